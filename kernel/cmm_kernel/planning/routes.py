"""The quickest clear way between pairs of stations, with one tool.

A route has six places: a station, a place on its way out, two free ones, a place on the other's way out, and the other
station. Neighbours may coincide. The ways out are known to be clear; every other leg is checked here.
"""

from collections.abc import Iterator

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices, Mask, Points, length, unit
from cmm_kernel.planning.stations import Stations
from cmm_kernel.planning.timing import Dynamics
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.workspace import Workspace

_LIFTS = (2.0, 5.0, 11.0, 24.0, 50.0, 100.0)  # mm
_BULGES = (0.08, 0.18, 0.35, 0.7)  # of the distance between the stations
_NO_MOVE = 1e-6

Detour = tuple[Points, Points, Points, Points]


class Router:
    def __init__(self, workspace: Workspace, dynamics: Dynamics) -> None:
        self.workspace, self.dynamics = workspace, dynamics

    def move_times(self, moves: Floats) -> Floats:
        """Return the seconds for straight moves, (..., 3) along the part's axes."""
        return self.dynamics.move_times((moves.reshape(-1, 3) @ self.workspace.axes.rotation).reshape(moves.shape))

    def times(self, routes: Floats) -> Floats:
        """Return the seconds for routes, (..., places, 3)."""
        return self.move_times(routes[..., 1:, :] - routes[..., :-1, :]).sum(axis=-1)

    def are_in_sight(self, tool: Tool, first: Stations, second: Stations) -> Mask:
        """Tell for which pairs the straight move is clear."""
        return self._are_clear(tool, first.places, second.places, _shared_levels(first, second))

    def routes(self, tool: Tool, first: Stations, second: Stations) -> Floats:
        """Return a clear route for each pair, (n, 6, 3): the quickest of many, or else the one over everything."""
        found = _route(first, second, (first.places, first.places, second.places, second.places))
        if len(blocked := np.flatnonzero(~self.are_in_sight(tool, first, second))):
            found[blocked] = self._detoured(tool, first[blocked], second[blocked])
        return found

    def over_the_top(self, tool: Tool, first: Stations, second: Stations) -> Floats:
        """Return routes that are clear by construction: both gates can rise, and nothing reaches the safe plane."""
        return _route(first, second, self._over(first, second, self.workspace.travel_height(tool)))

    def tightened(self, tool: Tool, routes: Floats) -> Floats:
        """Return the routes with their corners left out or drawn in, as far as the whole clearance allows."""
        routes = _without_repeats(routes)
        if len(bent := np.flatnonzero(length(routes[:, 1] - routes[:, -1]) > _NO_MOVE)):
            routes[bent] = self._drawn_in(tool, routes[bent])
        return routes

    def _drawn_in(self, tool: Tool, routes: Floats) -> Floats:
        for share in (1.0, 0.5, 0.25, 1.0, 0.25, 0.12):
            for corner in range(1, 5):
                if not len(rows := np.flatnonzero(length(routes[:, corner] - routes[:, -1]) > _NO_MOVE)):
                    break
                for towards in (-1,) if share == 1 else (-1, 1):
                    legs = routes[rows, corner - 1 : corner + 2]
                    # Sliding along one leg keeps that leg clear, so only the other needs a check.
                    drawn, before = legs.copy(), self.times(legs)
                    drawn[:, 1] += share * (legs[:, 1 + towards] - legs[:, 1])
                    better = self.times(drawn) < before - 1e-3
                    fresh = drawn[better]
                    better[better] = self._are_clear(tool, fresh[:, 1], fresh[:, 1 - towards], 0 * rows[better])
                    routes[rows[better], corner] = drawn[better, 1]
            routes = _without_repeats(routes)
        return routes

    def _detoured(self, tool: Tool, first: Stations, second: Stations) -> Floats:
        found, levels = self.over_the_top(tool, first, second), _shared_levels(first, second)
        near = [_route(first, second, detour) for detour in _bulges(first, second)]
        options = np.stack([*near, *(_route(first, second, own) for own in self._detours(tool, first, second))], axis=1)
        times = self.times(options)
        order = np.argsort(times, axis=1, kind="stable")
        times = np.take_along_axis(times, order, axis=1)
        worthwhile = (times < self.times(found)[:, None]) & (np.diff(times, axis=1, prepend=-1.0) > 0)
        ranks = np.argsort(~worthwhile, axis=1, kind="stable")
        rows, tried, batch = np.arange(len(first)), 0, 2
        while len(rows) and tried < order.shape[1]:
            pairs, places = np.nonzero(np.take_along_axis(worthwhile[rows], ranks[rows, tried : tried + batch], axis=1))
            pairs = rows[pairs]
            choices = order[pairs, ranks[pairs, tried + places]]
            for leg in (2, 1, 3):
                starts, ends = options[pairs, choices, leg], options[pairs, choices, leg + 1]
                clear = length(ends - starts) < _NO_MOVE
                own = np.where(choices < len(near), levels[pairs], 0)
                clear[~clear] = self._are_clear(tool, starts[~clear], ends[~clear], own[~clear])
                pairs, choices = pairs[clear], choices[clear]
            done, quickest = np.unique(pairs, return_index=True)
            found[done] = options[done, choices[quickest]]
            rows, tried, batch = np.setdiff1d(rows, done, assume_unique=True), tried + batch, min(2 * batch, 6)
        return found

    def _detours(self, tool: Tool, first: Stations, second: Stations) -> Iterator[Detour]:
        space = self.workspace
        starts, ends = first.backed_off(first.doors), second.backed_off(second.doors)
        yield from ((a, a, b, b) for a, b in ((starts, ends), (first.places, ends), (starts, second.places)))
        # Both back off to one depth along the stem, or one alone does.
        depths = first.places @ tool.axis, second.places @ tool.axis
        for lift in (0.0, *_LIFTS):
            for base in (np.maximum(*depths), np.maximum(starts @ tool.axis, ends @ tool.axis)):
                a, b = first.backed_off(base + lift - depths[0]), second.backed_off(base + lift - depths[1])
                yield from ((a, a, b, b), (first.places, first.places, b, b), (a, a, second.places, second.places))
        starts, ends = first.exits, second.exits
        higher = np.maximum(starts @ space.up, ends @ space.up)
        skimming = space.travel_height(tool) - space.safe_plane + space.top + tool.tip_radius + space.approaches[0]
        for height in (skimming + 0 * higher, *(higher + lift for lift in _LIFTS)):
            a, b = space.lifted(starts, height), space.lifted(ends, height)
            yield from ((starts, a, b, ends), (starts, a, a, ends), (starts, b, b, ends))
            yield self._over(first, second, height)

    def _over(self, first: Stations, second: Stations, height: float | Floats) -> Detour:
        starts, ends = first.backed_off(first.gates), second.backed_off(second.gates)
        return starts, self.workspace.lifted(starts, height), self.workspace.lifted(ends, height), ends

    def _are_clear(self, tool: Tool, starts: Points, ends: Points, levels: Indices) -> Mask:
        clear = np.zeros(len(starts), bool)
        for level in set(levels.tolist()):
            rows = levels == level
            clear[rows] = self.workspace.travelling(tool, level).blockers(starts[rows], ends[rows]) < 0
        return clear


