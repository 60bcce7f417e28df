"""The Reattach panel, which puts annotations that have lost their faces on the selected ones."""

from __future__ import annotations

from freecad_cmm.commands.panel import Panel, named
from freecad_cmm.commands.selection import chosen_part, described, required_faces, selected_objects
from freecad_cmm.errors import InputError
from freecad_cmm.objects import callouts
from freecad_cmm.objects.parts import current_shape, is_alive, own_shape
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject, belonging_to, transaction
from freecad_cmm.qt import QtWidgets


class ReattachPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Reattach", "reattach")
        self._candidates: list[DocumentObject] = []
        self._annotation = named(QtWidgets.QComboBox(), "annotation")
        self.rows.addRow("Annotation", self._annotation)

    def describe(self) -> str:
        if not self._candidates:
            self._candidates = selected_objects(*callouts.KINDS) or _lost(chosen_part())
            self._annotation.addItems([obj.Label for obj in self._candidates])
        if not self._candidates:
            return "No annotation has lost its face. To move one all the same, select it in the tree."
        return described(*required_faces())

    def apply(self) -> None:
        obj = self._candidates[self._annotation.currentIndex()] if self._candidates else None
        if obj is None or not is_alive(obj):
            raise InputError("Select the annotation in the tree.")
        part, faces = required_faces()
        if part != obj.Part:
            raise InputError(f'"{obj.Label}" does not belong to "{part.Label}". Select faces of its own part.')
        solid = Solid(current_shape(part))
        names = solid.face_names(faces)
        with transaction(obj, "CMM reattach"):
            callouts.attach(obj, names, solid.fingerprints(names))


def _lost(part: DocumentObject) -> list[DocumentObject]:
    solid, lost = Solid(own_shape(part)), []
    for obj in belonging_to(part, *callouts.KINDS):
        try:
            callouts.entry_of(obj, solid)
        except InputError:
            lost.append(obj)
    return lost
