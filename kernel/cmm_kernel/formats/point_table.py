"""Tables of points, as machines, spreadsheets and people save them."""

import csv
import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.formats.calibration.headings import SUMMARY
from cmm_kernel.geometry.vectors import Points
from cmm_kernel.verification.readings import Readings

Row = tuple[int, list[str]]  # a line's number and its cells

_UNITS = {
    "": 1.0,
    "mm": 1.0,
    "cm": 10.0,
    "m": 1000.0,
    "um": 1e-3,
    "µm": 1e-3,
    "μm": 1e-3,
    "in": 25.4,
    "inch": 25.4,
    "inches": 25.4,
}
_AXIS = re.compile(r"(?:(?:pos|position|meas|measured|actual|coord)[\s_.-]*)?([xyz])(?:[\s_/(\[]+([^\s)\]]*)[)\]]?)?")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_NUMBER_LIKE = re.compile(r"\W*\d+([.,]\d*)?[^\d]*$")  # such as (1.5), 1.5- and 1.5 mm
_PLAIN = re.compile(r"-?[0-9]{1,8}(\.[0-9]*)?")
_VOID = re.compile(r"[+-]?(nan|inf)|null|#?n/[av]|#[\w/]+[!?]|#{3,}", re.IGNORECASE)
_SUMMARY = re.compile(rf"({SUMMARY}|totals|st[d.]?\W*dev)\W*", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:(,)\d{3})+(?:\.\d*)?|[+-]?\d{1,3}(?:(\.)\d{3})+,\d*")
_FEATURE: tuple[str, ...] = (
    "feature",
    "featurename",
    "featureid",
    "featurelabel",
    "features",
    "feat",
    "element",
    "elementname",
)
_SURE = len(_FEATURE)
_FEATURE += ("face", "surface", "label", "name", "group", "id")
_SAMPLE = 500  # lines, from which the separator is told


def table_text(points: Points) -> str:
    return "x,y,z\n" + "".join(",".join(f"{value:.10f}" for value in row) + "\n" for row in points.round(10) + 0.0)


def parse_table(text: str, source: str, *, flat: bool = False) -> Readings:
    """Return the rows as mm. Titles, comments, totals and empty rows are passed over; a spoilt point is refused.

    With `flat`, a table of two columns, or one headed only x and y, is taken too, and gives points of shape (n, 2).
    """
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"\xa0')]
    samples = {mark: _split(lines[:_SAMPLE], mark) for mark in (";", "\t", "|", ",", " ")}
    axes = "xy" if flat and _is_flat(list(samples.values())) else "xyz"
    rows = _split(lines, max(samples, key=lambda mark: _likeness(samples[mark], axes)))
    decimal_comma = _has_decimal_commas(rows, axes)
    header = next((index for index, (_, cells) in enumerate(rows) if _headings(cells, axes)), None)
    body = [row for row in rows[0 if header is None else header + 1 :] if not _is_comment(row[1][0])]
    if header is None:
        first = next((index for index, (_, cells) in enumerate(body) if _count_numbers(cells) >= len(axes)), len(body))
        titles, body = body[:first], body[first:]
        columns = [(column, 1.0) for column in _unnamed_columns(body, titles, axes, source)] if body else []
        body = [row for row in titles if body and _is_spoilt([_cell(row[1], column) for column, _ in columns])] + body
    else:
        columns = _named_columns(rows[header], axes, source)

    points, kept, end = [], [], _end_of_points(body)
    for line, cells in body[:end]:
        own = [_cell(cells, column) for column, _ in columns]
        values = [_number(cell, decimal_comma) for cell in own]
        if None in values:
            wordy = values.count(None) == len(axes) and _count_numbers(cells) < 2 and not any(map(_is_void, own))
            if (wordy and not _is_spoilt(own)) or _headings(cells, axes):
                continue  # a footer, or a repeated header
            axis, cell = axes[values.index(None)], own[values.index(None)]
            fault = f'{axis} is "{cell}", not a number' if cell else f"{axis} is missing"
            raise InputError(f"{source}, line {line}: {fault}.")
        points.append(values)
        kept.append((line, cells))
    if not points:
        raise InputError(f"{source}: it holds no points; each needs a row with x, y and z.")
    for line, cells in body[end:]:
        if not _sums_up([_cell(cells, column) for column, _ in columns], np.array(points), decimal_comma):
            raise InputError(
                f"{source}, line {line}: this row is labelled like a summary, but is none of the rows above. "
                "Rename it if it is a point, or else delete it."
            )
    features = _labels(kept, None if header is None else rows[header][1], columns[0][0])
    scaled = np.array(points) * [scale for _, scale in columns]
    return Readings(scaled, source, tuple(line for line, _ in kept), features=features)


