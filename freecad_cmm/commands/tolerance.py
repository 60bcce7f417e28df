"""The Tolerance panel, which builds a feature control frame from what fits the selected faces."""

from __future__ import annotations

from typing import Any, Sequence

from freecad_cmm.commands.annotation import AnnotationPanel
from freecad_cmm.commands.choices import Choices
from freecad_cmm.commands.fields import length
from freecad_cmm.commands.zone_options import ZoneOptions, usual
from freecad_cmm.errors import InputError
from freecad_cmm.objects.callouts import MODIFIERS, TYPES
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.qt import QtWidgets
from freecad_cmm.tolerancing.context import datum_features, sound_entries
from freecad_cmm.tolerancing.features import faces_of, features_in
from freecad_cmm.tolerancing.notation import SYMBOLS, split_reference
from freecad_cmm.tolerancing.offers import Offers
from freecad_cmm.views.frames import symbol_icon
from freecad_cmm.views.labels import type_title

_RANKS = ("Primary", "Secondary", "Tertiary")
_CONDITIONS = {"M": "MMC", "L": "LMC"}
_LIKELIEST = ("flatness", "position", "cylindricity", "circularity", "profile_surface")


class TolerancePanel(AnnotationPanel):
    def __init__(self, edited: DocumentObject | None = None) -> None:
        super().__init__("Tolerance", "tolerance", edited)
        stated = self.stated
        self._type = Choices("type", stated.get("type"), self.refresh)
        self._width = length("width", stated.get("width", usual(0.05, 0.002)))
        self._width.valueChanged.connect(self.refresh)
        self._modifier = Choices("modifier", stated.get("modifier"), self.refresh)
        self._modifier.setToolTip("Regardless of feature size, or at maximum or least material condition")
        self.fields.add("Type", self._type)
        self.fields.add("Tolerance", self._width)
        self.fields.add("Condition", self._modifier)
        self._references = [split_reference(own, _CONDITIONS) for own in stated.get("datums", ())]
        self._datums = []
        for rank, title in enumerate(_RANKS, 1):
            letters, condition = self._references[rank - 1] if rank <= len(self._references) else (None, None)
            datum = Choices(f"datum{rank}", letters, self.refresh)
            datum.setToolTip("A datum, or a common datum such as A-B")
            self._datums.append((datum, Choices(f"datum{rank}_modifier", condition, self.refresh)))
            self.fields.add(title, _pair(*self._datums[-1]))
        self._options = ZoneOptions(self, stated)
        self.add_name()

    def offer(self) -> str:
        target, stated = self.target, self.stated
        offers = None
        if target:
            offers = Offers(target.features[0], datum_features(target.part, target.solid), target.standard)
        fitting = offers.types() if offers else list(TYPES)
        # What an edited annotation says stays on offer, so that nothing changes unasked. The kernel may refuse it.
        types = [type for type in TYPES if type in fitting or type == stated.get("type")]
        wanted = self._type.wanted
        if wanted not in types:
            self._type.wanted = next(type for type in (*_LIKELIEST, *types) if type in types)
        self._type.offer([(type_title(type), type) for type in types], self._icon)
        self._type.wanted, type = wanted, self._type.value
        unchanged = type == stated.get("type")
        modifiers = offers.modifiers(type) if offers else MODIFIERS
        _offer_conditions(self._modifier, modifiers, stated.get("modifier") if unchanged else None)
        self.fields.show(self._modifier, self._modifier.count() > 1)
        frame = self._offer_datums(offers, type, self._references if unchanged else [])
        options = offers.options(type) if offers else []
        self._options.offer([key for key in options if key != "composite" or self._has_upper(type)], unchanged)
        if not offers:
            return ""
        if wanted and wanted not in fitting:
            lack = "has no datum that fits it on" if offers.suits(wanted) else "does not apply to"
            return f"{type_title(wanted)} {lack} {self.kind_words()}."
        if absent := [letter for own in frame for letter in own.split("-") if letter not in offers.datums]:
            return f"Datum {absent[0]} is missing, or has lost its face."
        if not offers.suffices(type, frame):
            return f"{type_title(type)} needs a further datum, or another."
        if not offers.datums:
            return f"This is {self.kind_words()}. Orientation, location and runout are offered once there is a datum."
        return f"This is {self.kind_words()}. The lists hold what fits it and the datums."

    def statement(self) -> tuple[str, dict[str, Any]]:
        if len(self._references) > len(_RANKS) and self._type.value == self.stated["type"]:
            raise InputError("It refers to more than three datums. Take the rest out of Datums in the property view.")
        datums = [
            datum.value + (f"({condition.value[0]})" if condition.value in _CONDITIONS.values() else "")
            for datum, condition in self._datums
            if datum.value
        ]
        modifier = self._modifier.value if self._modifier.value in _CONDITIONS.values() else None
        fields = {"type": self._type.value, "width": self._width.value(), "datums": datums, "modifier": modifier}
        return "tolerances", {**fields, **self._options.fields()}

    def _offer_datums(self, offers: Offers | None, type: str, kept: Sequence[tuple[str, str]]) -> list[str]:
        frame: list[str] = []
        for rank, (datum, condition) in enumerate(self._datums):
            references = offers.references(type, frame) if offers and len(frame) == rank else []
            enough = [own for own in references if offers and offers.suffices(type, [*frame, own])]
            entries = [("", "")] * (not offers or not references or offers.suffices(type, frame))
            entries += [(own, own) for own in enough]
            entries += [(f"{own} (with a later one)", own) for own in references if own not in enough]
            letters, stated = kept[rank] if rank < len(kept) and len(frame) == rank else ("", None)
            if letters and letters not in references:
                entries.append((letters, letters))
            datum.offer(entries)
            datum.setEnabled(any(value for _, value in entries))
            conditions = offers.datum_modifiers(datum.value) if offers else MODIFIERS[:1]
            _offer_conditions(condition, conditions, stated if datum.value == letters else None)
            condition.setVisible(condition.count() > 1)
            frame += [datum.value] * bool(datum.value)
        return frame

    def _has_upper(self, type: str) -> bool:
        """Tell whether the feature has a frame of this type, under which this one can be a lower segment."""
        assert self.target is not None
        solid, faces = self.target.solid, faces_of(self.target.features[0])
        return any(
            entry.fields["type"] == type and faces_of(features_in(solid, entry)[0]) == faces
            for obj, entry in sound_entries(self.target.part, solid, "Tolerance")
            if self.edited is None or obj.ID < self.edited.ID
        )

    def _icon(self, type: str) -> Any:
        return symbol_icon(SYMBOLS[type], self.form.devicePixelRatioF())


def _offer_conditions(box: Choices, fitting: Sequence[str], kept: str | None) -> None:
    box.offer([(own, own) for own in MODIFIERS if own in fitting or own == kept])


def _pair(first: Any, condition: Any) -> Any:
    widget = QtWidgets.QWidget()
    line = QtWidgets.QHBoxLayout(widget)
    line.setContentsMargins(0, 0, 0, 0)
    line.setSpacing(2)
    first.setMinimumWidth(52)  # or the two are wider than FreeCAD's panel at its narrowest
    line.addWidget(first, 1)
    line.addWidget(condition)
    condition.setMinimumContentsLength(3)
    return widget
