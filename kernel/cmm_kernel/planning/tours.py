"""The cheapest way through some nodes: Lin and Kernighan's search, restarted after small random changes.

It runs a fixed number of rounds, and not for a fixed time, so the same costs give the same order on any computer.
"""

from typing import NamedTuple

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.halfspace.compiling import inlined, lean

_DEPTH = 8  # exchanges in one chain
_BREADTH = 5  # choices tried for the first exchange, and two fewer for each later one
_NEAR, _NEAR_ABROAD = 7, 4
_JOURNAL = 20_000
_NOTHING = 1e-7


class _Tour(NamedTuple):
    """A ring of nodes, with a journal of its exchanges so that they can be taken back."""

    costs: Floats
    near: Indices  # (n, k): the nodes to which each may get a new edge
    nodes: Indices
    places: Indices  # of each node in the ring
    journal: Indices  # (m, 4)
    waiting: Indices  # a stack of the nodes at which the search has yet to look
    is_waiting: Indices
    sizes: Indices  # of the journal and of the stack
    chain: Floats  # for each depth: the gain so far, the score of the last choice, and the number of choices made


def shortest_way(costs: Floats, groups: Indices, kicks: int, random: np.random.Generator) -> Indices:
    """Return an order of the nodes that starts at the first and ends at the last, and is no dearer than theirs.

    `costs`, (n, n), are symmetric. `groups`, (k, n), say in k ways which nodes the costs keep together.
    """
    if (count := len(costs)) < 4:
        return np.arange(count)
    costs, dearest = np.array(costs), costs.max()
    np.fill_diagonal(costs, np.inf)
    near = [_nearest(costs, _NEAR)]
    near += [_nearest(np.where(own[:, None] == own, np.inf, costs), _NEAR_ABROAD) for own in groups]
    # The edge that closes the way into a ring is so cheap that it always stays.
    costs[0, -1] = costs[-1, 0] = -count * (dearest + 1)
    rings, journal = np.tile(np.arange(count), (3, 1)), np.empty((_JOURNAL, 4), np.int64)
    work = rings[2], np.ones(count, np.int64), np.array([0, count]), np.empty((_DEPTH + 1, 3))
    tour = _Tour(costs, np.hstack(near), rings[0], rings[1], journal, *work)
    _search(tour, np.ascontiguousarray(groups), random.random((kicks * (count > 4), 4)))
    order = np.roll(tour.nodes, -tour.places[0])
    return order if order[-1] == count - 1 else np.roll(order[::-1], 1)


def _nearest(costs: Floats, count: int) -> Indices:
    count = min(count, len(costs) - 1)
    return np.sort(np.argpartition(costs, count - 1, axis=1)[:, :count], axis=1)


@lean
def _search(tour: _Tour, groups: Indices, dice: Floats) -> None:
    count, costs = len(tour.nodes), tour.costs
    while tour.sizes[1]:
        tour.sizes[0] = 0
        _improve_next(tour)
    for kick in range(len(dice)):
        # Two runs of nodes change places. They are short ones, or whole groups.
        kind = int(dice[kick, 0] * 2 * len(groups))
        longest = count / 2 if kind < len(groups) else 12.0
        first = _end_of_group(tour, groups, kind, int(dice[kick, 1] * count))
        second = _end_of_group(tour, groups, kind, first + int(longest ** dice[kick, 2]))
        third = _end_of_group(tour, groups, kind, second + int(longest ** dice[kick, 3]))
        if third - first > count - 2:
            continue
        a, b, c = tour.nodes[first % count], tour.nodes[second % count], tour.nodes[third % count]
        d, e, f = _after(tour, a), _after(tour, b), _after(tour, c)
        if min(costs[a, d], costs[b, e], costs[c, f]) < 0:
            continue
        gain = costs[a, d] + costs[b, e] + costs[c, f] - costs[a, e] - costs[c, d] - costs[b, f]
        tour.sizes[0] = 0
        start = tour.sizes[0]
        _exchange(tour, a, d, c, f)
        _exchange(tour, a, c, e, b)
        _exchange(tour, c, b, d, f)
        _wake(tour, start)
        while tour.sizes[1]:
            gain += _improve_next(tour)
        while gain < -_NOTHING and tour.sizes[0]:
            _take_back(tour)


@lean
def _end_of_group(tour: _Tour, groups: Indices, kind: int, place: int) -> int:
    count = len(tour.nodes)
    for end in range(place, place + count if kind < len(groups) else place):
        if groups[kind, tour.nodes[end % count]] != groups[kind, tour.nodes[(end + 1) % count]]:
            return end
    return place


