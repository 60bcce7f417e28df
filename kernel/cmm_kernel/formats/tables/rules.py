"""What becomes of each row of a table. Long and short tables share these rules."""

import re
from collections.abc import Sequence

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.formats.clouds.gaps import without_gaps
from cmm_kernel.formats.tables.cells import (
    Row,
    cell_at,
    count_numbers,
    fault_of,
    is_comment,
    is_gap,
    is_loose_point,
    is_spoilt,
    is_void,
    label_of,
    width_of,
)
from cmm_kernel.formats.tables.headings import heading, names_axes, of_blanks
from cmm_kernel.formats.tables.hints import Hints
from cmm_kernel.formats.tables.layout import is_named_as_scan, layout_of, no_points
from cmm_kernel.formats.tables.numbers import ambiguity, is_number, is_whole, parts
from cmm_kernel.formats.tables.summaries import end_of_points, sums_up
from cmm_kernel.formats.tables.units import NAMES
from cmm_kernel.geometry.vectors import Points
from cmm_kernel.verification.readings import Readings

LAST = 100
"""So many of a table's last lines must be among those that the rules are made from."""

_SCAN = 1000  # lines, from which a table may be a scan whatever its name
_TITLES = 8  # rows of numbers above the headings, beyond which they are a table of their own
_ANOTHER = "another table begins here, with other headings. A file must hold one"


