"""The table of a result's characteristics. It and the 3D view select each other."""

from __future__ import annotations

from typing import Any, Mapping, Sequence

from freecad_cmm import units
from freecad_cmm.qt import QtGui, QtWidgets, plain_tip
from freecad_cmm.views import colours
from freecad_cmm.views.labels import range_words, type_title
from freecad_cmm.views.rows import Links, Row

_COLUMNS = ("Characteristic", "Type", "Feature", "Measured ({})", "Allowed ({})", "Verdict", "Remarks")
_VERDICT = _COLUMNS.index("Verdict")
_WORST_FIRST = ("fail", "incomplete", "pass")
_ANGLE_DECIMALS, _MOST_DECIMALS = 4, 10
_WIDEST = 260  # pixels, of a column of names


class ResultTable(QtWidgets.QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("table")
        self.setSelectionMode(QtWidgets.QAbstractItemView.SelectionMode.ExtendedSelection)
        self._items: dict[Row, Any] = {}
        self._links: Links | None = None
        self._following = False
        self.itemSelectionChanged.connect(self._lead)

    def fill(self, rows: Sequence[Row]) -> None:
        self._links, self._items = None, {}
        self.clear()
        self.setHeaderLabels([title.format(units.unit_name()) for title in _COLUMNS])
        self.setRootIsDecorated(any(row.members for row in rows))
        for row in sorted(rows, key=lambda row: _WORST_FIRST.index(row.entry["verdict"])):
            self._items[row] = _item(row.entry)
            for member in row.members:
                # Reports know a member by its feature's name, which does not say where it is.
                faces = "+".join(sorted(member.faces)) or member.entry["feature"]
                self._items[member] = _item({**member.entry, "name": member.entry["feature"], "feature": faces})
            self._items[row].addChildren([self._items[member] for member in row.members])
            self.addTopLevelItem(self._items[row])
            self._items[row].setExpanded(row.entry["verdict"] != "pass")
        for index in range(len(_COLUMNS)):
            self.resizeColumnToContents(index)
            self.setColumnWidth(index, min(self.columnWidth(index) + 12, _WIDEST))

    def follow(self, links: Links) -> None:
        """Select the rows that FreeCAD's selection points to."""
        self._links, picked, own = links, links.picked(), self._selected()
        # Several choices of rows may select the same things, and the user's own stays.
        if set(picked) == set(own) or (own and links.stand_for_selection(own)):
            return
        self._following = True
        self.clearSelection()
        for row in reversed(picked):
            self._items[row].setSelected(True)
            self.scrollToItem(self._items[row])
        self._following = False

    def _selected(self) -> list[Row]:
        return [row for row, item in self._items.items() if item.isSelected()]

    def _lead(self) -> None:
        if self._links is not None and not self._following:
            self._links.select(self._selected())


def _item(entry: Mapping[str, Any]) -> Any:
    remarks = [text for text in (entry.get("reason"), *entry.get("notes", ())) if text]
    feature = entry["feature"] + (f" to {entry['other']}" if "other" in entry else "")
    cells = (entry["name"], type_title(entry["type"]), feature, *_figures(entry), entry["verdict"], "; ".join(remarks))
    item = QtWidgets.QTreeWidgetItem([" ".join(cell.split()) for cell in cells])
    for index in range(len(cells)):
        item.setToolTip(index, plain_tip("\n".join([entry["name"], entry.get("method") or "", *remarks]).strip()))
    item.setBackground(_VERDICT, QtGui.QColor(colours.VERDICTS[entry["verdict"]]))
    item.setForeground(_VERDICT, QtGui.QColor(colours.INK))
    return item


def _figures(entry: Mapping[str, Any]) -> tuple[str, str]:
    """Return the value and what is allowed, with enough decimals to show why a value fails."""
    value, limits = entry.get("value"), entry.get("limits") or [entry.get("limit")]
    scale, usual, sign = (
        (1, _ANGLE_DECIMALS, "°") if entry["type"] == "angle" else (units.from_mm(1), units.decimals(), "")
    )

    def text(figure: float | None, places: int) -> str | None:
        return None if figure is None else f"{round(figure * scale, places) + 0.0:.{places}f}{sign}"

    apart = (n for n in range(usual, _MOST_DECIMALS) if all(text(value, n) != text(limit, n) for limit in limits))
    places = next(apart, usual) if entry["verdict"] == "fail" else usual
    texts = [text(limit, places) for limit in limits]
    bonus = f" (bonus {text(entry['bonus'], places)})" if entry.get("bonus") else ""
    return text(value, places) or "–", range_words(*texts) if len(texts) > 1 else (texts[0] or "–") + bonus
