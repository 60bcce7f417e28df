"""Flatness, circularity and cylindricity, each by its minimum zone."""

from dataclasses import replace

import numpy as np

from cmm_kernel.fitting.association import Fit, Wall, associate
from cmm_kernel.gauging.actual import Actual
from cmm_kernel.gauging.characteristic import CannotJudge, Characteristic
from cmm_kernel.gauging.derived import median_points
from cmm_kernel.geometry.vectors import Indices
from cmm_kernel.part.coverage import FEWEST, RECOMMENDED_FOR_FORM, arc_missed

TYPES = ("flatness", "circularity", "cylindricity")
_FEWEST_IN_A_SECTION = 5
_MOST_ARC_MISSED = 135  # degrees


def judge_form(blank: Characteristic, actual: Actual) -> Characteristic:
    item = actual.item
    if item.kind == "width":
        fits, method = _median_plane(actual), "minimum zone of the median points"
    elif blank.type == "circularity" and item.kind != "sphere":
        fits, method = _sections(actual), "minimum zone of the worst section"
    elif len(actual.rows) <= FEWEST[item.kind]:
        raise CannotJudge(f'a perfect {item.kind} fits any {len(actual.rows)} points; "{item.name}" needs more')
    else:
        fits, method = [(actual.rows, actual.fit("minimum_zone"))], "minimum zone"
    few = [f"{len(actual.rows)} points understate form"] if len(actual.rows) < RECOMMENDED_FOR_FORM else []
    value = max(float(np.ptp(fit.residuals)) for _, fit in fits)
    out = [row for rows, fit in fits for row in rows[2 * np.abs(fit.residuals) > (blank.limit or 0.0)].ravel().tolist()]
    found = replace(blank, value=value, method=method, notes=(*blank.notes, *actual.notes, *few))
    doubt = actual.doubt
    if item.kind in ("cylinder", "cone") and (missed := arc_missed(item, actual.nominal)) > _MOST_ARC_MISSED:
        doubt = (
            doubt or f'an arc of {missed:.0f}° of "{item.name}" was out of reach, and a fit to the rest hides ovality'
        )
    return found.decided(out, doubt)


def _sections(actual: Actual) -> list[tuple[Indices, Fit]]:
    if max(map(len, actual.sections)) < _FEWEST_IN_A_SECTION:
        raise CannotJudge(f'no section of "{actual.item.name}" has the {_FEWEST_IN_A_SECTION} points that it needs')
    return [(actual.rows[rows], actual.section_fit(rows, "minimum_zone")) for rows in actual.sections if len(rows) > 3]


def _median_plane(actual: Actual) -> list[tuple[Indices, Fit]]:
    if len(actual.pairs) <= FEWEST["plane"]:
        raise CannotJudge(f'"{actual.item.name}" has too few opposed points')
    middle = replace(actual.walls[0].surface, point=actual.item.centre)
    return [
        (actual.rows[actual.pairs], associate([Wall(middle, median_points(actual))], actual.freedoms, "minimum_zone"))
    ]
