"""The order of features and of their points: nearest neighbour, one tool at a time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmm_kernel.geometry.vectors import Vector, length
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.visits import Visit


def ordered(visits: Sequence[Visit], tool: Tool | None, place: Vector) -> list[Visit]:
    """Return the visits in running order, starting from `place` with `tool`.

    A feature is finished before the next begins, and so is a group. Otherwise the tool in the head is kept for as
    long as it has work, and then its stylus.
    """
    left, done = list(visits), list[Visit]()
    standoffs = {visit: np.array([stop.standoff for stop in visit.stops]) for visit in visits}
    while left:
        ranks = [_rank(visit, done[-1] if done else None, tool) for visit in left]
        best = min(ranks)
        equals = [visit for visit, rank in zip(left, ranks, strict=True) if rank == best]
        nearest = min(equals, key=lambda visit: length(standoffs[visit] - place).min())
        left.remove(nearest)
        done.append(replace(nearest, stops=tuple(nearest.stops[row] for row in _tour(standoffs[nearest], place))))
        tool, place = nearest.tool, done[-1].stops[-1].standoff
    return done


def _rank(visit: Visit, last: Visit | None, tool: Tool | None) -> tuple[bool, ...]:
    same_group = last is not None and last.target.group is not None and visit.target.group == last.target.group
    return (
        last is None or visit.target is not last.target,
        last is None or visit.target.name != last.target.name,
        not same_group,
        visit.tool is not tool,
        tool is None or visit.tool.stylus != tool.stylus,
        visit.tool.a != 0,
    )


def _tour(places: Vector, start: Vector) -> list[int]:
    tour, gone = [], np.zeros(len(places))
    for _ in places:
        tour.append(int(np.argmin(length(places - start) + gone)))
        start, gone[tour[-1]] = places[tour[-1]], np.inf
    return tour
