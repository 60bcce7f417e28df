"""The Attribute panel, which steers the planner."""

from __future__ import annotations

from typing import Any

from freecad_cmm.commands.annotation import AnnotationPanel
from freecad_cmm.commands.choices import Choices
from freecad_cmm.commands.fields import length
from freecad_cmm.commands.panel import named, whole_number
from freecad_cmm.commands.zone_options import usual
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.qt import QtWidgets
from freecad_cmm.views.labels import type_title

_MEANINGS = {
    "points": "How many points to touch on each surface.",
    "pitch": "The distance between points.",
    "margin": "How far points keep from edges.",
    "group": "Features of one group are measured one after the other.",
    "measuring_datum": "The feature's rank, 1 to 3, in the alignment that finds the part.",
    "safe_plane": "The height of the safe plane above the feature or the part.",
}
_OF_FEATURES = ("group", "measuring_datum")


class AttributePanel(AnnotationPanel):
    whole_part = True

    def __init__(self, edited: DocumentObject | None = None) -> None:
        super().__init__("Attribute", "attribute", edited)
        stated = self.stated
        self._only = edited and edited.Attribute
        self._attribute = Choices("attribute", self._only, self.refresh)
        self._editors = {
            "points": whole_number("points", stated.get("points", 12), 1, 2000),
            "pitch": length("pitch", stated.get("pitch", usual(10, 0.5)), step=1),
            "margin": length("margin", stated.get("margin", usual(2, 0.1)), step=0.5),
            "group": named(QtWidgets.QLineEdit(stated.get("group", "")), "group"),
            "measuring_datum": whole_number("measuring_datum", stated.get("measuring_datum", 1), 1, 3),
            "safe_plane": length("safe_plane", stated.get("safe_plane", usual(20, 1)), step=5),
        }
        self.fields.add("Attribute", self._attribute)
        for name, editor in self._editors.items():
            (editor.textChanged if name == "group" else editor.valueChanged).connect(self.refresh)
            self.fields.add("Value", editor)

    def offer(self) -> str:
        whole = self.target is not None and not self.target.faces
        names = [self._only] if self._only else [name for name in _MEANINGS if not (whole and name in _OF_FEATURES)]
        self._attribute.offer([(type_title(name), name) for name in names])
        for name, editor in self._editors.items():
            self.fields.show(editor, name == self._attribute.value)
        return _MEANINGS[self._attribute.value] + " Select faces to set it on those alone." * whole

    def statement(self) -> tuple[str, dict[str, Any]]:
        name = self._attribute.value
        return "attributes", {name: self._editors[name].text() if name == "group" else self._editors[name].value()}
