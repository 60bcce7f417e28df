"""The places where the probe waits, as arrays, each with the line along which it can back away."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices, Points, length, unit
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.visits import Visit
from cmm_kernel.planning.workspace import Workspace

_BACK_OFFS = np.append(1.5 ** np.arange(1, 19), np.inf)  # mm


@dataclass(frozen=True, eq=False)
class Stations:
    places: Points
    normals: Points
    ways: Points  # unit, or zero
    lengths: Floats  # how far each way is clear, at the station's own level
    doors: Floats  # how far along it the tool has left the feature behind
    gates: Floats  # and how far until it can rise, with the whole clearance
    levels: Indices
    visits: Indices

    @staticmethod
    def of(workspace: Workspace, visits: Sequence[Visit]) -> Stations:
        """Return a station for each stop of each visit, in their order."""
        found = [_of_visit(workspace, visit, number) for number, visit in enumerate(visits)]
        every = Stations(
            *(np.concatenate(column) for column in zip(*(vars(own).values() for own in found), strict=True))
        )
        for tool in dict.fromkeys(visit.tool for visit in visits):
            rows = np.flatnonzero(np.array([visit.tool is tool for visit in visits])[every.visits])
            every.gates[rows] = _gates(workspace, tool, every[rows])
        # In a tight place, the tool has not left the feature until it has room again.
        every.doors[:] = np.where(every.levels > 0, np.maximum(every.doors, every.gates), every.doors)
        return every

    @staticmethod
    def in_the_open(places: Points) -> Stations:
        """Return stations above all obstacles."""
        none, counts = np.zeros(len(places)), np.zeros(len(places), np.int64)
        return Stations(places, 0 * places, 0 * places, none, none, none, counts, counts - 1)

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, rows: Indices) -> Stations:
        return Stations(*(column[rows] for column in vars(self).values()))

    @property
    def exits(self) -> Points:
        """Where each tool has both left its feature and can rise."""
        return self.backed_off(np.maximum(self.doors, self.gates))

    def backed_off(self, distances: Floats | float) -> Points:
        return self.places + np.clip(distances, 0.0, self.lengths)[:, None] * self.ways


def _of_visit(workspace: Workspace, visit: Visit, number: int) -> Stations:
    places, normals, outs, levels = (
        np.array([getattr(stop, key) for stop in visit.stops]) for key in ("standoff", "normal", "way_out", "level")
    )
    ways, lengths, outline = unit(outs), length(outs), visit.target.feature.outline
    beyond = (ways @ outline[:: 1 + len(outline) // 200].T).max(axis=1) - np.sum(places * ways, axis=1)
    doors = np.clip(beyond + visit.tool.tip_radius + workspace.approaches[0], 0.0, lengths)
    doors[(doors < 0.01) | visit.stops[0].on_table] = 0.0
    return Stations(places, normals, ways, lengths, doors, lengths.copy(), levels, levels * 0 + number)


def _gates(workspace: Workspace, tool: Tool, stations: Stations) -> Floats:
    gates, rows = stations.lengths.copy(), np.arange(len(stations))
    for count, extra in enumerate((0.0, 0.0, *_BACK_OFFS)):
        distances = stations.doors[rows] + extra if count else np.zeros(len(rows))
        within = distances < stations.lengths[rows]
        rows, distances = rows[within], distances[within]
        if not len(rows):
            break
        free = workspace.can_rise(tool, stations[rows].backed_off(distances))
        gates[rows[free]], rows = distances[free], rows[~free]
    return gates
