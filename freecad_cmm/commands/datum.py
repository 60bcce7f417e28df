"""The Datum panel."""

from __future__ import annotations

from freecad_cmm import macros
from freecad_cmm.commands.panel import Panel, named
from freecad_cmm.commands.selection import described, required_faces
from freecad_cmm.objects.stored import belonging_to
from freecad_cmm.qt import QtWidgets

_LETTERS = "ABCDEFGHJKLMNPRSTUVWXYZ"  # drawings leave out I, O and Q


class DatumPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Datum", "datum")
        self._letter = named(QtWidgets.QLineEdit(_LETTERS[0]), "letter")
        self.rows.addRow("Letter", self._letter)

    def describe(self) -> str:
        part, faces = required_faces()
        if not self._letter.isModified():
            taken = {datum.Letter for datum in belonging_to(part, "Datum")}
            self._letter.setText(next((letter for letter in _LETTERS if letter not in taken), ""))
        return described(part, faces)

    def apply(self) -> None:
        macros.datum(*required_faces(), self._letter.text())
