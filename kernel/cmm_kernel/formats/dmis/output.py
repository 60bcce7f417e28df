"""The touches in a machine's DMIS output. Vendors differ, so this reads loosely."""

import re
from collections.abc import Iterator

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.formats import limits
from cmm_kernel.verification.readings import Readings

_STATEMENT = re.compile(r"^[ \t]*+(?:(FILNAM|DMISMN)\s*+/|FA\s*+\(.*=\s*+FEAT\s*+/)", re.MULTILINE | re.IGNORECASE)
_ACTUAL = re.compile(r"FA\(([^)]*)\)(\[[^]]*\])?=FEAT/(.*)")
_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)(E[+-]?\d+)?")
_UNITS = {"MM": 1.0, "CM": 10.0, "METER": 1000.0, "M": 1000.0, "INCH": 25.4, "FEET": 304.8}


def is_dmis(text: str) -> bool:
    return _STATEMENT.search(text) is not None


def parse_dmis_output(text: str, source: str) -> Readings:
    """Return the points in the order of the file: those of features, RAWDAT blocks, and point features."""
    found: list[tuple[str, bool, int, list[float], bool]] = []
    scale, block = 1.0, None
    for line, statement in _statements(text):
        if statement.startswith("UNITS/"):
            if (unit := statement[6:].split(",")[0]) not in _UNITS:
                raise InputError(f'{source}, line {line}: the unit "{unit}" is not known.')
            scale = _UNITS[unit]
        elif statement == "ENDAT":
            block = None
        elif actual := _ACTUAL.match(statement):
            words = actual[3].split(",")
            block = actual[1] if "RAWDAT" in words else None
            single = bool(actual[2]) or "PTDATA" in words
            if (single or words[0] == "POINT") and (block is None or any(map(_NUMBER.fullmatch, words))):
                found.append((actual[1], single, line, _point(words, scale, source, line), block is None))
        elif block is not None and (statement.startswith("/") or _NUMBER.match(statement)):
            found.append((block, True, line, _point(statement.lstrip("/").split(","), scale, source, line), False))
    # A point feature may be given both as itself and as its one touch.
    itemised = {label for label, single, *_ in found if single}
    kept = [entry for entry in found if entry[1] or entry[0] not in itemised]
    if not kept:
        cause = "it is a program, not a machine's output" if "PTMEAS" in text.upper() else "it lists no single points"
        raise InputError(f"{source}: this DMIS file holds no readings: {cause}.")
    labels, _, lines, points, compensated = zip(*kept, strict=True)
    return Readings(np.array(points), source, lines, np.array(compensated), labels)


def _point(words: list[str], scale: float, source: str, line: int) -> list[float]:
    start = words.index("CART") + 1 if "CART" in words else 0
    numbers = words[start : start + 3]
    if "POL" in words or len(numbers) < 3 or not all(map(_NUMBER.fullmatch, numbers)):
        raise InputError(f"{source}, line {line}: this point does not have Cartesian x, y and z.")
    if not all(abs(float(number)) < limits.COORDINATE for number in numbers):
        raise limits.beyond(f"{source}, line {line}: a coordinate is too large", int(limits.COORDINATE))
    return [scale * float(number) for number in numbers]


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Yield each statement's first line, and its text in capitals with no blanks."""
    pending, first = "", 0
    for number, raw in enumerate(text.split("\n"), 1):
        line = "".join(raw.split()).upper()
        if line.startswith("$$") and not pending:
            continue
        first = first if pending else number
        pending += line.rstrip("$")
        if not line.endswith("$"):
            yield first, pending
            pending = ""
