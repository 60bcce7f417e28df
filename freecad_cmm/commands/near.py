"""The Near panel."""

from __future__ import annotations

from freecad_cmm.commands.panel import Panel, choice, millimetres
from freecad_cmm.commands.selection import selected
from freecad_cmm.distances import Picks, described, near
from freecad_cmm.errors import InputError
from freecad_cmm.objects.parts import part_of
from freecad_cmm.views import report


class NearPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Near", "near")
        self._query = choice("query", [("Within", "within"), ("Beyond", "beyond")])
        self._distance = millimetres("distance", 1, 0.1)
        self.rows.addRow("Find what is", self._query)
        self.rows.addRow("Distance", self._distance)

    def describe(self) -> str:
        first, others = _sides()
        return f"Between {described(first)}\nand {described(others)}"

    def apply(self) -> None:
        first, others = _sides()
        report.show(near(*first.items(), *others.items(), **{self._query.currentData(): self._distance.value()}))


def _sides() -> tuple[Picks, Picks]:
    """Split the selection: the first object's picks against the rest.

    On a single object, edges stand against faces, or else the first pick against the others.
    """
    chosen: Picks = {}
    for obj, element in selected():
        if element and not element.startswith(("Face", "Edge")):
            raise InputError(f"{element} is neither a face nor an edge.")
        chosen.setdefault(part_of(obj), []).extend([element] if element else [])
    for part, names in list(chosen.items())[:1]:
        if len(chosen) > 1:
            return {part: chosen.pop(part)}, chosen
        edges = [name for name in names if name.startswith("Edge")]
        first = edges if 0 < len(edges) < len(names) else names[:1]
        if len(names) > 1:
            return {part: first}, {part: [name for name in names if name not in first]}
    raise InputError("Select an object, or some of its faces or edges. With Ctrl, add what it is to be compared with.")
