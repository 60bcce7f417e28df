"""Geometric tolerances, each on the feature that its type and its faces call for."""

from dataclasses import replace
from typing import Any

import numpy as np

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.pmi import grouping
from cmm_kernel.formats.pmi.aspects import Aspects, Place
from cmm_kernel.formats.pmi.entities import FAULTS, cause_of
from cmm_kernel.formats.pmi.frames import Frame
from cmm_kernel.geometry.vectors import Vector, length
from cmm_kernel.part import attach
from cmm_kernel.part.annotations import LOCATION, ORIENTATION, PROFILE, RUNOUT
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature, feature_of
from cmm_kernel.part.model import Part
from cmm_kernel.part.rules import APPLIES_TO, OF_SIZE, own_datum

_TOGETHER = {"common_zone", "combined_zone", "united_feature"}
_DERIVED = {"circle_a", "derived_feature"}


def with_tolerances(part: Part, aspects: Aspects, frames: list[Frame], individually: bool) -> Part:
    """Attach the frames. With `individually`, some note of the file's says that word."""
    general = [frame for frame in frames if _is_general(aspects, frame)]
    # A lower segment needs its upper one, and a general profile must know what the others cover.
    for frame in sorted(frames, key=lambda frame: (frame in general, "composite" in frame.options)):
        try:
            if frame.fault or frame.type is None:
                raise InputError(frame.fault or "the file does not say what type it is")
            for letter in _letters(frame.datums):
                if any((entry.type, entry.name) == ("datum", letter) for entry in part.unjudged):
                    raise InputError(f"its datum {letter} cannot be used")
            part = _with_general(part, frame) if frame in general else _with(part, aspects, frame, frames, individually)
        except FAULTS as fault:
            stated: dict[str, Any] = {"width": frame.width, "datums": frame.datums, "modifier": frame.modifier}
            reason = cause_of(fault).replace(f'"{frame.name}" ', "it ", 1)
            part = attach.unjudged(part, frame.name, frame.type or "profile_surface", reason, **stated)
    order = {frame.name: count for count, frame in enumerate(frames)}
    ranked = sorted(part.tolerances, key=lambda tolerance: order[tolerance.name])
    for count, tolerance in enumerate(ranked):
        if tolerance.composite and not any(t.feature == tolerance.feature and not t.composite for t in ranked[:count]):
            return part
    return replace(part, tolerances=tuple(ranked))


def _letters(datums: list[str]) -> list[str]:
    return [letter for entry in datums for letter in entry.split("(")[0].split("-")]


def _is_general(aspects: Aspects, frame: Frame) -> bool:
    """Tell whether it is a profile of the whole part: one on the product's shape, or on no geometry at all."""
    if frame.type != "profile_surface":
        return False
    try:
        place = _place(aspects, frame)
    except FAULTS:
        return False
    return not place.groups and not place.marks


def _place(aspects: Aspects, frame: Frame) -> Place:
    aspect = aspects.entities[frame.entity.attributes("GEOMETRIC_TOLERANCE")[3]]
    if aspect.has("PRODUCT_DEFINITION_SHAPE"):
        return Place()
    return aspects.place(aspect, frame.entity)


def _with_general(part: Part, frame: Frame) -> Part:
    own = {part.datums.get(letter) for letter in _letters(frame.datums)}
    placing = [t for t in part.tolerances if t.type in (*LOCATION, *RUNOUT) or (t.type in PROFILE and t.datums)]
    names = {entry.feature for entry in placing} | {s.feature for s in part.sizes}
    names |= {tolerance.feature for tolerance in part.tolerances if tolerance.feature in own}
    taken = {face for name in names for face in part.features[name].faces}
    if frame.options.get("composite"):
        faces = list(part.features[part.tolerances[-1].feature].faces)
    elif not (faces := [face for face in part.shape.faces if face not in taken]):
        raise InputError("it is tied to no face, and every face has a tolerance of its own")
    part, name = grouping.with_faces(part, faces, "freeform")
    note = f'"{frame.name}" names no face, so it is taken to hold the {len(faces)} that no other tolerance locates.'
    return _attached(replace(part, notes=(*part.notes, note)), frame, name, frame.options)


def _with(part: Part, aspects: Aspects, frame: Frame, frames: list[Frame], individually: bool) -> Part:
    place, options = _place(aspects, frame), dict(frame.options)
    faces = grouping.faces_of(part.shape, place)
    part, name = _feature(part, frame, place, faces)
    feature = part.features[name]
    item = feature.items[0]
    if place.faces and (left := [face for face in faces if face not in feature.faces]):
        note = f'"{frame.name}" is also tied to {listing(map(face_name, left))}, which can have no such {frame.type}.'
        part = replace(part, notes=(*part.notes, note))
    if grouping.is_partial(part.shape, place, faces):
        options["stricter"] = "it holds only an area, and is judged on whole faces"
    if frame.type == "straightness" and item.kind in ("cylinder", "cone"):
        options["axis"] = frame.round or place.derived or not _DERIVED.isdisjoint(frame.modifiers)
    if frame.type in ("straightness", "profile_line") and not options.get("axis"):
        options["direction"] = _line_direction(aspects, frame, place, item)
    if frame.type == "position" and item.kind == "cylinder":
        paired = any(_is_looser_twin(aspects, frame, other, faces) for other in frames)
        if not frame.round and (paired or frame.plane):
            options["stricter"] = "the file does not say which way its two planes lie, so it is judged in a cylinder"
        elif paired:
            options["stricter"] = "the file does not say where it gives way to a wider one, so it is held throughout"
    if "projected" in options and frame.projection_end:
        options["toward"] = _toward(part, aspects.place(frame.projection_end), item)
    if individually and frame.type in (*LOCATION, *ORIENTATION, *RUNOUT):
        options["individually"] = _has_own_datums(part, frame, feature)
    if frame.modifier and frame.width and item.kind not in OF_SIZE:
        options["stricter"] = f"its feature has no one size, so it gets no bonus for {frame.modifier}"
    return _attached(part, frame, name, options)


