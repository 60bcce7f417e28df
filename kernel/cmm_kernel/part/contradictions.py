"""Annotations that each make sense alone, but not beside each other. All of them are still judged as they stand."""

from collections.abc import Iterator
from itertools import combinations, permutations

from cmm_kernel.geometry.tolerances import AT_THE_LIMIT
from cmm_kernel.part.annotations import ORIENTATION, Tolerance
from cmm_kernel.part.model import Part
from cmm_kernel.part.traces import is_of_median

_OF_SURFACE = ("total_runout", "profile_surface")
_HELD_BY = {
    "straightness": ("flatness", "cylindricity", *_OF_SURFACE),
    "flatness": _OF_SURFACE,
    "circularity": ("cylindricity", "circular_runout", *_OF_SURFACE),
    "cylindricity": _OF_SURFACE,
    "circular_runout": ("total_runout",),
    "profile_line": ("profile_surface",),
    **dict.fromkeys(ORIENTATION, ("position",)),
}
"""The types that already hold what each type does, to their own width."""


def contradictions(part: Part) -> list[str]:
    """Return sentences that each start with the name of an annotation, or with a datum's letter."""
    by_feature: dict[frozenset[tuple[int, ...]], list[Tolerance]] = {}
    for tolerance in part.tolerances:
        items = part.features[tolerance.feature].items
        by_feature.setdefault(frozenset(item.faces for item in items), []).append(tolerance)
    found = [words for own in by_feature.values() for words in (*_repeats(own), *_segments(own), *_idle(part, own))]
    return [*_shared_features(part), *found, *_rule_one(part), *_repeated_dimensions(part), *_walls(part)]


def _shared_features(part: Part) -> Iterator[str]:
    seen: dict[object, str] = {}
    for letter, feature in part.datum_features.items():
        if letter not in part.targets and (first := seen.setdefault((feature.kind, feature.faces), letter)) != letter:
            yield f"datum {letter} is on the same feature as datum {first}."


def _repeats(tolerances: list[Tolerance]) -> Iterator[str]:
    seen: dict[object, Tolerance] = {}
    for own in tolerances:
        zone = None if own.direction is None else tuple(abs(own.direction).round(6))
        first = seen.setdefault((own.type, own.datums, own.modifier, own.qualifiers, zone), own)
        if first is not own and not own.stricter and not first.stricter:
            how = "" if abs(own.width - first.width) <= AT_THE_LIMIT else " with another width"
            yield f'"{own.name}" repeats "{first.name}"{how}.'


def _segments(tolerances: list[Tolerance]) -> Iterator[str]:
    above: dict[str, Tolerance] = {}
    for own in tolerances:
        if own.composite and (upper := above.get(own.type)):
            if own.width >= upper.width:
                yield f'"{own.name}" is a lower segment, but is no tighter than "{upper.name}" above it.'
            letters = [[reference.letters for reference in entry.datums] for entry in (own, upper)]
            if letters[0] != letters[1][: len(letters[0])]:
                yield f'"{own.name}" is a lower segment, but its datums are not the first of those of "{upper.name}".'
        elif not own.composite:
            above[own.type] = own


def _idle(part: Part, tolerances: list[Tolerance]) -> Iterator[str]:
    """Find refinements that are wider than what they refine."""
    told = set()
    for own, other in permutations(filter(_is_plain, tolerances), 2):
        item = part.features[own.feature].items[0]
        holders = _HELD_BY.get(own.type, ())
        if item.kind == "plane" and own.type in ("flatness", "straightness"):
            holders += (*ORIENTATION, "position")
        elif item.kind == "plane" and own.type in ORIENTATION:
            holders += ("profile_surface",)
        related = own.datums == other.datums[: len(own.datums)]
        if other.type in holders and related and not is_of_median(own, item) and own.width > other.width:
            if own not in told:
                yield f'"{own.name}" is wider than "{other.name}", which holds the feature more tightly already.'
            told.add(own)


def _rule_one(part: Part) -> Iterator[str]:
    """Find tolerances of form that the envelope at maximum material leaves no room for."""
    for own in filter(_is_plain, part.tolerances):
        item = part.features[own.feature].items[0]
        if own.type in ("straightness", "circularity", "cylindricity") and not is_of_median(own, item):
            size = part.size_of(item)
            enveloped = size and (part.standard == "ASME" if size.envelope is None else size.envelope)
            if size and enveloped and own.width > size.limits[1] - size.limits[0] + AT_THE_LIMIT:
                yield f'"{own.name}" is wider than the limits of "{size.name}", whose envelope holds the form already.'


def _repeated_dimensions(part: Part) -> Iterator[str]:
    seen: dict[object, str] = {}
    for size in part.sizes:
        for item in part.features[size.feature].items:
            seen["distance", frozenset(side.faces for side in item.members), None] = size.name
    for own in part.dimensions:
        ends = frozenset(part.features[name].faces for name in own.features)
        way = None if own.direction is None else tuple(abs(own.direction).round(6))
        if (first := seen.setdefault((own.type, ends, way), own.name)) != own.name:
            yield f'"{own.name}" gives limits to what "{first}" does already.'


def _walls(part: Part) -> Iterator[str]:
    for first, second in combinations(part.walls, 2):
        shared = first.feature == second.feature or None in (first.feature, second.feature)
        if shared and max(first.limits[0], second.limits[0]) > min(first.limits[1], second.limits[1]):
            yield f'"{second.name}" leaves no wall that "{first.name}" also allows.'


def _is_plain(tolerance: Tolerance) -> bool:
    modified = tolerance.modifier or any(reference.modifier for reference in tolerance.datums)
    return not (modified or tolerance.qualifiers or tolerance.stricter) and tolerance.direction is None
