"""A probe as TOML: a head, extensions and a rack of styli. The built-in probes are such files too."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cmm_kernel.errors import InputError, listing, located, unknown
from cmm_kernel.formats.files import PathLike, as_path, is_path
from cmm_kernel.formats.structured import read_toml
from cmm_kernel.geometry.vectors import unit
from cmm_kernel.part.annotations import coordinates, distance, number, text
from cmm_kernel.planning.probes import DOWN, Arm, Probe, Section, Stylus
from cmm_kernel.planning.stances import axis_named

VERSION = 1

_BUILT_IN = {path.stem: path for path in sorted(Path(__file__).with_name("probes").glob("*.toml"))}
_OF_AN_ARM = ("ball", "length", "stem", "working_length", "shank", "direction")
_LONGEST = 2000.0

Table = Mapping[str, Any]


def read_probe(source: PathLike) -> Probe:
    """Return the built-in probe of this name, or else the one in this file."""
    if not is_path(source):
        raise unknown("probe", source, _BUILT_IN)
    path = _BUILT_IN[source] if isinstance(source, str) and source in _BUILT_IN else as_path(source)
    if not path.suffix and len(path.parts) == 1 and not path.exists():
        raise unknown("probe", source, _BUILT_IN)
    document = read_toml(path)
    with located(source):
        if (version := document.get("version", VERSION)) != VERSION:
            raise InputError(f"this probe file has version {version!r}; this release reads version {VERSION}.")
        _table(document, "a probe file", ("head", "styli"), ("version", "name", "extensions"))
        return _probe(document, text(document.get("name", path.stem), "name"))


def _probe(document: Table, name: str) -> Probe:
    with located("[extensions]"):
        if not isinstance(listed := document.get("extensions", {}), dict):
            raise InputError("this must be a table of extensions by name.")
        extensions = {key: _section(entry, key, "extension") for key, entry in listed.items()}
    styli = []
    for count, entry in enumerate(_list(document["styli"], "styli"), 1):
        with located(f"stylus {count}"):
            styli.append(_stylus(entry, extensions))
    _check_names([stylus.name for stylus in styli], "styli")
    with located("[head]"):
        head = _table(
            document["head"], "the head", ("kind", "body", "column"), ("step", "most_tilt", "knuckle", "mount")
        )
        mount = tuple(_section(entry, "mount", "mount") for entry in _list(head.get("mount", []), "mount", 0))
        *above, ram = _list(head["column"], "column")
        column = (*(_section(entry, "column", "head") for entry in above), _section(ram, "column", "ram"))
        body, knuckle = (
            _section(head["body"], "body", "probe body"),
            distance(head.get("knuckle", 0), "knuckle", 0, 500),
        )
        return Probe(name, tuple(styli), body, mount, knuckle, column, *_indexing(head))


def _indexing(head: Table) -> tuple[float, float]:
    if (kind := str(head["kind"]).strip().lower()) not in ("fixed", "indexing", "indexed"):
        raise unknown("kind", head["kind"], ("fixed", "indexing"))
    if kind == "fixed":
        if stated := sorted(head.keys() & {"step", "most_tilt"}):
            raise InputError(f"a fixed head has no {listing(stated, 'or')}.")
        return 0.0, 0.0
    step, tilt = number(head.get("step", 7.5), "step"), number(head.get("most_tilt", 105), "most_tilt")
    if not (1 <= step <= 90 and step <= tilt <= 135):
        raise InputError("step must be from 1 to 90 degrees, and most_tilt from the step to 135.")
    if not head.get("knuckle"):
        raise InputError("an indexing head needs a knuckle: the diameter of a sphere about the pivot that holds it.")
    return step, tilt


def _stylus(entry: object, extensions: Mapping[str, Section]) -> Stylus:
    table = _table(entry, "a stylus", ("name",), (*_OF_AN_ARM, "extension", "drop", "centre", "tips"))
    name, shared = _label(table["name"]), {key: table[key] for key in _OF_AN_ARM if key in table}
    arms = [] if "tips" in table else [_arm("", shared)]
    for count, tip in enumerate(_list(table["tips"], "tips") if "tips" in table else (), 1):
        with located(f"tip {count}"):
            own = _table(tip, "a tip", ("name",), _OF_AN_ARM)
            arms.append(_arm(_label(own["name"]), {**shared, **own}))
    _check_names([arm.name for arm in arms], "tips")
    if len({arm.direction for arm in arms}) < len(arms):
        raise InputError("two of its tips point the same way; give each a direction of its own.")
    names = table.get("extension", [])
    bars = [str(word) for word in (names if isinstance(names, list) else [names])]
    for word in (word for word in bars if word not in extensions):
        raise unknown("extension", word, extensions)
    drop = (_section(table["drop"], "drop", "stylus extension"),) if "drop" in table else ()
    centre = distance(table.get("centre", 0), "centre", 0, 200)
    stylus = Stylus(name, tuple(arms), centre, drop, tuple(extensions[word] for word in bars))
    if not stylus.is_straight and not (drop and centre):
        raise InputError("a cranked or star stylus needs a centre, where its arms meet, and a drop down to that.")
    return stylus


def _arm(name: str, table: Table) -> Arm:
    if lacking := [key for key in ("ball", "length", "stem") if key not in table]:
        raise InputError(f"it needs {listing(lacking)}.")
    ball, stem = distance(table["ball"], "ball", 0.1, 50), distance(table["stem"], "stem", 0.05, 50)
    if stem >= ball:
        raise InputError(
            f"its stem, of {stem:g} mm, must be thinner than its ball, of {ball:g} mm, or it touches first."
        )
    whole = distance(table["length"], "length", ball, _LONGEST)
    if ("shank" in table) != ("working_length" in table):
        raise InputError("working_length and shank go together: the stem's length, and the diameter behind it.")
    working = distance(table.get("working_length", whole), "working_length", ball / 2, whole)
    sections = [Section("stem", working, stem)]
    if working < whole:
        sections.append(Section("shank", whole - working, distance(table["shank"], "shank", stem, 200)))
    return Arm(name, ball, tuple(sections), _direction(table.get("direction", DOWN)))


def _direction(value: object) -> tuple[float, ...]:
    way = unit(axis_named(value, "direction") if isinstance(value, str) else coordinates(value, "direction"))
    if not way.any() or way[2] > 0.75:
        raise InputError(f"a tip points down, sideways or a little up, not along {value!r}.")
    return tuple((way + 0.0).tolist())


def _section(entry: object, what: str, name: str) -> Section:
    with located(what):
        table = _table(entry, "it", ("length", "diameter"), ("name",))
        sizes = (distance(table[key], key, 0.1, _LONGEST) for key in ("length", "diameter"))
        return Section(text(table.get("name", name), "name"), *sizes)


def _table(value: object, what: str, needed: tuple[str, ...], optional: tuple[str, ...]) -> Table:
    if not isinstance(value, dict):
        raise InputError(f"{what} must be a table with {listing(needed)}, not {value!r}.")
    for key in sorted(value.keys() - {*needed, *optional}):
        raise unknown("key", key, (*needed, *optional))
    if lacking := [key for key in needed if key not in value]:
        raise InputError(f"{what} needs {listing(lacking)}.")
    return value


def _list(value: object, what: str, least: int = 1) -> list[Any]:
    found = [value] if isinstance(value, dict) else value
    if not isinstance(found, list) or len(found) < least:
        raise InputError(f"{what} must be a list of one or more tables, not {value!r}.")
    return found


def _label(value: object) -> str:
    """Return a name that machines' programs can carry as it is."""
    if not isinstance(value, str) or not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9.-]{0,19}", value):
        raise InputError(f'a name is up to 20 letters, digits, "." and "-", not {value!r}.')
    return value


def _check_names(names: list[str], what: str) -> None:
    folded = [name.lower() for name in names]
    if twice := [name for name in names if folded.count(name.lower()) > 1]:
        raise InputError(f'two {what} are named "{twice[0]}".')
