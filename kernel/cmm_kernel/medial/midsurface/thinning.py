"""Thinning voxels to sheets without changing their topology."""

import numpy as np

from cmm_kernel.geometry.vectors import Indices
from cmm_kernel.medial.midsurface.bridges import hold_bridges
from cmm_kernel.medial.midsurface.collapsing import (
    ANCHOR,
    CUBE,
    FAST,
    HELD,
    LINK,
    LOOSE,
    SPARE,
    collapse,
    hold_between_sides,
)
from cmm_kernel.medial.midsurface.grid import Grid
from cmm_kernel.medial.midsurface.marks import Marks
from cmm_kernel.medial.midsurface.spurs import Patches

_PRUNINGS = (0.15, 0.3, 0.6)  # walls: the least that a sheet must stand out. The shortest spurs go first.
_MOST_PRUNINGS = 10
_IS_SQUARE = np.isin(np.arange(8), (3, 5, 6))


def thinned(grid: Grid, marks: Marks, typical: float) -> Indices:
    """Return the cells that are left, none of which is a cube. `typical` is the part's wall thickness."""
    levels = grid.cells.astype(np.uint8).ravel()
    roles, queue = np.zeros(len(levels), np.uint8), np.empty(len(levels), np.int64)
    roles[marks.squares] = marks.roles
    levels[marks.squares] = np.where(marks.roles == ANCHOR, FAST, np.where(marks.roles == LINK, HELD, SPARE))
    held, layers = marks[marks.roles >= LINK], np.zeros(len(levels), np.uint8)
    tables = grid.ahead, grid.behind, levels, layers
    slopes = held.normals @ grid.axes.T
    walls = held.squares, held.points, held.normals, slopes, held.thickness
    hold_between_sides(grid.ahead, grid.behind, levels, roles, *walls, np.full(len(grid.ahead), -1), queue)
    for level in (LOOSE, SPARE, HELD, FAST):
        if levels[CUBE::8].any():
            collapse(*tables, queue, 2, level)
    before = levels.copy()
    collapse(*tables, queue, 1, SPARE)
    if hold_bridges(grid.ahead, grid.behind, before, levels, layers, queue):
        levels[:] = before
        collapse(*tables, queue, 1, SPARE)
    worth = np.zeros(len(levels), np.float32)  # a thin rib need not stand out as far as a thick one
    worth[marks.squares] = (marks.roles == ANCHOR) * np.sqrt(np.maximum(typical / marks.thickness, 1))
    squares, across = np.flatnonzero(levels > 0), typical / grid.size
    squares, rows = squares[_IS_SQUARE[squares & 7]], np.empty(len(levels), np.int32)
    for turn in range(_MOST_PRUNINGS):
        squares = squares[levels[squares] > 0]
        patches = Patches.of(grid, squares, worth[squares], rows)
        shares = [share for share in _PRUNINGS[min(turn, len(_PRUNINGS) - 1) :] if patches.spurs(share * across).any()]
        pruned = patches.spurs(shares[0] * across if shares else 0) | patches.doubles(grid, across)
        if not pruned.any():
            break
        levels[squares[pruned[patches.labels]]] = LOOSE
        collapse(*tables, queue, 1, SPARE)
    collapse(*tables, queue, 0, SPARE)
    return np.flatnonzero(levels > 0)
