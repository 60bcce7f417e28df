"""Tables with one axis to a row: a row for each coordinate of each point, or three long rows for all the points."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.tables.cells import (
    MARKS,
    Line,
    Row,
    cell_at,
    count_numbers,
    fault_of,
    is_comment,
    split,
    width_of,
)
from cmm_kernel.formats.tables.columns import Unclear, chosen_columns
from cmm_kernel.formats.tables.headings import Rank, heading
from cmm_kernel.formats.tables.hints import NAME_THEM, Hints
from cmm_kernel.formats.tables.layout import header_of
from cmm_kernel.formats.tables.numbers import is_number, is_whole
from cmm_kernel.formats.tables.units import unit_scale

_SAMPLE = 2000  # lines, among which there must be two axes
_AXIS = re.compile(r"(?<![^\W_])[xyz](?![^\W\d_])|[a-z][XYZ]\b", re.IGNORECASE)
_VERDICT = re.compile(r"n?ok|n?\.?i\.?o\.?|ng|pass(ed)?|fail(ed)?|in|out|(in|out?)tol|good|bad|yes|no|\W*", re.I)
_REPORT = " It seems to be a report, with other results among its coordinates. Keep only the rows of the points."
_NAME_IT = "name the column of the measured values with --columns, by heading or by number"


@dataclass(frozen=True)
class Upright:
    """The same table with a point to a row."""

    rows: list[Row]
    mark: str
    notes: tuple[str, ...] = ()


def axis_mark(lines: Sequence[Line]) -> str | None:
    """Return the separator, if the lines seem to have an axis each."""
    few = lines[:_SAMPLE] if len(lines) < 3 * _SAMPLE else lines[:: len(lines) // _SAMPLE | 1]
    if sum(bool(_AXIS.search(text)) for _, text in few) < max(2, len(few) // 10):
        return None
    counts = {mark: len(_axis_column(split(few, mark))[1]) for mark in MARKS}
    most = max(counts.values())
    return next(mark for mark in MARKS if counts[mark] >= 0.6 * most) if most else None


def _axis_column(rows: Sequence[Row]) -> tuple[int, list[Row]]:
    """Return the column that names each row's axis, and the rows that it names."""
    numeric = [row for row in rows if count_numbers(row[1]) and not is_comment(row[1][0])]
    named = [
        (own[0], row)
        for row in numeric
        if len(own := [at for at, cell in enumerate(row[1]) if _AXIS.search(cell) and heading(cell).axis]) == 1
    ]
    if not named:
        return 0, []
    column = Counter(at for at, _ in named).most_common(1)[0][0]
    found = [row for at, row in named if at == column]
    is_such = len({heading(cells[column]).axis for _, cells in found}) > 1 and 3 * len(found) > len(numeric)
    return column, found if is_such else []


def upright(rows: Sequence[Row], mark: str, source: str, flat: bool, hints: Hints) -> Upright | None:
    """Return None for a table that has a point to a row already."""
    if len(hints.columns) > 1 or header_of(rows[:_SAMPLE], "xy"):
        return None
    column, own = _axis_column(rows)
    if not own:
        return None
    # A row whose value is spoilt has no number, and must not be lost.
    names, lines = {cells[column] for _, cells in own}, {line for line, _ in own}
    own = [row for row in rows if row[0] in lines or (cell_at(row[1], column) in names and not is_comment(row[1][0]))]
    axes = "xy" if flat and all(heading(cells[column]).axis != "z" for _, cells in own) else "xyz"
    top = [row for row in rows if row[0] < own[0][0] and not count_numbers(row[1])]
    header = _header([row for row in top[-4:] if width_of(row[1]) >= width_of(own[0][1]) - 1 > 0])
    try:
        is_headed = any(heading(cell).rank != Rank.UNKNOWN for cell in (header[1][column + 1 :] if header else ()))
        if len(own) == len(axes) and not hints.columns and not is_headed:
            return Upright(_turned(rows, own, column), mark)
        if hints.columns:
            named, (value,) = chosen_columns(hints.columns, rows)
            header = header if not named or (header and header[0] == named[0]) else named
        else:
            value = _value_column(header, own, column)
        return _gathered(rows, own, header, column, value, axes, mark, source)
    except Unclear as fault:
        is_mixed = sum(row[0] > own[0][0] and row[0] not in lines and count_numbers(row[1]) > 0 for row in rows) > 3
        raise InputError(f"{source}, {fault}{_REPORT * is_mixed}") from None


def _header(wide: Sequence[Row]) -> Row | None:
    """Return the last row of words, with the units from any row of them below it."""
    for at, (line, cells) in reversed(list(enumerate(wide))):
        if any(re.search(r"\w", cell) and not unit_scale(cell) and cell[0] not in "([" for cell in cells):
            for _, below in wide[at + 1 :]:
                units = [cell_at(below, column).strip("()[]-=: ") for column in range(len(cells))]
                cells = [f"{cell} ({unit})" if unit else cell for cell, unit in zip(cells, units, strict=True)]
            return line, cells
    return (wide[-1][0], [f"({cell.strip('()[]')})" * bool(unit_scale(cell)) for cell in wide[-1][1]]) if wide else None


