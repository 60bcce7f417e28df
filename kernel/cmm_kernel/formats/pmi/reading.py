"""All of a file's annotations, and a note of those that are only drawn."""

import re
from dataclasses import replace
from typing import Any

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.pmi.aspects import LOCATIONS, SIZES, Aspects
from cmm_kernel.formats.pmi.datums import with_datums
from cmm_kernel.formats.pmi.dimensions import with_dimensions
from cmm_kernel.formats.pmi.entities import FAULTS, Entities, Entity, Reference
from cmm_kernel.formats.pmi.frames import frames_of
from cmm_kernel.formats.pmi.geometry import Geometry
from cmm_kernel.formats.pmi.tolerances import with_tolerances
from cmm_kernel.part import attach
from cmm_kernel.part.model import Part

_MEANT = rf"{SIZES}|{LOCATIONS}|\w*(?:DATUM|TOLERANCE)\w*"
_MOST_NAMED = 8


def with_pmi(part: Part, text: str, reader: Any) -> Part:
    """Return `part` with the annotations of the STEP `text`, from which `reader` made its shape."""
    try:
        entities = Entities(text)
        aspects = Aspects(entities, Geometry(entities, reader, part.shape))
        frames, words = frames_of(aspects), _words(entities, "DESCRIPTIVE_REPRESENTATION_ITEM")
        taken: set[str] = set()
        for frame in frames:
            taken.add(name := attach.unused_name(frame.name, taken))
            frame.name = name
        part = with_datums(replace(part, standard=_standard(entities, words)), aspects)
        part = with_tolerances(with_dimensions(part, aspects), aspects, frames, "INDIVIDUALLY" in words)
        return _with_unread(part, aspects)
    except FAULTS as fault:
        cause = f": {fault}" if isinstance(fault, InputError) else ""
        raise InputError(f"the tolerances of this STEP file are damaged{cause}. Give them in a spec.") from None


def _words(entities: Entities, types: str) -> str:
    values = (value for entity in entities.of(types) for own in entity.types.values() for value in own)
    return "\n".join(value for value in values if isinstance(value, str)).upper()


def _standard(entities: Entities, notes: str) -> str:
    named = _words(entities, "DOCUMENT|PRODUCT|PRODUCT_DEFINITION_FORMATION")
    for words in (named, notes):
        if re.search(r"ASME|Y14\.", words):
            return "ASME"
        if re.search(r"ISO[ _-]?(?:1101|5459|8015|14405|16792|GPS)", words):
            return "ISO"
    return "ASME"


def _with_unread(part: Part, aspects: Aspects) -> Part:
    entities, notes = aspects.entities, []
    for hole in entities.of(r"\w*HOLE(?:_DEFINITION)?"):
        values = [value for own in hole.types.values() for value in own if isinstance(value, Reference)]
        if any(entities[value].has("TOLERANCE_VALUE", "LIMITS_AND_FITS") for value in values):
            part = attach.unjudged(part, f"hole {hole}", "size", "the limits within a hole's definition are not read")
    if entities.of("DEFAULT_TOLERANCE_TABLE"):
        notes.append("the file's table of default tolerances is not applied.")
    drawn = [own for own in entities.of("DRAUGHTING_CALLOUT") if not _is_meant(aspects, own)]
    if drawn:
        names = [f'"{own.attributes("REPRESENTATION_ITEM")[0] or own}"' for own in drawn[:_MOST_NAMED]]
        names += [f"{len(drawn) - _MOST_NAMED} more"] * (len(drawn) > _MOST_NAMED)
        notes.append(f"these annotations are only text or pictures, and are not judged: {listing(names)}.")
    elif not entities.of(_MEANT) and entities.of(r"\w*ANNOTATION_\w*OCCURRENCE"):
        notes.append("the file's annotations are only text or pictures; give its tolerances in a spec.")
    return replace(part, notes=(*part.notes, *notes))


def _is_meant(aspects: Aspects, callout: Entity) -> bool:
    return any(aspects.entities[number].matches(_MEANT) for number in aspects.callouts.get(callout.number, ()))
