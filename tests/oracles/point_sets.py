"""Seeded points on known shapes, with form errors, anywhere in space."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation


@dataclass(frozen=True)
class Made:
    """`local` lies about the origin and the z axis; `points` is the same set, turned and moved."""

    local: np.ndarray
    points: np.ndarray
    origin: np.ndarray
    axis: np.ndarray
    radius: float = 0.0
    half_angle: float = 0.0


def placed(local, rng, radius=0.0, half_angle=0.0, far=1000.0):
    dimensions = local.shape[1]
    turn = Rotation.random(rng=rng) if dimensions == 3 else Rotation.from_rotvec([0, 0, rng.uniform(0, 7)])
    matrix, origin = turn.as_matrix()[:dimensions, :dimensions], rng.uniform(-far, far, dimensions)
    return Made(local, local @ matrix.T + origin, origin, matrix[:, -1], radius, half_angle)


def revolved(turns, heights, errors, radius, half_angle=0.0):
    radii = radius + heights * np.tan(half_angle) + errors / np.cos(half_angle)
    return np.column_stack([radii * np.cos(turns), radii * np.sin(turns), heights])


def made(shape, seed, whole=False):
    """Return a set of `shape`, or of "line 2-D". A `whole` one goes all the way round."""
    rng = np.random.default_rng([seed, *shape.encode()])
    size = 10 ** rng.uniform(0.3, 2)
    error = size * 10 ** rng.uniform(-4.5, -2.5)
    if shape in ("line 2-D", "line", "plane"):
        count = rng.integers(5, 16) if shape == "plane" else rng.integers(4, 40)
        along = rng.uniform(-1, 1, (count, 2))
        errors = error * (rng.normal(size=(count, 2)) + rng.uniform(-3, 3, 2) * along**2)
        columns = {
            "line 2-D": [size * along[:, 0], errors[:, 0]],
            "line": [*errors.T, size * along[:, 0]],
            "plane": [*(size * along * [1, rng.uniform(0.1, 1)]).T, errors[:, 0]],
        }
        return placed(np.column_stack(columns[shape]), rng)

    arc = 2 * np.pi if whole or rng.random() < 0.5 else rng.uniform(0.8, 5)
    rings = 1 if shape == "circle" else rng.integers(2, 5)
    each = rng.integers(6, 40 if shape == "circle" else 11)
    turns = arc * (np.tile(np.arange(each), rings) + rng.choice([0, 0.4]) * rng.uniform(-1, 1, rings * each)) / each
    levels = np.repeat(np.linspace(-1, 1, rings), each) if rng.random() < 0.6 else rng.uniform(-1, 1, len(turns))
    error *= min(1, arc / 3) ** 2
    errors = error * (rng.normal(size=len(turns)) + rng.uniform(0, 3) * np.cos(rng.integers(2, 6) * turns + levels))
    if shape == "circle":
        return placed(revolved(turns, 0 * turns, errors, size)[:, :2], rng, size)
    if shape == "sphere":
        levels = np.repeat(np.linspace(-0.7 if whole else rng.uniform(-0.7, 0.4), 0.9, rings), each)
        levels = levels + rng.uniform(-0.09, 0.09, len(levels))
        return placed(revolved(turns, levels, 0, np.sqrt(1 - levels**2)) * (size + errors)[:, None], rng, size)
    half_angle = rng.uniform(0.02, 1.2) if shape == "cone" else 0.0
    half_length = size * 10 ** rng.uniform(-1, 1.3)
    if half_angle:
        half_length = min(half_length, 0.8 * size / np.tan(half_angle))
    return placed(revolved(turns, half_length * levels, errors, size, half_angle), rng, size, half_angle)
