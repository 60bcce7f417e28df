"""Dividing space into boxes, each of them empty, full, or cut by a small expression."""

import itertools
from typing import NamedTuple

import numpy as np

from cmm_kernel.geometry.tolerances import EXCESS_MATERIAL
from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.halfspace.boxtree import box_tree
from cmm_kernel.halfspace.cell import SPLITS, Cell, lattice_point, values_at
from cmm_kernel.halfspace.compiling import lean, on_all_cores
from cmm_kernel.halfspace.expressions import ALL_MATERIAL, SLOTS, TABLES, level
from cmm_kernel.halfspace.primitives import COLUMNS
from cmm_kernel.halfspace.resolution import resolve
from cmm_kernel.halfspace.skin import MOST_PIECES, Skin, clip, corners_of, is_enclosed
from cmm_kernel.halfspace.terms import Terms, joined
from cmm_kernel.halfspace.triples import (
    Triple,
    along,
    clamped,
    cross,
    least_of,
    minus,
    most_of,
    norm,
    scaled,
    store,
    triple,
)

_MOST_TERMS = 400_000  # in each of the blocks that are divided side by side
_DEEPEST = 128


class _Room(NamedTuple):
    boxes: Floats  # (_DEEPEST, 6): the boxes still to do
    spans: Indices  # (_DEEPEST, 2): where in `crossing` the triangles of each one's parent are
    crossing: Indices
    polygon: Floats


def divide(corners: Floats, error: Floats, owner: Indices, rows: Floats) -> tuple[Terms, float]:
    """Return terms that hold all of one solid, and how far beyond it they may reach.

    `corners`, (n, 3, 3), close round the solid. The other arguments are described by `Skin`.
    """
    flat, normals, boxes = (
        np.array(corners, order="C").reshape(-1, 9),
        np.empty((len(error), 3)),
        np.empty((len(error), 6)),
    )
    _measure(flat, normals, boxes)
    skin = Skin(flat, normals, error, owner, box_tree(boxes))

    # The blocks do not depend on the count of cores, so every machine gets the same model.
    margin = error.max() + EXCESS_MATERIAL
    side = 1 if len(corners) < 100 else 2 if len(corners) < 10_000 else 4
    walls = np.linspace(skin.tree.boxes[0, :3] - margin, skin.tree.boxes[0, 3:] + 1.37 * margin, side + 1)
    blocks = [
        np.concatenate([walls[cell, (0, 1, 2)], walls[np.add(cell, 1), (0, 1, 2)]])
        for cell in itertools.product(range(side), repeat=3)
    ]
    found = on_all_cores(lambda block: _block_terms(skin, boxes, rows, block), blocks)
    return joined([terms for terms, _ in found]), EXCESS_MATERIAL * max(scale for _, scale in found)


def _block_terms(skin: Skin, boxes: Floats, rows: Floats, block: Floats) -> tuple[Terms, float]:
    near = np.empty(len(boxes), np.int64)
    near = near[: _list_near(boxes, skin.error, block, near)]
    # These arrays are sized for the worst case; memory that is never written to costs nothing.
    most = MOST_PIECES * len(near)
    room = _Room(
        np.empty((_DEEPEST, 6)),
        np.empty((_DEEPEST, 2), np.int64),
        np.empty(_DEEPEST * len(near), np.int64),
        np.empty((32, 3)),
    )
    room.crossing[: len(near)] = near
    cell = Cell(
        np.empty((1, 6)),
        np.empty((most, 9)),
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.empty(SLOTS, np.int64),
        np.zeros((SLOTS, COLUMNS)),
        np.empty(len(TABLES)),
        np.empty((SPLITS + 2, 9)),
    )
    terms = Terms(
        np.empty((_MOST_TERMS, 6)),
        np.empty((_MOST_TERMS, SLOTS), np.int64),
        np.empty(_MOST_TERMS, np.int64),
        np.empty(_MOST_TERMS),
        np.empty((len(rows) + SLOTS * _MOST_TERMS, COLUMNS)),
    )
    terms.rows[: len(rows)] = rows
    scale = 1.0
    while True:
        room.boxes[0], room.spans[0] = block, (0, len(near))
        count, row_count = _divide(skin, cell, room, terms, len(rows), scale)
        if count < _MOST_TERMS:
            filled = (column[:used].copy() for column, used in zip(terms, [count] * 4 + [row_count], strict=True))
            return Terms._make(filled), scale
        scale *= 2


@lean
def _measure(corners: Floats, normals: Floats, boxes: Floats) -> None:
    """Fill in each triangle's box and its normal; a sliver has none."""
    for index in range(len(corners)):
        a, b, c = corners_of(corners, index)
        area, longest = cross(minus(b, a), minus(c, a)), max(norm(minus(a, b)), norm(minus(b, c)), norm(minus(c, a)))
        store(normals, index, 0, scaled(area, 1 / norm(area) if norm(area) > 1e-3 * longest else 0.0))
        store(boxes, index, 0, least_of(a, least_of(b, c)))
        store(boxes, index, 3, most_of(a, most_of(b, c)))


