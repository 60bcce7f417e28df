"""Where a projected zone stands."""

from collections.abc import Mapping

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.tolerances import DRAWN_PLACE
from cmm_kernel.geometry.vectors import Points, Vector, basis, unit
from cmm_kernel.part.annotations import Tolerance
from cmm_kernel.part.contact import Contacts
from cmm_kernel.part.features import Feature
from cmm_kernel.part.shape import Shape


def projected_ends(tolerance: Tolerance, item: Feature, datums: Mapping[str, Feature], shape: Shape) -> Points:
    """Return the zone's two ends, (2, 3): out of a hole's mouth, or from a pin's foot along the pin and on."""
    assert tolerance.projected is not None and item.direction is not None
    side = tolerance.toward
    if side is None:
        side = _open_side(item, shape)
    if side is None and tolerance.datums:
        side = _side_on(item, datums[tolerance.datums[0].letters[0]].items[0])
    if side is None or abs(side @ item.direction) < 0.1:
        raise InputError(
            f'"{tolerance.name}" is projected, but it is not clear from which end of "{item.name}". '
            "Give toward, a direction along its axis."
        )
    way = np.sign(side @ item.direction) * item.direction
    start = sorted(item.axis_ends, key=lambda end: end @ way)[item.inner]
    return np.array([start, start + tolerance.projected * way])


def _open_side(item: Feature, shape: Shape) -> Vector | None:
    """Return the way out of a blind hole, or away from what a pin stands on."""
    assert item.size is not None and item.direction is not None
    contacts, (x, y), ways = Contacts(shape), basis(item.direction), []
    for end in item.axis_ends:
        way = unit(end - item.centre)
        # A drill's point runs on past the cylinder; and a pin's foot may be rounded.
        beyond = [end + share * item.size * way for share in (0.02, 0.1, 0.35, 0.6)]
        aside = [0 * x] if item.inner else [0.55 * item.size * side for side in (x, y, -x, -y)]
        if not any(contacts.is_inside(point + offset) for point in beyond for offset in aside):
            ways.append(way)
    return ways[0] if len(ways) == 1 else None


def _side_on(item: Feature, datum: Feature) -> Vector | None:
    """Return the normal of a datum plane at which a through hole ends, or all but ends under a chamfer."""
    if datum.kind != "plane" or datum.surface is None or not item.inner:
        return None
    depth = -datum.surface.distance(item.axis_ends).max()
    return datum.direction if -DRAWN_PLACE <= depth <= 0.25 * (item.size or 0) else None
