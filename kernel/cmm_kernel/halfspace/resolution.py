"""Finding the expression of one box, and checking it against the faces that cross the box.

An expression is taken only if, once shifted outwards by a stated amount:
- it holds every piece of every face in the box, by bounds over whole triangles, so no path can enter the material
  without meeting it;
- it has no boundary where the part has none, such as a fillet's cylinder that curves on past its face;
- no acute edge of it runs far out into the air.
"""

import math
from typing import NamedTuple

from cmm_kernel.geometry.tolerances import EXCESS_MATERIAL, MESH_DEFLECTION
from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.halfspace.compiling import kernel
from cmm_kernel.halfspace.expressions import SLOTS, TABLES, TABLES_WITHIN, level
from cmm_kernel.halfspace.primitives import DIRECTION, KIND, PLANE, POINT, SIGN, range_on, signed
from cmm_kernel.halfspace.skin import Skin, corners_of, is_enclosed, is_near
from cmm_kernel.halfspace.triples import (
    Triple,
    along,
    clamped,
    cross,
    dot,
    minus,
    norm,
    normalised,
    scaled,
    store,
    triple,
)

_FIT = 2 * MESH_DEFLECTION  # how far from zero an expression may be on a triangle
_EXCESS = 0.75 * EXCESS_MATERIAL  # how far from a triangle its shifted boundary may be
SPLITS = 48  # of one piece, before its bounds are given up


class Cell(NamedTuple):
    """The box at hand, and room to work on it."""

    box: Floats  # (1, 6)
    pieces: Floats  # (n, 9): the triangles, clipped to the box
    source: Indices  # (n,): the triangle that each piece is from
    slot: Indices  # (n,): the half-space that each piece lies on
    owners: Indices  # (3,): each slot's `Skin.owner`
    rows: Floats  # (3, 10): each slot's half-space
    errors: Floats  # one for each of `TABLES`
    stack: Floats  # (SPLITS + 2, 9)


@kernel
def resolve(skin: Skin, rows: Floats, cell: Cell, pieces: int, scale: float) -> tuple[int, int, float]:
    """Return the count of slots, the truth table and the shift for the cell's first `pieces`; no slots if none fits.

    `scale` loosens every tolerance.
    """
    slots = _assign_slots(skin, rows, cell, pieces)
    for flat in (False, True):
        if flat:
            # One plane may stand for any number of faces that meet smoothly.
            slots, cell.owners[0] = 1, -1
            for piece in range(pieces):
                cell.slot[piece] = 0
        if slots == 0 or not _fit_planes(skin, cell, pieces, slots, scale):
            continue
        choices = TABLES_WITHIN[slots]
        _score_tables(skin, cell, pieces, slots, scale)
        while True:
            best = 0
            for choice in range(choices):
                if cell.errors[choice] < cell.errors[best]:
                    best = choice
            if cell.errors[best] > 1:
                break
            cell.errors[best] = math.inf
            table = TABLES[best]
            shift = _shift(skin, cell, pieces, slots, table, scale)
            if (
                shift < math.inf
                and _edges_hold(skin, cell, pieces, slots, table, shift, scale)
                and not _has_phantom(skin, cell, pieces, slots, table, shift, scale)
            ):
                return slots, table, shift
    return 0, 0, 0.0


@kernel
def values_at(cell: Cell, slots: int, point: Triple) -> Triple:
    return (
        signed(cell.rows, 0, point)[0],
        signed(cell.rows, 1, point)[0] if slots > 1 else math.inf,
        signed(cell.rows, 2, point)[0] if slots > 2 else math.inf,
    )


@kernel
def lattice_point(cell: Cell, index: int, side: int) -> Triple:
    """Return one of the side³ points of an even lattice over the box, which takes in its corners."""
    low = triple(cell.box, 0, 0)
    step = scaled(minus(triple(cell.box, 0, 3), low), 1 / (side - 1))
    i, j, k = index % side, index // side % side, index // side**2
    return low[0] + i * step[0], low[1] + j * step[1], low[2] + k * step[2]


