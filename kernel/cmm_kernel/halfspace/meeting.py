"""Whether a sweep meets one term.

Growing a half-space by a body moves it outwards by the body's extent, and likewise each wall of a box. A term whose
grown form misses a move is pruned. One whose grown form meets it is halved and asked again, since a small term
overgrows little. So the answer is always safe, and as tight as `SLACK`.
"""

import math

from cmm_kernel.geometry.vectors import Floats
from cmm_kernel.halfspace.compiling import inlined, lean
from cmm_kernel.halfspace.expressions import ALL_MATERIAL, SLOTS, holds, level
from cmm_kernel.halfspace.primitives import CYLINDER, DIRECTION, KIND, PLANE, SIGN, TORUS, bend, signed
from cmm_kernel.halfspace.sweeps import Sweep, apart, closest, core, extent, lowest, nearest, piece_near
from cmm_kernel.halfspace.terms import Terms
from cmm_kernel.halfspace.triples import (
    Triple,
    along,
    clamped,
    dot,
    minus,
    most_of,
    norm,
    replaced,
    scaled,
    spread,
    store,
    triple,
)

SLACK = 0.01
"""A body may be said to hit when it misses the model by this many millimetres, plus this share of its radius."""

STACK_DEPTH = 128
_FINEST = 0.002  # half the diagonal at which a box that may hold material is taken to hold some
_LEAST_WEIGHT = 0.25  # of a side along which no half-space changes, when the side to halve is chosen
_SEARCH_EVERY = 8  # halvings


@lean
def meets_term(terms: Terms, term: int, sweep: Sweep, low: Triple, high: Triple, normal: Triple, stack: Floats) -> bool:
    """Tell whether the sweep meets the term between `low` and `high`, but for a face with `normal` that it rests on."""
    slack, spared = SLACK * (1 + sweep.disc + sweep.ball), _spared_slots(terms, term, sweep, normal)
    table, depth, halvings = terms.tables[term], 0, 0
    while True:
        middle, half = scaled(along(low, high, 1.0), 0.5), scaled(minus(high, low), 0.5)
        inside, possible, weights = _survey(terms, term, spared, piece_near(sweep, middle, half), middle, half)
        # What is still in doubt after some halvings may lie beside a rim, where the quick look finds no way between.
        rim = sweep.disc > 0 and (halvings >= _SEARCH_EVERY or norm(half) <= slack)
        if holds(table, possible) and not (rim and apart(sweep, low, high, closest(sweep, middle))):
            if not norm(half) > _FINEST or depth > STACK_DEPTH - 2:
                return True
            if holds(table, inside) and (norm(half) <= slack or _is_within(sweep, middle)):
                return True
            if halvings % _SEARCH_EVERY == 0 and _finds_hit(terms, term, spared, sweep, low, high):
                return True
            halvings += 1
            x, y, z = half[0] * weights[0], half[1] * weights[1], half[2] * weights[2]
            axis = 0 if x >= max(y, z) else 1 if y >= z else 2
            upper_first = nearest(sweep, middle)[axis] > middle[axis]
            for upper in (not upper_first, upper_first):
                store(stack, depth, 0, low)
                store(stack, depth, 3, high)
                stack[depth, axis if upper else axis + 3] = middle[axis]
                depth += 1
        while True:
            if not depth:
                return False
            depth -= 1
            low, high = triple(stack, depth, 0), triple(stack, depth, 3)
            if not apart(sweep, low, high, nearest(sweep, scaled(along(low, high, 1.0), 0.5))):
                break


