"""The order of the touches that takes least time. A feature is finished before the next begins, and so is a group.

The visits are put in order first. Then stretches of that order are improved stop by stop, in rounds: each round routes
the links that the last one chose on an estimate.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices, Points, length
from cmm_kernel.halfspace.compiling import on_all_cores
from cmm_kernel.planning.links import Links
from cmm_kernel.planning.tours import shortest_way

_STRETCH = 500  # stops; the costs of a stretch take its square
_CLOSE_TOGETHER = 30
_KICKS = (1.0, 0.5, 0.4)  # for each stop, in each round
_KICKS_FOR_A_VISIT, _KICKS_FOR_ALL_VISITS = 25, 1500

END = -1
"""Stands for the safe plane, at either end of an order."""


@dataclass(frozen=True, eq=False)
class Problem:
    links: Links
    fixed: int  # how many of the first stops keep their places: those of the alignment

    @cached_property
    def groups(self) -> Indices:
        """For each stop, and then for END, the number of its target, its feature and its group, (3, n + 1)."""
        targets = [visit.target for visit in self.links.visits]
        keys: list[Sequence[Hashable]] = [
            targets,
            [target.name for target in targets],
            [(target.group, None if target.group else target.name) for target in targets],
        ]
        found = np.array([_numbered(own) for own in keys])[:, self.links.stations.visits]
        found[:, : self.fixed] = -2
        return np.column_stack([found, [-1] * 3])

    def seconds(self, rows: Indices) -> Floats:
        real = rows != END
        found = np.zeros((len(rows), len(rows)))
        found[np.ix_(real, real)] = self.links.costs(rows[real])
        if not real[-1]:
            found[-1, real] = found[real, -1] = self.links.closing_costs(rows[real])
        return found

    def costs(self, rows: Indices) -> Floats:
        """Return the seconds between each two stops, with a fine for each bond between them that is broken."""
        found = self.seconds(rows)
        fine = 4 * found.max() + 1  # more than breaking a bond could save
        for own in self.groups[:, rows]:
            found += fine * (own[:, None] != own)
        return found

    def improved(self, rows: Indices, kicks: float, seed: int) -> Indices:
        """Return the stops in a better order, with the first and the last where they are."""
        return rows[
            shortest_way(self.costs(rows), self.groups[:2, rows], round(kicks * len(rows)), np.random.default_rng(seed))
        ]


def ordered(problem: Problem) -> Indices:
    """Return all the stops in running order."""
    links, settled = problem.links, np.arange(problem.fixed)
    if problem.fixed == len(links.stations):
        return settled
    order, best, least = _by_visits(problem), settled, np.inf
    for count, kicks in enumerate(_KICKS):
        # Each round cuts the stretches at other places.
        size = len(order) / -(-len(order) // _STRETCH)
        cuts = np.arange(size / 2 * (count % 2 and size < len(order)), len(order) - 1, size).astype(int)
        cuts = np.unique([0, *cuts, len(order) - 1])
        stretches = [order[start : end + 1] for start, end in pairwise(cuts)]
        better = on_all_cores(partial(problem.improved, kicks=kicks, seed=count), stretches)
        order = np.concatenate([order[:1], *(stretch[1:] for stretch in better)])
        whole = np.append(settled, order[1:-1])
        if (time := sum(link.time for link in links.along(whole)) + links.closing_costs(whole[-1:])[0]) < least:
            best, least = whole, time
    return best


def _by_visits(problem: Problem) -> Indices:
    """Return the last fixed stop or END, the free stops visit by visit, and END."""
    stations = problem.links.stations
    free = np.arange(problem.fixed, len(stations))
    members = np.split(free, np.flatnonzero(np.diff(stations.visits[free])) + 1)
    middles = np.array(
        [own[length(stations.places[own] - stations.places[own].mean(axis=0)).argmin()] for own in members]
    )
    middles = middles[np.lexsort(problem.groups[:, middles])]
    kicks = min(_KICKS_FOR_A_VISIT, 1 + _KICKS_FOR_ALL_VISITS / len(middles))
    order = problem.improved(np.array([problem.fixed - 1, *middles, END]), kicks, 0)
    own, found = {stations.visits[rows[0]]: rows for rows in members}, [order[:1]]
    for middle in order[1:-1]:
        found.append(_by_halves(stations.places, own[stations.visits[middle]], int(found[-1][-1])))
    return np.concatenate([*found, order[-1:]])


def _by_halves(places: Points, rows: Indices, last: int) -> Indices:
    """Return the rows so that any run of them lies close together, for a stretch may hold only some of a visit."""
    if len(rows) <= _CLOSE_TOGETHER:
        return rows
    along = places[rows, np.ptp(places[rows], axis=0).argmax()]
    halves = np.array_split(rows[np.argsort(along, kind="stable")], 2)
    near, far = sorted(halves, key=lambda half: float(length(places[half].mean(axis=0) - places[last])))
    near = _by_halves(places, near, last)
    return np.concatenate([near, _by_halves(places, far, int(near[-1]))])


def _numbered(keys: Sequence[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]
