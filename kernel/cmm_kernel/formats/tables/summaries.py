"""Totals and means below a table's points."""

import re
from collections.abc import Sequence

import numpy as np

from cmm_kernel.formats.tables.cells import Row
from cmm_kernel.geometry.vectors import Points

SUMMARY = r"mean|average|avg|min(?:imum)?|max(?:imum)?|range|sum|total|std|stdev|sigma|mittel(?:wert)?|summe"

_SUMMARY = re.compile(rf"({SUMMARY}|totals|st[d.]?\W*dev)\W*", re.IGNORECASE)
_MOST = 20  # rows


def end_of_points(rows: Sequence[Row]) -> int:
    """Return where the last rows, labelled as totals or means, begin. A word that labels an earlier row is a name."""
    end = len(rows)
    while end > max(len(rows) - _MOST, 0) and (word := next(filter(_SUMMARY.fullmatch, rows[end - 1][1]), None)):
        if any(word in cells for _, cells in rows[: end - 1]):
            break
        end -= 1
    return end


def sums_up(coordinates: Sequence[str], values: Sequence[float | None], points: Points) -> bool:
    """Tell whether those of the cells that have `values` give one statistic of the points, to their last digit."""
    steps = np.array([10.0 ** -_decimals(cell) for cell in coordinates])
    statistics = [measure(points, axis=0) for measure in (np.sum, np.mean, np.min, np.max, np.ptp, np.std)]
    statistics.append(points.std(axis=0, ddof=min(1, len(points) - 1)))
    return any(not (np.abs(np.array(values, dtype=float) - own) > steps / 2 + 1e-9).any() for own in statistics)


def _decimals(cell: str) -> int:
    match = re.search(r"(?:[.,](\d*))?(?:e([+-]?\d{1,2}))?\D*$", cell, re.IGNORECASE)
    return len(match[1] or "") - int(match[2] or 0) if match else 0
