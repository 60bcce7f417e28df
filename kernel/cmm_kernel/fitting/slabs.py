"""The thinnest slab that holds a set of points: straightness in a plane, and flatness.

The width of a set along a unit vector is how far the convex hull of its differences p − q reaches that way, so the
least width is the distance from the origin to that hull's nearest facet. Each facet is either a face of the set's own
hull against a vertex, or an edge against an edge. Both cases are thus covered, and the answer is global.

Only the differences that matter are formed. The hull of some of them lies inside the whole one, so its nearest facet
bounds the width from below, and any slab that holds all the points bounds it from above. Each round adds the
difference that reaches farthest beyond each near facet, until the bounds meet.
"""

import numpy as np
from scipy.spatial import ConvexHull

from cmm_kernel.errors import InputError
from cmm_kernel.fitting.cloud import Cloud
from cmm_kernel.geometry.vectors import Floats, length

_BLOCK = 400_000  # heights that are held at once
_MOST_DIFFERENCES = 30_000
_FIRST_PAIRS = 6


def thinnest_normal(cloud: Cloud) -> Floats:
    """Return the unit normal of the thinnest slab, along the cloud's axes. The points must span all but one axis."""
    points, dimensions = cloud.local, len(cloud.spread)
    best, width = np.eye(dimensions)[-1], float(np.ptp(points[:, -1]))
    if width <= 4 * cloud.rounding:
        return best
    columns = np.ascontiguousarray(points.T)
    differences = _first_differences(columns)
    while len(differences) < _MOST_DIFFERENCES:
        normals, bounds = _facets(differences, cloud.spread)
        # A few facets a round settle a thin set; a plump one needs its hull refined all round.
        near = np.argsort(bounds)[: max(2, len(differences) // 8, 4000 // len(points))]
        near = near[bounds[near] < width - 1e-13 * cloud.spread[0]]
        if not len(near):
            return best
        farthest = _farthest_differences(columns, normals[near])
        widths = np.einsum("ij,ij->i", farthest, normals[near])
        if widths.min() < width:
            best, width = normals[near[widths.argmin()]], float(widths.min())
        known = set(map(bytes, np.vstack([differences, -differences])))
        fresh = {bytes(row): row for row in farthest if bytes(row) not in known}
        if not fresh or width <= bounds[near[0]] + 1e-13 * cloud.spread[0]:
            return best
        differences = np.vstack([differences, *fresh.values()])
    raise InputError("the points are about as thick in every direction, so no zone is the thinnest.")


def _first_differences(columns: Floats) -> Floats:
    """Return differences that span every dimension, with those between the highest and the lowest points."""
    dimensions, count = columns.shape
    spanning, free = np.empty((0, dimensions)), np.eye(dimensions)
    for _ in range(dimensions):
        spanning = np.vstack([spanning, _farthest_differences(columns, free[:1])])
        free = np.linalg.svd(spanning)[2][len(spanning) :]
    if count > 1000:
        return spanning
    order = columns.T[np.argsort(columns[-1])]
    pairs = order[-_FIRST_PAIRS:, None] - order[None, :_FIRST_PAIRS]
    return np.vstack([spanning, pairs.reshape(-1, dimensions)])


def _facets(differences: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """Return the unit normal and distance of one of each pair of opposite facets."""
    # Stretching keeps a hull's facets, and spares Qhull a body a million times wider than it is thick.
    stretched = differences / spread
    planes = ConvexHull(np.vstack([stretched, -stretched]), qhull_options="Q12").equations
    planes = planes[planes[:, -2] >= -1e-9]
    normals = planes[:, :-1] / spread
    scale = length(normals)
    return normals / scale[:, None], -planes[:, -1] / scale


def _farthest_differences(columns: Floats, normals: Floats) -> Floats:
    """Return, for each normal, the highest point less the lowest."""
    step = max(1, _BLOCK // columns.shape[1])
    heights = (normals[start : start + step] @ columns for start in range(0, len(normals), step))
    return np.vstack([columns.T[block.argmax(axis=1)] - columns.T[block.argmin(axis=1)] for block in heights])