@lean
def _improve_next(tour: _Tour) -> float:
    """Try to improve the ring at the next waiting node. Return the gain."""
    tour.sizes[1] -= 1
    node, start, gain = tour.waiting[tour.sizes[1]], tour.sizes[0], 0.0
    tour.is_waiting[node] = 0
    if start + _DEPTH < _JOURNAL:
        sides = _after(tour, node), _before(tour, node)
        gain = _improve(tour, node, sides[0])
        if gain == 0:
            gain = _improve(tour, node, sides[1])
        _wake(tour, start)
    return gain


@lean
def _improve(tour: _Tour, node: int, loose: int) -> float:
    """Break an edge, and follow exchanges from its loose end until the ring closes cheaper. Return the gain."""
    costs, chain, start = tour.costs, tour.chain, tour.sizes[0]
    chain[0, 0], chain[0, 1], chain[0, 2] = costs[node, loose], np.inf, 0.0
    depth = 0
    while depth >= 0:
        forwards, best, chosen, freed = _after(tour, node) == loose, -np.inf, node, node
        if depth < _DEPTH and chain[depth, 2] < max(_BREADTH - 2 * depth, 1):
            for column in range(tour.near.shape[1]):
                other = tour.near[loose, column]
                if costs[loose, other] < chain[depth, 0] and other != node:
                    end = _before(tour, other) if forwards else _after(tour, other)
                    score = costs[other, end] - costs[loose, other]
                    if end != loose and best < score < chain[depth, 1] and not _is_new(tour, start, other, end):
                        best, chosen, freed = score, other, end
        if chosen != node:
            chain[depth, 1], chain[depth, 2] = best, chain[depth, 2] + 1
            _exchange(tour, node, loose, freed, chosen)
            depth, loose = depth + 1, freed
            chain[depth, 0], chain[depth, 1], chain[depth, 2] = chain[depth - 1, 0] + best, np.inf, 0.0
            if chain[depth, 0] - costs[node, loose] > _NOTHING:
                return float(chain[depth, 0] - costs[node, loose])
        else:
            depth -= 1
            if depth >= 0:
                loose = tour.journal[tour.sizes[0] - 1, 1]
                _take_back(tour)
    return 0.0


@inlined
def _is_new(tour: _Tour, start: int, first: int, second: int) -> bool:
    for row in range(start, tour.sizes[0]):
        b, d = tour.journal[row, 1], tour.journal[row, 3]
        if (b == first and d == second) or (b == second and d == first):
            return True
    return False


@inlined
def _after(tour: _Tour, node: int) -> int:
    return int(tour.nodes[tour.places[node] + 1 - len(tour.nodes)])


@inlined
def _before(tour: _Tour, node: int) -> int:
    return int(tour.nodes[tour.places[node] - 1])


@lean
def _wake(tour: _Tour, start: int) -> None:
    for row in range(start, tour.sizes[0]):
        for column in range(4):
            node = tour.journal[row, column]
            if not tour.is_waiting[node]:
                tour.is_waiting[node], tour.waiting[tour.sizes[1]] = 1, node
                tour.sizes[1] += 1


@lean
def _exchange(tour: _Tour, a: int, b: int, c: int, d: int) -> None:
    """Replace the edges a-b and c-d, which run the same way round, by a-c and b-d."""
    row = tour.sizes[0]
    tour.journal[row, 0], tour.journal[row, 1], tour.journal[row, 2], tour.journal[row, 3] = a, b, c, d
    tour.sizes[0] += 1
    _reverse(tour, a, b, c)


@lean
def _take_back(tour: _Tour) -> None:
    tour.sizes[0] -= 1
    row = tour.sizes[0]
    _reverse(tour, tour.journal[row, 0], tour.journal[row, 2], tour.journal[row, 1])


@lean
def _reverse(tour: _Tour, before: int, first: int, last: int) -> None:
    """Reverse the run from `first` to `last` that follows `before`, or the rest of the ring if that is shorter."""
    nodes, places, count = tour.nodes, tour.places, len(tour.nodes)
    low, high = places[first], places[last]
    if _after(tour, before) != first:
        low, high = high, low
    span = high - low + 1 + (count if high < low else 0)
    if 2 * span > count:
        low, high = high + 1, low - 1
    for _ in range(min(span, count - span) // 2):
        low, high = low if low < count else 0, high if high >= 0 else count - 1
        nodes[low], nodes[high] = nodes[high], nodes[low]
        places[nodes[low]], places[nodes[high]] = low, high
        low, high = low + 1, high - 1