@kernel
def _with(values: Triple, slot: int, value: float) -> Triple:
    return value if slot == 0 else values[0], value if slot == 1 else values[1], value if slot == 2 else values[2]


@kernel
def _fit_of(skin: Skin, cell: Cell, piece: int, scale: float) -> float:
    return max(scale * _FIT, 2 * skin.error[cell.source[piece]] - MESH_DEFLECTION)


@kernel
def _assign_slots(skin: Skin, rows: Floats, cell: Cell, pieces: int) -> int:
    """Give each surface in the box a slot. Return how many there are, or 0 if there are too many."""
    slots = 0
    for piece in range(pieces):
        owner, slot = skin.owner[cell.source[piece]], 0
        while slot < slots and cell.owners[slot] != owner:
            slot += 1
        if slot == SLOTS:
            return 0
        if slot == slots:
            cell.owners[slot] = owner
            slots += 1
            if owner >= 0:
                for column in range(rows.shape[1]):
                    cell.rows[slot, column] = rows[owner, column]
        cell.slot[piece] = slot
    return slots


@kernel
def _fit_planes(skin: Skin, cell: Cell, pieces: int, slots: int, scale: float) -> bool:
    """Put a plane through the middle of each freeform slot's pieces. Tell whether they all lie flat enough."""
    for slot in range(slots):
        if cell.owners[slot] >= 0:
            continue
        normal = (0.0, 0.0, 0.0)
        for piece in range(pieces):
            if cell.slot[piece] == slot:
                a, b, c = corners_of(cell.pieces, piece)
                area = norm(cross(minus(b, a), minus(c, a)))
                normal = along(normal, triple(skin.normals, cell.source[piece], 0), area + 1e-9)
        normal = normalised(normal)
        low, high, fit = math.inf, -math.inf, 0.0
        for piece in range(pieces):
            if cell.slot[piece] == slot:
                facing = triple(skin.normals, cell.source[piece], 0)
                if dot(facing, normal) < 0.3 * dot(facing, facing):
                    return False
                fit = max(fit, _fit_of(skin, cell, piece, scale))
                for corner in corners_of(cell.pieces, piece):
                    low, high = min(low, dot(corner, normal)), max(high, dot(corner, normal))
        if high - low > 1.9 * fit or norm(normal) == 0:
            return False
        cell.rows[slot, KIND], cell.rows[slot, SIGN] = PLANE, 1.0
        store(cell.rows, slot, POINT, scaled(normal, (low + high) / 2))
        store(cell.rows, slot, DIRECTION, normal)
    return True


@kernel
def _score_tables(skin: Skin, cell: Cell, pieces: int, slots: int, scale: float) -> None:
    """Find how far each expression is from zero at the pieces' corners, as a share of what is allowed."""
    choices = TABLES_WITHIN[slots]
    for choice in range(choices):
        cell.errors[choice] = 0.0
    for piece in range(pieces if slots > 1 else 0):
        slot, fit, alive = cell.slot[piece], _fit_of(skin, cell, piece, scale), False
        for corner in corners_of(cell.pieces, piece):
            values = values_at(cell, slots, corner)
            if cell.owners[slot] >= 0:
                values = _with(values, slot, 0.0)
            for choice in range(choices):
                if cell.errors[choice] <= 1:
                    cell.errors[choice] = max(cell.errors[choice], abs(level(TABLES[choice], values)) / fit)
                    alive = True
        if not alive:
            return


