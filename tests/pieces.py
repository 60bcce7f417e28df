"""Two test pieces, as solids that can be made with known faults."""

import math

import cadquery as cq
import numpy as np
from solids import HOLES, rod

BALL, CONE, SLOPE = [33, 45, 36], [56.5, 18, 37], [60, 25, 40 - 20 * math.tan(math.radians(30))]
LOW, MIDDLE, HIGH, SHOULDER, END = [20, 0, 15], [15, 0, 55], [10, 0, 95], [17.5, 0, 30], [5, 0, 110]


def box(low, high):
    return cq.Solid.makeBox(*np.subtract(high, low), tuple(low))


def block(*, holes=None, lean=0.0, ball=(0, 0, 0), cone=(0, 0), tip=4.0, slot=(0, 0), jog=0.0, right=0.0, ridge=0.0):
    """100 × 60 × 30, with three Ø12 holes, a slot, a ball and a cone.

    `holes` gives a hole's move in x and y and its diameter. The last hole's foot `lean`s along x. Each wall of the
    `slot` moves along x, and its middle third by `jog` more. The `right` face moves out, and has a `ridge` across it.
    """
    shape = box((0, 0, 0), (100 + right, 60, 30))
    if ridge:
        shape = shape.fuse(box((90, 18, 0), (100 + right + ridge, 42, 30)))
    cuts = []
    for index, (x, y) in enumerate(HOLES):
        dx, dy, diameter = (holes or {}).get(index, (0, 0, 12))
        way = np.array([lean * (index == 2), 0, -30]) / math.hypot(30, lean * (index == 2))
        cuts.append(rod(diameter, 32, tuple((x + dx, y + dy, 30) - way), tuple(way)))
    for first, last, aside in ((35, 43, 0), (43, 52, jog), (52, 60, 0)):
        cuts.append(box((44 + slot[0] + aside, first, 14), (56 + slot[1] + aside, last, 30)))
    sphere = cq.Solid.makeSphere(8, cq.Vector(25, 45, 36) + cq.Vector(*ball), angleDegrees1=-90)
    return (
        shape.cut(*cuts).fuse(sphere, cq.Solid.makeCone(9, tip, 14, cq.Vector(50 + cone[0], 18 + cone[1], 30))).clean()
    )


def shaft(*, low=0.0, middle=0.0, high=0.0, fat=0.0, ribs=0.0, collar=0.0, kink=0.0, pad=0.0):
    """Ø40 × 30, Ø30 × 50 and Ø20 × 30, upright. Each step may move along x.

    The middle one may be `fat`ter, have two opposed `ribs`, a `collar` or a `kink`. The end may have a `pad` across it.
    """
    parts = [rod(40, 30, (low, 0, 0)), rod(20, 30, (high, 0, 80))]
    parts += [
        rod(30 + fat, length, (middle + x, 0, z)) for z, length, x in ((30, 18, 0), (48, 13.6, kink), (61.6, 18.4, 0))
    ]
    if ribs:
        parts.append(rod(30 + 2 * ribs, 50, (0, 0, 30)).intersect(box((-20, -7, 0), (20, 7, 99))))
    if collar:
        parts.append(rod(30 + 2 * collar, 18, (0, 0, 46)))
    if pad:
        parts.append(rod(20, 5 + pad, (0, 0, 105)).intersect(box((-20, -4, 0), (20, 4, 200))))
    return parts[0].fuse(*parts[1:]).clean()


def wedge(degrees=30.0, ridge=0.0):
    """80 × 50 × 40, whose top slopes down from its middle. The slope may have a `ridge` down it."""

    def prism(lift, first, last):
        rise = 40 * math.tan(math.radians(degrees))
        outline = [(0, 0), (80, 0), (80, 40 - rise + lift), (40 + lift / rise * 40, 40), (0, 40)]
        return cq.Workplane("XZ", origin=(0, first, 0)).polyline(outline).close().extrude(first - last).val()

    return prism(0, 0, 50).fuse(prism(ridge / math.cos(math.radians(degrees)), 15, 35)) if ridge else prism(0, 0, 50)
