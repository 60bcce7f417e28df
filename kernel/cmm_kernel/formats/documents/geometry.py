"""A document's faces and sketches, as the following of faces asks for them. It matches the workbench's own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any
from xml.etree.ElementTree import Element

from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeVertex
from OCP.BRepExtrema import BRepExtrema_DistShapeShape
from OCP.BRepGProp import BRepGProp, BRepGProp_Face
from OCP.GeomAdaptor import GeomAdaptor_Surface
from OCP.gp import gp_Pnt, gp_Vec
from OCP.GProp import GProp_GProps
from OCP.ShapeAnalysis import ShapeAnalysis_Surface
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE
from OCP.TopoDS import TopoDS

from cmm_kernel.formats.documents.placements import Placement
from cmm_kernel.formats.documents.values import numbers
from cmm_kernel.part.topology import children, indexed
from cmm_kernel.portable.faces import THIRDS, Surface, probe_parameters
from cmm_kernel.portable.vectors import SAME_PLACE

Point = tuple[float, ...]
_CONFUSION = 1e-7  # mm
_FOR_CONSTRUCTION = 2  # a bit of a curve's flags


class Face:
    def __init__(self, face: Any) -> None:
        self._face = TopoDS.Face_s(face)

    @cached_property
    def surface(self) -> Any:
        form = BRepAdaptor_Surface(self._face)
        kind = form.GetType().name.removeprefix("GeomAbs_")
        if kind not in ("Plane", "Cylinder", "Cone", "Sphere", "Torus"):
            whole = GeomAdaptor_Surface(self._whole).Surface()
            return Surface.freeform(kind, *(whole.Value(u, v).Coord() for u, v in probe_parameters(whole.Bounds())))
        exact = getattr(form, kind)()
        sizes = {"Plane": [], "Cone": ["SemiAngle"], "Torus": ["MajorRadius", "MinorRadius"]}.get(kind, ["Radius"])
        bounds = form.FirstUParameter(), form.LastUParameter(), form.FirstVParameter(), form.LastVParameter()
        return Surface.of(
            "Toroid" if kind == "Torus" else kind,
            (exact.Apex() if kind == "Cone" else exact.Location()).Coord(),
            exact.Position().Direction().Coord(),
            [getattr(exact, name)() for name in sizes],
            *self._at(*probe_parameters(bounds)[0]),
        )

    @cached_property
    def area(self) -> float:
        return float(self._measures.Mass())

    @cached_property
    def centre(self) -> Point:
        return tuple(self._measures.CentreOfMass().Coord())

    @cached_property
    def box(self) -> Sequence[float]:
        box = Bnd_Box()
        BRepBndLib.Add_s(self._face, box, False)
        box.SetGap(0)
        return list(box.Get())

    def foot(self, point: Sequence[float]) -> tuple[Point, Point]:
        return self._at(*ShapeAnalysis_Surface(self._whole).ValueOfUV(gp_Pnt(*point), _CONFUSION).Coord())

    def covers(self, point: Sequence[float]) -> bool:
        distance = BRepExtrema_DistShapeShape(self._face, BRepBuilderAPI_MakeVertex(gp_Pnt(*point)).Vertex())
        return bool(distance.IsDone() and distance.Value() < SAME_PLACE)

    def _at(self, u: float, v: float) -> tuple[Point, Point]:
        point, normal = gp_Pnt(), gp_Vec()
        BRepGProp_Face(self._face).Normal(u, v, point, normal)
        return point.Coord(), tuple(own / (normal.Magnitude() or 1) for own in normal.Coord())

    @cached_property
    def _whole(self) -> Any:
        return BRep_Tool.Surface_s(self._face)

    @cached_property
    def _measures(self) -> Any:
        measures = GProp_GProps()
        BRepGProp.SurfaceProperties_s(self._face, measures)
        return measures


class Geometry:
    def __init__(self, shape: Any) -> None:
        self._shape, self._faces = shape, children(shape, TopAbs_FACE)
        self.pieces = [Face(face) for face in self._faces]

    def edges(self) -> list[list[int]]:
        known = indexed(self._shape, TopAbs_EDGE)
        return [[known.FindIndex(edge) for edge in children(face, TopAbs_EDGE)] for face in self._faces]

    def faces_of(self, obj: Any, within: Sequence[Any]) -> list[Face]:
        return [Face(face) for face in children(_frame(within).shape(obj.Shape.occ), TopAbs_FACE)]

    def curves_of(self, sketch: Any) -> dict[int, tuple[str, int | None, list[Sequence[float]]]]:
        return {
            index: (curve.attrib["type"], int(curve.get("id", 0)) or None, _points(curve))
            for index, curve in enumerate(sketch.Geometry)
            if not _is_for_construction(curve)
        }

    def moved(self, points: Sequence[Sequence[float]], within: Sequence[Any]) -> list[Point]:
        return list(map(_frame(within).point, points))


def _frame(within: Sequence[Any]) -> Placement:
    return reduce(Placement.multiply, [obj.Placement for obj in within], Placement())


def _is_for_construction(curve: Element) -> bool:
    flags = [int(own.get("geometryModeFlags", "0"), 2) for own in curve.iter("GeoExtension")]
    return any(own & _FOR_CONSTRUCTION for own in flags) or curve.find("Construction[@value='1']") is not None


def _points(curve: Element) -> list[Sequence[float]]:
    for line in curve.findall("LineSegment"):
        return [numbers(line, *(end + axis for axis in "XYZ")) for end in ("Start", "End")]
    for circle in (*curve.findall("Circle"), *curve.findall("ArcOfCircle")):
        x, y, z, radius, sense = numbers(circle, "CenterX", "CenterY", "CenterZ", "Radius", "NormalZ")
        turns = THIRDS
        if circle.tag == "ArcOfCircle":
            first, last = numbers(circle, "StartAngle", "EndAngle")
            last += math.tau * (last < first)
            # Angles count from a direction that is itself turned from X, or from -X if the arc's normal is -Z.
            start = float(circle.get("AngleXU", 0)) + math.pi * (sense < 0)
            turns = [math.copysign(1, sense) * (start + turn) for turn in (first, (first + last) / 2, last)]
        return [*((x + radius * math.cos(turn), y + radius * math.sin(turn), z) for turn in turns), (x, y, z)]
    return []
