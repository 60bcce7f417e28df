"""What the user says of a file of points that does not say it itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from cmm_kernel.errors import InputError, listing, unknown
from cmm_kernel.formats.tables.units import unit_scale

Columns = str | Sequence[str | int]
"""Numbers from 1, or headings: "2,3,4" or ["X act", "Y act", "Z act"]."""

NAME_THEM = "name them with --columns, by heading or by number, as in --columns 2,3,4"

_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(frozen=True)
class Hints:
    unit: float | None = None  # mm in the unit of a file that states none
    sheet: str | None = None
    columns: tuple[str, ...] = ()  # of x, y, z and any feature; or the one of the values, with an axis to a row
    decimal: str | None = None  # the mark

    @staticmethod
    def stated(scan_unit: str | None, sheet: str | None, columns: Columns | None, decimal: str | None) -> Hints:
        if scan_unit is not None and unit_scale(str(scan_unit)) is None:
            raise unknown("unit", scan_unit, ("mm", "cm", "m", "um", "in"))
        unit = None if scan_unit is None else unit_scale(scan_unit)
        return Hints(unit, None if sheet is None else str(sheet), _columns(columns), decimal_mark(decimal))

    def check_no_table(self, source: str) -> None:
        """Refuse what only a table can take: passing over it would hide that this is another file than was meant."""
        if given := [f"--{name}" for name in ("sheet", "columns", "decimal") if getattr(self, name)]:
            raise InputError(f"{source}: this is no table, so leave out {listing(given)}.")


NO_HINTS = Hints()


def decimal_mark(word: str | None) -> str | None:
    if word is not None and str(word).lower() not in _MARKS:
        raise unknown("decimal mark", word, ("point", "comma"))
    return None if word is None else _MARKS[word.lower()]


def _columns(given: Columns | None) -> tuple[str, ...]:
    if given is None:
        return ()
    words = given.split(",") if isinstance(given, str) else given if isinstance(given, list | tuple) else [given]
    found = tuple(" ".join(str(word).casefold().split()) for word in words)
    if not 0 < len(set(found)) == len(found) <= 4 or any(not word.strip("0") or len(word) > 200 for word in found):
        raise InputError(
            f"--columns takes those of x, y and z and then any of the features, each once, by heading or by number "
            f"from 1; not {given!r}."
        )
    return found
