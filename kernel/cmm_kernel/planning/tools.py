"""A tool: one stylus tip at one head angle, as the shapes that can hit the part."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Vector, length, unit, vector


@dataclass(frozen=True, eq=False)
class Body:
    """A cylinder, or a sphere where its ends coincide. Its ends are offsets from the tip's centre."""

    name: str  # "stem", "shank", "probe body", "head", "ram" and the like
    start: Vector
    end: Vector
    radius: float
    rigid: bool  # False for the parts of the stylus, which give way and trigger the probe


@dataclass(frozen=True, eq=False)
class Tool:
    """Offsets are along the part's axes."""

    name: str
    stylus: str
    a: float  # the head's tilt in degrees; 0 points straight down
    b: float  # its turn in degrees: along the machine's axes the tip points at (sin a sin b, -sin a cos b, -cos a)
    tip_radius: float
    pivot: Vector
    bodies: tuple[Body, ...]  # the first is the stem behind the ball; a star's other balls are among them
    tip: str = ""  # which ball of a star

    @cached_property
    def length(self) -> float:
        """From the pivot to the tip's centre."""
        return float(length(self.pivot))

    @cached_property
    def axis(self) -> Vector:
        """The unit direction from the tip up its stem. Only on a straight stylus does that lead to the pivot."""
        return unit(self.bodies[0].end - self.bodies[0].start)

    @cached_property
    def is_straight(self) -> bool:
        return bool(length(self.axis - unit(self.pivot)) < 1e-6)

    @cached_property
    def own_bodies(self) -> int:
        """How many of the bodies, from the first, are the ball's own stem and shank."""
        return next(count for count, body in enumerate(self.bodies) if body.name not in ("stem", "shank") or body.rigid)

    @cached_property
    def rows(self) -> Floats:
        """The bodies as a solid is grown by them, (n, 8)."""
        rows = vector([[*body.start, *body.end, body.radius, 0.0] for body in self.bodies])
        spheres = (rows[:, :3] == rows[:, 3:6]).all(axis=1)
        rows[spheres, 6:] = rows[spheres, :5:-1]
        return rows

    @cached_property
    def swing(self) -> float:
        """The radius of the sphere about the pivot that holds all that turns with the head."""
        last = max(count for count, body in enumerate(self.bodies) if length(body.end - self.pivot) < 1e-6)
        rows, farthest = self.rows[: last + 1], self.length + self.tip_radius
        axes = unit(rows[:, 3:6] - rows[:, :3])
        for ends in (rows[:, :3] - self.pivot, rows[:, 3:6] - self.pivot):
            rims = np.hypot(np.sum(ends * axes, axis=1), length(np.cross(ends, axes)) + rows[:, 6])
            farthest = max(farthest, float(np.maximum(rims, length(ends) + rows[:, 7]).max()))
        return farthest
