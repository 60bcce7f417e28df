"""Removing the flat or folded triangles that no merging of points can."""

import numpy as np

from cmm_kernel.geometry.graphs import components
from cmm_kernel.geometry.vectors import Floats, Indices, Points, length
from cmm_kernel.medial.midsurface.merging import FOLDED
from cmm_kernel.medial.midsurface.sides import dots
from cmm_kernel.medial.midsurface.web import Web


def unfolded(web: Web, normals: Points, slack: float) -> tuple[Web, Points]:
    """Drop each such triangle, and lead those across its longest side through its tip. Also return their normals.

    That flips an inner edge; a rim or a joint it moves by the triangle's height, which must be within `slack`.
    """
    triangles, busy = web.triangles, np.zeros(len(web.points), bool)
    kept, sources, added = np.ones(len(triangles), bool), [], []
    order = np.argsort(triangles.ravel(), kind="stable")
    starts = np.searchsorted(triangles.ravel()[order], np.arange(len(web.points) + 1))
    for row in np.flatnonzero(_shapes(web.points[triangles], normals) < FOLDED):
        own = triangles[row]
        if busy[own].any():
            continue
        a, b, tip = np.roll(own, -int(length(web.points[own] - web.points[np.roll(own, -1)]).argmax()))
        at_a, at_b, at_tip = (set((order[starts[end] : starts[end + 1]] // 3).tolist()) - {row} for end in (a, b, tip))
        others, fan = (np.array(sorted(rows), np.int64) for rows in (at_a & at_b, at_tip))
        far = triangles[others].sum(axis=1) - a - b
        if busy[far].any() or (far[:, None] == triangles[fan].ravel()).any():
            continue
        halves = np.vstack([np.where(triangles[others] == end, tip, triangles[others]) for end in (a, b)])
        base = web.points[b] - web.points[a]
        height = length(np.cross(base, web.points[tip] - web.points[a])) / max(float(length(base)), 1e-12)
        plain = len(others) == 1 and web.walls[others[0]] == web.walls[row]
        if (
            not (plain or height < slack)
            or (_shapes(web.points[halves], normals[np.tile(others, 2)]) < FOLDED / 4).any()
        ):
            continue
        if not len(others) and not _whole(triangles[fan], a, b, tip):
            continue
        kept[row] = kept[others] = False
        busy[own] = busy[far] = True
        sources += 2 * others.tolist()
        added += halves.tolist()
    rows = np.append(np.flatnonzero(kept), sources).astype(np.int64)
    return Web(web.points, np.vstack([triangles[kept], *added]), web.walls[rows]), normals[rows]


def _shapes(corners: Floats, normals: Points) -> Floats:
    """Return each triangle's height over its longest side, which is negative if it faces the wrong way."""
    sides = corners[:, [1, 2, 0]] - corners
    return dots(np.cross(sides[:, 0], sides[:, 1]), normals) / np.maximum(dots(sides, sides).max(axis=1), 1e-18)


def _whole(fan: Indices, a: int, b: int, tip: int) -> bool:
    """Tell whether the other triangles at a `tip` join `a` to `b`, so that one on the rim leaves no pinch behind."""
    points, links = np.unique(fan[fan != tip], return_inverse=True)
    return bool(a in points and b in points and not components(len(points), links[::2], links[1::2]).any())