class Rules:
    def __init__(
        self,
        rows: Sequence[Row],
        mark: str,
        axes: str,
        source: str,
        hints: Hints,
        *,
        scan: bool = False,
        closed: bool = True,
    ) -> None:
        """`rows` are all that are filled, or a sample. `closed` says whether the last has a line end.

        With `scan`, the table may be a scanner's, whose points that are not finite are gaps and no faults.
        """
        if not rows:
            raise no_points(source)
        self.rows, self.source, self.layout = rows, source, layout_of(rows, mark, axes, source, hints)
        self._unit, self._scan = hints.unit, scan and (is_named_as_scan(source) or rows[-1][0] >= _SCAN)
        body = [row for row in rows if row[0] >= self.layout.start and not is_comment(row[1][0])]
        self._summaries = body[end_of_points(body) :]
        # The first line below the points.
        self.stop = self._summaries[0][0] if self._summaries else max(line for line, _ in rows) + 1
        self._counts: list[tuple[int, int]] = []  # each line that states a number of points, and that number
        self._above = 0  # rows above the header that read as points
        self._void: list[int] = []  # lines that have words in place of all their coordinates
        self._cut = body[-1] if self._scan and not closed and _is_cut(body) else None
        for line, cells in () if self.layout.spelling.decimal else body:
            self.point(line, cells)  # it refuses the first number that is in doubt

    def point(self, line: int, cells: Sequence[str]) -> list[float] | None:
        """Return a row's coordinates, NaN for a gap, or None for a title, a comment, a footer or a summary."""
        layout, axes = self.layout, "xyz"[: len(self.layout.columns)]
        own = layout.coordinates(cells)
        values = [layout.number(cell) for cell in own]
        found = [value for value in values if value is not None]
        if is_comment(cells[0]) and not self._is_named(line, cells, len(found) == len(axes)):
            return None
        if line >= self.stop:
            return None
        if len(found) == len(axes) and line >= layout.start:
            self._check_width(line, cells, own)
            return found
        if cells[0].isdecimal() and not any(cells[1:]) and is_named_as_scan(self.source) and line != self._cut_line:
            self._counts.append((line, int(cells[0][:18])))
            return None
        if line <= layout.header[0]:
            self._above += len(found) == len(axes)
            if self._above > _TITLES:
                raise self._fault(layout.header[0], _ANOTHER)
            return None
        if self._scan and is_gap(own):
            return [np.nan] * len(axes)
        if len(found) == len(axes):
            return None  # it numbers the columns
        wordy = not found and count_numbers(cells) < 2 and not any(map(is_void, own))
        if names_axes(cells, axes) and line >= layout.start:
            self._check_header(line, cells)
            return None
        if (wordy or line < layout.start) and not is_spoilt(own) and not any(cell[:1] == "=" for cell in own[1:]):
            if is_loose_point(" ".join(cells)):
                words = "this row is not laid out as the others are; it may have another separator"
                raise self._fault(line, f"{words}. Mend it if it is a point, or else begin it with #")
            self._void += [line] * (all(own) and line > layout.start and layout.mark != " ")
            return None
        axis, cell = axes[values.index(None)], own[values.index(None)]
        doubtful = (digits := parts(cell)) and layout.spelling.value(digits[0]) is None
        fault = ambiguity(axis, cell) if doubtful else fault_of(axis, cell)
        raise self._fault(line, fault + "; the file is cut short" * (line == self._cut_line))

    def _fault(self, line: int, words: str) -> InputError:
        return InputError(f"{self.source}, line {line}: {words}.")

    def _is_named(self, line: int, cells: Sequence[str], is_full: bool) -> bool:
        """Tell whether a first cell such as "#2 hole" is a feature's name, and no comment."""
        return is_full and self.layout.label == 0 and line >= self.layout.start and cells[0][1:2].isdecimal()

    def _check_width(self, line: int, cells: Sequence[str], own: Sequence[str]) -> None:
        layout = self.layout
        if layout.width is None or len(cells) <= layout.width or not any(map(is_whole, own)):
            return
        if layout.mark == "," and width_of(cells) > layout.width:
            cure = "If a number has a comma in it, save the table with semicolons between the columns"
        elif layout.mark == " " and is_number(cells[max(layout.columns) + 1]):
            cure = "If a name or a number has a blank in it, put it in quotes"
        else:
            return
        raise self._fault(line, f"this row has more cells than the others, so its coordinates are in doubt. {cure}")

    def _check_header(self, line: int, cells: Sequence[str]) -> None:
        """A header may come again, on each page; but one that differs begins another table."""
        own = [of_blanks(row) if self.layout.mark == " " else row for row in (cells, self.layout.header[1] or [""])]
        again, first = ([one for one in map(heading, row) if one.axis] for row in own)
        if again != first:
            raise self._fault(line, _ANOTHER)

    def label(self, cells: Sequence[str]) -> str:
        return "" if self.layout.label is None else label_of(cell_at(cells, self.layout.label))

    def readings(self, points: Points, lines: Sequence[int], labels: Sequence[str]) -> Readings:
        """Return the rows that `point` gave, in mm."""
        if not len(points):
            raise no_points(self.source)
        for line, cells in self._summaries:
            own = self.layout.coordinates(cells)
            if not sums_up(own, list(map(self.layout.number, own)), points):
                raise InputError(
                    f"{self.source}, line {line}: this row is labelled like a summary, but is none of the rows above. "
                    "Rename it if it is a point, or else delete it."
                )
        notes, count = self._notes(len(points)), len(points)
        if self._cut:
            is_lost = len(self._cut[1]) == max(self.layout.columns) + 1
            count -= is_lost
            fate = ", which is left out" * is_lost
            notes.append(f"{self.source} seems cut short: it stops within line {self._cut_line}{fate}.")
        points *= [scale or self._unit or 1.0 for scale in self.layout.scales]
        features = None if self.layout.label is None else tuple(labels[:count])
        return without_gaps(
            Readings(points[:count], self.source, tuple(lines[:count]), features=features, notes=tuple(notes))
        )

    @property
    def _cut_line(self) -> int:
        return self._cut[0] if self._cut else 0

    def _notes(self, rows: int) -> list[str]:
        notes = []
        if self._counts and rows != (stated := sum(count for _, count in self._counts)):
            words = f"{self.source} states {stated:,} points, from line {self._counts[0][0]} on, but holds {rows:,}"
            if rows < stated and self.source.lower().endswith(".pts"):
                raise InputError(f"{words}: it is cut short.")
            notes.append(f"{words}.")
        if self._above > 1:
            notes.append(
                f"{self.source}: {self._above:,} rows of numbers above the headings on line {self.layout.header[0]} "
                "were taken for titles, not for points."
            )
        if self._void:
            notes.append(f"{self.source}: line {self._void[0]} has words in place of a point, and was passed over.")
            notes[-1] += f" So were {len(self._void) - 1:,} more." * (len(self._void) > 1)
        if self._unit and (stated_as := set(self.layout.scales) - {None, self._unit}):
            notes.append(
                f"{self.source} states its unit as {NAMES[stated_as.pop() or 1]}, so the given one was not used."
            )
        return notes


def _is_cut(rows: Sequence[Row]) -> bool:
    """Tell whether the last row has fewer cells, or fewer decimals in its last, than all of many rows before it."""
    forms = [(len(cells), len(re.sub(r"^[^.,]*", "", cells[-1]))) for _, cells in rows[-LAST:]]
    return len(forms) == LAST and len(set(forms[:-1])) == 1 and forms[-1] < forms[0] and is_number(rows[-1][1][0])
