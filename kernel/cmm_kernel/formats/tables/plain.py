"""The fast path of the text readers: the numbers on lines that leave no doubt. Other lines are left to their rules."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cmm_kernel.formats.encodings import decoded
from cmm_kernel.geometry.vectors import Floats, Indices, Mask
from cmm_kernel.halfspace.compiling import lean

Bytes = NDArray[np.uint8]

_OTHER, _COUNTER, _LABEL = -1, -2, -3  # what a column is, where it is no axis
_TAB, _FEED, _BLANK, _QUOTE, _HASH, _PLUS, _MINUS, _SLASH, _ZERO, _NINE = b'\t\n "#+-/09'
_ROUND, _SQUARE, _TILDE, _A, _E, _N = b"([~aen"
_LOWER = 32  # the bit that makes a letter small
_DOUBT = np.inf
_POWERS = np.array([float(10**power) for power in range(64)])


@dataclass(frozen=True, eq=False)
class Parsed:
    """A row for each line of a block."""

    block: bytes
    starts: Indices  # (n + 1,): where each line begins, and one past the last line's end
    plain: Mask  # whether the line was read here
    values: Floats  # (n, axes); NaN only where the line says so
    spans: Indices  # (n, 2): where its label begins and ends

    @property
    def filled(self) -> Mask:
        """Whether each line holds more than white space."""
        data = np.frombuffer(self.block + b"\n", np.uint8)
        return np.asarray(np.maximum.reduceat(data, self.starts[:-1]) > _BLANK)

    def text(self, row: int) -> str:
        return decoded(self.block[self.starts[row] : self.starts[row + 1] - 1])


def parse_plain(
    block: bytes,
    columns: Sequence[int],
    mark: str = " ",
    decimal: str = ".",
    counters: Sequence[int] = (),
    label: int | None = None,
    width: int | None = None,
) -> Parsed:
    """Read the `columns` of each line. Numbers of up to 15 digits are exact, and longer ones right to 1e-15.

    A line of more than `width` cells is not plain if one of its numbers is whole, which may be half of one.
    """
    roles = np.full(max(*columns, label or 0) + 1, _OTHER)
    roles[list(counters)], roles[list(columns)] = _COUNTER, range(len(columns))
    if label is not None:
        roles[label] = _LABEL
    data = np.frombuffer(block if block.endswith(b"\n") else block + b"\n", np.uint8)
    starts = np.concatenate(([0], np.flatnonzero(data == _FEED) + 1))
    count = len(starts) - 1
    parsed = Parsed(block, starts, np.empty(count, bool), np.empty((count, len(columns))), np.zeros((count, 2), int))
    marks = np.array([ord(mark), ord(decimal or "."), width or 0])
    _parse_lines(data, starts, roles, marks, parsed.plain, parsed.values, parsed.spans)
    return parsed


@lean
def _parse_lines(
    data: Bytes, starts: Indices, roles: Indices, marks: Indices, plain: Mask, values: Floats, spans: Indices
) -> None:
    mark, decimal, width = marks[0], marks[1], marks[2]
    for row in range(len(plain)):
        at = starts[row]
        good, whole = data[at] != _FEED, False
        for column in range(len(roles)):
            first, last, at = _cell(data, at, mark)
            role = roles[column]
            if first < 0 or (column == 0 and (data[first] == _HASH or data[first] == _SLASH)):
                good = False
            elif role >= 0:
                values[row, role] = _number(data, first, last, decimal)
                whole = whole or values[row, role] == np.floor(values[row, role])
                good = good and values[row, role] != _DOUBT
            elif role == _LABEL:
                spans[row, 0], spans[row, 1] = first, last
            elif role == _COUNTER:
                good = good and first < last
                for place in range(first, last):
                    good = good and _ZERO <= data[place] <= _NINE
            if not good:
                break
        column = len(roles)
        while good and whole and width > 0 and data[at] != _FEED:
            first, last, at = _cell(data, at, mark)
            good = first >= 0 and (column < width or first == last)
            column += 1
        plain[row] = good


@lean
def _cell(data: Bytes, at: int, mark: int) -> tuple[int, int, int]:
    """Return where the cell at `at` begins and ends, and where the next one lies; or -1 first, if that is in doubt."""
    while data[at] == _BLANK or (mark == _BLANK and data[at] == _TAB):
        at += 1
    first = at
    if mark == _BLANK:
        while _BLANK < data[at] <= _TILDE:
            at += 1
        last = at
        while data[at] == _BLANK or data[at] == _TAB:
            at += 1
        # A unit joins its heading, and quotes join words.
        joins = data[at] == _ROUND or data[at] == _SQUARE or data[first] == _QUOTE
        return (-1 if joins or not (_BLANK < data[at] <= _TILDE or data[at] == _FEED) else first), last, at
    if data[at] == _QUOTE:
        first = at = at + 1
        while data[at] != _QUOTE and data[at] != _FEED and data[at] != _TAB:
            at += 1
        if data[at] != _QUOTE or data[first] == _BLANK or (data[at + 1] != mark and data[at + 1] != _FEED):
            return -1, at, at
        return first, at, at + 1 + (data[at + 1] == mark)
    while data[at] != mark and data[at] != _FEED:
        at += 1
    last = at
    while last > first and data[last - 1] == _BLANK:
        last -= 1
    return (first if first == last or data[first] > _BLANK else -1), last, at + (data[at] == mark)


@lean
def _number(data: Bytes, at: int, end: int, decimal: int) -> float:
    sign = -1.0 if data[at] == _MINUS else 1.0
    at += data[at] == _MINUS or data[at] == _PLUS
    if end - at == 3 and data[at] | _LOWER == _N and data[at + 1] | _LOWER == _A and data[at + 2] | _LOWER == _N:
        return np.nan
    whole, digits, power, fraction = 0, 0, 0, False
    while at < end and data[at] | _LOWER != _E:
        if _ZERO <= data[at] <= _NINE:
            digits += 1
            if whole < 100_000_000_000_000_000:
                whole, power = 10 * whole + (int(data[at]) - _ZERO), power - fraction
            elif not fraction:
                power += 1
        elif not fraction and data[at] == decimal:
            fraction = True
        else:
            return _DOUBT
        at += 1
    if at < end:
        exponent, down = 0, data[at + 1] == _MINUS
        at += 1 + (down or data[at + 1] == _PLUS)
        if not 0 < end - at < 4:
            return _DOUBT
        for place in range(at, end):
            if not _ZERO <= data[place] <= _NINE:
                return _DOUBT
            exponent = 10 * exponent + (int(data[place]) - _ZERO)
        power += -exponent if down else exponent
    if not digits or abs(power) >= len(_POWERS):
        return _DOUBT
    value = whole / _POWERS[-power] if power < 0 else whole * _POWERS[power]
    return sign * value if value < 1e9 else _DOUBT
