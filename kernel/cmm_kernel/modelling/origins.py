"""Which half-spaces of an expression give each face of its solid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from OCP.BOPTools import BOPTools_AlgoTools3D
from OCP.BRepTools import BRepTools
from OCP.gp import gp_Pnt, gp_Pnt2d
from OCP.IntTools import IntTools_Context
from OCP.TopoDS import TopoDS

from cmm_kernel.geometry.vectors import Floats, Mask, vector
from cmm_kernel.modelling.sets import Leaf, Set
from cmm_kernel.part.faces import Face

_SAMPLES = 20  # on a face
STEP = 2e-5
"""How far from a face its two sides are looked at, in mm."""


def sides_of(faces: Sequence[Any]) -> Floats:
    """Return a point just behind and one just in front of somewhere within each face, (n, 2, 3)."""
    context, found = IntTools_Context(), [np.zeros((0, 2, 3))]
    for face in map(TopoDS.Face_s, faces):
        place = gp_Pnt2d()
        BOPTools_AlgoTools3D.PointInFace_s(face, gp_Pnt(), place, context)
        found.append(_sides(face, vector([place.Coord()])))
    return np.concatenate(found)


def sides_across(faces: Sequence[Any], random: np.random.Generator) -> Floats:
    """Return the same for many points of each face's surface, within the face or near it."""
    found = [np.zeros((0, 2, 3))]
    for face in map(TopoDS.Face_s, faces):
        low, high = np.reshape(BRepTools.UVBounds_s(face), (2, 2)).T
        found.append(_sides(face, random.uniform(low, high, (_SAMPLES, 2))))
    return np.concatenate(found)


def _sides(face: Any, parameters: Floats) -> Floats:
    points, normals = Face(0, 0, face).evaluate(parameters)
    return np.stack([points - STEP * normals, points + STEP * normals], axis=1)


def origins(root: Set, faces: Sequence[Any]) -> list[list[Leaf]]:
    """Return the half-spaces that give each face.

    One does if it holds what is just behind the face and not what is just in front, and so does each sub-expression
    above it. A plane thus does not give the top of a second boss that merely lies in it.
    """
    found = _traced(root, sides_of(faces))[1]
    return [found.get(index, []) for index in range(len(faces))]


def _traced(node: Set, sides: Floats) -> tuple[Mask, dict[int, list[Leaf]]]:
    if isinstance(node, Leaf):
        inside = node.surface.distance(sides) <= 0
        return inside, {index: [node] for index in np.flatnonzero(inside[:, 0] & ~inside[:, 1]).tolist()}
    inside, found = np.full(sides.shape[:2], node.every), dict[int, list[Leaf]]()
    for operand in node.operands:
        held, given = _traced(operand, sides)
        inside = inside & held if node.every else inside | held
        for index, own in given.items():
            found.setdefault(index, []).extend(own)
    return inside, {index: own for index, own in found.items() if inside[index, 0] and not inside[index, 1]}
