"""The tolerances, modifiers and datums that fit a feature.

The kernel has the last word, but takes seconds to start. A test holds these rules against its own.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, permutations
from typing import Mapping, Sequence

from FreeCAD import Vector

from freecad_cmm.objects.callouts import MODIFIERS, TYPES
from freecad_cmm.tolerancing.features import AXIAL, FLAT, OF_SIZE, Feature, Item, faces_of
from freecad_cmm.tolerancing.surfaces import DRAWN_ANGLE, DRAWN_PLACE, across, angle_between, mean

FORM, ORIENTATION, PROFILE, RUNOUT = TYPES[:4], TYPES[4:7], TYPES[10:12], TYPES[12:]
MOST_DATUMS = 3
_ANY = (*FLAT, *AXIAL, "sphere", "freeform")
_APPLIES_TO = {
    "straightness": (*FLAT, "cylinder", "cone"),
    "flatness": FLAT,
    "circularity": (*AXIAL, "sphere"),
    "cylindricity": ("cylinder",),
    **dict.fromkeys(ORIENTATION, (*FLAT, "cylinder", "cone", "freeform")),
    "position": (*FLAT, "cylinder", "cone", "sphere", "freeform"),
    "concentricity": ("cylinder", "cone", "sphere"),
    "symmetry": ("width", "cylinder", "cone"),
    **dict.fromkeys(PROFILE, _ANY),
    **dict.fromkeys(RUNOUT, (*AXIAL, "plane", "sphere", "freeform")),
}
_OPTIONS = {
    "direction": (("straightness", *ORIENTATION, "position", "symmetry", "profile_line"), _ANY),
    "axis": (("straightness",), ("cylinder", "cone")),
    "projected": ((*ORIENTATION, "position"), ("cylinder",)),
    "unequal": (PROFILE, _ANY),
    "tangent": ((*ORIENTATION, "position", "profile_surface"), ("plane",)),
    "composite": (("position", *PROFILE), _ANY),
}
_LOOSELY = 40  # times the usual tolerances, for a spline that is only nearly round


@dataclass(frozen=True)
class Offers:
    feature: Feature
    datums: Mapping[str, Feature]
    standard: str

    def suits(self, type: str) -> bool:
        """Tell whether the type is one for this kind of feature, whatever the datums."""
        return any(reading.kind in _APPLIES_TO[type] for reading in _readings(self.feature[0]))

    def types(self) -> list[str]:
        suited = filter(self.suits, TYPES)
        return [type for type in suited if self.suffices(type, []) or self.references(type, [])]

    def modifiers(self, type: str) -> Sequence[str]:
        centred = ("concentricity", "symmetry") if self.standard == "ISO" else ()
        fits = type in ("straightness", "flatness", *ORIENTATION, "position", *centred)
        return MODIFIERS if fits and self.feature[0].kind in OF_SIZE else MODIFIERS[:1]

    def options(self, type: str) -> list[str]:
        kind = self.feature[0].kind
        found = [key for key, (types, kinds) in _OPTIONS.items() if type in types and kind in kinds]
        # The zone of a plane or a width can only lie along it.
        return [key for key in found if key != "direction" or kind not in FLAT or type in (*FORM, *PROFILE)]

    def references(self, type: str, earlier: Sequence[str]) -> list[str]:
        """Return the datums, common ones too, that may follow `earlier` in a frame that can still be completed."""
        if type in FORM or len(earlier) >= MOST_DATUMS:
            return []
        helpful = [reference for reference in self._references if self._served(type, reference)]
        found: dict[frozenset[str], str] = {}
        for reference in self._references:
            letters, frame = frozenset(reference.split("-")), [*earlier, reference]
            # A common datum takes its direction from its first letter, so the other order may serve better.
            if letters in found and (self.suffices(type, [*earlier, found[letters]]) or not self.suffices(type, frame)):
                continue
            if self._completes(type, frame, helpful):
                found[letters] = reference
        return list(found.values())

    def datum_modifiers(self, reference: str) -> Sequence[str]:
        sized = all(letter in self.datums and self.datums[letter][0].kind in OF_SIZE for letter in reference.split("-"))
        return MODIFIERS if sized else MODIFIERS[:1]

    def suffices(self, type: str, frame: Sequence[str]) -> bool:
        """Tell whether the tolerance needs no further datum."""
        if not frame:
            return type in (*FORM, *PROFILE) or (type == "position" and len(self.feature) > 1)
        if not self._allowed(type, frame):
            return False
        if type in RUNOUT:  # the part turns about the first axis
            frame = [reference for reference in frame if self._items(reference)[0].kind in AXIAL][:1]
        return len({place for reference in frame for place in self._served(type, reference)}) == len(self.feature)

    def _completes(self, type: str, frame: Sequence[str], helpful: Sequence[str]) -> bool:
        counts = range(MOST_DATUMS - len(frame) + 1) if self._allowed(type, frame) else ()
        return any(self.suffices(type, [*frame, *more]) for count in counts for more in combinations(helpful, count))

    def _allowed(self, type: str, frame: Sequence[str]) -> bool:
        letters = [letter for reference in frame for letter in reference.split("-")]
        if len(set(letters)) < len(letters) or not all(letter in self.datums for letter in letters):
            return False
        return type in (*PROFILE, *RUNOUT) or faces_of(self.datums.get(frame[0], ())) != faces_of(self.feature)

    def _served(self, type: str, reference: str) -> list[int]:
        """Return the places of those of the feature's items that the datum gives the tolerance a meaning for."""
        if (type, reference) not in self._known:
            datum = self._items(reference)
            self._known[type, reference] = [
                place
                for place, item in enumerate(self.feature)
                if any(own.kind in _APPLIES_TO[type] and _serves(type, own, datum) for own in _readings(item))
            ]
        return self._known[type, reference]

    def _items(self, reference: str) -> Feature:
        return [item for letter in reference.split("-") for item in self.datums[letter]]

    @cached_property
    def _references(self) -> list[str]:
        letters = sorted(self.datums)
        return [*letters, *map("-".join, sorted(permutations(letters, 2), key=lambda pair: pair[0] > pair[1]))]

    @cached_property
    def _known(self) -> dict[tuple[str, str], list[int]]:
        return {}


