"""The spec that the kernel reads, written as TOML."""

from __future__ import annotations

import re
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Mapping, Sequence

from freecad_cmm.errors import InputError

FILE = "spec.toml"
# The user never sees the file, so its name and its counting of entries would only mislead.
_PLACE = re.compile(rf"{re.escape(FILE)}: (?:(?:tolerance|size|attribute) \d+: )?")


@dataclass(frozen=True)
class Entry:
    """One annotation as the spec states it."""

    section: str  # "datums", "tolerances", "sizes" or "attributes"
    faces: tuple[str, ...]  # none for the whole part
    fields: Mapping[str, Any]

    @property
    def feature(self) -> str:
        return "+".join(self.faces)


def spec_text(standard: str, entries: Sequence[Entry]) -> str:
    lines = [f"standard = {_value(standard)}", "", "[features]"]
    features = {entry.feature: entry.faces for entry in entries if entry.faces}
    lines += [f"{_value(name)} = {{ faces = {_value(faces)} }}" for name, faces in features.items()]
    lines += ["", "[datums]"]
    letters: dict[str, str] = {}
    for entry in entries:
        if entry.section == "datums":
            letter = entry.fields["letter"]
            if letters.setdefault(letter, entry.feature) != entry.feature:
                raise InputError(f'datum {letter} is already on "{letters[letter]}".')
    lines += [f"{_value(letter)} = {_value(feature)}" for letter, feature in letters.items()]
    for entry in entries:
        if entry.section != "datums":
            fields = {"feature": entry.feature or None, **entry.fields}
            lines += ["", f"[[{entry.section}]]"]
            lines += [f"{_value(key)} = {_value(value)}" for key, value in fields.items() if value is not None]
    return "\n".join(lines) + "\n"


def reason(message: str) -> str:
    """Return the kernel's message without its place in the spec."""
    return _PLACE.sub("", message, count=1)


def _value(value: Any) -> str:
    """Write a value as it was given, so that the kernel is the one to say what is wrong with it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return repr(float(value))
    if isinstance(value, (list, tuple)):
        return f"[{', '.join(map(_value, value))}]"
    return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda match: f"\\u{ord(match[0]):04x}", str(value)) + '"'
