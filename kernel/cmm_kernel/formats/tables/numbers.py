"""Numbers in a table's cells, however they are spelled."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from cmm_kernel.formats.limits import COORDINATE
from cmm_kernel.formats.tables.units import UNIT

_SIMPLE = re.compile(r"-?[0-9]{1,8}(?:[.,][0-9]*)?")
_NUMBER = re.compile(rf"([+-]?(?:\d[\d.,]*+|[.,]\d++)(?:e[+-]?\d++)?)\s*({UNIT})?", re.IGNORECASE)
_PLAIN = re.compile(r"[+-]?(\d++[.,]?\d*+|[.,]\d++)(e[+-]?\d+)?", re.IGNORECASE)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,250 may be a thousand or one and a quarter
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_BETWEEN = re.compile(r"(?<=\d)['’\xa0\u2009\u202f ](?=\d{3}(\D|$))")
_WHOLE = re.compile(r"[+-]?\d+")
_HUNDREDS = re.compile(r"[+-]?[1-9]\d\d")
_UNGROUPED = re.compile(r"[+-]?\d{4}[\d.,]*")
_OTHER = {".": ",", ",": "."}


def parts(cell: str) -> tuple[str, str] | None:
    """Return a number's digits and its unit."""
    if _SIMPLE.fullmatch(cell):
        return cell, ""
    match = _NUMBER.fullmatch(_BETWEEN.sub("", cell.strip("'\"\xa0 ").replace("−", "-").replace("–", "-")))
    if match and (_PLAIN.fullmatch(match[1]) or _GROUPED.fullmatch(match[1])):
        return match[1], match[2] or ""
    return None


def is_number(cell: str) -> bool:
    """Tell whether a cell could be a coordinate. A serial number or a time stamp is too large for one."""
    if _SIMPLE.fullmatch(cell):
        return True
    return (found := parts(cell)) is not None and abs(_surely(found[0])) < COORDINATE


def is_whole(cell: str) -> bool:
    return _WHOLE.fullmatch(cell) is not None


def _surely(digits: str) -> float:
    if not _EITHER.fullmatch(digits) and (grouped := _GROUPED.fullmatch(digits)):
        digits = digits.replace(grouped[1], "")
    return float(digits.replace(",", "."))


@dataclass(frozen=True)
class Spelling:
    """What a table's point and comma mean, in those numbers that do not show it themselves."""

    decimal: str = "."  # empty where nothing tells
    grouped: bool = False  # whether the other mark may set off the thousands of a whole number

    @staticmethod
    def of(columns: Sequence[Sequence[str]], separator: str, stated: str | None = None) -> Spelling:
        """Tell it from the cells of the `columns` that are read, unless the decimal mark is `stated`."""
        if stated:
            return Spelling(stated, grouped=True)
        digits = [[found[0] for cell in column if (found := parts(cell))] for column in columns]
        every = [text for column in digits for text in column]
        sure, doubtful, is_grouped = Counter[str](), set[str](), False
        for text in every:
            if either := _EITHER.fullmatch(text):
                doubtful.add(either[1])
            elif grouped := _GROUPED.fullmatch(text):
                sure[_OTHER[grouped[1]]] += 1
                is_grouped = True
            elif "," in text or "." in text:
                sure["," if "," in text else "."] += 1
        if sure:
            may_be = len(sure) == 1 and (is_grouped or any(map(is_whole, every)))
            return Spelling(max(".,", key=sure.__getitem__), may_be and not any(map(_UNGROUPED.fullmatch, every)))
        if not doubtful:
            return Spelling()
        # 900 beside 1.000 suggests a thousand.
        mixed = any(any(map(_HUNDREDS.fullmatch, own)) and any(map(_EITHER.fullmatch, own)) for own in digits)
        if doubtful == {"."} and not (mixed and separator in ";\t"):
            return Spelling()
        return Spelling("," if doubtful == {","} and separator == ";" and not mixed else "")

    def value(self, digits: str) -> float | None:
        """Return the number, or None if its mark may mean either."""
        if (either := _EITHER.fullmatch(digits)) and either[1] != self.decimal:
            return float(digits.replace(either[1], "")) if self.grouped else None
        return _surely(digits)


def ambiguity(what: str, cell: str) -> str:
    return (
        f'{what} is "{cell}", whose mark may be a decimal one or may set off thousands. Say which mark is the decimal '
        "one, with --decimal point or --decimal comma"
    )
