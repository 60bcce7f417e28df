"""Circles, spheres, cylinders and cones by each method, and the smallest cylinder round a line's points."""

from dataclasses import replace
from math import atan, degrees

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.fitting import curved, soundness, starts
from cmm_kernel.fitting.cloud import Cloud
from cmm_kernel.fitting.curved import ANCHOR, CURVATURE, HALF_ANGLE, SHIFT_X, SHIFT_Y, SHIFT_Z, TURN_X, TURN_Y, X, Y, Z
from cmm_kernel.fitting.extremes import Minimax, least_largest
from cmm_kernel.fitting.placed import Placed
from cmm_kernel.fitting.squares import MODELS, Minimum, least_squares
from cmm_kernel.geometry.vectors import Floats, Points, across, basis, length

_CENTRED = {
    "circle": (curved.AXIS, np.array([SHIFT_X, SHIFT_Y])),
    "sphere": (curved.CENTRE, np.array([SHIFT_X, SHIFT_Y, SHIFT_Z])),
    "cylinder": (curved.AXIS, np.array([SHIFT_X, SHIFT_Y, TURN_X, TURN_Y])),
}


def fit_round(shape: str, cloud: Cloud, method: str) -> Placed:
    points, size = cloud.local, float(cloud.spread[0])
    if shape == "circle":
        points = np.vstack([points.T[:2], np.zeros(len(points))]).T
    minima = soundness.likeliest_first(shape, points, least_squares(shape, points, cloud.spread), size)
    notes = soundness.curved_notes(shape, points, minima, cloud.spread)
    if method == "least_squares":
        placed = _surface(shape, points, minima[0].pose)
    elif method == "minimum_zone":
        placed = _surface(shape, points, _zone(shape, points, minima, size))
    else:
        placed = _envelope(shape, points, minima[0], size, method)
    return replace(placed, notes=notes + placed.notes)


def fit_axis(cloud: Cloud, method: str) -> Placed:
    """Return a line in space. Its form is the diameter of the smallest cylinder along it that holds the points."""
    zone, directions = method == "minimum_zone", np.eye(3)[:1]
    if zone and cloud.spread[1] > 0.1 * cloud.spread[0]:  # so stout a set may be thinnest along quite another axis
        every = starts.all_directions(cloud.spread)
        directions = every[np.argsort([length(across(cloud.local, axis)).max() for axis in every])[:8]]
    poses = [np.concatenate([np.zeros(3), *basis(axis), axis, [0.0, 0.0]]) for axis in directions]
    scatter = zone and cloud.spread[1] > 1e-3 * cloud.spread[0]  # the problem is convex but for the tilt's square
    problem = Minimax(cloud.local, *_CENTRED["cylinder" if zone else "circle"], 1, cloud.spread[0], scatter=scatter)
    pose = least_largest(problem, poses)
    assert pose is not None
    form, pose = 2 * float(problem.heights(pose).max()), pose if zone else poses[0]
    return Placed(across(pose[ANCHOR], pose[Z]), problem.heights(pose), pose[Z], form=form)


def _zone(shape: str, points: Points, minima: list[Minimum], size: float) -> Floats:
    problem = Minimax(points, *MODELS[shape], 0, size)
    half_width = problem.heights(minima[0].pose).max()
    if half_width < 1e-11 * size:
        return minima[0].pose
    # No zone in a valley is narrower than twice that valley's least root mean square.
    rivals = [minimum for minimum in minima[1:] if minimum.rms <= half_width * (1 + 1e-9)]
    valleys = [minima[0], *(rival for rival in rivals if not soundness.lies_across(shape, points, rival, minima[0]))]
    pose = least_largest(problem, [minimum.pose for minimum in valleys])
    assert pose is not None
    return pose


def _surface(shape: str, points: Points, pose: Floats) -> Placed:
    fitted = Minimum(pose, 0.0)
    # A pose may have bent through flat, or tapered through a plane, and so have turned inside out.
    side = np.copysign(1.0, pose[CURVATURE])
    residuals = curved.deviations(points, pose, MODELS[shape][0])
    residuals *= side * np.copysign(1.0, np.cos(pose[HALF_ANGLE]))
    if shape in ("circle", "sphere"):
        return Placed(fitted.centre, residuals, radius=fitted.radius)
    point = across(fitted.centre, pose[Z])
    if shape == "cylinder":
        return Placed(point, residuals, pose[Z], fitted.radius)
    taper = fitted.taper
    radius = fitted.radius - taper * float(fitted.centre @ pose[Z])
    return Placed(point, residuals, np.copysign(1.0, taper) * pose[Z], radius, 2 * degrees(atan(abs(taper))))


def _envelope(shape: str, points: Points, fitted: Minimum, size: float, method: str) -> Placed:
    start = fitted.pose.copy()
    start[ANCHOR] = across(fitted.centre, start[Z]) if shape == "cylinder" else fitted.centre
    outer = Minimax(points, *_CENTRED[shape], 1, size, upright=start[Z])
    frame = np.array([start[X], start[Y], start[Z]])[: 3 if shape == "sphere" else 2]
    enclosed = soundness.encloses((points - start[ANCHOR]) @ frame.T)
    notes: tuple[str, ...] = ()
    if method == "inscribed":
        # A shape that the points hold in is no larger than one that holds them.
        problem = replace(outer, side=-1, floor=-float(outer.heights(start).max()) - 1e-9 * size)
        pose = least_largest(problem, [start]) if enclosed else None
    else:
        if not enclosed:
            start[ANCHOR] = 0.0
            notes = (f"The points do not surround the centre, so this {shape} is smaller than the one they lie on.",)
        pose = least_largest(replace(outer, scatter=shape == "cylinder"), [start])
        if pose is None:
            notes += ("The points do not keep the cylinder from tipping over, so it has the least-squares direction.",)
            pose = least_largest(replace(outer, free=_CENTRED["circle"][1], scatter=False), [start])
    if pose is None:
        raise InputError(
            f"the points do not surround the {'axis' if shape == 'cylinder' else 'centre'}, so an inscribed {shape} "
            "could grow without end. Measure more than half way round, or use least_squares or minimum_zone."
        )
    distances = outer.heights(pose)
    radius = float(distances.min() if method == "inscribed" else distances.max())
    if shape == "cylinder":
        return Placed(across(pose[ANCHOR], pose[Z]), distances - radius, pose[Z], radius, notes=notes)
    return Placed(pose[ANCHOR], distances - radius, radius=radius, notes=notes)
