"""A STEP file's measures, each in a unit of its own, as millimetres and degrees."""

import math
from typing import Any

from cmm_kernel.errors import InputError
from cmm_kernel.formats.pmi.entities import Entities, Entity, plain

_SI = {"metre": ("length", 1000.0), "radian": ("angle", math.degrees(1))}
_PREFIXES = {None: 1.0, "kilo": 1e3, "deci": 0.1, "centi": 0.01, "milli": 1e-3, "micro": 1e-6, "nano": 1e-9}
_DIGITS = 10  # exporters leave noise beyond these, as in 0.03000000000012


def measure(entities: Entities, reference: object, quantity: str = "length") -> float:
    """Return a "length" in mm or an "angle" in degrees."""
    found, value = _measure(entities, reference)
    if found != quantity:
        raise InputError(f"#{reference} is no {quantity}")
    return float(f"{value:.{_DIGITS}g}")


def item_name(item: Entity) -> str:
    return str(item.attributes("REPRESENTATION_ITEM")[0] or "").strip().lower()


def scales(entities: Entities, representation: Entity) -> dict[str, float]:
    """Return the mm or degrees in a representation's unit of "length" and of "angle"."""
    context = entities[representation.attributes("REPRESENTATION")[2]]
    units = [entities[unit] for unit in context.own("GLOBAL_UNIT_ASSIGNED_CONTEXT", 1)[0]]
    found = dict(_unit(entities, unit) for unit in units if unit.has("LENGTH_UNIT", "PLANE_ANGLE_UNIT"))
    if "length" not in found:
        raise InputError(f"{representation} has no unit of length")
    return {"angle": _SI["radian"][1]} | found


def _measure(entities: Entities, reference: Any) -> tuple[str, float]:
    if reference is None:
        raise InputError("the file gives it no value")
    value, unit = entities[reference].own("MEASURE_WITH_UNIT", 2)
    if not isinstance(value := plain(value), float) or not math.isfinite(value):
        raise InputError(f"#{reference} is no number")
    quantity, scale = _unit(entities, entities[unit])
    return quantity, value * scale


def _unit(entities: Entities, unit: Entity) -> tuple[str, float]:
    if unit.has("CONVERSION_BASED_UNIT"):
        return _measure(entities, unit.own("CONVERSION_BASED_UNIT", 1)[0])
    prefix, name = unit.own("SI_UNIT", 2) if unit.has("SI_UNIT") else (None, None)
    if name not in _SI or prefix not in _PREFIXES:
        raise InputError(f"the unit {unit} is not known")
    return _SI[name][0], _SI[name][1] * _PREFIXES[prefix]
