"""A solid as voxels, and the cells that join their centres.

A cell is `8 * node + axes`, where the bits of `axes` say along which axes it runs from its lowest node: none for the
node itself, one for an edge, two for a square and all three for a cube. Only nodes in the material are stored.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmm_kernel.geometry.graphs import components
from cmm_kernel.geometry.vectors import Floats, Indices, Mask, Points, Vector
from cmm_kernel.medial.midsurface.collapsing import CUBE
from cmm_kernel.medial.midsurface.rays import Facets

STEPS = np.array([[axes >> axis & 1 for axis in range(3)] for axes in range(8)])
_OFF_CENTRE = np.array([0.4142, 0.3819, 0.4472])  # of a voxel, so that no node falls on a face at a round number
_TOUCHING = 1e-6  # mm


@dataclass(frozen=True, eq=False)
class Grid:
    """n nodes. The tables have one more row, for the node that is not there."""

    origin: Vector
    axes: Floats  # (3, 3): one voxel's step along each
    places: Indices  # (n, 3)
    ahead: Indices  # (n + 1, 3): the next node along each axis, if only material lies between
    behind: Indices

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.axes[0]))

    @cached_property
    def points(self) -> Points:
        return self.origin + self.places @ self.axes

    @cached_property
    def cells(self) -> Mask:
        """Which cells lie in the material, (n + 1, 8). An edge that is in no square is left out."""
        count = len(self.places)
        found = np.zeros((8, count + 1), bool)
        ahead, behind = np.ascontiguousarray(self.ahead.T), np.ascontiguousarray(self.behind.T)
        found[[1, 2, 4]] = ahead < count
        for axes in (3, 5, 6, CUBE):
            found[axes] = True
            for axis in np.flatnonzero(STEPS[axes]):
                side = found[axes - (1 << axis)]
                found[axes] &= side & side.take(ahead[axis])
        for axes in (4, 2, 1, 0):
            found[axes] = False
            for axis in np.flatnonzero(1 - STEPS[axes]):
                larger = found[axes + (1 << axis)]
                found[axes] |= larger | larger.take(behind[axis])
        return np.ascontiguousarray(found.T)

    def centres(self, cells: Indices) -> Points:
        return self.points[cells >> 3] + (STEPS @ self.axes / 2)[cells & 7]

    def corners(self, squares: Indices) -> Indices:
        """Return the nodes of each square, (m, 4), anticlockwise about the axis that is square to it."""
        nodes, normal = squares >> 3, (CUBE - (squares & 7)) >> 1
        first, second = self.ahead[nodes, (normal + 1) % 3], self.ahead[nodes, (normal + 2) % 3]
        return np.column_stack([nodes, first, self.ahead[first, (normal + 2) % 3], second])

    def sides(self, squares: Indices) -> Indices:
        """Return the first edge of every square, then the second, third and fourth."""
        nodes, axes = squares >> 3, squares & 7
        low = axes & -axes
        high = axes - low
        far = 8 * self.ahead[nodes, high >> 1] + low, 8 * self.ahead[nodes, low >> 1] + high
        return np.concatenate([8 * nodes + low, 8 * nodes + high, *far])

    def pieces_and_euler(self) -> tuple[int, int]:
        nodes, axes = np.nonzero(self.cells[:, [1, 2, 4]])
        pieces = components(len(self.ahead), nodes, self.ahead[nodes, axes])[self.cells[:, 0]]
        return len(np.unique(pieces)), int(self.cells.sum(axis=0) @ (-1) ** STEPS.sum(axis=1))


def grid_of(facets: Facets, frame: Floats, size: float) -> Grid:
    """Return the voxels of a `size` along the rows of `frame`.

    Lines are scanned along all three axes, so a slit narrower than a voxel still parts the nodes on its two sides.
    Two scans must agree on a node, since one may slip through a crack between facets.
    """
    turned = facets.corners.reshape(-1, 3) @ frame.T
    low = turned.min(axis=0) - _OFF_CENTRE * size
    counts = ((turned.max(axis=0) - low) / size).astype(np.int64) + 2
    strides, origin, axes = np.array([counts[1] * counts[2], counts[2], 1]), low @ frame, frame * size
    scans = [_scan(facets, origin, axes, counts, strides, axis) for axis in range(3)]
    keys, votes = np.unique(np.concatenate([nodes for nodes, _ in scans]), return_counts=True)
    keys = keys[votes >= 2]
    ahead, behind = np.full((2, len(keys) + 1, 3), len(keys))
    padded = np.append(keys, -1)
    for axis, (_, lasts) in enumerate(scans):
        rows = np.searchsorted(keys, keys + strides[axis])
        joined = np.flatnonzero((padded[rows] == keys + strides[axis]) & ~np.isin(keys, lasts))
        ahead[joined, axis], behind[rows[joined], axis] = rows[joined], joined
    return Grid(origin, axes, np.column_stack(np.unravel_index(keys, tuple(counts))), ahead, behind)


def _scan(
    facets: Facets, origin: Vector, axes: Floats, counts: Indices, strides: Indices, axis: int
) -> tuple[Indices, Indices]:
    """Return the keys of the nodes that lines along an axis find in the material, and of the last in each run."""
    lines = np.indices(tuple(np.where(np.arange(3) == axis, 1, counts))).reshape(3, -1).T
    size = float(np.linalg.norm(axes[axis]))
    way, gone, nodes, lasts = axes[axis] / size, np.zeros(len(lines)), [], []
    while len(lines):
        gone = gone + facets.cast(origin + lines @ axes + gone[:, None] * way, way, entering=True)[0]
        lines, gone = lines[np.isfinite(gone)], gone[np.isfinite(gone)] + 2 * _TOUCHING
        left = gone + facets.cast(origin + lines @ axes + gone[:, None] * way, way)[0]
        out = np.isfinite(left)
        lines, gone, left = lines[out], gone[out], left[out]
        first, last = np.ceil(gone / size).astype(np.int64), np.floor(left / size).astype(np.int64)
        runs = last - first + 1
        steps = np.arange(runs.sum()) + np.repeat(first - np.cumsum(runs) + runs, runs)
        nodes.append(np.repeat(lines @ strides, runs) + steps * strides[axis])
        lasts.append((lines @ strides + last * strides[axis])[runs > 0])
        gone = left - _TOUCHING
    return np.concatenate(nodes), np.concatenate(lasts)
