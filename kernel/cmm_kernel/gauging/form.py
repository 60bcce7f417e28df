"""Tolerances of form, each by its minimum zone."""

from dataclasses import replace

import numpy as np

from cmm_kernel.gauging.actual import Actual
from cmm_kernel.gauging.beyond import DOUBTFUL_EXCESS, tapered_ends
from cmm_kernel.gauging.boundary import boundary_of
from cmm_kernel.gauging.characteristic import CannotJudge, Characteristic, Plot, triple
from cmm_kernel.gauging.derived import median_points
from cmm_kernel.gauging.holding import held_core, held_groups, held_surface
from cmm_kernel.gauging.leftovers import with_the_rest
from cmm_kernel.gauging.plots import round_plot, surface_plot
from cmm_kernel.gauging.sizes import with_bonus
from cmm_kernel.gauging.straightness import NoLines, judge_straightness
from cmm_kernel.gauging.units import units_of, worst_unit
from cmm_kernel.geometry.tolerances import AT_THE_LIMIT
from cmm_kernel.geometry.vectors import Floats, unit
from cmm_kernel.part.annotations import Tolerance
from cmm_kernel.part.coverage import FEWEST, RECOMMENDED_FOR_FORM, arc_missed, spanned
from cmm_kernel.part.model import Part
from cmm_kernel.part.traces import sides_of

_FEWEST_IN_A_SECTION, _FEWEST_IN_A_UNIT = 5, 6
_MOST_ARC_MISSED = 135  # degrees
_LEAST_SPAN, _MOST_MISSED = 0.25, 20.0  # of a plane; and mm of it, so that a narrow face may have one row of points


def judge_form(blank: Characteristic, tolerance: Tolerance, actual: Actual, part: Part) -> Characteristic:
    blank, limit = with_bonus(blank, part, tolerance, actual)
    judged, boundary = _of_form(blank, tolerance, actual, limit), boundary_of(tolerance, actual, part)
    one_way = judged.zone == "two-plane"
    if boundary is None or tolerance.per or one_way or judged.verdict == "fail":
        return judged
    # Odd lobes leave both the median line and the local sizes as they should be, and yet cross the boundary.
    if (values := limit - tolerance.width + boundary.overhang)[0] <= limit[0] + AT_THE_LIMIT:
        return judged
    method = f"the envelope's approach to its boundary at {tolerance.modifier}"
    return replace(judged, method=method, reason=None, held=()).valued(values, limit).decided(actual.rows)


def _of_form(blank: Characteristic, tolerance: Tolerance, actual: Actual, limit: Floats) -> Characteristic:
    item = actual.item
    if tolerance.type == "straightness" and item.kind != "width":
        try:
            return judge_straightness(blank, tolerance, actual, limit)
        except NoLines as cause:
            if actual.partial:
                raise CannotJudge(f'no line of four points on "{item.name}" runs the way of its straightness') from None
            return _of_surface(_noted(blank, actual), actual).bounding(f"{cause}, so its whole surface is judged")
    blank = _noted(blank, actual)
    if item.kind == "width" or tolerance.per:
        return _of_plane(blank, tolerance, actual, limit)
    if tolerance.type == "circularity" and item.kind != "sphere":
        return _of_sections(blank, actual)
    actual.need_length()
    return _of_surface(blank, actual)


def _noted(blank: Characteristic, actual: Actual) -> Characteristic:
    few = [f"{len(actual.rows)} points understate form"] if len(actual.rows) < RECOMMENDED_FOR_FORM else []
    return replace(blank, notes=(*blank.notes, *actual.notes, *few))


def _of_surface(blank: Characteristic, actual: Actual) -> Characteristic:
    item = actual.item
    # A place that was touched twice counts once.
    count = len(np.unique(np.round((actual.nominal - actual.nominal[0]) / actual.spot), axis=0))
    if count <= FEWEST[item.kind]:
        raise CannotJudge(f'a perfect {item.kind} fits any {count} points; "{item.name}" needs more')
    residuals = actual.fit("minimum_zone").residuals
    plot, held = surface_plot(actual, residuals[0]), held_surface(actual, residuals[0])
    judged = replace(blank, method="minimum zone", plot=plot, held=held)
    out = actual.rows[2 * np.abs(residuals[0]) > (blank.limit or 0.0)]
    doubt = _doubt(actual)
    if blank.type == "cylindricity" and (whole := np.ptp(tapered_ends(actual))) > DOUBTFUL_EXCESS * (blank.limit or 0):
        doubt = doubt or f'carried on to the ends of "{item.name}", its taper would need {whole:.4f} mm'
    return judged.valued(np.ptp(residuals, axis=1)).decided(out, doubt)


