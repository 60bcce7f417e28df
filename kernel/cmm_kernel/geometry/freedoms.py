"""The ways in which a frame may still move."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Floats, Points, Vector, basis

_STILL = 3e-4  # a motion that moves a thing by less than this share of its own size does not move it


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

    def motion(self, amounts: Floats) -> Frame:
        twist = amounts @ self.twists
        turn, shift = twist[:3] / self.lever, twist[3:]
        angle = float(np.linalg.norm(turn))
        spin = np.array([[0, -turn[2], turn[1]], [turn[2], 0, -turn[0]], [-turn[1], turn[0], 0]])
        first, second = np.sinc(angle / np.pi), np.sinc(angle / (2 * np.pi)) ** 2 / 2
        third = (1 - first) / angle**2 if angle > 1e-4 else 1 / 6
        rotation = np.eye(3) + first * spin + second * spin @ spin
        travel = (np.eye(3) + second * spin + third * spin @ spin) @ shift
        return Frame(rotation, self.centre + travel - rotation @ self.centre)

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
        mixes, sizes, _ = np.linalg.svd(effects.reshape(len(self), -1))
        return replace(self, twists=mixes[:, np.sum(sizes > _STILL) :].T @ self.twists)

    def keeping_plane(self, point: Vector, normal: Vector) -> Freedoms:
        return self.keeping(np.column_stack([self.swings(normal), self.velocities(point) @ normal]))

    def keeping_axis(self, point: Vector, direction: Vector) -> Freedoms:
        return self.keeping(
            np.hstack([self.swings(direction), self.velocities(point) @ np.transpose(basis(direction))])
        )

    def keeping_point(self, point: Vector) -> Freedoms:
        return self.keeping(self.velocities(point))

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
