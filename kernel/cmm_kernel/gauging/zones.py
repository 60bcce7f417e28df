"""The one zone solver: the least largest deviation, over the freedoms that the datums leave."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cmm_kernel.fitting.solvers import least_squares, minimax
from cmm_kernel.gauging.measurement import Sample
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.motions import ALL, Motions
from cmm_kernel.geometry.vectors import Floats, Indices, Vector, basis, length
from cmm_kernel.part.features import FLAT, Feature


@dataclass(frozen=True, eq=False)
class Zone:
    """A slab, a cylinder or a sphere about a nominal place, and the points that it must hold."""

    centre: Vector
    directions: Floats  # (1, 3), (2, 3) or (3, 3): those in which it limits a point
    points: Floats  # (t, n, 3)
    limit: Floats  # (t,)

    @property
    def shape(self) -> str:
        return ("two-plane", "cylindrical", "spherical")[len(self.directions) - 1]

    def offsets(self, back: Motions, trials: slice = ALL) -> Floats:
        """Return each point's offset from the zone's middle, (t, n, d), once `back` has moved it."""
        return (back.place(self.points[trials]) - self.centre) @ self.directions.T

    def effects(self, freedoms: Freedoms) -> Floats:
        """Return how each freedom changes the zone. A turn about a round one's own axis does not."""
        shifted = freedoms.velocities(self.centre) @ self.directions.T
        if len(self.directions) == 3:
            return shifted
        return np.hstack(
            [shifted, freedoms.swings(self.directions[0] if len(self.directions) == 1 else np.cross(*self.directions))]
        )


@dataclass(frozen=True, eq=False)
class Band:
    """A zone that follows a feature's nominal surfaces, and the measured points that it must hold."""

    sample: Sample
    middle: float  # how far out of the material its middle lies
    limit: Floats
    rows: Indices | slice = field(default_factory=lambda: ALL)  # those of the sample's points that it must hold

    def offsets(self, back: Motions, trials: slice = ALL) -> Floats:
        return (self.sample.deviations(back, trials)[:, self.rows] - self.middle)[..., None]

    def effects(self, freedoms: Freedoms) -> Floats:
        return freedoms.pushes(self.sample.nominal[self.rows], self.sample.normals[self.rows])


@dataclass(frozen=True, eq=False)
class Play:
    """The ways in which a frame may shift, for as long as its datums' axes and middle planes stay in their zones."""

    freedoms: Freedoms
    zones: tuple[Zone, ...]


def zone_for(item: Feature, direction: Vector | None, points: Floats, limit: Floats | float) -> Zone:
    return Zone(item.centre, limited_directions(item, direction), points, np.atleast_1d(limit))


def limited_directions(item: Feature, direction: Vector | None = None) -> Floats:
    """Return the directions in which a zone holds the feature, (d, 3)."""
    if item.direction is not None and item.kind in FLAT:
        return item.direction[None]
    if direction is not None:
        return direction[None]
    return np.eye(3) if item.direction is None else np.array(basis(item.direction))


def widths(zone: Zone | Band, place: Motions) -> Floats:
    """Return, for each point, the width that would just hold it when `place` takes the zone from its nominal place."""
    return 2 * length(zone.offsets(place.inverse()))


def best_place(zones: Sequence[Zone | Band], motion: Motions, freedoms: Freedoms) -> Motions:
    """Move the zones together, from where `motion` puts them, to leave the most to spare in the worst of them."""
    freedoms = _felt(freedoms, zones)
    zones = _movable(zones, freedoms)

    def deviations(amounts: Floats, trials: slice) -> Floats:
        return _stacked(zones, (motion[trials] @ freedoms.motion(amounts)).inverse(), trials)

    start = least_squares(deviations, np.zeros((1, len(freedoms))))
    allowances = _allowances(zones, motion)
    return motion @ freedoms.motion(minimax(deviations, start, allowances - allowances.min(axis=1, keepdims=True)))


def best_shift(zones: Sequence[Zone | Band], motion: Motions, freedoms: Freedoms, play: Play) -> Motions:
    """Return the frame, shifted from `motion` within its `play`, from which the zones can reach their best place."""
    freedoms, count = _felt(freedoms, zones), len(play.freedoms)
    zones = _movable(zones, freedoms, play.freedoms)

    def deviations(amounts: Floats, trials: slice) -> Floats:
        frame = motion[trials] @ play.freedoms.motion(amounts[:, :count])
        place = frame @ freedoms.motion(amounts[:, count:])
        return np.hstack([_stacked(zones, place.inverse(), trials), _stacked(play.zones, frame.inverse(), trials)])

    own, firm = _allowances(zones, motion), _allowances(play.zones, motion)
    allowances = np.hstack([own - own.min(axis=1, keepdims=True), firm])
    best = minimax(deviations, np.zeros((1, count + len(freedoms))), allowances, firm=firm.shape[1])
    return motion @ play.freedoms.motion(best[:, :count])


def _felt(freedoms: Freedoms, zones: Sequence[Zone | Band]) -> Freedoms:
    return freedoms.without(freedoms.keeping(np.hstack([zone.effects(freedoms) for zone in zones])))


def _movable(zones: Sequence[Zone | Band], *ways: Freedoms) -> Sequence[Zone | Band]:
    """Leave out the zones that no motion can help. If the worst were one, the others would be left where they stood."""
    return [zone for zone in zones if any(len(_felt(freedoms, [zone])) for freedoms in ways)] or zones


def _stacked(zones: Sequence[Zone | Band], back: Motions, trials: slice) -> Floats:
    offsets = [zone.offsets(back, trials) for zone in zones]
    found, start = np.zeros((len(offsets[0]), sum(own.shape[1] for own in offsets), 3)), 0
    for own in offsets:
        found[:, start : (start := start + own.shape[1]), : own.shape[2]] = own
    return found


def _allowances(zones: Sequence[Zone | Band], motion: Motions) -> Floats:
    return np.hstack([np.broadcast_to(zone.limit[:, None] / 2, zone.offsets(motion).shape[:2]) for zone in zones])
