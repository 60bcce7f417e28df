"""Each patch of a midsurface, drawn in a plane."""

from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np
import shapely

from cmm_kernel.geometry.vectors import Floats, Indices, Points, length, unit
from cmm_kernel.medial.quads.cutting import cut
from cmm_kernel.medial.quads.flattening import flatten
from cmm_kernel.medial.quads.patchwork import Patchwork
from cmm_kernel.medial.quads.plane import Complex, Edges, cross, heading, sides_of, signed_areas, xy

_MOST_CUTS = 10  # in depth
_FEW = 12  # triangles, which are not worth cutting
_TANGLE = 0.01  # folds in less than this share of a patch are the surface's own, and are taken out


@dataclass(frozen=True, eq=False)
class Spots:
    """Places on a patch."""

    points: Points
    normals: Points
    zoom: Floats  # how long a millimetre is drawn there
    origins: Indices  # the midsurface's triangles


@dataclass(frozen=True, eq=False)
class Chart:
    """A patch and its picture in the plane, which has the same angles but may be larger here than there."""

    numbers: Indices  # of its vertices in the whole patchwork, ascending
    vertices: Points
    triangles: Indices
    origins: Indices
    flat: Complex

    def place(self, numbers: Indices) -> Complex:
        return self.flat[np.searchsorted(self.numbers, numbers)]

    def lift(self, places: Complex) -> Spots:
        """Return the spots that are drawn at `places`. One just off the chart lands on its border."""
        dots = shapely.points(xy(places))
        asked, found = self._tree.query(dots)
        if len(lost := np.setdiff1d(np.arange(len(places)), asked)):
            again, nearest = self._tree.query_nearest(dots[lost], all_matches=False)
            asked, found = np.append(asked, lost[again]), np.append(found, nearest)
        spokes = self.flat[self.triangles[found]] - places[asked, None]
        weights = cross(np.roll(spokes, -1, axis=1), np.roll(spokes, 1, axis=1))
        depth = (weights / (abs(np.roll(spokes, -1, axis=1) - np.roll(spokes, 1, axis=1)) + 1e-300)).min(axis=1)
        order = np.lexsort((-depth, asked))
        best = order[np.unique(asked[order], return_index=True)[1]]
        weights = np.maximum(weights[best], 1e-300)
        weights /= weights.sum(axis=1, keepdims=True)
        corners = self.triangles[found[best]]
        points, normals = (np.einsum("nk,nkd->nd", weights, each[corners]) for each in (self.vertices, self._normals))
        return Spots(points, unit(normals), (weights * self._zoom[corners]).sum(axis=1), self.origins[found[best]])

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linearrings(xy(self.flat[self.triangles])))

    @cached_property
    def area(self) -> float:
        return float(length(self.spanned).sum())

    @cached_property
    def spanned(self) -> Points:
        """Each triangle's normal, as long as its area."""
        a, b, c = self.vertices[self.triangles.T]
        return np.cross(b - a, c - a) / 2

    @cached_property
    def _normals(self) -> Points:
        return unit(np.column_stack([self._around(column) for column in self.spanned.T]))

    @cached_property
    def _zoom(self) -> Floats:
        drawn, true = abs(signed_areas(self.flat[self.triangles])), length(self.spanned)
        for _ in range(2):  # over two rings, since slivers are drawn at any size
            drawn, true = (self._around(each)[self.triangles].sum(axis=1) for each in (drawn, true))
        return np.sqrt((self._around(drawn) + 1e-30) / (self._around(true) + 1e-30))

    def _around(self, values: Floats) -> Floats:
        return np.bincount(self.triangles.ravel(), values.repeat(3), len(self.vertices)).astype(float)


def charts_of(work: Patchwork, known: dict[bytes, Chart]) -> tuple[Patchwork, list[Chart]]:
    """Cut the patches until each can be laid flat, and return them with their charts. What cannot be is left rough."""
    for depth in count():
        work = work.connected()
        charts, failed, tangles = [], [], np.zeros(len(work.patches), dtype=bool)
        order = np.argsort(work.patches, kind="stable")
        for patch, rows in enumerate(np.split(order, np.cumsum(np.bincount(work.patches + 1))[:-1])[1:]):
            if chart := known.get(key := work.triangles[rows].tobytes()):
                charts.append(chart)
                continue
            numbers, triangles = np.unique(work.triangles[rows], return_inverse=True)
            areas = length(work.spanned[rows])
            flat, sound = flatten(work.vertices[numbers], triangles)
            folded = signed_areas(flat[triangles]) <= 0
            if sound:
                known[key] = Chart(
                    numbers, work.vertices[numbers], triangles, work.origins[rows], _squared(flat, triangles)
                )
                charts.append(known[key])
            elif depth >= _MOST_CUTS or len(rows) < _FEW or (depth and areas.sum() < work.cell**2):
                tangles[rows] = True
            elif work.crumpled[rows].any():
                tangles[rows] = work.crumpled[rows]
            elif depth % 2 and 0 < areas[folded].sum() < _TANGLE * areas.sum():
                tangles[rows[folded]] = True
            else:
                failed.append(patch)
        if not failed and not tangles.any() and not (tangles := work.pinched).any():
            break
        work = work.roughened(tangles)
        for patch in failed:
            work = cut(work, patch, across=depth % 3 == 2)
    return work, charts


def _squared(flat: Complex, triangles: Indices) -> Complex:
    """Turn a picture so that most of its border runs along x or y. The mesh then does not hang on the part's pose."""
    edges = Edges.of(sides_of(triangles))
    steps = np.diff(flat[edges.ends[edges.uses == 1]], axis=1)
    return (flat - flat.mean()) * np.exp(-0.25j * np.angle((abs(steps) * heading(steps) ** 4).sum()))
