"""Checks that a box's shifted expression has no boundary, and no material, where the part has none."""

import math

from cmm_kernel.geometry.tolerances import EXCESS_MATERIAL
from cmm_kernel.halfspace.cell import FIT, Cell, fit_of, lattice_point, values_at
from cmm_kernel.halfspace.compiling import inlined, lean
from cmm_kernel.halfspace.expressions import level
from cmm_kernel.halfspace.primitives import signed
from cmm_kernel.halfspace.skin import Skin, corners_of, is_enclosed, is_near
from cmm_kernel.halfspace.triples import Triple, along, clamped, dot, minus, replaced, triple


@lean
def has_spike(skin: Skin, cell: Cell, pieces: int, slots: int, table: int, shift: float, scale: float) -> bool:
    """Look for a convex edge so acute that shifting its two half-spaces would carry it far out into the air."""
    for piece in range(pieces if slots > 1 else 0):
        own, fit = cell.slot[piece], fit_of(skin, cell, piece, scale)
        for corner in corners_of(cell.pieces, piece):
            values = values_at(cell, slots, corner)
            for other in range(slots):
                if other == own or abs(values[other]) > fit:
                    continue
                cosine = dot(signed(cell.rows, own, corner)[1], signed(cell.rows, other, corner)[1])
                convex = level(table, replaced(replaced(values, own, -1.0), other, 1.0)) > 0
                excess = shift + 0.002 + (fit if min(cell.owners[own], cell.owners[other]) < 0 else 0.0)
                if (
                    convex
                    and cosine < 0.1
                    and excess > _reach(skin.error[cell.source[piece]], scale) * math.sqrt(max(1 + cosine, 0.0) / 2)
                ):
                    return True
    return False


@lean
def has_phantom(skin: Skin, cell: Cell, pieces: int, slots: int, table: int, shift: float, scale: float) -> bool:
    """Look for a point of the boundary that is near no face, from the box's corners, edges, walls and middle.

    Newton's steps slide along the walls, so they also find a sheet that only just dips into the box.
    """
    low, high, hint = triple(cell.box, 0, 0), triple(cell.box, 0, 3), pieces - 1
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
            found = level(table, values_at(cell, slots, point))
            if not -FIT <= found <= shift + 1e-4:
                continue
            close = _piece_near(skin, cell, pieces, point, hint, shift, 0.0)
            if close < 0:
                # Farther off, it may stand a little way out in the air, but not in the material.
                close = _piece_near(skin, cell, pieces, point, hint, 0.0, scale)
                if close < 0 or (found >= shift - 1e-4 and is_enclosed(skin, point)):
                    return True
            hint = close
    return False


@lean
def sides_agree(skin: Skin, cell: Cell, pieces: int, slots: int, table: int, shift: float, scale: float) -> bool:
    """Check the expression against the skin at the box's corners. The pieces cannot tell a thin wall from a gap."""
    for index in range(8):
        point = lattice_point(cell, index, 2)
        inside = level(table, values_at(cell, slots, point)) <= shift
        doubtful = inside != is_enclosed(skin, point)
        if doubtful and _piece_near(skin, cell, pieces, point, pieces - 1, 0.0, scale if inside else 0.0) < 0:
            return False
    return True


@lean
def _piece_near(skin: Skin, cell: Cell, pieces: int, point: Triple, first: int, shift: float, scale: float) -> int:
    """Return a piece, looking from the `first` on, whose triangle is near `point`; or -1.

    Near is within the triangle's error plus `shift`, or within the reach that `scale` allows.
    """
    for step in range(pieces):
        piece = (first + step) % pieces
        triangle = cell.source[piece]
        reach = _reach(skin.error[triangle], scale) if scale else skin.error[triangle] + shift
        if is_near(corners_of(skin.corners, triangle), point, reach):
            return piece
    return -1


@inlined
def _reach(error: float, scale: float) -> float:
    """Return how far from a triangle the model's boundary may be."""
    return max(0.85 * scale * EXCESS_MATERIAL - error, 1.5 * error + 0.01)
