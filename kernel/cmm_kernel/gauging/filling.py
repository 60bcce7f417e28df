"""A cylinder's surface between its points and beyond them."""

import numpy as np

from cmm_kernel.fitting.association import Wall
from cmm_kernel.gauging.actual import Actual
from cmm_kernel.geometry.vectors import Indices, basis, length
from cmm_kernel.part.coverage import angles_about, arc_covered

_WHOLE_ARC = 230  # degrees


def whole_sections(actual: Actual) -> list[Indices]:
    """Return the sections that go most of the way round, in their order along the axis."""
    return [rows for rows in actual.sections if arc_covered(actual.item, actual.centred[0, rows]) > _WHOLE_ARC]


def filled_in(actual: Actual, *, to_ends: bool) -> Wall:
    """Return a cylinder's wall with each whole section interpolated, at every degree, about the fitted axis.

    On the points alone, a gauge that is held askew of the cylinder would slide sideways into the gaps between them.
    With `to_ends`, the outer sections are carried along the axis to the cylinder's ends, where such a gauge touches.
    """
    item, wall, turns = actual.item, actual.walls[0], np.radians(np.arange(360))
    x, y = basis(wall.surface.direction)
    outwards, rings = np.outer(np.cos(turns), x) + np.outer(np.sin(turns), y), []
    for points in (actual.centred[:, rows] for rows in whole_sections(actual)):
        middles, angles = item.middles(points), angles_about(item, points[0])
        shares = np.array([np.interp(turns, angles, own, period=2 * np.pi) for own in np.eye(len(angles))])
        rings.append(middles.mean(axis=1, keepdims=True) + (length(points - middles) @ shares)[..., None] * outwards)
    if to_ends and len(rings) > 1:
        outer = zip((rings[0], rings[-1]), item.axis_ends, strict=True)
        rings += [ring - item.middles(ring) + end for ring, end in outer]
    points = np.hstack([actual.centred, *rings])
    anchors = None if wall.anchors is None else item.middles(points)
    return Wall(wall.surface, points, anchors=anchors).moved(actual.fit("least_squares").motion, rigidly=False)
