"""The wall at places on a solid's faces, from the radius function of its medial axis.

The largest ball that touches a place from within has its centre on the axis. Its diameter is the wall there only if its
two contacts are opposed, since the radius also goes to zero at every convex edge. Close to a rim, whose own face stops
the ball first, the wall is measured straight along the normal.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices, Mask, Points, length, unit
from cmm_kernel.medial.midsurface.rays import Facets
from cmm_kernel.part.shape import Shape

OPPOSED = 0.8
"""The cosine of the most by which a wall's sides may be out of parallel: 37°, which leaves out the usual chamfer."""

_SPARE = 0.2  # mm, by which a first ball is wider than the triangles say that the material is
_CROSSING = 1e-4  # mm: faces that are meant to be tangent may be this far apart
_LEAST_RADIUS = 10 * _CROSSING  # a smaller ball may not have come to rest
_SHRINKINGS = 30
FILLED = 0.9  # of the way between two faces, which a ball must fill somewhere if they are to be a wall's sides
_SQUARE = 1 - 1e-6  # the cosine, from which on a contact on an edge is as good as one on the face


@dataclass(frozen=True, eq=False)
class Spans:
    """A row for each place, with the way across the material from there."""

    places: Points
    normals: Points
    faces: Indices
    widths: Floats  # NaN where nothing is opposite
    ends: Points  # on the far side
    outwards: Points  # the far side's normal; on an edge, the way from the ball's centre
    far_faces: Indices
    balls: Floats  # the diameter of the largest ball, opposed or not
    straight: Mask  # where the width is along the normal, and not the ball's
    joints: Mask  # where the ball rests on a reflex edge, as under a rib

    @property
    def pairs(self) -> Indices:
        """A number for each row's two faces, whichever is the near one."""
        return np.minimum(self.faces, self.far_faces) << 32 | np.maximum(self.faces, self.far_faces)

    @property
    def sides(self) -> Indices:
        """The `pairs` that have a wall between them. A plate's opposite rims have none, and a square bar has two."""
        return np.unique(self.pairs[~self.joints & (self.balls >= FILLED * self.widths)])

    def walls(self, sides: Indices) -> Mask:
        """Tell which rows cross a wall, given the whole solid's `sides`."""
        return np.isfinite(self.widths) & (~self.straight | np.isin(self.pairs, sides))

    def made(self, near: Floats, far: Floats) -> Floats:
        """Return the widths once the two sides have moved out of the material by these small heights."""
        cosines = np.maximum(-_dots(self.normals, self.outwards), OPPOSED)
        return self.widths + np.where(self.straight, near + far / cosines, 2 * (near + far) / (1 + cosines))


def spans_at(shape: Shape, facets: Facets, places: Points, normals: Points, faces: Indices) -> Spans:
    """`places`, (n, 3), lie on the exact `faces`, whose outward `normals` they have."""
    chords, exits = facets.cast(places, -normals)
    radii = np.minimum(chords + _SPARE, length(np.ptp(shape.bounds, axis=0))) / 2
    ends, far_faces, on_edge = places.copy(), faces.copy(), np.zeros(len(places), bool)
    rows, far_normals = np.arange(len(places)), normals.copy()
    for _ in range(_SHRINKINGS):
        if not len(rows):
            break
        feet = shape.footpoints(places[rows] - radii[rows, None] * normals[rows])
        offsets, crossings = places[rows] - feet.point, radii[rows] - np.abs(feet.distance)
        rises = _dots(offsets, normals[rows])
        crossed = (crossings > np.where(rises > radii[rows], 0, _CROSSING)) & (rises > 0)
        own = rows[crossed]
        radii[own] = length(offsets[crossed]) ** 2 / (2 * rises[crossed])
        ends[own], far_faces[own], on_edge[own] = feet.point[crossed], feet.face[crossed], feet.on_edge[crossed]
        far_normals[own] = feet.normal[crossed]
        rows = rows[crossed & (crossings > _CROSSING)]
    outwards = np.where(on_edge[:, None], unit(ends - places + radii[:, None] * normals), far_normals)
    cosines = np.where(radii > _LEAST_RADIUS, -_dots(outwards, normals), 0.0)
    widths, straight = np.where(cosines >= OPPOSED, 2 * radii, np.nan), np.zeros(len(places), bool)

    rows = np.flatnonzero((cosines < OPPOSED) & (exits >= 0) & (-_dots(facets.normals[exits], normals) > OPPOSED / 2))
    for _ in range(3):  # from the triangle to the exact face
        feet = shape.footpoints(places[rows] - chords[rows, None] * normals[rows])
        slopes = -_dots(feet.normal, normals[rows])
        chords[rows] -= feet.distance / np.maximum(slopes, OPPOSED / 2)
    good = (slopes >= OPPOSED) & (np.abs(feet.distance) < _CROSSING) & (chords[rows] > 0)
    rows = rows[good]
    widths[rows], straight[rows] = chords[rows], True
    ends[rows], outwards[rows], far_faces[rows] = feet.point[good], feet.normal[good], feet.face[good]
    joints = on_edge & ~straight & (cosines < _SQUARE)
    return Spans(places, normals, faces, widths, ends, outwards, far_faces, 2 * radii, straight, joints)


def _dots(first: Points, second: Points) -> Floats:
    return np.einsum("ij,ij->i", first, second)
