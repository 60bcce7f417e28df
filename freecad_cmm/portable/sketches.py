"""Which curve of a sketch makes a face, and which curves of two states of the sketch are the same."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Hashable, Iterable, Sequence

from .faces import Surface
from .vectors import Vector, cells, shared_lengths, to_segment

_ON = 1e-4  # mm
NO_CURVE = -2000  # in a constraint; other negative numbers are the axes, and edges outside the sketch


@dataclass(frozen=True)
class Curve:
    kind: str
    number: int | None  # FreeCAD keeps one for each curve since 1.0
    points: Sequence[Vector]  # along it; then the centre of a circle or an arc
    located: bool  # whether constraints tie it to the sketch's axes, or to something outside the sketch

    @property
    def key(self) -> Hashable:
        return self.kind, cells([number for point in self.points for number in point], _ON)

    @property
    def centre(self) -> Vector | None:
        return self.points[3] if len(self.points) > 3 else None


def located_curves(sketch: Any) -> set[int]:
    """Return the indices of the curves that the sketch's constraints may hold in place."""
    ties = []
    for tie in sketch.Constraints:
        curves = [max(index, -1) for index in (tie.First, tie.Second, tie.Third) if index != NO_CURVE]
        ties.append([*curves, -1] if len(curves) == 1 and tie.FirstPos else curves)  # a point's own coordinate
    return next((group for group in _joined(ties) if -1 in group), set())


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
    indices = {curve.number: index for index, curve in enumerate(new)}
    named = {index: indices[curve.number] for index, curve in enumerate(old) if curve.number in indices}
    numbered = all(len({curve.number for curve in curves} - {None}) == len(curves) for curves in (old, new))
    if not numbered:
        named = _in_turn(old, new, stayed)
    traded = {index for index in stayed if named.get(index, stayed[index]) != stayed[index]}
    if traded or (not numbered and _may_have_shifted(old, new, named)):
        return {index: place for index, place in stayed.items() if index not in traded}, traded
    # A curve that was drawn again just where it was is as good as the old one.
    taken = set(named.values())
    again = {index: place for index, place in stayed.items() if place not in taken}
    known = {index: place for index, place in named.items() if old[index].kind == new[place].kind}
    if not numbered:
        # Nothing tells a free curve that was dragged far from one that was deleted, with another drawn there.
        before, after = _outline_boxes(old), _outline_boxes(new)
        near = {index for index, place in known.items() if min(shared_lengths(before[index], after[place])) > -_ON}
        held = {index for index in known if len(old) == len(new) and old[index].located and new[index].located}
        known = {index: known[index] for index in sorted(near | held)}
    return {**again, **known}, set()


def _in_turn(old: Sequence[Curve], new: Sequence[Curve], stayed: dict[int, int]) -> dict[int, int]:
    """Pair curves that have no numbers by their places in the list, to whose end FreeCAD adds a new one."""
    same_kinds = [curve.kind for curve in old] == [curve.kind for curve in new[: len(old)]]
    grown_after_a_loss = len(new) > len(old) and any(index != place for index, place in stayed.items())
    return {index: index for index in range(len(old))} if same_kinds and not grown_after_a_loss else {}


def _may_have_shifted(old: Sequence[Curve], new: Sequence[Curve], pairs: Iterable[int]) -> bool:
    """Tell whether a circle may have been deleted and another added, which moves the later ones up the list."""
    for index in pairs:
        curve = new[index]
        if (at := curve.centre) and (own := math.dist(at, old[index].points[3])) > _ON:
            later = (other.points[3] for other in old[index + 1 :] if other.kind == curve.kind)
            if any(math.dist(at, centre) < own - _ON for centre in later):
                return True
    return False


def _outline_boxes(curves: Sequence[Curve]) -> list[list[float]]:
    """Return for each curve the box round those that are joined to it end to end."""
    meeting = defaultdict(list)
    for index, curve in enumerate(curves):
        for point in curve.points[:3]:
            meeting[cells(point, _ON)].append(index)
    boxes = [[math.inf] * 3 + [-math.inf] * 3 for _ in curves]
    for outline in _joined(meeting.values()):
        axes = list(zip(*(point for index in outline for point in curves[index].points[:3])))
        for index in outline:
            boxes[index] = [*map(min, axes), *map(max, axes)]
    return boxes


def _joined(ties: Iterable[Sequence[int]]) -> list[set[int]]:
    """Return the sets of indices that are tied together, directly or through others."""
    groups: list[set[int]] = []
    for tie in ties:
        touching = [group for group in groups if not group.isdisjoint(tie)]
        groups = [*(group for group in groups if group.isdisjoint(tie)), set(tie).union(*touching)]
    return groups
