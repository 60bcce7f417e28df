"""Making a model's notes on the faces that their sub-expressions gave."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cmm_kernel.errors import InputError, located
from cmm_kernel.geometry.surfaces import Surface
from cmm_kernel.geometry.tolerances import DRAWN_ANGLE, DRAWN_PLACE
from cmm_kernel.geometry.vectors import Floats, across, angle_between, length, unit
from cmm_kernel.modelling.origins import origins
from cmm_kernel.modelling.sets import Note, Set, leaves
from cmm_kernel.part import attach
from cmm_kernel.part.annotations import LOCATION, PROFILE, RUNOUT, coordinates
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature, feature_of, pattern_of
from cmm_kernel.part.model import Part
from cmm_kernel.part.shape import Shape

_ORDER = ("datum", "size", "tol_set", "attribute")


@dataclass(frozen=True)
class _Use:
    """One place where an annotated sub-expression stands in the model."""

    motion: Floats
    faces: set[int]


def with_notes(part: Part, root: Set) -> Part:
    """Return `part`, whose shape is the set's solid, with all that is noted in the set."""
    uses = {mark.use: _Use(mark.motion, set()) for leaf in leaves(root) for mark in leaf.marks}
    faces = part.shape.faces
    for index, own in zip(faces, origins(root, [face.occ for face in faces.values()]) if uses else (), strict=False):
        for mark in (mark for leaf in own for mark in leaf.marks):
            uses[mark.use].faces.add(index)
    notes: dict[Note, list[_Use]] = {}
    for (note, _), use in uses.items():
        notes.setdefault(note, []).append(use)

    def turn(note: Note) -> tuple[int, int]:
        # The last attribute on a face counts, which should be that of the smallest sub-expression.
        return _ORDER.index(note.call), -sum(len(use.faces) for use in notes[note]) * (note.call == "attribute")

    for note in sorted(notes, key=turn):
        with located(f"{note.place}: {note.call}"):
            part = _with_note(part, note, notes[note])
    return part


def _with_note(part: Part, note: Note, uses: list[_Use]) -> Part:
    if idle := sum(not use.faces for use in uses):
        which = f"{idle} of the {len(uses)} copies of its" if idle < len(uses) else "its"
        raise InputError(
            f"{which} sub-expression {'give' if 1 < idle < len(uses) else 'gives'} no face of the model; "
            "it is cut away, buried or outside."
        )
    call, arguments = getattr(attach, note.call), dict(note.arguments)
    if note.call == "attribute":
        faces = sorted(set[int]().union(*(use.faces for use in uses)))
        everywhere = len(faces) == len(part.shape.faces) and arguments["name"] not in ("group", "measuring_datum")
        return call(part, None if everywhere else list(map(face_name, faces)), **arguments)
    if isinstance(targets := arguments.get("targets"), list | tuple | np.ndarray):
        arguments["targets"] = [_moved_target(target, use.motion) for use in uses for target in targets]
    # Copies whose zones point different ways cannot share one tolerance.
    ways = [key for key in ("direction", "toward") if arguments.get(key) is not None]
    groups: dict[bytes, list[_Use]] = {}
    for use in uses:
        groups.setdefault(b"".join(_way_key(key, use.motion[:3, :3] @ arguments[key]) for key in ways), []).append(use)
    for group in groups.values():
        part, feature = _with_feature(part, note, group)
        turned = {key: unit(group[0].motion[:3, :3] @ arguments[key]).tolist() for key in ways}
        part = call(part, feature.name, **arguments | turned)
    return part


def _way_key(key: str, way: Floats) -> bytes:
    """Return what is the same for like directions. A zone's normal has no sense."""
    way = unit(way)
    return ((way[:, None] * way if key == "direction" else way).round(6) + 0.0).tobytes()


def _moved_target(target: Any, motion: Floats) -> Any:
    if isinstance(target, dict):
        moved = {key: _moved_target(target[key], motion) for key in ("at", "to") if key in target}
        if isinstance(target.get("over"), list | tuple | np.ndarray):
            moved["over"] = [_moved_target(point, motion) for point in target["over"]]
        return target | moved
    return (motion[:3, :3] @ coordinates(target, "a datum target") + motion[:3, 3]).tolist()


def _with_feature(part: Part, note: Note, uses: Sequence[_Use]) -> tuple[Part, Feature]:
    """Return what the uses' faces make, one feature or a pattern of those that each gives, and a part that has it."""
    each = [_meant(part.shape, note, sorted(use.faces)) for use in uses]
    part_with_whole, whole = _of_faces(part, sorted({face for own in each for face in own}))
    items = {item.faces: item for own in each for item in feature_of(part.shape, "", own).items}
    merged = len(items) == 1 or sum(map(len, items)) > len(whole.faces)  # the copies run into each other
    if merged or set(items) == {item.faces for item in whole.items} or (note.call, whole.kind) == ("datum", "plane"):
        return part_with_whole, whole
    members = []
    for faces, item in sorted(items.items()):
        part, member = _of_faces(part, faces, item.kind)
        members.append(member)
    return _known(part, pattern_of(_name(part, whole.faces), members))


def _meant(shape: Shape, note: Note, faces: list[int]) -> list[int]:
    """Return the faces that a note speaks of: a hole's or a boss's without its ends, and a slot's two walls."""
    kind = note.arguments.get("type")
    if kind in (*PROFILE, *RUNOUT, "flatness"):
        return faces
    surfaces = {face: surface for face in faces if (surface := shape.faces[face].surface)}
    for round_kind in ("cylinder", "cone", "sphere"):
        if walls := [face for face in surfaces if surfaces[face].kind == round_kind]:
            ends = [surfaces[face] for face in surfaces if face not in walls]
            if all(any(_closes(end, surfaces[wall]) for wall in walls) for end in ends):
                return walls
    if kind in (None, *LOCATION):
        normals = {face: surface.direction for face, surface in surfaces.items() if surface.kind == "plane"}
        opposed = [a for a in normals if any(length(normals[a] + other) < DRAWN_ANGLE for other in normals.values())]
        if opposed and feature_of(shape, "", opposed).kind == "width":
            return opposed
    return faces


def _closes(end: Surface, wall: Surface) -> bool:
    """Tell whether a surface is one that turning would leave at the end of a round `wall`."""
    if wall.kind == "sphere":
        return end.kind == "plane"
    square = end.kind == "sphere" or angle_between(end.direction, wall.direction) < DRAWN_ANGLE
    return square and (
        end.kind == "plane" or bool(length(across(end.point - wall.point, wall.direction)) < DRAWN_PLACE)
    )


def _of_faces(part: Part, faces: Sequence[int], kind: str | None = None) -> tuple[Part, Feature]:
    return _known(part, feature_of(part.shape, _name(part, faces), faces, kind))


def _name(part: Part, faces: Sequence[int]) -> str:
    return attach.unused_name("+".join(map(face_name, faces)), part.features)


def _known(part: Part, feature: Feature) -> tuple[Part, Feature]:
    """Return a part that has the feature, and the feature as that part has it."""
    for known in part.features.values():
        if (known.kind, {item.faces for item in known.items}) == (feature.kind, {item.faces for item in feature.items}):
            return part, known
    return attach.with_feature(part, feature), feature
