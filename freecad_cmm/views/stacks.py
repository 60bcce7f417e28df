"""A part's annotations, gathered into a stack for each feature."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Collection, Hashable, Mapping, Sequence

from FreeCAD import Vector

from freecad_cmm.errors import InputError
from freecad_cmm.objects import callouts, revising
from freecad_cmm.objects.inspection import standard_of
from freecad_cmm.objects.parts import placement_of
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject, belonging_to
from freecad_cmm.portable.annotations import SECTIONS, letters_in
from freecad_cmm.portable.fingerprint import Fingerprint
from freecad_cmm.tolerancing.features import Feature, faces_of, features_in
from freecad_cmm.tolerancing.notation import Notation, notation
from freecad_cmm.views import colours, scene
from freecad_cmm.views.frames import Row, stacked
from freecad_cmm.views.labels import cells_of

# As on a drawing: the size, then the frames, then the datum's letter.
_ORDER = ("Attribute", "Unjudged", "Wall", "Distance", "Angle", "Size", "Tolerance", "Datum")
_TAGS = {"pass": "✓", "fail": "✗", "incomplete": "?"}
_MOST_ANCHORS = 24  # of one stack; a profile may hold every face
_EDGE_ON = 1e-3  # cosine
_MOST_PIECES = 4  # of one surface, among which its anchor is sought


@dataclass(frozen=True)
class Member:
    obj: DocumentObject
    row: Row
    caption: str
    node: scene.Node = field(default_factory=scene.group)  # which is filled once the stack has a place


@dataclass(frozen=True, eq=False)
class Stack:
    key: Hashable
    members: Sequence[Member]
    surfaces: Sequence[Sequence[Fingerprint]]  # the faces of each surface that a leader may go to
    placement: Any  # of the part
    corners: Sequence[Vector]  # of the box round the part, in the document
    pin: Vector | None  # where in the document the user has put its middle

    @cached_property
    def rows(self) -> list[Row]:
        return stacked([member.row for member in self.members])

    @cached_property
    def size(self) -> tuple[int, int]:
        return max(row.width for row in self.rows), sum(row.height for row in self.rows) + 1

    def anchors(self, to_viewer: Vector) -> list[Vector]:
        """Return a point of each surface that the viewer is likely to see, and that is not on its edge."""
        return [self.placement.multVec(Vector(*sample[:3])) for sample in self._samples(to_viewer)]

    def turned_away(self, to_viewer: Vector) -> list[Vector]:
        """Return those of the anchors that are on the far side of their surface."""
        way = self.placement.Rotation.inverted().multVec(to_viewer)
        away = [sample for sample in self._samples(to_viewer) if Vector(*sample[3:]).dot(way) < -_EDGE_ON]
        return [self.placement.multVec(Vector(*sample[:3])) for sample in away]

    def _samples(self, to_viewer: Vector) -> list[Sequence[float]]:
        way = self.placement.Rotation.inverted().multVec(to_viewer)

        def cost(face: Fingerprint, sample: Sequence[float]) -> float:
            point, normal = Vector(*sample[:3]), Vector(*sample[3:])
            if face.surface == "Plane":
                return float((point - Vector(*face.centre)).Length)
            return float(-point.dot(way) - math.sqrt(abs(face.area)) * normal.dot(way))

        return [min((cost(face, own), own) for face in faces for own in face.samples)[1] for faces in self.surfaces]


def stacks_of(
    part: DocumentObject, solid: Solid, shown: Sequence[DocumentObject], verdicts: Mapping[str, str]
) -> list[Stack]:
    if not solid.faces:
        return []
    standard, placement, box = standard_of(part), placement_of(part), solid.shape.BoundBox
    letters = {obj.Letter.strip().upper() for obj in belonging_to(part, "Datum")}
    members: dict[Hashable, list[Member]] = {}
    surfaces: dict[Hashable, list[list[str]]] = {}
    for obj in sorted(shown, key=lambda obj: _ORDER.index(obj.CmmType)):
        try:
            features = features_in(solid, callouts.entry_of(obj, solid))
        except InputError:
            key: Hashable = tuple(obj.Fingerprints)
            surfaces[key] = [[mark] for mark in _some(obj.Fingerprints, _MOST_ANCHORS)]
            member = _member(obj, None, standard, letters, None)
        else:
            key = tuple(map(faces_of, features))
            surfaces[key] = [solid.fingerprints(_some(names, _MOST_PIECES)) for names in _surfaces(features)]
            member = _member(obj, features, standard, letters, verdicts.get(obj.Name))
        _insert(member, members.setdefault(key, []))
    corners = [placement.multVec(box.getPoint(count)) for count in range(8)]
    stacks = []
    for key, own in members.items():
        pin = next((placement.multVec(place) for m in own if (place := revising.place_of(m.obj)) is not None), None)
        marks = [list(map(Fingerprint.parse, faces)) for faces in surfaces[key]]
        stacks.append(Stack((part.Name, key), own, marks, placement, corners, pin))
    return stacks


def _member(
    obj: DocumentObject,
    features: Sequence[Feature] | None,
    standard: str,
    letters: Collection[str],
    verdict: str | None,
) -> Member:
    words = cells_of(obj)
    try:
        fields = callouts.fields_of(obj)
        written = notation(SECTIONS[obj.CmmType], fields, features or (), standard)
    except InputError:
        return Member(obj, Row(Notation("note", (obj.Label,)), colours.LOST, "faulty options"), " | ".join(words))
    if features is None:
        return Member(obj, Row(written, colours.LOST, "face lost"), " | ".join([*words, "face lost"]))
    if obj.CmmType != "Unjudged" and (absent := [own for own in letters_in(fields) if own not in letters]):
        tag = f"no datum {absent[0]}"
        return Member(obj, Row(written, colours.LOST, tag), " | ".join([*words, tag]))
    if verdict:
        return Member(obj, Row(written, colours.VERDICTS[verdict], _TAGS[verdict]), " | ".join([*words, verdict]))
    colour = {"Datum": colours.DATUM, "Unjudged": colours.VERDICTS["incomplete"]}.get(obj.CmmType, colours.PAPER)
    return Member(obj, Row(written, colour), " | ".join(words))


def _insert(member: Member, stack: list[Member]) -> None:
    """Add it at the foot of the stack, or a lower segment under the last frame of its type."""
    own = member.row.notation
    alike = [place for place, other in enumerate(stack) if own.lower and other.row.notation.cells[0] == own.cells[0]]
    stack.insert(alike[-1] + 1 if alike else len(stack), member)


def _surfaces(features: Sequence[Feature]) -> list[list[str]]:
    found = []
    for item in (item for feature in features for item in feature):
        found += [[name] for name in item.names] if item.kind in ("width", "freeform") else [item.names]
    return _some(found, _MOST_ANCHORS)


def _some(items: Sequence[Any], most: int) -> list[Any]:
    return list(items[:: math.ceil(len(items) / most) or 1])
