"""Tables of points, as machines, spreadsheets and people save them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmm_kernel.formats.files import PathLike
from cmm_kernel.formats.tables.axis_rows import Upright, axis_mark, upright
from cmm_kernel.formats.tables.cells import Line, Row, count_numbers, is_loose_point, lines_of, split
from cmm_kernel.formats.tables.hints import NO_HINTS, Hints
from cmm_kernel.formats.tables.layout import axes_of, no_points, separator_of
from cmm_kernel.formats.tables.rules import Rules
from cmm_kernel.formats.tables.workbook import read_workbook
from cmm_kernel.geometry.vectors import Points
from cmm_kernel.verification.readings import Readings


def table_text(points: Points) -> str:
    return "x,y,z\n" + "".join(",".join(f"{value:.10f}" for value in row) + "\n" for row in points.round(10) + 0.0)


def parse_table(text: str, source: str, *, flat: bool = False, scan: bool = False, hints: Hints = NO_HINTS) -> Readings:
    """Return the rows as mm. Titles, comments, totals and empty rows are passed over; a spoilt point is refused.

    With `flat`, a table of two columns, or one headed only x and y, is taken too, and gives points of shape (n, 2).
    With `scan`, it may be a scanner's, with gaps.
    """
    return _of_lines(lines_of(text, source), source, flat, hints, scan=scan, closed=text.endswith("\n"))


def parse_workbook(path: PathLike, data: bytes, *, flat: bool = False, hints: Hints = NO_HINTS) -> Readings:
    """Return the points on a workbook's sheet. Its rows count as lines."""

    def is_table(rows: Sequence[Row]) -> bool:
        return sum(
            count_numbers(cells) >= 3 - flat or is_loose_point(cells[0]) for _, cells in rows[:2000]
        ) > 1 or bool(axis_mark([(line, "\t".join(cells)) for line, cells in rows]))

    name, rows = read_workbook(path, data, hints.sheet, is_table)
    source = f'{path}, sheet "{name}"' if name else str(path)
    if all(len(cells) == 1 for _, cells in rows):  # text that was opened with the wrong separator
        found = _of_lines([(line, cells[0]) for line, cells in rows], source, flat, hints, scan=False, closed=True)
    elif turned := upright(rows, "\t", source, flat, hints):
        found = _of_upright(turned, source, flat, hints)
    else:
        found = _read(Rules(rows, "\t", axes_of([rows], flat, hints), source, hints))
    return replace(found, source=str(path))


def _of_lines(lines: Sequence[Line], source: str, flat: bool, hints: Hints, *, scan: bool, closed: bool) -> Readings:
    if not lines:
        raise no_points(source)
    if (mark := axis_mark(lines)) and (turned := upright(split(lines, mark), mark, source, flat, hints)):
        return _of_upright(turned, source, flat, hints)
    mark, axes = separator_of(lines, flat, hints)
    return _read(Rules(split(lines, mark), mark, axes, source, hints, scan=scan, closed=closed))


def _of_upright(table: Upright, source: str, flat: bool, hints: Hints) -> Readings:
    found = _read(
        Rules(table.rows, table.mark, axes_of([table.rows], flat, NO_HINTS), source, replace(hints, columns=()))
    )
    lines = found.lines if len(set(found.lines)) > 1 else ()
    return replace(found, lines=lines, notes=(*table.notes, *found.notes))


def _read(rules: Rules) -> Readings:
    kept = [(line, point, rules.label(cells)) for line, cells in rules.rows if (point := rules.point(line, cells))]
    points = np.array([point for _, point, _ in kept])
    return rules.readings(points, [line for line, _, _ in kept], [label for _, _, label in kept])
