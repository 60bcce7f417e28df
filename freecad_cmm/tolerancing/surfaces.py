"""The plane, cylinder, cone, sphere or torus that a face lies on, whatever form the model gives it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Sequence

from FreeCAD import Vector

# As in the kernel.
SAME_PLACE, DRAWN_PLACE, _APPROXIMATED = 1e-4, 5e-3, 5e-3  # mm
_SAME_DIRECTION, DRAWN_ANGLE = 1e-5, 2e-4  # radians
_EXACT = 1e-6  # mm
_SURE_TURN = math.radians(20)  # a shorter arc of a spline may be meant as a crown
_GRID = 7


@dataclass(frozen=True)
class Surface:
    kind: str
    point: Vector  # on a plane or an axis, or the centre
    direction: Vector | None = None  # a plane's normal out of the material, or the axis
    radius: float = 0.0  # a cone's is that at `point`
    slope: float = 0.0  # by which a cone's radius grows along `direction`
    doubtful: bool = False  # the kernel may take it for a freeform surface, or place it a little otherwise

    def coincides(self, other: Surface) -> bool:
        if self.kind != other.kind or self.kind == "freeform":
            return False
        slack = 200 if self.doubtful or other.doubtful else 1
        offset = other.point - self.point
        if self.direction is None or other.direction is None:
            return bool(max(offset.Length, abs(self.radius - other.radius)) <= SAME_PLACE)
        height, way = offset.dot(self.direction), self.direction.dot(other.direction)
        if angle_between(self.direction, other.direction) > slack * _SAME_DIRECTION:
            return False
        if self.kind == "plane":
            return bool(way > 0 and abs(height) <= SAME_PLACE)
        errors = [
            offset.Length if self.kind == "torus" else across(offset, self.direction).Length,
            abs(self.radius + self.slope * height - other.radius),
            abs(self.slope - way * other.slope),
        ]
        return bool(max(errors) <= slack * SAME_PLACE)


def across(vector: Vector, direction: Vector) -> Vector:
    return vector - direction * vector.dot(direction)


def angle_between(first: Vector, second: Vector) -> float:
    """Return the angle between two lines, from 0 to a right angle."""
    return math.atan2(first.cross(second).Length, abs(first.dot(second)))


def mean(points: Sequence[Vector]) -> Vector:
    return sum(points, Vector()) / len(points)


def surface_of(face: Any) -> Surface:
    stated = face.Surface
    kind = type(stated).__name__
    if kind == "Plane":
        return Surface("plane", face.CenterOfMass, face.normalAt(0, 0))
    if kind == "Cylinder":
        return Surface("cylinder", stated.Center, stated.Axis, stated.Radius)
    if kind == "Cone":
        return Surface("cone", stated.Center, stated.Axis, stated.Radius, math.tan(stated.SemiAngle))
    if kind == "Sphere":
        return Surface("sphere", stated.Center, None, stated.Radius)
    if kind == "Toroid":
        overlapping = stated.MinorRadius > stated.MajorRadius
        return Surface("torus", stated.Center, stated.Axis, stated.MinorRadius, doubtful=overlapping)
    return _recognised(face) or Surface("freeform", face.CenterOfMass)


def _recognised(face: Any) -> Surface | None:
    """Return the plane, cylinder or cone that a spline lies on."""
    u0, u1, v0, v1 = face.ParameterRange
    steps = [0.03 + 0.94 * count / (_GRID - 1) for count in range(_GRID)]
    grid = [(u0 + s * (u1 - u0), v0 + t * (v1 - v0)) for s in steps for t in steps]
    inside = [place for place in grid if face.isPartOfDomain(*place)]
    grid = inside if len(inside) > _GRID + 4 else grid  # a spline may do as it likes where it is trimmed away
    try:
        points, normals = [face.valueAt(*place) for place in grid], [face.normalAt(*place) for place in grid]
    except RuntimeError:  # it has no normal somewhere
        return None
    middle, normal = mean(points), mean(normals)
    if normal.Length > 0.5 and max(abs((point - middle).dot(normal)) for point in points) <= SAME_PLACE:
        return Surface("plane", middle, normal.normalize())
    # The tips of a cylinder's or a cone's normals lie on a circle round the axis.
    chord = max((other - normals[0] for other in normals), key=lambda chord: chord.Length)
    axis = max((chord.cross(other - normals[0]) for other in normals), key=lambda axis: axis.Length)
    return _about(axis.normalize(), points, normals, chord.Length) if axis.Length > 1e-12 else None


def _about(axis: Vector, points: list[Vector], normals: list[Vector], turn: float) -> Surface | None:
    outwards = [across(normal, axis) for normal in normals]
    if min(way.Length for way in outwards) < 1e-6:
        return None
    # Every normal meets the axis, which gives its place by least squares.
    middle, first = mean(points), outwards[0] / outwards[0].Length
    second, tangents = axis.cross(first), [axis.cross(way) for way in outwards]
    rows = [(way.dot(first), way.dot(second), way.dot(point - middle)) for way, point in zip(tangents, points)]
    xx, xy, yy, xc, yc = (sum(row[i] * row[j] for row in rows) for i, j in ((0, 0), (0, 1), (1, 1), (0, 2), (1, 2)))
    heights = [(point - middle).dot(axis) for point in points]
    determinant, spread = xx * yy - xy * xy, sum(height**2 for height in heights)
    if min(determinant, spread) < 1e-12:
        return None
    hub = middle + (first * (xc * yy - yc * xy) + second * (yc * xx - xc * xy)) / determinant
    radii = [across(point - hub, axis).Length for point in points]
    radius = sum(radii) / len(radii)
    slope = sum(height * (own - radius) for height, own in zip(heights, radii)) / spread
    misfit = max(abs(radius + slope * height - own) for height, own in zip(heights, radii))
    if misfit > 6 * _APPROXIMATED:
        return None
    tapered = abs(slope) * (max(heights) - min(heights)) > SAME_PLACE + 2 * misfit
    doubtful = misfit > _EXACT or turn < _SURE_TURN
    return Surface("cone" if tapered else "cylinder", hub, axis, radius, slope * tapered, doubtful)
