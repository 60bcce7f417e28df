"""Which points a tool can touch, with how much clearance, and what stops it at the others."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from cmm_kernel.geometry.vectors import Indices, Mask, Points, Vector
from cmm_kernel.part.features import Feature
from cmm_kernel.planning.patch import Candidates
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.workspace import Workspace

NEVER = 99
"""The level of a point that cannot be reached."""

_CURVE_GAP = 0.1  # by which a hollow's radius must exceed the ball's, for the ball to touch it in one place
_SHORT_OF_ANALYTIC, _SHORT_OF_FREEFORM = 0.045, 0.07  # where the ball is stopped, for it meets the model first


@dataclass(frozen=True, eq=False)
class Stop:
    """A point that a tool can touch, and its way out from there."""

    point: Vector
    normal: Vector
    face: int
    level: int  # of clearance; 0 is the whole of it
    standoff: Vector  # where the tip waits before and after the touch
    way_out: Vector  # a clear straight move from `standoff`, after which the tool can rise


class Reach:
    """The answers for one feature's candidates."""

    def __init__(self, workspace: Workspace, feature: Feature, candidates: Candidates) -> None:
        self.workspace, self.feature, self.candidates = workspace, feature, candidates
        self._balls: dict[float, Indices] = {}
        self._ways: dict[tuple[str, int], Vector] = {}

    def ball_levels(self, radius: float) -> Indices:
        """Return the best level at which the ball alone can touch each candidate. No tool does better."""
        if radius not in self._balls:
            self._balls[radius] = self._ball_levels(radius)
        return self._balls[radius]

    def levels(self, tool: Tool, rows: Indices) -> Indices:
        """Return the best level at which `tool` can touch each of the candidates at `rows`."""
        best, found = self.ball_levels(tool.tip_radius)[rows], np.full(len(rows), NEVER)
        last = len(self.workspace.levels) - 1
        alive = best < NEVER
        alive[alive] = self._touch_blockers(tool, rows[alive], last) < 0
        for level in range(last + 1):
            if len(trying := np.flatnonzero(alive & (best <= level) & (found == NEVER))):
                trying = trying[self._touch_blockers(tool, rows[trying], level) < 0]
                found[trying[self._find_ways_out(tool, rows[trying], level)]] = level
        return found

    def stop(self, tool: Tool, row: int, level: int) -> Stop:
        """Return the stop for a candidate at the level that `levels` gave it."""
        points, normals, faces = self.candidates.points, self.candidates.normals, self.candidates.faces
        standoff = self._standoffs(tool.tip_radius, np.array([row]), level)[0]
        return Stop(points[row], normals[row], int(faces[row]), level, standoff, self._ways[tool.name, row])

    def obstacle(self, tools: list[Tool], rows: Indices) -> str:
        """Say why none of `tools` reaches the candidates at `rows`."""
        space, points, normals = self.workspace, self.candidates.points[rows], self.candidates.normals[rows]
        if not len(rows):
            return "it has no room for a point at the margin from its edges"
        if np.all(points @ space.up < space.bottom + 0.01):
            return f"it lies on the {'riser' if space.riser else 'table'}"
        if np.mean(space.world.contains(points + 0.15 * normals)) > 0.9:
            return "it lies against other material"
        ball = min(stylus.ball for stylus in space.probe.styli)
        fitting = rows[self.ball_levels(ball / 2)[rows] < NEVER]
        if not len(fitting):
            standoffs = self._standoffs(ball / 2, rows, len(space.levels) - 1)
            if np.mean(space.table.grow(ball / 2 + space.levels[-1].clearance).contains(standoffs)) > 0.5:
                return f"it is too close to the table for the smallest ball, of {ball:g} mm"
            return f"there is no room for the smallest ball, of {ball:g} mm"
        # Moving up the probe, the body that stops the most promising tool is the one to blame.
        attempts = [self._obstacles(tool, fitting) for tool in tools]
        furthest = max((rank for attempt in attempts for rank, _ in attempt), default=None)
        if furthest is None or np.all(normals @ space.up < -0.97):
            return "it faces the table"
        blamed = Counter(reason for attempt in attempts for rank, reason in attempt if rank == furthest)
        return blamed.most_common(1)[0][0]

    def _obstacles(self, tool: Tool, rows: Indices) -> list[tuple[int, str]]:
        space, last = self.workspace, len(self.workspace.levels) - 1
        rows = rows[self.ball_levels(tool.tip_radius)[rows] < NEVER]
        standoffs = self._standoffs(tool.tip_radius, rows, last)
        on_table = space.table.grow_by(space.travelling(tool, last).bodies).blockers(standoffs, standoffs) - 1
        found = []
        for index, low in zip(self._touch_blockers(tool, rows, last), on_table, strict=True):
            if index < 0:
                found.append((3, "the probe has no clear way in"))
            elif index == low:
                found.append((2, f"the {tool.bodies[index].name} would hit the table; a riser may help"))
            elif tool.bodies[index].rigid:
                found.append((1, f"the {tool.bodies[index].name} would hit the part"))
            else:
                found.append((0, f"the {tool.bodies[index].name} would touch the part before the ball"))
        return found

    def _standoffs(self, radius: float, rows: Indices, level: int) -> Points:
        distance = radius + self.workspace.levels[level].approach
        return self.candidates.points[rows] + distance * self.candidates.normals[rows]

    def _ball_levels(self, radius: float) -> Indices:
        found, surface = np.full(len(self.candidates), NEVER), self.feature.leaves[0].surface
        if surface and surface.inner and 0 < surface.radius < radius + _CURVE_GAP:
            return found
        world, points, normals = self.workspace.world, self.candidates.points, self.candidates.normals
        near = points + (radius + (_SHORT_OF_ANALYTIC if surface else _SHORT_OF_FREEFORM)) * normals
        rows = np.flatnonzero(~world.grow(radius).contains(near))
        if surface:
            # Over that last gap, a neighbour that rises gently could still meet the ball first.
            rows = rows[~world.grow(radius).touches_elsewhere(points[rows] + radius * normals[rows], normals[rows])]
        room = world.grow(radius).cast(near[rows], normals[rows], self.workspace.levels[0].approach, 0.05)
        for number, level in reversed(list(enumerate(self.workspace.levels))):
            roomy = ~world.grow(radius + level.clearance).contains(self._standoffs(radius, rows, number))
            found[rows[roomy & (room >= level.approach)]] = number
        return found

    def _touch_blockers(self, tool: Tool, rows: Indices, level: int) -> Indices:
        normals = self.candidates.normals[rows]
        contacts = self.candidates.points[rows] + tool.tip_radius * normals
        return self.workspace.touching(tool, self._standoffs(tool.tip_radius, rows, level), contacts, normals)

    def _find_ways_out(self, tool: Tool, rows: Indices, level: int) -> Mask:
        """Look along the stylus, then along the feature's own axis, for a place from which the tool can rise."""
        space, standoffs = self.workspace, self._standoffs(tool.tip_radius, rows, level)
        grown = space.travelling(tool, level)
        found, alive = np.zeros(len(rows), bool), ~grown.contains(standoffs)
        directions = [tool.axis]
        if self.feature.kind in ("cylinder", "cone") and (axis := self.feature.direction) is not None:
            directions += [axis * np.sign(axis @ tool.axis)] if 0.9 < abs(axis @ tool.axis) < 1 - 1e-9 else []
        for direction in directions:
            for longest in (np.inf, 0.0, 12.0, 40.0):
                if not len(trying := np.flatnonzero(alive & ~found)):
                    return found
                distances = np.minimum(self._distances_out(standoffs[trying], direction), longest)
                ends = standoffs[trying] + np.outer(distances, direction)
                clear = grown.blockers(standoffs[trying], ends) < 0
                clear[clear] = space.can_rise(tool, ends[clear])
                found[trying[clear]] = True
                ways = zip(rows[trying[clear]].tolist(), np.outer(distances[clear], direction), strict=True)
                self._ways.update({(tool.name, row): way for row, way in ways})
        return found

    def _distances_out(self, places: Points, direction: Vector) -> Points:
        """Return how far each place must go along `direction` to be well clear of the box round the part."""
        space = self.workspace
        moving = np.abs(direction) > 1e-9
        walls = np.where(direction > 0, space.bounds[1], space.bounds[0]) + np.sign(direction) * (space.clearance + 15)
        return np.maximum(((walls - places)[:, moving] / direction[moving]).min(axis=1), 0.0)
