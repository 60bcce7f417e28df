"""What a feature control frame states, whatever it is tied to."""

import re
from dataclasses import dataclass, field
from typing import Any

from cmm_kernel.errors import InputError
from cmm_kernel.formats.pmi.aspects import Aspects
from cmm_kernel.formats.pmi.datums import letter_of
from cmm_kernel.formats.pmi.entities import FAULTS, Entity, Reference, cause_of, listed, plain
from cmm_kernel.formats.pmi.measures import item_name, measure
from cmm_kernel.part.annotations import RUNOUT, TYPES

_TYPES = {f"{type.upper()}_TOLERANCE": type for type in TYPES} | {
    "ROUNDNESS_TOLERANCE": "circularity",
    "COAXIALITY_TOLERANCE": "concentricity",
    "LINE_PROFILE_TOLERANCE": "profile_line",
    "SURFACE_PROFILE_TOLERANCE": "profile_surface",
}
_ANY = "|".join([*_TYPES, r"(?:\w+_)?GEOMETRIC_TOLERANCE(?:_WITH_\w+)?"])
_MATERIAL = {
    f"{amount}_material_{word}": modifier
    for amount, modifier in (("maximum", "MMC"), ("least", "LMC"))
    for word in ("requirement", "condition")
}
_REMARKS = {"free_state": "free state", "statistical_tolerance": "statistical"}
_PLAIN: tuple[str, ...] = (
    "regardless_of_feature_size",
    "all_around",
    "all_over",
    "common_zone",
    "combined_zone",
    "united_feature",
)
_PLAIN += ("separate_zones", "circle_a", "derived_feature", "any_cross_section")
_LOOSER = ("line_element", "each_radial_element", "reciprocity_requirement", "offset_zone")
"""Modifiers that only allow more, so that a part which passes without them passes."""
_ROUND = (
    "cylindrical or circular",
    "cylindrical",
    "within a cylinder",
    "within a circle",
    "spherical",
    "within a sphere",
)


@dataclass(eq=False)
class Frame:
    entity: Entity
    name: str
    type: str | None
    width: float | None = None
    datums: list[str] = field(default_factory=list)
    modifier: str | None = None
    modifiers: list[str] = field(default_factory=list)  # all of them, in the file's words
    options: dict[str, Any] = field(default_factory=dict)  # for `tol_set`
    round: bool = False  # whether its width is a diameter
    projection_end: Entity | None = None
    plane: Entity | None = None  # in which it applies
    fault: str | None = None  # why it cannot be judged


def frames_of(aspects: Aspects) -> list[Frame]:
    """Return every geometric tolerance. One that is not understood has what could be read of it, and a fault."""
    entities = aspects.entities
    frames = {entity.number: _frame(aspects, entity) for entity in entities.of(_ANY)}
    for zone in entities.of(r"TOLERANCE_ZONE(?:_WITH_DATUM)?"):
        values = zone.types.get("TOLERANCE_ZONE", []) if len(zone.types) > 1 else zone.attributes("")[4:]
        for frame in (frames[number] for number in listed(values[0]) if number in frames):
            _read(frame, _zone, aspects, zone, values[1])
    for link in entities.of("GEOMETRIC_TOLERANCE_RELATIONSHIP"):
        name, _, upper, lower = link.attributes("")[:4]
        if (
            upper in frames
            and lower in frames
            and frames[lower].type in ("position", "profile_surface", "profile_line")
        ):
            if "composite" in str(name).lower():
                frames[lower].options["composite"] = True
            elif "simultan" in str(name).lower():
                group = frames[upper].options.setdefault("simultaneous", f"#{upper}")
                frames[lower].options["simultaneous"] = group
    for frame in frames.values():
        _read(frame, _requirement, aspects, list(frames.values()))
    return list(frames.values())


