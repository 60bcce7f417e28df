"""A table of straight-edge or surface-plate readings, as a `Survey`."""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256

import numpy as np

from cmm_kernel.calibration.survey import Survey
from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.calibration.cells import number_in
from cmm_kernel.formats.calibration.headings import heading, stated_units
from cmm_kernel.formats.calibration.layouts import Layout, Series, find_layout
from cmm_kernel.formats.calibration.sheet import read_sheet
from cmm_kernel.formats.files import PathLike, as_path
from cmm_kernel.formats.tables.hints import decimal_mark
from cmm_kernel.formats.tables.numbers import Spelling
from cmm_kernel.formats.tables.units import NAMES, unit_scale
from cmm_kernel.geometry.vectors import Floats

_EXACT = 1e-6  # mm


@dataclass(frozen=True)
class Hints:
    """What the user says of a table that does not say it itself."""

    sheet: str | None = None
    readings: Sequence[str] = ()  # headings
    reading_unit: str | None = None
    position_unit: str | None = None
    decimal: str | None = None  # "point" or "comma"


def read_survey(path: PathLike, data: bytes, kind: str, hints: Hints) -> Survey:
    """Return the readings of the workbook or text table at `path`, whose bytes are `data`."""
    sheet, decimal = read_sheet(path, data, hints.sheet), decimal_mark(hints.decimal)
    try:
        layout = find_layout(sheet.rows, kind, hints.readings)
        every = (*layout.positions, *layout.readings)
        numbers = Spelling.of([[cell for cell, _ in series.cells] for series in every], sheet.mark, decimal)
        if not every[0].cells:
            raise InputError("it holds no readings.")
        positions = [_in_mm(one, numbers, layout, "position", hints.position_unit) for one in layout.positions]
        readings = [_in_mm(one, numbers, layout, "reading", hints.reading_unit) for one in layout.readings]
        if any(scale is None for _, scale in readings) and (other := {s for _, s in positions} - {None, 1.0}):
            raise InputError(
                f"the positions are in {NAMES[other.pop() or 1]}, but the readings have no unit. Put it in their "
                "heading, or give --reading-unit."
            )
        places, runs = np.array([values for values, _ in positions]).T, np.array([values for values, _ in readings])
        notes = [
            f"Positions: {_described(layout.positions, positions)}. Heights: {_described(layout.readings, readings)}.",
            *layout.notes,
        ]
        if kind == "straightness":
            places, runs = _along_edge(places, runs, layout, notes)
        places, runs = _repeats(places, runs, notes)
    except InputError as error:
        where = f'{path}, sheet "{sheet.name}"' if sheet.name else str(path)
        raise InputError(f"{where}{',' if str(error).startswith(('line', 'row', 'column')) else ':'} {error}") from None
    notes = [f'The sheet is "{sheet.name}".'] * bool(sheet.name) + notes
    axes = tuple(heading(one.name.strip('"')).role for one in layout.positions)
    assumed = any(scale is None for _, scale in readings)
    return Survey(places, runs, as_path(path).name, sha256(data).hexdigest(), tuple(notes), assumed, axes)


def _described(series: Sequence[Series], found: Sequence[tuple[Floats, float | None]]) -> str:
    units = dict.fromkeys("with no unit, so in mm" if scale is None else f"in {NAMES[scale]}" for _, scale in found)
    return f"{listing(one.name for one in series)} ({listing(units)})"


def _in_mm(
    series: Series, numbers: Spelling, layout: Layout, role: str, hint: str | None
) -> tuple[Floats, float | None]:
    """Return the numbers, and the mm in their unit if one is stated."""
    values, own = zip(*(number_in(cell, numbers, place, series.name) for cell, place in series.cells), strict=True)
    option = f"--{role}-unit"
    if hint is not None and unit_scale(hint) is None:
        raise InputError(f'{option} is "{hint}", which is not one of {listing(NAMES.values(), "or")}.')
    if series.unit and unit_scale(series.unit) is None and hint is None:
        raise InputError(
            f'the unit of {series.name} is "{series.unit}", which is not one of {listing(NAMES.values(), "or")}. '
            f"Convert angles to heights first; or, if that is no unit, give {option}."
        )
    scales = {unit_scale(word) for word in (series.unit, hint or "")}.union(own) - {None}
    if not scales:
        stated = [entry for title in layout.titles for entry in stated_units(title)]
        scales = {s for what, s in stated if what == role} or {s for what, s in stated if what == "all"}
    if len(scales) > 1:
        names = listing(sorted(NAMES[scale] for scale in scales if scale))
        raise InputError(f"{series.name} is said to be in {names}. Keep one unit, in its heading or in {option}.")
    scale = next(iter(scales), None)
    return np.array(values) * (scale or 1.0), scale


def _along_edge(places: Floats, runs: Floats, layout: Layout, notes: list[str]) -> tuple[Floats, Floats]:
    """Return one position for each reading, where the table has coordinates."""
    if layout.open_axis:
        points, names = np.column_stack([places, runs[0]]), [one.name for one in (*layout.positions, *layout.readings)]
        ranges = np.ptp(points, axis=0)
        order = np.argsort(-ranges, kind="stable")
        one_constant = len(order) == 3 and ranges[order[2]] <= _EXACT < ranges[order[1]]
        if one_constant and (ranges[2] > _EXACT or ranges[order[1]] < 0.1 * ranges[order[0]]):
            notes[0] += f" But {names[order[2]]} is constant: the edge runs along {names[order[0]]}, and "
            notes[0] += f"{names[order[1]]} is the reading."
            return points[:, order[:1]], points[:, order[1]][None]
    if places.shape[1] == 1:
        return places, runs
    centred = places - places.mean(axis=0)
    ways = np.linalg.svd(centred, full_matrices=False)[2]
    along, aside = centred @ ways[0] * np.sign(ways[0, np.argmax(np.abs(ways[0]))]), float(np.ptp(centred @ ways[-1]))
    if aside > 0.1 * np.ptp(along):
        raise InputError("the places do not lie along one line. For a surface, calibrate flatness instead.")
    if layout.open_axis and aside > _EXACT:
        raise InputError(
            "the points vary both up and sideways, so either may be the reading. Name its column with --reading, as "
            "in --reading z."
        )
    notes.append("Positions are measured along the line that the places lie on.")
    return (along - along.min())[:, None], runs


def _repeats(places: Floats, runs: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    """Make runs of a table that has every place the same number of times."""
    distinct, which, counts = np.unique(places.round(9), axis=0, return_inverse=True, return_counts=True)
    if counts.max() == 1:
        return places, runs
    if counts.min() < counts.max():
        notes.append("Some places were read more often than others, so each reading counts as a point of its own.")
        return places, runs
    notes.append(f"Every place comes {counts[0]} times, and these are taken as runs.")
    rows = np.argsort(which.ravel(), kind="stable").reshape(len(distinct), -1).T
    return distinct, runs[:, rows].reshape(-1, len(distinct))
