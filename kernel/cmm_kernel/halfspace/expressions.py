"""The and/or expressions over up to three half-spaces, as truth tables.

Bit k of a table tells whether a point is material when it lies in just those half-spaces whose bits are set in k.
Complements belong to the half-spaces, so being in one more half-space never takes a point out of the material.
"""

import math

import numpy as np

from cmm_kernel.halfspace.compiling import inlined
from cmm_kernel.halfspace.triples import Triple

SLOTS = 3
ALL_MATERIAL = 0b11111111


def _highest_slot(table: int) -> int:
    return max(slot for slot in range(SLOTS) if any((table >> k ^ table >> (k | 1 << slot)) & 1 for k in range(8)))


def _is_monotone(table: int) -> bool:
    return all(table >> k & 1 <= table >> (k | 1 << slot) & 1 for k in range(8) for slot in range(SLOTS))


TABLES = np.array(sorted(filter(_is_monotone, range(1, ALL_MATERIAL)), key=_highest_slot))
TABLES_WITHIN = np.array([sum(_highest_slot(table) < count for table in TABLES) for count in range(SLOTS + 1)])
"""How many of `TABLES`, from the start, use only the first 0, 1, 2 or 3 slots."""


@inlined
def holds(table: int, inside: int) -> bool:
    """Evaluate the expression, given one bit for each half-space that a point is `inside`."""
    return table >> inside & 1 == 1


@inlined
def level(table: int, values: Triple) -> float:
    """Evaluate the expression on signed distances, with "and" as their maximum and "or" as their minimum."""
    lowest = math.inf
    for value in values:
        if value < lowest and holds(table, (values[0] <= value) + 2 * (values[1] <= value) + 4 * (values[2] <= value)):
            lowest = value
    return lowest
