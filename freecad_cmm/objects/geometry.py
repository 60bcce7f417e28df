"""FreeCAD's faces and sketches, as the following of faces asks for them."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import cached_property
from typing import Any, Sequence

import FreeCAD

from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.portable.faces import THIRDS, Surface, probe_parameters
from freecad_cmm.portable.vectors import SAME_PLACE, Vector

_KEEPS_NUMBERS = int(FreeCAD.Version()[0]) >= 1  # of a sketch's curves; earlier ones make them anew in each session
_STATED = {
    "Cylinder": ("Center", "Radius"),
    "Cone": ("Apex", "SemiAngle"),
    "Sphere": ("Center", "Radius"),
    "Toroid": ("Center", "MajorRadius", "MinorRadius"),
    "Plane": ("Position",),
}


class Face:
    def __init__(self, face: Any) -> None:
        self._face = face

    @cached_property
    def surface(self) -> Surface:
        form = self._face.Surface
        if (kind := type(form).__name__) not in _STATED:
            return Surface.freeform(kind, *(tuple(form.value(u, v)) for u, v in probe_parameters(form.bounds())))
        point, *sizes = (getattr(form, name) for name in _STATED[kind])
        u, v = probe_parameters(self._face.ParameterRange)[0]
        on, normal = self._face.valueAt(u, v), self._face.normalAt(u, v)
        return Surface.of(kind, tuple(point), tuple(form.Axis), sizes, tuple(on), tuple(normal))

    @cached_property
    def area(self) -> float:
        return float(self._face.Area)

    @cached_property
    def centre(self) -> Vector:
        return tuple(self._face.CenterOfMass)

    @cached_property
    def box(self) -> Sequence[float]:
        return box_of(self._face)

    def foot(self, point: Vector) -> tuple[Vector, Vector]:
        try:
            u, v = self._face.Surface.parameter(FreeCAD.Vector(*point))
            return tuple(self._face.valueAt(u, v)), tuple(self._face.normalAt(u, v))
        except RuntimeError:  # at a cone's apex, say
            return point, (0, 0, 0)

    def covers(self, point: Vector) -> bool:
        return bool(self._face.isInside(FreeCAD.Vector(*point), SAME_PLACE, True))


class Geometry:
    def __init__(self, shape: Any) -> None:
        self.faces = shape.Faces
        self.pieces = [Face(face) for face in self.faces]

    def edges(self) -> list[list[int]]:
        # Two edges may have one hash.
        known: dict[int, list[tuple[Any, int]]] = defaultdict(list)
        numbers: list[list[int]] = [[] for _ in self.faces]
        count = 0
        for face, own in zip(self.faces, numbers):
            for edge in face.Edges:
                alike, count = known[edge.hashCode()], count + 1
                own.append(next((number for other, number in alike if other.isSame(edge)), count))
                alike.append((edge, own[-1]))
        return numbers

    def faces_of(self, obj: DocumentObject, within: Sequence[DocumentObject]) -> list[Face]:
        if (shape := obj.Shape).isNull():
            return []
        return [Face(face) for face in placed(shape, _frame(within).multiply(shape.Placement)).Faces]

    def curves_of(self, sketch: DocumentObject) -> dict[int, tuple[str, int | None, Sequence[Vector]]]:
        return {
            index: (
                curve.TypeId,
                sketch.getGeometryId(index) if _KEEPS_NUMBERS else None,
                [*map(tuple, _points(curve))],
            )
            for index, curve in enumerate(sketch.Geometry)
            if not sketch.getConstruction(index)
        }

    def moved(self, points: Sequence[Vector], within: Sequence[DocumentObject]) -> list[Vector]:
        frame = _frame(within)
        return [tuple(frame.multVec(FreeCAD.Vector(*point))) for point in points]


def placed(shape: Any, placement: Any) -> Any:
    """Return the same faces at another placement, without the names that FreeCAD 1.0 takes long to hand on."""
    import Part  # it takes a while, and FreeCAD imports this package at every start

    found = Part.Shape(shape)
    if getattr(found, "ElementMapSize", 0):
        found.ElementMap = {}
    found.Placement = placement
    return found


def box_of(face: Any) -> list[float]:
    box = face.copy(False).BoundBox  # without the mesh that the 3D view leaves in a shape, which would shrink it
    return [box.XMin, box.YMin, box.ZMin, box.XMax, box.YMax, box.ZMax]


def _frame(within: Sequence[DocumentObject]) -> Any:
    placement = FreeCAD.Placement()
    for obj in within:
        placement = placement.multiply(obj.Placement)
    return placement


def _points(curve: Any) -> list[Any]:
    if curve.TypeId == "Part::GeomLineSegment":
        return [curve.StartPoint, curve.EndPoint]
    if curve.TypeId == "Part::GeomCircle":
        rim = [FreeCAD.Vector(math.cos(turn), math.sin(turn), 0) * curve.Radius for turn in THIRDS]
        return [*(curve.Center + offset for offset in rim), curve.Center]
    if curve.TypeId == "Part::GeomArcOfCircle":
        first, last = curve.FirstParameter, curve.LastParameter
        return [*map(curve.value, (first, (first + last) / 2, last)), curve.Center]
    return []
