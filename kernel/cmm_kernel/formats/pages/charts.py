"""Axes, and the chart of deviations along a line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmm_kernel.formats.pages.drawing import BLUE, PALE_BLUE, RULE, STRONG, Label, Mark, Oval, box, line
from cmm_kernel.formats.wording import fixed
from cmm_kernel.geometry.vectors import Floats, Indices

LIMIT = STRONG["fail"]
MOST_DOTS = 120


def round_below(value: float) -> float:
    """Return the greatest of 1, 2 or 5 times a power of ten that is at most `value`."""
    power = 10.0 ** math.floor(math.log10(value) + 1e-9)
    return max(factor for factor in (1, 2, 5) if factor * power <= value * (1 + 1e-8)) * power


def ticks(low: float, high: float, most: int, least_step: float = 0.0) -> list[tuple[float, str]]:
    """Return round values in a range, with their text."""
    step = max(round_below(2.5 * (high - low) / most), least_step)
    places = max(0, -math.floor(math.log10(step) + 1e-9))
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(count * step, fixed(count * step, places)) for count in counts]


def thinned(deviations: Floats, most: int) -> Indices:
    """Return at most about `most` rows, in order: the least and the greatest of each stretch."""
    if len(deviations) <= most:
        return np.arange(len(deviations))
    stretches = np.array_split(np.arange(len(deviations)), most // 2)
    return np.unique([rows[pick(deviations[rows])] for rows in stretches for pick in (np.argmin, np.argmax)])


@dataclass(frozen=True)
class Chart:
    """A box on a drawing, and the ranges of values that it shows."""

    left: float
    top: float
    right: float
    bottom: float
    across: tuple[float, float]
    up: tuple[float, float]

    def x(self, value: float) -> float:
        return float(self.left + (self.right - self.left) * (value - self.across[0]) / np.ptp(self.across))

    def y(self, value: float) -> float:
        return float(self.bottom - (self.bottom - self.top) * (value - self.up[0]) / np.ptp(self.up))

    def level(self, value: float, colour: str, weight: float = 0.7, dashed: bool = False) -> Mark:
        return line([(self.left, self.y(value)), (self.right, self.y(value))], colour, weight, dashed=dashed)

    def axes(self, across: str, up: str, least_step: float = 0.0) -> list[Mark]:
        """Return the grid and the scales, which have these titles."""
        marks: list[Mark] = [Label((1, self.top - 7), up, anchor="start")]
        for value, text in ticks(*self.up, int((self.bottom - self.top) / 14)):
            marks += [self.level(value, RULE, 0.3), Label((self.left - 3, self.y(value)), text, 6, anchor="end")]
        for value, text in ticks(*self.across, int((self.right - self.left) / 24), least_step):
            x = self.x(value)
            marks += [line([(x, self.bottom), (x, self.bottom + 2)], RULE), Label((x, self.bottom + 7), text, 6)]
        corners = [(self.left, self.top), (self.left, self.bottom), (self.right, self.bottom)]
        return [*marks, line(corners, RULE), Label(((self.left + self.right) / 2, self.bottom + 17), across)]


def padded(values: Sequence[float] | Floats, share: float, least: float) -> tuple[float, float]:
    """Return a range that holds the values, with a `share` of it to spare at each end, and at least `least`."""
    low, high = float(np.min(values)), float(np.max(values))
    spare = max(share * (high - low), least)
    return low - spare, high + spare


def profile(chart: Chart, traces: Sequence[Floats], wall: float | None, across: str, up: str) -> list[Mark]:
    """Return traces of places and deviations, (n, 2), on the band that holds them, with limits at ± `wall`."""
    deviations = np.concatenate(traces)[:, 1]
    marks = [box(chart.left, chart.y(deviations.max()), chart.right, chart.y(deviations.min()), PALE_BLUE)]
    found: list[Mark] = [*marks, *chart.axes(across, up)]
    if wall is not None:
        found += [chart.level(way * wall, LIMIT, dashed=True) for way in (-1, 1)]
    for trace in traces:
        trace = trace[np.argsort(trace[:, 0], kind="stable")]
        trace = trace[thinned(trace[:, 1], 600)]
        places = [(chart.x(x), chart.y(y)) for x, y in trace]
        found.append(line(places, BLUE, 0.7))
        found += dots(np.array(places), trace[:, 1], wall, len(deviations))
    return found


def dots(places: Floats, deviations: Floats, wall: float | None, count: int) -> list[Mark]:
    """Return the dots of a trace. Where the plot has a great `count` of readings, only those beyond a wall."""
    every = (dot(place, deviation, wall) for place, deviation in zip(places, deviations, strict=True))
    return [one for one in every if count <= MOST_DOTS or one.fill == LIMIT]


def dot(place: Sequence[float] | Floats, deviation: float, wall: float | None) -> Oval:
    """Return a reading's dot, which is larger and red beyond a wall."""
    out = wall is not None and abs(deviation) > wall + 1e-6
    return Oval((float(place[0]), float(place[1])), 1.9 if out else 1.3, None, fill=LIMIT if out else BLUE)
