"""Triangles that may meet in threes and fours, and the making of them from what the thinning leaves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cmm_kernel.geometry.graphs import components
from cmm_kernel.geometry.vectors import Indices, Points, length
from cmm_kernel.medial.midsurface.collapsing import CUBE
from cmm_kernel.medial.midsurface.grid import STEPS, Grid
from cmm_kernel.medial.midsurface.marks import Marks
from cmm_kernel.medial.midsurface.sides import dots

_GAP = 12  # triangles


@dataclass(frozen=True, eq=False)
class Web:
    """Side `3 * t + k` of the triangles runs from corner k of triangle t to the next."""

    points: Points
    triangles: Indices  # anticlockwise as seen from the front of their wall
    walls: Indices  # each triangle's, or -1

    @cached_property
    def sides(self) -> Indices:
        return np.column_stack([self.triangles.ravel(), self.triangles[:, [1, 2, 0]].ravel()])

    @cached_property
    def edges(self) -> Indices:
        """The edge that each side lies on."""
        starts, ends = self.sides.T
        return np.unique(np.minimum(starts, ends) * len(self.points) + np.maximum(starts, ends), return_inverse=True)[1]

    @cached_property
    def valence(self) -> Indices:
        """How many triangles meet along each side: 1 on a rim, and 3 or more at a joint."""
        return np.bincount(self.edges)[self.edges]

    @cached_property
    def twins(self) -> Indices:
        """Pairs of sides that lie on one edge, (k, 2)."""
        order = np.argsort(self.edges, kind="stable")
        return np.column_stack([order[:-1], order[1:]])[np.diff(self.edges[order]) == 0]

    def spans(self) -> Points:
        """Return each triangle's normal, at twice its area."""
        a, b, c = self.points[self.triangles.T]
        return np.cross(b - a, c - a)

    def tidied(self) -> Web:
        """Return it without the points that no triangle uses."""
        used, triangles = np.unique(self.triangles, return_inverse=True)
        return Web(self.points[used], triangles.reshape(-1, 3), self.walls)


def web_of(grid: Grid, cells: Indices, marks: Marks) -> Web:
    """Return triangles with the topology of the thinned `cells`."""
    squares = cells[STEPS.sum(axis=1)[cells & 7] == 2]
    rows = np.minimum(np.searchsorted(marks.squares, squares), len(marks.squares) - 1)
    walls = np.where(marks.squares[rows] == squares, marks.walls[rows], -1)
    corners = grid.corners(squares)
    backward = dots(marks.normals[rows], grid.axes[(CUBE - (squares & 7)) >> 1]) < 0
    corners[backward] = corners[backward, ::-1]
    web = Web(grid.points, corners[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3), np.repeat(walls, 2))
    return _unpinched(_with_ribbons(_patched(web), wires_of(grid, cells), grid.size).tidied())


def wires_of(grid: Grid, cells: Indices) -> Indices:
    """Return the nodes, (k, 2), of those edges among the thinned `cells` that lie in no square."""
    dimensions = STEPS.sum(axis=1)[cells & 7]
    edges = cells[dimensions == 1]
    edges = edges[~np.isin(edges, grid.sides(cells[dimensions == 2]), kind="table")]
    return np.column_stack([edges >> 3, grid.ahead[edges >> 3, (edges & 7) >> 1]])


def _patched(web: Web) -> Web:
    """Give a small gap between walls, as where four of them meet, to those round it."""
    loose, pairs = web.walls < 0, web.twins // 3
    gaps = components(len(loose), *pairs[loose[pairs].all(axis=1)].T)
    open_ = np.bincount(gaps, (web.valence == 1).reshape(-1, 3).any(axis=1)) > 0
    small = loose & ((np.bincount(gaps) <= _GAP) & ~open_)[gaps]
    twins = web.twins[(web.valence[web.twins[:, 0]] == 2) & small[pairs].any(axis=1)]
    walls, turned = web.walls.copy(), np.zeros(len(loose), bool)
    for own, other in _GAP * [*twins.tolist(), *twins[:, ::-1].tolist()]:
        if walls[own // 3] < 0 <= walls[other // 3]:
            walls[own // 3] = walls[other // 3]
            turned[own // 3] = turned[other // 3] ^ (web.sides[own, 0] == web.sides[other, 0])
    return Web(web.points, np.where(turned[:, None], web.triangles[:, ::-1], web.triangles), walls)


def _with_ribbons(web: Web, wires: Indices, size: float) -> Web:
    """Widen the edges that lie in no square. They run through bars, which close loops or hold pieces on."""
    if not len(wires):
        return web
    beside = np.array([0.5, 0.3, 0.4]) * size
    ends, pairs = np.unique(wires, return_inverse=True)
    first, second = pairs.reshape(-1, 2).T
    # Where a ribbon lands on a sheet, each of its wires has a second edge of its own, so that no loop is closed.
    shared = ~np.isin(ends, web.triangles) & (np.bincount(pairs.ravel()) == 2)
    own = len(ends) + np.arange(2 * len(wires)).reshape(2, -1)
    outer = len(web.points) + np.where(shared[[first, second]], [first, second], own)
    points = np.vstack([web.points, web.points[np.concatenate([ends, *wires.T])] + beside])
    added = np.vstack([np.column_stack([wires, outer[1]]), np.column_stack([wires[:, 0], outer[1], outer[0]])])
    return Web(points, np.vstack([web.triangles, added]), np.append(web.walls, np.full(len(added), -1)))


def _unpinched(web: Web) -> Web:
    """Where two fans of triangles touch at a point only, add a triangle between them."""
    for _ in range(6):
        first, second = web.twins.T
        after = np.arange(web.triangles.size).reshape(-1, 3)[:, [1, 2, 0]].ravel()
        alike = web.sides[first, 0] == web.sides[second, 0]
        partners = np.where(alike, second, after[second]), np.where(alike, after[second], second)
        fans = components(web.triangles.size, np.append(first, after[first]), np.concatenate(partners))
        corners = web.triangles.ravel()
        added, busy = [], set[int]()
        for point in np.flatnonzero(np.bincount(corners[np.unique(fans, return_index=True)[1]]) > 1):
            own = np.flatnonzero(corners == point)
            ends = np.append(corners[after[own]], corners[after[after[own]]])
            inner = np.append(web.valence[own], web.valence[after[after[own]]]) > 1
            fan = np.tile(fans[own], 2)
            cost = length(web.points[ends, None] - web.points[ends]) * (1 + 10 * inner + 10 * inner[:, None])
            cost[(fan[:, None] == fan) | (ends[:, None] == ends)] = np.inf
            a, b = ends[list(np.unravel_index(cost.argmin(), cost.shape))]
            if busy.isdisjoint((point, a, b)) and not np.isin(web.sides, (a, b)).all(axis=1).any():
                added.append((point, a, b))
                busy |= {int(point), int(a), int(b)}
        if not added:
            break
        web = replace(web, triangles=np.vstack([web.triangles, added]), walls=np.append(web.walls, [-1] * len(added)))
    return web
