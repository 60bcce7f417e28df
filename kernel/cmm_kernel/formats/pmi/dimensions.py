"""Dimensions with limits: sizes, distances and angles. A basic or a reference dimension sets none."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.pmi import grouping
from cmm_kernel.formats.pmi.aspects import LOCATIONS, SIZES, Aspects, Place, dimension_ends
from cmm_kernel.formats.pmi.entities import FAULTS, Entities, Entity, Reference, cause_of, listed
from cmm_kernel.formats.pmi.fit_classes import fit_limits
from cmm_kernel.formats.pmi.measures import item_name, measure
from cmm_kernel.geometry.tolerances import DRAWN_PLACE
from cmm_kernel.part import attach
from cmm_kernel.part.dimensions import nominal_value
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature, feature_of
from cmm_kernel.part.model import Part

_FREE = {"theoretical", "auxiliary", "basic", "reference"}
_ENVELOPE = {"envelope requirement": True, "independency": False, "two point size": False}
_PLAIN = {"statistical", "statistical tolerance", "free state condition", "any cross section", "square", "designed", ""}
_TIMES = {"diameter": 1, "spherical diameter": 1, "thickness": 1, "width": 1, "radius": 2, "spherical radius": 2}
_MOST_PAIRS = 400


@dataclass(eq=False)
class _Dimension:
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


def with_dimensions(part: Part, aspects: Aspects) -> Part:
    entities = aspects.entities
    values = {
        link.attributes("")[0]: link.attributes("")[1]
        for link in entities.of("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION")
    }
    ranges = {link.attributes("")[1]: link.attributes("")[0] for link in entities.of("PLUS_MINUS_TOLERANCE")}
    bare = []
    for entity in entities.of(f"{SIZES}|{LOCATIONS}"):
        dimension = _named(entity)
        try:
            _read(dimension, aspects, values.get(entity.number), ranges.get(entity.number))
            if dimension.limits:
                part = _with(part, aspects, dimension)
            elif dimension.words.isdisjoint(_FREE):
                bare.append(dimension.name)
        except FAULTS as fault:
            reason = cause_of(fault).replace(f'"{dimension.name}" ', "it ", 1)
            part = attach.unjudged(part, dimension.name, dimension.type, reason, limits=dimension.limits)
    if bare:
        part = replace(part, notes=(*part.notes, f"the file gives no limits for {listing(bare)}, so none are judged."))
    return part


def _named(entity: Entity) -> _Dimension:
    if entity.matches(SIZES):
        values = entity.attributes("DIMENSIONAL_SIZE")
        kind, type = values[1 if isinstance(values[0], Reference) else 5], "size"
    else:
        kind, type = entity.attributes("SHAPE_ASPECT_RELATIONSHIP")[0], "distance"
    type = "angle" if entity.matches(r"\w*ANGULAR_\w+") else type
    kind = " ".join(str(kind or type).lower().split())
    return _Dimension(entity, kind, type, f"{kind.removeprefix('linear ')} {entity}")


def _read(dimension: _Dimension, aspects: Aspects, representation: Any, range: Any) -> None:
    entities, quantity = aspects.entities, "angle" if dimension.type == "angle" else "length"
    figures, words = {}, set()
    if representation is not None:
        words |= {item_name(entities[representation])} & _ENVELOPE.keys()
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
    if not words.isdisjoint(_FREE):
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


def _with(part: Part, aspects: Aspects, dimension: _Dimension) -> Part:
    if strange := sorted(dimension.words - _PLAIN - _ENVELOPE.keys()):
        note = f'"{dimension.name}" is judged without its note "{strange[0]}".'
        if strange[0].endswith((" size", " criteria", " section", " tolerance", " feature")):
            raise InputError(f'it has the modifier "{strange[0]}", which is not understood')
        part = replace(part, notes=(*part.notes, note))
    places = [aspects.place(end, dimension.entity) for end in dimension_ends(aspects.entities, dimension.entity)]
    if dimension.type == "size":
        return _with_size(part, dimension, places[0])
    if dimension.kind.startswith("curve") or dimension.entity.matches(r"\w+_WITH_PATH"):
        raise InputError("it runs along a curve")
    return _with_relation(part, dimension, places)


def _with_size(part: Part, dimension: _Dimension, place: Place) -> Part:
    if dimension.kind not in _TIMES:
        raise InputError(f"a {dimension.kind} is not measured")
    assert dimension.limits is not None
    times, faces = _TIMES[dimension.kind], grouping.faces_of(part.shape, place)
    surfaces = grouping.surfaces(part.shape, faces)
    rounds = [surface for surface in surfaces if surface.size]
    widths = grouping.widths(part.shape, place, faces) if times == 1 else []
    choices = [widths, rounds] if dimension.kind in ("thickness", "width") else [rounds, widths]
    fitting = [[item for item in items if dimension.fits((item.size or 0) / times)] for items in choices]
    if not (items := fitting[0] or fitting[1]):
        if not choices[0]:
            raise InputError(f"its faces, {_named_faces(surfaces)}, have no {dimension.kind}")
        raise InputError(f"the model's {dimension.kind} there is {(choices[0][0].size or 0) / times:.6g}")
    # A hole's floor is often picked with it, but each face of a radius has that radius.
    taken = {face for item in items for face in item.faces}
    rest = [own for own in surfaces if own.faces[0] not in taken and (times == 2 or own.kind == items[0].kind)]
    options: dict[str, Any] = {"envelope": next((_ENVELOPE[w] for w in dimension.words if w in _ENVELOPE), None)}
    if times == 2:
        options["envelope"] = False
    if any(mark.kind == "area" for mark in place.marks):
        options["stricter"] = "it holds only an area, and is judged on whole faces"
    low, high = (times * limit for limit in dimension.limits)
    for kind in dict.fromkeys(item.kind for item in items):
        if own := [item for item in items if item.kind == kind and part.limits_of(item) != (low, high)]:
            part, feature = grouping.with_items(part, own)
            part = attach.size(part, feature, low, high, name=dimension.name + ", doubled" * (times == 2), **options)
    if rest:
        reason = f"no such {dimension.kind} can be taken from {_named_faces(rest)}"
        part = attach.unjudged(part, dimension.name, "size", reason, limits=dimension.limits)
    return part


def _with_relation(part: Part, dimension: _Dimension, places: list[Place]) -> Part:
    """Attach a distance or an angle for each pair of the two ends' features that the model has it between."""
    assert dimension.limits is not None
    ends = [grouping.faces_of(part.shape, place) for place in places]
    whole = feature_of(part.shape, "", [face for faces in ends for face in faces])
    if dimension.type == "distance" and whole.kind == "width" and dimension.fits(whole.size or 0):
        if not dimension.entity.has("DIRECTED_DIMENSIONAL_LOCATION") and not part.limits_of(whole):
            part, feature = grouping.with_items(part, [whole])
            return attach.size(part, feature, *dimension.limits, name=dimension.name)
    options = [_choices(part, place, faces) for place, faces in zip(places, ends, strict=True)]
    if len(places) == 1 and whole.items[0].kind == "cone":
        part, _ = grouping.with_faces(part, whole.faces)
        return _with_pairs(part, dimension, [(item,) for item in whole.items])[0]
    if len(places) == 1:
        options = [[[surface]] for surface in grouping.surfaces(part.shape, ends[0])]
    if len(options) != 2:
        raise InputError("its faces are neither a cone nor two features")
    fault = None
    for firsts, seconds in product(*options):
        found, count, cause = _with_pairs(part, dimension, list(product(firsts, seconds))[:_MOST_PAIRS])
        if count >= max(
            len(own) if place.faces else 1 for own, place in zip((firsts, seconds), places * 2, strict=False)
        ):
            return found
        fault = fault or cause
    raise InputError(fault or "its features cannot be paired")


