"""Tables of millions of rows. The rules are made from a sample, and only unusual lines take the slow way."""

import re
from collections import deque
from functools import cache
from typing import BinaryIO

import numpy as np

from cmm_kernel.formats import limits
from cmm_kernel.formats.encodings import decoded
from cmm_kernel.formats.tables.axis_rows import axis_mark
from cmm_kernel.formats.tables.blocks import blocks, check_lines, size_of
from cmm_kernel.formats.tables.cells import GAP, Line, cell_at, is_filled, label_of, split
from cmm_kernel.formats.tables.hints import Hints
from cmm_kernel.formats.tables.layout import header_of, separator_of
from cmm_kernel.formats.tables.numbers import is_number
from cmm_kernel.formats.tables.plain import parse_plain
from cmm_kernel.formats.tables.rules import LAST, Rules
from cmm_kernel.progress import Progress
from cmm_kernel.verification.readings import Readings

_TOP, _EACH = 2000, 10  # lines of the sample from the file's top, and from each later block
_SEEN = re.compile(rb"\n(?!%b)([^\n]+)" % GAP.pattern.encode(), re.IGNORECASE)


def read_long_table(stream: BinaryIO, source: str, flat: bool, hints: Hints, progress: Progress) -> Readings | None:
    """Return None for a table with one axis to a row, which has to be read whole."""
    sample, closed = _sample(stream, source)
    check_lines(lines := sorted(sample.items()), source)
    if (mark := axis_mark(lines)) and len(hints.columns) < 2 and not header_of(split(lines, mark), "xy"):
        limits.check_size(size_of(stream), limits.SMALL_TABLE_BYTES, f"{source}: for one axis to a row, the file")
        return None
    mark, axes = separator_of(lines, flat, hints)
    while True:
        rules = Rules(split(sorted(sample.items()), mark), mark, axes, source, hints, scan=True, closed=closed)
        if isinstance(found := _read(stream, rules, progress), Readings):
            return found
        sample[found[0]] = found[1]


def _sample(stream: BinaryIO, source: str) -> tuple[dict[int, str], bool]:
    """Return lines from all over the file, by their numbers, and whether its last line has an end."""
    lines, closed = dict[int, str](), True
    end: deque[tuple[int, bytes]] = deque(maxlen=2 * LAST)
    for first, block in blocks(stream, source):
        wanted = _TOP if first == 1 else _EACH
        lines.update(enumerate(map(decoded, block.split(b"\n", wanted)[:wanted]), first))
        if seen := _SEEN.search(block):
            lines[first + block.count(b"\n", 0, seen.start(1))] = decoded(seen[1])
        if filled := block.rstrip(b'\n \t,;|"'):
            last = filled.rsplit(b"\n", 2 * LAST)[-2 * LAST :]
            after = block[len(filled) :].partition(b"\n")
            last[-1], closed = last[-1] + after[0], bool(after[1])
            end.extend(enumerate(last, first + filled.count(b"\n") + 1 - len(last)))
    lines |= {place: decoded(text) for place, text in end}
    return {place: text for place, text in lines.items() if is_filled(text)}, closed


def _read(stream: BinaryIO, rules: Rules, progress: Progress) -> Readings | Line:
    """Return the points; or else a line that the sample lacks: an earlier point, or one that is no count."""
    layout, sampled = rules.layout, {line for line, _ in rules.rows}
    points, count, labels = np.empty((rules.stop, len(layout.columns))), 0, list[str]()
    named = cache(lambda cell: label_of(decoded(cell)))
    for first, block in blocks(stream, rules.source, progress):
        parsed = parse_plain(
            block, layout.columns, layout.mark, layout.spelling.decimal, layout.counters, layout.label, layout.width
        )
        lines = first + np.arange(len(parsed.plain))
        kept, slow = parsed.plain & (lines >= layout.start) & (lines < rules.stop), {}
        others = [(first + row, parsed.text(row)) for row in np.flatnonzero(~kept).tolist()]
        check_lines(others, rules.source)
        for line, cells in split([line for line in others if is_filled(line[1])], layout.mark):
            is_early = line < layout.start and not layout.header[0] and line not in sampled
            if is_early and all(map(is_number, layout.coordinates(cells))):
                return line, parsed.text(line - first)
            if (point := rules.point(line, cells)) is None:
                continue
            is_counted = all(cell_at(cells, column).isdecimal() for column in layout.counters)
            if not is_counted and line not in sampled and np.isfinite(point).all():
                return line, parsed.text(line - first)
            kept[line - first], parsed.values[line - first], slow[line - first] = True, point, rules.label(cells)
        rows = np.flatnonzero(kept)
        points[count : count + len(rows)] = parsed.values[rows]
        count += len(rows)
        if layout.label is not None:
            spans = zip(rows.tolist(), *parsed.spans[rows].T.tolist(), strict=True)
            labels += [slow[row] if row in slow else named(block[start:end]) for row, start, end in spans]
    return rules.readings(points[:count], (), labels)
