"""The entities of a STEP file (ISO 10303-21). Only those that are asked for are parsed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from cmm_kernel.errors import InputError

_COMMENT = r"/\*.*?\*/"
_STRING = r"'[^']*+(?:''[^']*+)*+'"
_RECORD = re.compile(
    rf"{_COMMENT}|{_STRING}|#(\d+)\s*=(?:\s|{_COMMENT})*+(\w*)((?:[^;'/]++|{_STRING}|{_COMMENT}|/)*+);", re.DOTALL
)
_TOKEN = re.compile(rf"{_COMMENT}|{_STRING}|[()]|[^\s(),'/]+", re.DOTALL)
_NAME = re.compile(r"[A-Z]\w*(?=\s*\()")
_ESCAPE = re.compile(r"\\X2\\((?:[0-9A-F]{4})*)\\X0\\|\\X4\\((?:[0-9A-F]{8})*)\\X0\\|\\X\\([0-9A-F]{2})|\\S\\(.)|\\\\")

FAULTS = (InputError, AttributeError, LookupError, TypeError, ValueError, RecursionError)
"""What comes of an entity whose attributes are not as its schema has them."""


class Reference(int):
    """The number of another entity."""


@dataclass(frozen=True)
class Typed:
    """A value under the name of its type, as in LENGTH_MEASURE(0.1)."""

    type: str
    value: Any


@dataclass(frozen=True, eq=False)
class Entity:
    """A simple instance has one type with all its attributes; a complex one has each type's own."""

    number: int
    types: dict[str, list[Any]] = field(repr=False)

    def __str__(self) -> str:
        return f"#{self.number}"

    @property
    def reference(self) -> Reference:
        return Reference(self.number)

    def matches(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, name) for name in self.types)

    def has(self, *types: str) -> bool:
        return any(name in self.types for name in types)

    def attributes(self, supertype: str) -> list[Any]:
        """Return a list that starts with the attributes of `supertype`, the root of the entity's types."""
        if not self.types:
            raise InputError(f"the entity {self} has no type")
        return self.types[supertype] if supertype in self.types else next(iter(self.types.values()))

    def own(self, type: str, count: int) -> list[Any]:
        """Return the `count` attributes that `type` adds to those of its supertypes."""
        return self.attributes(type)[-count:]


class Entities:
    def __init__(self, text: str) -> None:
        # A line may end anywhere, even within a number, and means nothing.
        records = _RECORD.findall(text.replace("\r", "").replace("\n", ""))
        self._bodies = {int(number): (name, body) for number, name, body in records if number}
        self._parsed: dict[int, Entity] = {}
        self._numbers: dict[str, list[int]] = {}
        for number, (name, body) in self._bodies.items():
            for type in [name] if name else _NAME.findall(re.sub(_STRING, "", body)):
                self._numbers.setdefault(type, []).append(number)

    def __getitem__(self, number: object) -> Entity:
        if not isinstance(number, Reference) or number not in self._bodies:
            raise InputError("it refers to an entity that the file lacks")
        if number not in self._parsed:
            name, body = self._bodies[number]
            found = _values(iter(_TOKEN.findall(name + body)))
            self._parsed[number] = Entity(number, {part.type: part.value for part in (found if name else found[0])})
        return self._parsed[number]

    @property
    def numbers(self) -> list[int]:
        """Those of all entities, in the file's order."""
        return list(self._bodies)

    def of(self, pattern: str) -> list[Entity]:
        """Return the entities with a type that the regular expression matches, by their numbers."""
        numbers = {n for type, numbers in self._numbers.items() if re.fullmatch(pattern, type) for n in numbers}
        return [self[Reference(number)] for number in sorted(numbers)]


def cause_of(fault: Exception) -> str:
    return str(fault).rstrip(".") if isinstance(fault, InputError) else "its entities are not as AP242 has them"


def plain(value: Any) -> Any:
    """Return a value without the name of its type."""
    return plain(value.value[0]) if isinstance(value, Typed) else value


def listed(value: Any) -> list[Any]:
    """Return the members of a list, a lone value as a list, and nothing for an absent one."""
    value = plain(value)
    return value if isinstance(value, list) else [] if value is None else [value]


def _values(tokens: Iterator[str]) -> list[Any]:
    found: list[Any] = []
    name = None
    for token in tokens:
        first = token[0]
        if first == ")":
            break
        if first == "(":
            inner = _values(tokens)
            found.append(inner if name is None else Typed(name, inner))
            name = None
        elif first == "#":
            found.append(Reference(token[1:]))
        elif first == "'":
            found.append(_ESCAPE.sub(_character, token[1:-1].replace("''", "'")))
        elif first in "$*":
            found.append(None)
        elif first == "." and token[-1] == ".":
            found.append(token[1:-1].lower())
        elif first in "+-.0123456789":
            found.append(float(token))
        elif first != "/":
            name = token
    return found


def _character(escape: re.Match[str]) -> str:
    two, four, one, shifted = escape.groups()
    if two is not None or four is not None:
        return bytes.fromhex(two or four or "").decode("utf-16-be" if two else "utf-32-be", errors="replace")
    return chr(int(one, 16)) if one else chr(ord(shifted) + 128) if shifted else "\\"
