"""A result's rows, and what each stands for in the document: an annotation, and some faces."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Mapping, Sequence

import FreeCADGui

from freecad_cmm.commands.selection import select_faces, selected
from freecad_cmm.errors import InputError
from freecad_cmm.objects import callouts, results
from freecad_cmm.objects.parts import part_of
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject, belonging_to, kind_of

Table = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Row:
    """A characteristic, or one member of a pattern."""

    name: str  # the characteristic's
    entry: Table
    faces: frozenset[str]  # by the names that they had when they were judged
    zones: Sequence[Table]
    members: Sequence[Row]


def rows_of(result: DocumentObject) -> Sequence[Row]:
    return _rows(result.Json, getattr(result, "Record", ""))


@lru_cache(maxsize=4)
def _rows(text: str, packed: str) -> Sequence[Row]:
    judged = results.content(text)
    touched: dict[str, set[str]] = {}
    for point in judged["points"]:
        touched.setdefault(point["feature"], set()).add(point["face"])

    def rows(entries: Sequence[Table], details: Sequence[Table] | None, name: str | None = None) -> list[Row]:
        made = []
        for entry, own in zip(entries, details or [{}] * len(entries)):
            members = rows(entry.get("members", ()), own.get("members"), entry["name"])
            faces = frozenset(own.get("faces") or touched.get(entry["feature"], ())).union(*(m.faces for m in members))
            zones = own.get("zones") or [zone for member in members for zone in member.zones]
            made.append(Row(name or entry["name"], entry, faces, zones, members))
        return made

    return rows(judged["characteristics"], results.record_in(packed).get("characteristics"))


class Links:
    """The way between the rows and the selection, for the part as it is now."""

    def __init__(self, result: DocumentObject, solid: Solid) -> None:
        self._part, self._rows = result.Part, rows_of(result)
        # After an edit, a face may have taken another's number. An annotation knows where its own have gone.
        self._same_faces = results.has_same_shape(result, solid)
        self._annotations = _annotations(result.Part, solid)

    def picked(self) -> list[Row]:
        """Return the rows of the selected annotations, or else those of the selected faces."""
        objects, faces = _selection(self._part)
        named = [row for row in self._rows if self._annotations.get(row.name, (None,))[0] in objects]
        found = []
        for row in named or [row for row in self._rows if self._faces(row) & faces]:
            members = [member for member in row.members if self._faces(member) & faces]
            found += members if 0 < len(members) < len(row.members) else [row]
        return found

    def stand_for_selection(self, rows: Sequence[Row]) -> bool:
        objects, faces = _selection(self._part)
        return bool(objects or faces) and (set(objects), faces) == self._things(rows)

    def select(self, rows: Sequence[Row]) -> None:
        objects, faces = self._things(rows)
        select_faces(self._part, sorted(faces))
        for obj in objects:
            FreeCADGui.Selection.addSelection(obj)

    def _things(self, rows: Sequence[Row]) -> tuple[set[DocumentObject], set[str]]:
        objects = {self._annotations[row.name][0] for row in rows if row.name in self._annotations}
        return objects, {face for row in rows for face in self._faces(row)}

    def _faces(self, row: Row) -> frozenset[str]:
        if self._same_faces and row.faces:
            return row.faces
        return self._annotations.get(row.name, (None, frozenset()))[1] if row in self._rows else frozenset()


def picked_rows(result: DocumentObject, solid: Solid) -> list[Row]:
    return Links(result, solid).picked() if FreeCADGui.Selection.hasSelection() else []


def _annotations(part: DocumentObject, solid: Solid) -> dict[str, tuple[DocumentObject, frozenset[str]]]:
    """Return the object and the faces of each characteristic, by its name in a result."""
    with suppress(InputError):
        return {
            entry.fields["name"]: (part.Document.getObject(name), frozenset(entry.faces))
            for name, entry in callouts.entries_of(part, solid).items()
            if "name" in entry.fields
        }
    found: dict[str, tuple[DocumentObject, frozenset[str]]] = {}
    for obj in reversed(belonging_to(part, *callouts.KINDS)):
        if name := getattr(obj, "Characteristic", None):
            found[name] = obj, frozenset()
            with suppress(InputError):
                found[name] = obj, frozenset(callouts.entry_of(obj, solid).faces)
    return found


def _selection(part: DocumentObject) -> tuple[list[DocumentObject], set[str]]:
    objects, faces = [], set()
    for obj, element in selected():
        with suppress(InputError):
            if kind_of(obj):
                objects.append(obj)
            elif element and part_of(obj) == part:
                faces.add(element)
    return objects, faces
