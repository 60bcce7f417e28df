"""The Datum panel."""

from __future__ import annotations

from typing import Any

from freecad_cmm.commands.annotation import AnnotationPanel
from freecad_cmm.commands.panel import named
from freecad_cmm.errors import InputError
from freecad_cmm.objects.stored import DocumentObject, belonging_to
from freecad_cmm.qt import QtWidgets
from freecad_cmm.tolerancing.context import LETTER, datum_features
from freecad_cmm.tolerancing.features import faces_of

_ALPHABET = "ABCDEFGHJKLMNPRSTUVWXYZ"  # drawings leave out I, O and Q
_LETTERS = [*_ALPHABET, *(letter * 2 for letter in _ALPHABET)]


class DatumPanel(AnnotationPanel):
    def __init__(self, edited: DocumentObject | None = None) -> None:
        super().__init__("Datum", "datum", edited)
        self._offered = None if edited else _LETTERS[0]
        self._letter = named(QtWidgets.QLineEdit(self.stated.get("letter", self._offered)), "letter")
        self._letter.textChanged.connect(self.refresh)
        self.fields.add("Letter", self._letter)

    def offer(self) -> str:
        if not (target := self.target):
            return ""
        taken = {obj.Letter.strip().upper() for obj in belonging_to(target.part, "Datum") if obj != self.edited}
        if self._letter.text() == self._offered and not self._letter.isModified():
            self._offered = next((letter for letter in _LETTERS if letter not in taken), "")
            self._letter.setText(self._offered)
        letter, faces = self._letter.text().strip().upper(), faces_of(target.features[0])
        if letter in taken:
            return f"There is a datum {letter} already."
        if self.edited and letter != self.stated["letter"]:
            return f"What refers to {self.stated['letter']} will refer to the new letter."
        for other, feature in datum_features(target.part, target.solid).items():
            if other in taken and faces_of(feature) == faces:
                return f"This is datum {other} already."
        return f"The datum feature is {self.kind_words()}."

    def statement(self) -> tuple[str, dict[str, Any]]:
        if not LETTER.fullmatch(letter := self._letter.text().strip().upper()):
            raise InputError("Name the datum by one or two capital letters.")
        return "datums", {"letter": letter}
