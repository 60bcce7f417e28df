"""A table's lines as cells, and what each cell is: a number, a comment or a word for no value."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

from cmm_kernel.errors import InputError
from cmm_kernel.formats.tables.blocks import check_lines
from cmm_kernel.formats.tables.numbers import is_number

Line = tuple[int, str]  # a line's number and its text
Row = tuple[int, list[str]]  # a line's number and its cells

MARKS = (";", "\t", "|", ",", " ")  # between cells, the surest first; a blank stands for any white space
GAP = re.compile(r"[ \t\"+-]*+(?:nan|inf|1[.,]#)", re.IGNORECASE)
"""How a line begins where the scanner saw nothing. A scan may begin with any number of them."""

# East Asian keyboards give wide forms of digits, brackets and units.
NARROW = {code: unicodedata.normalize("NFKC", chr(code)) for code in (*range(0xFF01, 0xFF5F), *range(0x339A, 0x339E))}

CELL = 300  # letters that are kept; no number or name has so many
_BROKEN = 50  # lines, over which a quoted cell may run
_NEARLY = 0.6  # of the rows that the best separator gives
_WORD = re.compile(r'"[^"]{1,300}"(?!\S)|\S++(?:\s++[(\[][^()\[\]]{0,30}[)\]])?')  # a unit belongs to its heading
_FIGURE = r"\s*+[=:]?\s*+([+-]?\d*+[.,]\d++|(?<=[=:\s])[+-]?\d++)"
_LETTERED = re.compile(rf"\bX{_FIGURE}([\s,;|]++)Y{_FIGURE}([\s,;|]++)Z{_FIGURE}", re.IGNORECASE)
_ASSIGNED = re.compile(r"\b([XYZ])[=:](?=[-+.\d])", re.IGNORECASE)
_WRAPPED = re.compile(r'"([^"]++)"\s*+|\s*+[(\[]++([-+\d.,;e\s]++)[)\]]++,?\s*+', re.IGNORECASE)  # a whole row
_INCHES = re.compile(r'^([-+.,\d]++|[XYZxyz])\s*+["\u2033”]$|^([^"]*?)\s*+[(\[]["\u2033”][)\]]$')
_G_CODE = re.compile(r"\s*+(N\d++\s*+)?G\d", re.IGNORECASE)
_OPENED = re.compile(r'(?:^|[,;\t|])"(?:[^"]|"")*+$')
_CLOSED = re.compile(r'(?:[^"]|"")*+"(?:$|[,;\t|])')
_FLOAT = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)(e[+-]?\d+)?", re.IGNORECASE)
_NUMBER_LIKE = re.compile(r"\W*+\d++([.,]\d*+)?[^\d]*+$")  # such as (1.5), 1.5- and 1.5 mm
_NOT_FINITE = re.compile(r"[+-]?(nan(\(\w*\))?|inf(inity)?|1[.,]#(qnan|snan|ind|inf)0*)", re.IGNORECASE)
_VOID = re.compile(rf"{_NOT_FINITE.pattern}|null|#?n/[av]|#[\w/]+[!?]|#{{3,}}", re.IGNORECASE)


def is_filled(line: str) -> bool:
    return bool(line.strip().strip(' \t,;|"\xa0'))


def cell_at(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def width_of(cells: Sequence[str]) -> int:
    """Return the count of cells, up to the last that is filled."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def lines_of(text: str, source: str) -> list[Line]:
    """Return the lines that are filled. One on which a quoted cell is broken takes in the rest of its row."""
    lines = text.split("\n")
    check_lines(enumerate(lines, 1), source)
    for at, line in enumerate(lines):
        # Ditto marks look alike, and have a row of numbers between them.
        opened = line.rpartition('"')[2]
        if line.count('"') % 2 and _OPENED.search(line) and not is_loose_point(opened) and not is_number(opened):
            end = next((end for end in range(at + 1, min(at + _BROKEN, len(lines))) if '"' in lines[end]), None)
            if end and _CLOSED.match(lines[end]) and not any(map(is_loose_point, lines[at + 1 : end])):
                lines[at : end + 1] = [" ".join(lines[at : end + 1]), *[""] * (end - at)]
    return [line for line in enumerate(lines, 1) if is_filled(line[1])]


def split(lines: Sequence[Line], mark: str) -> list[Row]:
    return [(place, _cells(line if line.isascii() else line.translate(NARROW), mark)) for place, line in lines]


