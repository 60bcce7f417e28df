"""The deviations behind a value: round a circle, along a line, over a surface, or on a target."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmm_kernel.formats.pages.charts import LIMIT, MOST_DOTS, Chart, dot, dots, padded, profile, round_below, thinned
from cmm_kernel.formats.pages.document import Figure
from cmm_kernel.formats.pages.drawing import BLUE, INK, PALE_BLUE, QUIET, RULE, WHITE, Drawing, Label, Mark, Oval, line
from cmm_kernel.formats.pages.relief import Relief, needles
from cmm_kernel.formats.wording import Units, trimmed
from cmm_kernel.gauging.characteristic import Characteristic, Plot, triple
from cmm_kernel.geometry.vectors import Floats, length, vector

WIDTH, HEIGHT = 162.0, 132.0
_CENTRE = (WIDTH / 2, 64.0)
_RADIUS = 54.0
_FARTHEST_WALL = 6.0  # times the largest deviation; a wall beyond that would flatten the plot
_LEAST = 5e-5  # mm: deviations below this are rounding, and are not magnified further


def plotted(found: Characteristic, units: Units) -> Figure | None:
    """Return the plot of a characteristic that has one. Each has a scale, since a page's size is not known."""
    plot = found.plot
    traces = [trace for trace in plot.traces if len(trace) and np.isfinite(trace).all()] if plot else []
    if plot is None or not traces or plot.kind not in ("round", "line", "map", "target"):
        return None
    wall = found.limit / 2 if found.limit is not None else None if found.limits is None else np.ptp(found.limits) / 2
    if plot.kind == "target":
        marks, words = _target(plot, traces, found, wall, units)
    else:
        reach = max(_LEAST, *(float(np.abs(trace[:, -1]).max()) for trace in traces))
        shown = wall if wall is not None and wall <= _FARTHEST_WALL * reach else None
        draw = {"round": _round, "line": _line, "map": _map}[plot.kind]
        marks, words = draw(plot, traces, max(reach, shown or 0.0), shown, units)
        if plot.kind == "map" and not re.search("middle plane|median", found.method):  # which has no outside
            words += " Up is out of the material."
        if wall is not None:
            words += " The zone is too wide to show." if shown is None else " Dashed: the limits."
    return Figure(Drawing(WIDTH, HEIGHT, tuple(marks), words), words)


def direction_name(direction: Sequence[float]) -> str:
    """Return "+X" for a direction along one of the part's axes, and otherwise its components."""
    axis = int(np.argmax(np.abs(direction)))
    if abs(direction[axis]) > 0.9999:
        return "−+"[bool(direction[axis] > 0)] + "XYZ"[axis]
    return f"({', '.join(trimmed(part, 2) for part in direction)})"


def _round(plot: Plot, traces: list[Floats], reach: float, wall: float | None, units: Units) -> tuple[list[Mark], str]:
    middle, gain = 0.68 * _RADIUS, 0.32 * _RADIUS / reach
    deviations = np.concatenate(traces)[:, 1]
    marks: list[Mark] = [
        Oval(_CENTRE, middle + gain * deviations.max(), None, fill=PALE_BLUE),
        Oval(_CENTRE, middle + gain * deviations.min(), None, fill=WHITE),
        Oval(_CENTRE, middle, RULE, 0.4),
        *_cross(plot),
    ]
    if wall is not None:
        marks += [Oval(_CENTRE, middle + way * gain * wall, LIMIT, dashed=True) for way in (-1, 1)]

    def places(angles: Floats, offsets: Floats) -> Floats:
        return _CENTRE + (middle + gain * offsets)[:, None] * np.column_stack([np.cos(angles), -np.sin(angles)])

    for trace in traces:
        trace = trace[np.argsort(trace[:, 0] % (2 * np.pi))]
        trace = trace[thinned(trace[:, 1], 720)]
        # The trace starts after its widest gap, and closes that gap unless it is an arc that was not measured.
        gaps = np.diff(trace[:, 0] % (2 * np.pi), append=trace[0, 0] % (2 * np.pi) + 2 * np.pi)
        trace, gaps = (np.roll(rows, -1 - int(np.argmax(gaps)), axis=0) for rows in (trace, gaps))
        closed = len(gaps) > 2 and gaps[-1] < 2.5 * np.median(gaps[:-1])
        angles = trace[0, 0] + np.concatenate([[0.0], np.cumsum(gaps)])[: len(trace) + closed]
        fine = np.union1d(angles, np.arange(angles[0], angles[-1], 0.08))
        marks.append(line(places(fine, np.interp(fine, angles, np.resize(trace[:, 1], len(angles)))), BLUE, 0.6))
        marks += dots(places(*trace.T), trace[:, 1], wall, len(deviations))
    sections = f" in {len(traces)} sections" if len(traces) > 1 else ""
    return [*marks, *_scale(gain, units)], f"Magnified deviations round the axis{sections}."


