"""The patches of thinned squares that stand for no wall: short spurs, and second layers of one wall."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cmm_kernel.geometry.graphs import components
from cmm_kernel.geometry.vectors import Floats, Indices, Mask
from cmm_kernel.medial.midsurface.collapsing import CUBE
from cmm_kernel.medial.midsurface.grid import Grid

_OPEN = 0.4  # of a spur's joint, that its free edge is long
_LOST = 0.75  # voxels, by which the squares end short of a rim
_DOUBLED = 0.5  # of a patch
_LARGEST_DOUBLE = 0.1  # of all the squares


@dataclass(frozen=True, eq=False)
class Patches:
    """Squares, in pieces that end at joints."""

    squares: Indices  # ascending
    labels: Indices
    free: Floats  # each patch's edges that no other square has
    joined: Floats  # and those on joints
    worth: Floats  # its squares that are between a wall's sides

    @staticmethod
    def of(grid: Grid, squares: Indices, worth: ArrayLike) -> Patches:
        edges = grid.sides(squares)
        owners, valence = np.tile(np.arange(len(squares)), 4), np.bincount(edges)[edges]
        last = np.empty(grid.cells.size, np.int32)
        last[edges] = owners
        labels = components(len(squares), owners[valence == 2], last[edges[valence == 2]])
        free, joined = (np.bincount(labels[owners], chosen).astype(float) for chosen in (valence == 1, valence > 2))
        return Patches(squares, labels, free, joined, np.bincount(labels, worth).astype(float))

    def spurs(self, least: float) -> Mask:
        """Tell which patches stand out from a joint with under `least` voxels of wall."""
        # A strip between two joints is free at its ends only, and pruning it would slit the sheet.
        slight = (self.free > _OPEN * self.joined) & (self.worth < self.worth.max())
        return slight & (self.worth < max(least - _LOST, least / 2) * np.maximum(self.joined, 2 * least))

    def doubles(self, grid: Grid, reach: float) -> Mask:
        """Tell which patches lie over a worthier one, with only material between and within `reach` voxels."""
        counts = np.bincount(self.labels)
        ranks = np.argsort(np.lexsort((counts, self.worth)))
        rows = np.flatnonzero(((self.free > 0) & (counts < _LARGEST_DOUBLE * len(self.labels)))[self.labels])
        kinds, own, covered = self.squares[rows] & 7, ranks[self.labels[rows]], np.zeros(len(rows), bool)
        for table in (grid.ahead, grid.behind):
            nodes = self.squares[rows] >> 3
            for _ in range(max(round(reach), 2)):
                nodes = table[nodes, (CUBE - kinds) >> 1]
                found = np.minimum(np.searchsorted(self.squares, 8 * nodes + kinds), len(self.squares) - 1)
                covered |= (self.squares[found] == 8 * nodes + kinds) & (ranks[self.labels[found]] > own)
        return np.bincount(self.labels[rows], covered, len(counts)) > _DOUBLED * counts
