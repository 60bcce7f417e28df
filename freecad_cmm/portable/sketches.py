"""Which curve of a sketch makes a face, and which curves of two states of the sketch are the same."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Hashable, Sequence

from .faces import Surface
from .vectors import Vector, cells, to_segment

_ON = 1e-4  # mm


@dataclass(frozen=True)
class Curve:
    kind: str
    number: int | None  # FreeCAD keeps one for each curve since 1.0
    points: Sequence[Vector]  # along it; then the centre of a circle or an arc

    @property
    def key(self) -> Hashable:
        return self.kind, cells([number for point in self.points for number in point], _ON)

    @property
    def centre(self) -> Vector | None:
        return self.points[3] if len(self.points) > 3 else None


def curve_of(surface: Surface, centre: Vector, curves: Sequence[Curve]) -> int | None:
    """Return the index of the curve that was swept to make a face, or that places it as it does a drilled hole."""
    drawn = [index for index, curve in enumerate(curves) if curve.points]
    found = [index for index in drawn if all(surface.distance(point) < _ON for point in curves[index].points[:3])]
    if surface.kind == "Plane" and len(found) == len(drawn):
        return None  # the sketch's own plane
    if not found and surface.is_round:
        found = [index for index in drawn if (at := curves[index].centre) and surface.off_axis(at) < _ON]

    def distance(index: int) -> float:
        points = curves[index].points[:3]
        return round(min(to_segment(centre, *ends) for ends in zip(points, points[1:])), 4)

    return min(found, key=distance, default=None)


def same_curves(old: Sequence[Curve], new: Sequence[Curve]) -> tuple[dict[int, int], set[int]]:
    """Return the new index of each old curve that is known again, and the old ones that have traded places."""
    places = {curve.key: index for index, curve in enumerate(new) if curve.points}
    stayed = {index: places[curve.key] for index, curve in enumerate(old) if curve.key in places}
    numbered = all(len({curve.number for curve in curves} - {None}) == len(curves) for curves in (old, new))
    if numbered:
        indices = {curve.number: index for index, curve in enumerate(new)}
        named = {index: indices[curve.number] for index, curve in enumerate(old) if curve.number in indices}
    elif [curve.kind for curve in old] == [curve.kind for curve in new]:
        named = {index: index for index in range(len(old))}
    else:
        return stayed, set()
    traded = {index for index in stayed if named.get(index, stayed[index]) != stayed[index]}
    if traded or (not numbered and _may_have_shifted(old, new)):
        return {index: place for index, place in stayed.items() if index not in traded}, traded
    # A curve that was drawn again just where it was is as good as the old one.
    taken = set(named.values())
    again = {index: place for index, place in stayed.items() if place not in taken}
    return {**again, **{index: place for index, place in named.items() if old[index].kind == new[place].kind}}, set()


def _may_have_shifted(old: Sequence[Curve], new: Sequence[Curve]) -> bool:
    """Tell whether a circle may have been deleted and another added, which moves the later ones up the list."""
    for index, curve in enumerate(new):
        if (at := curve.centre) and (own := math.dist(at, old[index].points[3])) > _ON:
            later = (other.points[3] for other in old[index + 1 :] if other.kind == curve.kind)
            if any(math.dist(at, centre) < own - _ON for centre in later):
                return True
    return False
