"""The patches of thinned squares that stand for no wall: short spurs, and second layers of one wall."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cmm_kernel.geometry.vectors import Floats, Indices, Mask
from cmm_kernel.halfspace.compiling import inlined, lean
from cmm_kernel.medial.midsurface.collapsing import CUBE, Levels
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
    rows: NDArray[np.int32]  # for each of the grid's cells: of a square that is here, its row; else anything

    @staticmethod
    def of(grid: Grid, squares: Indices, worth: ArrayLike, rows: NDArray[np.int32]) -> Patches:
        """`rows` is room to work in, which the next call may use again."""
        labels, counts = np.empty(len(squares), np.int64), np.zeros((2, len(squares)))
        valence, edges = np.zeros(len(rows), np.uint8), np.empty((len(squares), 4), np.uint32)
        found = _label(grid.ahead, squares, rows, valence, edges, labels, counts)
        free, joined = counts[:, :found]
        return Patches(squares, labels, free, joined, np.bincount(labels, worth).astype(float), rows)

    def spurs(self, least: float) -> Mask:
        """Tell which patches stand out from a joint with under `least` voxels of wall."""
        # A strip between two joints is free at its ends only, and pruning it would slit the sheet.
        slight = (self.free > _OPEN * self.joined) & (self.worth < self.worth.max())
        return slight & (self.worth < max(least - _LOST, least / 2) * np.maximum(self.joined, 2 * least))

    def doubles(self, grid: Grid, reach: float) -> Mask:
        """Tell which patches lie over a worthier one, with only material between and within `reach` voxels."""
        counts = np.bincount(self.labels)
        ranks = np.argsort(np.lexsort((counts, self.worth)))
        doubtful, covered = (self.free > 0) & (counts < _LARGEST_DOUBLE * len(self.labels)), np.zeros(len(counts))
        for_each = self.squares, self.labels, self.rows
        _count_covered(grid.ahead, grid.behind, *for_each, doubtful, ranks, max(round(reach), 2), covered)
        return covered > _DOUBLED * counts


@inlined
def _edge(ahead: Indices, square: int, side: int) -> np.uint64:
    low = square & -square
    axes = (square & 7) - low if side & 1 else low
    node = ahead[np.uint64(square >> 3), np.uint64(((square & 7) - axes) >> 1)] if side & 2 else square >> 3
    return np.uint64(8 * node + axes)  # unsigned, so that indexing need not look for a minus


@inlined
def _root(parents: Indices, row: int) -> int:
    while parents[row] != row:
        parents[row] = parents[parents[row]]
        row = parents[row]
    return row


@lean
def _label(
    ahead: Indices,
    squares: Indices,
    rows: NDArray[np.int32],
    valence: Levels,
    edges: NDArray[np.uint32],
    labels: Indices,
    counts: Floats,
) -> int:
    """Number the patches in the order of their first squares, count their free and joined edges, and say how many."""
    for row in range(len(squares)):
        labels[row] = rows[squares[row]] = row
        for side in range(4):
            edges[row, side] = edge = _edge(ahead, squares[row], side)
            valence[edge] += 1
            rows[edge] = row
    for row in range(len(squares)):
        for side in range(4):
            edge = edges[row, side]
            if valence[edge] == 2 and rows[edge] != row:
                first, second = _root(labels, row), _root(labels, int(rows[edge]))
                labels[max(first, second)] = min(first, second)
    found = 0
    for row in range(len(squares)):  # each parent comes before its child, and so has its number already
        if labels[row] == row:
            labels[row] = found
            found += 1
        else:
            labels[row] = labels[labels[row]]
        for side in range(4):
            uses = valence[edges[row, side]]
            if uses != 2:
                counts[0 if uses == 1 else 1, labels[row]] += 1
    return found


@lean
def _count_covered(
    ahead: Indices,
    behind: Indices,
    squares: Indices,
    labels: Indices,
    rows: NDArray[np.int32],
    doubtful: Mask,
    ranks: Indices,
    steps: int,
    covered: Floats,
) -> None:
    for row in range(len(squares)):
        if doubtful[labels[row]]:
            kind, hit = squares[row] & 7, False
            front = back = squares[row] >> 3
            for _ in range(steps):
                front, back = ahead[front, (CUBE - kind) >> 1], behind[back, (CUBE - kind) >> 1]
                for cell in (8 * front + kind, 8 * back + kind):
                    other = rows[cell]
                    if 0 <= other < len(squares) and squares[other] == cell:
                        hit |= ranks[labels[other]] > ranks[labels[row]]
            covered[labels[row]] += hit
