"""The half-spaces that a model is built from. Only the sphere and the torus are bounded."""

import math

from numpy.typing import ArrayLike

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.surfaces import Surface
from cmm_kernel.geometry.vectors import vector
from cmm_kernel.modelling.model import Model, direction
from cmm_kernel.modelling.sets import Leaf
from cmm_kernel.part.annotations import coordinates, distance, number

_LEAST_RADIUS = 0.001


def space(normal: ArrayLike, point: ArrayLike) -> Model:
    """Return all that lies behind the plane through `point`. `normal` points out of the material."""
    return Model(Leaf(Surface("plane", coordinates(point, "the point"), direction(normal, "the normal"))))


def cylinder(axis: ArrayLike, point: ArrayLike, radius: float) -> Model:
    """Return all that lies within `radius` of the line through `point` along `axis`."""
    line = coordinates(point, "the point"), direction(axis, "the axis")
    return Model(Leaf(Surface("cylinder", *line, distance(radius, "the radius", _LEAST_RADIUS))))


def sphere(centre: ArrayLike, radius: float) -> Model:
    """Return all that lies within `radius` of `centre`."""
    line = coordinates(centre, "the centre"), vector([0, 0, 1])
    return Model(Leaf(Surface("sphere", *line, distance(radius, "the radius", _LEAST_RADIUS))))


def cone(axis: ArrayLike, apex: ArrayLike, angle: float) -> Model:
    """Return the inside of the cone that opens from `apex` along `axis`. `angle` is its full angle, in degrees."""
    if not 0.01 <= number(angle, "the angle") <= 179.9:
        raise InputError(f"a cone's full angle must be from 0.01° to 179.9°, not {angle:g}°.")
    line = coordinates(apex, "the apex"), direction(axis, "the axis")
    return Model(Leaf(Surface("cone", *line, half_angle=math.radians(angle) / 2)))


def torus(axis: ArrayLike, centre: ArrayLike, ring_radius: float, tube_radius: float) -> Model:
    """Return all that lies within `tube_radius` of the circle of `ring_radius` round `axis`."""
    ring = distance(ring_radius, "the ring's radius", _LEAST_RADIUS)
    if (tube := distance(tube_radius, "the tube's radius", _LEAST_RADIUS)) >= ring:
        raise InputError(
            f"a torus's tube must have a smaller radius than its ring, but {tube:g} is not below {ring:g}."
        )
    return Model(Leaf(Surface("torus", coordinates(centre, "the centre"), direction(axis, "the axis"), tube, ring)))
