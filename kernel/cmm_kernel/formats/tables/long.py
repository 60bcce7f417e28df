"""Tables of millions of rows. The rules are made from a sample, and only unusual lines take the slow way."""

import re
from collections import deque
from functools import cache
from typing import BinaryIO

import numpy as np

from cmm_kernel.formats.encodings import decoded
from cmm_kernel.formats.tables.blocks import blocks
from cmm_kernel.formats.tables.cells import GAP, Line, cell_at, is_filled, label_of, split
from cmm_kernel.formats.tables.plain import parse_plain
from cmm_kernel.formats.tables.rules import LAST, Rules
from cmm_kernel.progress import Progress
from cmm_kernel.verification.readings import Readings

_TOP, _EACH = 2000, 10  # lines of the sample from the file's top, and from each later block
_SEEN = re.compile(rb"\n(?!%b)([^\n]+)" % GAP.pattern.encode(), re.IGNORECASE)


def read_long_table(stream: BinaryIO, source: str, flat: bool, unit: float, progress: Progress) -> Readings:
    sample, closed = _sample(stream, source)
    while True:
        found = _read(
            stream, Rules(sorted(sample.items()), source, flat=flat, scan=True, closed=closed), unit, progress
        )
        if isinstance(found, Readings):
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


def _read(stream: BinaryIO, rules: Rules, unit: float, progress: Progress) -> Readings | Line:
    """Return the points; or else a line that the sample lacks, and that shows a column of counts to be none."""
    layout, sampled = rules.layout, {line for line, _ in rules.rows}
    points, count, labels = np.empty((rules.stop, len(layout.columns))), 0, list[str]()
    named = cache(lambda cell: label_of(decoded(cell)))
    for first, block in blocks(stream, rules.source, progress):
        parsed = parse_plain(block, layout.columns, layout.mark, layout.decimal_comma, layout.counters, layout.label)
        lines = first + np.arange(len(parsed.plain))
        kept, slow = parsed.plain & (lines >= layout.start) & (lines < rules.stop), {}
        others = [(first + row, parsed.text(row)) for row in np.flatnonzero(~kept).tolist()]
        for line, cells in split([line for line in others if is_filled(line[1])], layout.mark):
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
    return rules.readings(points[:count], (), labels, unit)
