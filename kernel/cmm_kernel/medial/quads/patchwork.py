"""A midsurface's triangles, sorted into patches."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from cmm_kernel.geometry.graphs import components
from cmm_kernel.geometry.vectors import Floats, Indices, Mask, Points, length, unit
from cmm_kernel.medial.quads.plane import Edges, keys_of, sides_of

ROUGH = -1
"""In place of a patch: the triangle is in a tangle, and is to be a cell as it is."""

_CREASE, _FOLD = np.radians(55), np.radians(130)


@dataclass(frozen=True, eq=False)
class Patchwork:
    vertices: Points
    triangles: Indices
    patches: Indices  # (m,)
    origins: Indices  # (m,): the midsurface's triangle that each is, or is a piece of
    cell: float  # creases shorter than this are passed over

    @cached_property
    def spanned(self) -> Points:
        """Each triangle's normal, as long as its area."""
        a, b, c = self.vertices[self.triangles.T]
        return np.cross(b - a, c - a) / 2

    @cached_property
    def smooth(self) -> Indices:
        """The pairs of sides, (k, 2), that are one edge within a patch. Elements may lie across these only."""
        sides, twins = sides_of(self.triangles), self._twins
        sharp = self._bends(twins) > _CREASE
        ends = sides[twins[sharp, 0]]
        creases = components(len(self.vertices), *ends.T)[ends[:, 0]]
        sharp[sharp] = np.bincount(creases, self.lengths(ends))[creases] > 2 * self.cell
        return twins[~sharp]

    @cached_property
    def crumpled(self) -> Mask:
        """Which triangles are folded back on a neighbour, or have creases on two sides, or touch one that is so."""
        bends = np.zeros(self.triangles.size)
        bends[self._twins] = self._bends(self._twins)[:, None]
        _, second, first = np.sort(bends.reshape(-1, 3), axis=1).T
        small = self.lengths(sides_of(self.triangles)).reshape(-1, 3).max(axis=1) < 1.5 * self.cell
        return small & np.isin(self.triangles, self.triangles[small & ((second > _CREASE) | (first > _FOLD))]).any(
            axis=1
        )

    @cached_property
    def pinched(self) -> Mask:
        """Which triangles lie round a vertex within their patch, on which another patch or a tangle hangs."""
        sides, patches = sides_of(self.triangles), self.patches.repeat(3)
        border = np.ones(len(sides), dtype=bool)
        border[self.smooth] = False
        spots = sides * (len(patches) + 2) + patches[:, None] + 1  # a vertex as one patch has it
        shared = np.bincount(np.unique(spots) // (len(patches) + 2)) > 1
        return np.asarray((shared[sides[:, 0]] & ~np.isin(spots[:, 0], spots[border])).reshape(-1, 3).any(axis=1))

    @cached_property
    def _twins(self) -> Indices:
        twins = Edges.of(sides_of(self.triangles)).twins()
        first, second = self.patches[twins.T // 3]
        return twins[(first == second) & (first != ROUGH)]

    def _bends(self, twins: Indices) -> Floats:
        first, second = self.triangles.ravel()[twins.T]
        cosines = np.where(first == second, -1, 1) * np.einsum("kd,kd->k", *unit(self.spanned)[twins.T // 3])
        return np.arccos(cosines.clip(-1, 1))

    def lengths(self, ends: Indices) -> Floats:
        return length(self.vertices[ends[:, 0]] - self.vertices[ends[:, 1]])

    def connected(self) -> "Patchwork":
        """Give each connected piece of a patch a number of its own, counted from 0."""
        kept, patches = self.patches != ROUGH, self.patches.copy()
        patches[kept] = np.unique(components(len(kept), *self.smooth.T // 3)[kept], return_inverse=True)[1]
        return replace(self, patches=patches)

    def roughened(self, triangles: Mask) -> "Patchwork":
        return replace(self, patches=np.where(triangles, ROUGH, self.patches))

    def split(self, ends: Indices, shares: Floats) -> "Patchwork":
        """Add a vertex so far along each edge, in every triangle that has it. `ends` are ascending, as in `Edges`."""
        start, end = self.vertices[ends.T]
        keys, triangles, parents = keys_of(ends), self.triangles, np.arange(len(self.triangles))
        vertices = np.vstack([self.vertices, start + shares[:, None] * (end - start)])
        while (hit := np.isin(own := keys_of(sides_of(triangles)).reshape(-1, 3), keys)).any():
            rows = np.flatnonzero(hit.any(axis=1))
            corners = vertices[triangles[rows]]
            side = (hit[rows] * (1 + length(np.roll(corners, -1, axis=1) - corners))).argmax(axis=1)
            a, b, c = (triangles[rows, (side + step) % 3] for step in range(3))
            new = len(self.vertices) + np.searchsorted(keys, own[rows, side])
            triangles = np.vstack([triangles, np.column_stack([new, b, c])])
            triangles[rows] = np.column_stack([a, new, c])
            parents = np.append(parents, parents[rows])
        return Patchwork(vertices, triangles, self.patches[parents], self.origins[parents], self.cell)

    def shortened(self, places: Points) -> "Patchwork":
        """Halve the edges near some places until none is longer than a cell."""
        work, tree = self, KDTree(places)
        while True:
            ends = Edges.of(sides_of(work.triangles)).ends
            ends = ends[work.lengths(ends) > self.cell]
            ends = ends[tree.query(work.vertices[ends].mean(axis=1))[0] < work.lengths(ends)]
            if not len(ends):
                return work
            work = work.split(ends, np.full(len(ends), 0.5))
