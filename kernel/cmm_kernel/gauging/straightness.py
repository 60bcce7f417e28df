"""Straightness of the lines on a surface, or of a median line, by the minimum zone."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import make_interp_spline

from cmm_kernel.gauging.actual import Actual
from cmm_kernel.gauging.beyond import DOUBTFUL_EXCESS
from cmm_kernel.gauging.characteristic import CannotJudge, Characteristic, Plot
from cmm_kernel.gauging.derived import section_centres
from cmm_kernel.gauging.holding import held_core, held_groups
from cmm_kernel.gauging.leftovers import with_the_rest
from cmm_kernel.gauging.lines import cut_lines, generators
from cmm_kernel.gauging.units import thinnest, units_of, worst_unit
from cmm_kernel.gauging.zones import limited_directions
from cmm_kernel.geometry.tolerances import AT_THE_LIMIT
from cmm_kernel.geometry.vectors import Floats, Indices, length
from cmm_kernel.part.annotations import Tolerance
from cmm_kernel.part.coverage import arc_missed
from cmm_kernel.part.traces import cutting_normals, is_of_median

_LEAST_SPAN = 0.5  # of a feature's length that its longest line must cover
_MOST_ARC_MISSED = 135


class NoLines(CannotJudge):
    """The points were not taken along lines."""


@dataclass(frozen=True, eq=False)
class _Line:
    places: Floats  # (t, n, 1) along it
    deviations: Floats  # (t, n, 1), or (t, n, 2) for a median line
    rows: list[Indices]  # the feature's points behind each of its own
    span: float  # the share of the feature's length that it covers
    centres: Floats | None = None  # (n, 3): the points of a median line, where they were measured
    directions: Floats | None = None  # and those of its deviations


def judge_straightness(blank: Characteristic, tolerance: Tolerance, actual: Actual, limit: Floats) -> Characteristic:
    actual.need_length()
    of_median, name = is_of_median(tolerance, actual.item), actual.item.name
    median = None if actual.item.kind == "plane" else _median_line(actual, tolerance if of_median else None)
    if of_median and median is None:
        raise CannotJudge(f'a median line needs three sections that go round "{name}"')
    if not (lines := [] if of_median else _surface_lines(actual, tolerance)) and not of_median:
        raise NoLines(f'the points on "{name}" lie in no lines')
    method = "minimum zone of " + (
        "the median line" if of_median else f"the worst of {len(lines)} lines on the surface"
    )
    # Some line of a bent pin is as bent as its median line, though it may not be one of those that were measured.
    lines += [median] if median else []

    widths, out, traces, sparse = [], [], [], False
    cores, strokes = [], []
    for line in lines:
        units = units_of(line.places[0], tolerance.per) if tolerance.per else [np.arange(len(line.rows))]
        sparse |= max(map(len, units)) < 4 and bool(tolerance.per) and (of_median or line is not median)
        if units := [rows for rows in units if len(rows) >= 3]:
            width, rows, offsets = worst_unit(line.places, line.deviations, units)
            widths.append(width)
            out += [line.rows[row] for row in rows[2 * length(offsets) > limit[0]]]
            if line.centres is not None and line.directions is not None:
                cores.append(held_core(actual.item, line.directions, line.centres[rows], offsets))
            else:
                strokes.append((np.concatenate([line.rows[row] for row in rows]), offsets[:, 0]))
            if of_median or line is not median:
                signed = offsets @ np.linalg.svd(offsets)[2][0] if offsets.shape[1] > 1 else offsets[:, 0]
                along = line.places[0, rows, 0] - line.places[0].min()
                traces.append(np.column_stack([along, signed])[np.argsort(along)])
    if not widths:
        raise CannotJudge(f'no {tolerance.per[0]:g} mm of "{name}" has three points in a line')

    doubt = actual.doubt or _unseen(actual, lines, tolerance, float(limit[0]))
    judged = replace(
        blank,
        method=method + (f", over its worst {tolerance.per[0]:g} mm" if tolerance.per else ""),
        zone="cylindrical" if of_median and lines[0].deviations.shape[2] == 2 else "two-plane",
        notes=(*blank.notes, *actual.notes),
        plot=Plot("line", tuple(traces)),
        held=(*held_groups(actual, "line", strokes), *cores),
    )
    doubt = doubt or (f'the points on "{name}" are too far apart for its unit length' if sparse else None)
    judged = judged.valued(np.max(widths, axis=0), limit)
    judged = judged.decided(actual.rows[np.concatenate(out)] if out else (), doubt)
    used = np.concatenate([rows for line in lines if of_median or line is not median for rows in line.rows])
    return with_the_rest(judged, actual, used, actual.fit("least_squares").residuals[0])


def _surface_lines(actual: Actual, tolerance: Tolerance) -> list[_Line]:
    item, surface = actual.item, actual.walls[0].surface
    if item.kind == "plane":
        normals = cutting_normals(tolerance, item, actual.shape)
        found = [(np.cross(normal, surface.direction), rows) for normal, rows in cut_lines(actual, normals)]
    else:
        found = [(surface.direction / np.cos(surface.half_angle), rows) for rows in generators(actual)]
    deviations = surface.distance(actual.centred)[..., None]
    return [
        _Line(
            (actual.centred[:, rows] @ way)[..., None],
            deviations[:, rows],
            list(rows[:, None]),
            np.ptp(actual.nominal[rows] @ way) / np.ptp(item.outline @ way),
        )
        for way, rows in found
    ]


def _median_line(actual: Actual, tolerance: Tolerance | None) -> _Line | None:
    sections, centres = section_centres(actual)
    if len(sections) < 3:
        return None
    item, axis = actual.item, actual.walls[0].surface.direction
    direction = tolerance.direction if tolerance else None
    directions = limited_directions(item, direction if direction is not None and abs(direction @ axis) < 0.5 else None)
    places = ((centres - item.centre) @ axis)[..., None]
    span = np.ptp(places[0]) / np.ptp(item.outline @ axis)
    made = actual.fit("least_squares").motion.place(centres)[0]
    return _Line(places, (centres - item.centre) @ directions.T, sections, span, made, directions)


def _unseen(actual: Actual, lines: list[_Line], tolerance: Tolerance, limit: float) -> str | None:
    item = actual.item
    if (span := max(line.span for line in lines)) < _LEAST_SPAN:
        return f'its lines cover only {span:.0%} of "{item.name}"'
    if item.kind != "plane" and (missed := arc_missed(item, actual.nominal)) > _MOST_ARC_MISSED:
        return f'an arc of {missed:.0f}° of "{item.name}" was out of reach'
    if is_of_median(tolerance, item) and not tolerance.per and len((line := lines[0]).rows) > 4:
        ends = (item.axis_ends - item.centre) @ actual.walls[0].surface.direction
        places = np.append(line.places[0, :, 0], ends)
        carried = make_interp_spline(line.places[0, :, 0], line.deviations[0], k=1)(places)
        whole = 2 * length(thinnest(places[None, :, None], carried[None])).max()
        if whole > DOUBTFUL_EXCESS * limit + AT_THE_LIMIT:
            return f'carried on to the ends of "{item.name}", its median line would need {whole:.4f} mm'
    return None
