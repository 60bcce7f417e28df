"""The spec: features, datums, tolerances, dimensions and attributes, as TOML or as the same tables inside a plan."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from cmm_kernel.errors import InputError, listing, located, unknown
from cmm_kernel.formats import limits
from cmm_kernel.formats.files import PathLike
from cmm_kernel.formats.structured import read_toml
from cmm_kernel.part import attach
from cmm_kernel.part.annotations import ATTRIBUTES, coordinates, text, texts
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature, feature_of, pattern_of
from cmm_kernel.part.model import Part
from cmm_kernel.part.selection import FACE_NAME, face_at, face_named, faces_selected

VERSION = 1
Table = dict[str, Any]

_WAYS = ("select", "faces", "at", "members")
_QUALIFIERS = (
    "composite", "simultaneous", "projected", "toward", "unequal", "tangent", "per", "axis",
    "maximum", "individually", "remarks", "stricter",
)  # fmt: skip
_OF_UNJUDGED = ("width", "limits", "datums", "modifier", "feature")


def read_spec(part: Part, path: PathLike, refused: list[str] | None = None) -> Part:
    """Return `part` with the spec at `path`. Given a `refused` list, faulty entries go there and are skipped."""
    spec = read_toml(path)
    faults: list[str] = []
    with located(path):
        part = apply_spec(part, spec, None if refused is None else faults)
    if refused is not None:
        refused += [f"{path}: {fault}" for fault in faults]
    return part


def apply_spec(part: Part, spec: Table, refused: list[str] | None = None) -> Part:
    _keys(spec, (), ("version", "standard", "notes", "features", "datums", *_SECTIONS))
    if spec.get("version", VERSION) != VERSION:
        raise InputError(f"this spec has version {spec['version']!r}; this release reads version {VERSION}.")
    part = replace(part, standard=str(spec.get("standard", part.standard)).strip().upper())
    part = replace(part, notes=(*part.notes, *texts(spec.get("notes", ()), "notes")))

    for section, entries in spec.items():
        if isinstance(entries, list | dict) and len(entries) > limits.ENTRIES:
            raise limits.beyond(f"it has too many {section}", limits.ENTRIES)

    features = _table(spec.get("features", {}), "[features]")
    for name in features:
        with _noted(refused):
            part = _with_named(part, name, features, ())
    for letter, entry in _table(spec.get("datums", {}), "[datums]").items():
        with _noted(refused), located(f"datum {letter}"):
            part = _datum(part, letter, entry)

    for section, add in _SECTIONS.items():
        entries = spec.get(section, [])
        if not isinstance(entries, list):
            raise InputError(f"write each entry of {section} under [[{section}]], with double brackets.")
        for count, entry in enumerate(entries, 1):
            with _noted(refused), located(f"{section.removesuffix('s')} {count}"):
                part = add(part, _table(entry, "it"))
    return part


@contextmanager
def _noted(refused: list[str] | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if refused is None:
            raise
        if str(error) not in refused:  # a faulty feature is met again in each pattern that holds it
            refused.append(str(error))


def spec_tables(part: Part) -> Table:
    """Return the spec that gives `part` back, with every feature by its faces."""
    unjudged = [_stated(entry, ("name", "type", *_OF_UNJUDGED, "reason")) for entry in part.unjudged]
    walls = [{key: value for key, value in vars(wall).items() if value is not None} for wall in part.walls]
    return {
        "version": VERSION,
        "standard": part.standard,
        "features": {name: _feature_table(part, feature) for name, feature in part.features.items()},
        "datums": {
            letter: {"feature": name, "targets": [target.stated for target in part.targets[letter]]}
            if letter in part.targets
            else name
            for letter, name in part.datums.items()
        },
        "tolerances": [
            {
                "name": tolerance.name,
                "feature": tolerance.feature,
                "type": tolerance.type,
                "width": tolerance.width,
                "datums": [str(reference) for reference in tolerance.datums],
                "modifier": tolerance.modifier,
                "direction": None if tolerance.direction is None else tolerance.direction.tolist(),
            }
            | _stated(tolerance, _QUALIFIERS)
            for tolerance in part.tolerances
        ],
        "sizes": [_stated(size, ("name", "feature", "limits", "envelope", "stricter")) for size in part.sizes],
        **{
            f"{type}s": [
                _stated(entry, ("name", "features", "limits", "direction", "datums"))
                for entry in part.dimensions
                if entry.type == type
            ]
            for type in ("distance", "angle")
        },
        "attributes": [{"feature": item.feature, item.name: item.value} for item in part.attributes],
    } | {key: value for key, value in (("walls", walls), ("unjudged", unjudged), ("notes", list(part.notes))) if value}


def _stated(entry: Any, keys: Iterable[str]) -> Table:
    """Return those of an annotation's fields that differ from their defaults, as a spec writes them."""
    found = {}
    for key in keys:
        value = getattr(entry, key)
        value = value.tolist() if isinstance(value, np.ndarray) else value
        if value is not getattr(type(entry), key, None) and value != ():
            found[key] = (
                list(map(str, value)) if key == "datums" else list(value) if isinstance(value, tuple) else value
            )
    return found


