"""Plus and minus distances and angles."""

from dataclasses import replace

import numpy as np

from cmm_kernel.gauging.actual import Actual
from cmm_kernel.gauging.beyond import is_well_beyond
from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.gauging.datums import DatumFrame
from cmm_kernel.gauging.derived import extent_of, middle, tangent_plane
from cmm_kernel.geometry.tolerances import DRAWN_ANGLE
from cmm_kernel.geometry.vectors import Floats, Points, Vector, angle_between, length, unit
from cmm_kernel.part.annotations import Dimension
from cmm_kernel.part.dimensions import angle_reading, degrees_between, measuring_direction
from cmm_kernel.part.features import FLAT


def judge_dimension(
    blank: Characteristic, dimension: Dimension, actuals: list[Actual], frame: DatumFrame, standard: str
) -> Characteristic:
    notes = [note for actual in actuals for note in actual.notes] + list(frame.notes)
    if dimension.type == "angle":
        figures, method = _angles(dimension, actuals)
    else:
        figures, method = _distances(dimension, actuals[0], actuals[1], frame, standard)
        turning = (
            dimension.direction is not None and length(frame.freedoms.swings(dimension.direction)).max(initial=0) > 1e-3
        )
        if turning and not any(actual.item.kind in FLAT for actual in actuals):
            notes.append(f'no datum fixes the direction of "{dimension.name}", so the alignment does')
    doubt = next((actual.axis_doubt for actual in actuals if actual.axis_doubt), frame.doubt)
    if not doubt and dimension.type == "distance" and all(actual.item.kind in FLAT for actual in actuals):
        rim = _distances(dimension, actuals[0], actuals[1], frame, standard, to_rim=True)[0][0]
        if is_well_beyond(rim, dimension.limits):
            name = actuals[1].item.name
            doubt = f'carried on to its edges, "{name}" would lie from {rim.min():.4f} to {rim.max():.4f} mm away'
    found = replace(
        blank,
        min=float(figures[0].min()),
        max=float(figures[0].max()),
        method=method,
        frame=frame.description,
        notes=tuple(notes),
    )
    return found.ranged(figures).decided(actuals[-1].rows, doubt)


def _angles(dimension: Dimension, actuals: list[Actual]) -> tuple[Floats, str]:
    for actual in actuals:
        actual.need_length()
    fits = [actual.fit("least_squares") for actual in actuals]
    surfaces = [actual.walls[0].surface for actual in actuals]
    if len(actuals) == 1:
        half = surfaces[0].half_angle
        widening = fits[0].taper * (-1 if surfaces[0].inner else 1)
        halves = np.arctan(np.tan(half) + widening / np.cos(half))
        return 2 * np.degrees(halves)[:, None], "angle of the least-squares cone"
    base, sign = angle_reading(dimension, [actual.item for actual in actuals])
    between = degrees_between(*(fit.motion.turn(own.direction[None]) for fit, own in zip(fits, surfaces, strict=True)))
    return base + sign * between, "angle between the least-squares features"


def _distances(
    dimension: Dimension, first: Actual, second: Actual, frame: DatumFrame, standard: str, *, to_rim: bool = False
) -> tuple[Floats, str]:
    if second.item.kind in FLAT and first.item.kind not in FLAT:
        first, second = second, first
    way, origin, far = measuring_direction(dimension, first.item, second.item), first.item, second.item
    if origin.kind in FLAT:
        places = np.array([origin.centre, origin.centre + way])
        if origin.kind == "plane":
            base, name = tangent_plane(first, standard, places), "the tangent plane"
        else:
            base, name = (found := middle(first, places, standard, None)).points, found.method
        points, what = second.points, "the measured points"
        if far.kind != "plane":
            points, what = (found := middle(second, extent_of(far), standard, None)).points, found.method
        elif to_rim:
            points = second.fit("least_squares").motion.place(extent_of(far))
        figures = np.sum((points - base[:, :1]) * (base[:, 1:] - base[:, :1]), axis=2)
        return figures, f'from {name} of "{origin.name}" to {what} of "{far.name}"'

    starts, ends = _nearest_places(first, second)
    near, other = middle(first, starts, standard, None), middle(second, ends, standard, None)
    gaps = other.points - near.points
    method = f'from {near.method} of "{origin.name}" to {other.method} of "{far.name}"'
    if dimension.direction is not None:
        return np.sum(gaps * frame.motion.turn(way[None]), axis=2), f"{method}, along its direction"
    axes = [_made_direction(actual, standard) for actual in (first, second) if actual.item.direction is not None]
    if len(axes) == 2 and len(starts) == 1:
        return np.abs(np.sum(gaps * unit(np.cross(axes[0], axes[1])), axis=2)), f"{method}, where they are nearest"
    return length(np.cross(gaps, axes[0]) if axes else gaps), method


def _nearest_places(first: Actual, second: Actual) -> tuple[Points, Points]:
    """Return the places on two nominal axes or centres between which their distance is taken."""
    origin, far = first.item, second.item
    if origin.direction is None or far.direction is None:
        return origin.middles(far.centre[None]), far.middles(origin.centre[None])
    if angle_between(origin.direction, far.direction) > DRAWN_ANGLE:
        along = np.linalg.lstsq(np.column_stack([origin.direction, -far.direction]), far.centre - origin.centre)[0]
        return (origin.centre + along[0] * origin.direction)[None], (far.centre + along[1] * far.direction)[None]
    # Parallel axes are compared at both ends of the length that they share, or else of the second's own.
    low, high = np.sort([item.axis_ends @ origin.direction for item in (origin, far)], axis=1).T
    heights = [low.max(), high.min()] if low.max() < high.min() else [low[1], high[1]]
    starts = origin.middles(np.outer(heights, origin.direction))
    return starts, far.middles(starts)


def _made_direction(actual: Actual, standard: str) -> Floats:
    direction: Vector = actual.walls[0].surface.direction
    ends = middle(actual, actual.item.centre + np.outer([0, 1], direction), standard, None).points
    return unit(ends[:, 1:] - ends[:, :1])
