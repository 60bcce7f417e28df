"""Membership in the divided model, and straight moves against that model grown by the parts of a probe.

Growing a half-space by a body moves it outwards by the body's extent, and likewise each wall of a box. A term whose
grown form misses a move is pruned. One whose grown form meets it is halved and asked again, since a small term
overgrows little. So the answer is always safe, and as tight as `SLACK`.
"""

import math
from typing import NamedTuple

from cmm_kernel.geometry.vectors import Floats, Indices, Mask
from cmm_kernel.halfspace.boxtree import BoxTree
from cmm_kernel.halfspace.compiling import kernel
from cmm_kernel.halfspace.expressions import SLOTS, holds
from cmm_kernel.halfspace.primitives import KIND, SIGN, TORUS, bend, signed
from cmm_kernel.halfspace.terms import Terms
from cmm_kernel.halfspace.triples import (
    Triple,
    along,
    clamped,
    dot,
    minus,
    norm,
    normalised,
    scaled,
    share_nearest,
    store,
    triple,
)

SLACK = 0.01
"""A body may be said to hit when it misses the model by this many millimetres, plus this share of its radius."""

STACK_DEPTH = 128
_FINEST = 0.002  # half the diagonal at which a box that may hold material is taken to hold some


class Sweep(NamedTuple):
    """A body carried along a move: a parallelogram, thickened by a disc square to the body's axis and by a ball."""

    corner: Triple
    body: Triple  # from one end of the body to the other
    move: Triple
    axis: Triple  # `body` at length one
    disc: float
    ball: float
    spared: Triple  # the normal of a surface that the ball is meant to rest on, which then does not count; or zero


@kernel
def members(terms: Terms, tree: BoxTree, points: Floats, found: Mask) -> None:
    for index in range(len(points)):
        point, node = triple(points, index, 0), 0
        found[index] = False
        while node < len(tree.after) and not found[index]:
            nearest = clamped(point, triple(tree.boxes, node, 0), triple(tree.boxes, node, 3))
            if nearest[0] != point[0] or nearest[1] != point[1] or nearest[2] != point[2]:
                node = tree.after[node]
                continue
            term = tree.item[node]
            if term >= 0:
                inside = 0
                for slot in range(SLOTS):
                    row = terms.slots[term, slot]
                    if row >= 0 and signed(terms.rows, row, point)[0] <= terms.shifts[term]:
                        inside |= 1 << slot
                found[index] = holds(terms.tables[term], inside)
            node += 1


@kernel
def blockers(terms: Terms, tree: BoxTree, bodies: Floats, moves: Floats, stack: Floats, found: Indices) -> None:
    """For each move, find the first of `bodies` that meets the model, or -1.

    A body is a row of two ends, a cylinder's radius and a ball's radius. A move is a row of its start, its end and
    `Sweep.spared`.
    """
    for index in range(len(moves)):
        start = triple(moves, index, 0)
        move, spared = minus(triple(moves, index, 3), start), triple(moves, index, 6)
        found[index] = -1
        for body in range(len(bodies)):
            near = triple(bodies, body, 0)
            span = minus(triple(bodies, body, 3), near)
            sweep = Sweep(
                along(start, near, 1.0), span, move, normalised(span), bodies[body, 6], bodies[body, 7], spared
            )
            if _meets(terms, tree, sweep, stack):
                found[index] = body
                break


@kernel
def _meets(terms: Terms, tree: BoxTree, sweep: Sweep, stack: Floats) -> bool:
    origin, node = (0.0, 0.0, 0.0), 0
    x, y, z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    least = _lowest(sweep, x, origin), _lowest(sweep, y, origin), _lowest(sweep, z, origin)
    x, y, z = scaled(x, -1.0), scaled(y, -1.0), scaled(z, -1.0)
    most = -_lowest(sweep, x, origin), -_lowest(sweep, y, origin), -_lowest(sweep, z, origin)
    while node < len(tree.after):
        low, high = triple(tree.boxes, node, 0), triple(tree.boxes, node, 3)
        if max(low[0] - most[0], low[1] - most[1], low[2] - most[2]) > 0 or (
            max(least[0] - high[0], least[1] - high[1], least[2] - high[2]) > 0
        ):
            node = tree.after[node]
            continue
        # Only the part of a box that lies within the sweep's own box matters.
        low, high = clamped(low, least, most), clamped(high, least, most)
        if tree.item[node] >= 0:
            store(stack, 0, 0, low)
            store(stack, 0, 3, high)
            if _meets_term(terms, tree.item[node], sweep, stack):
                return True
            node += 1
        else:
            middle = scaled(along(low, high, 1.0), 0.5)
            node = tree.after[node] if _apart(sweep, low, high, _nearest(sweep, middle)[0]) else node + 1
    return False