def _choices(part: Part, place: Place, faces: list[int]) -> list[list[Feature]]:
    """Return the ways to read one end of a dimension: as one feature, as widths, or as each of its surfaces."""
    whole, surfaces = feature_of(part.shape, "", faces), grouping.surfaces(part.shape, faces)
    if not place.faces:
        # An edge stands for a face that meets it, but a hole's depth to its rim is not to its axis.
        return [[own] for own in surfaces] + [[own] for own in _beside(part, place)]
    found = [[whole]] * (whole.kind not in ("pattern", "freeform")) + [grouping.widths(part.shape, place, faces)]
    return [own for own in (*found, surfaces, [own for own in surfaces if own.kind == "plane"]) if own]


def _beside(part: Part, place: Place) -> list[Feature]:
    faces = [face for mark in place.marks for face in grouping.faces_under(part.shape, mark)]
    return [surface for surface in grouping.surfaces(part.shape, faces) if surface.kind == "plane"]


def _with_pairs(part: Part, dimension: _Dimension, pairs: list[Any]) -> tuple[Part, int, str | None]:
    assert dimension.limits is not None
    count, fault = 0, None
    for pair in pairs:
        trial, names = part, []
        for item in pair:
            trial, name = grouping.with_items(trial, [item])
            names.append(name)
        try:
            if dimension.type == "angle":
                trial = attach.angle(trial, names[0], (*names, None)[1], *dimension.limits, name=dimension.name)
            else:
                way = None if any(item.kind in ("plane", "width") for item in pair) else dimension.direction
                trial = attach.distance(
                    trial, names[0], names[1], *dimension.limits, direction=way, name=dimension.name
                )
        except InputError as error:
            fault = fault or str(error)
            continue
        added = next(own for own in trial.dimensions if own not in part.dimensions)
        if dimension.fits(value := nominal_value(added, [trial.features[name] for name in names])):
            part, count = trial, count + 1
        else:
            fault = f"the model has {value:.6g} between its faces, {listing(names)}"
    if len(pairs[0]) == 1 and count < len(pairs):
        raise InputError(fault or "")
    return part, count, fault


def _named_faces(surfaces: list[Feature]) -> str:
    return listing(face_name(surface.faces[0]) for surface in surfaces)
