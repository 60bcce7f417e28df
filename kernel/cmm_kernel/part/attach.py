"""Attaching features, datums, tolerances, sizes and attributes. Each call returns a new part."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from cmm_kernel.errors import InputError, unknown
from cmm_kernel.part import annotations
from cmm_kernel.part.annotations import ATTRIBUTES, DATUM_LETTER, Attribute, DatumReference, Size, Tolerance
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature, described, feature_of
from cmm_kernel.part.model import Part
from cmm_kernel.part.rules import OF_SIZE, check_tolerance
from cmm_kernel.part.selection import FACE_NAME, face_at, face_named, face_object, faces_selected

Where = Any
"""A feature's name, a face's name, a CadQuery selector or face, a point on a face, or a list of these."""


def datum(part: Part, feature: Where, letter: str) -> Part:
    """Return `part` with `feature` as the datum `letter`."""
    key = annotations.text(letter, "a datum's letter").strip().upper()
    if not DATUM_LETTER.fullmatch(key):
        raise InputError(f'"{letter}" cannot name a datum; use one or two capital letters.')
    part, found = _resolved(part, feature)
    if part.datums.get(key, found.name) != found.name:
        raise InputError(f'datum {key} is already on "{part.datums[key]}".')
    return replace(part, datums={**part.datums, key: found.name})


def tol_set(
    part: Part,
    feature: Where,
    type: str,
    width: float,
    direction: Sequence[float] | None = None,
    datums: Sequence[str] = (),
    *,
    modifier: str | None = None,
    name: str | None = None,
) -> Part:
    """Return `part` with a geometric tolerance on `feature`, or raise `InputError` if it makes no sense.

    `width` is in mm, and `datums` are in order of precedence. With a `direction`, an axis is held between two
    planes with that normal, not in a cylinder.
    """
    part, found = _resolved(part, feature)
    kind = annotations.tolerance_type(type)
    references = [datums] if isinstance(datums, str) else datums or ()
    if not isinstance(references, list | tuple):
        raise InputError(f'datums must be a list such as ["A", "B"], not {datums!r}.')
    tolerance = Tolerance(
        _characteristic_name(part, name, f"{found.name} {kind}"),
        found.name,
        kind,
        annotations.number(width, "the width"),
        tuple(map(DatumReference.parse, references)),
        annotations.material_modifier(modifier),
        annotations.zone_direction(direction),
    )
    check_tolerance(tolerance, found, part.datum_features, part.standard)
    return replace(part, tolerances=(*part.tolerances, tolerance))


def size(part: Part, feature: Where, low: float, high: float, *, name: str | None = None) -> Part:
    """Return `part` with limits, in mm, on the diameter or width of `feature`."""
    part, found = _resolved(part, feature)
    limits = annotations.number(low, "the lower limit"), annotations.number(high, "the upper limit")
    if found.items[0].kind not in OF_SIZE:
        raise InputError(
            f'"{found.name}" is {described(found)}, which has no size; a cylinder, a sphere or two opposed planes have.'
        )
    if not 0 < limits[0] < limits[1]:
        raise InputError(
            f'the limits of "{found.name}" are {low:g} and {high:g}; give the smallest size and then the largest.'
        )
    if any(map(part.limits_of, found.items)):
        raise InputError(f'"{found.name}" has size limits already.')
    added = Size(_characteristic_name(part, name, f"{found.name} size"), found.name, limits)
    return replace(part, sizes=(*part.sizes, added))


def attribute(part: Part, feature: Where, name: str, value: object) -> Part:
    """Return `part` with a planning attribute on `feature`, or on the whole part if that is None.

    The names are points, pitch, margin, group, measuring_datum and safe_plane.
    """
    if not isinstance(name, str) or name not in ATTRIBUTES:
        raise unknown("attribute", name, ATTRIBUTES)
    part, owner = _checked(part), None
    if feature is not None:
        part, found = _resolved(part, feature)
        owner = found.name
    elif name in ("group", "measuring_datum"):
        raise InputError(f"{name} belongs on a feature, not on the whole part.")
    added = Attribute(owner, name, ATTRIBUTES[name](value))
    kept = tuple(other for other in part.attributes if (other.feature, other.name) != (owner, name))
    for other in kept:
        if name == other.name == "measuring_datum" and other.value == added.value:
            raise InputError(f'measuring datum {added.value} is already on "{other.feature}".')
    return replace(part, attributes=(*kept, added))


def with_feature(part: Part, feature: Feature) -> Part:
    return replace(part, features={**part.features, feature.name: feature})


def unused_name(wanted: str, taken: Collection[str]) -> str:
    return next(name for n in range(1, len(taken) + 2) if (name := f"{wanted} {n}" if n > 1 else wanted) not in taken)


def _checked(part: object) -> Part:
    if not isinstance(part, Part):
        raise InputError(f"a Part is needed here, not {type(part).__name__}; make one with load(path) or Part(shape).")
    return part


def _resolved(part: Part, where: Where) -> tuple[Part, Feature]:
    """Return the feature at `where`, and a part that has it."""
    part = _checked(part)
    if isinstance(where, str) and where in part.features:
        return part, part.features[where]
    faces = list(dict.fromkeys(_faces(part, where)))
    found = feature_of(part.shape, unused_name("+".join(map(face_name, faces)), part.features), faces)
    for known in part.features.values():
        if (known.faces, known.kind) == (found.faces, found.kind):
            return part, known
    return with_feature(part, found), found


def _faces(part: Part, where: Where) -> list[int]:
    if isinstance(where, str):
        if where in part.features:
            return list(part.features[where].faces)
        if FACE_NAME.fullmatch(where.strip()):
            return [face_named(part.shape, where)]
        return faces_selected(part.shape, where)
    if hasattr(where, "ShapeType"):
        return [face_object(part.shape, where)]
    items = where.vals() if hasattr(where, "vals") else where.toTuple() if hasattr(where, "toTuple") else where
    if isinstance(items, dict) or not hasattr(items, "__getitem__") or not len(items):
        raise InputError(f"{where!r} names no face; give a face's name, a selector or a point on the face.")
    if isinstance(items[0], Real):
        return [face_at(part.shape, annotations.coordinates(items, "a point on a face"))]
    return [index for item in items for index in _faces(part, item)]


def _characteristic_name(part: Part, given: str | None, default: str) -> str:
    taken = [tolerance.name for tolerance in part.tolerances] + [size.name for size in part.sizes]
    return unused_name(default if given is None else annotations.text(given, "the name"), taken)
