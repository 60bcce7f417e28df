"""A plan's touches as arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.vectors import Floats, Indices, Points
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

    @staticmethod
    def of(plan: Plan) -> Aims:
        rows = [
            (step.point, step.normal, place, tool.tip_radius, step.face, number)
            for number, setup in enumerate(plan.setups)
            for step, tool, place in setup.walk()
            if isinstance(step, Touch)
        ]
        if not rows:
            raise InputError("the plan has no touches; it lists why under its unreachable features.")
        points, normals, starts, radii, faces, setups = map(np.array, zip(*rows, strict=True))
        return Aims(points, normals, starts, radii, faces, setups, [touch.feature for touch in plan.touches])

    def __len__(self) -> int:
        return len(self.points)

    @property
    def centres(self) -> Points:
        """Where the ball's centre is as it touches the nominal part."""
        return self.points + self.radii[:, None] * self.normals
