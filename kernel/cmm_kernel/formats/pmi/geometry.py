"""Where a STEP file's faces, edges and helping geometry lie on the solid that was read from it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.BRepTools import BRepTools
from OCP.BRepTopAdaptor import BRepTopAdaptor_FClass2d
from OCP.GeomAbs import GeomAbs_CurveType
from OCP.GeomAdaptor import GeomAdaptor_Curve
from OCP.gp import gp_Pnt, gp_Pnt2d, gp_Trsf
from OCP.StepData import StepData_Factors
from OCP.StepGeom import StepGeom_Curve
from OCP.StepToGeom import StepToGeom
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_IN
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS
from OCP.TopTools import TopTools_IndexedMapOfShape

from cmm_kernel.errors import InputError
from cmm_kernel.formats.pmi.entities import Entities, Entity, listed
from cmm_kernel.formats.pmi.measures import scales
from cmm_kernel.formats.step import quiet
from cmm_kernel.geometry.vectors import Points, Vector, across, basis, length, unit, vector
from cmm_kernel.part.faces import Face
from cmm_kernel.part.shape import Shape
from cmm_kernel.part.topology import children

_FACES = ("ADVANCED_FACE", "FACE_SURFACE")
_SHELLS = ("OPEN_SHELL", "CLOSED_SHELL", "CONNECTED_FACE_SET")
_SETS: tuple[str, ...] = (
    *_SHELLS,
    "GEOMETRIC_SET",
    "GEOMETRIC_CURVE_SET",
    "SHELL_BASED_SURFACE_MODEL",
    "MANIFOLD_SOLID_BREP",
)
_SETS += ("EDGE_LOOP", "PATH", "COMPOUND_REPRESENTATION_ITEM")
_ALONG, _ACROSS = 5, 7  # points on a curve; each way over an area
_ENDLESS = 1e50


@dataclass(frozen=True, eq=False)
class Mark:
    """Geometry that is no face of the solid, but lies on one or stands for one."""

    kind: str  # "area", "circle", "line", "curve", "point" or "placement"
    points: Points
    centre: Vector | None = None  # of a circle
    direction: Vector | None = None  # a circle's or a placement's axis, or a line's own
    x: Vector | None = None  # of a placement
    area: float = 0.0


class Geometry:
    def __init__(self, entities: Entities, reader: Any, shape: Shape) -> None:
        self._entities, self._reader, self._shape = entities, reader, shape
        self._ranks = {number: rank for rank, number in enumerate(entities.numbers, 1)}
        self._shapes: dict[int, list[Any]] = {}
        self._unplaced = TopTools_IndexedMapOfShape()
        self._instances: dict[int, list[tuple[int, Any]]] = {}
        for index, face in enumerate(children(shape.source, TopAbs_FACE)):
            if index in shape.faces:
                key = self._unplaced.Add(face.Located(TopLoc_Location()))
                self._instances.setdefault(key, []).append((index, face))

    def of(self, item: Entity, representation: Entity) -> list[int | Mark]:
        """Return the solid's faces that an item is, and a mark for whatever else it holds."""
        entities = self._entities
        if item.has(*_SETS):
            return [found for own in listed(item.attributes("")[1]) for found in self.of(entities[own], representation)]
        if item.has("ORIENTED_EDGE", "ORIENTED_FACE"):
            return self.of(entities[item.attributes("")[-2]], representation)
        if item.has("VERTEX_POINT", "PLANE"):
            return self.of(entities[item.attributes("")[1]], representation)
        if item.has(*_FACES):
            if not (faces := self._made(item, TopAbs_FACE)):
                raise InputError(f"it is tied to the face {item}, which cannot be read")
            return [found for face in faces for found in self._face(face)]
        if item.has("CARTESIAN_POINT"):
            return [Mark("point", self._placed([item.attributes("")[1]], representation))]
        if item.has("AXIS2_PLACEMENT_3D"):
            return [self._placement(item, representation)]
        if item.has("EDGE_CURVE") and (edges := self._made(item, TopAbs_EDGE)):
            return [self._curve(BRepAdaptor_Curve(TopoDS.Edge_s(edge))) for edge in edges]
        if isinstance(self._native(item), StepGeom_Curve):
            units, factors = scales(entities, representation), StepData_Factors()
            factors.InitializeFactors(units["length"], math.radians(units["angle"]), 1.0)
            if (curve := StepToGeom.MakeCurve_s(self._native(item), factors)) is not None:
                return [self._curve(GeomAdaptor_Curve(curve))]
        raise InputError(f"it is tied to {item}, a {next(iter(item.types)).lower()}, which is not understood")

    def _face(self, face: Any) -> list[int | Mark]:
        instances = self._instances.get(self._unplaced.FindIndex(face.Located(TopLoc_Location())), [])
        if len(instances) > 1:
            raise InputError("its part is placed more than once in this assembly; export that part alone")
        if instances:
            return [instances[0][0]]
        own = Face(0, 0, TopoDS.Face_s(face))
        return [Mark("area", self._moved(inner_points(own)), area=own.area)]

    def _native(self, item: Entity) -> Any:
        return self._reader.StepModel().Value(self._rank(item))

    def _made(self, item: Entity, kind: Any) -> list[Any]:
        """Return the faces or edges that were made of an entity. Helping geometry is made now."""
        if item.number not in self._shapes:
            with quiet():
                done = self._reader.TransferOne(self._rank(item))
            self._shapes[item.number] = children(self._reader.Shape(self._reader.NbShapes()), kind) if done else []
        return self._shapes[item.number]

    def _rank(self, item: Entity) -> int:
        """Return where an entity is in OpenCASCADE's model, which keeps the file's order."""
        if len(self._ranks) != self._reader.StepModel().NbEntities():
            raise InputError("some of the file's entities are damaged, or have the same number")
        return self._ranks[item.number]

    @cached_property
    def _motion(self) -> Any:
        """What takes the file's coordinates to the solid's, which an assembly may have placed."""
        places = [face.Location() for instances in self._instances.values() for _, face in instances]
        if any(not place.IsEqual(places[0]) for place in places):
            raise InputError("it is tied to geometry of one part of an assembly; export that part alone")
        return places[0].Transformation() if places else gp_Trsf()

    def _moved(self, points: Any) -> Points:
        return vector([gp_Pnt(*point).Transformed(self._motion).Coord() for point in points]).reshape(-1, 3)

    def _placed(self, points: Any, representation: Entity) -> Points:
        return self._moved(vector(points) * scales(self._entities, representation)["length"])

    def _placement(self, item: Entity, representation: Entity) -> Mark:
        place, *axes = (own and vector(self._entities[own].attributes("")[1]) for own in item.attributes("")[1:4])
        z = vector([0, 0, 1]) if axes[0] is None else unit(axes[0])
        x = across(vector([1, 0, 0]) if axes[1] is None else axes[1], z)
        x = unit(x) if length(x) > 1e-9 else basis(z)[0]
        origin, *tips = self._placed([place, place + z, place + x], representation)
        return Mark("placement", origin[None], direction=unit(tips[0] - origin), x=unit(tips[1] - origin))

    def _curve(self, curve: Any) -> Mark:
        first, last = curve.FirstParameter(), curve.LastParameter()
        first, last = (first, last) if last - first < _ENDLESS else (-1.0, 1.0)
        points = self._moved([curve.Value(first + (last - first) * s).Coord() for s in np.linspace(0.1, 0.9, _ALONG)])
        if curve.GetType() == GeomAbs_CurveType.GeomAbs_Line:
            return Mark("line", points, direction=unit(points[-1] - points[0]))
        if curve.GetType() != GeomAbs_CurveType.GeomAbs_Circle:
            return Mark("curve", points)
        centre = self._moved([curve.Circle().Location().Coord()])[0]
        return Mark("circle", points, centre, unit(np.cross(points[0] - centre, points[1] - centre)))


def inner_points(face: Face) -> Points:
    """Return some points that lie within a face, and are spread over it."""
    u0, u1, v0, v1 = BRepTools.UVBounds_s(face.occ)
    classifier = BRepTopAdaptor_FClass2d(face.occ, 1e-7)
    for count in (_ACROSS, 5 * _ACROSS):
        steps = np.linspace(0.1, 0.9, count) if count == _ACROSS else np.linspace(0.01, 0.99, count)
        grid = [(u0 + s * (u1 - u0), v0 + t * (v1 - v0)) for s in steps for t in steps]
        if len(inside := [pair for pair in grid if classifier.Perform(gp_Pnt2d(*pair)) == TopAbs_IN]) >= 4:
            return face.evaluate(vector(inside[:: 1 + len(inside) // 50]))[0]
    raise InputError("it is tied to a sliver of a face")
