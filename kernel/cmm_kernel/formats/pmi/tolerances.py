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
from cmm_kernel.part.annotations import FORM, LOCATION, ORIENTATION, PROFILE, RUNOUT
from cmm_kernel.part.coverage import arc_covered
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature, feature_of
from cmm_kernel.part.model import Part
from cmm_kernel.part.rules import APPLIES_TO, OF_SIZE, own_datum

_TOGETHER = {"common_zone", "combined_zone", "united_feature"}
_HALF_ROUND = 200  # degrees, over which a cylinder is a hole or a pin, and not a rounded end


def with_tolerances(part: Part, aspects: Aspects, frames: list[Frame], individually: bool) -> Part:
    """Attach the frames. With `individually`, some note of the file's says that word."""
    general = [frame for frame in frames if _is_general(aspects, frame)]
    # A lower segment needs its upper one, and a general profile must know what the others cover.
    for frame in sorted(frames, key=lambda frame: (frame in general, "composite" in frame.options)):
        try:
            if frame.fault or frame.type is None:
                raise InputError(frame.fault or "the file does not say what type it is")
            for letter in (letter for entry in frame.datums for letter in entry.split("(")[0].split("-")):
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
    own = {part.datums.get(letter) for entry in frame.datums for letter in entry.split("(")[0].split("-")}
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
    marks = {mark.kind for mark in place.marks}
    if "area" in marks or (not place.faces and frame.type in (*FORM, *PROFILE, *RUNOUT)):
        options["stricter"] = (
            f"it holds only {'an area' if 'area' in marks else 'a line'}, and is judged on whole faces"
        )
    if frame.type == "straightness" and item.kind in ("cylinder", "cone"):
        options["axis"] = (
            frame.round or place.derived or not {"circle_a", "derived_feature"}.isdisjoint(frame.modifiers)
        )
    if frame.type in ("straightness", "profile_line") and not options.get("axis"):
        options["direction"] = _line_direction(aspects, frame, place, item)
    elif frame.type == "position" and item.kind == "cylinder" and not frame.round:
        if frame.plane or any(_is_crosswise(aspects, frame, other, faces) for other in frames):
            options["stricter"] = "the file does not say which way its two planes lie, so it is judged in a cylinder"
    if "projected" in options and frame.projection_end:
        options["toward"] = _toward(part, aspects.place(frame.projection_end), item)
    if individually and frame.type in (*LOCATION, *ORIENTATION, *RUNOUT):
        options["individually"] = _has_own_datums(part, frame, feature)
    if frame.modifier and item.kind not in (*OF_SIZE, "freeform") and frame.width:
        raise InputError(f'it is at {frame.modifier}, but "{name}" has no size')
    return _attached(part, frame, name, options)


def _attached(part: Part, frame: Frame, feature: str, options: dict[str, Any]) -> Part:
    assert frame.type is not None and frame.width is not None
    stated = {"datums": frame.datums, "modifier": frame.modifier, "name": frame.name, **options}
    return attach.tol_set(part, feature, frame.type, frame.width, **stated)


def _feature(part: Part, frame: Frame, place: Place, faces: list[int]) -> tuple[Part, str]:
    assert frame.type is not None
    shape, together = part.shape, not _TOGETHER.isdisjoint(frame.modifiers)
    if frame.type in PROFILE:
        return grouping.with_faces(part, faces)
    surfaces, widths = grouping.surfaces(shape, faces), grouping.widths(shape, place, faces)
    kinds = {surface.kind for surface in surfaces}
    known = {item.faces for feature in part.features.values() for item in feature.items if item.kind == "width"}
    sized = frame.type in ORIENTATION and all(width.faces in known for width in widths)
    middle = frame.type in LOCATION or frame.modifier or place.derived or sized
    holes = [own for own in surfaces if own.kind == "cylinder" and arc_covered(own, own.outline) > _HALF_ROUND]
    if widths and middle and not (frame.round and holes) and "width" in APPLIES_TO[frame.type]:
        if kinds == {"plane"} or (place.faces and holes):
            return grouping.with_items(part, widths)
    if len(kinds) > 1 and holes and (frame.round or not place.faces):
        surfaces = holes  # a hole's floor or chamfer is often picked with it
    elif not place.faces:
        # An edge lies on two faces, and the tolerance is on the one that can have it.
        surfaces = [own for own in surfaces if own.kind in APPLIES_TO[frame.type]] or surfaces
    elif frame.type == "position" and not frame.round and len(surfaces) > 1 and kinds == {"cylinder"} and not holes:
        return grouping.with_faces(part, faces, "freeform")  # the two ends of a slot
    if len({own.kind for own in surfaces}) > 1 or surfaces[0].kind == "freeform":
        return grouping.with_faces(part, [face for own in surfaces for face in own.faces], "freeform")
    whole = feature_of(shape, "", [face for own in surfaces for face in own.faces])
    if whole.kind == "plane" and (together or frame.type in (*LOCATION, *RUNOUT) or whole.faces in _datum_faces(part)):
        return grouping.with_items(part, [whole])
    if together and frame.type not in LOCATION and len(surfaces) > 1:
        return grouping.with_faces(part, whole.faces, surfaces[0].kind)
    return grouping.with_items(part, surfaces)


def _datum_faces(part: Part) -> set[tuple[int, ...]]:
    return {feature.faces for feature in part.datum_features.values()}


def _is_crosswise(aspects: Aspects, frame: Frame, other: Frame, faces: list[int]) -> bool:
    """Tell whether another position holds the same holes more loosely, as it would the other way across."""
    if other is frame or other.fault or (other.type, other.datums, other.round) != (frame.type, frame.datums, False):
        return False
    if "composite" in frame.options or (other.width or 0) <= (frame.width or 0):
        return False
    return not set(faces).isdisjoint(_place(aspects, other).faces)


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
    datums = [part.datum_features.get(entry.split("(")[0]) for entry in frame.datums]
    return len(feature.items) > 1 and any(
        datum and len(datum.items) == len(feature.items) and all(own_datum(item, datum) for item in feature.items)
        for datum in datums
    )
