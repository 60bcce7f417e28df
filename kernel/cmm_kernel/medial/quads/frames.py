"""The nodes round a patch, which its mesh must keep."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from cmm_kernel.geometry.vectors import Floats, Indices, Points
from cmm_kernel.medial.quads.curves import Curve
from cmm_kernel.medial.quads.patches import Patch
from cmm_kernel.medial.quads.plane import Complex, xy

_NEEDLE = np.radians(8)

Span = tuple[int, float, float]  # a curve, and two ascending places on it


@dataclass(frozen=True, eq=False)
class Frame:
    numbers: Indices  # of its nodes, in the whole mesh
    places: Complex  # (n,)
    sides: Indices  # (k, 3): the start, the middle and the end of each side of a cell, with the patch on its left
    spans: list[Span]  # of each side

    @cached_property
    def corners(self) -> Indices:
        """The nodes that are corners of cells."""
        return np.unique(self.sides[:, ::2])

    @cached_property
    def halves(self) -> Indices:
        """The sides of elements, (2 k, 2)."""
        return np.vstack([self.sides[:, :2], self.sides[:, 1:]])

    def crowded(self) -> Indices:
        """Return the rows of the sides that cross another, or bulge so near one that a cell between would turn over."""
        start, middle, end = self.places[self.sides.T]
        bulges = shapely.convex_hull(shapely.multipoints(xy(np.column_stack([start, end, 3 * middle - start - end]))))
        first, second = shapely.STRtree(bulges).query(bulges, predicate="intersects")
        return np.unique(first[~(self.sides[first, :, None] == self.sides[second, None]).any(axis=(1, 2))])

    def knots(self) -> Indices:
        """Return the sides that may keep it from bounding a region: crowded or doubling back; or else on slits."""
        starts, ends = self.sides[:, 0], self.sides[:, 2]
        first, second = np.nonzero((ends[:, None] == starts) & (starts[:, None] != ends))
        steps = self.places[ends] - self.places[starts]
        needle = abs(np.angle(-steps[second] * steps[first].conj())) < _NEEDLE
        knots = np.unique(np.concatenate([self.crowded(), first[needle], second[needle]]))
        slits = np.flatnonzero(np.bincount(self.sides[:, 1])[self.sides[:, 1]] > 1)
        return knots if len(knots) else slits


def numbered(curves: list[Curve], places: list[Floats]) -> tuple[Points, list[Indices]]:
    """Return the nodes at the places on all curves, and the numbers of each curve's. Curves share their ends."""
    if not curves:
        return np.zeros((0, 3)), []
    fresh = 1 + max(curve.numbers.max() for curve in curves)
    names = []
    for curve, own in zip(curves, places, strict=True):
        names.append(np.concatenate([curve.numbers[:1], fresh + np.arange(len(own) - 2), curve.numbers[-1:]]))
        fresh += len(own)
    _, first, numbers = np.unique(np.concatenate(names), return_index=True, return_inverse=True)
    points = np.vstack([curve.at(own) for curve, own in zip(curves, places, strict=True)])
    return points[first], np.split(numbers, np.cumsum([len(own) for own in places])[:-1])


def frame_of(patch: Patch, places: list[Floats], numbers: list[Indices]) -> Frame:
    names = np.concatenate([numbers[curve][::side] for curve, side in patch.border])
    drawn = [patch.curves[curve].drawn(patch.chart, places[curve])[::side] for curve, side in patch.border]
    own, first, rows = np.unique(names, return_index=True, return_inverse=True)
    runs = np.split(rows, np.cumsum([len(run) for run in drawn])[:-1])
    sides = np.vstack([np.column_stack([run[:-2:2], run[1::2], run[2::2]]) for run in runs])
    spans = [
        (curve, min(ends), max(ends))
        for curve, side in patch.border
        for ends in pairwise(places[curve][:: 2 * side].tolist())
    ]
    return Frame(own, np.concatenate(drawn)[first], sides, spans)
