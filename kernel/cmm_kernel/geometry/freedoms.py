"""The ways in which a frame may still move."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cmm_kernel.geometry.motions import Motions
from cmm_kernel.geometry.vectors import Floats, Points, Vector, basis, length

_STILL = 3e-4  # a motion that moves a thing by less than this share of its own size does not move it
_IDENTITY = np.eye(3)
_SPINS = np.cross(_IDENTITY, _IDENTITY[:, None]).reshape(3, 9)  # takes a turn to the matrix of its cross product


@dataclass(frozen=True, eq=False)
class Freedoms:
    """A space of screw motions. Amounts of them are all in mm: a turn is measured at `lever` from `centre`."""

    twists: Floats  # (k, 6), orthonormal rows of a turn about `centre` and a shift
    centre: Vector
    lever: float

    @staticmethod
    def about(points: Points) -> Freedoms:
        """Return all six freedoms, scaled for a thing of the size and place of `points`."""
        centre = points.mean(axis=0)
        return Freedoms(np.eye(6), centre, max(float(np.linalg.norm(points - centre, axis=1).max()), 1e-3))

    def __len__(self) -> int:
        return len(self.twists)

    def motion(self, amounts: Floats) -> Motions:
        """Return the motion for each row of `amounts`, (t, k)."""
        twists = amounts @ self.twists
        turns, shifts = twists[:, :3] / self.lever, twists[:, 3:, None]
        angle = np.maximum(length(turns), 1e-30)[:, None, None]
        spin = (turns @ _SPINS).reshape(-1, 3, 3)
        twice, first, second = spin @ spin, np.sin(angle) / angle, 2 * (np.sin(angle / 2) / angle) ** 2
        third = np.where(angle > 1e-4, (1 - first) / angle**2, 1 / 6)
        change = first * spin + second * twice
        travel = shifts + (second * spin + third * twice) @ shifts
        return Motions(_IDENTITY + change, travel[..., 0] - change @ self.centre)

    def pushes(self, points: Points, normals: Points) -> Floats:
        """Return how each freedom moves each of `points` along its normal, (k, n)."""
        return self.twists @ np.hstack([np.cross((points - self.centre) / self.lever, normals), normals]).T

    def velocities(self, point: Vector) -> Floats:
        """Return how each freedom moves `point`, (k, 3)."""
        return np.cross(self.twists[:, :3], (point - self.centre) / self.lever) + self.twists[:, 3:]

    def swings(self, direction: Vector) -> Floats:
        """Return how each freedom moves the end of a `direction` as long as the lever, (k, 3)."""
        return np.cross(self.twists[:, :3], direction)

    def keeping(self, effects: Floats) -> Freedoms:
        """Return the freedoms that have none of `effects`, (k, m)."""
        if not len(self):
            return self
        mixes, sizes, _ = np.linalg.svd(flat := effects.reshape(len(self), -1), flat.shape[1] < len(self))
        return replace(self, twists=mixes[:, np.sum(sizes > _STILL) :].T @ self.twists)

    def keeping_plane(self, point: Vector, normal: Vector) -> Freedoms:
        return self.keeping(np.column_stack([self.swings(normal), self.velocities(point) @ normal]))

    def keeping_axis(self, point: Vector, direction: Vector) -> Freedoms:
        return self.keeping(
            np.hstack([self.swings(direction), self.velocities(point) @ np.transpose(basis(direction))])
        )

    def keeping_point(self, point: Vector) -> Freedoms:
        return self.keeping(self.velocities(point))

    def tipping_along(self, normal: Vector, ways: Floats) -> Freedoms:
        """Return the freedoms that tip a plane only along `ways`, (k, 3), which lie in it, square to each other."""
        swings = self.swings(normal)
        return self.keeping(swings - swings @ ways.T @ ways)

    def without(self, others: Freedoms) -> Freedoms:
        return self.keeping(self.twists @ others.twists.T)

    @property
    def shifts(self) -> Freedoms:
        """The freedoms that turn nothing."""
        return self.keeping(self.twists[:, :3])

    @property
    def turns(self) -> Freedoms:
        """The freedoms that are left when the shifts are taken away."""
        return self.without(self.shifts)

    def with_all_shifts(self) -> Freedoms:
        mixes = np.linalg.svd(np.vstack([self.twists, np.eye(6)[3:]]))
        return replace(self, twists=mixes.Vh[: np.sum(mixes.S > _STILL)])
