"""First poses for curved shapes, from algebraic fits. The points are (n, 3), along a cloud's axes."""

import numpy as np

from cmm_kernel.fitting.curved import ANCHOR, CURVATURE, HALF_ANGLE, X, Y, Z
from cmm_kernel.geometry.vectors import Floats, Points, length, unit

_FIRST, _SECOND = np.triu_indices(3)
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


def _hemisphere(count: int) -> Floats:
    height, turn = (np.arange(count) + 0.5) / count, np.pi * (3 - np.sqrt(5)) * np.arange(count)
    return np.column_stack([np.sqrt(1 - height**2) * np.cos(turn), np.sqrt(1 - height**2) * np.sin(turn), height])


def round_starts(points: Points, dimensions: int) -> Floats:
    """Return poses for a circle in the first two axes or for a sphere: Kåsa's fit, and others bent every way."""
    own = points[:, :dimensions]
    centre = np.zeros(3)
    centre[:dimensions] = np.linalg.lstsq(np.c_[2 * own, np.ones(len(own))], length(own) ** 2)[0][:-1]
    size = float(np.sqrt(np.mean(length(own) ** 2)))
    axes = np.eye(3)[:dimensions]
    corners = unit(np.array(list(np.ndindex(*[2] * dimensions))) - 0.5) @ axes
    centres = np.vstack([centre, 30 * size * axes[-1], size * axes, -size * axes, size * corners / 3])
    radii = length(points - centres[:, None]).mean(axis=1)
    outward = unit(np.where(length(centres)[:, None] > 1e-9 * size, -centres, axes[0]))
    along = _square_to(outward) if dimensions == 3 else np.tile([0.0, 0.0, 1.0], (len(centres), 1))
    return poses_from(centres, outward, along, radii, np.zeros(len(centres)))


def quadric_axes(points: Points, spread: Floats) -> tuple[Floats, bool]:
    """Return the axes of the quadric that fits best, and whether every other quadric fits far worse.

    A cylinder or a cone near the points is such a quadric, so if that stands alone there is no other to look for.
    """
    stretched = points / spread
    terms = np.column_stack([stretched[:, _FIRST] * stretched[:, _SECOND], stretched, np.ones(len(points))])
    misfits, quadrics = np.linalg.eigh(terms.T @ terms)
    upper = np.zeros((3, 3))
    upper[_FIRST, _SECOND] = quadrics[:6, 0] / (spread[_FIRST] * spread[_SECOND])
    alone = len(points) >= 30 and misfits[1] > 100 * max(misfits[0], 1e-9 * misfits[-1])
    return np.linalg.eigh(upper + upper.T)[1].T, bool(alone)


def all_directions(spread: Floats) -> Floats:
    """Return directions all round, with more of them near the longest axis and near the shortest."""
    return unit(np.vstack([np.eye(3), _hemisphere(60), _hemisphere(30) * spread, _hemisphere(20) / spread]))


def axial_starts(points: Points, directions: Floats, tapered: bool) -> Floats:
    """Return the pose of a cylinder, or a cone, along each of the unit `directions`."""
    first = _square_to(directions)
    second = _cross(directions, first)
    x, y, z = first @ points.T, second @ points.T, directions @ points.T
    terms = np.stack([2 * x, 2 * y, np.ones_like(x), *([z, z * z] if tapered else [])], axis=1)
    gram = terms @ terms.transpose(0, 2, 1)
    gram *= 1 + 1e-10 * np.eye(terms.shape[1])  # on two rings, z² is z over again
    fitted = np.linalg.solve(gram, terms @ (x * x + y * y)[..., None])
    a, b = fitted[:, 0], fitted[:, 1]
    radial = np.hypot(x - a, y - b)
    radii, angles = radial.mean(axis=1), np.zeros(len(directions))
    if tapered:
        rise, run = radial - radii[:, None], z - z.mean(axis=1)[:, None]
        angles = np.arctan2(2 * (rise * run).sum(axis=1), (run * run - rise * rise).sum(axis=1)) / 2
    centres = a * first + b * second
    outward = unit(np.where(np.hypot(a, b) > 1e-9 * radii[:, None], -centres, first))
    return poses_from(centres + z.mean(axis=1)[:, None] * directions, outward, directions, radii, angles)


def poses_from(centres: Floats, outward: Floats, along: Floats, radii: Floats, angles: Floats) -> Floats:
    """Return one pose for each row of the arguments."""
    poses = np.empty((len(centres), 14))
    poses[:, ANCHOR] = centres + radii[:, None] * outward
    poses[:, X], poses[:, Y], poses[:, Z] = _cross(outward, along), outward, along
    poses[:, CURVATURE], poses[:, HALF_ANGLE] = 1 / radii, angles
    return poses


def _square_to(directions: Floats) -> Floats:
    return unit(_cross(directions, np.eye(3)[np.abs(directions).argmin(axis=1)]))


def _cross(first: Floats, second: Floats) -> Floats:
    """Return what `np.cross` does, which takes longer over a few rows than a small fit."""
    return first[:, _NEXT] * second[:, _LAST] - first[:, _LAST] * second[:, _NEXT]
