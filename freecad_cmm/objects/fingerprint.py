"""Knowing a face again. After an edit, "Face7" can be the name of quite another one."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from typing import Any, Iterator, Sequence

import FreeCAD

SAME_PLACE = 1e-5  # mm; well above what saving and reopening does to a shape
_SAME_SIZE = 1e-7  # relative
_SAME_DIRECTION = 0.9999  # cosine
_SAMPLES = 12


@dataclass(frozen=True)
class Fingerprint:
    """A face's geometry, in the part's own coordinates."""

    surface: str
    area: float
    centre: Sequence[float]
    box: Sequence[float]
    samples: Sequence[Sequence[float]]  # points inside the face, each followed by its outward normal

    @staticmethod
    def of(face: Any) -> Fingerprint:
        box = face.BoundBox
        corners = [box.XMin, box.YMin, box.ZMin, box.XMax, box.YMax, box.ZMax]
        samples = [[*face.valueAt(u, v), *face.normalAt(u, v)] for u, v in _inside(face)]
        return Fingerprint(type(face.Surface).__name__, face.Area, list(face.CenterOfMass), corners, samples)

    @staticmethod
    def parse(text: str) -> Fingerprint:
        return Fingerprint(**json.loads(text))

    def __str__(self) -> str:
        return json.dumps(asdict(self))

    def find(self, faces: Sequence[Any], last: int) -> int | None:
        """Return the index of this face among `faces`, where it was at `last`; None unless that is beyond doubt.

        It is the same face if it is unchanged, whatever its number. So it is if only its outline has changed: it
        is then the only face on that surface thereabouts, and covers at least half of what it did.
        """
        if last < len(faces) and self._is(faces[last]):
            return last
        box = FreeCAD.BoundBox(*self.box)
        box.enlarge(SAME_PLACE)
        near = [index for index, face in enumerate(faces) if box.intersect(face.BoundBox) and self._lies_on(face)]
        unchanged = [index for index in near if self._is(faces[index])]
        if len(unchanged) == 1:
            return unchanged[0]
        if len(near) == 1:
            face = faces[near[0]]
            covered = sum(face.isInside(FreeCAD.Vector(*sample[:3]), SAME_PLACE, True) for sample in self.samples)
            return near[0] if 2 * covered >= len(self.samples) else None
        return None

    def _is(self, face: Any) -> bool:
        return alike([self.area, *self.centre], [face.Area, *face.CenterOfMass]) and self._lies_on(face)

    def _lies_on(self, face: Any) -> bool:
        if type(face.Surface).__name__ != self.surface:
            return False
        surface = face.Surface
        for sample in self.samples:
            point, normal = FreeCAD.Vector(*sample[:3]), FreeCAD.Vector(*sample[3:])
            u, v = surface.parameter(point)
            if (face.valueAt(u, v) - point).Length > SAME_PLACE or face.normalAt(u, v).dot(normal) < _SAME_DIRECTION:
                return False
        return True


def alike(first: Sequence[float], second: Sequence[float]) -> bool:
    """Tell whether two lists of coordinates and areas differ by no more than rounding."""
    return len(first) == len(second) and all(
        abs(a - b) <= SAME_PLACE + _SAME_SIZE * abs(a) for a, b in zip(first, second)
    )


def _inside(face: Any) -> list[tuple[float, float]]:
    """Return the parameters of a few points that are spread over the face."""
    found: list[tuple[float, float]] = []
    for u, v in _scatter(*face.ParameterRange):
        if face.isPartOfDomain(u, v):
            found.append((u, v))
            if len(found) == _SAMPLES:
                break
    return found or [next(_scatter(*face.ParameterRange))]


def _scatter(u_low: float, u_high: float, v_low: float, v_high: float) -> Iterator[tuple[float, float]]:
    # Steps by the plastic number fill a rectangle evenly at any count, so even a thin ring gets its points.
    for count in range(1, 1000):
        s, t = (0.5 + count * 0.7548776662) % 1, (0.5 + count * 0.5698402910) % 1
        yield u_low + s * (u_high - u_low), v_low + t * (v_high - v_low)
