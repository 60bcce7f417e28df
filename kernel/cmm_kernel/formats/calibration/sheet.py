"""The cells of a workbook's sheet or of a text table."""

import csv
import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Any

from cmm_kernel.errors import InputError, listing, unknown
from cmm_kernel.formats.calibration.cells import Cell, Row, is_number
from cmm_kernel.formats.calibration.headings import unit_scale
from cmm_kernel.formats.files import PathLike, read_text

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"
# East Asian keyboards give wide forms of digits, brackets and units.
_NARROW = {code: unicodedata.normalize("NFKC", chr(code)) for code in (*range(0xFF01, 0xFF5F), *range(0x339A, 0x339E))}


@dataclass(frozen=True)
class Sheet:
    rows: tuple[Row, ...]  # none is empty, and none ends in an empty cell
    name: str = ""  # in a workbook


def read_sheet(path: PathLike, data: bytes, name: str | None) -> Sheet:
    """Return the table in the file at `path`, whose bytes are `data`. `name` picks a workbook's sheet."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: this is an .xls workbook, or has a password. Save it as plain .xlsx or as CSV.")
    if not data.startswith(_ZIP):
        if name is not None:
            raise InputError(f"{path}: this is a text table, which has no sheets. Leave out --sheet.")
        return _text_sheet(read_text(path).translate(_NARROW))
    sheets = _workbook(path, data)
    if name is not None:
        if name not in sheets:
            raise InputError(f"{path}: {unknown('sheet', name, sheets)}")
        return sheets[name]
    tables = [sheet for sheet in sheets.values() if _likeness(sheet.rows)[0] >= 2]
    if len(tables) > 1:
        names = listing(f'"{sheet.name}"' for sheet in tables)
        raise InputError(f"{path}: the sheets {names} each hold a table. Choose one with --sheet.")
    return tables[0] if tables else Sheet(())


def _text_sheet(text: str) -> Sheet:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"\xa0')]
    mark = max(";\t|, ", key=lambda mark: _likeness([_split(*line, mark) for line in lines[:300]]))
    return Sheet(tuple(row for line in lines if (row := _split(*line, mark)).cells))


def _split(number: int, line: str, mark: str) -> Row:
    if mark == " ":
        # A unit in brackets belongs to the heading before it.
        cells = re.findall(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]])?', line.strip().removeprefix("#"))
    else:
        try:
            cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    return _row(f"line {number}", [cell.strip().strip("\"'").strip() for cell in cells])


def _row(place: str, cells: list[Cell]) -> Row:
    while cells and cells[-1] == "":
        cells.pop()
    return Row(place, tuple(cells))


def _likeness(rows: Sequence[Row]) -> tuple[int, int]:
    """Return how much the rows look like a table: how many have two numbers, and how few have scraps of others."""
    texts = (cell for row in rows for cell in row.cells if isinstance(cell, str) and not is_number(cell))
    scraps = sum(bool(re.search(r"\d[\s;|]+[-+\d]", cell)) for cell in texts)
    return sum(row.numbers >= 2 for row in rows), -scraps


def _workbook(path: PathLike, data: bytes) -> dict[str, Sheet]:
    import openpyxl  # only workbooks need wait for it

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            values, formulas = (openpyxl.load_workbook(BytesIO(data), data_only=only) for only in (True, False))
    except Exception:  # a damaged file fails in any of the zip, XML and workbook readers
        raise InputError(f"{path}: this cannot be read as an .xlsx workbook. Save it again as .xlsx or CSV.") from None
    found = {}
    for sheet in values.worksheets:
        rows = (
            _row(f"row {number}", [_cell(cell, formula) for cell, formula in zip(*pair, strict=True)])
            for number, pair in enumerate(zip(sheet.rows, formulas[sheet.title].rows, strict=True), 1)
        )
        found[sheet.title] = Sheet(tuple(row for row in rows if row.cells), sheet.title)
    return found


def _cell(cell: Any, formula: Any) -> Cell:
    if cell.value is None:
        # A formula that no spreadsheet has worked out yet must not pass for an empty cell.
        return str(formula.value) if formula.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return " ".join(str(cell.value).translate(_NARROW).split())
    # A cell's format can show a unit that is written nowhere else.
    shown = "".join(map("".join, re.findall(r'"([^"]*)"|\\(.)', cell.number_format.split(";")[0]))).strip()
    return f"{cell.value:.15e} {shown}" if unit_scale(shown) else float(cell.value)