def _end_of_points(rows: Sequence[Row]) -> int:
    """Return where the last rows, labelled as totals or means, begin. A word that labels an earlier row is a name."""
    end = len(rows)
    while end and (word := next(filter(_SUMMARY.fullmatch, rows[end - 1][1]), None)):
        if any(word in cells for _, cells in rows[: end - 1]):
            break
        end -= 1
    return end


def _sums_up(coordinates: Sequence[str], points: Points, decimal_comma: bool) -> bool:
    """Tell whether those of the cells that are numbers give one statistic of the points, to their last digit."""
    values = np.array([_number(cell, decimal_comma) for cell in coordinates], dtype=float)
    steps = np.array([10.0 ** -len(re.sub(r"^.*[.,]|^[^.,]*$", "", cell)) for cell in coordinates])
    statistics = [measure(points, axis=0) for measure in (np.sum, np.mean, np.min, np.max, np.ptp, np.std)]
    statistics.append(points.std(axis=0, ddof=min(1, len(points) - 1)))
    return any(not (np.abs(values - own) > steps / 2 + 1e-9).any() for own in statistics)


def _is_flat(samples: Sequence[Sequence[Row]]) -> bool:
    """Tell whether a table, as each separator splits it, has two coordinates and not three."""
    for axes in ("xyz", "xy"):
        if any(_headings(cells, axes) for rows in samples for _, cells in rows):
            return axes == "xy"
    counts = [Counter(min(_count_numbers(cells), 3) for _, cells in rows) for rows in samples]
    return max(count[2] for count in counts) > max(count[3] for count in counts)


def _labels(rows: Sequence[Row], header: Sequence[str] | None, x_column: int) -> tuple[str, ...] | None:
    """Return each row's feature, if a column holds those."""
    if header is None:
        ranks = {column: _SURE for column in range(x_column) if not _is_number(rows[0][1][column])}
    else:
        words = [re.sub(r"[\W_]+", "", cell.lower()) for cell in header]
        ranks = {column: _FEATURE.index(word) for column, word in enumerate(words) if word in _FEATURE}
    for column in sorted(ranks, key=ranks.__getitem__):
        labels = tuple(_cell(cells, column).strip("'\"\xa0 ") for _, cells in rows)
        # Under a vague heading, or none, labels that never repeat are the points' own names.
        if any(labels) and (ranks[column] < _SURE or len(set(labels)) < len(labels)):
            return labels
    return None


