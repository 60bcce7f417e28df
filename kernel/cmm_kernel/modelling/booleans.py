"""A set expression worked out by OpenCASCADE, within a box."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from OCP.BRepAlgoAPI import BRepAlgoAPI_Common, BRepAlgoAPI_Cut, BRepAlgoAPI_Fuse
from OCP.BRepPrimAPI import (
    BRepPrimAPI_MakeBox,
    BRepPrimAPI_MakeCone,
    BRepPrimAPI_MakeCylinder,
    BRepPrimAPI_MakeSphere,
    BRepPrimAPI_MakeTorus,
)
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt
from OCP.TopAbs import TopAbs_FACE, TopAbs_SOLID
from OCP.TopTools import TopTools_ListOfShape

from cmm_kernel.geometry.surfaces import Surface
from cmm_kernel.geometry.vectors import Floats, Vector, basis, length, unit, vector
from cmm_kernel.modelling.sets import Join, Leaf, Set, complement, level
from cmm_kernel.part.topology import children

_CORNERS = vector(list(itertools.product((0, 1), repeat=3)))


class BooleanError(Exception):
    """OpenCASCADE gave up, or gave a wrong answer."""


@dataclass(frozen=True)
class Booleans:
    """One way to work a set out. Where it fails, at a tangency or along a seam, another often does not."""

    seam: float  # how far the seams of round surfaces are turned, in radians
    fuzz: float  # the gap that is taken as none
    faces: list[Any] = field(default_factory=list)  # of each intersection that has been worked out

    def solids(self, node: Set, box: Floats) -> list[Any]:
        """Return solids that are the set within `box`, (2, 3). Outside it they hold some of the set, and no more."""
        # What is cut or joined runs on past the box, so that their walls do not coincide.
        wider = box + np.array([[-1.0], [1.0]]) * (1 + 0.01 * length(box[1] - box[0]))
        if isinstance(node, Join) and not node.every:
            first, *rest = [solid for operand in node.operands for solid in self.solids(operand, wider)] or [None]
            return self._combined(BRepAlgoAPI_Fuse, [first], rest) if first else []
        found, hollows = [BRepPrimAPI_MakeBox(gp_Pnt(*box[0]), gp_Pnt(*box[1])).Shape()], []
        for operand in node.operands if isinstance(node, Join) else [node]:
            if isinstance(operand, Leaf) and operand.surface.inner:
                hollows += self._primitive(operand.surface, wider)
            elif isinstance(operand, Join) and (level(operand, box[0] + _CORNERS * (box[1] - box[0])) < 0).sum() > 4:
                hollows += self.solids(complement(operand), wider)
            else:
                kept = (
                    self._primitive(operand.surface, wider)
                    if isinstance(operand, Leaf)
                    else self.solids(operand, wider)
                )
                found = self._combined(BRepAlgoAPI_Common, found, kept) if kept else []
        self.faces.extend(face for solid in found + hollows for face in children(solid, TopAbs_FACE))
        return self._combined(BRepAlgoAPI_Cut, found, hollows)

    def _combined(self, operation: Any, subjects: list[Any], tools: list[Any]) -> list[Any]:
        if not subjects or not tools:
            return subjects
        boolean = operation()
        boolean.SetArguments(_listed(subjects))
        boolean.SetTools(_listed(tools))
        boolean.SetFuzzyValue(self.fuzz)
        boolean.Build()
        if not boolean.IsDone():
            raise BooleanError
        return children(boolean.Shape(), TopAbs_SOLID)

    def _primitive(self, surface: Surface, box: Floats) -> list[Any]:
        """Return what is behind a plane, or inside any other surface, as far as `box` goes; no solid if nothing is."""
        axis, reach = surface.direction, float(length(box[1] - box[0])) / 2
        offset = box.mean(axis=0) - surface.point
        low, high = float(offset @ axis) - reach, float(offset @ axis) + reach
        if surface.kind == "plane":
            x, y = basis(axis)
            corner = box.mean(axis=0) - reach * (x + y + axis)
            if low > -1e-3 * reach:
                return []
            made = BRepPrimAPI_MakeBox(_axes(corner, axis, 0.0), 2 * reach, 2 * reach, min(-low, 2 * reach))
        elif surface.kind == "cylinder":
            made = BRepPrimAPI_MakeCylinder(
                _axes(surface.point + low * axis, axis, self.seam), surface.radius, 2 * reach
            )
        elif surface.kind == "cone":
            if high < 1e-3 * reach:
                return []
            low, slope = low if low > 0.1 * reach else 0.0, math.tan(surface.half_angle)
            axes = _axes(surface.point + low * axis, axis, self.seam)
            made = BRepPrimAPI_MakeCone(axes, low * slope, high * slope, high - low)
        elif surface.kind == "sphere":
            pole = unit(axis + self.seam * vector([0.31, 0.17, 0.07]))
            made = BRepPrimAPI_MakeSphere(_axes(surface.point, pole, self.seam), surface.radius)
        else:
            made = BRepPrimAPI_MakeTorus(_axes(surface.point, axis, self.seam), surface.ring_radius, surface.radius)
        return [made.Shape()]


def _axes(origin: Vector, axis: Vector, turn: float) -> Any:
    x, y = basis(axis)
    return gp_Ax2(gp_Pnt(*origin), gp_Dir(*axis), gp_Dir(*(math.cos(turn) * x + math.sin(turn) * y)))


def _listed(shapes: Sequence[Any]) -> Any:
    found = TopTools_ListOfShape()
    for shape in shapes:
        found.Append(shape)
    return found
