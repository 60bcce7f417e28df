"""Vectors as tuples, which numba keeps in registers."""

import math

from cmm_kernel.geometry.vectors import Floats
from cmm_kernel.halfspace.compiling import kernel

Triple = tuple[float, float, float]


@kernel
def triple(rows: Floats, row: int, column: int) -> Triple:
    return rows[row, column], rows[row, column + 1], rows[row, column + 2]


@kernel
def store(rows: Floats, row: int, column: int, value: Triple) -> None:
    rows[row, column], rows[row, column + 1], rows[row, column + 2] = value


@kernel
def minus(a: Triple, b: Triple) -> Triple:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def along(a: Triple, b: Triple, amount: float) -> Triple:
    """Return a + amount · b."""
    return a[0] + amount * b[0], a[1] + amount * b[1], a[2] + amount * b[2]


@kernel
def scaled(a: Triple, factor: float) -> Triple:
    return a[0] * factor, a[1] * factor, a[2] * factor


@kernel
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def norm(a: Triple) -> float:
    return math.sqrt(dot(a, a))


@kernel
def normalised(a: Triple) -> Triple:
    """Return the vector at length one, or zero if it has no direction."""
    size = norm(a)
    return scaled(a, 1.0 / size if size > 1e-14 else 0.0)


@kernel
def clamped(a: Triple, low: Triple, high: Triple) -> Triple:
    return min(max(a[0], low[0]), high[0]), min(max(a[1], low[1]), high[1]), min(max(a[2], low[2]), high[2])


@kernel
def share_nearest(offset: Triple, edge: Triple) -> float:
    """Return how far along `edge`, from 0 to 1, lies the nearest point to one at `offset` from its start."""
    square = dot(edge, edge)
    return min(max(dot(offset, edge) / square, 0.0), 1.0) if square > 1e-24 else 0.0