def _attached(part: Part, frame: Frame, feature: str, options: dict[str, Any]) -> Part:
    assert frame.type is not None and frame.width is not None
    stated = {"datums": frame.datums, "modifier": frame.modifier, "name": frame.name, **options}
    for entry in (entry for entry in frame.datums if "(" in entry):
        if any(part.datum_features[x].items[0].kind not in OF_SIZE for x in _letters([entry]) if x in part.datums):
            stated["stricter"] = f"its datum {entry} has no one size, so it gives no datum shift"
    return attach.tol_set(part, feature, frame.type, frame.width, **stated)


def _feature(part: Part, frame: Frame, place: Place, faces: list[int]) -> tuple[Part, str]:
    assert frame.type is not None
    shape, together = part.shape, not _TOGETHER.isdisjoint(frame.modifiers)
    if frame.type in PROFILE:
        return grouping.with_faces(part, faces)
    surfaces, widths = grouping.surfaces(shape, faces), grouping.widths(shape, place, faces)
    known = {item.faces for feature in part.features.values() for item in feature.items if item.kind == "width"}
    sized = frame.type in ORIENTATION and all(width.faces in known for width in widths)
    middle = "width" in APPLIES_TO[frame.type] and (frame.type in LOCATION or frame.modifier or place.derived or sized)
    holes = grouping.bare_holes(surfaces)
    if frame.round or place.derived:
        holes = list(filter(grouping.is_hole, surfaces))
    if widths and middle and not holes and (frame.type == "symmetry" or {own.kind for own in surfaces} == {"plane"}):
        return grouping.with_items(part, widths)
    if holes and frame.type not in RUNOUT and "cylinder" in APPLIES_TO[frame.type]:
        surfaces = holes
    elif not place.faces:
        # An edge lies on two faces, and the tolerance is on the one that can have it.
        surfaces = [own for own in surfaces if own.kind in APPLIES_TO[frame.type]] or surfaces
    faces = [face for own in surfaces for face in own.faces]
    if len({own.kind for own in surfaces}) > 1 or (frame.type == "position" and _are_ends(frame, surfaces)):
        return grouping.with_faces(part, faces, "freeform")
    whole = feature_of(shape, "", faces)
    if whole.kind == "freeform":
        return grouping.with_items(part, [whole])
    if whole.kind == "plane" and (together or frame.type in (*LOCATION, *RUNOUT) or whole.faces in _datum_faces(part)):
        return grouping.with_items(part, [whole])
    if together and frame.type not in LOCATION and len(surfaces) > 1:
        return grouping.with_faces(part, faces, surfaces[0].kind)
    return grouping.with_items(part, surfaces)


def _are_ends(frame: Frame, surfaces: list[Feature]) -> bool:
    """Tell whether the surfaces are the round ends of slots, whose axes are not what is located."""
    halves = all(own.kind == "cylinder" and not grouping.is_hole(own) for own in surfaces)
    return halves and len(surfaces) > 1 and not frame.round


def _datum_faces(part: Part) -> set[tuple[int, ...]]:
    return {feature.faces for feature in part.datum_features.values()}


def _is_looser_twin(aspects: Aspects, frame: Frame, other: Frame, faces: list[int]) -> bool:
    """Tell whether another position holds the same holes more loosely: the other way across, or at their other end."""
    own, others = (
        (f.type, f.datums, f.round, f.modifier, f.options.get("composite"), f.options.get("projected"))
        for f in (frame, other)
    )
    if other.fault or own != others or (other.width or 0) <= (frame.width or 0):
        return False
    try:
        return not set(faces).isdisjoint(_place(aspects, other).faces)
    except FAULTS:
        return False


def _line_direction(aspects: Aspects, frame: Frame, place: Place, item: Feature) -> Vector | None:
    """Return which way a plane's straight lines run, or the normal of the planes that cut a line profile."""
    marks = aspects.place(frame.plane).marks if frame.plane else ()
    normal = next((mark.direction for mark in marks if mark.kind == "placement"), None)
    if frame.type == "profile_line":
        return normal
    if item.kind != "plane" or item.direction is None:
        return None
    if normal is not None:
        return way if length(way := np.cross(normal, item.direction)) > 0.1 else None
    return next((mark.direction for mark in place.marks if mark.kind == "line"), None)


def _toward(part: Part, end: Place, item: Feature) -> Vector | None:
    """Return the side of the face or the edge at which a projected zone starts."""
    for surface in (part.shape.faces[index].surface for index in end.faces):
        if surface and surface.kind == "plane" and abs(surface.direction @ np.asarray(item.direction)) > 0.1:
            return surface.direction
    rims = [mark.centre for mark in end.marks if mark.centre is not None]
    if rims and item.inner and item.direction is not None:
        return item.direction * np.sign((rims[0] - item.centre) @ item.direction)
    return None


def _has_own_datums(part: Part, frame: Frame, feature: Feature) -> bool:
    datums = [part.datum_features.get(letter) for letter in _letters(frame.datums)]
    return len(feature.items) > 1 and any(
        datum and len(datum.items) == len(feature.items) and all(own_datum(item, datum) for item in feature.items)
        for datum in datums
    )
