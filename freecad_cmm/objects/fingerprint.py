"""Taking a face's fingerprint."""

from __future__ import annotations

from typing import Any, Iterator

from freecad_cmm.objects.geometry import box_of
from freecad_cmm.portable.fingerprint import Fingerprint
from freecad_cmm.portable.fingerprint import alike as alike

_SAMPLES = 12


def fingerprint_of(face: Any) -> Fingerprint:
    samples = [[*face.valueAt(u, v), *face.normalAt(u, v)] for u, v in _inside(face)]
    return Fingerprint(type(face.Surface).__name__, face.Area, list(face.CenterOfMass), box_of(face), samples)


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
