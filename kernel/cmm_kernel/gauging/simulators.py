"""Datum simulators: the perfect counterparts on which a part's datum features come to rest."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cmm_kernel.fitting.association import Criterion, associate
from cmm_kernel.gauging.actual import Actual
from cmm_kernel.gauging.characteristic import CannotJudge
from cmm_kernel.gauging.derived import extent_of, tangent_plane
from cmm_kernel.gauging.filling import filled_in
from cmm_kernel.gauging.zones import best_place, limited_directions, zone_for
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.motions import Motions
from cmm_kernel.geometry.vectors import Floats, Points, length
from cmm_kernel.part.features import FLAT, Feature

_METHODS = {
    "outside_least_squares": "constrained least squares",
    "minimum_zone": "constrained minimax",
    "outside": "mating envelope",
    "least_squares": "least squares",
}
_UNSTEADY = 12  # points, below which an envelope's place depends much on which of them it touches
_LEAST_HOLD = 0.1  # of the leverage that a whole face has
_LEAST_SPAN = 0.5  # of a cylinder's length


class Simulator:
    """One datum, in the freedoms that the datums before it leave."""

    method: str
    actuals: Sequence[Actual] = ()
    notes: Sequence[str] = ()
    doubt: str | None = None
    loose: Floats = np.zeros((0, 3))  # the directions in which its feature may be out of place and not move the frame
    closes = False  # whether it grows or shrinks to meet its feature

    def __init__(self, free: Freedoms, left: Freedoms, points: Points, normals: Points) -> None:
        self.free, self.left, self.points, self.normals = free, left, points, normals
        # On a model that is drawn a hair out of true, a freedom that is left has a hair's effect, and would run away.
        self.fixes = free.without(left)

    def settled(self, motion: Motions) -> Motions:
        """Return the frame's motion once it has gone on from `motion` to rest on this datum."""
        try:
            return motion @ self._correction(motion) if len(self.fixes) else motion
        except ArithmeticError:
            raise CannotJudge("no datum outside the material agrees with the datums before it") from None

    def following(self, freedoms: Freedoms) -> Floats:
        """Return the twist, for each of `freedoms`, by which this datum would answer that motion of the frame."""
        answers = [self.fixes.pushes(self.points, self.normals), self.loose @ self.normals.T]
        answers += [np.ones((1, len(self.points)))] * self.closes
        amounts = np.linalg.lstsq(np.vstack(answers).T, -freedoms.pushes(self.points, self.normals).T, 1e-6)[0]
        return amounts[: len(self.fixes)].T @ self.fixes.twists

    def _correction(self, motion: Motions) -> Motions:
        raise NotImplementedError


def feature_simulator(actuals: list[Actual], free: Freedoms, standard: str) -> Simulator:
    kinds = {actual.item.kind for actual in actuals}
    together = len(actuals) > 1 and kinds != {"plane"}
    return (_PatternSimulator if together else _SurfaceSimulator)(actuals, free, standard)


class _FeatureSimulator(Simulator):
    def __init__(self, actuals: list[Actual], free: Freedoms, standard: str) -> None:
        left = free
        for actual in actuals:
            left = keeping_feature(left, actual.item)
        super().__init__(free, left, np.vstack([a.nominal for a in actuals]), np.vstack([a.normals for a in actuals]))
        self.actuals, self.standard = actuals, standard
        for actual in actuals:
            if actual.ring and length(free.swings(actual.walls[0].surface.direction)).max(initial=0.0) > 1e-3:
                actual.need_length()
            if actual.partial and not _holds(actual, self.fixes):
                raise CannotJudge(f'the points on "{actual.item.name}" do not fix what the earlier datums leave free')
        self.doubt = next((actual.doubt for actual in actuals if actual.doubt), None)
        self.notes = [note for actual in actuals for note in actual.notes] + [
            f'an envelope on the {len(actual.rows)} points of "{actual.item.name}" may not repeat as a datum'
            for actual in actuals
            if actual.item.kind == "cylinder" and len(actual.rows) < _UNSTEADY
        ]


class _SurfaceSimulator(_FeatureSimulator):
    """One feature, or several planes, met by its own surfaces."""

    def __init__(self, actuals: list[Actual], free: Freedoms, standard: str) -> None:
        super().__init__(actuals, free, standard)
        self._criterion = _criterion(actuals, standard)
        self.method, self.closes = _METHODS[self._criterion], self._criterion in ("outside", "least_squares")
        self.loose = _loose_shifts(free, [actual.item for actual in actuals], standard)

    def _correction(self, motion: Motions) -> Motions:
        walls = [wall for actual in self.actuals for wall in actual.walls]
        if self._criterion == "outside" and self.actuals[0].item.kind == "cylinder" and len(self.free) < 6:
            # Points near both ends are better than a guess beyond them.
            actual, axis = self.actuals[0], walls[0].surface.direction
            partly = np.ptp(actual.nominal @ axis) < _LEAST_SPAN * np.ptp(actual.item.outline @ axis)
            walls = [filled_in(actual, to_ends=bool(partly))]
        walls = [wall.moved(motion.inverse()) for wall in walls]
        found = associate(walls, self.fixes, self._criterion, resizing=self.closes, loose_shifts=self.loose).motion
        if self._criterion == "minimum_zone" and not len(self.loose):
            walls = [wall.moved(found.inverse()) for wall in walls]
            found @= associate(walls, self.free.shifts, "outside_least_squares", resizing=False).motion
        return found


