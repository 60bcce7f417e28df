"""From a set expression to a solid that has been checked against it."""

import itertools
from typing import Any

import numpy as np
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.gp import gp_Pnt
from OCP.IntTools import IntTools_Context
from OCP.ShapeUpgrade import ShapeUpgrade_UnifySameDomain
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_SOLID
from OCP.TopoDS import TopoDS

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.vectors import Floats, length, vector
from cmm_kernel.modelling.booleans import Booleans
from cmm_kernel.modelling.origins import STEP, origins, sides_across, sides_of
from cmm_kernel.modelling.sets import Set, leaves, level
from cmm_kernel.part.topology import bounds, children, compound, indexed

_FARTHEST = 20_000.0  # beyond the points that define a model, where it is taken to go on for ever
_WAYS = ((0.0, 0.0), (0.7, 0.0), (2.1, 1e-6), (4.0, 1e-5))  # each a seam and a fuzz
_CELLS = 16  # along each side of the box that is narrowed


def solid_of(root: Set) -> Any:
    """Return the set as a solid, or a compound of several, or raise `InputError` if it is empty or unbounded."""
    box, random = _box_round(root), np.random.default_rng(0)
    for seam, fuzz in _WAYS:
        booleans = Booleans(seam, fuzz)
        try:
            solids = booleans.solids(root, box)
            _refuse_unbounded(root, solids, box)
            samples = sides_across(booleans.faces, random)
            for merge in (True, False):
                found = _merged(root, solids) if merge and solids else solids
                if _agrees(root, found, samples):
                    if not found:
                        raise _empty()
                    return found[0] if len(found) == 1 else compound(found)
        except InputError:
            raise
        except Exception:  # OpenCASCADE's errors share no base class here
            continue
    raise InputError(
        "OpenCASCADE cannot make a solid of this model. Let surfaces that only just touch overlap or part."
    )


def _empty() -> InputError:
    return InputError("the model is empty. The normal of a space points out of its material.")


def _box_round(root: Set) -> Floats:
    """Return a box, (2, 3), that holds the set with room to spare, by dropping the cells that cannot meet it."""
    points = vector([leaf.surface.point for leaf in leaves(root)])
    box = vector([points.min(axis=0) - _FARTHEST, points.max(axis=0) + _FARTHEST])
    cells = vector(list(itertools.product(range(_CELLS), repeat=3))) + 0.5
    while True:
        step = (box[1] - box[0]) / _CELLS
        middles = box[0] + cells * step
        if not len(kept := middles[level(root, middles) <= length(step) / 2]):
            raise _empty()
        box = vector([kept.min(axis=0) - step / 2, kept.max(axis=0) + step / 2])
        if length(box[1] - box[0]) > 0.9 * _CELLS * length(step) or length(step) < 1e-3:
            return box + np.array([[-1.0], [1.0]]) * (1 + 0.05 * length(box[1] - box[0]))


def _refuse_unbounded(root: Set, solids: list[Any], box: Floats) -> None:
    beyond = sides_of(children(compound(solids), TopAbs_FACE))[:, 1]
    for point in beyond[((beyond < box[0]) | (beyond > box[1])).any(axis=1) & (level(root, beyond) < 0)]:
        axis = int(np.argmax(np.maximum(box[0] - point, point - box[1])))
        way = f"{'+' if point[axis] > box[1, axis] else '-'}{'XYZ'[axis]}"
        raise InputError(f"the model is unbounded: it runs on towards {way}. Close it with & space(normal, point).")


def _merged(root: Set, solids: list[Any]) -> list[Any]:
    """Join the pieces of each surface into one face, unless their annotations differ."""
    shape = compound(solids)
    faces, edges, seen = children(shape, TopAbs_FACE), indexed(shape, TopAbs_EDGE), dict[int, set[Any]]()
    merger = ShapeUpgrade_UnifySameDomain(shape, True, True, False)
    for face, own in zip(faces, origins(root, faces), strict=True):
        uses = {mark.use for leaf in own for mark in leaf.marks}
        for edge in children(face, TopAbs_EDGE):
            if seen.setdefault(edges.FindIndex(edge), uses) != uses:
                merger.KeepShape(edge)
    merger.Build()
    return children(merger.Shape(), TopAbs_SOLID)


def _agrees(root: Set, solids: list[Any], samples: Floats) -> bool:
    """Tell whether the solids are sound, and are the set. A boolean can lose a piece and say nothing.

    Each face must be a boundary of the set. `samples`, (n, 2, 3), are the two sides of points on the half-spaces, and
    just those where the set has its boundary must be on a face.
    """
    faces = [TopoDS.Face_s(face) for face in children(compound(solids), TopAbs_FACE)]
    given = origins(root, faces)
    if not all(given) or not all(BRepCheck_Analyzer(solid).IsValid() for solid in solids):
        return False
    points, found, context = samples.mean(axis=1), np.zeros(len(samples), np.bool_), IntTools_Context()
    for face, (leaf, *_) in zip(faces, given, strict=True):
        low, high = bounds(face)
        boxed = ((points >= low - STEP) & (points <= high + STEP)).all(axis=1)
        for row in np.flatnonzero(boxed & ~found & (np.abs(leaf.surface.distance(points)) < STEP / 2)):
            found[row] = context.IsValidPointForFace(gp_Pnt(*points[row]), face, STEP / 2)
    behind, before = (level(root, samples) <= 0).T
    return bool(np.array_equal(found, behind != before))
