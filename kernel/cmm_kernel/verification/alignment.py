"""Bringing a machine's readings into the part's coordinates, and from ball centres to surface points."""

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.fitting.association import Wall, associate
from cmm_kernel.fitting.solvers import least_squares
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.vectors import Floats, Indices, Points, length
from cmm_kernel.part.coverage import FEWEST, is_short
from cmm_kernel.part.model import Part
from cmm_kernel.verification.aims import Aims
from cmm_kernel.verification.readings import Readings

_INCH = 25.4


def check_count(aims: Aims, readings: Readings) -> None:
    """Raise `InputError`, naming the first reading that is out of step, unless there is one for each touch."""
    count, wanted = len(readings.points), len(aims)
    if count == wanted:
        return
    # The distances between neighbouring readings are the same in any frame.
    shared = min(count, wanted)
    targets, points = _expected(aims, readings), readings.points[:shared]
    astray = np.zeros(shared, bool)
    for gap in range(1, min(4, shared)):
        astray[gap:] |= np.abs(length(points[gap:] - points[:-gap]) - length(targets[gap:] - targets[:-gap])) > 1.0
    first = int(astray.argmax()) if astray.any() else shared
    where = f"the first that does not fit is {readings.place(first)}" if first < count else "it stops short"
    raise InputError(f"{readings.source} has {count} readings and the plan has {wanted} touches; {where}.")


def ball_centres(aims: Aims, readings: Readings, overtravel: float) -> tuple[Points, dict[int, str]]:
    """Return the balls' centres in the part's coordinates, and what to say of each that is far from its touch."""
    targets, points = _expected(aims, readings), readings.points.copy()
    for setup in np.unique(aims.setups):
        rows = aims.setups == setup
        points[rows] = _matched(points[rows], targets[rows]).place(points[rows])
    gaps = length(points - targets)
    if np.median(gaps) > overtravel:
        raise InputError(
            f"{readings.source}: the readings do not match the plan's touches; {_likely(points, targets)}."
        )
    strays = {
        row: f'the reading {readings.place(row)} is {gaps[row]:.3g} mm from its touch on "{aims.features[row]}"'
        for row in np.flatnonzero(gaps > 1.5 * overtravel).tolist()
    }
    return points + aims.centres - targets, strays


def surface_points(part: Part, aims: Aims, centres: Points) -> Points:
    """Move each centre by its ball's radius along the normal of the made surface, where a fit can tell that."""
    normals = aims.normals.copy()
    leaves = {leaf.faces: leaf for feature in part.features.values() for leaf in feature.leaves}
    for leaf in sorted(leaves.values(), key=lambda leaf: -len(leaf.faces)):
        rows = np.flatnonzero(np.isin(aims.faces, leaf.faces))
        if leaf.surface and len(rows) >= FEWEST[leaf.kind] and leaf.kind != "torus":
            anchors = leaf.middles(centres[rows]) if is_short(leaf, aims.points[rows]) else None
            wall = Wall(leaf.surface, centres[rows], aims.radii[rows], anchors)
            motion = associate([wall], Freedoms.about(centres[rows]), "least_squares").motion
            normals[rows] = motion.turn(leaf.surface.normal(wall.carried(motion.inverse())))
    return centres - aims.radii[:, None] * normals


def best_fit(part: Part, aims: Aims, points: Points, start: Frame, freedoms: Freedoms) -> Frame:
    """Return the motion, `start` and then some of `freedoms`, that lays the nominal part closest to the points."""

    def misfits(amounts: Floats) -> Floats:
        # The second part keeps a turn that the faces hardly mind, as of a shaft, from being taken far.
        placed = (start @ freedoms.motion(amounts)).inverse().place(points)
        return np.concatenate([deviations(part, aims, placed), 1e-3 * amounts])

    return start @ freedoms.motion(least_squares(misfits, np.zeros(len(freedoms))))


def deviations(part: Part, aims: Aims, points: Points) -> Floats:
    """Return how far each point lies out of its face; from the tangent plane at its touch, if that is freeform."""
    found = np.einsum("ij,ij->i", points - aims.points, aims.normals)
    for index in np.unique(aims.faces):
        if surface := part.shape.faces[index].surface:
            rows: Indices = np.flatnonzero(aims.faces == index)
            found[rows] = surface.distance(points[rows])
    return found


def _expected(aims: Aims, readings: Readings) -> Points:
    """Return what each reading would be on the nominal part, as far as there are both readings and touches."""
    count = min(len(aims), len(readings.points))
    compensated = False if readings.compensated is None else readings.compensated[:count, None]
    return np.where(compensated, aims.points[:count], aims.centres[:count])


def _matched(points: Points, targets: Points) -> Frame:
    """Return the motion that takes the points onto their targets, paying little heed to a few that are far off."""
    weights = np.ones(len(points))
    for _ in range(8):
        here, there = np.average(points, 0, weights), np.average(targets, 0, weights)
        left, _, right = np.linalg.svd(((targets - there) * weights[:, None]).T @ (points - here))
        rotation = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
        motion = Frame(rotation, there - rotation @ here)
        gaps = length(motion.place(points) - targets)
        weights = 1 / (1 + (gaps / (3 * np.median(gaps) + 1e-3)) ** 2)
    return motion


def _likely(points: Points, targets: Points) -> str:
    ratio = float(np.std(targets - targets.mean(axis=0)) / max(np.std(points - points.mean(axis=0)), 1e-12))
    if abs(ratio / _INCH - 1) < 0.05:
        return 'they seem to be in inches. Say so in the header, as "x (in)"'
    mirrored = points * (-1, 1, 1)
    if np.median(length(_matched(mirrored, targets).place(mirrored) - targets)) < 1:
        return "they are its mirror image, as when two columns are swapped"
    return "they may be from another plan, or in another order"
