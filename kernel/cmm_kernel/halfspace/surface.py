"""Triangles on the boundary of a solid, to look at. No question of reach or collision is asked of them."""

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Mask
from cmm_kernel.halfspace.solid import Solid

_NODES = 250_000
_ROUND_AN_EDGE = ((0, 0), (1, 0), (1, 1), (0, 1))  # the four cells, anticlockwise about it


def triangles_of(solid: Solid, box: Floats) -> Floats:
    """Return the closed surface, (n, 3, 3), of a solid that lies within `box`, (2, 3), by surface nets on a grid."""
    sides = box[1] - box[0]
    step = float(max(np.cbrt(sides.prod() / _NODES), np.sqrt((sides * np.roll(sides, 1)).max() / _NODES)))
    counts = np.ceil(sides / step).astype(int) + 5
    nodes = box.mean(axis=0) + step * (np.moveaxis(np.indices(tuple(counts)), 0, -1) - (counts - 1) / 2)
    inside = _occupied(solid, nodes, step)
    cells, crossings = [], []
    for axis, ahead in enumerate(np.eye(3, dtype=int)):
        edges = np.argwhere(np.diff(inside, axis=axis))
        leaving = inside[*edges.T]
        starts, ways = nodes[*(edges + np.outer(leaving, ahead)).T], np.outer(1.0 - 2.0 * leaving, ahead)
        runs = solid.cast(starts, ways, 2 * step, step / 50)
        crossings.append(starts + np.where(runs < 2 * step, runs, step / 2)[:, None] * ways)
        round_it = edges[:, None] - np.roll([(0, *pair) for pair in _ROUND_AN_EDGE], axis, axis=1)
        own = np.ravel_multi_index(tuple(np.moveaxis(round_it, -1, 0)), tuple(counts))
        cells.append(np.where(leaving[:, None], own, own[:, ::-1]))
    used, quads = np.unique(np.vstack(cells), return_inverse=True)
    corners = np.zeros((len(used), 3))
    np.add.at(corners, quads, np.vstack(crossings)[:, None])
    corners /= np.bincount(quads.ravel())[:, None]
    return corners[np.vstack([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])]


def _occupied(solid: Solid, nodes: Floats, step: float) -> Mask:
    """Return the nodes in the solid, and those just before a wall so thin that it would slip between two."""
    inside = solid.contains(nodes.reshape(-1, 3)).reshape(nodes.shape[:3])
    found = inside.copy()
    if step > 2 * solid.bodies[:, 7].max():  # a grown wall is at least as thick as the ball
        for axis, ahead in enumerate(np.eye(3)):
            free = ~inside & ~np.roll(inside, -1, axis)
            found[free] |= solid.blockers(nodes[free], nodes[free] + step * ahead) >= 0
    return found
