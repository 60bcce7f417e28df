"""Making room for a ramp where a wall steps to another level."""

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Mask, length, unit
from cmm_kernel.medial.midsurface.marks import PARALLEL, Marks
from cmm_kernel.medial.midsurface.rays import Facets
from cmm_kernel.medial.midsurface.sides import dots

_RUN = 2.0  # of a ramp, over its rise
_ABUTTING = 3.0  # voxels between the marks of two walls with nothing between them
_ALIKE = 0.1  # walls that differ by less, as a share of their thickness, give half of a ramp each


def on_ramp(marks: Marks, anchors: Marks, other: Marks, facets: Facets, size: float) -> Mask:
    """Tell which of a wall's `marks` must give way, so that its sheet can slope to the anchors of an `other` wall.

    As on the medial axis, the ramp lies in the thicker wall. If that one's middle ran on to the shoulder, the two
    sheets would pass each other.
    """
    none, reach = np.zeros(len(marks.points), bool), float(anchors.thickness.max()) + _ABUTTING * size
    low, high = anchors.points.min(axis=0) - reach, anchors.points.max(axis=0) + reach
    edge = other[((other.points > low) & (other.points < high)).all(axis=1)]
    gaps, rows = anchors.tree.query(edge.points, distance_upper_bound=reach)
    edge, own = edge[np.isfinite(gaps)], anchors[rows[np.isfinite(gaps)]]
    offsets = own.points - edge.points
    heights = dots(offsets, edge.normals)
    rises = np.minimum(np.abs(heights), np.abs(dots(offsets, own.normals)))
    excess = (own.thickness - edge.thickness) / own.thickness
    runs = np.minimum(own.thickness / 2, _RUN * rises) * np.clip(0.5 + excess / (2 * _ALIKE), 0, 1)
    rows = np.flatnonzero(
        (np.abs(dots(own.normals, edge.normals)) > PARALLEL)
        & (_beside(offsets, edge.normals) < _ABUTTING * size)
        & (rises < (own.thickness + edge.thickness) / 2)
        & (runs > size / 2)
    )
    edge, offsets, heights, runs = edge[rows], offsets[rows], heights[rows, None], runs[rows]
    shared = (
        edge.points + np.clip(heights, -0.4 * edge.thickness[:, None], 0.4 * edge.thickness[:, None]) * edge.normals
    )
    joined = facets.cast(shared, unit(offsets - heights * edge.normals))[0] > _beside(offsets, edge.normals)
    if not joined.any():
        return none
    edge, runs = edge[joined], runs[joined]
    gaps, rows = edge.tree.query(marks.points, distance_upper_bound=reach)
    rows = np.minimum(rows, len(runs) - 1)
    return np.isfinite(gaps) & (_beside(marks.points - edge.points[rows], marks.normals) < runs[rows] + size / 2)


def _beside(offsets: Floats, normals: Floats) -> Floats:
    return length(np.cross(offsets, normals))
