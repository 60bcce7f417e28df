"""Where a characteristic's zone came to lie, and what it had to hold: all that is needed to draw it on the part."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from cmm_kernel.geometry.vectors import Floats, Points, Vector


@dataclass(frozen=True, eq=False)
class HeldSurface:
    """Points of a surface, in a zone that follows whole faces, one circle or one line."""

    form: Literal["faces", "circle", "line"]
    faces: tuple[int, ...]
    places: Points  # the points' feet on the nominal surface
    normals: Points
    heights: Floats  # (n,): out of the nominal surface
    offsets: Floats  # (n,): out of the zone's middle
    axis: tuple[Vector, Vector] | None = None  # a point and the direction, for a circle


@dataclass(frozen=True, eq=False)
class HeldCore:
    """Points of an axis, a plane or a centre, between two planes or in a cylinder or a sphere."""

    directions: Floats  # (d, 3): those in which the zone limits a point
    spans: Floats  # (k, 3): those in which the nominal axis or plane runs
    places: Points  # the points' feet on the nominal axis, plane or centre
    heights: Floats  # (n, d): from there
    offsets: Floats  # (n, d): from the zone's middle
    breadth: float = 0.0  # over which two planes are drawn where the points have no extent


Held = HeldSurface | HeldCore
