"""Fields for a length, which shows the user's unit and holds millimetres, and for an angle."""

from __future__ import annotations

import math
from typing import Any, Callable

from freecad_cmm import units
from freecad_cmm.errors import InputError
from freecad_cmm.qt import QtGui, QtWidgets

_LONGEST = 100_000  # mm
_STATES = QtGui.QValidator.State


class _Box(QtWidgets.QDoubleSpinBox):
    mistyped: str | None = None
    """What was last typed, if it was no value in range. Qt then puts an earlier value back, and says nothing."""

    def __init__(self, name: str, noun: str, write: Callable[[float], str], read: Callable[[str], Any]) -> None:
        super().__init__()
        self.noun, self._write, self._read = noun, write, read
        self.setObjectName(name)
        self.setMinimumWidth(70)
        self.setDecimals(10)
        self.lineEdit().textEdited.connect(self._typed)

    def _typed(self, text: str) -> None:
        self.mistyped = None if self.validate(text, 0)[0] == _STATES.Acceptable else text

    def textFromValue(self, value: float) -> str:
        return self._write(value)

    def valueFromText(self, text: str) -> float:
        # Text that the user has left alone is rounded, and must not become the value.
        typed = None if text == self.textFromValue(self.value()) else self._read(text)
        return float(self.value()) if typed is None else typed

    def validate(self, text: str, position: int) -> tuple[Any, str, int]:
        typed = self._read(text)
        if typed is not None and self.minimum() <= typed <= self.maximum():
            return _STATES.Acceptable, text, position
        return _STATES.Intermediate, text, position  # a refused key would make 53 of "5e-3"

    def fixup(self, text: str) -> str:
        """Leave the text alone; Qt would take a comma out as a thousands separator."""
        return text


def length(name: str, mm: float, least: float = 0, step: float = 0.01) -> Any:
    """Return the field. `step` is for millimetres, and in another unit the nearest power of ten takes its place."""
    box = _Box(name, "a length", units.length_text, units.parse_length)
    box.setRange(least, _LONGEST)
    if units.unit_name() != "mm":
        step = units.to_mm(10 ** round(math.log10(units.from_mm(step))))
    box.setSingleStep(step)
    box.setValue(mm)
    return box


def angle(name: str, least: float) -> Any:
    box = _Box(name, "an angle", units.angle_text, units.parse_angle)
    box.setRange(least, 360)
    box.setSingleStep(0.1)
    return box


def check_lengths(form: Any) -> None:
    """Refuse, once, a form in which a length or an angle was mistyped."""
    for box in form.findChildren(QtWidgets.QDoubleSpinBox):
        if isinstance(box, _Box) and box.mistyped is not None and box.isVisible() and box.isEnabled():
            typed, box.mistyped = box.mistyped, None
            box.setValue(box.value())
            box.setFocus()
            span = f"{box.textFromValue(box.minimum())} to {box.textFromValue(box.maximum())}"
            raise InputError(f'"{typed}" is not {box.noun} from {span}. The field holds {box.text()} again.')
