"""How one set-up gets at one target: with which tools, how much of it, and how well that stands for the whole."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from cmm_kernel.gauging.characteristic import CannotJudge
from cmm_kernel.gauging.measurement import Measurement, Sample
from cmm_kernel.geometry.vectors import Indices
from cmm_kernel.part.coverage import FEWEST, arc_missed, placing_fault
from cmm_kernel.planning.obstacles import obstacle
from cmm_kernel.planning.rack import Rack
from cmm_kernel.planning.reach import NEVER, Reach
from cmm_kernel.planning.targets import Target
from cmm_kernel.planning.tooling import best_tool, likely_tools
from cmm_kernel.planning.tools import Tool

_MOST_TOOLS = 4  # on one feature
# The share of a judged feature that a further tool must add. A round one is misjudged from a part of its arc.
_WORTH_A_TOOL, _WORTH_A_TOOL_ON_AN_ARC = 0.2, 0.06
_LITTLE = 0.08  # of a feature
_MUCH_OF_IT = 0.25  # of a freeform surface


class Grade(IntEnum):
    NONE = 0
    DOUBTFUL = 1  # a part could not pass on such points
    PARTIAL = 2  # it could, with a note
    WHOLE = 3


@dataclass(frozen=True, eq=False)
class Access:
    target: Target
    reach: Reach
    sample: Indices  # the candidates on which tools are compared
    tools: tuple[Tool, ...]
    owners: Indices  # for each candidate, which of the tools touches it
    levels: Indices

    @staticmethod
    def of(target: Target, reach: Reach, sample: Indices, in_use: Sequence[Tool], rack: Rack | None) -> Access:
        """Add the best tool for what is left, for as long as that pays. Without a `rack`, take no new one."""
        tools: list[Tool] = []
        count = len(reach.candidates)
        owners, levels = np.full(count, -1), np.full(count, NEVER)
        while len(tools) < (_MOST_TOOLS if target.spots is None else count):
            missed = sample[levels[sample] == NEVER]
            least = _least_gain(target, reach, levels) * len(sample)
            if len(bare := _on_bare_faces(target, reach, levels)) and tools:
                missed, least = bare[:: -(-len(bare) // len(sample))], 1
            if len(missed) < max(least, 1):
                break
            if (tool := best_tool(reach, missed, [own for own in in_use if own not in tools], rack, least)) is None:
                break
            rest = np.flatnonzero(levels == NEVER)
            owners[rest], levels[rest] = len(tools), reach.levels(tool, rest)
            tools.append(tool)
        return Access(target, reach, sample, tuple(tools), owners, levels)

    @cached_property
    def reached(self) -> int:
        """How many candidates can be touched, on the surface that has the fewest."""
        faces = self.reach.candidates.faces[self.levels < NEVER]
        leaves = self.target.feature.leaves
        return len(faces) if len(leaves) == 1 else min(int(np.isin(faces, leaf.faces).sum()) for leaf in leaves)

    @cached_property
    def is_cramped(self) -> bool:
        return bool(np.count_nonzero(self.levels == NEVER) > _LITTLE * len(self.levels))

    @property
    def faces_reached(self) -> set[int]:
        return set(self.reach.candidates.faces[self.levels < NEVER].tolist())

    @cached_property
    def grade(self) -> Grade:
        target, own, within = self.target, self.reach.candidates, self.levels < NEVER
        if target.spots is not None:
            return Grade.WHOLE if within.all() else Grade.NONE
        if self.reached < min(FEWEST[target.feature.leaves[0].kind], target.count):
            return Grade.NONE
        if self.reach.on_table or not target.judged or within.all():
            return Grade.WHOLE
        if target.feature.kind == "freeform":
            return Grade.WHOLE if within.mean() >= _MUCH_OF_IT else Grade.PARTIAL
        points, normals, faces = own.points[within], own.normals[within], own.faces[within]
        try:
            if Sample(
                target.feature, Measurement(self.reach.workspace.part.shape, points[None], points, normals, faces)
            ).doubt:
                return Grade.DOUBTFUL
        except CannotJudge:
            return Grade.DOUBTFUL
        if target.strips and self.is_cramped:
            return Grade.PARTIAL  # its rings or lines should run right across
        faults = (
            placing_fault(leaf, points[rows]) if len(rows := np.flatnonzero(np.isin(faces, leaf.faces))) > 2 else None
            for leaf in target.feature.leaves
        )
        return Grade.PARTIAL if any(faults) else Grade.WHOLE

    def reason(self, rack: Rack) -> str:
        """Say why the target has no grade."""
        missed = np.flatnonzero(self.levels == NEVER)
        missed = missed if self.target.spots is not None else np.intersect1d(missed, self.sample)
        tools = likely_tools(self.reach, missed, rack) if len(missed) else []
        cause = obstacle(self.reach, tools, missed, rack.probe.balls[0])
        if self.target.spots is not None:
            place = ", ".join(f"{value:.6g}" for value in self.reach.candidates.points[missed[0]].round(3) + 0.0)
            return f"its datum target at [{place}] is out of reach: {cause}"
        return f"too little of it is within reach: {cause}" if self.tools else cause


def _least_gain(target: Target, reach: Reach, levels: Indices) -> float:
    """Return the share of the target that a further tool must reach."""
    points = reach.candidates.points[levels < NEVER]
    if len(points) < 2 * target.count:
        return 0.0
    if not target.judged or reach.on_table:
        return np.inf
    lacks_arc = reach.feature.kind in ("cylinder", "cone") and arc_missed(reach.feature, points) > 60
    return _WORTH_A_TOOL_ON_AN_ARC if lacks_arc or target.strips else _WORTH_A_TOOL


def _on_bare_faces(target: Target, reach: Reach, levels: Indices) -> Indices:
    """Return the candidates on those faces of a judged feature that no tool reaches yet."""
    faces = reach.candidates.faces
    if not target.judged or len(target.feature.faces) == 1 or reach.on_table:
        return faces[:0]
    return np.flatnonzero(~np.isin(faces, faces[levels < NEVER]))
