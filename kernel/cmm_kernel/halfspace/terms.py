"""The flat arrays of a divided model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.halfspace.expressions import ALL_MATERIAL, SLOTS
from cmm_kernel.halfspace.primitives import COLUMNS


class Terms(NamedTuple):
    """A solid as the union of terms, each the part of a box where an expression holds."""

    boxes: Floats  # (n, 6): lowest and highest corner
    slots: Indices  # (n, 3): the rows of its half-spaces, then -1
    tables: Indices  # (n,): its truth table
    shifts: Floats  # (n,): how far its half-spaces are moved outwards
    rows: Floats  # (m, 10): the half-spaces


def full_boxes(boxes: Floats) -> Terms:
    """Return terms that fill `boxes`, (n, 6)."""
    count = len(boxes)
    return Terms(
        boxes, np.full((count, SLOTS), -1), np.full(count, ALL_MATERIAL), np.zeros(count), np.zeros((0, COLUMNS))
    )


def joined(sets: Sequence[Terms]) -> Terms:
    """Return the union of the `sets`."""
    firsts = np.cumsum([0] + [len(terms.rows) for terms in sets])
    renumbered = [
        terms._replace(slots=np.where(terms.slots < 0, -1, terms.slots + first))
        for terms, first in zip(sets, firsts, strict=False)
    ]
    return Terms(*(np.concatenate(column) for column in zip(*renumbered, strict=True)))
