"""The box that is being resolved, with the pieces of faces and the half-spaces in it."""

import math
from typing import NamedTuple

from cmm_kernel.geometry.tolerances import MESH_DEFLECTION
from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.halfspace.compiling import inlined, lean
from cmm_kernel.halfspace.primitives import signed
from cmm_kernel.halfspace.skin import Skin
from cmm_kernel.halfspace.triples import Triple, minus, scaled, triple

FIT = 2 * MESH_DEFLECTION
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


@lean
def values_at(cell: Cell, slots: int, point: Triple) -> Triple:
    return (
        signed(cell.rows, 0, point)[0],
        signed(cell.rows, 1, point)[0] if slots > 1 else math.inf,
        signed(cell.rows, 2, point)[0] if slots > 2 else math.inf,
    )


@inlined
def lattice_point(cell: Cell, index: int, side: int) -> Triple:
    """Return one of the side³ points of an even lattice over the box, which takes in its corners."""
    low = triple(cell.box, 0, 0)
    step = scaled(minus(triple(cell.box, 0, 3), low), 1 / (side - 1))
    i, j, k = index % side, index // side % side, index // side**2
    return low[0] + i * step[0], low[1] + j * step[1], low[2] + k * step[2]


@inlined
def fit_of(skin: Skin, cell: Cell, piece: int, scale: float) -> float:
    """Return how far from zero an expression may be on a piece: more where the model's own edges are loose."""
    return max(scale * FIT, 2 * skin.error[cell.source[piece]] - MESH_DEFLECTION)
