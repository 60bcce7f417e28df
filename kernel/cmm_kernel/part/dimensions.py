"""What a distance or an angle between two features means on the nominal part."""

import math

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.tolerances import DRAWN_ANGLE, DRAWN_PLACE
from cmm_kernel.geometry.vectors import Floats, Vector, across, length, unit
from cmm_kernel.part.annotations import Dimension
from cmm_kernel.part.features import FLAT, Feature, described
from cmm_kernel.part.rules import drawn_angle

_KINDS = ("plane", "width", "cylinder", "cone", "sphere")


def check_dimension(dimension: Dimension, features: list[Feature]) -> None:
    """Raise `InputError` with the reason if the dimension makes no sense."""
    if reason := _fault(dimension, features):
        raise InputError(f'"{dimension.name}" {reason}')


def nominal_value(dimension: Dimension, features: list[Feature]) -> float:
    if dimension.type == "distance":
        first, second = features
        return abs(float((second.centre - first.centre) @ measuring_direction(dimension, first, second)))
    if len(features) == 1:
        assert features[0].surface is not None
        return 2 * math.degrees(features[0].surface.half_angle)
    base, sign = angle_reading(dimension, features)
    return base + sign * _drawn_between(features)


def measuring_direction(dimension: Dimension, first: Feature, second: Feature) -> Vector:
    """Return the unit direction along which a distance runs, from the first feature to the second."""
    gap, axes = second.centre - first.centre, [item.direction for item in (first, second) if item.direction is not None]
    normals = [item.direction for item in (first, second) if item.kind in FLAT and item.direction is not None]
    if normals:
        way = normals[0]
    elif dimension.direction is not None:
        way = dimension.direction
    elif len(axes) == 2 and length(square := np.cross(axes[0], axes[1])) > DRAWN_ANGLE:
        way = unit(square)
    else:
        way = unit(across(gap, axes[0]) if axes else gap)
    return -way if gap @ way < -DRAWN_PLACE else way


def angle_reading(dimension: Dimension, features: list[Feature]) -> tuple[float, float]:
    """Return the base and the sign that turn the angle between the two directions into the one that the limits mean.

    Where two are as near to the limits, as for a square corner, it is the angle between the faces themselves.
    """
    alike = (features[0].kind in FLAT) == (features[1].kind in FLAT)
    readings = [(180, -1), (0, 1), (180, 1), (360, -1)] if alike else [(90, -1), (-90, 1), (90, 1), (270, -1)]
    between, middle = _drawn_between(features), sum(dimension.limits) / 2
    return min(readings, key=lambda reading: round(abs(reading[0] + reading[1] * between - middle), 3))


def degrees_between(first: Floats, second: Floats) -> Floats:
    """Return the angle between directions along the last axis, from 0 to 180."""
    return np.degrees(np.arctan2(length(np.cross(first, second)), np.sum(first * second, axis=-1)))


def _drawn_between(features: list[Feature]) -> float:
    return float(degrees_between(*(item.direction for item in features if item.direction is not None)))


def _fault(dimension: Dimension, features: list[Feature]) -> str | None:
    for item in features:
        if item.kind not in _KINDS or (dimension.type == "angle" and item.direction is None):
            return f'is on "{item.name}", {described(item)}, from which no {dimension.type} can be taken.'
    if len(features) == 1:
        own = dimension.type == "angle" and features[0].kind == "cone"
        return None if own else "needs two features; only a cone has an angle of its own."
    first, second = features
    if first.faces == second.faces:
        return f'runs from "{first.name}" to itself.'
    if dimension.type == "angle":
        return None
    flat = first.kind in FLAT or second.kind in FLAT
    if flat and (angle := drawn_angle(first, second) or 0.0) > DRAWN_ANGLE:
        return f'is between "{first.name}" and "{second.name}", which are drawn at {math.degrees(angle):.4g}°.'
    way = measuring_direction(dimension, first, second)
    if dimension.direction is not None:
        if abs(dimension.direction @ way) < 1 - DRAWN_ANGLE:
            return "has a direction, but a distance from a plane can only run along its normal."
        for item in features:
            if item.kind not in FLAT and item.direction is not None and abs(item.direction @ way) > 10 * DRAWN_ANGLE:
                return f'has a direction that is not square to the axis of "{item.name}".'
    elif not flat and nominal_value(dimension, features) <= DRAWN_PLACE:
        return f'is between "{first.name}" and "{second.name}", which meet; give a direction, or use position.'
    return None
