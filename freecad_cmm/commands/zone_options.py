"""The rows of the Tolerance panel that only some zones have."""

from __future__ import annotations

from typing import Any, Collection, Mapping

from freecad_cmm import units
from freecad_cmm.commands.annotation import UNSET, AnnotationPanel
from freecad_cmm.commands.fields import length
from freecad_cmm.commands.panel import named
from freecad_cmm.errors import InputError
from freecad_cmm.qt import QtWidgets
from freecad_cmm.tolerancing.dimensions import AXES, axis_name

_SWITCHES = {
    "composite": ("Lower segment", "Of a composite frame: its datums orient the zones, and do not locate them"),
    "axis": ("Of the axis", "The median line is judged, and not lines on the surface"),
    "tangent": ("Tangent plane", "The plane that rests on the surface is judged"),
    "projected": ("Projected", "The zone stands out of the part by this height"),
    "unequal": ("Unequal", "ASME: how much of the zone is outside the material. ISO: the offset of its middle"),
}


def usual(millimetres: float, inches: float) -> float:
    """Return a starting value, in mm, that is a round number in the user's unit."""
    return round(25.4 * inches, 10) if units.unit_name() in ("in", "ft") else millimetres


class ZoneOptions:
    def __init__(self, panel: AnnotationPanel, stated: Mapping[str, Any]) -> None:
        self._panel, self._stated = panel, stated
        self._shown: Collection[str] = ()
        self._direction = named(QtWidgets.QLineEdit(_direction_text(stated.get("direction"))), "direction")
        self._direction.setPlaceholderText("X, Y, Z or 0 1 1")
        self._direction.setToolTip("Optional: the normal of two planes that hold an axis, or the way that lines run")
        self._direction.textChanged.connect(panel.refresh)
        panel.fields.add("Direction", self._direction)
        self._lengths = {
            "projected": length("projected_height", _number(stated.get("projected"), usual(10, 0.5)), step=1),
            "unequal": length("unequal_amount", _number(stated.get("unequal"), 0), least=-1000),
        }
        self._switches = {}
        for key, (title, tip) in _SWITCHES.items():
            self._switches[key] = switch = named(QtWidgets.QCheckBox(title), key)
            switch.setMinimumWidth(switch.sizeHint().width())
            switch.setToolTip(tip)
            switch.setChecked(self._is_stated(key))
            switch.toggled.connect(panel.refresh)
            panel.fields.add(switch, *([self._lengths[key]] if key in self._lengths else []))
        for box in self._lengths.values():
            box.valueChanged.connect(panel.refresh)

    def offer(self, keys: Collection[str], unchanged: bool) -> None:
        """Show these options, and those that the edited annotation has while its type is `unchanged`."""
        self._shown = [key for key in ("direction", *_SWITCHES) if key in keys or (unchanged and self._is_stated(key))]
        self._panel.fields.show(self._direction, "direction" in self._shown)
        for key, switch in self._switches.items():
            self._panel.fields.show(self._lengths.get(key, switch), key in self._shown)
        for key, box in self._lengths.items():
            box.setEnabled(self._switches[key].isChecked())

    def fields(self) -> dict[str, Any]:
        found = {"direction": self._typed_direction() if "direction" in self._shown else None}
        for key, switch in self._switches.items():
            value = self._lengths[key].value() if key in self._lengths else True
            found[key] = value if key in self._shown and switch.isChecked() else UNSET
        return found if found["projected"] is not UNSET else {**found, "toward": UNSET}

    def _is_stated(self, key: str) -> bool:
        return self._stated.get(key) is not None and self._stated[key] is not False

    def _typed_direction(self) -> Any:
        text = self._direction.text().strip().upper()
        if text == _direction_text(self._stated.get("direction")):
            return self._stated.get("direction")
        try:
            return AXES.get(text) or [float(word) for word in text.replace(", ", " ").split()] or None
        except ValueError:
            raise InputError("The direction is X, Y or Z, or three numbers with spaces between them: 0 1 1.") from None


def _direction_text(direction: Any) -> str:
    return axis_name(direction) or " ".join(f"{round(value, 4) + 0:g}" for value in direction or ())


def _number(value: object, otherwise: float) -> float:
    return float(value) if isinstance(value, (int, float)) else otherwise
