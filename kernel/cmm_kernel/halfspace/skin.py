"""The triangles that guide the division: which faces cross a box, and which side of them a point is on."""

from typing import NamedTuple

from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.halfspace.boxtree import BoxTree
from cmm_kernel.halfspace.compiling import inlined, lean
from cmm_kernel.halfspace.triples import Triple, along, cross, dot, minus, norm, share_nearest, store, triple

MOST_PIECES = 7
"""A box's six walls leave at most nine corners of a triangle, which make seven triangles."""


class Skin(NamedTuple):
    """The closed boundary of one solid."""

    corners: Floats  # (n, 9), anticlockwise from outside
    normals: Floats  # (n, 3), unit; zero for a sliver
    error: Floats  # (n,): how far the exact face may lie from the triangle
    owner: Indices  # (n,): the row of its half-space, or a negative number that is its freeform face's own
    tree: BoxTree


@inlined
def corners_of(triangles: Floats, index: int) -> tuple[Triple, Triple, Triple]:
    return triple(triangles, index, 0), triple(triangles, index, 3), triple(triangles, index, 6)


@lean
def clip(corners: tuple[Triple, Triple, Triple], low: Triple, high: Triple, margin: float, polygon: Floats) -> int:
    """Leave in the first rows of `polygon`, (32, 3), the part of a triangle within `margin` of a box; count them."""
    a, b, c = corners
    for axis in range(3):
        if min(a[axis], b[axis], c[axis]) > high[axis] + margin or max(a[axis], b[axis], c[axis]) < low[axis] - margin:
            return 0
    for count in range(3):
        store(polygon, count, 0, corners[count])
    count = 3
    for wall in range(6):
        axis = wall // 2
        sign, limit = (1.0, high[axis] + margin) if wall % 2 else (-1.0, margin - low[axis])
        if max(sign * a[axis], sign * b[axis], sign * c[axis]) <= limit:
            continue
        kept = 0
        for index in range(count):
            here, there = triple(polygon, index, 0), triple(polygon, (index + 1) % count, 0)
            over, next_over = sign * here[axis] - limit, sign * there[axis] - limit
            if over <= 0:
                store(polygon, 16 + kept, 0, here)
                kept += 1
            if (over <= 0) != (next_over <= 0):
                store(polygon, 16 + kept, 0, along(here, minus(there, here), over / (over - next_over)))
                kept += 1
        count = min(kept, MOST_PIECES + 2)
        for index in range(count):
            store(polygon, index, 0, triple(polygon, 16 + index, 0))
    return count


@lean
def is_near(corners: tuple[Triple, Triple, Triple], point: Triple, reach: float) -> bool:
    """Tell whether `point` is within `reach` of a triangle."""
    a, b, c = corners
    for axis in range(3):
        if not min(a[axis], b[axis], c[axis]) - reach <= point[axis] <= max(a[axis], b[axis], c[axis]) + reach:
            return False
    normal = cross(minus(b, a), minus(c, a))
    over = norm(normal) > 1e-18
    for side in range(3):
        edge, offset = minus(corners[(side + 1) % 3], corners[side]), minus(point, corners[side])
        if norm(along(offset, edge, -share_nearest(offset, edge))) <= reach:
            return True
        over = over and dot(cross(edge, offset), normal) >= 0
    return over and abs(dot(minus(point, a), normal)) <= reach * norm(normal)


@lean
def is_enclosed(skin: Skin, point: Triple) -> bool:
    """Tell whether the skin winds round `point`, which must not lie on it. Three rays vote, in case of a crack."""
    # The nudge keeps the rays off the edges and vertices of parts drawn in round numbers.
    point = along(point, (1.2345, 2.7183, 3.1416), 1e-5)
    votes = 0
    for axis in range(3):
        if axis == 2 and votes != 1:
            break
        u, v = (axis + 1) % 3, (axis + 2) % 3
        boxes, winding, node = skin.tree.boxes, 0, 0
        while node < len(boxes):
            if not (
                point[axis] <= boxes[node, axis + 3]
                and boxes[node, u] <= point[u] <= boxes[node, u + 3]
                and boxes[node, v] <= point[v] <= boxes[node, v + 3]
            ):
                node = skin.tree.after[node]
                continue
            if skin.tree.item[node] >= 0:
                a, b, c = corners_of(skin.corners, skin.tree.item[node])
                a, b, c = minus(a, point), minus(b, point), minus(c, point)
                wa, wb, wc = b[u] * c[v] - b[v] * c[u], c[u] * a[v] - c[v] * a[u], a[u] * b[v] - a[v] * b[u]
                depth = wa * a[axis] + wb * b[axis] + wc * c[axis]
                winding += (min(wa, wb, wc, depth) > 0) - (max(wa, wb, wc, depth) < 0)
            node += 1
        votes += winding != 0
    return votes >= 2
