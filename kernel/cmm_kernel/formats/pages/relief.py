"""A surface's deviations, magnified and seen obliquely."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay, QhullError

from cmm_kernel.formats.pages.charts import LIMIT, MOST_DOTS, dot, thinned
from cmm_kernel.formats.pages.drawing import BLUE, INK, QUIET, RULE, WASH, Label, Mark, Oval, box, line
from cmm_kernel.geometry.vectors import Floats, Points, vector

_SLANT = vector([0.5, -0.5])  # where the second coordinate runs on the page
_RAMP = vector([(33, 102, 172), (146, 197, 222), (247, 247, 240), (244, 165, 130), (178, 24, 43)])
_CORNERS = vector([(0, 0), (1, 0), (1, 1), (0, 1)])
_BANDS = 9


@dataclass(frozen=True, eq=False)
class Relief:
    """Where rows of two coordinates and a deviation lie on a drawing."""

    low: Floats  # (2,)
    extent: Floats  # (2,)
    origin: Floats  # (2,): of the near left corner, on the drawing
    sides: Floats  # (2,): on the drawing
    gain: float  # points to a unit of deviation

    @staticmethod
    def of(rows: Points, reach: float, left: float, top: float, width: float, height: float) -> "Relief":
        """Fit the rows, and deviations of ± `reach`, into a box. A long and narrow surface is drawn wider."""
        extent = np.maximum(np.ptp(rows[:, :2], axis=0), 1e-9)
        shape = np.maximum(extent / extent.max(), 0.3)
        sides = shape * min(width / (shape[0] + _SLANT[0] * shape[1]), 0.55 * height / -(_SLANT[1] * shape[1]))
        across, depth = sides[0] + _SLANT[0] * sides[1], -_SLANT[1] * sides[1]
        origin = vector([left + (width - across) / 2, top + (height + depth) / 2])
        return Relief(rows[:, :2].min(axis=0), extent, origin, sides, 0.225 * height / reach)

    def places(self, rows: Points) -> Floats:
        u, v = ((rows[:, :2] - self.low) / self.extent * self.sides).T
        return self.origin + np.column_stack([u, -self.gain * rows[:, 2]]) + np.outer(v, _SLANT)

    def corners(self, deviation: float) -> Floats:
        """Return the corners of the plane at a deviation, (4, 2), anticlockwise from the near left one."""
        return self.places(np.column_stack([self.low + _CORNERS * self.extent, np.full(4, deviation)]))

    def walls(self, wall: float | None) -> list[Mark]:
        levels = () if wall is None else (-wall, wall)
        return [line(self.corners(level)[[0, 1, 2, 3, 0]], LIMIT, 0.5, dashed=True) for level in levels]


def needles(relief: Relief, rows: Points, wall: float | None) -> list[Mark]:
    """Return each reading on a needle from the zone's middle: solid above it, and hollow below."""
    rows = rows[thinned(rows[:, 2], 3 * MOST_DOTS)]
    rows = rows[np.argsort(-rows[:, 1], kind="stable")]
    marks: list[Mark] = [line(relief.corners(0), RULE, fill=WASH), *relief.walls(wall)]
    for foot, tip, deviation in zip(relief.places(rows * [1, 1, 0]), relief.places(rows), rows[:, 2], strict=True):
        head = dot(tip, deviation, wall)
        hollow = Oval(head.centre, head.radius, head.fill, 0.6, "#ffffff")
        marks += [line([foot, tip], BLUE if deviation >= 0 else QUIET, 0.5), head if deviation >= 0 else hollow]
    return marks


def sheet(relief: Relief, rows: Points) -> list[Mark]:
    """Return the surface through the readings, in bands of colour from the lowest to the highest."""
    rows = rows[thinned(rows[:, 2], 2500)]
    try:
        triangles = rows[Delaunay((rows[:, :2] - relief.low) / relief.extent).simplices]
    except QhullError:
        return needles(relief, rows, None)
    low, high = padded_levels(rows[:, 2])
    levels = np.linspace(low, high, _BANDS + 1)
    marks: list[Mark] = [line(relief.corners(low), RULE, fill=WASH)]
    for triangle in triangles[np.argsort(-triangles[:, :, 1].mean(axis=1), kind="stable")]:
        for band in range(_BANDS):
            if triangle[:, 2].min() <= levels[band + 1] and triangle[:, 2].max() >= levels[band]:
                piece = _cut(_cut(triangle, levels[band], 1), levels[band + 1], -1)
                marks.append(line(relief.places(piece), _colour(band), 0.3, fill=_colour(band)))
    if len(rows) <= 4 * MOST_DOTS:
        marks += [Oval((x, y), 0.9, None, fill=INK) for x, y in relief.places(rows).tolist()]
    return marks


def padded_levels(deviations: Floats) -> tuple[float, float]:
    return float(deviations.min()) - 1e-9, float(deviations.max()) + 1e-9


def colour_key(x: float, top: float, bottom: float, lowest: str, highest: str) -> list[Mark]:
    edges = np.linspace(bottom, top, _BANDS + 1)
    return [
        *(box(x, edges[band], x + 9, edges[band + 1], _colour(band), RULE) for band in range(_BANDS)),
        Label((x + 12, top), highest, anchor="start"),
        Label((x + 12, (top + bottom) / 2), "0", anchor="start"),
        Label((x + 12, bottom), lowest, anchor="start"),
    ]


def _cut(polygon: Points, level: float, way: int) -> Points:
    """Return the part of a polygon above a level, or below it where `way` is -1."""
    kept = []
    for start, end in zip(polygon, np.roll(polygon, -1, axis=0), strict=True):
        first, second = way * (start[2] - level), way * (end[2] - level)
        if first >= 0:
            kept.append(start)
        if first * second < 0:
            kept.append(start + (end - start) * first / (first - second))
    return vector(kept).reshape(-1, 3)


def _colour(band: int) -> str:
    at = np.linspace(0, _BANDS - 1, len(_RAMP))
    return "#" + "".join(f"{round(float(np.interp(band, at, channel))):02x}" for channel in _RAMP.T)