def _cell(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _split(lines: Sequence[tuple[int, str]], mark: str) -> list[Row]:
    if mark == " ":
        # A unit in brackets belongs to the heading before it.
        return [
            (number, re.split(r"\s+(?![\s(\[])", re.sub(r"^#\s*(?=[xyz]\b)", "", line.strip(), flags=re.I)))
            for number, line in lines
        ]
    rows = []
    for number, line in lines:
        try:
            cells = next(csv.reader([line], delimiter=mark, skipinitialspace=mark != "\t"))
        except csv.Error:
            cells = [line]
        rows.append((number, [cell.strip() for cell in cells]))
    return rows


def _likeness(rows: Sequence[Row], axes: str) -> tuple[int, bool, int]:
    """Return how much the rows look like points: by full rows, else by headings, then by few scraps of numbers."""
    scraps = sum(
        bool(re.search(r"\d[\s;|]+[-+\d]|\d,$", cell)) and not _is_number(cell) for _, cells in rows for cell in cells
    )
    full = sum(_count_numbers(cells) >= len(axes) for _, cells in rows)
    return full, not full and any(_headings(cells, axes) for _, cells in rows), -scraps


def _has_decimal_commas(rows: Sequence[Row], axes: str) -> bool:
    if not any("," in cell for _, cells in rows for cell in cells):
        return False
    marks = Counter(
        re.sub(r"[^.,]", "", cell)[-1:]
        for _, cells in rows
        if _count_numbers(cells) >= len(axes)
        for cell in cells
        if _is_number(cell)
    )
    return marks[","] > marks["."]


def _number(cell: str, decimal_comma: bool) -> float | None:
    if _PLAIN.fullmatch(cell):
        return float(cell)
    cell = re.sub(r"(?<=\d)['’\xa0\u202f ](?=\d{3}(\D|$))", "", cell.strip("'\"\xa0 ").replace("−", "-"))
    grouped = _GROUPED.fullmatch(cell)
    if grouped and (grouped[2] or "." in cell or not decimal_comma):
        cell = cell.replace(grouped[1] or grouped[2], "")
    cell = cell.replace(",", ".")
    return float(cell) if _NUMBER.fullmatch(cell) and abs(float(cell)) < 1e9 and math.isfinite(float(cell)) else None


def _is_number(cell: str) -> bool:
    return _number(cell, decimal_comma=True) is not None


def _is_void(cell: str) -> bool:
    """Tell whether a cell is a program's or a spreadsheet's word for a value that it does not have."""
    return _VOID.fullmatch(cell) is not None


def _is_spoilt(coordinates: Sequence[str]) -> bool:
    """Tell whether cells that cannot all be read were meant as a point, and not as a title, a footer or markup."""
    numeric = [bool(_NUMBER_LIKE.match(cell)) or _is_void(cell) for cell in coordinates]
    odd_ones = [cell for cell, like in zip(coordinates, numeric, strict=True) if not like]
    return sum(numeric) >= 2 and all(not cell or re.match(r"[^<]*\d[.,]\d", cell) for cell in odd_ones)


def _is_comment(first_cell: str) -> bool:
    return first_cell.startswith(("#", "//")) and not _is_void(first_cell) and not first_cell[1:].isdecimal()


def _count_numbers(cells: Sequence[str]) -> int:
    return sum(map(_is_number, cells))


def _headings(cells: Sequence[str], axes: str) -> list[tuple[str, int, str]]:
    """Return the axis, column and unit of each heading that names an axis, if all of `axes` are named."""
    matches = [(column, _AXIS.fullmatch(cell.lower().strip("#/'\" "))) for column, cell in enumerate(cells)]
    found = [(match[1], column, match[2] or "") for column, match in matches if match]
    return found if {axis for axis, _, _ in found} >= set(axes) else []


def _named_columns(header: Row, axes: str, source: str) -> list[tuple[int, float]]:
    found, headings = [], _headings(header[1], axes)
    for axis in axes:
        own = [(column, _UNITS[unit]) for name, column, unit in headings if name == axis and unit in _UNITS]
        if len(own) != 1:
            raise InputError(
                f"{source}, line {header[0]}: exactly one column must be headed {axis}, with no unit or one of "
                "mm, cm, m, um and in."
            )
        found += own
    return found


def _unnamed_columns(rows: Sequence[Row], titles: Sequence[Row], axes: str, source: str) -> list[int]:
    """Return the first columns of numbers, one for each axis, after any that only number the rows."""
    if axes == "xy" and (wide := next((line for line, cells in rows if _count_numbers(cells) > 2), None)):
        raise InputError(f"{source}, line {wide}: this row has more than two numbers, and most have two.")
    columns = [column for column, cell in enumerate(rows[0][1]) if _is_number(cell)]
    if len(columns) > 3 and titles and len(titles[-1][1]) == len(rows[0][1]) and not _count_numbers(titles[-1][1]):
        raise InputError(f"{source}, line {titles[-1][0]}: head the three columns of coordinates x, y and z.")
    whole = [cells for _, cells in rows if len(cells) > columns[-1] and _count_numbers(cells) >= 3]
    while len(columns) > 3 and all(cells[columns[0]].isdecimal() for cells in whole):
        columns.pop(0)
    return columns[: len(axes)]