class _PatternSimulator(_FeatureSimulator):
    """Simulators that close in together stop when the worst member is as little out of place as it can be."""

    method, closes = "its members' envelopes, together", True

    def _correction(self, motion: Motions) -> Motions:
        zones = []
        for actual in self.actuals:
            item = actual.item
            if item.kind == "plane":
                zones.append(zone_for(item, None, tangent_plane(actual, self.standard), 0.0))
            else:
                zones.append(zone_for(item, None, actual.envelope("outside").motion.place(extent_of(item)), 0.0))
        found = best_place(zones, motion, self.free)
        # Cones also stop the frame along their axis.
        sliding = self.fixes.keeping(np.hstack([zone.effects(self.fixes) for zone in zones]))
        if cones := [actual.walls[0].moved(found.inverse()) for actual in self.actuals if actual.item.kind == "cone"]:
            found @= associate(cones, sliding, "least_squares", resizing=False).motion
        return motion.inverse() @ found


def _holds(actual: Actual, freedoms: Freedoms) -> bool:
    """Tell whether a plane's points feel each of the `freedoms` by a fair share of what the whole face would."""
    outline = actual.item.outline
    whole = freedoms.pushes(outline, np.broadcast_to(actual.normals[0], outline.shape))
    own = freedoms.pushes(actual.nominal, actual.normals)
    shares = np.linalg.eigvals(np.linalg.pinv(whole @ whole.T / len(outline)) @ own @ own.T / len(actual.rows))
    return bool(shares.real.min(initial=1.0) > _LEAST_HOLD**2)


def keeping_feature(freedoms: Freedoms, item: Feature) -> Freedoms:
    """Return the freedoms that leave the feature's plane, axis or centre where it is."""
    if item.direction is None:
        return freedoms.keeping_point(item.centre)
    if item.kind in FLAT:
        return freedoms.keeping_plane(item.centre, item.direction)
    freedoms = freedoms.keeping_axis(item.centre, item.direction)
    return freedoms.keeping_point(item.centre) if item.kind == "cone" else freedoms


def _criterion(actuals: list[Actual], standard: str) -> Criterion:
    if actuals[0].item.size:
        return "outside" if actuals[0].enclosed else "least_squares"
    if length(np.mean([actual.walls[0].surface.direction for actual in actuals], axis=0)) < 1e-3:
        return "outside"  # opposed planes, which a vice closes on
    return "outside_least_squares" if standard == "ASME" else "minimum_zone"


def _loose_shifts(freedoms: Freedoms, items: list[Feature], standard: str) -> Floats:
    """Return the directions in which a datum feature may be out of place without moving the frame, (k, 3).

    These are the ones in which the earlier datums leave the frame no way to follow it. A turn that swings the whole
    feature aside, as it does a clocking hole, is such a way. ISO uses that only if the turn leaves the feature's
    direction alone; otherwise the direction sets the turn.
    """
    centre, direction = np.mean([item.centre for item in items], axis=0), items[0].direction
    matters = _felt_shifts(items)
    followed, turns = freedoms.shifts.velocities(centre) @ matters.T, freedoms.turns
    outline = np.vstack([item.outline for item in items])
    if len(items) == 1 and (direction is None or length(turns.swings(direction)).max(initial=0.0) < 1e-3):
        followed = np.vstack([followed, turns.velocities(centre) @ matters.T])
    elif standard == "ASME" and len(turns) == 1:
        aside = turns.velocities(centre) @ matters.T
        speeds = [turns.velocities(point)[0] @ matters.T @ aside[0] for point in outline[:: 1 + len(outline) // 200]]
        followed = np.vstack([followed, aside]) if min(speeds) > 0.1 * max(speeds) > 0 else followed
    _, sizes, mixes = np.linalg.svd(np.vstack([followed, np.zeros_like(matters[:, : len(matters)])]))
    return np.asarray(mixes[np.sum(sizes > 1e-3) :] @ matters)


def _felt_shifts(items: list[Feature]) -> Floats:
    """Return the directions in which a shift changes the features, (k, 3)."""
    first = items[0].direction
    if all(item.kind in FLAT for item in items):
        _, sizes, ways = np.linalg.svd(np.vstack([limited_directions(item) for item in items]), full_matrices=False)
        return ways[sizes > 1e-3]
    if first is None or any(item.direction is None or abs(item.direction @ first) < 1 - 1e-6 for item in items):
        return np.eye(3)
    return np.eye(3) if items[0].kind == "cone" else limited_directions(items[0])
