"""A part's shape at one moment."""

from __future__ import annotations

import re
from functools import cached_property
from typing import Any, Sequence

from freecad_cmm.errors import InputError
from freecad_cmm.objects.fingerprint import Fingerprint

_FACE_NAME = re.compile(r"Face([0-9]{1,9})", re.IGNORECASE)


class Solid:
    """A shape in the part's own coordinates. It never changes, so what is derived from it is worked out once."""

    def __init__(self, shape: Any) -> None:
        self.shape = shape
        self.faces = shape.Faces
        self._fingerprints: dict[str, str] = {}
        self._found: dict[tuple[str, str], str | None] = {}

    def brep(self) -> bytes:
        # The copy is without the mesh that the 3D view leaves in a shape.
        return bytes(self.shape.copy().exportBrepToString().encode())

    @cached_property
    def signature(self) -> list[float]:
        """Numbers that change if the shape does. A hash of its BREP would also change by saving it."""
        numbers = [coordinate for vertex in self.shape.Vertexes for coordinate in vertex.Point]
        for face in self.faces:
            u_low, u_high, v_low, v_high = face.ParameterRange
            numbers += [face.Area, *face.CenterOfMass, *face.valueAt((u_low + u_high) / 2, (v_low + v_high) / 2)]
        return numbers

    def face_names(self, feature: Any) -> tuple[str, ...]:
        """Return one face's name or a list of them as a sorted tuple, having checked that the faces exist."""
        names = [feature] if isinstance(feature, str) else feature
        if not isinstance(names, (list, tuple)) or not names:
            raise InputError(f'{feature!r} names no face; give a name such as "Face1", or a list of them.')
        indices = sorted({face_index(name) for name in names})
        for index in indices:
            if not 0 <= index < len(self.faces):
                raise InputError(f"the part has no Face{index + 1}; its faces run from Face1 to Face{len(self.faces)}.")
        return tuple(f"Face{index + 1}" for index in indices)

    def fingerprints(self, names: Sequence[str]) -> list[str]:
        for name in set(names) - self._fingerprints.keys():
            self._fingerprints[name] = str(Fingerprint.of(self.faces[face_index(name)]))
        return [self._fingerprints[name] for name in names]

    def present_name(self, name: str, fingerprint: str) -> str | None:
        """Return what the face that had this name and fingerprint is called now, or None if it is gone."""
        if (name, fingerprint) not in self._found:
            index = Fingerprint.parse(fingerprint).find(self.faces, face_index(name))
            self._found[name, fingerprint] = None if index is None else f"Face{index + 1}"
        return self._found[name, fingerprint]


def face_index(name: object) -> int:
    match = _FACE_NAME.fullmatch(name.strip()) if isinstance(name, str) else None
    if not match:
        raise InputError(f'{name!r} is not the name of a face, such as "Face1".')
    return int(match[1]) - 1