def _frame(aspects: Aspects, entity: Entity) -> Frame:
    type = next((_TYPES[name] for name in entity.types if name in _TYPES), None)
    name = " ".join(str(next(iter(entity.attributes("GEOMETRIC_TOLERANCE")), None) or "").split())
    frame = Frame(entity, name or f"{type or 'tolerance'} {entity}", type)
    for step in (_width, _datums, _modifiers, _extras):
        _read(frame, step, aspects)
    return frame


def _read(frame: Frame, step: Any, *arguments: Any) -> None:
    try:
        step(frame, *arguments)
    except FAULTS as fault:
        frame.fault = frame.fault or cause_of(fault)


def _width(frame: Frame, aspects: Aspects) -> None:
    frame.width = measure(aspects.entities, frame.entity.attributes("GEOMETRIC_TOLERANCE")[2])


def _datums(frame: Frame, aspects: Aspects) -> None:
    entities, entity = aspects.entities, frame.entity
    values = entity.types.get("GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE", [])
    values = values if len(entity.types) > 1 else entity.attributes("")[4:]
    references = [entities[number] for number in values[0]] if values and isinstance(values[0], list) else []
    if references and not references[0].has("DATUM_SYSTEM"):
        # Before AP242, each reference held its own precedence.
        for reference in sorted(references, key=lambda own: own.attributes("DATUM_REFERENCE")[0]):
            _, datum, *modifiers = *reference.attributes("DATUM_REFERENCE"), *_modified(reference)
            _add_datum(frame, [(own, modifiers) for own in _datums_of(aspects, entities[datum])])
        return
    for system in references:
        for number in system.own("DATUM_SYSTEM", 1)[0]:
            _add_datum(frame, _elements(aspects, entities[number]))


def _modified(reference: Entity) -> list[Any]:
    return reference.types.get("REFERENCED_MODIFIED_DATUM", []) if len(reference.types) > 1 else []


def _elements(aspects: Aspects, reference: Entity) -> list[tuple[Entity, list[Any]]]:
    """Return the datums of a compartment, each with its modifiers."""
    if reference.has("DATUM", "COMMON_DATUM"):
        return [(datum, []) for datum in _datums_of(aspects, reference)]
    base, modifiers = reference.own("GENERAL_DATUM_REFERENCE", 2)
    inner = [pair for number in listed(base) for pair in _elements(aspects, aspects.entities[number])]
    return [(datum, [*own, *map(plain, listed(modifiers))]) for datum, own in inner]


def _datums_of(aspects: Aspects, datum: Entity) -> list[Entity]:
    return [own for own in aspects.related(datum) if own.has("DATUM")] if datum.has("COMMON_DATUM") else [datum]


def _add_datum(frame: Frame, elements: list[tuple[Entity, list[Any]]]) -> None:
    letters = "-".join(letter_of(datum) for datum, _ in elements)
    materials = [next((_MATERIAL[word] for word in words if word in _MATERIAL), None) for _, words in elements]
    if len(set(materials)) > 1:
        frame.options["stricter"] = f"the datums of {letters} have unlike modifiers, so it is judged without them"
    frame.datums.append(letters + (f"({materials[0][0]})" if len(set(materials)) == 1 and materials[0] else ""))
    for word in (word for _, words in elements for word in words if word not in (*_MATERIAL, *_REMARKS, *_PLAIN[:1])):
        what = "a modifier with a value" if isinstance(word, Reference) else f'the modifier "{_spoken(word)}"'
        frame.fault = frame.fault or f"its datum {letters} has {what}, which is not understood"


def _modifiers(frame: Frame, aspects: Aspects) -> None:
    for type in ("GEOMETRIC_TOLERANCE_WITH_MODIFIERS", "MODIFIED_GEOMETRIC_TOLERANCE"):
        frame.modifiers += listed(frame.entity.own(type, 1)[0]) if frame.entity.has(type) else []
    frame.modifier = next((_MATERIAL[word] for word in frame.modifiers if word in _MATERIAL), None)
    for word in frame.modifiers:
        if word in _REMARKS:
            frame.options.setdefault("remarks", []).append(_REMARKS[word])
        elif word in ("tangent_plane", "associated_tangent_feature"):
            frame.options["tangent"] = True
        elif word == "separate_requirement":
            frame.options |= {"simultaneous": False} if frame.type in ("position", "profile_surface") else {}
        elif word in _LOOSER:
            frame.options["stricter"] = f'it is judged without its modifier "{_spoken(word)}"'
        elif word not in (*_MATERIAL, *_PLAIN):
            raise InputError(f'it has the modifier "{_spoken(word)}", which is not understood')


