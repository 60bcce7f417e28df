"""Fitting a shape to bare points, with no nominal and no starting guess."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cmm_kernel.errors import InputError, unknown
from cmm_kernel.fitting.cloud import Cloud
from cmm_kernel.fitting.flat_shapes import fit_line, fit_plane, plane_notes
from cmm_kernel.geometry.vectors import Floats

# For each shape: the points that it needs, and the dimensions that they must span.
_NEEDS = {"line": (2, 1), "plane": (3, 2), "circle": (3, 2), "sphere": (4, 3), "cylinder": (5, 3), "cone": (6, 3)}
SHAPES = tuple(_NEEDS)
METHODS = ("least_squares", "minimum_zone", "inscribed", "circumscribed")
FLAT_SHAPES = ("line", "circle")  # these take (n, 2) points too

_NO_SPREAD = 5e-7  # mm: what six decimals leave of points that lie on a line or in a plane
_FARTHEST = 1e12  # mm


@dataclass(frozen=True, eq=False)
class ShapeFit:
    """A fitted shape, in mm. A value that the shape lacks is None.

    `point` is a circle's or a sphere's centre, and otherwise the point of the line, plane or axis that is nearest the
    points' centroid. `direction` is a unit vector: along a line or an axis, or square to a plane or to a circle in
    space. A cone's points to its wide end; any other's largest component is positive.

    A cone's `radius` is that of its section through `point`, and `angle` is its full angle in degrees.

    `residuals` are the points' distances from the shape: positive outside it, along a plane's direction, or to the
    left of a line in a plane. `form` is their range. A line in space has no sides, so its residuals have no sign and
    its form is the diameter of the smallest cylinder along it that holds the points.
    """

    shape: str
    method: str
    point: Floats
    direction: Floats | None
    radius: float | None
    angle: float | None
    form: float
    count: int
    residuals: Floats = field(repr=False)
    notes: tuple[str, ...]


def fit_shape(shape: str, points: ArrayLike, method: str = "least_squares") -> ShapeFit:
    """Return the best `shape` through `points`, (n, 3) in mm, or raise `InputError` if they do not settle one.

    A line or a circle also takes (n, 2), and then answers in two dimensions. A circle in space lies in the points'
    least-squares plane, and is fitted to their projections onto it.
    """
    shape, method = checked_names(shape, method)
    cloud = _spanning(shape, _as_array(shape, points))
    if shape in ("line", "plane"):
        placed = (fit_line if shape == "line" else fit_plane)(cloud, method)
    else:
        from cmm_kernel.fitting.round_shapes import fit_round  # late, since numba is slow to load

        placed = fit_round(shape, cloud, method)

    count, dimensions = cloud.local.shape
    direction, notes = placed.direction, placed.notes
    if shape == "circle" and dimensions == 3:
        direction, notes = np.eye(3)[2], plane_notes(cloud) + notes
    if direction is not None:
        direction = cloud.direction(direction) * (1.0 if shape == "cone" else cloud.sense(direction)) + 0.0
    if count == _NEEDS[shape][0]:
        notes += (f"A {shape} can pass through any {count} points, so they say nothing of its form.",)
    return ShapeFit(
        shape=shape,
        method=method,
        point=cloud.point(placed.point[:dimensions]),
        direction=direction,
        radius=placed.radius,
        angle=placed.angle,
        form=float(np.ptp(placed.residuals)) if placed.form is None else placed.form,
        count=count,
        residuals=placed.residuals,
        notes=notes,
    )


def checked_names(shape: str, method: str) -> tuple[str, str]:
    """Return both as `SHAPES` and `METHODS` spell them, or raise `InputError`."""
    own_shape, own_method = (re.sub(r"[- ]", "_", str(word).strip().lower()) for word in (shape, method))
    if own_shape not in SHAPES:
        raise unknown("shape", shape if isinstance(shape, str) else type(shape).__name__, SHAPES)
    if own_method not in METHODS:
        raise unknown("method", method, METHODS)
    if own_method in METHODS[2:] and own_shape not in ("circle", "sphere", "cylinder"):
        raise InputError(
            f"only a circle, a sphere or a cylinder can be {own_method}. "
            f"For a {own_shape}, use least_squares or minimum_zone."
        )
    return own_shape, own_method


def _as_array(shape: str, values: ArrayLike) -> Floats:
    widths = (2, 3) if shape in FLAT_SHAPES else (3,)
    try:
        given = np.asarray(values)
        points = given.astype(np.float64, copy=False) if given.dtype.kind != "c" else None
    except (TypeError, ValueError, OverflowError):
        points = None
    if points is None:
        raise InputError(f"points must be rows of {'two or ' * (2 in widths)}three numbers.")
    if points.size and (points.ndim != 2 or points.shape[1] not in widths):
        wanted = " or ".join(f"(n, {width})" for width in widths)
        raise InputError(f"a {shape}'s points must have the shape {wanted}, not {points.shape}.")
    count = len(points) if points.size else 0
    if count < _NEEDS[shape][0]:
        raise InputError(f"a {shape} needs at least {_NEEDS[shape][0]} points, not {count}.")
    if not -_FARTHEST < points.min() <= points.max() < _FARTHEST:
        row = int(np.argmin((np.abs(points) < _FARTHEST).all(axis=1)))
        fault = "too far away to be a measurement" if np.isfinite(points[row]).all() else "not finite"
        raise InputError(f"point {row + 1} is {fault}.")
    return points


def _spanning(shape: str, points: Floats) -> Cloud:
    needed, dimensions = _NEEDS[shape]
    cloud = Cloud.of(points)
    spanned = int((cloud.spread > max(_NO_SPREAD, cloud.rounding)).sum())
    if spanned < dimensions:
        fault = ("all coincide", "lie on one line", "lie in one plane")[spanned]
        advice = " Add points out of that plane; for one ring, fit a circle." * (spanned == 2)
        raise InputError(f"the points {fault}, so they give no {shape}.{advice}")
    # Spanning a space takes as many different points as a line, plane, circle or sphere needs.
    if needed > dimensions + 1 and len(set(map(tuple, points[:50].tolist()))) < needed:
        different = len(np.unique(points + 0.0, axis=0))
        if different < needed:
            raise InputError(f"a {shape} needs at least {needed} different points, not {different}.")
    return cloud
