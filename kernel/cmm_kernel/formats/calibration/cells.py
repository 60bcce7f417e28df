"""Numbers in a table's cells, however they are spelled."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from cmm_kernel.errors import InputError
from cmm_kernel.formats.calibration.headings import UNIT, unit_scale

Cell = str | float

_NUMBER = re.compile(rf"([+-]?(?:\d[\d.,]*|[.,]\d+)(?:e[+-]?\d+)?)\s*({UNIT})?", re.IGNORECASE)
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,250 may be a thousand or one and a quarter
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_LARGEST = 1e9


@dataclass(frozen=True)
class Row:
    place: str  # "line 7" or "row 7"
    cells: tuple[Cell, ...]

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @cached_property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))

    @property
    def texts(self) -> list[str]:
        return [cell for cell in self.cells if isinstance(cell, str) and cell and not is_number(cell)]


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or _parts(cell) is not None


def _parts(cell: str) -> tuple[str, str] | None:
    """Return a number's digits and its unit."""
    cell = re.sub(r"(?<=\d)['’\xa0\u202f ](?=\d{3}(\D|$))", "", re.sub("[−–]", "-", cell))
    match = _NUMBER.fullmatch(cell)
    return (
        (match[1], match[2] or "") if match and (_PLAIN.fullmatch(match[1]) or _GROUPED.fullmatch(match[1])) else None
    )


class Numbers:
    """Reads the cells of one table, whose own numbers settle which mark is the decimal one."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        digits = [parts[0] for cell in cells if isinstance(cell, str) and (parts := _parts(cell))]
        sure = [text for text in digits if not _EITHER.fullmatch(text) and max(map(text.count, ".,")) == 1]
        self._decimal = {re.sub("[^.,]", "", text)[-1] for text in sure}

    def read(self, cell: Cell, place: str, what: str) -> tuple[float, float | None]:
        """Return a cell's number, and the mm in its unit if it has one of its own."""
        if isinstance(cell, float):
            return _bounded(cell, place, what), None
        if (parts := _parts(cell)) is None:
            cause = f'is "{cell}", not a number' if cell else "is missing"
            cure = " Open the workbook in a spreadsheet and save it, to work out its formulas." * cell.startswith("=")
            raise InputError(f"{place}: {what} {cause}.{cure}")
        digits, unit = parts
        if either := _EITHER.fullmatch(digits):
            mark = either[1]
            if len(self._decimal) == 1:
                digits = digits if mark in self._decimal else digits.replace(mark, "")
            elif self._decimal or mark == ",":
                raise _ambiguous(cell, place, what)
        elif grouped := _GROUPED.fullmatch(digits):
            digits = digits.replace(grouped[1], "")
        return _bounded(float(digits.replace(",", ".")), place, what), unit_scale(unit)

    def check_column(self, cells: Sequence[tuple[Cell, str]], what: str) -> None:
        """Refuse 900 beside 1.000, where nothing else says whether that is a thousand."""
        digits = [(parts[0], place) for cell, place in cells if isinstance(cell, str) and (parts := _parts(cell))]
        if not self._decimal and any(re.fullmatch(r"[+-]?[1-9]\d\d", text) for text, _ in digits):
            for text, place in digits:
                if _EITHER.fullmatch(text):
                    raise _ambiguous(text, place, what)


def _ambiguous(cell: str, place: str, what: str) -> InputError:
    return InputError(
        f'{place}: {what} is "{cell}", whose mark may be a decimal one or may set off thousands. Save the numbers '
        "without thousands marks, and with another count of decimals than three."
    )


def _bounded(value: float, place: str, what: str) -> float:
    if not abs(value) < _LARGEST:
        raise InputError(f"{place}: {what} is {value:g}, which is too large.")
    return value
