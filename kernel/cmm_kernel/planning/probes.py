"""The built-in probes, and the tools that they can take up."""

import math
from dataclasses import dataclass

import numpy as np

from cmm_kernel.errors import unknown
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Vector, vector
from cmm_kernel.planning.tools import Body, Tool

Angles = tuple[float, float]  # A and B, in degrees
VERTICAL: Angles = (0.0, 0.0)


@dataclass(frozen=True)
class Section:
    """One cylinder of a stack."""

    name: str
    length: float
    diameter: float


@dataclass(frozen=True)
class Stylus:
    name: str
    ball: float  # diameter
    sections: tuple[Section, ...]  # from the ball's centre to the probe body
    extension: float = 0.0  # the length of the bar between the probe body and the head


@dataclass(frozen=True)
class Probe:
    name: str
    styli: tuple[Stylus, ...]  # the most wanted first
    body: Section
    mount: tuple[Section, ...]  # from the probe body to the pivot
    knuckle: float  # the diameter of the sphere about the pivot; 0 for none
    column: tuple[Section, ...]  # from the pivot straight up; the last is the ram
    step: float = 0.0  # between head angles, in degrees; 0 for a fixed probe
    most_tilt: float = 0.0

    def nearest_angles(self, axis: Vector) -> Angles:
        """Return the head angles that best line the stylus up with `axis`: tip to pivot, in the machine's axes."""
        if not self.step:
            return VERTICAL
        a = min(self.step * round(math.degrees(math.acos(min(max(axis[2], -1), 1))) / self.step), self.most_tilt)
        b = self.step * round(math.degrees(math.atan2(-axis[0], axis[1])) / self.step)
        return (a, 180.0 if b == -180 else b + 0.0) if a else VERTICAL

    def tool(self, stylus: Stylus, angles: Angles, axes: Frame, part_height: float) -> Tool:
        """Return the tool along the part's axes, given the machine's `axes`. Its ram always rises past the part."""
        axis, up = axes.turn(stylus_axis(angles)), axes.rotation[:, 2]
        bar = (Section("extension", stylus.extension, _EXTENSION_DIAMETER),) if stylus.extension else ()
        bodies = _stack(stylus.sections, np.zeros(3), axis, rigid=False)
        bodies += _stack((self.body, *bar, *self.mount), bodies[-1].end, axis, rigid=True)
        pivot = bodies[-1].end
        if self.knuckle:
            bodies.append(Body("head", pivot, pivot, self.knuckle / 2, True))
        *head, ram = self.column
        ram = Section(ram.name, max(ram.length, math.ceil(part_height) + 100), ram.diameter)
        bodies += _stack((*head, ram), pivot, up, rigid=True)
        name = ("" if stylus is self.styli[0] else f"{stylus.name}_") + f"A{angles[0]:g}B{angles[1]:g}"
        return Tool(name, stylus.name, *angles, stylus.ball / 2, pivot, tuple(bodies))


def stylus_axis(angles: Angles) -> Vector:
    """Return the unit direction from the tip to the pivot, in the machine's axes."""
    a, b = map(math.radians, angles)
    return vector([-math.sin(a) * math.sin(b), math.sin(a) * math.cos(b), math.cos(a)])


def _stack(sections: tuple[Section, ...], start: Vector, direction: Vector, *, rigid: bool) -> list[Body]:
    bodies = []
    for section in sections:
        bodies.append(Body(section.name, start, start + section.length * direction, section.diameter / 2, rigid))
        start = bodies[-1].end
    return bodies


_EXTENSION_DIAMETER = 13.0
_LONG_STEM = (Section("stem", 45, 2.0), Section("shank", 5, 3.0))

# After a Renishaw PH10M with a PAA1 adaptor, a TP20 and M2 styli. docs/probes.md says which figures are unconfirmed.
INDEXED = Probe(
    "indexed",
    styli=(
        Stylus("4x50", 4.0, _LONG_STEM),
        Stylus("2x40", 2.0, (Section("stem", 32.5, 1.5), Section("shank", 7.5, 3.0))),
        Stylus("1x10", 1.0, (Section("stem", 4.5, 0.7), Section("shank", 5.5, 3.0))),
        Stylus("4x50E100", 4.0, _LONG_STEM, extension=100),
    ),
    body=Section("probe body", 38, 13.2),
    mount=(Section("adaptor", 32, 25), Section("head", 40, 38)),
    knuckle=62,
    column=(Section("head", 86, 62), Section("ram", 500, 90)),
    step=7.5,
    most_tilt=105,
)

# A touch probe in a machine tool's spindle.
FIXED = Probe(
    "fixed",
    styli=(Stylus("3x50", 3.0, (Section("stem", 42, 1.5), Section("shank", 8, 5.0))),),
    body=Section("probe body", 50, 40),
    mount=(Section("holder", 40, 50),),
    knuckle=0,
    column=(Section("ram", 500, 100),),
)


def built_in(name: object) -> Probe:
    probes = {probe.name: probe for probe in (INDEXED, FIXED)}
    if not isinstance(name, str) or name not in probes:
        raise unknown("probe", name, probes)
    return probes[name]