@inlined
def _survey(
    terms: Terms, term: int, spared: int, piece: Sweep, middle: Triple, half: Triple
) -> tuple[int, int, Triple]:
    """Return a bit for each half-space that holds a box's middle, and for each that `piece` may meet in the box.

    Last comes how much the half-spaces that are in doubt change along each axis.
    """
    inside, possible, weights = 0, 0, (_LEAST_WEIGHT, _LEAST_WEIGHT, _LEAST_WEIGHT)
    for slot in range(SLOTS):
        row = terms.slots[term, slot]
        if row < 0 or spared >> slot & 1:
            continue
        value, gradient, curving = signed(terms.rows, row, middle)
        value, kind, reach, changes = value - terms.shifts[term], terms.rows[row, KIND], norm(half), (1.0, 1.0, 1.0)
        if kind == PLANE:
            changes = abs(gradient[0]), abs(gradient[1]), abs(gradient[2])
            reach = dot(half, changes)
        elif kind == CYLINDER:
            changes = spread(triple(terms.rows, row, DIRECTION))
            # The farthest corner from the line along the axis is the one with the least way along it.
            x, y, z = triple(terms.rows, row, DIRECTION)
            x, y, z = abs(x) * half[0], abs(y) * half[1], abs(z) * half[2]
            reach = math.sqrt(max(reach**2 - min(abs(x + y - z), abs(x - y + z), abs(y + z - x)) ** 2, 0.0))
        if value <= 0:
            inside |= 1 << slot
        # In this box the half-space lies behind its tangent plane, moved out by as much as it can curve.
        hollow = kind != PLANE and kind != TORUS and terms.rows[row, SIGN] < 0
        plane = value - bend(curving, reach) if hollow or kind == TORUS else value
        if value > reach or plane > extent(half, gradient) or plane + lowest(piece, gradient, middle) > 0:
            continue
        if hollow and _least_in_hollow(terms.rows, row, piece) > terms.shifts[term]:
            continue
        possible |= 1 << slot
        if value > -reach:
            weights = most_of(weights, changes)
    return inside, possible, weights


@inlined
def _least_in_hollow(rows: Floats, row: int, sweep: Sweep) -> float:
    """Bound from below how far the sweep is from the wall of a hollow, which is nearest at a corner."""
    least = math.inf
    for index in range(4 if dot(sweep.body, sweep.body) else 2):
        corner = along(along(sweep.corner, sweep.move, index & 1), sweep.body, index >> 1)
        least = min(least, signed(rows, row, corner)[0])
    return least - sweep.ball - sweep.disc


@inlined
def _is_within(sweep: Sweep, point: Triple) -> bool:
    return norm(minus(core(sweep, point), point)) <= sweep.ball + 1e-9


@inlined
def _finds_hit(terms: Terms, term: int, spared: int, sweep: Sweep, low: Triple, high: Triple) -> bool:
    """Look in a box for a point of both the term and the sweep, by stepping from each to the other."""
    point = clamped(core(sweep, scaled(along(low, high, 1.0), 0.5)), low, high)
    for _ in range(4):
        values = (math.inf, math.inf, math.inf)
        for slot in range(SLOTS):
            row = terms.slots[term, slot]
            if row >= 0 and not spared >> slot & 1:
                values = replaced(values, slot, signed(terms.rows, row, point)[0] - terms.shifts[term])
        value = 0.0 if terms.tables[term] == ALL_MATERIAL else level(terms.tables[term], values)
        if value == math.inf:
            break
        if value > 0:
            row = terms.slots[term, 0 if value == values[0] else 1 if value == values[1] else 2]
            point = clamped(along(point, signed(terms.rows, row, point)[1], -value - 1e-4), low, high)
        elif _is_within(sweep, point):
            return True
        else:
            point = clamped(core(sweep, point), low, high)
    return False


@inlined
def _spared_slots(terms: Terms, term: int, sweep: Sweep, normal: Triple) -> int:
    """Return a bit for each of the term's half-spaces that the ball rests on at the intended point."""
    found = 0
    for slot in range(SLOTS if dot(normal, normal) > 0 else 0):
        if terms.slots[term, slot] >= 0:
            value, gradient, _ = signed(terms.rows, terms.slots[term, slot], sweep.corner)
            if abs(value - sweep.ball) < 1e-3 and dot(gradient, normal) > 1 - 1e-6:
                found |= 1 << slot
    return found
