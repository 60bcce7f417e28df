"""Profile of a surface and of a line: twice the largest distance from the middle of the zone."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cmm_kernel.gauging.actual import Actuals
from cmm_kernel.gauging.beyond import fitted_rims
from cmm_kernel.gauging.characteristic import CannotJudge, Characteristic
from cmm_kernel.gauging.datums import DatumFrame
from cmm_kernel.gauging.derived import extent_of, tangent_plane
from cmm_kernel.gauging.gauge import Subject, datum_shift, freedoms_of, judge_together
from cmm_kernel.gauging.leftovers import left_over, with_the_rest
from cmm_kernel.gauging.lines import cut_lines, untraced
from cmm_kernel.gauging.plots import surface_plot
from cmm_kernel.gauging.shift import shifted
from cmm_kernel.gauging.zones import Band, Zone, best_place, widths
from cmm_kernel.part.annotations import Tolerance
from cmm_kernel.part.coverage import arc_covered
from cmm_kernel.part.features import Feature
from cmm_kernel.part.model import Part
from cmm_kernel.part.traces import cutting_normals

_MEASURE = "twice the largest distance from the middle of the zone"
_NO_MIDDLE = "it has no axis or middle plane, so its surfaces are held to a profile of that width"
_HALF_ROUND = 200  # degrees, over which a cylinder is a hole or a pin, and not a rounded edge


def profiled(blank: Characteristic, tolerance: Tolerance, item: Feature, actuals: Actuals, part: Part) -> Subject:
    sample, limit, middle = actuals.sample(item), np.array([tolerance.width]), _middle(tolerance, part.standard)
    subject = Subject(blank, tolerance, sample, Band(sample, middle, limit), _MEASURE, sample.doubt)
    if item.kind != "plane" or item.direction is None:
        if item.kind == "cylinder" and arc_covered(item, item.outline) > _HALF_ROUND:
            try:
                subject = replace(subject, doubt=actuals.of(item).axis_doubt)
            except CannotJudge as cause:
                subject = replace(subject, doubt=subject.doubt or str(cause))
        return replace(subject, rim=Band(rims, middle, limit)) if (rims := fitted_rims(sample)) else subject
    slab = Zone(item.centre + middle * item.direction, item.direction[None], sample.points, limit)
    if tolerance.tangent:
        slab = replace(slab, points=tangent_plane(actuals.of(item), part.standard))
        return replace(subject, zone=slab, method=f"{_MEASURE}, of the tangent plane")
    with suppress(CannotJudge):
        rim = actuals.of(item).fit("least_squares").motion.place(extent_of(item))
        return replace(subject, rim=replace(slab, points=rim))
    return replace(subject, doubt=subject.doubt or f'the points on "{item.name}" do not span it')


def judge_surfaces(subjects: list[Subject], frame: DatumFrame, part: Part) -> list[Characteristic]:
    """Judge zones together, and do not pass a profile whose few points the frame's freedoms could take up."""
    found = [
        entry.bounding(_NO_MIDDLE) if entry.type == "position" and isinstance(subject.zone, Band) else entry
        for subject, entry in zip(subjects, judge_together(subjects, frame, part), strict=True)
    ]
    if all(isinstance(subject.zone, Band) for subject in subjects):
        effects = np.hstack([subject.zone.effects(freedoms_of(subject.tolerance, frame)) for subject in subjects])
        if effects.size and np.linalg.matrix_rank(effects, 1e-6) == effects.shape[1]:
            return [entry.doubted(f"the zone can move to meet any {effects.shape[1]} points") for entry in found]
    return found


def judge_lines(subject: Subject, frame: DatumFrame, part: Part) -> Characteristic:
    """Judge each line on its own: its zone moves within the line's plane, as far as the datums let it."""
    sample, band, free = subject.sample, subject.zone, freedoms_of(subject.tolerance, frame)
    assert isinstance(band, Band)
    lines = cut_lines(sample, cutting_normals(subject.tolerance, sample.item, part.shape))
    if not len(free.without(free.keeping(band.effects(free)))):
        # No line can move, so every point is held to the same zone.
        return judge_surfaces([subject], frame, part)[0]
    if not lines:
        return judge_surfaces([subject], frame, part)[0].bounding(
            "its points lie in no lines, so it is judged as a surface"
        )

    shift = shifted(frame, [band], free, part)
    offsets = {}
    for motion in (frame.motion, shift.motion) if shift else (frame.motion,):
        whole, own = best_place([band], motion, free), []
        for normal, rows in lines:
            line = replace(band, rows=rows)
            place = best_place([line], whole, free.keeping_plane(sample.nominal[rows[0]], normal))
            own.append(line.offsets(place.inverse())[..., 0])
        offsets[motion] = np.hstack(own)
    rows, found = np.concatenate([rows for _, rows in lines]), offsets[motion]
    without = 2 * float(np.abs(offsets[frame.motion][0]).max())
    judged = replace(
        subject.blank,
        method=f"{_MEASURE}, on the worst of {len(lines)} lines",
        frame=frame.description,
        notes=(*sample.notes, *frame.notes, *(shift.notes if shift else ())),
        min=float(found[0].min() + band.middle),
        max=float(found[0].max() + band.middle),
        datum_shift=datum_shift(frame.motion, motion, sample, without) if shift else None,
        plot=surface_plot(sample, found[0], rows),
    )
    doubt = sample.doubt or untraced(sample, rows) or frame.doubt or (shift.doubt if shift else None)
    judged = judged.valued(2 * np.abs(found).max(axis=1))
    judged = judged.decided(sample.rows[rows][2 * np.abs(found[0]) > band.limit], doubt)
    if not left_over(sample, rows):
        return judged
    needs = widths(band, best_place([replace(band, rows=rows)], motion, free))[0]
    return with_the_rest(judged, sample, rows, np.maximum(needs, needs[rows].min()))


def _middle(tolerance: Tolerance, standard: str) -> float:
    """Return how far the zone's middle lies out of the material."""
    if tolerance.unequal is None:
        return 0.0
    return tolerance.unequal - tolerance.width / 2 if standard == "ASME" else tolerance.unequal