def _extras(frame: Frame, aspects: Aspects) -> None:
    entities, entity = aspects.entities, frame.entity
    for key, type in (
        ("unequal", "UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE"),
        ("maximum", "GEOMETRIC_TOLERANCE_WITH_MAXIMUM_TOLERANCE"),
        ("per", "GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT"),
    ):
        if entity.has(type):
            frame.options[key] = measure(entities, entity.own(type, 1)[0])
    if entity.has(area := "GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT"):
        kind, second = entity.own(area, 2)
        if kind not in ("circular", "square", "rectangular"):
            raise InputError(f"it is given per {kind} area, which is not understood")
        if kind != "circular":
            frame.options["per"] = [frame.options["per"], measure(entities, second) if second else frame.options["per"]]


def _zone(frame: Frame, aspects: Aspects, zone: Entity, form: Any) -> None:
    entities = aspects.entities
    name = str(entities[form].attributes("")[0]).strip().lower()
    frame.round = frame.round or name in _ROUND
    frame.plane = next(iter(aspects.related(zone, "affected plane association")), frame.plane)
    for definition in entities.of(r"\w+_ZONE_DEFINITION"):
        values = definition.attributes("TOLERANCE_ZONE_DEFINITION")
        if values[0] != zone.number:
            continue
        if definition.has("PROJECTED_ZONE_DEFINITION"):
            end, height = definition.own("PROJECTED_ZONE_DEFINITION", 2)
            frame.options["projected"], frame.projection_end = measure(entities, height), end and entities[end]
        elif definition.has("RUNOUT_ZONE_DEFINITION"):
            # OpenCASCADE writes one, with no orientation, for the zone of any tolerance.
            orientation = definition.attributes("")[-1] if frame.type in RUNOUT else None
            angle = measure(entities, entities[orientation].attributes("")[0], "angle") if orientation else 0.0
            if abs((angle + 45) % 90 - 45) > 0.01:
                raise InputError(f"its runout is read at {angle:g}°, and not square to the surface")
        elif not definition.has("TOLERANCE_ZONE_DEFINITION") or definition.has("NON_UNIFORM_ZONE_DEFINITION"):
            raise InputError(f"its zone is a {_spoken(next(iter(definition.types)))}, which is not understood")
    if name == "non uniform" or zone.has("TOLERANCE_ZONE_WITH_DATUM"):
        raise InputError(f"its zone is {'not uniform' if name == 'non uniform' else 'oriented by a datum of its own'}")


def _requirement(frame: Frame, aspects: Aspects, frames: list[Frame]) -> None:
    """Take SEP REQT and SIM REQT, which most exporters write only in the annotation's text."""
    if frame.type not in ("position", "profile_surface"):
        return
    callouts = [callout for callout, linked in aspects.callouts.items() if frame.entity.number in linked]
    beside = {number for callout in callouts for number in aspects.callouts[callout]}
    owners = [other.entity for other in frames if other is frame or other.entity.number in beside]
    items = [
        item
        for owner in (*owners, *map(aspects.entities.__getitem__, callouts))
        for item, _ in aspects.properties(owner)
    ]
    words = " ".join(str(item.attributes("")[-1]) for item in items if item_name(item) == "equivalent unicode string")
    if "SEP REQT" in words:
        frame.options.setdefault("simultaneous", False)
    elif (group := re.search(r"SIM REQT *(\d*)", words)) and (frame.options.get("composite") or len(owners) == 1):
        frame.options.setdefault("simultaneous", group[1] or True)


def _spoken(word: object) -> str:
    return str(word).lower().replace("_", " ")
