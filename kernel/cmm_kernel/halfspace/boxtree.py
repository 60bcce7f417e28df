"""A hierarchy of boxes, laid out so that a kernel walks it with no stack."""

from typing import NamedTuple

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.halfspace.compiling import kernel

_BITS = 20


class BoxTree(NamedTuple):
    """Nodes in depth-first order. To enter a node go to the next one, and to pass it by go to its `after`."""

    boxes: Floats  # (n, 6): lowest and highest corner
    after: Indices  # (n,)
    item: Indices  # (n,): the box that a leaf holds, or -1


def box_tree(boxes: Floats) -> BoxTree:
    """Return the tree over `boxes`, (n, 6), with n above zero."""
    centres = (boxes[:, :3] + boxes[:, 3:]) / 2
    centres -= centres.min(axis=0)
    cells = (centres * ((2**_BITS - 1) / max(centres.max(), 1e-9))).astype(np.int64)
    # Morton codes: sorted by them, each half of any box of space is one run.
    codes = np.zeros(len(boxes), np.int64)
    for bit in range(_BITS):
        codes |= ((cells >> bit & 1) @ (1, 2, 4)) << 3 * bit
    order = np.argsort(codes, kind="stable")
    count = 2 * len(boxes) - 1
    tree = BoxTree(np.empty((count, 6)), np.empty(count, np.int64), np.full(count, -1))
    _fill(tree, np.ascontiguousarray(boxes), codes[order], order, np.zeros(count, np.int64))
    return tree


@kernel
def _fill(tree: BoxTree, boxes: Floats, codes: Indices, order: Indices, first: Indices) -> None:
    tree.after[0] = len(tree.after)
    for node in range(len(tree.after)):
        start = first[node]
        last = start + (tree.after[node] - node) // 2
        if start == last:
            tree.item[node] = order[start]
            continue
        low, high = start, last
        while high - low > 1:
            middle = (low + high) // 2
            if codes[start] == codes[last]:
                low, high = middle, middle + 1
            elif codes[start] ^ codes[middle] < codes[last] ^ codes[middle]:
                low = middle
            else:
                high = middle
        second = node + 2 * (high - start)
        first[node + 1], tree.after[node + 1] = start, second
        first[second], tree.after[second] = high, tree.after[node]
    for node in range(len(tree.after) - 1, -1, -1):
        for axis in range(3):
            if tree.item[node] >= 0:
                tree.boxes[node, axis] = boxes[tree.item[node], axis]
                tree.boxes[node, axis + 3] = boxes[tree.item[node], axis + 3]
            else:
                second = tree.after[node + 1]
                tree.boxes[node, axis] = min(tree.boxes[node + 1, axis], tree.boxes[second, axis])
                tree.boxes[node, axis + 3] = max(tree.boxes[node + 1, axis + 3], tree.boxes[second, axis + 3])
