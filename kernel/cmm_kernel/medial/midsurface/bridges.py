"""Keeping the sheets that join walls through a lump.

When the cubes are gone, a lump is left as sheets of no wall. Most run out to an edge of the part, and are eaten in
about as many layers as they lie deep. One that joins two walls can only be eaten from its ends, which takes far longer.
"""

from cmm_kernel.geometry.vectors import Indices
from cmm_kernel.halfspace.compiling import inlined, lean
from cmm_kernel.medial.midsurface.collapsing import CUBE, HELD, Levels

_SURELY, _STILL = 4.0, 2.0  # layers for each of depth: where a bridge is known, and how far it is then followed
_NOISE = 4  # layers


@lean
def hold_bridges(ahead: Indices, behind: Indices, before: Levels, after: Levels, layers: Levels, queue: Indices) -> int:
    """Hold, in the levels from `before` the squares were eaten, those that lasted long. Return how many they are."""
    count = 0
    for node in range(len(ahead) - 1):
        for axis in range(3):
            square = 8 * node + CUBE - (1 << axis)
            if (
                before[square]
                and not after[square]
                and layers[square] > _SURELY * _depth(behind, layers, square) + _NOISE
            ):
                before[square], queue[count] = HELD, square
                count += 1
    turn = 0
    while turn < count:
        square = queue[turn]
        turn += 1
        for axis in range(3):
            if not square >> axis & 1:
                continue
            for edge in (square - (1 << axis), 8 * ahead[square >> 3, axis] + (square & 7) - (1 << axis)):
                for way in range(6):
                    if edge >> (way >> 1) & 1:
                        continue
                    node = behind[edge >> 3, way >> 1] if way & 1 else edge >> 3
                    other = 8 * node + (edge & 7) + (1 << (way >> 1))
                    onward = (
                        0 < before[other] < HELD
                        and not after[other]
                        and -2 <= layers[other] + 1.0 - layers[square] <= 2
                    )
                    if onward and layers[other] > _STILL * _depth(behind, layers, other):
                        before[other], queue[count] = HELD, other
                        count += 1
    return count


@inlined
def _depth(behind: Indices, layers: Levels, square: int) -> float:
    """Return the mean layer of the cubes on a square's two sides."""
    node, axis = square >> 3, (CUBE - (square & 7)) >> 1
    return float(0.5 * layers[8 * node + CUBE] + 0.5 * layers[8 * behind[node, axis] + CUBE])
