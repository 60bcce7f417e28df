"""The one zone solver: the least largest deviation, over the freedoms that the datums leave."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmm_kernel.fitting.solvers import least_squares, minimax
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.vectors import Floats, Points, Vector, basis, length
from cmm_kernel.part.features import Feature


@dataclass(frozen=True, eq=False)
class Zone:
    """A slab, a cylinder or a sphere about a nominal place, and the points that it must hold."""

    centre: Vector
    directions: Floats  # (1, 3), (2, 3) or (3, 3): those in which it limits a point
    points: Points
    limit: float

    @property
    def shape(self) -> str:
        return ("two-plane", "cylindrical", "spherical")[len(self.directions) - 1]

    def offsets(self, place: Frame) -> Floats:
        """Return each point's offset from the zone's middle, when `place` takes the zone from its nominal place."""
        return (place.inverse().place(self.points) - self.centre) @ self.directions.T

    def widths(self, place: Frame) -> Floats:
        """Return, for each point, the width that would just hold it."""
        return 2 * length(self.offsets(place))


def zone_for(item: Feature, direction: Vector | None, points: Points, limit: float) -> Zone:
    if item.direction is not None and item.kind in ("plane", "width"):
        directions = item.direction[None]
    elif direction is not None:
        directions = direction[None]
    else:
        directions = np.eye(3) if item.direction is None else np.array(basis(item.direction))
    return Zone(item.centre, directions, points, limit)


def best_place(zones: Sequence[Zone], motion: Frame, freedoms: Freedoms) -> Frame:
    """Move the zones together, from where `motion` puts them, to leave the most to spare in the worst of them."""
    # A turn about a round zone's own axis moves the offsets but not their lengths, so it is no freedom.
    effects = [np.hstack([freedoms.velocities(z.centre) @ z.directions.T, _swing(freedoms, z)]) for z in zones]
    freedoms = freedoms.without(freedoms.keeping(np.hstack(effects)))

    def deviations(amounts: Floats) -> Floats:
        place = motion @ freedoms.motion(amounts)
        return np.vstack([np.pad(zone.offsets(place), ((0, 0), (0, 3 - len(zone.directions)))) for zone in zones])

    allowances = np.repeat([zone.limit / 2 for zone in zones], [len(zone.points) for zone in zones])
    best = minimax(deviations, least_squares(deviations, np.zeros(len(freedoms))), allowances - allowances.min())
    return motion @ freedoms.motion(best)


def _swing(freedoms: Freedoms, zone: Zone) -> Floats:
    if len(zone.directions) == 3:
        return np.zeros((len(freedoms), 0))
    return freedoms.swings(zone.directions[0] if len(zone.directions) == 1 else np.cross(*zone.directions))
