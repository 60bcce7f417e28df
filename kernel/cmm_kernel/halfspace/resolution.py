"""Finding the expression of one box, and checking it against the faces that cross the box.

An expression is taken only if, once shifted outwards by a stated amount:
- it holds every piece of every face in the box, by bounds over whole triangles, so no path can enter the material
  without meeting it;
- it has no boundary where the part has none, such as a fillet's cylinder that curves on past its face;
- no acute edge of it runs far out into the air.
"""

import math

from cmm_kernel.geometry.vectors import Floats
from cmm_kernel.halfspace.cell import SPLITS, Cell, fit_of, values_at
from cmm_kernel.halfspace.compiling import lean
from cmm_kernel.halfspace.expressions import SLOTS, TABLES, TABLES_WITHIN, level
from cmm_kernel.halfspace.phantoms import has_phantom, has_spike, sides_agree
from cmm_kernel.halfspace.primitives import DIRECTION, KIND, PLANE, POINT, SIGN, range_on
from cmm_kernel.halfspace.skin import Skin, corners_of
from cmm_kernel.halfspace.triples import (
    along,
    cross,
    dot,
    minus,
    norm,
    normalised,
    replaced,
    scaled,
    store,
    triple,
)


@lean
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
                and not has_spike(skin, cell, pieces, slots, table, shift, scale)
                and not has_phantom(skin, cell, pieces, slots, table, shift, scale)
                and sides_agree(skin, cell, pieces, slots, table, shift, scale)
            ):
                return slots, table, shift
    return 0, 0, 0.0


@lean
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


@lean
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
                fit = max(fit, fit_of(skin, cell, piece, scale))
                for corner in corners_of(cell.pieces, piece):
                    low, high = min(low, dot(corner, normal)), max(high, dot(corner, normal))
        if high - low > 1.9 * fit or norm(normal) == 0:
            return False
        cell.rows[slot, KIND], cell.rows[slot, SIGN] = PLANE, 1.0
        store(cell.rows, slot, POINT, scaled(normal, (low + high) / 2))
        store(cell.rows, slot, DIRECTION, normal)
    return True


@lean
def _score_tables(skin: Skin, cell: Cell, pieces: int, slots: int, scale: float) -> None:
    """Find how far each expression is from zero at the pieces' corners, as a share of what is allowed."""
    choices = TABLES_WITHIN[slots]
    for choice in range(choices):
        cell.errors[choice] = 0.0
    for piece in range(pieces if slots > 1 else 0):
        slot, fit, alive = cell.slot[piece], fit_of(skin, cell, piece, scale), False
        for corner in corners_of(cell.pieces, piece):
            values = values_at(cell, slots, corner)
            if cell.owners[slot] >= 0:
                values = replaced(values, slot, 0.0)
            for choice in range(choices):
                if cell.errors[choice] <= 1:
                    cell.errors[choice] = max(cell.errors[choice], abs(level(TABLES[choice], values)) / fit)
                    alive = True
        if not alive:
            return


@lean
def _shift(skin: Skin, cell: Cell, pieces: int, slots: int, table: int, scale: float) -> float:
    """Return the shift that makes the expression hold the exact faces; infinity if it strays from any piece."""
    shift = 0.0
    for piece in range(pieces):
        own, error, fit = cell.slot[piece], skin.error[cell.source[piece]], fit_of(skin, cell, piece, scale)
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
                lows, highs = replaced(lows, slot, low), replaced(highs, slot, high)
            if level(table, lows) >= -fit and level(table, highs) <= fit + error:
                # Holding the triangles too covers the gaps that a model's loose edges leave between its faces.
                shift = max(shift, level(table, highs) + 2e-4, error)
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
