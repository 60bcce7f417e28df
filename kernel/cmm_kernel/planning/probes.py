"""A probe: its head and its rack of styli, and the tools that it can take up."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Floats, Points, Vector, vector
from cmm_kernel.planning.tools import Body, Tool

Angles = tuple[float, float]  # A and B, in degrees
VERTICAL: Angles = (0.0, 0.0)
DOWN = (0.0, 0.0, -1.0)


@dataclass(frozen=True)
class Section:
    """One cylinder of a stack."""

    name: str
    length: float
    diameter: float


@dataclass(frozen=True, eq=False)
class Arm:
    """One ball on its stem."""

    name: str  # empty if the stylus has no other
    ball: float  # diameter
    sections: tuple[Section, ...]  # from the ball's centre back to the centre of the stylus, or to the probe body
    direction: tuple[float, ...] = DOWN  # in which it points at A0 B0, along the machine's axes

    @property
    def length(self) -> float:
        return sum(section.length for section in self.sections)


@dataclass(frozen=True, eq=False)
class Stylus:
    """What hangs in one port of the rack. A cranked one has an arm that does not point down, and a star has several."""

    name: str
    arms: tuple[Arm, ...]
    centre: float = 0.0  # the diameter of the sphere in which the arms meet; 0 for none
    drop: tuple[Section, ...] = ()  # from there up to the probe body
    extension: tuple[Section, ...] = ()  # between the probe body and the head

    @property
    def is_straight(self) -> bool:
        return len(self.arms) == 1 and self.arms[0].direction == DOWN


@dataclass(frozen=True, eq=False)
class Probe:
    name: str
    styli: tuple[Stylus, ...]  # the most wanted first
    body: Section
    mount: tuple[Section, ...]  # from the probe body to the pivot
    knuckle: float  # the diameter of the sphere about the pivot; 0 for none
    column: tuple[Section, ...]  # from the pivot straight up; the last is the ram
    step: float = 0.0  # between head angles, in degrees; 0 for a fixed head
    most_tilt: float = 0.0

    @cached_property
    def balls(self) -> list[float]:
        """The diameters of its balls, smallest first."""
        return sorted({arm.ball for stylus in self.styli for arm in stylus.arms})

    def positions(self, arm: Arm) -> tuple[list[Angles], Points]:
        """Return every position of the head, the least tilted and turned first, and the arm's axis in each.

        The axes run from the ball back, along the machine's axes.
        """
        angles = [VERTICAL]
        if self.step:
            half = int(180 / self.step + 1e-9)
            turns = sorted((self.step * count for count in range(-half, half + 1)), key=abs)
            tilts = (self.step * count for count in range(int(self.most_tilt / self.step + 1e-9) + 1))
            angles = [(a, b + 0.0) for a in tilts for b in turns if b != -180]
        return angles, -_head_turn(*np.transpose(angles)).transpose(2, 0, 1) @ arm.direction

    def core(self, stylus: Stylus, arm: Arm, clearance: float) -> list[tuple[float, float, float]]:
        """Return capsules along the arm's axis that lie within the room that it needs: start, end and radius."""
        if not stylus.is_straight:
            return [(0.0, arm.length, arm.sections[0].diameter / 2)]
        sections = (self.body, *stylus.extension, *self.mount)
        start = arm.length + sum(section.length for section in stylus.drop)
        end, radius = start + sum(own.length for own in sections), min(own.diameter for own in sections) / 2
        found = [(0.0, arm.length, arm.sections[0].diameter / 2), (min(start + radius, end), end, radius + clearance)]
        return found + [(end, end, self.knuckle / 2 + clearance)] * bool(self.knuckle)

    def tool(self, stylus: Stylus, arm: Arm, angles: Angles, axes: Frame, part_height: float) -> Tool:
        """Return the tool along the part's axes, given the machine's `axes`. Its ram always rises past the part."""
        turn = axes.rotation @ _head_turn(*angles)
        bodies = _stack(arm.sections, np.zeros(3), -turn @ arm.direction, rigid=False)
        centre = bodies[-1].end
        for other in (other for other in stylus.arms if other is not arm):
            ball = centre + other.length * turn @ other.direction
            bodies.append(Body("other ball", ball, ball, other.ball / 2, False))
            bodies += _stack(other.sections, ball, -turn @ other.direction, rigid=False, prefix="other ")
        if stylus.centre:
            bodies.append(Body("stylus centre", centre, centre, stylus.centre / 2, False))
        bodies += (drop := _stack(stylus.drop, centre, turn[:, 2], rigid=False))
        behind = (self.body, *stylus.extension, *self.mount)
        bodies += _stack(behind, drop[-1].end if drop else centre, turn[:, 2], rigid=True)
        pivot = bodies[-1].end
        if self.knuckle:
            bodies.append(Body("head", pivot, pivot, self.knuckle / 2, True))
        *head, ram = self.column
        ram = Section(ram.name, max(ram.length, math.ceil(part_height) + 100), ram.diameter)
        bodies += _stack((*head, ram), pivot, axes.rotation[:, 2], rigid=True)
        usual = stylus is self.styli[0] and len(stylus.arms) == 1
        name = "_".join(filter(None, ("" if usual else stylus.name, arm.name, f"A{angles[0]:g}B{angles[1]:g}")))
        return Tool(name, stylus.name, *angles, arm.ball / 2, pivot, tuple(bodies), arm.name)


def _head_turn(a: float | Floats, b: float | Floats) -> Floats:
    """Return the rotation from A0 B0, in the machine's axes: a lift about X, and then a turn about Z."""
    sin_a, cos_a, sin_b, cos_b = (function(np.radians(angle)) for angle in (a, b) for function in (np.sin, np.cos))
    rows = [[cos_b, -cos_a * sin_b, -sin_a * sin_b], [sin_b, cos_a * cos_b, sin_a * cos_b], [0 * sin_a, -sin_a, cos_a]]
    return vector(rows).round(15) + 0.0


def _stack(
    sections: tuple[Section, ...], start: Vector, direction: Vector, *, rigid: bool, prefix: str = ""
) -> list[Body]:
    bodies = []
    for section in sections:
        end = start + section.length * direction
        bodies.append(Body(prefix + section.name, start, end, section.diameter / 2, rigid))
        start = end
    return bodies
