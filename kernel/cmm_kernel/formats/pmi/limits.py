"""What a dimension states, whatever it is tied to."""

from dataclasses import dataclass
from typing import Any

from cmm_kernel.errors import InputError
from cmm_kernel.formats.pmi.aspects import SIZES, Aspects
from cmm_kernel.formats.pmi.entities import Entities, Entity, Reference, listed
from cmm_kernel.formats.pmi.fit_classes import fit_limits
from cmm_kernel.formats.pmi.measures import item_name, measure
from cmm_kernel.geometry.tolerances import DRAWN_PLACE

FREE = {"theoretical", "auxiliary", "basic", "reference"}
ENVELOPE = {"envelope requirement": True, "independency": False, "two point size": False}


@dataclass(eq=False)
class Stated:
    entity: Entity
    kind: str  # the file's word for it
    type: str
    name: str
    limits: tuple[float, float] | None = None
    nominal: float | None = None
    words: frozenset[str] = frozenset()
    direction: Any = None

    def fits(self, value: float) -> bool:
        """Tell whether a value of the model's is the one that it speaks of."""
        assert self.limits is not None
        figures = (*self.limits, self.limits[0] if self.nominal is None else self.nominal)
        return min(figures) - DRAWN_PLACE <= value <= max(figures) + DRAWN_PLACE


def named(entity: Entity) -> Stated:
    if entity.matches(SIZES):
        values = entity.attributes("DIMENSIONAL_SIZE")
        kind, type = values[1 if isinstance(values[0], Reference) else 5], "size"
    else:
        kind, type = entity.attributes("SHAPE_ASPECT_RELATIONSHIP")[0], "distance"
    type = "angle" if entity.matches(r"\w*ANGULAR_\w+") else type
    kind = " ".join(str(kind or type).lower().split())
    return Stated(entity, kind, type, f"{kind.removeprefix('linear ')} {entity}")


def read_limits(dimension: Stated, aspects: Aspects, representation: Any, range: Any) -> None:
    entities, quantity = aspects.entities, "angle" if dimension.type == "angle" else "length"
    figures, words = {}, set()
    if representation is not None:
        words |= {item_name(entities[representation])} & ENVELOPE.keys()
        for item in _items(entities, entities[representation].attributes("REPRESENTATION")[1]):
            if item.matches(r"\w*MEASURE_\w+"):
                qualifiers = [entities[own] for own in item.types.get("QUALIFIED_REPRESENTATION_ITEM", [[]])[0]]
                kinds = {item_name(own) for own in qualifiers if own.has("TYPE_QUALIFIER")}
                name = "upper limit" if "maximum" in kinds else "lower limit" if "minimum" in kinds else item_name(item)
                figures[name] = measure(entities, item.reference, quantity)
                words |= kinds - {"maximum", "minimum"}
            elif item.has("DESCRIPTIVE_REPRESENTATION_ITEM"):
                words.add(str(item.attributes("")[-1]).strip().lower())
            elif item.has("AXIS2_PLACEMENT_3D"):
                dimension.direction = getattr(aspects.geometry.of(item, entities[representation])[0], "x", None)
    dimension.words = frozenset(words)
    low, high = figures.pop("lower limit", None), figures.pop("upper limit", None)
    nominal = dimension.nominal = figures.get("nominal value", next(iter(figures.values()), None))
    if not words.isdisjoint(FREE):
        return
    if low is not None and high is not None:
        dimension.limits = min(low, high), max(low, high)
    elif low is not None or high is not None:
        raise InputError(f"it has only {f'a lower limit, {low:g}' if high is None else f'an upper limit, {high:g}'}")
    elif range is not None and nominal is None:
        raise InputError("the file gives its tolerance, but not its value")
    elif range is not None and nominal is not None and entities[range].has("LIMITS_AND_FITS"):
        dimension.limits = fit_limits(nominal, *(str(word or "") for word in entities[range].attributes("")[:3]))
    elif range is not None and nominal is not None:
        low, high = (measure(entities, bound, quantity) for bound in entities[range].attributes("")[:2])
        # Some exporters write the lower bound of a ± without its sign.
        low, high = sorted((-low if low == high else low, high))
        dimension.limits = round(nominal + low, 9), round(nominal + high, 9)


def _items(entities: Entities, numbers: Any) -> list[Entity]:
    found = []
    for item in (entities[number] for number in listed(numbers)):
        found += _items(entities, item.attributes("")[1]) if item.has("COMPOUND_REPRESENTATION_ITEM") else [item]
    return found
