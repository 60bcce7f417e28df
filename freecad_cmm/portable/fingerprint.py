"""Knowing a face again where it was. After an edit, "Face7" can be the name of quite another one."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass
from typing import Sequence

from .faces import Face
from .vectors import ROUGHLY, SAME_PLACE, dot, shared_lengths

_SAME_SIZE = 1e-7  # relative
_SAME_DIRECTION = 0.9999  # cosine


@dataclass(frozen=True)
class Fingerprint:
    """A face's geometry, in the part's own coordinates."""

    surface: str
    area: float
    centre: Sequence[float]
    box: Sequence[float]
    samples: Sequence[Sequence[float]]  # points inside the face, each followed by its outward normal

    @staticmethod
    def parse(text: str) -> Fingerprint:
        found = Fingerprint(**json.loads(text))
        if not found.samples:
            raise ValueError("with no samples, a fingerprint would fit any face")
        return found

    def __str__(self) -> str:
        return json.dumps(asdict(self))

    def find(self, faces: Sequence[Face], last: int) -> int | None:
        """Return the index of this face among `faces`, where it was at `last`; None unless that is beyond doubt.

        It is the same face if it is unchanged, whatever its number. So it is if only its outline has changed: it
        is then the only face on that surface thereabouts, and covers at least half of what it did.
        """
        if last < len(faces) and self.fits(faces[last]):
            return last
        near = [
            index
            for index, face in enumerate(faces)
            if min(shared_lengths(self.box, face.box)) > -ROUGHLY and self.lies_on(face)
        ]
        unchanged = [index for index in near if self.fits(faces[index])]
        if len(unchanged) == 1:
            return unchanged[0]
        if len(near) == 1:
            covered = sum(faces[near[0]].covers(sample[:3]) for sample in self.samples)
            return near[0] if 2 * covered >= len(self.samples) else None
        return None

    def fits(self, face: Face) -> bool:
        return alike([self.area, *self.centre], [face.area, *face.centre]) and self.lies_on(face)

    def lies_on(self, face: Face) -> bool:
        if face.surface.kind != self.surface:
            return False
        for sample in self.samples:
            foot, normal = face.foot(sample[:3])
            if not (math.dist(foot, sample[:3]) <= SAME_PLACE and dot(normal, sample[3:]) >= _SAME_DIRECTION):
                return False
        return True


def alike(first: Sequence[float], second: Sequence[float]) -> bool:
    """Tell whether two lists of coordinates and areas differ by no more than rounding."""
    return len(first) == len(second) and all(
        abs(a - b) <= SAME_PLACE + _SAME_SIZE * abs(a) for a, b in zip(first, second)
    )