@kernel
def _meets_term(terms: Terms, term: int, sweep: Sweep, stack: Floats) -> bool:
    """Tell whether the sweep meets the term, within the box at the bottom of `stack`."""
    depth, slack, spared = 1, SLACK * (1 + sweep.disc + sweep.ball), _spared_slots(terms, term, sweep)
    while depth:
        depth -= 1
        low, high = triple(stack, depth, 0), triple(stack, depth, 3)
        middle, half = scaled(along(low, high, 1.0), 0.5), scaled(minus(high, low), 0.5)
        nearest, abreast = _nearest(sweep, middle)
        if _apart(sweep, low, high, nearest):
            continue
        reach, inside, possible = norm(half), 0, 0
        for slot in range(SLOTS):
            row = terms.slots[term, slot]
            if row < 0:
                break
            if spared >> slot & 1:
                continue
            value, gradient, curving = signed(terms.rows, row, middle)
            value -= terms.shifts[term]
            # In this box the half-space lies behind its tangent plane, moved out by as much as it can curve.
            convex = terms.rows[row, SIGN] > 0 and terms.rows[row, KIND] != TORUS
            plane = value if convex else value - bend(curving, reach)
            crosses = value <= reach and plane <= _extent(half, gradient)
            if crosses and plane + _lowest(sweep, gradient, middle) <= 0:
                possible |= 1 << slot
            if value <= 0:
                inside |= 1 << slot
        if not holds(terms.tables[term], possible):
            continue
        within = norm(minus(nearest, middle)) <= sweep.ball + (sweep.disc if abreast else 0.0)
        if reach <= _FINEST or (holds(terms.tables[term], inside) and (within or reach <= slack)):
            return True
        axis = 0 if half[0] >= max(half[1], half[2]) else 1 if half[1] >= half[2] else 2
        upper_first = nearest[axis] > middle[axis]
        for upper in (not upper_first, upper_first):
            store(stack, depth, 0, low)
            store(stack, depth, 3, high)
            stack[depth, axis if upper else axis + 3] = middle[axis]
            depth += 1
    return False


@kernel
def _spared_slots(terms: Terms, term: int, sweep: Sweep) -> int:
    """Return a bit for each of the term's half-spaces that the ball rests on at the intended point."""
    found = 0
    for slot in range(SLOTS if dot(sweep.spared, sweep.spared) > 0 else 0):
        if terms.slots[term, slot] >= 0:
            value, gradient, _ = signed(terms.rows, terms.slots[term, slot], sweep.corner)
            if abs(value - sweep.ball) < 1e-3 and dot(gradient, sweep.spared) > 1 - 1e-6:
                found |= 1 << slot
    return found


@kernel
def _extent(half: Triple, direction: Triple) -> float:
    return half[0] * abs(direction[0]) + half[1] * abs(direction[1]) + half[2] * abs(direction[2])


@kernel
def _lowest(sweep: Sweep, direction: Triple, origin: Triple) -> float:
    """Return how far from `origin` the sweep begins, along a `direction` of length one or less."""
    lowest = dot(direction, minus(sweep.corner, origin)) - sweep.ball
    lowest += min(dot(direction, sweep.body), 0.0) + min(dot(direction, sweep.move), 0.0)
    return lowest - sweep.disc * math.sqrt(max(1 - dot(direction, sweep.axis) ** 2, 0.0))


@kernel
def _apart(sweep: Sweep, low: Triple, high: Triple, nearest: Triple) -> bool:
    """Tell whether a plane is found between the sweep and a box. `nearest` only suggests where to look."""
    middle, half = scaled(along(low, high, 1.0), 0.5), scaled(minus(high, low), 0.5)
    offset = minus(nearest, middle)
    for towards in (offset, minus(nearest, clamped(nearest, low, high)), scaled(sweep.axis, dot(offset, sweep.axis))):
        direction = normalised(towards)
        if _lowest(sweep, direction, middle) > _extent(half, direction):
            return True
    return False


@kernel
def _nearest(sweep: Sweep, point: Triple) -> tuple[Triple, bool]:
    """Return the parallelogram's nearest point, and whether it lies between the body's ends."""
    u, v, offset = sweep.body, sweep.move, minus(point, sweep.corner)
    uu, uv, vv, ou, ov = dot(u, u), dot(u, v), dot(v, v), dot(offset, u), dot(offset, v)
    area = uu * vv - uv * uv
    s = min(max((ou * vv - ov * uv) / area, 0.0), 1.0) if area > 1e-12 * uu * vv else 0.0
    t = share_nearest(along(offset, u, -s), v)
    s = share_nearest(along(offset, v, -t), u)
    return along(along(sweep.corner, u, s), v, t), 0 < s < 1
