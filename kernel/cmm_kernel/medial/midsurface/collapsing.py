"""The thinning's kernels, on the cells of a `Grid`.

A cell that bounds only one larger cell can go, together with that one, and no piece, loop or void is made or lost.
Each cell has a level, and goes only when that level is released. Level 0 is a cell that is not there.
"""

import numpy as np
from numpy.typing import NDArray

from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.halfspace.compiling import inlined, lean
from cmm_kernel.halfspace.triples import dot, minus, triple

Levels = NDArray[np.uint8]

CUBE = 7
LOOSE, SPARE, HELD, FAST = 1, 2, 3, 4

# The roles of a square in a wall's middle.
GUIDE = 1  # on a wall's middle, carried on into material that is no wall's
FIN = 2  # carried on through a joint, or beside one
LINK = 3  # carried on as far as a joint
ANCHOR = 4  # between the wall's two sides

_OPPOSED = -0.85  # cosine between the ways that two sides face


@lean
def hold_between_sides(
    ahead: Indices,
    behind: Indices,
    levels: Levels,
    roles: Levels,
    squares: Indices,
    points: Floats,
    normals: Floats,
    slopes: Floats,
    thickness: Floats,
    sources: Indices,
    queue: Indices,
) -> None:
    """Flood the cubes from both sides of the walls, and hold the squares where a front meets a back.

    That carries a sheet over steps in thickness, round blends, and on to a rim that is not square. `sources` comes
    as -1 for each node.
    """
    count = 0
    for row in range(len(squares)):
        node, axis = squares[row] >> 3, (CUBE - (squares[row] & 7)) >> 1
        for back in range(2):
            cube = behind[node, axis] if back else node
            if levels[8 * cube + CUBE] and sources[cube] < 0:
                sources[cube], queue[count] = 2 * row + (back == (slopes[row, axis] > 0)), cube
                count += 1
    turn = 0
    while turn < count:
        cube = queue[turn]
        turn += 1
        for way in range(6):
            axis = way >> 1
            other = ahead[cube, axis] if way & 1 else behind[cube, axis]
            square = 8 * (other if way & 1 else cube) + CUBE - (1 << axis)
            if not levels[np.uint64(8 * other + CUBE)] or roles[np.uint64(square)] >= FIN:
                continue
            if sources[other] < 0:
                if roles[square] != GUIDE:
                    sources[other], queue[count] = sources[cube], other
                    count += 1
            elif sources[other] != sources[cube]:
                first, second = sources[cube] >> 1, sources[other] >> 1
                normal, sign = triple(normals, first, 0), 1 - 2 * ((sources[cube] ^ sources[other]) & 1)
                if sign * dot(normal, triple(normals, second, 0)) < _OPPOSED:
                    apart = abs(dot(normal, minus(triple(points, first, 0), triple(points, second, 0))))
                    if apart < 0.6 * (thickness[first] + thickness[second]):  # else these are two walls side by side
                        levels[square] = HELD


@inlined
def _sole_user(ahead: Indices, behind: Indices, levels: Levels, cell: int) -> int:
    """Return the one cell that this one bounds, or -1 if there are none or several."""
    found, count = np.int64(0), np.int64(0)  # summed, since a branch here is too hard to predict
    for axis in range(3):
        if not cell >> axis & 1:
            first, second = cell + (1 << axis), 8 * behind[np.uint64(cell >> 3), axis] + (cell & 7) + (1 << axis)
            here, there = np.int64(levels[np.uint64(first)] > 0), np.int64(levels[np.uint64(second)] > 0)
            found, count = found + here * first + there * second, count + here + there
    return int(found) if count == 1 else -1


@lean
def collapse(
    ahead: Indices, behind: Indices, levels: Levels, layers: Levels, queue: Indices, dimension: int, released: int
) -> None:
    """Take away free cells of a `dimension`, layer by layer. A cell comes free only once, so the queue has room.

    Each larger cell that goes with one has its layer noted, up to 255.
    """
    count = 0
    for node in range(len(ahead)):
        for kind in range(3 if dimension else 1):
            cell = 8 * node + (0 if dimension == 0 else 1 << kind if dimension == 1 else CUBE - (4 >> kind))
            if 0 < levels[np.uint64(cell)] <= released:
                queue[np.uint64(count)] = cell
                count += _sole_user(ahead, behind, levels, cell) >= 0
    turn = 0
    while turn < count:
        cell = queue[np.uint64(turn)]
        turn += 1
        user = _sole_user(ahead, behind, levels, cell)
        if user < 0 or levels[np.uint64(user)] > released:
            continue
        breached = levels[np.uint64(cell)] > SPARE
        levels[np.uint64(cell)] = levels[np.uint64(user)] = 0
        layers[np.uint64(user)] = layer = min(layers[np.uint64(cell)] + 1, 255)
        for axis in range(3):
            if user >> axis & 1:
                for side in (user - (1 << axis), 8 * ahead[np.uint64(user >> 3), axis] + (user & 7) - (1 << axis)):
                    if breached:  # the rest of a pocket between two walls would stand out as a spur
                        levels[side] = min(levels[side], SPARE)
                    if 0 < levels[np.uint64(side)] <= released and _sole_user(ahead, behind, levels, side) >= 0:
                        queue[np.uint64(count)], layers[np.uint64(side)] = side, layer
                        count += 1
