"""Tolerances of orientation and location: a zone in a datum frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

from cmm_kernel.gauging.actual import Actual
from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.gauging.datums import DatumFrame
from cmm_kernel.gauging.derived import derived, extent_of
from cmm_kernel.gauging.zones import Zone, best_place, zone_for
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.vectors import Vector
from cmm_kernel.part.annotations import LOCATION, ORIENTATION, Tolerance

TYPES = ORIENTATION + LOCATION
_DOUBTFUL_EXCESS = 1.1  # times its limit, at which a plane's unmeasured rim bars a pass


@dataclass(frozen=True, eq=False)
class Subject:
    """One feature under one tolerance, with its limit worked out."""

    blank: Characteristic
    tolerance: Tolerance
    actual: Actual
    direction: Vector | None  # the normal of the two planes that hold an axis or a centre


def judge_together(subjects: Sequence[Subject], frame: DatumFrame, standard: str) -> list[Characteristic]:
    """Judge features whose zones move as one, in whatever way the frame leaves free."""
    free = frame.freedoms.with_all_shifts() if subjects[0].tolerance.type in ORIENTATION else frame.freedoms
    freedoms = reduce(_holding_direction, subjects, free)
    derivations = [derived(subject.actual, subject.tolerance, standard) for subject in subjects]
    zones = [
        zone_for(subject.actual.item, subject.direction, derivation.points, subject.blank.limit or 0.0)
        for subject, derivation in zip(subjects, derivations, strict=True)
    ]
    place = best_place(zones, frame.motion, freedoms)
    rims = [_to_the_rim(zone, subject.actual) for zone, subject in zip(zones, subjects, strict=True)]
    rim_place = place if rims == zones else best_place(rims, frame.motion, freedoms)

    remarks = f"; datum {', '.join(frame.methods)}" if frame.methods else ""
    if len(freedoms) and len({subject.tolerance.name for subject in subjects}) > 1:
        remarks += "; gauged with the other positions in this frame"
    found = []
    for subject, derivation, zone, rim in zip(subjects, derivations, zones, rims, strict=True):
        actual, needed, name = subject.actual, zone.widths(place), subject.actual.item.name
        notes = [*subject.blank.notes, *actual.notes, *frame.notes]
        doubt = actual.doubt or derivation.doubt or frame.doubt
        if len(freedoms) < len(free):
            notes.append(f'no datum fixes the direction of the zone of "{name}", so the best fit of all points does')
        if len(zones) == 1 and subject.tolerance.type in LOCATION and _floats(zone, freedoms):
            notes.append(f'the datums do not locate "{name}", so only its orientation is judged')
            doubt = doubt or (f'the datums do not locate "{name}"' if actual.item.kind == "sphere" else None)
        if rim is not zone and (whole := rim.widths(rim_place).max()) > _DOUBTFUL_EXCESS * zone.limit:
            doubt = doubt or f'carried on to the edges of "{name}", its fitted plane would need {whole:.4f} mm'
        method = f"smallest {zone.shape} zone that holds {derivation.method}{remarks}"
        judged = replace(subject.blank, value=float(needed.max()), method=method, notes=tuple(dict.fromkeys(notes)))
        judged = judged.decided(actual.rows[needed > zone.limit] if actual.item.kind == "plane" else actual.rows, doubt)
        if judged.verdict == "fail" and any(reference.modifier for reference in subject.tolerance.datums):
            reason = "it is out without datum shift, which this release does not apply"
            judged = replace(judged, verdict="incomplete", reason=reason)
        found.append(judged)
    return found


def _to_the_rim(zone: Zone, actual: Actual) -> Zone:
    """Return a plane's zone with the rim of the fitted plane to hold: points span little of a narrow face."""
    if actual.item.kind != "plane":
        return zone
    return replace(zone, points=actual.fit("least_squares").motion.place(extent_of(actual.item)))


def _floats(zone: Zone, freedoms: Freedoms) -> bool:
    """Tell whether the zone can follow its feature in every direction that it limits."""
    following = freedoms.shifts.velocities(zone.centre) @ zone.directions.T
    return len(freedoms.shifts) - len(freedoms.shifts.keeping(following)) == len(zone.directions)


def _holding_direction(freedoms: Freedoms, subject: Subject) -> Freedoms:
    """Keep a two-plane zone from turning about the feature's own axis, where it would hide any error."""
    item = subject.actual.item
    if subject.direction is None or item.kind in ("plane", "width"):
        return freedoms
    spinning = freedoms if item.direction is None else freedoms.keeping(freedoms.swings(item.direction))
    return freedoms.without(spinning.without(spinning.keeping(spinning.swings(subject.direction))))
