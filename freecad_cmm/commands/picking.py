"""What a click in the 3D view means on the exact part, and among a plan's points."""

from __future__ import annotations

import math
from typing import Any, Mapping, Sequence

from FreeCAD import Vector

from freecad_cmm.objects.parts import current_shape
from freecad_cmm.objects.stored import DocumentObject

_WITHIN = 6  # pixels


def point_under(view: Any, placement: Any, touches: Sequence[Mapping[str, Any]], clicked: Vector) -> int | None:
    """Return which of the touches shows at a clicked place, given in the part's own coordinates, if any does."""
    sight = placement.Rotation.inverted().multVec(view.getViewDirection())
    facing = [row for row, touch in enumerate(touches) if Vector(*touch["normal"]).dot(sight) < 0]
    if not facing:
        return None
    row = min(facing, key=lambda row: (Vector(*touches[row]["point"]) - clicked).Length)
    spots = (view.getPointOnScreen(placement.multVec(own)) for own in (clicked, Vector(*touches[row]["point"])))
    return row if math.dist(*spots) <= _WITHIN else None


def surface_at(part: DocumentObject, place: Vector) -> tuple[Vector, Vector, float]:
    """Return the nearest point of the part's faces, the outward normal there, and the distance."""
    import Part  # it takes a while, and FreeCAD imports this package at every start

    vertex, nearest = Part.Vertex(place), (place, Vector(), math.inf)
    boxes = [(_gap(face.BoundBox, place), face) for face in current_shape(part).Faces]
    for least, face in sorted(boxes, key=lambda pair: pair[0]):
        if least > nearest[2] + 1:  # a box is that of the view's triangles, and may be a little small
            break
        gap, pairs, _ = face.distToShape(vertex)
        if gap < nearest[2]:
            nearest = pairs[0][0], face.normalAt(*face.Surface.parameter(pairs[0][0])), gap
    return nearest


def _gap(box: Any, place: Vector) -> float:
    lows, highs = (box.XMin, box.YMin, box.ZMin), (box.XMax, box.YMax, box.ZMax)
    return math.hypot(*(max(low - value, value - high, 0) for low, high, value in zip(lows, highs, place)))
