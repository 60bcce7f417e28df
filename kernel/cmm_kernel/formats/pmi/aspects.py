"""Shape aspects: the file's names for the places on the part that datums, tolerances and dimensions speak of."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from cmm_kernel.formats.pmi.entities import Entities, Entity, Reference, listed
from cmm_kernel.formats.pmi.geometry import Geometry, Mark

SIZES = r"(?:DIMENSIONAL|ANGULAR)_SIZE(?:_WITH_\w+)?"
LOCATIONS = r"(?:DIRECTED_)?(?:DIMENSIONAL|ANGULAR)_LOCATION(?:_WITH_\w+)?"
_RELATIONSHIPS = (
    r"SHAPE_ASPECT_(?:DERIVING_)?RELATIONSHIP|FEATURE_FOR_DATUM_TARGET_RELATIONSHIP|SHAPE_ASPECT_ASSOCIATIVITY"
)
_USAGES = r"(?:CHAIN_BASED_)?(?:GEOMETRIC_ITEM_SPECIFIC|ITEM_IDENTIFIED_REPRESENTATION)_USAGE"
_CALLOUTS = r"DRAUGHTING_MODEL_ITEM_ASSOCIATION(?:_WITH_PLACEHOLDER)?"


@dataclass(frozen=True, eq=False)
class Place:
    groups: tuple[tuple[int, ...], ...] = ()  # the solid's faces, as the file groups them
    marks: tuple[Mark, ...] = ()
    pattern: bool = False  # whether the file calls it one
    derived: bool = False  # whether it is a size, or an axis or a middle plane, and not the surfaces themselves

    @property
    def faces(self) -> list[int]:
        return list(dict.fromkeys(face for group in self.groups for face in group))


class Aspects:
    def __init__(self, entities: Entities, geometry: Geometry) -> None:
        self.entities, self.geometry = entities, geometry
        self._related: dict[int, list[tuple[str, Any]]] = defaultdict(list)
        self._relating: dict[int, list[Any]] = defaultdict(list)
        self._items: dict[int, list[tuple[Any, Any]]] = defaultdict(list)
        self._properties: dict[int, list[Any]] = defaultdict(list)
        self.callouts: dict[int, list[Any]] = defaultdict(list)
        """What each drawn annotation is associated with."""
        for link in entities.of(_RELATIONSHIPS):
            name, _, relating, related = link.attributes("SHAPE_ASPECT_RELATIONSHIP")[:4]
            if link.has("FEATURE_FOR_DATUM_TARGET_RELATIONSHIP"):
                relating, related = related, relating
            self._related[relating].append((str(name).lower(), related))
            self._relating[related].append(relating)
        for usage in entities.of(_USAGES):
            aspect, representation, items = usage.attributes("ITEM_IDENTIFIED_REPRESENTATION_USAGE")[2:5]
            self._items[aspect] += [(item, representation) for item in listed(items)]
        for link in entities.of(_CALLOUTS):
            definition, _, callouts = link.attributes("ITEM_IDENTIFIED_REPRESENTATION_USAGE")[2:5]
            for callout in listed(callouts):
                self.callouts[callout].append(definition)
        drawn = {own.number: own.attributes("")[2] for own in entities.of("CHARACTERIZED_ITEM_WITHIN_REPRESENTATION")}
        for link in entities.of("(?:PROPERTY|SHAPE)_DEFINITION_REPRESENTATION"):
            definition, representation = link.attributes("PROPERTY_DEFINITION_REPRESENTATION")[:2]
            if entities[definition].has("PROPERTY_DEFINITION"):
                owner = entities[definition].attributes("PROPERTY_DEFINITION")[2]
                self._properties[drawn.get(owner, owner)].append(representation)

    def relating(self, aspect: Entity) -> list[Entity]:
        return [self.entities[other] for other in self._relating[aspect.number]]

    def related(self, aspect: Entity, name: str | None = None) -> list[Entity]:
        return [self.entities[other] for own, other in self._related[aspect.number] if name in (None, own)]

    def properties(self, entity: Entity) -> list[tuple[Entity, Entity]]:
        """Return the items that describe an entity, each with its representation."""
        representations = [self.entities[number] for number in self._properties[entity.number]]
        return [(self.entities[item], own) for own in representations for item in own.attributes("REPRESENTATION")[1]]

    def place(self, aspect: Entity, owner: Entity | None = None) -> Place:
        """Return where an aspect lies; or, if the file does not say, what the annotation of its `owner` points at."""
        found = self._place(aspect, frozenset())
        if found.groups or found.marks or owner is None:
            return found
        others = [self.entities[n] for linked in self.callouts.values() if owner.number in linked for n in linked]
        return _joined([self._place(other, frozenset()) for other in others if other.has("SHAPE_ASPECT")])

    def _place(self, aspect: Entity, within: frozenset[int]) -> Place:
        if aspect.number in within:
            return Place()
        own: list[int | Mark] = []
        for item, representation in self._items[aspect.number]:
            own += self.geometry.of(self.entities[item], self.entities[representation])
        faces = tuple(found for found in own if isinstance(found, int))
        ends = dimension_ends(self.entities, aspect)
        parts = ends + [other for other in self.related(aspect) if not other.has("DATUM", "COMMON_DATUM")]
        places = [self._place(other, within | {aspect.number}) for other in parts]
        marks = tuple(found for found in own if isinstance(found, Mark))
        whole = _joined([Place((faces,) * bool(faces), marks), *places])
        words = " ".join(str(word) for word in aspect.attributes("SHAPE_ASPECT")[:2]).lower()
        pattern = "pattern of" in words or (len(places) == 1 and whole.pattern)
        derived = bool(ends) or aspect.has("CENTRE_OF_SYMMETRY", "DERIVED_SHAPE_ASPECT") or whole.derived
        groups = whole.groups if len(places) == 1 else tuple(filter(None, (faces, *(tuple(p.faces) for p in places))))
        return Place(groups, whole.marks, pattern, derived)


def dimension_ends(entities: Entities, dimension: Entity) -> list[Entity]:
    """Return the aspect that a size is of, or the two that a location runs between; none if it is no dimension."""
    if dimension.matches(SIZES):
        values = dimension.attributes("DIMENSIONAL_SIZE")
        # With a datum feature, it has a shape aspect's four attributes first.
        return [entities[values[0] if isinstance(values[0], Reference) else values[4]]]
    if dimension.matches(LOCATIONS):
        values = dimension.attributes("SHAPE_ASPECT_RELATIONSHIP")
        return [entities[end] for end in (values[2:4] if isinstance(values[3], Reference) else values[-2:])]
    return []


def _joined(places: list[Place]) -> Place:
    groups = tuple(group for place in places for group in place.groups)
    marks = tuple(mark for place in places for mark in place.marks)
    return Place(groups, marks, any(place.pattern for place in places), any(place.derived for place in places))
