"""The table in place of a datum face that lies on it: a plane on the face's high points, as the standards ask."""

import numpy as np

from cmm_kernel.geometry.tolerances import DRAWN_ANGLE
from cmm_kernel.geometry.vectors import Points, Vector, length
from cmm_kernel.part.features import Feature
from cmm_kernel.part.shape import Shape
from cmm_kernel.planning.patch import Candidates
from cmm_kernel.planning.stances import RESTING, depth_below
from cmm_kernel.planning.targets import Target
from cmm_kernel.planning.workspace import Workspace

BESIDE = (15.0, 60.0)  # mm from the box round the part, besides the clearance
_COUNT = 160


def points_beside(space: Workspace, target: Target, seed: int) -> Candidates | None:
    """Return points on the table all round the part, or None unless the part rests on the table by this face alone."""
    shape, feature = space.part.shape, target.feature
    if space.riser or feature.kind != "plane" or feature.direction is None or target.spots is not None:
        return None
    if length(feature.direction + space.up) > DRAWN_ANGLE or abs(feature.centre @ space.up - space.bottom) > 1e-3:
        return None
    if _has_other_feet(shape, feature, space.up) or depth_below(shape, space.fixtures, space.up):
        return None
    random = np.random.default_rng([seed, feature.faces[0], 3])
    box = np.sort(shape.bounds @ space.axes.rotation, axis=0)
    angles = (np.arange(_COUNT) + random.random(_COUNT)) * 2 * np.pi / _COUNT
    ways = np.column_stack([np.cos(angles), np.sin(angles)])
    halves = np.ptp(box, axis=0)[:2] / 2 + space.clearance + random.uniform(*BESIDE, (_COUNT, 1))
    places = box.mean(axis=0)[:2] + ways / np.abs(ways).max(axis=1, keepdims=True) * halves
    points = space.axes.turn(np.column_stack([places, np.full(_COUNT, feature.centre @ space.up)]))
    return Candidates.lone(points, np.tile(space.up, (_COUNT, 1)), np.full(_COUNT, feature.faces[0]))


def _has_other_feet(shape: Shape, feature: Feature, up: Vector) -> bool:
    """Tell whether another face lies on the table, or meets it away from the feature's own edges."""
    own = {corner.tobytes() for face in feature.faces for corner in _corners(shape, face)}
    near = {other for face in feature.faces for other in shape.neighbours[face]}
    for face in shape.faces.keys() - set(feature.faces):
        corners = _corners(shape, face)
        resting = corners[(corners - feature.centre) @ up < RESTING]
        if len(resting) == len(corners) > 0:
            return True
        if len(resting) and face not in near and own.isdisjoint(corner.tobytes() for corner in resting):
            return True
    return False


def _corners(shape: Shape, face: int) -> Points:
    return shape.meshes[shape.faces[face]].corners.reshape(-1, 3).round(4) + 0.0
