"""Vectors as tuples, which numba keeps in registers."""

import math

from cmm_kernel.geometry.vectors import Floats
from cmm_kernel.halfspace.compiling import inlined

Triple = tuple[float, float, float]


@inlined
def triple(rows: Floats, row: int, column: int) -> Triple:
    return rows[row, column], rows[row, column + 1], rows[row, column + 2]


@inlined
def store(rows: Floats, row: int, column: int, value: Triple) -> None:
    rows[row, column], rows[row, column + 1], rows[row, column + 2] = value


@inlined
def minus(a: Triple, b: Triple) -> Triple:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def along(a: Triple, b: Triple, amount: float) -> Triple:
    """Return a + amount · b."""
    return a[0] + amount * b[0], a[1] + amount * b[1], a[2] + amount * b[2]


@inlined
def scaled(a: Triple, factor: float) -> Triple:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inlined
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def norm(a: Triple) -> float:
    return math.sqrt(dot(a, a))


@inlined
def normalised(a: Triple) -> Triple:
    """Return the vector at length one, or zero if it has no direction."""
    size = norm(a)
    return scaled(a, 1.0 / size if size > 1e-14 else 0.0)


@inlined
def least_of(a: Triple, b: Triple) -> Triple:
    return a[0] if a[0] < b[0] else b[0], a[1] if a[1] < b[1] else b[1], a[2] if a[2] < b[2] else b[2]


@inlined
def most_of(a: Triple, b: Triple) -> Triple:
    return a[0] if a[0] > b[0] else b[0], a[1] if a[1] > b[1] else b[1], a[2] if a[2] > b[2] else b[2]


@inlined
def clamped(a: Triple, low: Triple, high: Triple) -> Triple:
    return least_of(most_of(a, low), high)


@inlined
def share_nearest(offset: Triple, edge: Triple) -> float:
    """Return how far along `edge`, from 0 to 1, lies the nearest point to one at `offset` from its start."""
    square = dot(edge, edge)
    return min(max(dot(offset, edge) / square, 0.0), 1.0) if square > 1e-24 else 0.0


@inlined
def replaced(values: Triple, slot: int, value: float) -> Triple:
    return value if slot == 0 else values[0], value if slot == 1 else values[1], value if slot == 2 else values[2]


@inlined
def spread(axis: Triple) -> Triple:
    """Return how far a disc of radius one, square to the unit `axis`, reaches along x, y and z."""
    return math.sqrt(abs(1 - axis[0] ** 2)), math.sqrt(abs(1 - axis[1] ** 2)), math.sqrt(abs(1 - axis[2] ** 2))