def _feature_table(part: Part, feature: Feature) -> Table:
    if feature.kind == "pattern" and not feature.members[0].name.startswith(f"{feature.name}["):
        # A pattern of named features; a member of a member pattern stands for that whole pattern.
        owners = [
            next(name for name, other in part.features.items() if any(item is member for item in other.items))
            for member in feature.members
        ]
        if feature.name not in owners:
            return {"members": list(dict.fromkeys(owners))}
    return {"faces": [face_name(index) for leaf in feature.leaves for index in leaf.faces], "kind": feature.kind}


def _with_named(part: Part, name: str, features: Table, enclosing: tuple[str, ...]) -> Part:
    """Add the feature `name`, after the members that it is made of."""
    if name in part.features:
        return part
    place = f'feature "{name}"'
    with located(place):
        if len(enclosing) > limits.NESTING:
            raise limits.too_deep()
        entry = _table(features[name], "it")
        _keys(entry, (), (*_WAYS, "kind"))
        if sum(way in entry for way in _WAYS) != 1:
            raise InputError(f"give exactly one of {listing(_WAYS, 'or')}.")
        if "members" not in entry:
            return attach.with_feature(part, feature_of(part.shape, name, _faces(part, entry), entry.get("kind")))
        members = [text(member, "a member") for member in _list(entry["members"], "members")]
        for member in members:
            if member not in features:
                raise unknown("member", member, features)
            if member in (*enclosing, name):
                raise InputError("it is a member of itself.")
        if entry.get("kind", "pattern") != "pattern":
            raise InputError(f"members make a pattern, not a {entry['kind']}; list the faces instead.")
    for member in members:
        part = _with_named(part, member, features, (*enclosing, name))
    with located(place):
        return attach.with_feature(part, pattern_of(name, [part.features[member] for member in members]))


def _faces(part: Part, entry: Table) -> list[int]:
    if "select" in entry:
        return faces_selected(part.shape, text(entry["select"], "select"))
    if "faces" in entry:
        return [face_named(part.shape, name) for name in _list(entry["faces"], "faces")]
    points = _list(entry["at"], "at")
    points = points if isinstance(points[0], list) else [points]
    return [face_at(part.shape, coordinates(point, "a point")) for point in points]


def _datum(part: Part, letter: str, entry: object) -> Part:
    if not isinstance(entry, dict):
        return attach.datum(part, _known(part, entry), letter)
    _keys(entry, ("targets",), ("feature",))
    feature = _known(part, entry["feature"]) if "feature" in entry else None
    return attach.datum(part, feature, letter, targets=entry["targets"])


