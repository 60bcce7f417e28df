"""Where labels go: in a column on each side of the part, laid out for the isometric view."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Sequence

from FreeCAD import Vector

from freecad_cmm.objects.fingerprint import Fingerprint

_TO_VIEWER = Vector(1, -1, 1).normalize()
_RIGHT = Vector(1, 1, 0).normalize()
_UP = _TO_VIEWER.cross(_RIGHT)
_GAP = 0.8  # between stacks, in rows
_FEWEST_ROWS = 9  # so that a few labels do not spread to the corners


@dataclass(frozen=True)
class Spot:
    place: Vector
    leftward: bool  # whether the label runs left from its place, away from the part
    anchors: Sequence[Vector]  # where its leaders end, one on each face


def lay_out(features: Sequence[Sequence[Fingerprint]], rows: Sequence[int], box: Any, placement: Any) -> list[Spot]:
    """Return a spot for each feature's stack of labels, given its faces and its count of `rows`.

    `box` bounds the part in its own coordinates.
    """
    own, radius = placement.Rotation.inverted(), box.DiagonalLength / 2
    to_viewer, right, up = (own.multVec(axis) for axis in (_TO_VIEWER, _RIGHT, _UP))
    anchors = [[_anchor(face, to_viewer, radius) for face in faces] for faces in features]
    middles = [sum(points, Vector()) / len(points) if points else box.Center + up * radius for points in anchors]
    # Left to right for the column, and then bottom to top within it, so that leaders seldom cross.
    order = sorted(range(len(features)), key=lambda index: middles[index].dot(right))
    needs = [count + _GAP for count in rows]
    half = min(range(len(order) + 1), key=lambda cut: abs(2 * sum(needs[i] for i in order[cut:]) - sum(needs)))
    spots = {}
    for side, column in ((-1, order[:half]), (1, order[half:])):
        total = sum(needs[index] for index in column)
        level = -total / 2
        for index in sorted(column, key=lambda index: middles[index].dot(up)):
            height = 1.9 * (level + needs[index] / 2) / max(total, _FEWEST_ROWS)
            level += needs[index]
            # In front of the part, so that leaders reach the faces that the viewer sees.
            offset = right * (side * math.sqrt(1.4 - height**2 / 2)) + up * height + to_viewer * 0.7
            spots[index] = Spot(box.Center + offset * radius, side < 0, anchors[index])
    return [spots[index] for index in range(len(features))]


def _anchor(face: Fingerprint, to_viewer: Vector, radius: float) -> Vector:
    """Return a point of the face that the viewer is likely to see, and that cannot be taken for the next face's."""

    def cost(sample: Sequence[float]) -> float:
        point, normal = Vector(*sample[:3]), Vector(*sample[3:])
        if face.surface == "Plane":
            return float((point - Vector(*face.centre)).Length)
        return float(-point.dot(to_viewer) - radius * normal.dot(to_viewer))

    return Vector(*min(face.samples, key=cost)[:3])
