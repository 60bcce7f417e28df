"""Datum reference frames: each datum lies outside the material, and is constrained by those before it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmm_kernel.fitting.association import Criterion, Wall, associate
from cmm_kernel.gauging.actual import Actual, Measurement
from cmm_kernel.gauging.characteristic import CannotJudge
from cmm_kernel.gauging.derived import extent_of
from cmm_kernel.gauging.zones import best_place, zone_for
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.vectors import Floats, basis, length
from cmm_kernel.part.annotations import DatumReference
from cmm_kernel.part.coverage import angles_about, arc_covered
from cmm_kernel.part.features import Feature
from cmm_kernel.part.model import Part

_METHODS = {
    "outside_least_squares": "constrained least squares",
    "minimum_zone": "constrained minimax",
    "outside": "mating envelope",
    "least_squares": "least squares",
}


@dataclass(frozen=True, eq=False)
class DatumFrame:
    motion: Frame  # takes the nominal part to where the datums put it
    freedoms: Freedoms  # what they leave, in nominal coordinates
    methods: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    doubt: str | None = None


def datum_frame(part: Part, measurement: Measurement, references: Sequence[DatumReference]) -> DatumFrame:
    frame = DatumFrame(Frame(), Freedoms.about(part.shape.bounds))
    for reference in references:
        items = [item for letter in reference.letters for item in part.datum_features[letter].items]
        try:
            frame = _with_datum(frame, [measurement.of(item) for item in items], reference, part.standard)
        except CannotJudge as cause:
            raise CannotJudge(f"datum {'-'.join(reference.letters)} cannot be set up: {cause}") from None
    return frame


def _with_datum(frame: DatumFrame, actuals: list[Actual], reference: DatumReference, standard: str) -> DatumFrame:
    name, left = "-".join(reference.letters), frame.freedoms
    for actual in actuals:
        left = _keeping(left, actual.item)
    if len(left) == len(frame.freedoms):
        return replace(frame, notes=(*frame.notes, f"datum {name} fixes nothing that the datums before it leave free"))

    criterion = _criterion(actuals, standard)
    try:
        motion = _associated(frame, left, actuals, criterion, standard)
    except ArithmeticError:
        raise CannotJudge("no datum outside the material agrees with the datums before it") from None

    notes = [note for actual in actuals for note in actual.notes]
    if criterion == "least_squares":
        notes.append(f"datum {name} is fitted by least squares, for its points do not enclose it; it may not repeat")
    doubt = frame.doubt or next((actual.doubt for actual in actuals if actual.doubt), None)
    methods = (*frame.methods, f"{name} by {_METHODS[criterion]}")
    return DatumFrame(motion, left, methods, (*frame.notes, *notes), doubt)


def _associated(frame: DatumFrame, left: Freedoms, actuals: list[Actual], criterion: Criterion, standard: str) -> Frame:
    """Return the frame's motion once it has settled on these features, which leave it the freedoms `left`."""
    items = [actual.item for actual in actuals]
    if len(items) > 1 and all(item.size for item in items):
        # Simulators that close in together stop when the worst member is as little out of place as it can be.
        middles = [actual.envelope("outside").motion.place(extent_of(actual.item)) for actual in actuals]
        zones = [zone_for(item, None, points, 0.0) for item, points in zip(items, middles, strict=True)]
        return best_place(zones, frame.motion, frame.freedoms)

    walls = [wall for actual in actuals for wall in actual.walls]
    if criterion == "outside" and items[0].kind == "cylinder" and len(frame.freedoms) < 6:
        walls = [_filled_in(actuals[0])]
    walls = [wall.moved(frame.motion.inverse()) for wall in walls]
    loose, sized = _loose_shifts(frame.freedoms, items, standard), criterion in ("outside", "least_squares")
    # On a model that is drawn a hair out of true, a freedom that is left has a hair's effect, and would run away.
    motion = associate(walls, frame.freedoms.without(left), criterion, resizing=sized, loose_shifts=loose).motion
    if criterion == "minimum_zone" and not len(loose):
        walls = [wall.moved(motion.inverse()) for wall in walls]
        motion @= associate(walls, frame.freedoms.shifts, "outside_least_squares", resizing=False).motion
    return frame.motion @ motion