@kernel
def _shift(skin: Skin, cell: Cell, pieces: int, slots: int, table: int, scale: float) -> float:
    """Return the shift that makes the expression hold the exact faces; infinity if it strays from any piece."""
    shift = 2e-4
    for piece in range(pieces):
        own, error, fit = cell.slot[piece], skin.error[cell.source[piece]], _fit_of(skin, cell, piece, scale)
        for column in range(9):
            cell.stack[0, column] = cell.pieces[piece, column]
        depth, splits = 1, 0
        while depth:
            depth -= 1
            a, b, c = corners_of(cell.stack, depth)
            lows = highs = (math.inf, math.inf, math.inf)
            for slot in range(slots):
                low = high = 0.0  # an exact face lies on its own half-space
                if slot != own or cell.owners[own] < 0:
                    low, high = range_on(cell.rows, slot, (a, b, c))
                    high += error
                lows, highs = _with(lows, slot, low), _with(highs, slot, high)
            if level(table, lows) >= -fit and level(table, highs) <= fit + error:
                shift = max(shift, level(table, highs) + 2e-4)
                continue
            splits += 1
            if splits > SPLITS:
                return math.inf
            for _ in range(2):
                if norm(minus(a, b)) < max(norm(minus(b, c)), norm(minus(c, a))):
                    a, b, c = b, c, a
            for end in (a, b):
                store(cell.stack, depth, 0, end)
                store(cell.stack, depth, 3, scaled(along(a, b, 1.0), 0.5))
                store(cell.stack, depth, 6, c)
                depth += 1
    return shift


@kernel
def _edges_hold(skin: Skin, cell: Cell, pieces: int, slots: int, table: int, shift: float, scale: float) -> bool:
    """Check the places where two half-spaces come close and face each other or away: acute edges and thin walls."""
    doubtful = False
    for piece in range(pieces if slots > 1 else 0):
        own, fit = cell.slot[piece], _fit_of(skin, cell, piece, scale)
        for corner in corners_of(cell.pieces, piece):
            values = values_at(cell, slots, corner)
            for other in range(slots):
                if other == own or abs(values[other]) > 4 * fit:
                    continue
                cosine = dot(signed(cell.rows, own, corner)[1], signed(cell.rows, other, corner)[1])
                doubtful = doubtful or cosine < -0.5
                third = _with((-1.0, -1.0, -1.0), other, 1.0)
                convex = level(table, third) > 0 or level(table, _with(_with(values, own, -1.0), other, 1.0)) > 0
                if convex and cosine < 0.1 and abs(values[other]) <= fit:
                    excess = shift + 0.002 + (fit if min(cell.owners[own], cell.owners[other]) < 0 else 0.0)
                    if excess > _EXCESS / _FIT * fit * math.sqrt(max(1 + cosine, 0.0) / 2):
                        return False
    # There the pieces cannot tell a thin wall from a narrow gap, so ask which side of the skin the box lies on.
    for index in range(27 if doubtful else 0):
        point = lattice_point(cell, index, 3)
        value = level(table, values_at(cell, slots, point))
        if abs(value) > shift + scale * _FIT and (value < 0) != is_enclosed(skin, point):
            return False
    return True


@kernel
def _has_phantom(skin: Skin, cell: Cell, pieces: int, slots: int, table: int, shift: float, scale: float) -> bool:
    """Look for a point of the shifted boundary that is near no face, from the box's corners, edges, walls and middle.

    Newton's steps slide along the walls, so they also find a sheet that only just dips into the box.
    """
    low, high, nearest = triple(cell.box, 0, 0), triple(cell.box, 0, 3), 0
    for slot in range(slots):
        for index in range(27):
            point = lattice_point(cell, index, 3)
            for _ in range(8):
                value, gradient, _curving = signed(cell.rows, slot, point)
                if abs(value - shift) < 1e-5:
                    break
                free = minus(clamped(along(point, gradient, math.copysign(1e-6, shift - value)), low, high), point)
                slope = dot(free, gradient)
                if abs(slope) < 1e-16:
                    break
                point = clamped(along(point, free, (shift - value) / slope), low, high)
            if abs(level(table, values_at(cell, slots, point)) - shift) > 1e-4:
                continue
            for step in range(pieces + 1):
                if step == pieces:
                    return True
                piece = (nearest + step) % pieces
                reach = _EXCESS / _FIT * _fit_of(skin, cell, piece, scale)
                if is_near(corners_of(skin.corners, cell.source[piece]), point, reach):
                    nearest = piece
                    break
    return False
