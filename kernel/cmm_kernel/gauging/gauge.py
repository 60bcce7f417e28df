"""Zones that move as one in a datum frame, as those of a hard gauge do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from scipy.spatial.transform import Rotation

from cmm_kernel.gauging.actual import Actual
from cmm_kernel.gauging.bands import Band
from cmm_kernel.gauging.beyond import DOUBTFUL_EXCESS
from cmm_kernel.gauging.boundary import Boundary
from cmm_kernel.gauging.characteristic import Characteristic, DatumShift, triple
from cmm_kernel.gauging.datums import DatumFrame
from cmm_kernel.gauging.holding import held_core, held_surface
from cmm_kernel.gauging.leftovers import with_the_rest
from cmm_kernel.gauging.measurement import Sample
from cmm_kernel.gauging.plots import surface_plot, zone_plot
from cmm_kernel.gauging.shift import shifted, zone_floats
from cmm_kernel.gauging.zones import Zone, best_place, widths
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.motions import FIRST, Motions
from cmm_kernel.geometry.tolerances import AT_THE_LIMIT
from cmm_kernel.geometry.vectors import Floats, Indices, length
from cmm_kernel.part.annotations import LOCATION, ORIENTATION, PROFILE, Tolerance
from cmm_kernel.part.features import FLAT
from cmm_kernel.part.model import Part

_NOTABLE = 1e-3  # mm of difference that an error of form makes to a value


@dataclass(frozen=True, eq=False)
class Subject:
    """One feature under one tolerance."""

    blank: Characteristic
    tolerance: Tolerance
    sample: Sample
    zone: Zone | Band
    method: str
    doubt: str | None
    rim: Zone | Band | None = None  # of its fit, for points span little of a narrow face
    boundary: Boundary | None = None  # at MMC or LMC; the zone's limit is then less by its overhang
    rows: Indices | None = None  # the points behind its median points, where these need pairs or sections


def freedoms_of(tolerance: Tolerance, frame: DatumFrame) -> Freedoms:
    """Return the ways in which a tolerance's zone may move in its frame."""
    oriented = tolerance.type in ORIENTATION or tolerance.composite
    return frame.freedoms.with_all_shifts() if oriented else frame.freedoms


def judge_together(subjects: Sequence[Subject], frame: DatumFrame, part: Part) -> list[Characteristic]:
    """Judge features whose zones move as one, in whatever way the frame leaves free."""
    free = freedoms_of(subjects[0].tolerance, frame)
    freedoms, zones = reduce(_holding_direction, subjects, free), [subject.zone for subject in subjects]
    place = centred = best_place(zones, frame.motion, freedoms)
    motion = frame.motion
    if shift := shifted(frame, zones, freedoms, part):
        motion, place = shift.motion, best_place(zones, shift.motion, freedoms)
    rims = [subject.rim or subject.zone for subject in subjects]
    rim_place = place if rims == zones else best_place(rims, motion, freedoms)

    together = (len(freedoms) or shift) and len({subject.tolerance.name for subject in subjects}) > 1
    found = []
    for subject in subjects:
        sample, zone, name = subject.sample, subject.zone, subject.sample.item.name
        needed, limit = widths(zone, place), float(zone.limit[0])
        notes = [*subject.blank.notes, *sample.notes, *frame.notes, *(shift.notes if shift else ())]
        doubt = subject.doubt or frame.doubt or (shift.doubt if shift else None)
        if len(freedoms) < len(free):
            notes.append(f'no datum fixes the direction of the zone of "{name}", so the alignment does')
        locating = subject.tolerance.type in LOCATION and not subject.tolerance.composite
        if len(zones) == 1 and locating and isinstance(zone, Zone) and zone_floats(zone, freedoms):
            notes.append(f'the datums do not locate "{name}", so only its orientation is judged')
            doubt = doubt or (f'the datums do not locate "{name}"' if sample.item.kind == "sphere" else None)
        if subject.tolerance.type in ORIENTATION and len(frame.freedoms.turns) == 3:
            doubt = doubt or "its datums fix no direction"
        if subject.rim and (whole := widths(subject.rim, rim_place)[0].max()) > DOUBTFUL_EXCESS * limit:
            what = "plane" if sample.item.kind == "plane" else "surface"
            doubt = doubt or f'carried on to the edges of "{name}", its fitted {what} would need {whole:.4f} mm'
        judged = replace(
            _described(subject, place[FIRST].inverse()),
            method=subject.method + ("; gauged with the others in this frame" if together else ""),
            frame=frame.description,
            notes=tuple(notes),
            datum_shift=datum_shift(frame.motion, motion, sample, widths(zone, centred)[0].max()) if shift else None,
        )
        on_points = isinstance(zone, Band) or zone.points is sample.points
        out = sample.rows[needed[0] > limit] if on_points else sample.rows
        judged = _valued(judged, subject, needed.max(axis=1), place).decided(out, doubt)
        if subject.rows is not None and isinstance(sample, Actual):
            residuals = sample.fit("least_squares").residuals[0]
            judged = with_the_rest(judged, sample, subject.rows, residuals, "section or opposed pair")
        found.append(judged)
    return found


