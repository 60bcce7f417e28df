"""Half-spaces as rows of numbers. Each is an exact signed distance, negative inside."""

import math

import numpy as np

from cmm_kernel.geometry.surfaces import Surface
from cmm_kernel.geometry.vectors import Floats
from cmm_kernel.halfspace.compiling import inlined, lean
from cmm_kernel.halfspace.triples import Triple, along, dot, minus, norm, normalised, scaled, triple

PLANE, SPHERE, CYLINDER, CONE, TORUS = 0.0, 1.0, 2.0, 3.0, 4.0
KIND, POINT, DIRECTION, FIRST, SECOND, SIGN, COLUMNS = 0, 1, 4, 7, 8, 9, 10
"""The columns of a row. FIRST and SECOND hold a radius and a torus's ring radius, or a cone's cosine and sine."""


def row_of(surface: Surface) -> Floats:
    kind = {"plane": PLANE, "sphere": SPHERE, "cylinder": CYLINDER, "cone": CONE, "torus": TORUS}[surface.kind]
    angle = surface.half_angle
    sizes = (math.cos(angle), math.sin(angle)) if kind == CONE else (surface.radius, surface.ring_radius)
    return np.array([kind, *surface.point, *surface.direction, *sizes, -1.0 if surface.inner else 1.0])


@inlined
def signed(rows: Floats, row: int, point: Triple) -> tuple[float, Triple, float]:
    """Return the signed distance at `point`, its gradient, and the least radius of curvature of its level set."""
    kind, axis = rows[row, KIND], triple(rows, row, DIRECTION)
    offset = minus(point, triple(rows, row, POINT))
    height = dot(offset, axis)
    if kind == PLANE:
        return height, axis, math.inf
    first, second, sign = rows[row, FIRST], rows[row, SECOND], rows[row, SIGN]
    radial = offset if kind == SPHERE else along(offset, axis, -height)
    curving, outward = norm(radial), normalised(radial)
    if kind == CONE:
        if height * first + curving * second < 0:
            return sign * norm(offset), scaled(normalised(offset), sign), curving
        gradient = along(scaled(outward, first), axis, -second)
        return sign * (curving * first - height * second), scaled(gradient, sign), curving
    if kind == TORUS:
        from_ring = math.sqrt((curving - second) ** 2 + height**2)
        gradient = normalised(along(offset, outward, -second))
        return sign * (from_ring - first), scaled(gradient, sign), min(curving, from_ring)
    return sign * (curving - first), scaled(outward, sign), curving


@inlined
def bend(curving: float, reach: float) -> float:
    """Return how far a signed distance can leave its tangent plane within `reach` of the point of tangency."""
    return reach * reach / (2 * (curving - reach)) if curving > reach else math.inf


@lean
def range_on(rows: Floats, row: int, corners: tuple[Triple, Triple, Triple]) -> tuple[float, float]:
    """Return bounds on the signed distance over a whole triangle.

    Every kind but the torus is convex or concave, so it lies between its tangent plane and its values at the corners.
    """
    middle = scaled(along(along(corners[0], corners[1], 1.0), corners[2], 1.0), 1 / 3)
    value, gradient, curving = signed(rows, row, middle)
    low, high, reach = value, value, 0.0
    for corner in corners:
        offset = minus(corner, middle)
        tangent, exact = value + dot(gradient, offset), signed(rows, row, corner)[0]
        low, high, reach = min(low, tangent, exact), max(high, tangent, exact), max(reach, norm(offset))
    if rows[row, KIND] == TORUS:
        slack = bend(curving, reach)
        return max(low - slack, value - reach), min(high + slack, value + reach)
    return low, high
