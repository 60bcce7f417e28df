"""A hierarchy of boxes, laid out so that a kernel walks it with no stack."""

import math
from typing import NamedTuple

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.halfspace.compiling import inlined, lean
from cmm_kernel.halfspace.triples import Triple, along, least_of, minus, most_of, store, triple

_BINS = 8
_GIRTH = 2.0  # mm: about the size of what is looked for, which meets even a box with no area
_NOWHERE = (math.inf, math.inf, math.inf), (-math.inf, -math.inf, -math.inf)


class BoxTree(NamedTuple):
    """Nodes in depth-first order. To enter a node go to the next one, and to pass it by go to its `after`."""

    boxes: Floats  # (n, 6): lowest and highest corner
    after: Indices  # (n,)
    item: Indices  # (n,): the box that a leaf holds, or -1


def box_tree(boxes: Floats) -> BoxTree:
    """Return the tree over `boxes`, (n, 6), with n above zero."""
    count = 2 * len(boxes) - 1
    tree = BoxTree(np.empty((count, 6)), np.empty(count, np.int64), np.zeros(count, np.int64))
    _fill(tree, np.column_stack([boxes, np.arange(len(boxes), dtype=np.float64)]).copy(), np.empty((_BINS, 8)))
    return tree


def joined_trees(first: BoxTree, second: BoxTree) -> BoxTree:
    """Return a tree over the boxes of both, numbered with the first's before the second's."""
    nodes = len(first.after)
    corners = np.vstack([first.boxes[0], second.boxes[0]]).reshape(4, 3)
    return BoxTree(
        np.vstack([[*corners.min(axis=0), *corners.max(axis=0)], first.boxes, second.boxes]),
        np.concatenate([[1 + nodes + len(second.after)], first.after + 1, second.after + 1 + nodes]),
        np.concatenate([[-1], first.item, np.where(second.item < 0, -1, second.item + (nodes + 1) // 2)]),
    )


@lean
def _fill(tree: BoxTree, rows: Floats, bins: Floats) -> None:
    """Part `rows`, each a box and its number, again and again. Until a node's turn, its item is its first row."""
    tree.after[0] = len(tree.after)
    for node in range(len(tree.after)):
        start = tree.item[node]
        end = start + (tree.after[node] - node + 1) // 2
        low, high = least, most = _NOWHERE
        for row in range(start, end):
            first, last = triple(rows, row, 0), triple(rows, row, 3)
            low, high, place = least_of(low, first), most_of(high, last), along(first, last, 1.0)
            least, most = least_of(least, place), most_of(most, place)
        store(tree.boxes, node, 0, low)
        store(tree.boxes, node, 3, high)
        tree.item[node] = int(rows[start, 6]) if end - start == 1 else -1
        if end - start > 1:
            middle = _parted(rows, start, end, least, most, bins) if end - start > 2 else start + 1
            second = node + 2 * (middle - start)
            tree.item[node + 1], tree.after[node + 1] = start, second
            tree.item[second], tree.after[second] = middle, tree.after[node]


@inlined
def _parted(rows: Floats, start: int, end: int, least: Triple, most: Triple, bins: Floats) -> int:
    """Sort the rows into two runs whose boxes have little area for what they hold; return where the second starts.

    `least` and `most` bound the sums of each box's two corners.
    """
    best, best_axis, wall = math.inf, 0, 0.0
    for axis in range(3):
        origin, step = least[axis], (most[axis] - least[axis]) / (_BINS - 0.001)
        if not step > 1e-9:
            continue
        for index in range(_BINS):
            store(bins, index, 0, _NOWHERE[0])
            store(bins, index, 3, _NOWHERE[1])
            bins[index, 6] = 0
        for row in range(start, end, 1 + (end - start) // 64):  # a sample is enough to judge by
            index = int((rows[row, axis] + rows[row, axis + 3] - origin) / step)
            store(bins, index, 0, least_of(triple(bins, index, 0), triple(rows, row, 0)))
            store(bins, index, 3, most_of(triple(bins, index, 3), triple(rows, row, 3)))
            bins[index, 6] += 1
        for downwards in (True, False):
            (low, high), count = _NOWHERE, 0.0
            for turn in range(_BINS - 1):
                index = _BINS - 1 - turn if downwards else turn
                low, high = least_of(low, triple(bins, index, 0)), most_of(high, triple(bins, index, 3))
                count += bins[index, 6]
                x, y, z = minus(high, low)
                cost = count * (x * y + y * z + z * x + (x + y + z) * _GIRTH) if count else math.inf
                if downwards:
                    bins[index, 7] = cost
                elif cost + bins[index + 1, 7] < best:
                    best, best_axis, wall = cost + bins[index + 1, 7], axis, origin + (index + 1) * step
    middle = start
    for row in range(start, end if best < math.inf else start):
        if rows[row, best_axis] + rows[row, best_axis + 3] < wall:
            for column in range(7):
                rows[row, column], rows[middle, column] = rows[middle, column], rows[row, column]
            middle += 1
    return middle if start < middle < end else (start + end) // 2
