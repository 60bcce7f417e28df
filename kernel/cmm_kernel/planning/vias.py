"""The user's via points. The way to and from each is routed, and checked, like any other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cmm_kernel.geometry.vectors import Indices, Vector, length
from cmm_kernel.planning.edits import Refused
from cmm_kernel.planning.links import Links
from cmm_kernel.planning.obstacles import hit_by
from cmm_kernel.planning.paths import moves_along
from cmm_kernel.planning.plan import Edit, Move, Select, Step, Touch
from cmm_kernel.planning.stations import Stations
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.workspace import Workspace

_FARTHEST = 1000.0  # mm from the box round the part
_BACK_OFFS = np.append(0.0, 1.5 ** np.arange(2, 17))  # mm along the stem


@dataclass(frozen=True, eq=False)
class Tour:
    """One set-up's path."""

    links: Links
    order: Indices  # the stop of each touch
    steps: list[Step]
    tools: dict[str, Tool]


@dataclass(eq=False)
class _Leg:
    """The moves that lead to one touch, from the touch or the change of tool before it."""

    tour: Tour
    moves: slice  # of the tour's steps
    tool: Tool
    point: Vector
    stations: list[Stations]

    def detour(self, place: Vector) -> float:
        start, end = (station.places[0] for station in self.stations[-2:])
        return float(length(place - start) + length(end - place) - length(end - start))

    def routed(self) -> list[Step]:
        router = self.tour.links.router
        routes = [router.tightened(self.tool, router.routes(self.tool, *pair))[0] for pair in pairwise(self.stations)]
        return [move for route in routes for move in moves_along(route)]


def with_vias(tours: Sequence[Tour], edits: Sequence[Edit]) -> tuple[list[Tour], list[Edit]]:
    """Return the tours, led through the via points among the edits, and the edits with what became of those."""
    if not any(edit.kind == "via" for edit in edits):
        return list(tours), list(edits)
    legs, outcomes = [leg for tour in tours for leg in _legs(tour)], list(edits)
    for number, edit in enumerate(edits):
        try:
            if edit.kind == "via":
                _lead_through(_options(legs, edit, edits[number + 1 :]), edit.at)
        except Refused as reason:
            outcomes[number] = replace(edit, refused=str(reason))
    steps = {tour: list(tour.steps) for tour in tours}
    for leg in reversed(legs):
        if len(leg.stations) > 2:
            steps[leg.tour][leg.moves] = leg.routed()
    return [replace(tour, steps=steps[tour]) for tour in tours], outcomes


def _legs(tour: Tour) -> list[_Leg]:
    found, links = list[_Leg](), tour.links
    anchors = [(index, step) for index, step in enumerate(tour.steps) if not isinstance(step, Move)]
    for (first, before), (last, step) in pairwise(anchors):
        if isinstance(step, Touch):
            rows = tour.order[len(found) : len(found) + 1]
            start = Stations.in_the_open(before.at[None]) if isinstance(before, Select) else found[-1].stations[-1]
            tool = links.tools[links.tool_of[rows[0]]]
            found.append(_Leg(tour, slice(first + 1, last), tool, step.point, [start, links.stations[rows]]))
    return found


def _options(legs: Sequence[_Leg], via: Edit, later: Sequence[Edit]) -> list[_Leg]:
    """Return the leg that leads to the touch nearest the via's `to`, or without that all legs, the handiest first."""
    if not legs:
        raise Refused("the plan has no touches")
    if (aim := via.to) is None:
        return sorted(legs, key=lambda leg: leg.detour(via.at))
    for edit in later:
        if edit.kind == "move" and edit.to is not None and not edit.refused and np.allclose(edit.at, aim, atol=1e-3):
            aim = edit.to
    return [legs[int(length(np.array([leg.point for leg in legs]) - aim).argmin())]]


def _lead_through(legs: Sequence[_Leg], place: Vector) -> None:
    reasons: dict[Tool, Refused] = {}
    for leg in legs:
        try:
            if leg.tool not in reasons:
                leg.stations.insert(-1, _station(leg.tour.links.router.workspace, leg.tool, place))
                return
        except Refused as reason:
            reasons[leg.tool] = reason
    raise reasons[legs[0].tool]


def _station(space: Workspace, tool: Tool, place: Vector) -> Stations:
    """Return the place with a clear way along the stem to where the tool can rise, as the router needs."""
    if length(place - np.clip(place, *space.bounds)) > _FARTHEST:
        raise Refused(f"it is more than {_FARTHEST:g} mm from the part")
    if words := hit_by(space, tool, place):
        raise Refused(words)
    ends = place + np.outer(_BACK_OFFS, tool.axis)
    clear = (space.travelling(tool).blockers(np.broadcast_to(place, ends.shape), ends) < 0) & space.can_rise(tool, ends)
    if not clear.any():
        raise Refused("the probe has no clear way to it")
    out = _BACK_OFFS[clear][:1]
    return replace(Stations.in_the_open(place[None]), ways=tool.axis[None], lengths=out, doors=out, gates=out)