def _turned(rows: Sequence[Row], own: Sequence[Row], column: int) -> list[Row]:
    """Return a row for each column. All bear the number of the first line."""
    width = max(width_of(cells) for _, cells in own)
    wide = [row for row in rows if row in own or (width_of(row[1]) == width and width > column + 2)]
    turned = [[cell_at(cells, at) for _, cells in wide] for at in range(column, width)]
    lines = {line for line, _ in wide}
    titles = [(0, cells) for line, cells in rows if line not in lines]
    return [*titles, (own[0][0] - 1, turned[0]), *((own[0][0], cells) for cells in turned[1:])]


def _value_column(header: Row | None, rows: Sequence[Row], column: int) -> int:
    numeric = sorted({at for _, cells in rows[:_SAMPLE] for at, cell in enumerate(cells) if is_number(cell)})
    ranks = {at: heading(cell_at(header[1], at)).rank if header else Rank.UNKNOWN for at in numeric}
    measured = [at for at, cell in enumerate(header[1] if header else ()) if heading(cell).rank == Rank.MEASURED]
    best = [at for at in numeric if at in measured]
    best = best or [at for at in numeric if ranks[at] == Rank.PLACE and _has_fractions(rows, at)]
    unknown = [at for at in numeric if ranks[at] >= Rank.UNKNOWN]
    best = best or [at for at in unknown if _has_fractions(rows, at)]
    # Whole numbers before the axis, or beside a measured column that is empty, only number the points.
    best = best or [at for at in measured if at > column] or [at for at in unknown if at > column]
    if len(best) != 1:
        words = f"its rows seem to hold one axis each. If so, {_NAME_IT}; if each holds x, y and z, {NAME_THEM}"
        raise Unclear((header or rows[0])[0], words)
    return best[0]


def _has_fractions(rows: Sequence[Row], column: int) -> bool:
    return any(is_number(cell) and not is_whole(cell) for cell in (cell_at(cells, column) for _, cells in rows))


def _gathered(
    rows: Sequence[Row],
    own: Sequence[Row],
    header: Row | None,
    column: int,
    value: int,
    axes: str,
    mark: str,
    source: str,
) -> Upright:
    titles = header[1] if header else []
    keys = _key_columns(own, titles, column, value)
    points: dict[tuple[object, ...], dict[str, Row]] = {}
    seen = Counter[tuple[object, ...]]()
    for row in own:
        name = heading(row[1][column])
        if name.rank < Rank.UNKNOWN:
            continue
        if (
            mark in ", "
            and width_of(row[1]) > max(len(titles), width_of(own[0][1]))
            and is_whole(cell_at(row[1], value))
        ):
            raise Unclear(row[0], "it has more cells than the rows above, so a number or a name seems to be split")
        if not is_number(cell := cell_at(row[1], value)):
            raise Unclear(row[0], fault_of(name.axis, cell))
        key = (name.rest, *(cell_at(row[1], at) for at in keys))
        seen[name.axis, key] += 1
        points.setdefault((key, seen[name.axis, key]), {})[name.axis] = row
    for point in points.values():
        if lacking := [axis for axis in axes if axis not in point]:
            words = f"this point has {listing(point)} but no {listing(lacking, 'or')}"
            raise Unclear(min(point.values())[0], f"{words}. With one axis to a row, each point needs a row for each")

    used = {line for point in points.values() for line, _ in point.values()}
    others = [row for row in rows if row[0] not in used and not (header and row[0] == header[0])]
    unit = heading(cell_at(titles, value)).unit
    kept = [at for at in range(len(own[0][1])) if at not in (column, value) and not heading(cell_at(titles, at)).axis]
    kept = [at for at in kept if header or not is_number(own[0][1][at])]
    head = [cell_at(titles, at) or ("unit" if unit_scale(own[0][1][at]) and at > value else "name") for at in kept]
    first = next(iter(points.values()), {})
    units = {axis: unit or (heading(first[axis][1][column]).unit if first else "") for axis in axes}
    found = [(0, cells) for _, cells in others if not count_numbers(cells)]
    found.append((own[0][0] - 1, [*(f"{axis} ({units[axis]})" if units[axis] else axis for axis in axes), *head]))
    for point in points.values():
        line, cells = min(point.values())
        found.append((line, [*(cell_at(point[axis][1], value) for axis in axes), *(cell_at(cells, at) for at in kept)]))
    passed = [row[0] for row in others if row[0] > own[0][0] and _has_fractions([row], value)]
    note = (
        f"{source}: {len(passed):,} of its rows, from line {min(passed, default=0)} on, give no coordinate of a point."
    )
    return Upright(found, mark if mark == ";" else "\t" if mark == "\t" else "|", (note,) * bool(passed))


def _key_columns(rows: Sequence[Row], titles: Sequence[str], column: int, value: int) -> list[int]:
    """Return the columns that say which point a row is of: those whose cells recur under another axis."""
    found = []
    for at in range(len(rows[0][1])):
        if at in (column, value) or heading(cell_at(titles, at)).rank < Rank.UNKNOWN or _has_fractions(rows, at):
            continue
        cells: dict[str, set[str]] = {}
        for _, own in rows:
            cells.setdefault(heading(own[column]).axis, set()).add(cell_at(own, at))
        shared = set.intersection(*cells.values())
        if 2 * len(shared) >= min(map(len, cells.values())) and not all(map(_VERDICT.fullmatch, shared)):
            found.append(at)
    return found
