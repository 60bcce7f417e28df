"""Which cells of a table hold its coordinates and its labels, told from its rows or from a sample of them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import PurePath
from statistics import mode

from cmm_kernel.errors import InputError
from cmm_kernel.formats.limits import COORDINATE
from cmm_kernel.formats.tables import columns as finding
from cmm_kernel.formats.tables.cells import (
    GAP,
    MARKS,
    Line,
    Row,
    cell_at,
    count_numbers,
    is_comment,
    is_gap,
    is_spoilt,
    mark_of,
    split,
    width_of,
)
from cmm_kernel.formats.tables.columns import HEAD_THEM, Unclear
from cmm_kernel.formats.tables.headings import Rank, are_units, heading, names_axes, of_blanks
from cmm_kernel.formats.tables.hints import NAME_THEM, Hints
from cmm_kernel.formats.tables.labels import check_kinds, label_column
from cmm_kernel.formats.tables.numbers import Spelling, is_number, is_whole, parts
from cmm_kernel.formats.tables.scales import scales_of, suffix_of
from cmm_kernel.formats.tables.units import unit_scale

_SAMPLE = 500  # lines, from which the separator is told
_SCANS = (".xyz", ".asc", ".pts", ".xyzn", ".xyzrgb")
_POLAR = {"r", "rho", "radius", "theta", "phi", "angle", "winkel", "azimuth", "az", "elevation", "θ", "φ"}


@dataclass(frozen=True)
class Layout:
    mark: str  # between cells
    spelling: Spelling
    columns: tuple[int, ...]  # of x, y and any z
    scales: tuple[float | None, ...]  # mm in each one's unit, where the table states it
    suffix: float | None  # mm in the unit that may follow a number
    header: Row  # (0, []) where there is none
    start: int  # the first line below the header or the titles
    counters: tuple[int, ...]  # columns before x that are passed over because they hold only whole numbers
    label: int | None  # the column of features
    width: int | None  # of a row, where a mark within a number or a name would widen it

    def coordinates(self, cells: Sequence[str]) -> list[str]:
        return [cell_at(cells, column) for column in self.columns]

    def number(self, cell: str) -> float | None:
        if (found := parts(cell)) is None or (found[1] and unit_scale(found[1]) != self.suffix):
            return None
        value = self.spelling.value(found[0])
        return value if value is not None and abs(value) < COORDINATE else None


def is_named_as_scan(source: str) -> bool:
    return PurePath(source).suffix.lower() in _SCANS


def no_points(source: str) -> InputError:
    return InputError(f"{source}: it holds no points; each needs x, y and z, on one row or on a row each.")


def separator_of(lines: Sequence[Line], flat: bool, hints: Hints) -> tuple[str, str]:
    """Return the mark between cells, and the axes: with `flat`, "xy" for a table that has no more."""
    few = list(islice((line for line in lines if not GAP.match(line[1])), _SAMPLE))
    samples = {mark: split(few, mark) for mark in MARKS}
    axes = axes_of(list(samples.values()), flat, hints)
    headed = (mark for mark, rows in samples.items() if any(names_axes(cells, axes) for _, cells in rows))
    mark = mark_of(samples, len(axes)) or next(headed, " ")
    return " " if mark == "\t" and _is_padded(samples[mark], axes) else mark, axes


def _is_padded(rows: Sequence[Row], axes: str) -> bool:
    """Tell whether tabs were typed to line the columns up, so that empty cells mean nothing."""
    full = [cells for _, cells in rows if count_numbers(cells) >= len(axes) or names_axes(cells, axes)]
    places = {tuple(map(bool, cells[: width_of(cells)])) for cells in full}
    return len(places) > 1 and {sum(own) for own in places} == {len(axes)}


def axes_of(samples: Sequence[Sequence[Row]], flat: bool, hints: Hints) -> str:
    """Tell whether a table, as each separator splits it, has two coordinates or three."""
    if flat and len(hints.columns) > 1:
        return "xyz"[: len(hints.columns)]
    for axes in ("xyz", "xy"):
        if not flat or any(names_axes(cells, axes) for rows in samples for _, cells in rows[:_SAMPLE]):
            return axes
    counts = [Counter(min(count_numbers(cells), 3) for _, cells in rows[:_SAMPLE]) for rows in samples]
    # Decimal commas make two numbers look like three or four, but only where commas are all that parts them.
    surest = next((count for count in counts if count[2] + count[3] > 0.6 * max(c[2] + c[3] for c in counts)), None)
    return "xy" if surest and surest[2] > surest[3] else "xyz"


def header_of(rows: Sequence[Row], axes: str) -> Row | None:
    """Return the row that names the axes: of several above the points, the last."""
    found = None
    for row in rows:
        if names_axes(row[1], axes) and count_numbers(row[1]) < len(axes):
            found = row if found is None or not _is_title(row, found) else found
        elif found and count_numbers(row[1]) >= len(axes):
            break
    return found


def _is_title(row: Row, header: Row) -> bool:
    return is_comment(row[1][0]) and not is_comment(header[1][0])


def layout_of(rows: Sequence[Row], mark: str, axes: str, source: str, hints: Hints) -> Layout:
    try:
        return _layout(rows, mark, axes, source, hints)
    except Unclear as fault:
        raise InputError(f"{source}, {fault}") from None


def _layout(rows: Sequence[Row], mark: str, axes: str, source: str, hints: Hints) -> Layout:
    if mark == " ":
        rows = [(line, of_blanks(cells) if names_axes(cells, axes) else cells) for line, cells in rows]
    if hints.columns and len(hints.columns) < len(axes):
        raise InputError(f"{source}: --columns must name {len(axes)} columns here, one for each axis.")
    header, chosen = finding.chosen_columns(hints.columns, rows) if hints.columns else (header_of(rows, axes), ())
    body = [row for row in rows if (header is None or row[0] > header[0]) and not is_comment(row[1][0])]
    full = [row for row in body if count_numbers(row[1]) >= len(axes)]
    counters: list[int] = []
    if chosen:
        columns = chosen[:3]
    elif header:
        above = [cells for line, cells in rows if line < header[0]][-1:] if mark != " " else []
        columns = named = finding.named_columns(header, above[0] if above else [], axes)
        columns = finding.fitted_to_rows(columns, header, full, mark) if full else columns
        header = header if columns == named else _moved(header, named, columns)
    elif full:
        counters, columns = finding.unnamed_columns(full, axes, mark, is_named_as_scan(source))
    else:
        raise no_points(source)

    points = [row for row in full if all(is_number(cell_at(row[1], at)) for at in columns)]
    if not points and not header:
        raise Unclear(full[0][0], "these columns do not hold numbers") if full else no_points(source)
    points = points[_is_numbering(points, columns) and not header :]
    first = points[0][0] if points else rows[-1][0] + 1
    wordy = [row for row in rows if row[0] < first and not count_numbers(row[1]) and not is_gap(row[1][:3])]
    wordy = [row for row in wordy if not is_spoilt([cell_at(row[1], at) for at in columns])]
    units = _units_row(wordy, header, columns, mark)
    words = header or _words_above([row for row in wordy if row is not units], points[0], columns, bool(chosen))
    lines = {line for line, _ in (*points, *filter(None, (words, units)))}
    titles = [row for row in rows if row[0] not in lines]
    titles += [(header[0], [cell]) for cell in header[1] if cell[:1] in "([" and unit_scale(cell)] if header else []
    label = chosen[3] if chosen[3:] else label_column(points, words and words[1], columns)
    if not chosen:
        check_kinds([row for row in full if row[0] >= first], columns, label if header else None)
    widths = [width_of(cells) for _, cells in points] or [0]
    width = max(width_of(header[1]) if header else 0, mode(widths) if mark == " " else min(widths))
    scales = scales_of(columns, words, units, points, titles, hints.unit) if points else (None,) * len(columns)
    return Layout(
        mark,
        Spelling.of([[cell_at(cells, at) for _, cells in points] for at in columns], mark, hints.decimal),
        columns,
        scales,
        suffix_of(points[0], columns, scales) if points else None,
        header or (0, []),
        header[0] + 1 if header else first,
        tuple(counters),
        label,
        width if mark == "," or (mark == " " and not (is_named_as_scan(source) and 0 in columns)) else None,
    )


def _moved(header: Row, named: Sequence[int], columns: Sequence[int]) -> Row:
    """Return the headings of the coordinates over their own columns, and a first heading over the first."""
    cells = {0: header[1][0]} if 0 not in named else {}
    cells |= {to: header[1][at] for at, to in zip(named, columns, strict=True)}
    return header[0], [cells.get(at, "") for at in range(max(cells) + 1)]


def _is_numbering(points: Sequence[Row], columns: Sequence[int]) -> bool:
    """Tell whether the first row numbers the columns, as pandas does where they have no names."""
    own = ([cells[at] for at in columns] for _, cells in points)
    return len(points) > 3 and next(own) == ["0", "1", "2"] and not any(is_whole(c) for row in own for c in row)


def _units_row(wordy: Sequence[Row], header: Row | None, columns: Sequence[int], mark: str) -> Row | None:
    for row in reversed(wordy[-3:]):
        line, cells = row
        if header and line <= header[0]:
            break
        if mark == " " and len(cells) == len(columns) and are_units(cells):  # blanks leave no empty cell under a label
            return line, [cells[sorted(columns).index(at)] if at in columns else "" for at in range(max(columns) + 1)]
        if all(len(cell) < 13 for cell in cells) and are_units(own := [cell_at(cells, at) for at in columns]):
            return row if all(own) or header else None
    return None


def _words_above(wordy: Sequence[Row], first: Row, columns: Sequence[int], chosen: bool) -> Row | None:
    """Return headings that do not name the axes. They may still give a unit, or show that the guess is wrong."""
    if not wordy or width_of(wordy[-1][1]) != width_of(first[1]):
        return None
    line, cells = wordy[-1]
    own = [heading(cells[at]) for at in columns]
    if not chosen:
        astray = any(one.axis not in ("", axis) for one, axis in zip(own, "xyz", strict=False))
        if astray or count_numbers(first[1]) > 3 or sum(one.rank < Rank.UNKNOWN for one in own) > 1:
            raise Unclear(line, HEAD_THEM)
        if any("".join(one.rest) in _POLAR for one in own[:2]):
            raise Unclear(line, f"polar coordinates are not read. If there are Cartesian ones, {NAME_THEM}")
    return line, cells