def _cells(line: str, mark: str) -> list[str]:
    if wrapped := _WRAPPED.fullmatch(line):
        line = wrapped[1] or wrapped[2]
    if ("Z" in line or "z" in line or "=" in line or ":" in line) and not _G_CODE.match(line):
        line = _LETTERED.sub(r" \1\2\3\4\5", line)  # X=1.5 Y=2.5 Z=3.5
        line = _ASSIGNED.sub(r"\1 ", line) if mark == " " else line
    cells = _WORD.findall(line) if mark == " " else line.split(mark)
    if '"' in line and mark == " ":
        cells = [cell[1:-1] if cell[0] == '"' == cell[-1] else cell for cell in cells]
    elif '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=mark, skipinitialspace=mark != "\t"))
    return list(map(tidied, cells)) or [""]


def tidied(cell: str) -> str:
    """Return a cell with its inch sign spelt out, and without the ="..." that keeps Excel from changing it."""
    cell = cell.strip()[:CELL]
    if '"' in cell or "\u2033" in cell or "”" in cell:
        return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else _INCHES.sub(r"\1\2 in", cell)
    return cell


def mark_of(samples: dict[str, list[Row]], least: int) -> str | None:
    """Return the separator that gives rows of at `least` so many numbers, with the fewest scraps of others."""
    full = {mark: [cells for _, cells in rows if count_numbers(cells) >= least] for mark, rows in samples.items()}
    most = max(map(len, full.values()))

    def scraps(mark: str) -> float:
        cells = (cell for cells in full[mark] for cell in cells if mark == "," or not is_number(cell))
        return sum(bool(re.fullmatch(r"[-+\d.,]++[\s;|]++[-+\d][-+\d.,\s;|]*+", c)) for c in cells) / len(full[mark])

    return min((mark for mark in full if len(full[mark]) >= _NEARLY * most), key=scraps) if most else None


def is_void(cell: str) -> bool:
    """Tell whether a cell is a program's or a spreadsheet's word for a value that it does not have."""
    return _VOID.fullmatch(cell) is not None


def is_spoilt(coordinates: Sequence[str]) -> bool:
    """Tell whether cells that cannot all be read were meant as a point, and not as a title, a footer or markup."""
    numeric = [bool(_NUMBER_LIKE.match(cell)) or is_void(cell) for cell in coordinates]
    odd_ones = [cell for cell, like in zip(coordinates, numeric, strict=True) if not like]
    return sum(numeric) >= 2 and all(not cell or re.match(r"[^<]*\d[.,]\d", cell) for cell in odd_ones)


def is_loose_point(text: str) -> bool:
    """Tell whether text is a point with any separator at all."""
    words = re.findall(r"[^\s,;|]+", text)
    found = [word for word in words if is_number(word)]
    return len(found) >= 3 and len(words) - len(found) <= (sum("." in word for word in found) >= 2)


def is_comment(first_cell: str) -> bool:
    return first_cell.startswith(("#", "//")) and not is_void(first_cell) and not first_cell[1:].isdecimal()


def count_numbers(cells: Sequence[str]) -> int:
    return sum(map(is_number, cells))


def is_gap(coordinates: Sequence[str]) -> bool:
    """Tell whether cells are what a scanner writes where it saw nothing: NaN or infinity, and else numbers."""
    odd_ones = [cell for cell in coordinates if not is_number(cell)]
    return bool(odd_ones) and all(map(_NOT_FINITE.fullmatch, odd_ones))


def label_of(cell: str) -> str:
    if cell.isascii():
        return cell.strip()[:CELL].strip("'\" ")
    return unicodedata.normalize("NFC", cell.translate(NARROW)).strip()[:CELL].strip("'\"\xa0 ")


def coordinates_in(cells: Sequence[str], columns: Sequence[int], place: str) -> list[float]:
    """Return the numbers in the `columns` of a format whose layout is fixed, or NaN for a gap."""
    found = []
    for axis, cell in zip("xyz", (cell_at(cells, column) for column in columns), strict=True):
        if _FLOAT.fullmatch(plain := cell.replace(",", ".")):
            found.append(float(plain))
        elif _NOT_FINITE.fullmatch(cell):
            found.append(math.nan)
        else:
            raise InputError(f"{place}: {fault_of(axis, cell)}.")
    return found


def fault_of(what: str, cell: str) -> str:
    cure = ". Open the workbook in a spreadsheet and save it, to work out its formulas" * cell.startswith("=")
    return f'{what} is "{cell}", not a number{cure}' if cell else f"{what} is missing"
