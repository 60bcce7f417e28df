"""Rigid motions, one for each trial.

A trial is one version of a run's points. The first is the run as it was measured; the others, if any, are the same
points as other machines might have read them. Arrays have trials along their first axis, or one row for all of them.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from cmm_kernel.geometry.vectors import Floats

FIRST, ALL = slice(0, 1), slice(None)


@dataclass(frozen=True, eq=False)
class Motions:
    rotations: Floats = field(default_factory=lambda: np.eye(3)[None])  # (t, 3, 3)
    origins: Floats = field(default_factory=lambda: np.zeros((1, 3)))  # (t, 3)

    def __getitem__(self, trials: slice) -> Motions:
        return Motions(self.rotations[trials], self.origins[trials])

    def place(self, points: Floats) -> Floats:
        """Move points, (n, 3) or (t, n, 3), to (t, n, 3)."""
        return self.turn(points) + self.origins[:, None]

    def turn(self, directions: Floats) -> Floats:
        """Move directions, (n, 3) or (t, n, 3), to (t, n, 3)."""
        return directions @ np.ascontiguousarray(self.rotations.mT)

    def inverse(self) -> Motions:
        return Motions(self.rotations.mT, -(self.origins[:, None] @ self.rotations)[:, 0])

    def __matmul__(self, first: Motions) -> Motions:
        """Return the motions `first`, followed by these."""
        return Motions(self.rotations @ first.rotations, self.place(first.origins[:, None])[:, 0])
