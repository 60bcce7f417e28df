"""Points and directions as plain sequences of three numbers."""

from __future__ import annotations

import math
from typing import Sequence

Vector = Sequence[float]
SAME_PLACE = 1e-5  # mm; well above what saving and reopening does to a shape
ROUGHLY = 1e-3  # mm; above what one version of OpenCASCADE adds to a box and another does not


def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def scaled(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def across(a: Vector, axis: Vector) -> Vector:
    """Return what is left of `a` without its share along the unit `axis`."""
    return minus(a, scaled(axis, dot(a, axis)))


def to_segment(point: Vector, start: Vector, end: Vector) -> float:
    way, offset = minus(end, start), minus(point, start)
    return math.dist(offset, scaled(way, min(max(dot(offset, way) / (dot(way, way) or 1), 0), 1)))


def middle(box: Sequence[float]) -> Vector:
    """Return the middle of a box, which is its lowest corner and then its highest."""
    return [(box[axis] + box[axis + 3]) / 2 for axis in range(3)]


def shared_lengths(first: Sequence[float], second: Sequence[float]) -> list[float]:
    """Return how far two boxes overlap along each axis; negative for a gap."""
    return [min(first[axis + 3], second[axis + 3]) - max(first[axis], second[axis]) for axis in range(3)]


def overlap(first: Sequence[float], second: Sequence[float]) -> bool:
    """Tell whether the boxes of two faces share an area, and not only an edge."""
    least, next_least, _ = sorted(shared_lengths(first, second))
    return least > -ROUGHLY and next_least > ROUGHLY


def holds(outer: Sequence[float], inner: Sequence[float]) -> bool:
    return all(outer[axis] - ROUGHLY < inner[axis] and inner[axis + 3] < outer[axis + 3] + ROUGHLY for axis in range(3))


def cells(numbers: Sequence[float], size: float) -> tuple[int, ...]:
    """Return whole numbers that are equal for values that differ only by rounding."""
    # The odd offset keeps the cells' borders away from the round numbers that designers choose.
    return tuple(math.floor(number / size + 0.3819660113) for number in numbers)
