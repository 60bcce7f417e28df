"""Merging neighbouring points, which removes slivers and folds and leaves fewer triangles.

A point only ever moves onto a neighbour, so those that stay are still exact.
"""

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Points, length
from cmm_kernel.medial.midsurface.merging import State, merge
from cmm_kernel.medial.midsurface.unfolding import unfolded
from cmm_kernel.medial.midsurface.web import Web

_TOLERANCE = 0.025  # of the wall: how far a point may leave its tangent planes. The triangles sag by less.
_LONGEST = 4.0  # a triangle's side, in typical walls
_RAMP = 1.5  # typical walls, taken for a triangle of no wall
_MOST_PASSES = 40


def coarsened(web: Web, normals: Points, stiffness: Floats, thickness: Floats, typical: float, size: float) -> Web:
    """Return fewer triangles, as near the surfaces as their `thickness` calls for. To undo a fold, points may stray."""
    tolerance, longest, thinnest = _TOLERANCE * typical, _LONGEST * typical, np.full(len(web.points), 2 * typical)
    np.minimum.at(thinnest, web.triangles, np.where(thickness > 0, thickness, _RAMP * typical)[:, None])
    points, ranks = web.points - web.points.mean(axis=0), np.round(np.trace(stiffness, axis1=1, axis2=2))
    loose = np.flatnonzero(ranks[web.triangles.ravel()] == 0)
    stiffness = stiffness.copy()
    np.add.at(stiffness, web.triangles.ravel()[loose], normals[loose // 3, :, None] * normals[loose // 3, None] / 6)
    lift = np.concatenate([np.broadcast_to(np.eye(3), stiffness.shape), -points[:, :, None]], axis=2)
    quadrics = lift.transpose(0, 2, 1) @ stiffness @ lift * (typical / np.maximum(thinnest, size))[:, None, None] ** 2
    walls = np.zeros(len(points), np.int64)
    np.bitwise_or.at(walls, web.triangles, 1 << (web.walls[:, None] + 1) % 63)
    walls[web.triangles[loose // 3]] |= 1  # a ring stays round each ramp, or long triangles would lean on it
    order = np.random.default_rng(0)
    for slack in (0.0, 0.2 * size, 0.6 * size, 1.2 * size):
        for _ in range(_MOST_PASSES):
            on_rim, corners = np.zeros(len(points), bool), web.triangles.ravel()
            on_rim[web.sides[web.valence == 1]] = True
            starts = np.append(0, np.cumsum(np.bincount(corners, minlength=len(points))))
            fans, triangles = np.argsort(corners, kind="stable") // 3, web.triangles.copy()
            state = State(
                points,
                triangles,
                normals,
                quadrics,
                ranks,
                walls,
                on_rim,
                starts,
                fans,
                np.zeros(len(points), bool),
                np.zeros(len(points), np.int64),
            )
            edges = web.sides[np.unique(web.edges, return_index=True)[1]]
            lengths = length(points[edges[:, 0]] - points[edges[:, 1]]) * order.uniform(1, 1.2, len(edges))
            merge(state, edges[np.argsort(lengths)], tolerance, slack, longest)
            kept = triangles[:, 0] >= 0
            web, normals = Web(web.points, triangles[kept], web.walls[kept]), normals[kept]
            if kept.all() or (not slack and kept.mean() > 0.985):
                break
        for _ in range(3):
            web, normals = unfolded(web, normals, max(slack / 2, tolerance))
    return web.tidied()
