"""Profile of a line: each line has a zone of its own, which moves in its plane as far as the datums let it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmm_kernel.gauging.bands import Band
from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.gauging.datums import DatumFrame
from cmm_kernel.gauging.gauge import Subject, datum_shift, freedoms_of
from cmm_kernel.gauging.holding import held_groups
from cmm_kernel.gauging.leftovers import left_over, with_the_rest
from cmm_kernel.gauging.lines import cut_lines, untraced
from cmm_kernel.gauging.measurement import PLANNED_SPOT, Sample
from cmm_kernel.gauging.plots import surface_plot
from cmm_kernel.gauging.profile import judge_surfaces
from cmm_kernel.gauging.shift import shifted
from cmm_kernel.gauging.zones import best_place, widths
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.motions import Motions
from cmm_kernel.geometry.vectors import Floats, Indices, Vector
from cmm_kernel.part.model import Part
from cmm_kernel.part.traces import cutting_normals

Line = tuple[Vector, Indices]

_DENSE = 400  # points, which are cut into slices if they lie in no lines
_IN_LINES = 0.95  # of the points, for their own lines to serve
_THIN = 8  # times the spot, across a line
_MOST_SLICES = 40
_ALL_FITTED = 16  # lines; of more, only those are fitted that could be the worst, or out


def judge_lines(subject: Subject, frame: DatumFrame, part: Part) -> Characteristic:
    sample, band, free = subject.sample, subject.zone, freedoms_of(subject.tolerance, frame)
    assert isinstance(band, Band)
    normals = cutting_normals(subject.tolerance, sample.item, part.shape)
    if part.standard == "ISO" and len(normals) == 1:
        # ISO's zone lies between two lines in the plane. ASME's is square to the surface.
        subject = replace(subject, zone=(band := replace(band, cut=normals[0])))
    if not len(free.without(free.keeping(band.effects(free)))):
        # No line can move, so every point is held to the same zone.
        return judge_surfaces([subject], frame, part)[0]
    lines, noun = _lines_of(sample, normals)
    if not lines:
        return judge_surfaces([subject], frame, part)[0].bounding(
            "its points lie in no lines, so it is judged as a surface"
        )

    shift = shifted(frame, [band], free, part)
    motion = shift.motion if shift else frame.motion
    whole = best_place([band], motion, free)
    rows, found = np.concatenate([rows for _, rows in lines]), _offsets(band, lines, whole, free)
    centred = _offsets(band, lines, best_place([band], frame.motion, free), free) if shift else found
    cuts = np.cumsum([len(own) for _, own in lines])[:-1]
    judged = replace(
        subject.blank,
        method=f"{subject.method}, on the worst of {len(lines)} {noun}",
        frame=frame.description,
        notes=(*sample.notes, *frame.notes, *(shift.notes if shift else ())),
        min=float(found[0].min() + band.middle),
        max=float(found[0].max() + band.middle),
        datum_shift=datum_shift(frame.motion, motion, sample, 2 * float(np.abs(centred[0]).max())) if shift else None,
        plot=surface_plot(sample, found[0], rows),
        held=held_groups(sample, "line", list(zip(np.split(rows, cuts), np.split(found[0], cuts), strict=True))),
    )
    # If all the points fit one zone, so would any line through them.
    bare = untraced(sample, rows) if widths(band, whole)[0].max() > band.limit[0] else None
    doubt = sample.doubt or bare or frame.doubt or (shift.doubt if shift else None)
    judged = judged.valued(2 * np.abs(found).max(axis=1))
    judged = judged.decided(sample.rows[rows][2 * np.abs(found[0]) > band.limit], doubt)
    if not left_over(sample, rows):
        return judged
    needs = widths(band, best_place([band.only(np.unique(rows))], motion, free))[0]
    return with_the_rest(judged, sample, rows, np.maximum(needs, needs[rows].min()))


def _lines_of(sample: Sample, normals: Sequence[Vector]) -> tuple[list[Line], str]:
    """Return the lines that were measured; or, of a cloud, thin slices that hold every point. And what to call them."""
    lines, count = [(normal, np.sort(rows)) for normal, rows in cut_lines(sample, normals)], len(sample.rows)
    if count < _DENSE or sample.spot <= PLANNED_SPOT:
        return lines, "lines"
    thin = [line for line in lines if np.ptp(sample.nominal[line[1]] @ line[0]) <= _THIN * sample.spot]
    ample = [rows for _, rows in thin if len(rows) > np.sqrt(count) / 4]  # a few line up by chance
    if ample and len(np.unique(np.concatenate(ample))) >= _IN_LINES * count:
        return thin, "lines"
    slices, each, widest = [], min(round(np.sqrt(count) / 2), _MOST_SLICES), 0.0
    for normal in normals:
        heights = sample.nominal @ normal
        places = np.digitize(heights, np.linspace(heights.min(), heights.max(), each + 1)[1:-1])
        slices += [(normal, np.flatnonzero(places == place)) for place in np.unique(places)]
        widest = max(widest, np.ptp(heights) / each)
    return slices, f"slices, up to {widest:.2g} mm thick"


def _offsets(band: Band, lines: Sequence[Line], whole: Motions, free: Freedoms) -> Floats:
    """Return each line's offsets, side by side, once its zone has gone on from the place of the `whole` to its best."""
    unmoved = band.offsets(whole.inverse())[..., 0]
    found, enough = [unmoved[:, rows] for _, rows in lines], 0.0
    for number in np.argsort([-np.abs(own[0]).max() for own in found]):
        if len(lines) > _ALL_FITTED and np.abs(found[number][0]).max() <= enough:
            break
        normal, rows = lines[number]
        line = band.only(rows)
        place = best_place([line], whole, free.keeping_plane(band.sample.nominal[rows[0]], normal))
        found[number] = line.offsets(place.inverse())[..., 0]
        enough = min(max(enough, np.abs(found[number][0]).max()), band.limit[0] / 2)
    return np.hstack(found)
