"""Unbounded analytic surfaces. Distances are signed: positive out of the material."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cmm_kernel.geometry.tolerances import SAME_DIRECTION, SAME_PLACE
from cmm_kernel.geometry.vectors import Floats, Points, Vector, across, angle_between, length, unit

SurfaceKind = Literal["plane", "cylinder", "cone", "sphere", "torus"]


@dataclass(frozen=True, eq=False)
class Surface:
    """A plane, cylinder, cone, sphere or torus, and the side of it that is material."""

    kind: SurfaceKind
    point: Vector  # on a plane or a cylinder's axis; a cone's apex; the centre of a sphere or torus
    direction: Vector  # unit: a plane's normal out of the material, or the axis (a cone's points to its open end)
    radius: float = 0.0  # of a cylinder, a sphere or a torus's tube
    ring_radius: float = 0.0  # of the circle at the centre of a torus's tube
    half_angle: float = 0.0  # of a cone, in radians
    inner: bool = False  # a hole or a socket: the material lies outside the shape

    def distance(self, points: Points) -> Floats:
        """Return the signed distance of each of `points`, (..., 3). A cone is taken to run on past its apex."""
        offsets = points - self.point
        if self.kind == "plane":
            return offsets @ self.direction
        found = length(self._from_core(offsets))
        if self.kind == "cone":
            found = found * np.cos(self.half_angle) - (offsets @ self.direction) * np.sin(self.half_angle)
        return self.radius - found if self.inner else found - self.radius

    def normal(self, points: Points) -> Points:
        """Return the unit normal, out of the material, at the foot of each of `points`, (..., 3)."""
        if self.kind == "plane":
            return np.broadcast_to(self.direction, points.shape).copy()
        found = unit(self._from_core(points - self.point))
        if self.kind == "cone":
            found = found * np.cos(self.half_angle) - self.direction * np.sin(self.half_angle)
        return -found if self.inner else found

    def foot(self, points: Points) -> Points:
        """Return the nearest point of the surface to each of `points`, (..., 3)."""
        return points - self.distance(points)[..., None] * self.normal(points)

    def coincides(self, other: Surface, near: Vector) -> bool:
        """Tell whether `other` is the same surface with the material on the same side, judged `near` a point."""
        if (self.kind, self.inner) != (other.kind, other.inner):
            return False
        if max(abs(self.radius - other.radius), abs(self.ring_radius - other.ring_radius)) > SAME_PLACE:
            return False
        if self.kind != "sphere" and angle_between(self.direction, other.direction) > SAME_DIRECTION:
            return False
        if abs(self.half_angle - other.half_angle) > SAME_DIRECTION:
            return False
        if self.kind in ("plane", "cone") and self.direction @ other.direction < 0:
            return False
        if self.kind in ("sphere", "torus"):
            return bool(length(self.point - other.point) <= SAME_PLACE)
        probe = near[None]
        if abs(self.distance(probe)[0] - other.distance(probe)[0]) > SAME_PLACE:
            return False
        offset = across(near - self.point, self.direction) - across(near - other.point, other.direction)
        return self.kind == "plane" or bool(length(offset) <= SAME_PLACE)

    def _from_core(self, offsets: Points) -> Points:
        """Return the way to each point from the nearest one of the axis, the centre or a torus's ring."""
        if self.kind == "sphere":
            return offsets
        radial = across(offsets, self.direction)
        return offsets - self.ring_radius * unit(radial) if self.kind == "torus" else radial
