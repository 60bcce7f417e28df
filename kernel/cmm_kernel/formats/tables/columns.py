"""Which columns of a table hold its coordinates: by their headings, by their numbers, or as the user says."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, dropwhile, pairwise

from cmm_kernel.errors import InputError, unknown
from cmm_kernel.formats.tables.cells import Row, cell_at, count_numbers, is_gap, width_of
from cmm_kernel.formats.tables.headings import Rank, heading
from cmm_kernel.formats.tables.hints import NAME_THEM
from cmm_kernel.formats.tables.numbers import is_number, is_whole, parts
from cmm_kernel.formats.tables.units import name_and_unit

HEAD_THEM = f"head the three columns of coordinates x, y and z, or {NAME_THEM}"

_SAMPLE = 2000  # rows
_SIDEWAYS = 10  # numbers on each of three rows, from which those may be the axes


class Unclear(InputError):
    """A fault of a table's layout. It is worded without the file's name."""

    def __init__(self, line: int, words: str) -> None:
        super().__init__(f"line {line}: {words}.")


def named_columns(header: Row, above: Sequence[str], axes: str) -> tuple[int, ...]:
    """Return the measured column of each axis. The row `above` may name groups, such as Nominal and Actual."""
    line, cells = header
    groups = list(accumulate(above, _latest))
    found = []
    for axis in axes:
        ranks = {at: heading(cell).rank for at, cell in enumerate(cells) if heading(cell).axis == axis}
        if len(ranks) > 1 and len(set(ranks.values())) == 1 and groups:
            ranks = {at: heading(groups[min(at, len(groups) - 1)]).rank for at in ranks}
        best = [at for at, rank in ranks.items() if rank == max(ranks.values())]
        if ranks[best[0]] < Rank.UNKNOWN:
            raise Unclear(line, f'"{cells[best[0]]}" does not head measured coordinates. If there are any, {NAME_THEM}')
        if len(best) > 1:
            raise Unclear(line, f"exactly one column must be headed {axis}; or else {NAME_THEM}")
        found += best
    return tuple(found)


def _latest(last: str, cell: str) -> str:
    return cell or last


def fitted_to_rows(columns: Sequence[int], header: Row, rows: Sequence[Row], mark: str) -> tuple[int, ...]:
    """Return the columns in the rows. Blanks in a name, or a first column with no heading, shift them."""
    numeric = usual_numbers(rows)
    more = min(width_of(cells) for _, cells in rows[:_SAMPLE]) - width_of(header[1])
    if not more or (more < 0 and mark != " "):
        return tuple(columns)
    if more > 0 and mark == ",":
        check_commas(rows, numeric)
    counted = 0
    while len(numeric) - counted > len(columns) and _is_whole_in(rows, numeric[counted]):
        counted += 1
    if counted and not _counts([int(cell_at(cells, numeric[0])[:18] or 0) for _, cells in _reaching(rows, numeric)]):
        if more > 0 and min(columns) > 0:
            words = f"column {numeric[0] + 1} has no heading of its own, and may be x or the end of a name"
            raise Unclear(header[0], f"{words}. Put names in quotes, or head each column, or {NAME_THEM}")
        counted = 0
    free, order = numeric[counted:], sorted(columns)
    only_axes = sum(bool(heading(cell).axis) for cell in header[1]) == len(columns)
    if only_axes and len(free) == len(columns):
        return tuple(free[order.index(at)] for at in columns)
    for shift in (0, more):
        if [at + shift for at in order] == free[: len(columns)]:
            return tuple(at + shift for at in columns)
    raise Unclear(header[0], f"these headings do not line up with the columns below. Head each once, or {NAME_THEM}")


def chosen_columns(names: Sequence[str], rows: Sequence[Row]) -> tuple[Row | None, tuple[int, ...]]:
    """Return the columns that the user names, and the row of their headings if any is named by one."""
    words = [name for name in names if not name.isdecimal()]
    if not words:
        return None, tuple(int(name) - 1 for name in names)
    nearest: dict[str, list[int]] = {}
    for row in rows[:_SAMPLE]:
        spelt: dict[str, list[int]] = {}
        for at, cell in enumerate(row[1]):
            for word in {" ".join(cell.casefold().split()), name_and_unit(cell)[0]}:
                spelt.setdefault(word, []).append(at)
        if all(word in spelt for word in words):
            if twice := [word for word in words if len(spelt[word]) > 1]:
                raise Unclear(row[0], f'several columns are headed "{twice[0]}", so give --columns as numbers')
            return row, tuple(int(name) - 1 if name.isdecimal() else spelt[name][0] for name in names)
        if not count_numbers(row[1]) and _merit(spelt, words) > _merit(nearest, words):
            nearest = spelt
    raise unknown("column", next(word for word in words if word not in nearest), filter(None, nearest))


def _merit(spelt: dict[str, list[int]], words: Sequence[str]) -> tuple[int, int]:
    return sum(word in spelt for word in words), len(spelt)


def usual_numbers(rows: Sequence[Row]) -> list[int]:
    """Return the columns of numbers that most rows begin with. A title may have three numbers too."""
    patterns = [_numbers_in(cells) for _, cells in rows[:_SAMPLE]]
    start = Counter(own[:3] for own in patterns).most_common(1)[0][0]
    return list(Counter(own for own in patterns if own[:3] == start).most_common(1)[0][0])


def _numbers_in(cells: Sequence[str]) -> tuple[int, ...]:
    """A lone number with a unit, such as "10 mm", is a name."""
    units = {at: found[1] for at, cell in enumerate(cells) if is_number(cell) and (found := parts(cell))}
    return tuple(at for at, unit in units.items() if not unit or sum(map(bool, units.values())) > 1)


def unnamed_columns(rows: Sequence[Row], axes: str, mark: str, scan: bool) -> tuple[list[int], tuple[int, ...]]:
    """Return the columns that only number the rows, and after those the first column of numbers for each axis."""
    if axes == "xy" and (wide := next((line for line, cells in rows if count_numbers(cells) > 2), None)):
        raise Unclear(wide, "this row has more than two numbers, and most have two")
    rows = [row for row in rows if not is_gap(row[1][:3])] or rows
    columns, counters, line = usual_numbers(rows), list[int](), rows[0][0]
    if len(columns) < len(axes):
        raise Unclear(line, HEAD_THEM)
    if len(rows) == 3 and len(columns) >= _SIDEWAYS:
        raise Unclear(line, f"if these rows are the axes, begin them with x, y and z; if they are points, {NAME_THEM}")
    if mark == ",":
        check_commas(rows, columns)
    rows = _reaching(rows, columns)
    while len(columns) > 3 and _is_whole_in(rows, columns[0]):
        values = [int(cells[columns[0]][:18]) for _, cells in rows]
        # A scan begins with its coordinates, which on a grid may be whole numbers, unless it counts its rows.
        is_first, rises = columns[0] == 0 or counters == [0], all(a < b for a, b in pairwise(values))
        is_grid = scan and is_first and bool(counters or not rises)
        # Of a long table, these are only some of the rows.
        behind = [line - value for (line, _), value in zip(rows, values, strict=True)]
        mostly_counts = counters or sum(a == b for a, b in pairwise(behind)) > 0.7 * len(values)
        if is_grid and not (mostly_counts and not any(_is_whole_in(rows, at) for at in columns[1:4])):
            break
        if is_grid or not _is_counter(values, rows, columns, is_first=not counters):
            words = f"column {columns[0] + 1} holds whole numbers, which may be x or may number the points"
            raise Unclear(line, f"{words}, so {HEAD_THEM}")
        counters.append(columns.pop(0))
    return counters, tuple(columns[: len(axes)])


def _reaching(rows: Sequence[Row], columns: Sequence[int]) -> list[Row]:
    return [row for row in rows if all(is_number(cell_at(row[1], at)) for at in columns[:4])]


def _is_whole_in(rows: Sequence[Row], column: int) -> bool:
    return all(cell.isdecimal() or not is_number(cell) for cell in (cell_at(cells, column) for _, cells in rows))


def _counts(values: Sequence[int]) -> bool:
    """Tell whether numbers rise as those of rows do, and not in the even strides of a scan along a line."""
    steps = {b - a for a, b in pairwise(values)}
    return not steps or (min(steps) > 0 and (min(steps) == 1 or len(steps) > 1))


def _is_counter(values: Sequence[int], rows: Sequence[Row], columns: Sequence[int], *, is_first: bool) -> bool:
    """Tell whether a column of whole numbers counts rows, features or runs, and is no coordinate of a grid."""
    if is_first and _counts(values):
        return True
    rest = list(dropwhile(bool, (_is_whole_in(rows, at) for at in columns[1:])))
    if len(rest) < 3:
        return False  # too few columns would be left that look measured
    if min(values) >= 1 and sum(b - a not in (0, 1) and b != 1 for a, b in pairwise(values)) <= len(values) // 20:
        return True
    # Names, such as 101 and 205, before numbers that are written as measured ones are.
    measured = not any(is_whole(cells[at]) for _, cells in rows for at in columns[1:4])
    return measured and ((len(set(values)) == len(values) and any(value % 5 for value in values)) or max(values) < 5)


def check_commas(rows: Sequence[Row], columns: Sequence[int]) -> None:
    """Refuse a table whose commas seem to be within its numbers as well as between them."""
    if len(columns) <= 3:
        return
    rows = _reaching(rows[:_SAMPLE], columns)
    own = [[cell_at(cells, at) for _, cells in rows] for at in columns[:6]]
    halves = len(own) == 6 and all(map(is_whole, own[0] + own[2] + own[4]))
    halves = halves and all(map(str.isdecimal, own[1] + own[3] + own[5]))
    thousands = any(
        all(re.fullmatch(r"-?[1-9]\d?", cell) for cell in left)
        and all(re.fullmatch(r"\d{3}\.\d*", cell) for cell in right)
        and ((len(rows) > 1 and not _counts(list(map(int, left)))) or left is not own[0])
        for left, right in pairwise(own[:4])
    )
    if halves or thousands:
        raise Unclear(
            rows[0][0],
            f"its commas part the columns, but seem to be {'decimal' if halves else 'thousands'} marks too. If so, "
            f"save it with semicolons between the columns; if not, {NAME_THEM}",
        )
