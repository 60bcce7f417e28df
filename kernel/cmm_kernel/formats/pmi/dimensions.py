"""Dimensions with limits: sizes, distances and angles. A basic or a reference dimension sets none."""

from dataclasses import replace
from typing import Any

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.pmi import grouping
from cmm_kernel.formats.pmi.aspects import LOCATIONS, SIZES, Aspects, Place, dimension_ends
from cmm_kernel.formats.pmi.entities import FAULTS, cause_of
from cmm_kernel.formats.pmi.limits import ENVELOPE, FREE, Stated, named, read_limits
from cmm_kernel.formats.pmi.relations import with_angle, with_depths, with_distance
from cmm_kernel.part import attach
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature
from cmm_kernel.part.model import Part

_PLAIN = {
    "statistical",
    "statistical tolerance",
    "free state condition",
    "any cross section",
    "square",
    "average",
    "designed",
    "",
}
_TIMES = {"diameter": 1, "spherical diameter": 1, "thickness": 1, "width": 1, "radius": 2, "spherical radius": 2}


def with_dimensions(part: Part, aspects: Aspects) -> Part:
    entities = aspects.entities
    values = {
        link.attributes("")[0]: link.attributes("")[1]
        for link in entities.of("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION")
    }
    ranges = {link.attributes("")[1]: link.attributes("")[0] for link in entities.of("PLUS_MINUS_TOLERANCE")}
    bare = []
    for entity in entities.of(f"{SIZES}|{LOCATIONS}"):
        dimension = named(entity)
        try:
            read_limits(dimension, aspects, values.get(entity.number), ranges.get(entity.number))
            if dimension.limits:
                part = _with(part, aspects, dimension)
            elif dimension.words.isdisjoint(FREE):
                bare.append(dimension.name)
        except FAULTS as fault:
            reason = cause_of(fault).replace(f'"{dimension.name}" ', "it ", 1)
            part = attach.unjudged(part, dimension.name, dimension.type, reason, limits=dimension.limits)
    if bare:
        part = replace(part, notes=(*part.notes, f"the file gives no limits for {listing(bare)}, so none are judged."))
    return part


def _with(part: Part, aspects: Aspects, dimension: Stated) -> Part:
    if strange := sorted(dimension.words - _PLAIN - ENVELOPE.keys()):
        note = f'"{dimension.name}" is judged without its note "{strange[0]}".'
        if strange[0].endswith((" size", " criteria", " section", " tolerance", " feature")):
            raise InputError(f'it has the modifier "{strange[0]}", which is not understood')
        part = replace(part, notes=(*part.notes, note))
    places = [aspects.place(end, dimension.entity) for end in dimension_ends(aspects.entities, dimension.entity)]
    if dimension.type == "size":
        return _with_size(part, dimension, places[0])
    if dimension.kind.startswith("curve") or dimension.entity.matches(r"\w+_WITH_PATH"):
        raise InputError("it runs along a curve")
    return (with_angle if dimension.type == "angle" else with_distance)(part, dimension, places)


def _with_size(part: Part, dimension: Stated, place: Place) -> Part:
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
        if dimension.kind == "thickness" and (found := with_depths(part, dimension, faces)):
            return found
        if not choices[0]:
            raise InputError(_sizeless(dimension, surfaces))
        raise InputError(f"the model's {dimension.kind} there is {(choices[0][0].size or 0) / times:.6g}")
    # A hole's floor is often picked with it, but each face of a radius has that radius.
    taken = {face for item in items for face in item.faces}
    rest = [own for own in surfaces if own.faces[0] not in taken and (times == 2 or own.kind == items[0].kind)]
    options: dict[str, Any] = {"envelope": next((ENVELOPE[w] for w in dimension.words if w in ENVELOPE), None)}
    if times == 2:
        options["envelope"] = False
    if "average" in dimension.words:
        options["stricter"] = "it limits the average size, and each local size is held to it"
    if grouping.is_partial(part.shape, place, faces):
        options["stricter"] = "it holds only an area, and is judged on whole faces"
    low, high = (times * limit for limit in dimension.limits)
    for kind in dict.fromkeys(item.kind for item in items):
        if own := [item for item in items if item.kind == kind and part.limits_of(item) != (low, high)]:
            part, feature = grouping.with_items(part, own)
            if any(size and not size.stricter for size in map(part.size_of, own)):
                options.setdefault("stricter", "its feature has other limits as well, and it is held to both")
            part = attach.size(part, feature, low, high, name=dimension.name + ", doubled" * (times == 2), **options)
    if rest:
        part = attach.unjudged(part, dimension.name, "size", _sizeless(dimension, rest), limits=dimension.limits)
    return part


def _sizeless(dimension: Stated, surfaces: list[Feature]) -> str:
    names = listing(face_name(surface.faces[0]) for surface in surfaces)
    if all(surface.kind == "torus" for surface in surfaces):
        return f"this release takes no size from a torus, such as {face_name(surfaces[0].faces[0])}"
    return f"no such {dimension.kind} can be taken from {names}"
