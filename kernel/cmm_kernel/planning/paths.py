"""Collision-free moves that link the touches: direct, around an obstacle, or over the safe plane."""

from collections.abc import Sequence

import numpy as np

from cmm_kernel.geometry.vectors import Points, Vector, length, unit
from cmm_kernel.planning.plan import Move, Select, Step, Touch
from cmm_kernel.planning.probes import VERTICAL
from cmm_kernel.planning.reach import Stop
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.visits import Visit
from cmm_kernel.planning.workspace import Workspace
from cmm_kernel.progress import Progress

_STEPS = 2.0 ** np.arange(1, 10)  # the distances, in mm, at which detours are tried


def linked(
    workspace: Workspace, visits: Sequence[Visit], progress: Progress
) -> tuple[tuple[Step, ...], dict[str, Tool]]:
    """Return the steps that make the visits in turn, and the tools that they take up."""
    if not visits:
        return (), {}
    path = _Path(workspace, visits[0])
    for count, visit in enumerate(visits):
        progress(count / len(visits), "Linking the touches")
        path.add(visit)
    return path.finished(), path.tools


class _Path:
    """Steps that are added visit by visit, from the safe plane and back to it with a vertical stylus."""

    def __init__(self, workspace: Workspace, first: Visit) -> None:
        self._space = workspace
        self._tool = self._upright(first.tool)
        self._place = workspace.lifted(self._gate(first.tool, first.stops[0]), workspace.safe_plane)
        self._stop: Stop | None = None  # the touch that the probe stands in front of
        self._steps: list[Step] = [Select(self._tool.name, self._place)]
        self.tools = {self._tool.name: self._tool}

    def add(self, visit: Visit) -> None:
        self._take_up(visit.tool)
        for count, stop in enumerate(visit.stops):
            self._go(self._route(stop, within_feature=count > 0))
            self._steps.append(Touch(visit.target.name, stop.face, stop.point, stop.normal))
            self._stop = stop

    def finished(self) -> tuple[Step, ...]:
        self._take_up(self._upright(self._tool))
        self._rise(self._space.safe_plane)
        return tuple(self._steps)

    def _upright(self, tool: Tool) -> Tool:
        return self._space.tool(next(s for s in self._space.probe.styli if s.name == tool.stylus), VERTICAL)

    def _go(self, places: Sequence[Vector]) -> None:
        for place in places:
            if length(place - self._place) > 1e-9:
                self._steps.append(Move(place))
            self._place = place

    def _rise(self, height: float) -> None:
        if self._stop:
            self._go([self._gate(self._tool, self._stop)])
        self._go([self._space.lifted(self._place, height)])
        self._stop = None

    def _take_up(self, tool: Tool) -> None:
        """Turn the head or change the stylus, so high that either stylus could swing right round."""
        if tool is self._tool:
            return
        space, longest = self._space, max(tool.length, self._tool.length)
        self._rise(space.safe_plane + longest - float(self._tool.pivot @ space.up))
        pivot = self._place + self._tool.pivot
        if space.world.grow(longest + max(tool.tip_radius, self._tool.tip_radius) + space.clearance).contains(pivot)[0]:
            raise RuntimeError("the head has no room to turn above the safe plane")
        self._tool, self._place = tool, pivot - tool.pivot
        self.tools[tool.name] = tool
        self._steps.append(Select(tool.name, self._place))

    def _gate(self, tool: Tool, stop: Stop) -> Vector:
        """Return the first place on the stop's way out from which the tool can rise with the whole clearance."""
        whole = float(length(stop.way_out))
        places = stop.standoff + np.outer([0.0, *_STEPS[whole > _STEPS], whole], unit(stop.way_out))
        return places[np.argmax(np.append(self._space.can_rise(tool, places[:-1]), True))]

    def _route(self, stop: Stop, *, within_feature: bool) -> list[Vector]:
        """Return the places to pass on the way to the stop's standoff, which is the last of them."""
        space, tool, last = self._space, self._tool, self._stop
        roomy = last and not last.level and not stop.level
        if roomy and (found := self._way_round(self._place, stop.standoff, stop)):
            return found
        start, gate = self._gate(tool, last) if last else self._place, self._gate(tool, stop)
        if last and within_feature and last.level and stop.level:
            # In a tight place, staying in is no riskier than going out and in again, unless it is farther.
            out_and_in = length(start - last.standoff) + length(gate - stop.standoff)
            grown = space.travelling(tool, max(last.level, stop.level))
            direct = length(stop.standoff - last.standoff)
            if direct <= out_and_in and grown.blockers(last.standoff[None], stop.standoff[None])[0] < 0:
                return [stop.standoff]
        height = max(space.travel_height(tool), float(start @ space.up))
        over = [space.lifted(start, height), space.lifted(gate, height), gate]
        found = self._way_round(start, gate, stop, over) if last else None
        # The way over is clear by construction: both gates can rise, and nothing reaches the safe plane.
        return [start, *(found or over), stop.standoff]

    def _way_round(self, start: Vector, end: Vector, stop: Stop, *others: list[Vector]) -> list[Vector] | None:
        """Return the straight way if that keeps the whole clearance, or else the shortest detour that does."""
        straight = self._shortest_clear(start, [[end]])
        return straight or self._shortest_clear(start, [*self._detours(start, end, stop), *others])

    def _detours(self, start: Vector, end: Vector, stop: Stop) -> list[list[Vector]]:
        assert self._stop is not None
        space, before, after = self._space, self._stop.normal, stop.normal
        gap, outwards = float(length(end - start)), unit(before + after)
        routes = [[(start + end) / 2 + share * gap * outwards, end] for share in (0.15, 0.3, 0.6)]
        routes += [[start + share * gap * before, end + share * gap * after, end] for share in (0.15, 0.5)]
        lower, higher = sorted(float(place @ space.up) for place in (start, end))
        for step in _STEPS[space.travel_height(self._tool) - lower > _STEPS]:
            height = higher + step
            routes.append([space.lifted(start, height), space.lifted(end, height), end])
        if self._tool.a:
            routes += [[start + step * self._tool.axis, end + step * self._tool.axis, end] for step in _STEPS[:6]]
        return routes

    def _shortest_clear(self, start: Vector, routes: Sequence[list[Vector]]) -> list[Vector] | None:
        grown = self._space.travelling(self._tool)
        lines: list[Points] = [np.array([start, *route]) for route in routes]
        for line in sorted(lines, key=lambda line: length(np.diff(line, axis=0)).sum()):
            if (grown.blockers(line[:-1], line[1:]) < 0).all():
                return list(line[1:])
        return None
