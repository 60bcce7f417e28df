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
# The kernel's sentences that hold lengths, each where a # is.
_WITH_LENGTHS = (
    r'".*" has limits # to #, but the model(?:.s size is| has) #\.',
    r'the limits of ".*" are # and #; give the small[a-z ]+\.',
    r"a wall's min must be less than its max, and they are # and #\.",
    r'".*" puts # of its zone outside the material; [\w ]+\.',
    r'".*" has a width of #; [\w ,]+\.',
)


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
    """Return what the kernel says of anything but an angle, with its millimetres in the unit of FreeCAD's settings."""
    for sentence in _WITH_LENGTHS:
        if match := re.fullmatch(sentence.replace("#", r"(-?\d+(?:\.\d+)?(?:e[-+]\d+)?)"), problem, re.DOTALL):
            for group in range(len(match.groups()), 0, -1):
                start, end = match.span(group)
                problem = problem[:start] + units.length_text(float(match[group])) + problem[end:]
            break
    return problem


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