@lean
def _list_near(boxes: Floats, margins: Floats, block: Floats, found: Indices) -> int:
    """List the `boxes` that are within their `margins` of the `block`, and count them."""
    count = 0
    for index in range(len(boxes)):
        gap = 0.0
        for axis in range(3):
            gap = max(gap, boxes[index, axis] - block[axis + 3], block[axis] - boxes[index, axis + 3])
        found[count] = index
        count += gap <= margins[index]
    return count


@lean
def _divide(skin: Skin, cell: Cell, room: _Room, terms: Terms, row_count: int, scale: float) -> tuple[int, int]:
    """Fill `terms` from the box at the bottom of the room's stack. Return the counts of terms and of rows."""
    count, depth = 0, 1
    while depth and count < len(terms.tables):
        depth -= 1
        low, high = triple(room.boxes, depth, 0), triple(room.boxes, depth, 3)
        store(cell.box, 0, 0, low)
        store(cell.box, 0, 3, high)
        start = room.spans[depth, 1]
        end, pieces = _gather(skin, cell, room, room.spans[depth, 0], start)
        slots, table, shift = resolve(skin, terms.rows, cell, pieces, scale) if pieces else (0, 0, 0.0)
        if slots:
            low, high = _material_box(skin, cell, pieces, slots, table, shift)
        elif pieces and norm(minus(high, low)) > scale * _smallest(skin, cell):
            axis = _axis_to_halve(skin, cell, pieces)
            for half in range(2):
                store(room.boxes, depth, 0, low)
                store(room.boxes, depth, 3, high)
                room.boxes[depth, axis + 3 * half] = (low[axis] + high[axis]) / 2
                room.spans[depth, 0], room.spans[depth, 1] = start, end
                depth += 1
            continue
        elif not pieces and not is_enclosed(skin, scaled(along(low, high, 1.0), 0.5)):
            continue
        store(terms.boxes, count, 0, low)
        store(terms.boxes, count, 3, high)
        terms.tables[count], terms.shifts[count] = table if slots else ALL_MATERIAL, shift
        for slot in range(SLOTS):
            terms.slots[count, slot] = cell.owners[slot] if slot < slots else -1
            if slot < slots and cell.owners[slot] < 0:
                for column in range(COLUMNS):
                    terms.rows[row_count, column] = cell.rows[slot, column]
                terms.slots[count, slot] = row_count
                row_count += 1
        count += 1
    return count, row_count


@lean
def _gather(skin: Skin, cell: Cell, room: _Room, start: int, end: int) -> tuple[int, int]:
    """Prune the parent's triangles to those whose faces may cross the cell, and clip them to it.

    Return where their list ends, which follows the parent's, and the count of pieces.
    """
    low, high, pieces, top = triple(cell.box, 0, 0), triple(cell.box, 0, 3), 0, end
    for place in range(start, end):
        index = room.crossing[place]
        count = clip(corners_of(skin.corners, index), low, high, skin.error[index], room.polygon)
        if count >= 3:
            room.crossing[top] = index
            top += 1
        for corner in range(2, count):
            for axis in range(3):
                cell.pieces[pieces, axis] = room.polygon[0, axis]
                cell.pieces[pieces, 3 + axis] = room.polygon[corner - 1, axis]
                cell.pieces[pieces, 6 + axis] = room.polygon[corner, axis]
            cell.source[pieces] = index
            pieces += 1
    return top, pieces


@lean
def _smallest(skin: Skin, cell: Cell) -> float:
    """Return the diagonal at which an unresolved box counts as material. It may lie a triangle's error off a face."""
    error = skin.error[cell.source[0]]
    return max(0.98 * EXCESS_MATERIAL - 2.8 * error, error)


@lean
def _axis_to_halve(skin: Skin, cell: Cell, pieces: int) -> int:
    """Prefer the longest side, unless the faces run along it: a straight fillet then takes a few long boxes."""
    best, best_score = 0, 0.0
    for axis in range(3):
        facing = 0.02
        for piece in range(pieces):
            facing = max(facing, 3 * abs(skin.normals[cell.source[piece], axis]))
        side = cell.box[0, axis + 3] - cell.box[0, axis]
        score = side * (min(facing, 1.0) if side > _smallest(skin, cell) / 2 else 1e-4)
        if score > best_score:
            best, best_score = axis, score
    return best


@lean
def _material_box(skin: Skin, cell: Cell, pieces: int, slots: int, table: int, shift: float) -> tuple[Triple, Triple]:
    """Return the box round the cell's material, which is that round its pieces and its corners in the material."""
    low, high = triple(cell.box, 0, 0), triple(cell.box, 0, 3)
    least, most = high, low
    for piece in range(pieces):
        error = skin.error[cell.source[piece]]
        for corner in corners_of(cell.pieces, piece):
            least = clamped(along(corner, (1.0, 1.0, 1.0), -error), low, least)
            most = clamped(along(corner, (1.0, 1.0, 1.0), error), most, high)
    for index in range(8):
        corner = lattice_point(cell, index, 2)
        if level(table, values_at(cell, slots, corner)) <= shift:
            least, most = clamped(corner, low, least), clamped(corner, most, high)
    return least, most
