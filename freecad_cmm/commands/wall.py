"""The Wall panel."""

from __future__ import annotations

from typing import Any

from freecad_cmm.commands.annotation import AnnotationPanel
from freecad_cmm.commands.fields import length
from freecad_cmm.errors import InputError
from freecad_cmm.objects.stored import DocumentObject


class WallPanel(AnnotationPanel):
    whole_part = True

    def __init__(self, edited: DocumentObject | None = None) -> None:
        super().__init__("Wall", "wall", edited)
        self._limits = {end: length(f"wall_{end}", self.stated.get(end) or 0, step=0.1) for end in ("min", "max")}
        for title, box in zip(("Thinnest", "Thickest"), self._limits.values()):
            box.setSpecialValueText("no limit")
            box.valueChanged.connect(self.refresh)
            self.fields.add(title, box)
        self.add_name()

    def offer(self) -> str:
        return "A scan is judged against it." + " With no face selected, it is for the whole part." * (not self.edited)

    def statement(self) -> tuple[str, dict[str, Any]]:
        limits = {end: box.value() or None for end, box in self._limits.items()}
        if not any(limits.values()):
            raise InputError("Give the thinnest wall, the thickest or both.")
        if limits["min"] and limits["max"] and limits["min"] >= limits["max"]:
            raise InputError("The thinnest wall must be less than the thickest.")
        return "walls", limits
