"""The cells of an Excel workbook, as text that no decimal mark makes doubtful."""

import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from decimal import Decimal
from io import BytesIO
from typing import Any

from cmm_kernel.errors import InputError, listing, located, unknown
from cmm_kernel.formats import limits
from cmm_kernel.formats.files import PathLike, checked_zip
from cmm_kernel.formats.tables.cells import CELL, NARROW, Row, tidied, width_of
from cmm_kernel.formats.tables.units import unit_scale

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"
_ROWS = 1 << 20  # all that Excel has
_PROLOGUE = 1 << 16  # bytes of each member, where entities would be defined


def is_workbook(head: bytes) -> bool:
    return head.startswith((_ZIP, _OLD_EXCEL))


def no_sheets(path: PathLike) -> InputError:
    return InputError(f"{path}: this is a text table, which has no sheets. Leave out --sheet.")


def read_workbook(
    path: PathLike, data: bytes, name: str | None, is_table: Callable[[Sequence[Row]], bool]
) -> tuple[str, list[Row]]:
    """Return the name and the filled rows of the sheet of this `name`, or else of the only one that `is_table`."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: this is an .xls workbook, or has a password. Save it as plain .xlsx or as CSV.")
    try:
        sheets = _sheets(path, data, name)
    except InputError:
        raise
    except Exception:  # a damaged file fails in any of the zip, XML and workbook readers
        raise _unreadable(path) from None
    tables = {own: rows for own, rows in sheets.items() if name is not None or is_table(rows)}
    if len(tables) > 1:
        names = listing(f'"{own}"' for own in tables)
        raise InputError(f"{path}: the sheets {names} each hold a table. Choose one with --sheet.")
    return next(iter(tables.items()), None) or max(sheets.items(), key=lambda own: len(own[1]), default=("", []))


def _unreadable(path: PathLike) -> InputError:
    return InputError(f"{path}: this cannot be read as an .xlsx workbook. Save it again as .xlsx or CSV.")


def _sheets(path: PathLike, data: bytes, name: str | None) -> dict[str, list[Row]]:
    import openpyxl  # only workbooks need wait for it

    if b"PK\x05\x06" not in data[-(1 << 17) :]:
        raise _unreadable(path)
    with checked_zip(path, data) as archive, located(path):
        has_formulas, cells = False, 0
        for member in archive.infolist():
            own = archive.read(member)
            if b"<!ENTITY" in own[:_PROLOGUE].replace(b"\0", b""):
                raise InputError("this file defines XML entities, which are not read.")
            has_formulas = has_formulas or re.search(rb"[<:]f[ >/]", own) is not None
            cells += own.count(b"</c>")
        if cells > limits.CELLS:
            raise _too_many()

    def book(*, values: bool) -> Any:
        return closing(openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=values, keep_links=False))

    # It warns of styles and extensions, which are not read.
    with warnings.catch_warnings(action="ignore"), book(values=True) as values, book(values=False) as formulas:
        titles = [sheet.title for sheet in values.worksheets]
        wanted = [own for own in titles if own == name] or [
            own for own in titles if own.casefold() == str(name).casefold()
        ]
        with located(path):
            if name is not None and not wanted:
                raise unknown("sheet", name, titles)
            chosen = titles if name is None else wanted[:1]
            return {own: _rows(values[own], formulas[own] if has_formulas else None) for own in chosen}


def _too_many() -> InputError:
    return limits.beyond("it has too many cells", limits.CELLS)


def _rows(sheet: Any, formulas: Any) -> list[Row]:
    for own in filter(None, (sheet, formulas)):
        own.reset_dimensions()  # some programs state them wrongly, and rows would be lost
    found, count, twins = [], 0, formulas.rows if formulas else None
    for number, row in enumerate(sheet.rows, 1):
        if (count := count + len(row)) > limits.CELLS or number > _ROWS:
            raise _too_many()
        cells = list(map(_cell, row, next(twins) if twins else row))
        if width := width_of(cells):
            found.append((number, cells[:width]))
    return found


def _cell(cell: Any, formula: Any) -> str:
    if cell.value is None:
        # A formula that no spreadsheet has worked out yet must not pass for an empty cell.
        return str(formula.value)[:CELL] if formula.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return tidied(" ".join(str(cell.value)[:CELL].translate(NARROW).split()))
    sign, digits, power = Decimal(repr(cell.value)).normalize().as_tuple()
    is_whole = not isinstance(power, int) or 0 <= power < 16
    text = f"{cell.value:.0f}" if is_whole else f"{'-' * sign}{''.join(map(str, digits))}e{power}"
    # A cell's format can show a unit that is written nowhere else.
    shown = "".join(map("".join, re.findall(r'"([^"]*)"|\\(.)', cell.number_format.split(";")[0]))).strip()
    shown = "in" if shown in ('"', "\u2033") else shown
    return f"{text} {shown.strip('()[] .')}" if unit_scale(shown) else text
