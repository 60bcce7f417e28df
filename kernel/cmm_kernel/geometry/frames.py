"""Rigid motions."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Vector, across, unit


@dataclass(frozen=True, eq=False)
class Frame:
    """A right-handed frame, and the motion that takes coordinates in it to coordinates outside it."""

    rotation: Floats = field(default_factory=lambda: np.eye(3))  # (3, 3); its columns are the frame's axes
    origin: Vector = field(default_factory=lambda: np.zeros(3))

    @staticmethod
    def from_axes(z: Vector, x: Vector, origin: Vector | None = None) -> Frame:
        """Return the frame with this `z`, and its x as near to `x` as that allows."""
        z = unit(z)
        x = unit(across(x, z))
        return Frame(np.column_stack([x, np.cross(z, x), z]), np.zeros(3) if origin is None else origin)

    def place(self, points: Floats) -> Floats:
        """Move points, (..., 3)."""
        return points @ self.rotation.T + self.origin

    def turn(self, directions: Floats) -> Floats:
        """Move directions, (..., 3)."""
        return directions @ self.rotation.T

    def inverse(self) -> Frame:
        return Frame(self.rotation.T, -self.rotation.T @ self.origin)

    def __matmul__(self, first: Frame) -> Frame:
        """Return the motion `first`, followed by this one."""
        return Frame(self.rotation @ first.rotation, self.place(first.origin))