def _filled_in(actual: Actual) -> Wall:
    """Return a cylinder's wall with each whole section interpolated, at every degree, about the fitted axis.

    A simulator that is held askew of the cylinder would otherwise slide sideways, into the gaps between the points.
    """
    item, wall, turns = actual.item, actual.walls[0], np.radians(np.arange(360))
    x, y = basis(wall.surface.direction)
    rings = [actual.centred]
    for points in (actual.centred[rows] for rows in actual.sections):
        if arc_covered(item, points) > 270:
            middles = item.middles(points)
            radii = np.interp(turns, angles_about(item, points), length(points - middles), period=2 * np.pi)
            rings.append(middles.mean(axis=0) + np.outer(radii * np.cos(turns), x) + np.outer(radii * np.sin(turns), y))
    points = np.vstack(rings)
    anchors = None if wall.anchors is None else item.middles(points)
    return Wall(wall.surface, points, anchors=anchors).moved(actual.fit("least_squares").motion, rigidly=False)


def _keeping(freedoms: Freedoms, item: Feature) -> Freedoms:
    """Return the freedoms that leave the feature's plane, axis or centre where it is."""
    if item.direction is None:
        return freedoms.keeping_point(item.centre)
    if item.kind in ("plane", "width"):
        return freedoms.keeping_plane(item.centre, item.direction)
    freedoms = freedoms.keeping_axis(item.centre, item.direction)
    return freedoms.keeping_point(item.centre) if item.kind == "cone" else freedoms


def _criterion(actuals: list[Actual], standard: str) -> Criterion:
    kinds = {actual.item.kind for actual in actuals}
    if kinds <= {"plane", "cone"}:
        facing = np.mean([actual.walls[0].surface.direction for actual in actuals], axis=0)
        if kinds == {"plane"} and length(facing) < 1e-3:
            return "outside"  # opposed planes, which a vice closes on
        return "outside_least_squares" if standard == "ASME" else "minimum_zone"
    if not kinds.isdisjoint({"plane", "cone"}):
        raise CannotJudge("this release does not join a plane or a cone with a feature of size")
    return "outside" if all(actual.enclosed for actual in actuals) else "least_squares"


def _loose_shifts(freedoms: Freedoms, items: list[Feature], standard: str) -> Floats:
    """Return the directions in which a datum feature may be out of place without moving the frame, (k, 3).

    These are the ones in which the earlier datums leave the frame no way to follow it. A turn that swings the whole
    feature aside, as it does a clocking hole, is such a way. ISO uses that only if the turn leaves the feature's
    direction alone; otherwise the direction sets the turn.
    """
    centre, direction = np.mean([item.centre for item in items], axis=0), items[0].direction
    matters = _limited_directions(items)
    followed, turns = freedoms.shifts.velocities(centre) @ matters.T, freedoms.turns
    outline = np.vstack([item.outline for item in items])
    if len(items) == 1 and (direction is None or length(turns.swings(direction)).max(initial=0.0) < 1e-3):
        followed = np.vstack([followed, turns.velocities(centre) @ matters.T])
    elif standard == "ASME" and len(turns) == 1:
        aside = turns.velocities(centre) @ matters.T
        speeds = [turns.velocities(point)[0] @ matters.T @ aside[0] for point in outline[:: 1 + len(outline) // 200]]
        followed = np.vstack([followed, aside]) if min(speeds) > 0.1 * max(speeds) > 0 else followed
    _, sizes, mixes = np.linalg.svd(np.vstack([followed, np.zeros_like(matters[:, : len(matters)])]))
    return np.asarray(mixes[np.sum(sizes > 1e-3) :] @ matters)


def _limited_directions(items: list[Feature]) -> Floats:
    """Return the directions in which a shift changes the features, (k, 3)."""
    first = items[0].direction
    if first is None or any(item.direction is None or abs(item.direction @ first) < 1 - 1e-6 for item in items):
        return np.eye(3)
    return np.eye(3) if items[0].kind == "cone" else zone_for(items[0], None, np.zeros((0, 3)), 0.0).directions
