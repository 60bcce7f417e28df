"""Centring the points that are of no wall, as on a ramp: each goes half way between the faces on its two sides."""

import numpy as np

from cmm_kernel.geometry.vectors import Indices, Points, unit
from cmm_kernel.medial.midsurface.rays import Facets
from cmm_kernel.medial.midsurface.sides import dots
from cmm_kernel.medial.midsurface.web import Web
from cmm_kernel.part.shape import Shape

_ASIDE, _FACING = 0.5, 0.8  # cosines of a face to the sheet: from which it counts a little, and in full


def to_middle(web: Web, rows: Indices, shape: Shape, facets: Facets, longest: float) -> Points:
    """Return the step along its normal, of `longest` at most, that takes each of some points to the medial axis."""
    points, normals = web.points[rows], _normals(web, rows)
    ahead, behind = (facets.cast(points, sign * normals)[0] for sign in (1, -1))
    inside, steps = np.isfinite(ahead + behind), np.zeros_like(points)
    points, normals, room = points[inside], normals[inside], np.minimum(ahead, behind)[inside, None]
    far = np.minimum(np.array([ahead, behind])[:, inside, None], 3 * room)
    front, back = (
        shape.footpoints(points + sign * gone / 2 * normals) for sign, gone in zip((1, -1), far, strict=True)
    )
    depths, slopes = [], []
    for sign, feet in ((1, front), (-1, back)):
        ways = np.where(feet.on_edge[:, None], unit(feet.point - points), feet.normal)
        depths.append(dots(feet.point - points, ways))
        slopes.append(sign * dots(ways, normals))
    trust = np.clip((np.minimum(*slopes) - _ASIDE) / (_FACING - _ASIDE), 0, 1)
    lengths = (depths[0] - depths[1]) / np.maximum(slopes[0] + slopes[1], 1)
    steps[inside] = (trust * np.clip(lengths, -longest, longest))[:, None] * normals
    return steps


def _normals(web: Web, rows: Indices) -> Points:
    """Return the normal at some points, either way round, since triangles of no wall do not turn alike."""
    chosen = np.zeros(len(web.points), bool)
    chosen[rows] = True
    near = web.triangles[chosen[web.triangles].any(axis=1)]
    spans, sums = Web(web.points, near, near[:, 0]).spans(), np.zeros((len(web.points), 3, 3))
    np.add.at(sums, near, (spans[:, :, None] * unit(spans)[:, None])[:, None])
    return np.linalg.eigh(sums[rows])[1][:, :, -1]