def _valued(judged: Characteristic, subject: Subject, values: Floats, place: Motions) -> Characteristic:
    """Add the value. At MMC or LMC, it is the stricter of the axis's and the surface's."""
    zone, boundary, tolerance, name = subject.zone, subject.boundary, subject.tolerance, subject.sample.item.name
    if boundary is None:
        return judged.valued(values, zone.limit)
    overhang, notes = boundary.overhang, list(judged.notes)
    values, limits = values + overhang, zone.limit + overhang
    axis_out = values[0] > limits[0] + AT_THE_LIMIT and judged.zone == "cylindrical" and not tolerance.projected
    if axis_out and boundary.width_needed(place.inverse())[0] <= min(limits[0], values[0] - _NOTABLE):
        notes.append(f'the axis of "{name}" is out, but its points keep to its boundary, so a gauge may accept it')
    if overhang[0] > _NOTABLE:
        notes.append(f'the value includes {overhang[0]:.4f} mm by which the envelope of "{name}" is beyond its limit')
    return replace(judged, notes=tuple(notes), overhang=float(overhang[0])).valued(values, limits)


def datum_shift(centred: Motions, motion: Motions, sample: Sample, without: float) -> DatumShift:
    change, centre = centred[FIRST].inverse() @ motion[FIRST], sample.item.centre
    turn = np.degrees(Rotation.from_matrix(change.rotations[0]).magnitude())
    return DatumShift(triple(change.place(centre[None])[0, 0] - centre), float(turn), float(without))


def _described(subject: Subject, back: Motions) -> Characteristic:
    """Add where the feature lies in its zone."""
    zone, sample = subject.zone, subject.sample
    offsets = zone.offsets(back, FIRST)[0]
    if isinstance(zone, Band) or zone.points is sample.points:
        found = replace(
            subject.blank, plot=surface_plot(sample, offsets[:, 0]), held=held_surface(sample, offsets[:, 0])
        )
    else:
        held = held_core(sample.item, zone.directions, zone.points[0], offsets)
        found = replace(subject.blank, plot=zone_plot(sample.item, zone, back), held=(held,))
    if subject.tolerance.type in PROFILE or isinstance(zone, Band):
        middle = zone.middle if isinstance(zone, Band) else (zone.centre - sample.item.centre) @ zone.directions[0]
        return replace(found, min=float(offsets.min() + middle), max=float(offsets.max() + middle))
    found = replace(found, zone=zone.shape)
    if subject.tolerance.type not in LOCATION:
        return found
    worst = int(length(offsets).argmax())
    offset = offsets[worst] @ zone.directions
    true_position = back.place(zone.points[FIRST])[0, worst] - offset
    return replace(found, offset=triple(offset), true_position=triple(true_position))


def _holding_direction(freedoms: Freedoms, subject: Subject) -> Freedoms:
    """Keep a two-plane zone from turning about the feature's own axis, where it would hide any error."""
    item, zone = subject.sample.item, subject.zone
    if isinstance(zone, Band) or len(zone.directions) > 1 or item.kind in FLAT:
        return freedoms
    spinning = freedoms if item.direction is None else freedoms.keeping(freedoms.swings(item.direction))
    return freedoms.without(spinning.without(spinning.keeping(spinning.swings(zone.directions[0]))))
