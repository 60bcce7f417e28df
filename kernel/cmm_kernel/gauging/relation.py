"""Tolerances of orientation and location: a zone in a datum frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cmm_kernel.gauging.actual import Actual
from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.gauging.datums import DatumFrame
from cmm_kernel.gauging.derived import derived
from cmm_kernel.gauging.zones import widths, zone_for
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.part.annotations import LOCATION, ORIENTATION, Tolerance

TYPES = ORIENTATION + LOCATION


@dataclass(frozen=True, eq=False)
class Subject:
    """One feature under one tolerance, with its limit worked out."""

    blank: Characteristic
    tolerance: Tolerance
    actual: Actual


def judge_together(subjects: Sequence[Subject], frame: DatumFrame, standard: str) -> list[Characteristic]:
    """Judge features whose zones move as one, in whatever way the frame leaves free."""
    freedoms = frame.freedoms.with_all_shifts() if subjects[0].tolerance.type in ORIENTATION else frame.freedoms
    for subject in subjects:
        freedoms = _holding_direction(freedoms, subject)
    derivations = [derived(subject.actual, subject.tolerance, standard) for subject in subjects]
    zones = [
        zone_for(subject.actual.item, subject.tolerance.direction, derivation.points, subject.blank.limit or 0.0)
        for subject, derivation in zip(subjects, derivations, strict=True)
    ]
    together = len(freedoms) and len({subject.tolerance.name for subject in subjects}) > 1
    found = []
    for subject, derivation, zone, needed in zip(
        subjects, derivations, zones, widths(zones, frame.motion, freedoms), strict=True
    ):
        actual = subject.actual
        method = f"smallest {zone.shape} zone that holds {derivation.method}"
        method += f"; datum {', '.join(frame.methods)}" if frame.methods else ""
        method += "; gauged with the other positions in this frame" if together else ""
        notes = tuple(dict.fromkeys((*subject.blank.notes, *actual.notes, *frame.notes)))
        out = actual.rows[needed > zone.limit] if actual.item.kind == "plane" else actual.rows
        judged = replace(subject.blank, value=float(needed.max()), method=method, notes=notes)
        judged = judged.decided(out, actual.doubt or derivation.doubt or frame.doubt)
        if judged.verdict == "fail" and any(reference.modifier for reference in subject.tolerance.datums):
            reason = "it is out without datum shift, which this release does not apply"
            judged = replace(judged, verdict="incomplete", reason=reason)
        found.append(judged)
    return found


def _holding_direction(freedoms: Freedoms, subject: Subject) -> Freedoms:
    """Keep a two-plane zone from turning about the feature's own axis, where it would hide any error."""
    direction, item = subject.tolerance.direction, subject.actual.item
    if direction is None or item.kind in ("plane", "width"):
        return freedoms
    spinning = freedoms if item.direction is None else freedoms.keeping(freedoms.swings(item.direction))
    hiding = spinning.keeping(spinning.twists @ spinning.keeping(spinning.swings(direction)).twists.T)
    return freedoms.keeping(freedoms.twists @ hiding.twists.T)
