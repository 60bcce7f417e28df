"""Lengths in the unit of FreeCAD's settings. All that is stored, and all that macros pass, is in millimetres."""

from __future__ import annotations

import math
import re

import FreeCAD

_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8}
_TYPED = {**_MILLIMETRES, "µm": 0.001, "μm": 0.001, "um": 0.001, "thou": 0.0254, '"': 25.4, "inch": 25.4}
_DECIMALS = 4  # of a millimetre
_LENGTH = re.compile(r"([-+]?)(?:(\d+) +(?=\d+/))?(\d+\.?\d*|\.\d+)(?:/(0*[1-9]\d*))? *(\S*)")
_ANGLE = re.compile(r"([-+]?)(?:(#)(?: *(?:°|deg)|$))? *(?:(#)')? *(?:(#)\")?".replace("#", r"\d+\.?\d*|\.\d+"))


def unit_name() -> str:
    """Return the one unit in which all lengths are shown. FreeCAD's own choice varies with the length."""
    factor = FreeCAD.Units.Quantity(100, FreeCAD.Units.Length).getUserPreferred()[1]
    return next((name for name, length in _MILLIMETRES.items() if math.isclose(length, factor)), "mm")


def from_mm(mm: float) -> float:
    return mm / _MILLIMETRES[unit_name()]


def to_mm(value: float) -> float:
    return value * _MILLIMETRES[unit_name()]


def decimals() -> int:
    """Return how many decimals of the unit show about a tenth of a micrometre."""
    return _DECIMALS + round(math.log10(to_mm(1)))


def length_text(mm: float, unit: bool = True, signed: bool = False) -> str:
    value = round(from_mm(mm), decimals()) + 0.0
    digits = f"{value:{'+' if signed else ''}.{decimals()}f}".rstrip("0").rstrip(".")
    return f"{digits} {unit_name()}" if unit else digits


def area_text(mm2: float) -> str:
    return f"{from_mm(from_mm(mm2)):.{2 * decimals() - 5}f} {unit_name()}²"


def parse_length(text: str) -> float | None:
    """Return the millimetres in "0,05", "0.002 in" or "1 1/8 in"; None if that is no length."""
    match = _LENGTH.fullmatch(_plain(text))
    factor = match and _TYPED.get(match[5] or unit_name())
    if not match or not factor:
        return None
    value = int(match[2] or 0) + float(match[3]) / int(match[4] or 1)
    return round(value * factor * (-1 if match[1] == "-" else 1), 10)


def angle_text(degrees: float) -> str:
    return f"{round(degrees, _DECIMALS) + 0.0:.{_DECIMALS}f}".rstrip("0").rstrip(".") + "°"


def parse_angle(text: str) -> float | None:
    """Return the degrees in "0,25", "90°" or "0°30'"; None if that is no angle."""
    match = _ANGLE.fullmatch(_plain(text))
    if not match or not any(parts := match.groups()[1:]):
        return None
    value = sum(float(part or 0) / 60**place for place, part in enumerate(parts))
    return round(float(-value if match[1] == "-" else value), 10)


def _plain(text: str) -> str:
    return text.strip().lower().replace(",", ".").replace("−", "-")
