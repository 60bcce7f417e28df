"""A part's shape at one moment."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Sequence

from freecad_cmm.errors import InputError
from freecad_cmm.objects.fingerprint import fingerprint_of
from freecad_cmm.objects.geometry import Geometry
from freecad_cmm.objects.parts import own_shape
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.portable.following import Follower, face_index

_last: tuple[str, Solid] | None = None


class Solid(Follower):
    """A shape in the part's own coordinates. It never changes, so what is derived from it is worked out once."""

    def __init__(self, shape: Any) -> None:
        geometry = Geometry(shape)
        super().__init__(geometry)
        self.shape, self.faces = shape, geometry.faces
        self._fingerprints: dict[str, str] = {}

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
            self._fingerprints[name] = str(fingerprint_of(self.faces[face_index(name)]))
        return [self._fingerprints[name] for name in names]


def solid_of(part: DocumentObject) -> Solid:
    """Return the part's solid, the same one while its shape is, so that it is not measured again."""
    global _last
    shape = own_shape(part)
    if _last is None or _last[0] != part.FullName or not _last[1].shape.isPartner(shape):
        _last = part.FullName, Solid(shape)
    return _last[1]
