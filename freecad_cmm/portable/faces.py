"""What is asked of a face, whichever binding of OpenCASCADE holds it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Hashable, Mapping, Protocol, Sequence

from .vectors import Vector, across, cells, dot, minus, scaled

_CELL, _TURN = 1e-4, 1e-5  # mm, and radians
_UPWARD = (0.1234, 0.3571, 0.9259)  # square to no axis that is likely to be drawn
_NONE = (0.0, 0.0, 0.0)
_ENDLESS = 1e6  # parameters beyond this stand for infinity
THIRDS = (0, math.tau / 3, -math.tau / 3)
"""The angles from a sketch's X axis at which a circle's points are taken."""


@dataclass(frozen=True)
class Surface:
    """The surface that a face lies on, in the one form that does not depend on how it was made."""

    kind: str  # FreeCAD's name for it
    point: Vector  # of a plane or an axis, the nearest to the origin; else an apex or a centre
    direction: Vector  # a plane's normal out of the material, the way that a cone opens, or an axis
    sizes: Sequence[float]  # radii, or a cone's half angle; of a freeform surface, a second point
    inner: bool  # whether the material is on the outside, as round a hole

    @staticmethod
    def of(kind: str, point: Vector, axis: Vector, sizes: Sequence[float], on: Vector, normal: Vector) -> Surface:
        """Take a surface as OpenCASCADE states it, with one point `on` it and the outward `normal` there."""
        offset = minus(on, point)
        if kind == "Plane":
            return Surface(kind, scaled(normal, dot(on, normal)), normal, (), False)
        if kind == "Sphere":
            return Surface(kind, point, _NONE, sizes, dot(offset, normal) < 0)
        axis = scaled(axis, math.copysign(1, dot(axis, offset if kind == "Cone" else _UPWARD)))
        outward = across(offset, axis)
        if kind == "Toroid":
            outward = minus(offset, scaled(outward, sizes[0] / (math.hypot(*outward) or 1)))
        point = across(point, axis) if kind == "Cylinder" else point
        return Surface(kind, point, axis, [abs(size) for size in sizes], dot(outward, normal) < 0)

    @staticmethod
    def freeform(kind: str, first: Vector, second: Vector) -> Surface:
        """Take any other surface, by two points whose parameters do not depend on the face's outline."""
        return Surface(kind, first, _NONE, second, False)

    @cached_property
    def key(self) -> Hashable:
        """Equal for pieces of one surface, with the material on the same side."""
        return self.kind, self.inner, self.heading, cells([*self.point, *self.sizes], _CELL)

    @cached_property
    def heading(self) -> Hashable:
        return cells(self.direction, _TURN)

    @property
    def is_round(self) -> bool:
        return self.kind in ("Cylinder", "Cone", "Toroid")

    def inside_out(self) -> Surface:
        if self.kind == "Plane":
            return replace(self, direction=scaled(self.direction, -1))
        return replace(self, inner=not self.inner) if self.is_round or self.kind == "Sphere" else self

    def off_axis(self, point: Vector) -> float:
        return math.hypot(*across(minus(point, self.point), self.direction))

    def distance(self, point: Vector) -> float:
        """Return how far `point` is from the surface, or infinity for a freeform one."""
        height, radius = dot(minus(point, self.point), self.direction), self.off_axis(point)
        if self.kind in ("Cylinder", "Sphere"):
            return abs(radius - self.sizes[0])
        if self.kind == "Cone":
            return abs(radius * math.cos(self.sizes[0]) - height * math.sin(self.sizes[0]))
        if self.kind == "Toroid":
            return abs(math.hypot(radius - self.sizes[0], height) - self.sizes[1])
        return abs(height) if self.kind == "Plane" else math.inf


def probe_parameters(bounds: Sequence[float]) -> list[tuple[float, float]]:
    """Return two pairs of parameters within the bounds of u and v, away from poles and seams."""
    u0, u1, v0, v1 = (bound if abs(bound) < _ENDLESS else math.copysign(1, bound) for bound in bounds)
    return [(u0 + s * (u1 - u0), v0 + t * (v1 - v0)) for s, t in ((0.41, 0.37), (0.73, 0.83))]


class Face(Protocol):
    @property
    def surface(self) -> Surface: ...

    @property
    def area(self) -> float: ...

    @property
    def centre(self) -> Vector: ...

    @property
    def box(self) -> Sequence[float]: ...

    def foot(self, point: Vector) -> tuple[Vector, Vector]:
        """Return the nearest point of the whole surface, and the outward normal there."""

    def covers(self, point: Vector) -> bool:
        """Tell whether a point of the surface is within the face's outline."""


class Geometry(Protocol):
    """One part's shape, and the way to those of the objects that it is made from."""

    @property
    def pieces(self) -> Sequence[Face]:
        """The faces in FreeCAD's order, in the part's own coordinates."""

    def edges(self) -> Sequence[Sequence[int]]:
        """Return each face's edges, by numbers that faces share where they meet."""

    def faces_of(self, obj: Any, within: Sequence[Any]) -> Sequence[Face]:
        """Return the faces of an object's shape, moved by the placements of those that it is `within`, outer first."""

    def curves_of(self, sketch: Any) -> Mapping[int, tuple[str, int | None, Sequence[Vector]]]:
        """Return by its index each curve that is not for construction: its class, its lasting number, and its points.

        Those are a line's ends; an arc's start, middle, end and centre; a circle's likewise, but a third of a turn
        apart; and none for any other. They are in the sketch's own coordinates.
        """

    def moved(self, points: Sequence[Vector], within: Sequence[Any]) -> Sequence[Vector]:
        """Return the points, moved as faces are."""
