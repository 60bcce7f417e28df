"""The nearest points on the surface that a face lies on, and that surface's shape round them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepTools import BRepTools
from OCP.GeomLProp import GeomLProp_SLProps
from OCP.gp import gp_Dir, gp_Pnt, gp_Pnt2d
from OCP.ShapeAnalysis import ShapeAnalysis_Surface
from OCP.TopAbs import TopAbs_REVERSED

from cmm_kernel.geometry.vectors import Floats, Points, length, unit, vector
from cmm_kernel.part.faces import Face

_PRECISION = 1e-9
_STARTS = 16  # along each parameter
_BLOCK = 4096  # points whose starts are found at once


@dataclass(frozen=True, eq=False)
class Osculating:
    """A freeform surface, to second order, round each of n points of it. It answers for n points near those."""

    feet: Points
    normals: Points  # out of the material
    ways: Floats  # (n, 2, 3): the principal directions
    curvatures: Floats  # (n, 2): positive where the material is convex
    kind = "freeform"

    def distance(self, points: Floats) -> Floats:
        """Return how far each of `points`, (..., n, 3), lies out of the material."""
        heights, aside, slopes = self._local(points)
        return heights + 0.5 * np.sum(slopes * aside, axis=-1)

    def normal(self, points: Floats) -> Floats:
        return unit(self.normals + np.einsum("...nk,nkd->...nd", self._local(points)[2], self.ways))

    def foot(self, points: Floats) -> Floats:
        return points - self.distance(points)[..., None] * self.normal(points)

    def _local(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        offsets = points - self.feet
        heights, aside = np.sum(offsets * self.normals, axis=-1), np.einsum("...nd,nkd->...nk", offsets, self.ways)
        # The surface through a point at some height is less curved outside a bulge, and more so in a hollow.
        return heights, aside, aside * self.curvatures / np.maximum(1 + heights[..., None] * self.curvatures, 0.1)


def footpoints(face: Face, points: Points) -> tuple[Points, Points]:
    """Return the nearest point of the face's surface to each of `points`, (n, 3), and the normal there."""
    if face.surface:
        return face.surface.foot(points), face.surface.normal(points)
    return face.evaluate(_parameters(face, points))


def osculating(face: Face, points: Points) -> Osculating:
    """Return the face's surface round the exact feet of `points`, (n, 3)."""
    parameters = _parameters(face, points)
    feet, normals = face.evaluate(parameters)
    ways, curvatures = np.zeros((len(feet), 2, 3)), np.zeros((len(feet), 2))
    local, first, second = GeomLProp_SLProps(BRep_Tool.Surface_s(face.occ), 2, _PRECISION), gp_Dir(), gp_Dir()
    sign = 1 if face.occ.Orientation() == TopAbs_REVERSED else -1
    for row, (u, v) in enumerate(parameters.tolist()):
        local.SetParameters(u, v)
        if local.IsCurvatureDefined():
            local.CurvatureDirections(first, second)
            ways[row] = first.Coord(), second.Coord()
            curvatures[row] = sign * local.MaxCurvature(), sign * local.MinCurvature()
    return Osculating(feet, normals, ways, curvatures)


def _parameters(face: Face, points: Points) -> Floats:
    u0, u1, v0, v1 = BRepTools.UVBounds_s(face.occ)
    steps = (np.arange(_STARTS) + 0.5) / _STARTS
    grid = vector([(u0 + s * (u1 - u0), v0 + t * (v1 - v0)) for s in steps for t in steps])
    nodes, search, found = face.evaluate(grid)[0], ShapeAnalysis_Surface(BRep_Tool.Surface_s(face.occ)), []
    for block in np.split(points, range(_BLOCK, len(points), _BLOCK)):
        gaps = length(block[:, None] - nodes)
        for point, start, gap in zip(block.tolist(), grid[gaps.argmin(axis=1)].tolist(), gaps.min(axis=1), strict=True):
            found.append(search.NextValueOfUV(gp_Pnt2d(*start), gp_Pnt(*point), _PRECISION, gap).Coord())
    return vector(found).reshape(-1, 2)