def _shared_levels(first: Stations, second: Stations) -> Indices:
    """Between two tight stops of one visit, staying in is no riskier than going out and in again."""
    together = (first.visits == second.visits) & (first.levels > 0) & (second.levels > 0)
    return np.where(together, np.maximum(first.levels, second.levels), 0)


def _bulges(first: Stations, second: Stations) -> Iterator[Detour]:
    """Yield ways round what lies between two stations, away from their surfaces."""
    a, b, outwards = first.places, second.places, unit(first.normals + second.normals)
    gaps = length(b - a)[:, None]
    for share in _BULGES:
        middle = (a + b) / 2 + share * gaps * outwards
        yield a, middle, middle, b
    # Where the planes in front of the two meet, the probe turns a corner or goes round a boss.
    cosines = np.sum(first.normals * second.normals, axis=1)[:, None]
    own, other = (
        0.1 + np.sum((end - start) / 2 * n, axis=1)[:, None]
        for start, end, n in ((b, a, first.normals), (a, b, second.normals))
    )
    corner = ((own - cosines * other) * first.normals + (other - cosines * own) * second.normals) / np.maximum(
        1 - cosines**2, 0.02
    )
    yield a, (a + b) / 2 + corner, (a + b) / 2 + corner, b
    for share in (0.15, 0.5):
        yield a, a + share * gaps * first.normals, b + share * gaps * second.normals, b


def _route(first: Stations, second: Stations, detour: Detour) -> Floats:
    return np.stack([first.places, *detour, second.places], axis=1)


def _without_repeats(routes: Floats) -> Floats:
    """Drop each place that is on the straight way between its neighbours, and repeat the last in its stead."""
    routes = routes.copy()
    for corner in range(4, 0, -1):
        before, after = routes[:, corner] - routes[:, corner - 1], routes[:, corner + 1] - routes[:, corner]
        short = np.minimum(length(before), length(after)) < _NO_MOVE
        idle = short | (length(unit(before) - unit(after)) < 1e-9)
        routes[idle, corner:-1] = routes[idle, corner + 1 :]
    return routes