def _of_sections(blank: Characteristic, actual: Actual) -> Characteristic:
    item, axis = actual.item, actual.walls[0].surface.direction
    # A circle on the crown of a torus has no error in its own plane.
    radial = np.sum(actual.normals * unit(actual.nominal - item.middles(actual.nominal)), axis=1)
    sections = [
        rows for rows in actual.sections if len(rows) > 3 and (item.kind != "torus" or abs(radial[rows[0]]) > 0.5)
    ]
    if max(map(len, sections), default=0) < _FEWEST_IN_A_SECTION:
        cause = f'no section of "{item.name}" has the {_FEWEST_IN_A_SECTION} points that it needs'
        if item.kind != "cylinder" or len(actual.rows) < RECOMMENDED_FOR_FORM:
            raise CannotJudge(cause)
        return _of_surface(blank, actual).bounding(f"{cause}, so its cylindricity is judged")
    fits, deviations = [actual.section_fit(rows, "minimum_zone") for rows in sections], np.zeros(len(actual.rows))
    for rows, fit in zip(sections, fits, strict=True):
        deviations[rows] = fit.residuals[0] * np.sign(radial[rows])
    plot = round_plot(actual, deviations, sections, item.centre, axis)
    held = held_groups(actual, "circle", [(rows, deviations[rows]) for rows in sections], (item.centre, axis))
    judged = replace(blank, method=f"minimum zone of the worst of {len(sections)} sections", plot=plot, held=held)
    judged = judged.valued(np.max([np.ptp(fit.residuals, axis=1) for fit in fits], axis=0))
    judged = judged.decided(actual.rows[2 * np.abs(deviations) > (blank.limit or 0.0)], _doubt(actual))
    if item.kind == "torus":
        return judged
    return with_the_rest(judged, actual, np.concatenate(sections), actual.fit("least_squares").residuals[0])


def _of_plane(blank: Characteristic, tolerance: Tolerance, actual: Actual, limit: Floats) -> Characteristic:
    """Judge the median points of a width, or a plane or those points unit by unit."""
    item, back = actual.item, actual.fit("least_squares").motion.inverse()
    points, behind, method = actual.centred, actual.rows[:, None], "minimum zone"
    if item.kind == "width":
        if len(actual.pairs) <= FEWEST["plane"]:
            raise CannotJudge(f'"{item.name}" has too few opposed points')
        points, behind = back.place(median_points(actual)), actual.rows[actual.pairs]
        method += " of the median points"
    axes = np.array(sides_of(item.leaves[0], tolerance.direction))
    places, heights = (points - item.centre) @ axes.T, (points - item.centre) @ actual.walls[0].surface.direction
    units, doubt = [np.arange(len(behind))], _doubt(actual)
    if tolerance.per:
        units = [rows for rows in units_of(places[0], tolerance.per) if len(rows) > FEWEST["plane"]]
        if not units:
            raise CannotJudge(f'no unit area of "{item.name}" has more than three points')
        full = [rows for rows in units if len(rows) >= _FEWEST_IN_A_UNIT]
        if not full or len(np.unique(np.concatenate(full))) < 0.8 * len(behind):
            doubt = doubt or f'the points on "{item.name}" are too far apart for its unit area'
        method += f", over the worst of {len(units)} unit areas"
    widths, rows, offsets = worst_unit(places, heights[..., None], units)
    plot = Plot("map", (np.column_stack([places[0, rows], offsets]),), tuple(map(triple, axes)))
    made = back.inverse().place(points[:1, rows])[0]
    held = held_core(item, actual.walls[0].surface.direction[None], made, offsets)
    judged = replace(blank, method=method, plot=plot, held=(held,)).valued(widths, limit)
    judged = judged.decided(behind[rows[2 * np.abs(offsets[:, 0]) > limit[0]]].ravel(), doubt)
    used = np.flatnonzero(np.isin(actual.rows, behind[np.concatenate(units)]))
    group = "unit area with enough others" if tolerance.per else "opposed pair"
    return with_the_rest(judged, actual, used, actual.fit("least_squares").residuals[0], group)


def _doubt(actual: Actual) -> str | None:
    item = actual.item
    if (
        actual.doubt is None
        and item.kind in ("cylinder", "cone", "torus")
        and (missed := arc_missed(item, actual.nominal)) > _MOST_ARC_MISSED
    ):
        return f'an arc of {missed:.0f}° of "{item.name}" was out of reach, and a fit to the rest hides ovality'
    if actual.doubt is None and item.kind == "plane":
        for covered, whole in zip(*spanned(item, actual.nominal), strict=True):
            if covered < _LEAST_SPAN * whole and whole - covered > _MOST_MISSED:
                return f'only {covered:.3g} mm of the {whole:.3g} mm across "{item.name}" were measured'
    return actual.doubt
