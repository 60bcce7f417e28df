"""What it takes to get from any stop to any other: known for the pairs that were routed, and estimated for the rest."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from cmm_kernel.geometry.vectors import Floats, Indices, Points, Vector
from cmm_kernel.planning.routes import Router
from cmm_kernel.planning.stations import Stations
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.visits import Visit

_NEIGHBOURS = 10  # of each stop, to which the straight move is checked beforehand
_ROUND = 1.15  # times as long as the straight move, for a way round within a feature


@dataclass(frozen=True, eq=False)
class Link:
    """A clear route with one tool, or two routes with a change of tool between them."""

    routes: tuple[Points, ...]
    time: float

    def reversed(self) -> "Link":
        return Link(tuple(route[::-1] for route in self.routes[::-1]), self.time)


class Links:
    """Stops are numbered through all the visits, in their order."""

    def __init__(self, router: Router, visits: Sequence[Visit]) -> None:
        self.router, self.visits, self.stations = router, visits, Stations.of(router.workspace, visits)
        self.tools = list(dict.fromkeys(visit.tool for visit in visits))
        self.tool_of = np.array([self.tools.index(visit.tool) for visit in visits])[self.stations.visits]
        self._changes = np.array([[router.dynamics.change_time(a, b) for b in self.tools] for a in self.tools])
        self._heights = np.array([[self.turning_height(a, b) for b in self.tools] for a in self.tools])
        self._pivots = np.array([tool.pivot for tool in self.tools])[self.tool_of]
        self._exits = self.stations.exits
        self._links: dict[tuple[int, int], Link] = {}
        self._pairs, self._times = np.zeros((0, 2), np.int64), np.zeros(0)
        for number in range(len(self.tools)):
            self._look_about(number)

    def turning_height(self, old: Tool, new: Tool) -> float:
        """Return the height of the pivot at which either stylus could swing right round."""
        space = self.router.workspace
        swinging = space.top + space.clearance + 0.5 + max(old.swing, new.swing)
        return max(space.safe_plane + max(old.length, new.length), swinging)

    def between(self, first: int, second: int) -> Link:
        """Return the link of a pair that `work_out` was given."""
        return self._links[first, second] if first < second else self._links[second, first].reversed()

    def along(self, order: Indices) -> list[Link]:
        """Return the links from each stop to the next."""
        pairs = list(zip(order[:-1].tolist(), order[1:].tolist(), strict=True))
        self.work_out(pairs)
        return [self.between(*pair) for pair in pairs]

    def tightened(self, order: Indices) -> list[Link]:
        """Return the links from each stop to the next, with their corners drawn in."""
        links = self.along(order)
        routes = np.reshape([route for link in links for route in link.routes], (-1, 6, 3))
        counts = np.array([len(link.routes) for link in links], np.int64)
        tools = np.column_stack([self.tool_of[order[:-1]], self.tool_of[order[1:]]])[counts[:, None] > [0, 1]]
        before = self.router.times(routes)
        for number in np.unique(tools):
            routes[tools == number] = self.router.tightened(self.tools[number], routes[tools == number])
        cuts = np.cumsum(counts)[:-1]
        owns, savings = np.split(routes, cuts), np.split(before - self.router.times(routes), cuts)
        return [
            Link(tuple(own), link.time - saving.sum()) for link, own, saving in zip(links, owns, savings, strict=False)
        ]

    def work_out(self, pairs: Iterable[tuple[int, int]]) -> None:
        fresh = np.array(sorted({(min(pair), max(pair)) for pair in pairs} - self._links.keys()), np.int64).reshape(
            -1, 2
        )
        tools = self.tool_of[fresh]
        same, changing = fresh[tools[:, 0] == tools[:, 1]], fresh[tools[:, 0] != tools[:, 1]]
        # The head may turn above either stop, or half way.
        pivots = self._exits[changing] + self._pivots[changing]
        pivots = np.stack([pivots[:, 0], pivots.mean(axis=1), pivots[:, 1]], axis=1)
        pivots = self.router.workspace.lifted(pivots, self._heights[*self.tool_of[changing].T][:, None])
        rising = np.repeat(changing, 3, axis=0).T.ravel()
        tips = Stations.in_the_open(np.tile(pivots.reshape(-1, 3), (2, 1)) - self._pivots[rising])
        routes, halves = self._routes(same[:, 0], self.stations[same[:, 1]]), self._routes(rising, tips)
        halves = halves.reshape(2, len(changing), 3, 6, 3)
        totals = self.router.times(halves).sum(axis=0) + self._changes[*self.tool_of[changing].T][:, None]
        found = [Link((route,), time) for route, time in zip(routes, self.router.times(routes).tolist(), strict=True)]
        found += [
            Link((halves[0, row, best], halves[1, row, best, ::-1]), float(totals[row, best]))
            for row, best in enumerate(totals.argmin(axis=1))
        ]
        self._links.update(zip(map(tuple, np.vstack([same, changing]).tolist()), found, strict=True))
        self._learn(np.vstack([same, changing]), np.array([link.time for link in found]))

    def costs(self, rows: Indices) -> Floats:
        """Return the seconds between each two of the stops at `rows`, (n, n)."""
        own, tools, times = self.stations[rows], self.tool_of[rows], self.router.move_times
        doors = own.backed_off(own.doors)
        leaving, found = times(doors - own.places), np.empty((len(rows), len(rows)))
        for number in np.unique(tools):
            alike, others = np.flatnonzero(tools == number), np.flatnonzero(tools > number)
            found[np.ix_(alike, alike)] = (
                times(doors[alike, None] - doors[alike]) + leaving[alike, None] + leaving[alike]
            )
            found[np.ix_(alike, others)] = turning = self._turning_costs(rows[alike], rows[others])
            found[np.ix_(others, alike)] = turning.T
        a, b = np.nonzero(own.visits[:, None] == own.visits)
        found[a, b] = np.minimum(found[a, b], 2 * times(_ROUND / 2 * (own.places[a] - own.places[b])))
        places = np.full(len(self.stations), -1)
        places[rows] = np.arange(len(rows))
        known = (places[self._pairs] >= 0).all(axis=1)
        a, b = places[self._pairs[known]].T
        found[a, b] = found[b, a] = self._times[known]
        return found

    def closing_costs(self, rows: Indices) -> Floats:
        """Return the seconds from each stop to the safe plane, with the head upright."""
        space, exits = self.router.workspace, self._exits[rows]
        tilted = np.array([bool(tool.a or tool.b) for tool in self.tools])[self.tool_of[rows]]
        heights = np.where(
            tilted, self._heights.diagonal()[self.tool_of[rows]] - self._pivots[rows] @ space.up, space.safe_plane
        )
        rising = np.stack([self.stations.places[rows], exits, space.lifted(exits, heights)], axis=1)
        return self.router.times(rising) + tilted * self.router.dynamics.head_change_time

    def route_to(self, row: int, place: Vector) -> Points:
        """Return a route from a stop to a place above all obstacles."""
        routes = self._routes(np.array([row]), Stations.in_the_open(place[None]))
        return self.router.tightened(self.tools[self.tool_of[row]], routes)[0]

    def _turning_costs(self, first: Indices, second: Indices) -> Floats:
        times, exits, pair = self.router.move_times, self._exits, np.ix_(self.tool_of[first], self.tool_of[second])
        a, b = (exits[first] + self._pivots[first])[:, None], exits[second] + self._pivots[second]
        turning = self.router.workspace.lifted((a + b) / 2, self._heights[pair])
        leaving, entering = (times(exits[rows] - self.stations.places[rows]) for rows in (first, second))
        return times(turning - a) + times(turning - b) + self._changes[pair] + leaving[:, None] + entering

    def _routes(self, rows: Indices, ends: Stations) -> Floats:
        found = np.empty((len(rows), 6, 3))
        for number in np.unique(self.tool_of[rows]):
            own = np.flatnonzero(self.tool_of[rows] == number)
            found[own] = self.router.routes(self.tools[number], self.stations[rows[own]], ends[own])
        return found

    def _look_about(self, tool: int) -> None:
        """Learn which of each stop's neighbours are in sight of it."""
        if len(rows := np.flatnonzero(self.tool_of == tool)) < 2:
            return
        # The further coordinate makes the stops of one visit the nearest; without it, those of others count too.
        places = np.column_stack([self.stations.places[rows], 1e5 * self.stations.visits[rows]])
        near = [
            cKDTree(own).query(own, list(range(2, min(count + 1, len(rows)) + 1)))[1]
            for own, count in ((places, _NEIGHBOURS), (places[:, :3], _NEIGHBOURS // 2))
        ]
        a, b = np.broadcast_arrays(rows[:, None], rows[np.hstack(near)])
        keys = np.unique((np.minimum(a, b) * len(self.stations) + np.maximum(a, b))[a != b])
        pairs = np.column_stack(np.divmod(keys, len(self.stations)))
        pairs = pairs[
            self.router.are_in_sight(self.tools[tool], self.stations[pairs[:, 0]], self.stations[pairs[:, 1]])
        ]
        self._learn(pairs, self.router.times(self.stations.places[pairs]))

    def _learn(self, pairs: Indices, times: Floats) -> None:
        self._pairs, self._times = np.vstack([self._pairs, pairs]), np.append(self._times, times)
