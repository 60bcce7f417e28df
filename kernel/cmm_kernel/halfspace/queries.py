"""Membership in the divided model, and straight moves against that model grown by the parts of a probe."""

import math

from cmm_kernel.geometry.vectors import Floats, Indices, Mask
from cmm_kernel.halfspace.boxtree import BoxTree
from cmm_kernel.halfspace.compiling import inlined, lean
from cmm_kernel.halfspace.expressions import SLOTS, holds
from cmm_kernel.halfspace.meeting import meets_term
from cmm_kernel.halfspace.primitives import signed
from cmm_kernel.halfspace.sweeps import Sweep, apart, nearest, sweep_of
from cmm_kernel.halfspace.terms import Terms
from cmm_kernel.halfspace.triples import Triple, along, least_of, minus, most_of, normalised, scaled, spread, triple


@lean
def members(terms: Terms, tree: BoxTree, points: Floats, found: Mask) -> None:
    for index in range(len(points)):
        point = triple(points, index, 0)
        node, found[index] = _next_node(tree, 0, point, point), False
        while node < len(tree.after) and not found[index]:
            term = tree.item[node]
            if term >= 0:
                inside = 0
                for slot in range(SLOTS):
                    row = terms.slots[term, slot]
                    if row >= 0 and signed(terms.rows, row, point)[0] <= terms.shifts[term]:
                        inside |= 1 << slot
                found[index] = holds(terms.tables[term], inside)
            node = _next_node(tree, node + 1, point, point)


@lean
def blockers(
    boxes: Floats,
    after: Indices,
    item: Indices,
    slots: Indices,
    tables: Indices,
    shifts: Floats,
    rows: Floats,
    bodies: Floats,
    starts: Floats,
    ends: Floats,
    normals: Floats,
    stack: Floats,
    found: Indices,
) -> None:
    """For each move, find the first of `bodies` that meets the model, or -1.

    The tree and the terms come as their arrays, since numba takes longer to look at a tuple than to check a move.
    A body is a row of two ends, a cylinder's radius and a ball's radius. `normals` has no rows, or gives for each
    move the normal of a surface that the ball is meant to rest on, which then does not count.
    """
    terms, tree = Terms(boxes, slots, tables, shifts, rows), BoxTree(boxes, after, item)
    for index in range(len(found)):
        x, y, z = along(triple(starts, index, 0), triple(ends, index, 0), 1.0)
        found[index] = -1 if math.isfinite(x + y + z) else 0  # a move to nowhere is not safe
    for body in range(len(bodies)):
        near, far, disc, ball = triple(bodies, body, 0), triple(bodies, body, 3), bodies[body, 6], bodies[body, 7]
        girth = along((ball, ball, ball), spread(normalised(minus(far, near))), disc)
        below, above = minus(least_of(near, far), girth), along(most_of(near, far), girth, 1.0)
        for index in range(len(found)):
            if found[index] >= 0:
                continue
            start, end = triple(starts, index, 0), triple(ends, index, 0)
            least, most = along(least_of(start, end), below, 1.0), along(most_of(start, end), above, 1.0)
            # With the table in it, the root's box rules out little.
            node = _next_node(tree, min(1, len(after) - 1), least, most)
            if node < len(after):
                sweep = sweep_of(along(start, near, 1.0), minus(far, near), minus(end, start), disc, ball)
                normal = triple(normals, index, 0) if len(normals) else (0.0, 0.0, 0.0)
                if _meets(terms, tree, node, sweep, least, most, normal, stack):
                    found[index] = body


@inlined
def _next_node(tree: BoxTree, node: int, least: Triple, most: Triple) -> int:
    """Return the first node from `node` on that meets the box from `least` to `most`, passing by those that do not."""
    while node < len(tree.after):
        low, high = most_of(triple(tree.boxes, node, 0), least), least_of(triple(tree.boxes, node, 3), most)
        if not (low[0] > high[0]) | (low[1] > high[1]) | (low[2] > high[2]):
            break
        node = tree.after[node]
    return node


@inlined
def _meets(
    terms: Terms, tree: BoxTree, node: int, sweep: Sweep, least: Triple, most: Triple, normal: Triple, stack: Floats
) -> bool:
    while node < len(tree.after):
        # Only the part of a box that lies within the sweep's own box matters.
        low, high = most_of(triple(tree.boxes, node, 0), least), least_of(triple(tree.boxes, node, 3), most)
        if apart(sweep, low, high, nearest(sweep, scaled(along(low, high, 1.0), 0.5))):
            node = tree.after[node]
        elif tree.item[node] >= 0 and meets_term(terms, tree.item[node], sweep, low, high, normal, stack):
            return True
        else:
            node += 1
        node = _next_node(tree, node, least, most)
    return False