def drawn_angle(first: Item, second: Item) -> float | None:
    """Return the angle between two planes, two axes, or an axis and a plane."""
    if first.direction is None or second.direction is None:
        return None
    angle = angle_between(first.direction, second.direction)
    return angle if (first.kind in FLAT) == (second.kind in FLAT) else math.pi / 2 - angle


def _readings(item: Item) -> list[Item]:
    return [item, replace(item, kind="freeform", direction=None)] if item.doubtful else [item]


def _serves(type: str, item: Item, datum: Feature) -> bool:
    first, slack = datum[0], _LOOSELY if item.doubtful or datum[0].doubtful else 1
    angle, offset = drawn_angle(item, first), item.centre - mean([member.centre for member in datum])
    parallel, near = (angle or 0) <= slack * DRAWN_ANGLE, slack * DRAWN_PLACE
    if type == "angularity" or (type in ORIENTATION and item.kind == "freeform"):
        return first.direction is not None
    if type in ORIENTATION:
        return angle is not None and abs(angle - (type != "parallelism") * math.pi / 2) <= slack * DRAWN_ANGLE
    if type == "concentricity":
        axis = item.direction if first.direction is None else first.direction
        apart = offset if axis is None else across(offset, axis)
        return first.kind in (*AXIAL, "sphere") and parallel and apart.Length <= near
    if type == "symmetry":
        return angle is not None and _off_centre(item, first, offset, parallel) <= near
    if type in RUNOUT and first.kind in AXIAL:
        square = item.direction is None or angle_between(item.direction, first.direction) <= slack * DRAWN_ANGLE
        return square and (item.kind in ("plane", "freeform") or across(offset, first.direction).Length <= near)
    return type not in RUNOUT


def _off_centre(item: Item, datum: Item, offset: Vector, parallel: bool) -> float:
    flat = next((own for own in (datum, item) if own.kind in FLAT), None)
    if parallel:
        return float(abs(offset.dot(flat.direction)) if flat else across(offset, item.direction).Length)
    # A cross hole is symmetric about a shaft whose axis it meets.
    assert item.direction is not None
    return math.inf if flat else float(abs(offset.dot(item.direction.cross(datum.direction).normalize())))
