"""FreeCAD's placements, with those of their names that the code shared with the workbench uses."""

from __future__ import annotations

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

from OCP.gp import gp_Pnt, gp_Quaternion, gp_Trsf, gp_Vec
from OCP.TopLoc import TopLoc_Location


class Placement:
    def __init__(self, motion: Any = None) -> None:
        """Take a gp_Trsf, or another placement."""
        self._motion: Any = gp_Trsf() if motion is None else getattr(motion, "_motion", motion)

    @staticmethod
    def of(numbers: Sequence[float]) -> Placement:
        """Take a shift and then a quaternion, whose real part is last."""
        x, y, z, *turn = numbers
        if not (math.isfinite(x + y + z) and 0 < math.hypot(*turn) < math.inf):
            raise ValueError("not a placement")
        motion = gp_Trsf()
        motion.SetTransformation(gp_Quaternion(*(own / math.hypot(*turn) for own in turn)), gp_Vec(x, y, z))
        return Placement(motion)

    @property
    def Rotation(self) -> SimpleNamespace:
        turn = self._motion.GetRotation()
        return SimpleNamespace(Q=(turn.X(), turn.Y(), turn.Z(), turn.W()))

    def multiply(self, inner: Placement) -> Placement:
        return Placement(self._motion.Multiplied(inner._motion))

    def inverse(self) -> Placement:
        return Placement(self._motion.Inverted())

    def point(self, point: Sequence[float]) -> tuple[float, ...]:
        return tuple(gp_Pnt(*point).Transformed(self._motion).Coord())

    def shape(self, shape: Any) -> Any:
        return shape.Moved(TopLoc_Location(self._motion))
