"""One face of a solid, and the analytic surface that it lies on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Surface
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepGProp import BRepGProp, BRepGProp_Face
from OCP.BRepTools import BRepTools
from OCP.GCPnts import GCPnts_TangentialDeflection
from OCP.GeomAbs import GeomAbs_SurfaceType
from OCP.gp import gp_Cone, gp_Cylinder, gp_Pln, gp_Pnt, gp_Sphere, gp_Vec
from OCP.GProp import GProp_GProps
from OCP.ShapeAnalysis import ShapeAnalysis_CanonicalRecognition
from OCP.Standard import Standard_Failure
from OCP.TopAbs import TopAbs_EDGE
from OCP.TopoDS import TopoDS

from cmm_kernel.geometry.surfaces import Surface
from cmm_kernel.geometry.tolerances import SAME_PLACE
from cmm_kernel.geometry.vectors import Floats, Points, unit, vector
from cmm_kernel.part.topology import children

_PLAIN = (GeomAbs_SurfaceType.GeomAbs_Plane, GeomAbs_SurfaceType.GeomAbs_Cylinder)


def face_name(index: int) -> str:
    """Return FreeCAD's name for the face at `index`, counted from 0."""
    return f"Face{index + 1}"


@dataclass(frozen=True, eq=False)
class Face:
    index: int
    solid: int  # which of the part's solids it bounds
    occ: Any  # the TopoDS_Face, oriented as in its solid

    @property
    def name(self) -> str:
        return face_name(self.index)

    @cached_property
    def area(self) -> float:
        properties = GProp_GProps()
        BRepGProp.SurfaceProperties_s(self.occ, properties)
        return float(abs(properties.Mass()))

    @cached_property
    def box(self) -> Floats:
        """The corners of a box that holds the face, though perhaps loosely, (2, 3)."""
        box = Bnd_Box()
        BRepBndLib.Add_s(self.occ, box, False)
        return vector(box.Get()).reshape(2, 3)

    @cached_property
    def outline(self) -> Points:
        """Exact points along the face's edges, (n, 3), with every vertex among them."""
        points = []
        for edge in map(TopoDS.Edge_s, children(self.occ, TopAbs_EDGE)):
            if not BRep_Tool.Degenerated_s(edge):
                samples = GCPnts_TangentialDeflection(BRepAdaptor_Curve(edge), 0.1, 0.005)
                points += [samples.Value(i + 1).Coord() for i in range(samples.NbPoints())]
        return vector(points) if points else self.evaluate(self._grid())[0]

    @cached_property
    def surface(self) -> Surface | None:
        """The surface that the face lies on, whatever form the file gave it; None for a freeform face."""
        # One point tells which side of a plane or a cylinder is material. Other forms must be checked all over.
        plain = BRepAdaptor_Surface(self.occ).GetType() in _PLAIN
        points, normals = self.evaluate(self._grid(1 if plain else 7))
        for surface in self._analytic_forms():
            if surface.kind == "cone" and np.mean((points - surface.point) @ surface.direction) < 0:
                surface = replace(surface, direction=-surface.direction)
            if np.sum(surface.normal(points) * normals) < 0:
                flat = surface.kind == "plane"
                surface = replace(surface, direction=-surface.direction) if flat else replace(surface, inner=True)
            # This also turns away the inner sheet of a torus whose tube overlaps its axis.
            if np.abs(surface.distance(points)).max() <= SAME_PLACE:
                return surface
        return None

    def evaluate(self, parameters: Floats) -> tuple[Points, Points]:
        """Return exact points and unit normals out of the material at `parameters`, (n, 2) of u and v."""
        evaluator, point, normal = BRepGProp_Face(self.occ), gp_Pnt(), gp_Vec()
        rows = []
        for u, v in parameters.tolist():
            evaluator.Normal(u, v, point, normal)
            rows.append(point.Coord() + normal.Coord())
        table = vector(rows).reshape(-1, 6)
        return table[:, :3], unit(table[:, 3:])

    def _grid(self, count: int = 7) -> Floats:
        u0, u1, v0, v1 = BRepTools.UVBounds_s(self.occ)
        steps = np.linspace(0.03, 0.97, count)
        return vector([(u0 + s * (u1 - u0), v0 + t * (v1 - v0)) for s in steps for t in steps])

    def _analytic_forms(self) -> list[Surface]:
        adaptor = BRepAdaptor_Surface(self.occ)
        stated = {
            GeomAbs_SurfaceType.GeomAbs_Plane: adaptor.Plane,
            GeomAbs_SurfaceType.GeomAbs_Cylinder: adaptor.Cylinder,
            GeomAbs_SurfaceType.GeomAbs_Cone: adaptor.Cone,
            GeomAbs_SurfaceType.GeomAbs_Sphere: adaptor.Sphere,
            GeomAbs_SurfaceType.GeomAbs_Torus: adaptor.Torus,
        }.get(adaptor.GetType())
        if stated:
            return [_surface(stated())]
        forms = []
        for test, form in (("IsPlane", gp_Pln()), ("IsCylinder", gp_Cylinder()), ("IsCone", gp_Cone())):
            try:
                if getattr(ShapeAnalysis_CanonicalRecognition(self.occ), test)(SAME_PLACE, form):
                    forms.append(_surface(form))
            except Standard_Failure:
                continue  # OpenCASCADE throws on some surfaces that are not of this form
        return forms


def _surface(form: Any) -> Surface:
    point, axis = vector(form.Location().Coord()), vector(form.Position().Direction().Coord())
    if isinstance(form, gp_Pln):
        return Surface("plane", point, axis)
    if isinstance(form, gp_Cylinder):
        return Surface("cylinder", point, axis, form.Radius())
    if isinstance(form, gp_Cone):
        return Surface("cone", vector(form.Apex().Coord()), axis, half_angle=abs(form.SemiAngle()))
    if isinstance(form, gp_Sphere):
        return Surface("sphere", point, axis, form.Radius())
    return Surface("torus", point, axis, form.MinorRadius(), ring_radius=form.MajorRadius())