def _line(plot: Plot, traces: list[Floats], reach: float, wall: float | None, units: Units) -> tuple[list[Mark], str]:
    per_mm = units.length(1.0)
    traces = [trace * per_mm for trace in traces]
    across = padded(np.concatenate(traces)[:, 0], 0.04, 1e-3)
    chart = Chart(36, 14, WIDTH - 8, HEIGHT - 24, across, (-1.12 * reach * per_mm, 1.12 * reach * per_mm))
    along = f"along {direction_name(plot.axes[0])}" if plot.axes else "along the line"
    walls = None if wall is None else wall * per_mm
    marks = profile(chart, traces, walls, f"{along}, {units.symbol}", f"deviation, {units.symbol}")
    return marks, "Magnified deviations" + f" of {len(traces)} lines" * (len(traces) > 1) + "."


def _map(plot: Plot, traces: list[Floats], reach: float, wall: float | None, units: Units) -> tuple[list[Mark], str]:
    rows = np.concatenate(traces)
    relief = Relief.of(rows, reach, 4, 3, WIDTH - 8, HEIGHT - 18)
    sides = [trimmed(units.length(side), 1 if units.name == "mm" else 2) for side in relief.extent]
    ways = ": {} to the right, {} to the back".format(*map(direction_name, plot.axes)) if len(plot.axes) > 1 else ""
    words = f"Magnified deviations over {sides[0]} × {sides[1]} {units.symbol}{ways}."
    return [*needles(relief, rows, wall), *_scale(relief.gain, units, upright=True)], words


def _target(
    plot: Plot, traces: list[Floats], found: Characteristic, wall: float | None, units: Units
) -> tuple[list[Mark], str]:
    def offsets(rows: Floats) -> Floats:
        return np.abs(rows[:, 0]) if plot.slab else length(rows)

    if len(plot.axes) == 2:  # as on a drawing, the part's axes point to the right and up
        signs = vector([np.sign(max(axis, key=abs)) for axis in plot.axes])
        plot, traces = replace(plot, axes=tuple(map(triple, signs[:, None] * plot.axes))), [signs * t for t in traces]
    reach = max(_LEAST, wall or 0.0, *(float(length(trace).max()) for trace in traces))
    gain, (x, y) = (_RADIUS - 3) / reach, _CENTRE
    marks: list[Mark] = []
    zones = [] if wall is None else [(wall, LIMIT, PALE_BLUE if found.bonus else WHITE)]
    zones += [(wall - found.bonus / 2, QUIET, WHITE)] if wall is not None and found.bonus else []
    for half, colour, fill in zones:
        if plot.slab:
            left, right, top, bottom = x - gain * half, x + gain * half, y - _RADIUS, y + _RADIUS
            marks.append(line([(left, top), (right, top), (right, bottom), (left, bottom)], None, fill=fill))
            marks += [line([(at, top), (at, bottom)], colour, dashed=colour == LIMIT) for at in (left, right)]
        else:
            marks.append(Oval(_CENTRE, max(gain * half, 0.0), colour, 0.6, fill, dashed=colour == LIMIT))
    marks += _cross(plot)
    for trace in traces:
        trace = trace[thinned(offsets(trace), MOST_DOTS)]
        places = trace * [gain, -gain] + vector(_CENTRE)
        marks.append(line(places, BLUE, 0.7))
        marks += [dot(at, offset, wall) for at, offset in zip(places, offsets(trace), strict=True)]
    words = "The axis or centre in its zone." + " Dashed: the limit." * bool(zones)
    return [*marks, *_scale(gain, units)], words + " Blue: the bonus." * (len(zones) > 1)


def _cross(plot: Plot) -> list[Mark]:
    (x, y), reach = _CENTRE, _RADIUS + 2
    marks: list[Mark] = [
        line([(x - reach, y), (x + reach, y)], RULE, 0.4),
        line([(x, y - reach), (x, y + reach)], RULE, 0.4),
    ]
    names = [direction_name(axis) for axis in plot.axes[:2]]
    if names:
        short = len(names[0]) == 2
        # A slanted direction's components are too long for one line beside the plot.
        parts = [names[0]] if short else names[0].split(" ")
        top = y - 3.5 * (len(parts) - 1)
        marks += [Label((x + reach + 2, top + 7 * at), part, 6, anchor="start") for at, part in enumerate(parts)]
    return marks + [Label((x, 3.5), name, 6) for name in names[1:]]


def _scale(gain: float, units: Units, upright: bool = False) -> list[Mark]:
    """Return a bar that shows a round deviation, at `gain` points to a mm."""
    per_mm = units.length(1.0)
    amount = round_below((18 if upright else 28) / gain * per_mm)
    size, y = amount / per_mm * gain, HEIGHT - 4
    places: list[tuple[float, float]]
    if upright:
        places, end = [(2, y - size), (6, y - size), (4, y - size), (4, y), (2, y), (6, y)], 6.0
    else:
        places, end = [(2, y - 2), (2, y + 2), (2, y), (2 + size, y), (2 + size, y - 2), (2 + size, y + 2)], 2 + size
    return [line(places, INK), Label((end + 3, y), f"{trimmed(amount)} {units.symbol}", 6, INK, "start")]
