"""Where each reading was meant to be, and where it was found."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.vectors import Floats, Indices, Mask, Points
from cmm_kernel.planning.plan import Plan, Touch


@dataclass(frozen=True, eq=False)
class Aims:
    points: Points
    normals: Points
    starts: Points  # where the ball's centre waits before each touch
    radii: Floats
    faces: Indices
    setups: Indices
    features: list[str]
    tools: Indices  # each touch's place in `tool_names` of its plan
    on_table: Mask  # which are on the table, in place of the datum's face that lies on it

    @staticmethod
    def of(plan: Plan) -> Aims:
        names = tool_names(plan)
        rows = [
            (step.point, step.normal, place, tool.tip_radius, step.face, number, names.index(tool.name))
            for number, setup in enumerate(plan.setups)
            for step, tool, place in setup.walk()
            if isinstance(step, Touch)
        ]
        if not rows:
            raise InputError("the plan has no touches; it lists why under its unreachable features.")
        points, normals, starts, radii, faces, setups, tools = map(np.array, zip(*rows, strict=True))
        features, on_table = zip(*((touch.feature, touch.on_table) for touch in plan.touches), strict=True)
        return Aims(points, normals, starts, radii, faces, setups, list(features), tools, np.array(on_table))

    def __len__(self) -> int:
        return len(self.points)

    @property
    def centres(self) -> Points:
        """Where the ball's centre is as it touches the nominal part."""
        return self.points + self.radii[:, None] * self.normals


@dataclass(frozen=True, eq=False)
class Located:
    """Readings that have been laid roughly on the nominal part, one for each aim."""

    aims: Aims  # its radii are the effective ones
    centres: Points  # (n, 3): the balls' centres, in the part's coordinates
    far: dict[int, str]  # what to say of each reading that is far from its aim, as a clause
    warnings: tuple[str, ...]
    conditions: tuple[str, ...]  # sentences for the report, on the tips' radii and the frame's hand


def tool_names(plan: Plan) -> list[str]:
    """Return each of the plan's tools once, in the order in which they are first taken up."""
    return list(dict.fromkeys(tool.name for setup in plan.setups for _, tool, _ in setup.walk()))
