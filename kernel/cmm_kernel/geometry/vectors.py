"""Array types, and the few vector operations that numpy lacks."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cmm_kernel.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Vector = Floats  # (3,)
Points = Floats  # (n, 3)


def vector(values: ArrayLike) -> Vector:
    return np.array(values, dtype=np.float64)


def length(vectors: Floats) -> Floats:
    """Return the length of each vector along the last axis."""
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Return each vector along the last axis at length one. A zero vector stays zero."""
    return vectors / np.maximum(length(vectors), 1e-300)[..., None]


def across(vectors: Floats, direction: Vector) -> Floats:
    """Return the part of each vector that is square to the unit `direction`."""
    return vectors - np.multiply.outer(vectors @ direction, direction)


def basis(direction: Vector) -> tuple[Vector, Vector]:
    """Return unit x and y that make a right-handed frame with the unit `direction` as z."""
    # In plain floats, since numpy takes ten times as long over three numbers.
    a, b, c = own = direction.tolist()
    least = min(range(3), key=lambda axis: round(abs(own[axis]), 9))
    aside = [(axis == least) - own[least] * own[axis] for axis in range(3)]
    x, y, z = (value / (math.hypot(*aside) or 1.0) for value in aside)
    return np.array([x, y, z]), np.array([b * z - c * y, c * x - a * z, a * y - b * x])


def angle_between(first: Vector, second: Vector) -> float:
    """Return the angle between two lines, in radians from 0 to π/2, whichever way they point."""
    return float(np.arctan2(np.linalg.norm(np.cross(first, second)), abs(first @ second)))


def as_points(values: ArrayLike) -> Points:
    """Return a user's points as (n, 3) finite floats, or raise `InputError`."""
    try:
        points = np.array(values, dtype=np.float64, ndmin=2, order="C")
    except (TypeError, ValueError):
        raise InputError("points must be rows of three numbers.") from None
    if points.size == 0:
        return points.reshape(0, 3)
    if points.ndim != 2 or points.shape[1] != 3:
        raise InputError(f"points must have the shape (n, 3), not {points.shape}.")
    if not np.isfinite(points).all():
        raise InputError(f"point {np.argmin(np.isfinite(points).all(axis=1)) + 1} is not finite.")
    return points
