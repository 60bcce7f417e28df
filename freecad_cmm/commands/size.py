"""The Size panel, which puts limits on a diameter, a width, a distance or an angle."""

from __future__ import annotations

from typing import Any

from freecad_cmm import units
from freecad_cmm.commands.annotation import UNSET, AnnotationPanel
from freecad_cmm.commands.choices import Choices
from freecad_cmm.commands.fields import angle, length
from freecad_cmm.commands.zone_options import usual
from freecad_cmm.errors import InputError
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.portable.annotations import SECTIONS
from freecad_cmm.qt import plain_label
from freecad_cmm.spec import BETWEEN
from freecad_cmm.tolerancing.dimensions import AXES, Dimension, axes_along, axis_name, dimension, dimensions_of

_STYLES = {"Plus and minus": ("plus_minus",), "Deviations": ("upper", "lower"), "Limits": ("high", "low")}
_TITLES = {"plus_minus": "±", "upper": "Upper", "lower": "Lower", "high": "Largest", "low": "Smallest"}
_WHAT_FITS = "Select a cylinder, a sphere or two opposed planes for a size, or two features for a distance or an angle."
_ENVELOPES = {"By the standard": UNSET, "Required": True, "Not required": False}
_DECIMALS = 10


class SizePanel(AnnotationPanel):
    def __init__(self, edited: DocumentObject | None = None) -> None:
        super().__init__(edited.CmmType if edited else "Size", "size", edited)
        self._section = SECTIONS[edited.CmmType] if edited else None
        self._kinds, self._nominal = Choices("dimension", self._section, self.refresh), plain_label(name="nominal")
        self._style = Choices("style", None, self.refresh)
        direction = self.stated.get("direction")
        self._along = Choices("along", direction and (axis_name(direction) or "As stated"), self.refresh)
        self._along.setToolTip("One of the part's own axes, or the shortest way")
        envelope = next((key for key, own in _ENVELOPES.items() if own is self.stated.get("envelope")), None)
        self._envelope = Choices("envelope", envelope, self.refresh)
        self._envelope.offer([(key, key) for key in _ENVELOPES])
        self._envelope.setToolTip("Whether the mating envelope must keep within the limits too. ASME requires it")
        self.fields.add("Dimension", self._kinds)
        self.fields.add("Along", self._along)
        self.fields.add("In the model", self._nominal)
        self.fields.add("Given as", self._style)
        self._lengths = {key: length(key, 0, least=0 if key == "plus_minus" else -100_000) for key in _TITLES}
        self._angles = {key: angle(f"angle_{key}", 0 if key == "plus_minus" else -360) for key in _TITLES}
        for boxes, spread in ((self._lengths, usual(0.1, 0.005)), (self._angles, 0.5)):
            _set(boxes, {"plus_minus": spread, "upper": spread, "lower": -spread})
            for key, box in boxes.items():
                self.fields.add(_TITLES[key], box)
                box.valueChanged.connect(self._typed)
        self.fields.add("Envelope", self._envelope)
        self.add_name()
        self._dimension: Dimension | None = None
        # Limits that were typed or stored hold whatever the faces; else they follow the model's size.
        self._limits = {self._section == "angles": tuple(self.stated["limits"])} if edited else {}

    def offer(self) -> str:
        found = {own.section: own for own in self._dimensions()}
        self._kinds.offer([(own.title, section) for section, own in found.items()])
        self._kinds.setEnabled(len(found) > 1)
        self._dimension = self._directed(found.get(self._kinds.value))
        self.fields.show(self._envelope, self._kinds.value == "sizes")
        nominal, angular = self._model(), self._angular()
        self._nominal.setText("–" if nominal is None else (units.angle_text if angular else units.length_text)(nominal))
        if self.edited and self._style.wanted is None and (limits := self._limits.get(angular)):
            even = nominal is not None and limits[0] < limits[1] and abs(sum(limits) / 2 - nominal) < 1e-9
            self._style.wanted = "Plus and minus" if even else "Limits"
        styles = ["Limits"] if self._dimension and nominal is None else list(_STYLES)
        self._style.offer([(style, style) for style in styles])
        self._fill()
        for boxes in (self._lengths, self._angles):
            for key, box in boxes.items():
                self.fields.show(box, boxes is self._boxes() and key in _STYLES[self._style.value])
        if not self._dimension:
            return _WHAT_FITS
        if nominal is None:
            return "The faces have no one size in the model."
        low, high = self._stated_limits()
        if not low - 1e-6 <= nominal <= high + 1e-6:
            return "The model itself is outside these limits."
        if self._dimension.section != "distances":
            return ""
        return f"It is measured from {' and '.join(self._dimension.features[0][0].names)}."

    def statement(self) -> tuple[str, dict[str, Any]]:
        if not self._dimension or not self.target:
            raise InputError(_WHAT_FITS)
        section = self._dimension.section
        fields: dict[str, Any] = {"limits": list(self._stated_limits())}
        if section == "sizes":
            fields["envelope"] = _ENVELOPES[self._envelope.value]
        elif section == "distances":
            fields.update(self._direction())
        if section not in BETWEEN or (self.edited and self.target.grouping):
            return section, fields
        ends = [{"faces": item.names, "kind": item.kind} for (item,) in self._dimension.features]
        return section, {**fields, "on": ends}

    def apply(self) -> None:
        low, high = self._stated_limits()
        if self._dimension and low >= high:  # the kernel would say so in millimetres
            raise InputError("The limits leave no room. The upper one must be above the lower.")
        super().apply()

    def _dimensions(self) -> list[Dimension]:
        if not (target := self.target):
            return []
        if self._section and target.grouping:
            return [dimension(self._section, target.features, self.stated)]
        found = dimensions_of(target.solid, target.faces)
        if target.grouping and target.features[0][0].size:
            found = [dimension("sizes", target.features, {})]
        return [own for own in found if self._section in (None, own.section)]

    def _directed(self, found: Dimension | None) -> Dimension | None:
        """Offer the ways that a distance may run, and return it as it runs along the chosen one."""
        ways = axes_along(found.features) if found and found.section == "distances" else []
        if direction := self.stated.get("direction"):
            ways.append(axis_name(direction) or "As stated")
        self._along.offer([("The shortest way", ""), *((way, way) for way in dict.fromkeys(ways))])
        self.fields.show(self._along, bool(ways))
        return dimension(found.section, found.features, self.merged(self._direction())) if found and ways else found

    def _direction(self) -> dict[str, Any]:
        if not self._along.value:
            return {"direction": UNSET, "datums": UNSET}  # its datums only orient the direction
        stated = self.stated.get("direction")
        kept = stated and self._along.value == (axis_name(stated) or "As stated")
        return {"direction": stated if kept else AXES[self._along.value]}

    def _model(self) -> float | None:
        return self._dimension.nominal if self._dimension else None

    def _angular(self) -> bool:
        return (self._kinds.value or self._section) == "angles"

    def _boxes(self) -> dict[str, Any]:
        return self._angles if self._angular() else self._lengths

    def _stated_limits(self) -> tuple[float, float]:
        """Return the limits that the visible fields show."""
        value, nominal = {key: box.value() for key, box in self._boxes().items()}, self._model() or 0
        low, high = {
            "Plus and minus": (nominal - value["plus_minus"], nominal + value["plus_minus"]),
            "Deviations": (nominal + value["lower"], nominal + value["upper"]),
            "Limits": (value["low"], value["high"]),
        }[self._style.value]
        return round(low, _DECIMALS), round(high, _DECIMALS)

    def _typed(self, *_: object) -> None:
        boxes, style = self._boxes(), self._style.value
        self._limits.pop(self._angular(), None)
        if style == "Limits":
            self._limits[self._angular()] = self._stated_limits()
        elif style == "Deviations":
            _set(boxes, {"plus_minus": abs(boxes["upper"].value() - boxes["lower"].value()) / 2})
        else:
            _set(boxes, {"upper": boxes["plus_minus"].value(), "lower": -boxes["plus_minus"].value()})
        self.refresh()

    def _fill(self) -> None:
        """Bring the other styles' fields into line."""
        boxes, nominal, limits = self._boxes(), self._model(), self._limits.get(self._angular())
        if limits:
            _set(boxes, {"low": limits[0], "high": limits[1], "plus_minus": abs(limits[1] - limits[0]) / 2})
        if limits and nominal is not None:
            _set(boxes, {"lower": limits[0] - nominal, "upper": limits[1] - nominal})
        elif nominal is not None:
            _set(boxes, {"low": nominal + boxes["lower"].value(), "high": nominal + boxes["upper"].value()})


def _set(boxes: dict[str, Any], values: dict[str, float]) -> None:
    for key, value in values.items():
        if abs(boxes[key].value() - value) > 10**-_DECIMALS / 2:  # or it would rewrite what is being typed
            boxes[key].blockSignals(True)
            boxes[key].setValue(value)
            boxes[key].blockSignals(False)
