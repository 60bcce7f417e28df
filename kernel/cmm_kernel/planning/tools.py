"""A tool: one stylus tip at one head angle, as the shapes that can hit the part."""

from dataclasses import dataclass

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
    bodies: tuple[Body, ...]

    @property
    def length(self) -> float:
        """From the pivot to the tip's centre."""
        return float(length(self.pivot))

    @property
    def axis(self) -> Vector:
        """The unit direction from the tip to the pivot."""
        return unit(self.pivot)
