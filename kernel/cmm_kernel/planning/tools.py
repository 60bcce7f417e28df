"""A tool: one stylus tip at one head angle, as the shapes that can hit the part."""

from dataclasses import dataclass
from functools import cached_property

from cmm_kernel.geometry.vectors import Vector, length, unit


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

    @property
    def length(self) -> float:
        """From the pivot to the tip's centre."""
        return float(length(self.pivot))

    @cached_property
    def axis(self) -> Vector:
        """The unit direction from the tip up its stem. Only on a straight stylus does that lead to the pivot."""
        return unit(self.bodies[0].end - self.bodies[0].start)

    @property
    def is_straight(self) -> bool:
        return bool(length(self.axis - unit(self.pivot)) < 1e-6)

    @cached_property
    def swing(self) -> float:
        """The radius of the sphere about the pivot that holds the whole stylus, at any angle of the head."""
        corners = [
            length(end - self.pivot) + body.radius
            for body in self.bodies
            if not body.rigid
            for end in (body.start, body.end)
        ]
        return float(max([self.length + self.tip_radius, *corners]))
