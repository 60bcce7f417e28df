"""The walls that a web's triangles are of, and how they meet."""

from dataclasses import dataclass

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices, Mask, Points, length, unit
from cmm_kernel.medial.midsurface.sides import Wall, dots
from cmm_kernel.medial.midsurface.web import Web

_CREASE = np.cos(np.radians(12))  # walls that meet at less than this continue each other
_LEVEL = 0.03  # of their thickness, by which their middles may then differ


@dataclass(frozen=True, eq=False)
class Borders:
    """For each of a web's `twins` that are of two walls, one of these is true."""

    crease: Mask  # the walls meet at an angle
    seam: Mask  # one's middle runs on into the other's
    step: Mask  # it runs on at another level


def borders(web: Web, walls: list[Wall]) -> Borders:
    labels = web.walls[web.twins // 3]
    rows = np.flatnonzero((labels[:, 0] != labels[:, 1]) & (labels >= 0).all(axis=1))
    starts, ends = web.points[web.sides[web.twins[rows, 0]].T]
    middles = (starts + ends) / 2
    (offsets, thickness), normals = np.zeros((2, 2 * len(rows))), np.zeros((2 * len(rows), 3))
    for wall, own in by_label(labels[rows].ravel()):
        offsets[own], normals[own], thickness[own] = walls[wall].at(middles[own // 2])
    cosines = dots(normals[::2], normals[1::2])
    parting = length(np.cross(normals[::2], normals[1::2])) * length(ends - starts)  # as the border is a little astray
    level = np.abs(offsets[::2] - np.sign(cosines) * offsets[1::2]) < _LEVEL * thickness[::2] + parting
    kinds = np.zeros(len(labels), np.int64)
    kinds[rows] = np.where(np.abs(cosines) < _CREASE, 1, np.where(level, 2, 3))
    return Borders(kinds == 1, kinds == 2, kinds == 3)


def by_label(labels: Indices) -> list[tuple[int, Indices]]:
    """Return each label but -1, with the rows that have it."""
    order = np.argsort(labels, kind="stable")
    values, starts = np.unique(labels[order], return_index=True)
    return [(int(value), rows) for value, rows in zip(values, np.split(order, starts[1:]), strict=False) if value >= 0]


def on_walls(web: Web, walls: list[Wall], roughly: bool = False) -> tuple[Points, Floats]:
    """Return the normal and the thickness at each triangle. One of no wall has its own normal, and NaN."""
    normals, thickness = unit(web.spans()), np.full(len(web.triangles), np.nan)
    for wall, rows in by_label(web.walls):
        _, normals[rows], thickness[rows] = walls[wall].at(web.points[web.triangles[rows]].mean(axis=1), roughly)
    return normals, thickness
