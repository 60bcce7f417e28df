"""Circular and total runout: the travel of an indicator, square to the surface, as the part turns on its datum axis."""

from dataclasses import replace

import numpy as np

from cmm_kernel.fitting.association import associate
from cmm_kernel.gauging.beyond import DOUBTFUL_EXCESS
from cmm_kernel.gauging.characteristic import CannotJudge, Characteristic
from cmm_kernel.gauging.datums import DatumFrame
from cmm_kernel.gauging.holding import held_groups
from cmm_kernel.gauging.leftovers import with_the_rest
from cmm_kernel.gauging.lines import circles, untraced
from cmm_kernel.gauging.measurement import Sample
from cmm_kernel.gauging.plots import round_plot, surface_plot
from cmm_kernel.geometry.tolerances import AT_THE_LIMIT
from cmm_kernel.geometry.vectors import Floats, Indices, Points, Vector, across, basis, length, unit
from cmm_kernel.part.annotations import Tolerance
from cmm_kernel.part.model import Part
from cmm_kernel.part.traces import turning_axis

_MOST_ARC_MISSED = np.radians(100)


def judge_runout(
    blank: Characteristic, tolerance: Tolerance, sample: Sample, frame: DatumFrame, part: Part
) -> Characteristic:
    axis, item = turning_axis(tolerance, part.datum_features), sample.item
    assert axis is not None
    motion = frame.motion
    if item.kind not in ("plane", "cylinder", "cone"):
        # Where the part may slide along the axis, a curved surface is read at its own place.
        walls = [wall.moved(motion.inverse()) for wall in sample.walls]
        motion @= associate(walls, frame.freedoms.shifts, "least_squares", resizing=False).motion
    readings, rings = sample.deviations(motion.inverse()), circles(sample, *axis)
    if len(sample.rows) < 4:
        raise CannotJudge(f'"{item.name}" has {len(sample.rows)} points, too few for runout')
    total = tolerance.type == "total_runout" or not rings
    groups = [np.arange(len(sample.rows))] if total else rings
    middles = np.zeros(len(sample.rows))
    for rows in groups:
        middles[rows] = (readings[0, rows].max() + readings[0, rows].min()) / 2
    used, deviations = np.concatenate(groups), readings[0] - middles

    notes = [*sample.notes, *frame.notes]
    if any(reference.modifier for reference in tolerance.datums):
        notes.append("runout is read about a fixed axis, so it gets no datum shift")
    judged = replace(
        blank,
        method="full indicator movement "
        + ("over the whole surface" if total else f"on the worst of {len(rings)} circles"),
        frame=frame.description,
        notes=tuple(notes),
        plot=round_plot(sample, deviations, rings, *axis) if rings else surface_plot(sample, deviations),
        held=held_groups(sample, "faces" if total else "circle", [(rows, deviations[rows]) for rows in groups], axis),
    )
    doubt = (
        sample.doubt or frame.doubt or untraced(sample, used) or _unseen(sample, readings[0], groups, axis, tolerance)
    )
    judged = judged.valued(np.max([np.ptp(readings[:, rows], axis=1) for rows in groups], axis=0))
    judged = judged.decided(sample.rows[used][2 * np.abs(deviations[used]) > tolerance.width], doubt)
    if total and tolerance.type != "total_runout":
        return judged.bounding("its points lie in no circles, so it is judged as total runout")
    return with_the_rest(judged, sample, used, readings[0])


def _unseen(
    sample: Sample, readings: Floats, groups: list[Indices], axis: tuple[Vector, Vector], tolerance: Tolerance
) -> str | None:
    """Say why the indicator might travel beyond the limit between the points or past them, if it might."""
    item, name = sample.item, sample.item.name
    if _gap(sample.nominal, *axis) - _gap(item.outline, *axis) > _MOST_ARC_MISSED:
        return f'much of the way round "{name}" was out of reach'
    if tolerance.type == "total_runout" and list(map(len, circles(sample, *axis))) == [len(sample.rows)]:
        return f'"{name}" was measured as one circle'
    for rows in groups:
        if len(rows) < 6 or item.kind == "freeform":
            continue
        # An offset or tilted surface reads highest at one place, which seldom is a point's.
        terms = _rigid_terms(sample.nominal[rows], item.kind, *axis)
        amounts = np.linalg.lstsq(terms, readings[rows], 1e-3)[0]
        if tolerance.type == "total_runout":
            whole = np.ptp(_rigid_terms(item.outline, item.kind, *axis, sample.nominal) @ amounts)
            limit = DOUBTFUL_EXCESS * tolerance.width
        elif (
            _gap(sample.nominal[rows], *axis) < np.pi / 2
            and np.ptp(readings[rows] - terms @ amounts) < 0.1 * tolerance.width
        ):
            whole, limit = 2 * np.hypot(*amounts[1:3]), tolerance.width + AT_THE_LIMIT
        else:
            continue
        if whole > limit:
            return f'between or beyond its points, the fitted surface of "{name}" would run out by {whole:.4f} mm'
    if item.kind in ("plane", "cylinder", "cone") and len(readings) >= 8 and _gap(sample.nominal, *axis) < np.pi:
        # A tilted surface runs out most at its rim or its end, which no circle of points reaches.
        amounts = np.linalg.lstsq(_rigid_terms(sample.nominal, item.kind, *axis), readings, 1e-3)[0]
        rim = _rigid_terms(item.outline, item.kind, *axis, sample.nominal)
        sways = rim[:, 1:3] if item.kind == "plane" else amounts[1:3] + rim[:, 3:4] * amounts[4:6]
        whole = 2 * length(sways).max() * (np.hypot(*amounts[1:3]) if item.kind == "plane" else 1.0)
        if whole > DOUBTFUL_EXCESS * tolerance.width:
            return f'carried on to the edges of "{name}", its fitted surface would run out by {whole:.4f} mm'
    return None


def _rigid_terms(points: Points, kind: str, point: Vector, direction: Vector, about: Points | None = None) -> Floats:
    """Return how a change of size, an offset and a tilt would read at the points, in units of those at `about`."""
    offsets, usual = points - point, (points if about is None else about) - point
    around = unit(across(offsets, direction)) @ np.transpose(basis(direction))
    if kind == "plane":
        scale = length(across(offsets, direction)) / length(across(usual, direction)).mean()
        return np.column_stack([np.ones(len(points)), around * scale[:, None]])
    heights = (offsets - usual.mean(axis=0)) @ direction / max(np.ptp(usual @ direction), 1.0)
    return np.column_stack([np.ones(len(points)), around, heights, around * heights[:, None]])


def _gap(points: Points, point: Vector, direction: Vector) -> float:
    """Return the widest angle about the axis that has no point."""
    x, y = basis(direction)
    angles = np.sort(np.arctan2((points - point) @ y, (points - point) @ x))
    return float(np.diff(angles, prepend=angles[-1] - 2 * np.pi).max())
