"""Finding an annotation's faces in the part as it is now. Nothing is written, so undoing an edit undoes this too."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, Sequence

from ..errors import InputError
from .faces import Geometry
from .fingerprint import Fingerprint, alike
from .history import steps_of
from .matching import Matching
from .objects import DocumentObject, belonging_to, source_of
from .survey import Survey, survey_of
from .vectors import overlap

_FACE_NAME = re.compile(r"Face([0-9]{1,9})", re.IGNORECASE)


@dataclass(frozen=True)
class Found:
    index: int
    moved: bool = False  # to another surface, or along its own
    turned: bool = False
    recounted: bool = False  # whether it is of a pattern that now has another number of instances

    @property
    def name(self) -> str:
        return f"Face{self.index + 1}"


class Follower:
    """Follows faces into one shape. That never changes, so what is derived from it is worked out once."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._survey: Survey | None = None
        self._matchings: dict[str, Matching | None] = {}
        self._unedited: dict[str, bool] = {}
        self._found: dict[tuple[str, str, str], Found | None] = {}

    def survey(self, part: DocumentObject) -> Survey:
        self._survey = self._survey or survey_of(source_of(part), self._geometry)
        return self._survey

    def faces_of(self, obj: DocumentObject) -> list[Found | None]:
        """Return what has become of each of an annotation's faces; None for one that is not known beyond doubt."""
        marks = obj.Fingerprints if len(obj.Fingerprints) == len(obj.Faces) else None
        if marks is None:
            return [None]
        keys = [(getattr(obj, "Survey", ""), name, mark) for name, mark in zip(obj.Faces, marks)]
        for key in keys:
            if key not in self._found:
                self._found[key] = self._find(obj.Part, key[0], face_index(key[1]), Fingerprint.parse(key[2]))
        return [self._found[key] for key in keys]

    def _find(self, part: DocumentObject, survey: str, was: int, mark: Fingerprint) -> Found | None:
        faces = self._geometry.pieces
        there = mark.find(faces, max(was, 0))
        unchanged = there is not None and mark.fits(faces[there])
        # A shape with no history, such as an imported one, has nothing more to say of a face that is unchanged.
        settled = unchanged and (len(steps_of(source_of(part))) == 1 or self.is_as_surveyed(part, survey))
        matching = None if settled else self.matching(part, survey)
        if matching is None or not _is_of(mark, matching.old, was):
            return None if there is None else Found(there)
        now = matching.same.get(was)
        if now is None and there is not None and matching.may_be(was, there, unchanged):
            now = there
        if now is None or (now != there if unchanged else matching.is_merged(was, now, faces[now].covers)):
            return None
        before, after = matching.old.faces[was], matching.new.faces[now]
        maker = matching.new.makers.get(before.maker)
        return Found(
            now,
            not unchanged and not (mark.lies_on(faces[now]) and overlap(before.box, after.box)),
            before.surface.heading != after.surface.heading,
            maker is not None and maker.counts != matching.old.makers[before.maker].counts,
        )

    def has_turned(self, face: Found, since: DocumentObject) -> bool:
        """Tell whether one annotation's face has turned `since` another annotation was attached."""
        key = getattr(since, "Survey", "")
        matching = None if self.is_as_surveyed(since.Part, key) else self.matching(since.Part, key)
        return matching is not None and any(
            matching.old.faces[was].surface.heading != matching.new.faces[now].surface.heading
            for was, now in matching.same.items()
            if now == face.index
        )

    def matching(self, part: DocumentObject, key: str) -> Matching | None:
        """Return how the part as it was surveyed under `key` matches this shape, if the document still has that."""
        if key not in self._matchings:
            old = self._stored(part, key)
            self._matchings[key] = None if old is None else Matching(old, self.survey(part))
        return self._matchings[key]

    def is_as_surveyed(self, part: DocumentObject, key: str) -> bool:
        """Tell whether every face has the number, the size and the place that it had in the survey under `key`."""
        if key not in self._unedited:
            old, faces = self._stored(part, key), self._geometry.pieces
            self._unedited[key] = (
                old is not None
                and len(old.faces) == len(faces)
                and all(alike([a.area, *a.centre], [b.area, *b.centre]) for a, b in zip(old.faces, faces))
            )
        return self._unedited[key]

    @staticmethod
    def _stored(part: DocumentObject, key: str) -> Survey | None:
        stored = stored_surveys(part).get(key)
        return Survey.unpacked(stored) if stored else None


def stored_surveys(part: DocumentObject) -> dict[str, str]:
    lines: Sequence[str] = [line for own in belonging_to(part, "Inspection") for line in getattr(own, "Surveys", ())]
    return dict(line.split(" ", 1) for line in lines)


def face_index(name: Any) -> int:
    match = _FACE_NAME.fullmatch(name.strip()) if isinstance(name, str) else None
    if not match:
        raise InputError(f'{name!r} is not the name of a face, such as "Face1".')
    return int(match[1]) - 1


def _is_of(mark: Fingerprint, survey: Survey, index: int) -> bool:
    if not 0 <= index < len(survey.faces):
        return False
    return alike([mark.area, *mark.centre], [survey.faces[index].area, *survey.faces[index].centre])