def _tolerance(part: Part, entry: Table) -> Part:
    _keys(entry, ("feature", "type", "width"), ("name", "datums", "modifier", "direction", *_QUALIFIERS))
    return attach.tol_set(part, **{**entry, "feature": _known(part, entry["feature"])})


def _size(part: Part, entry: Table) -> Part:
    _keys(entry, ("feature", "limits"), ("name", "envelope", "stricter"))
    options = {key: entry[key] for key in ("name", "envelope", "stricter") if key in entry}
    return attach.size(part, _known(part, entry["feature"]), *_limits(entry, "size"), **options)


def _distance(part: Part, entry: Table) -> Part:
    _keys(entry, ("features", "limits"), ("name", "direction", "datums"))
    if len(names := [_known(part, name) for name in _list(entry["features"], "features")]) != 2:
        raise InputError("features must name two: the one that the distance runs from, and the one that it runs to.")
    options = {key: entry[key] for key in ("name", "direction", "datums") if key in entry}
    return attach.distance(part, names[0], names[1], *_limits(entry, "distance"), **options)


def _angle(part: Part, entry: Table) -> Part:
    _keys(entry, ("features", "limits"), ("name",))
    if len(names := [_known(part, name) for name in _list(entry["features"], "features")]) > 2:
        raise InputError("features must name two, or one cone.")
    second = names[1] if len(names) > 1 else None
    return attach.angle(part, names[0], second, *_limits(entry, "angle"), name=entry.get("name"))


def _wall(part: Part, entry: Table) -> Part:
    _keys(entry, (), ("feature", "min", "max", "name"))
    feature = None if entry.get("feature") is None else _known(part, entry["feature"])
    return attach.wall(part, **{**entry, "feature": feature})


def _attributes(part: Part, entry: Table) -> Part:
    _keys(entry, (), ("feature", *ATTRIBUTES))
    feature = None if entry.get("feature") is None else _known(part, entry["feature"])
    for name, value in entry.items():
        if name != "feature":
            part = attach.attribute(part, feature, name, value)
    return part


def _unjudged(part: Part, entry: Table) -> Part:
    _keys(entry, ("name", "type", "reason"), _OF_UNJUDGED)
    if "limits" in entry:
        _limits(entry, "value")
    if "feature" in entry and text(entry["feature"], "feature") not in part.features:
        raise unknown("feature", entry["feature"], part.features)
    return attach.unjudged(part, **entry)


_SECTIONS: dict[str, Callable[[Part, Table], Part]] = {
    "tolerances": _tolerance,
    "sizes": _size,
    "distances": _distance,
    "angles": _angle,
    "walls": _wall,
    "attributes": _attributes,
    "unjudged": _unjudged,
}


def _limits(entry: Table, what: str) -> tuple[float, float]:
    both = entry["limits"]
    if not isinstance(both, list) or len(both) != 2:
        raise InputError(f"limits must be the smallest and the largest {what}, as [19.98, 20.02], not {both!r}.")
    return both[0], both[1]


def _known(part: Part, name: object) -> str:
    if not isinstance(name, str) or (name not in part.features and not FACE_NAME.fullmatch(name)):
        raise unknown("feature", name, part.features)
    return name


def _keys(table: Table, required: Iterable[str], optional: Iterable[str]) -> None:
    """Refuse a misspelt key: passing over it would drop what it says."""
    allowed = (*required, *optional)
    for key in table:
        if key not in allowed:
            raise unknown("key", key, allowed)
    if missing := [key for key in required if key not in table]:
        raise InputError(f"it has no {listing(missing, 'or')}.")


def _table(value: object, what: str) -> Table:
    if not isinstance(value, dict):
        raise InputError(f"{what} must be a table of keys and values, not {value!r}.")
    return value


def _list(value: object, what: str) -> list[Any]:
    found = [value] if isinstance(value, str) else value
    if not isinstance(found, list) or not found:
        raise InputError(f"{what} must be a list with something in it, not {value!r}.")
    return found
