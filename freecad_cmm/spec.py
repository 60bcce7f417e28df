"""The spec that the kernel reads, written as TOML."""

from __future__ import annotations

import re
from numbers import Integral, Real
from typing import Any, Mapping, Sequence

from freecad_cmm import units
from freecad_cmm.portable.spec import BETWEEN as BETWEEN
from freecad_cmm.portable.spec import Entry, spec_tables

FILE = "spec.toml"
# The user never sees the file, so its name and its counting of entries would only mislead.
_PLACE = re.compile(rf"{re.escape(FILE)}: (?:(?:tolerance|size|distance|angle|wall|attribute|unjudged) \d+: )?")
_OUTSIDE = re.compile(r"""(".*" has limits )(\S+) to (\S+)(, but the model(?:'s size is| has) )(\S+)\.""", re.DOTALL)


def spec_text(standard: str, entries: Sequence[Entry], notes: Sequence[str] = ()) -> str:
    spec = spec_tables(standard, entries, notes)
    lines = _lines({key: spec.pop(key) for key in ("standard", "notes")})
    for name, content in spec.items():
        for table in content if isinstance(content, list) else [content]:
            lines += ["", f"[[{name}]]" if isinstance(content, list) else f"[{name}]", *_lines(table)]
    return "\n".join([*lines, ""])


def _lines(table: Mapping[str, Any]) -> list[str]:
    return [f"{_value(key)} = {_value(value)}" for key, value in table.items()]


def reason(message: str) -> str:
    """Return the kernel's message without its place in the spec."""
    return _PLACE.sub("", message, count=1)


def in_users_unit(problem: str) -> str:
    """Return what the kernel says of a size or a distance, with its millimetres in the unit of FreeCAD's settings."""
    if not (match := _OUTSIDE.fullmatch(problem)):
        return problem
    low, high, size = (units.length_text(float(match[group])) for group in (2, 3, 5))
    return f"{match[1]}{low} to {high}{match[4]}{size}."


def _value(value: Any) -> str:
    """Write a value as it was given, so that the kernel is the one to say what is wrong with it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return repr(float(value))
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_value(key)} = {_value(item)}' for key, item in value.items())} }}"
    if isinstance(value, (list, tuple)):
        return f"[{', '.join(map(_value, value))}]"
    return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda match: f"\\u{ord(match[0]):04x}", str(value)) + '"'
