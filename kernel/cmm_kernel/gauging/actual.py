"""A feature as it was made: its measured points, and what the standards derive from them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from cmm_kernel.errors import listing
from cmm_kernel.fitting.association import Criterion, Fit, Wall, associate
from cmm_kernel.gauging.characteristic import CannotJudge
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.surfaces import Surface
from cmm_kernel.geometry.vectors import Floats, Indices, Points, length
from cmm_kernel.part.coverage import FEWEST, RECOMMENDED, arc_covered, placing_fault
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature, described

_UNKNOWNS = {"plane": 3, "width": 3, "sphere": 3, "cylinder": 4, "cone": 5}  # of a fit, besides its size
_LEAST_FIRMNESS = 1e-4
_SAME_SPOT = 1e-3  # mm between nominal points that were meant to be opposed, or in one section


@dataclass(frozen=True, eq=False)
class Measurement:
    """The surface points of one run, roughly in the part's coordinates."""

    points: Points
    nominal: Points  # where each was aimed
    faces: Indices
    missing: Mapping[int, str] = field(default_factory=dict)  # why a face has no points
    _actuals: dict[tuple[str, tuple[int, ...]], Actual] = field(default_factory=dict, init=False)

    def of(self, item: Feature) -> Actual:
        """Return a single feature as made, or raise `CannotJudge` if its points do not fix it."""
        if (item.name, item.faces) not in self._actuals:
            self._actuals[item.name, item.faces] = Actual(item, self)
        return self._actuals[item.name, item.faces]


class Actual:
    def __init__(self, item: Feature, measurement: Measurement) -> None:
        self.item = item
        groups = [np.flatnonzero(np.isin(measurement.faces, leaf.faces)) for leaf in item.leaves]
        for leaf, rows in zip(item.leaves, groups, strict=True):
            if not len(rows):
                cause = measurement.missing.get(leaf.faces[0])
                raise CannotJudge(f'"{item.name}" was not measured' + (f": {cause}" if cause else ""))
            if len(rows) < FEWEST[leaf.kind]:
                raise CannotJudge(f'"{item.name}" has {len(rows)} points, and a {leaf.kind} needs {FEWEST[leaf.kind]}')
        if item.kind not in _UNKNOWNS:
            raise CannotJudge(f'"{item.name}" is {described(item)}, which this release does not fit')
        self.rows: Indices = np.concatenate(groups)
        self.points, self.nominal = measurement.points[self.rows], measurement.nominal[self.rows]
        self.sides = np.repeat(np.arange(len(groups)), [len(rows) for rows in groups])
        self.walls = [Wall(_surface(leaf), self.points[self.sides == side]) for side, leaf in enumerate(item.leaves)]
        self.freedoms = Freedoms.about(self.points)
        self._fits: dict[Criterion, Fit] = {}
        if np.sum(self.fit("least_squares").firmness > _LEAST_FIRMNESS) < _UNKNOWNS[item.kind]:
            raise CannotJudge(f'the points on "{item.name}" lie in a line or a ring, which does not fix a {item.kind}')

        self.notes = []
        for leaf, rows in zip(item.leaves, groups, strict=True):
            if len(rows) < RECOMMENDED[leaf.kind]:
                self.notes.append(f'"{item.name}" has only {len(rows)} points')
            if fault := placing_fault(leaf, measurement.nominal[rows]):
                self.notes.append(f'the points on "{item.name}" {fault}')
        # The halves of a split bore are one surface, but separate pads can each lie at a height of their own.
        bare = [face for face in item.faces if face not in measurement.faces] if item.kind in ("plane", "width") else []
        self.doubt = f'"{item.name}" has no point on {listing(map(face_name, bare))}' if bare else None

    def fit(self, criterion: Criterion) -> Fit:
        if criterion not in self._fits:
            self._fits[criterion] = associate(self.walls, self.freedoms, criterion)
        return self._fits[criterion]

    @cached_property
    def enclosed(self) -> bool:
        """Whether the points go far enough round the feature for an envelope to rest on them."""
        if self.item.kind == "cylinder":
            return sum(arc_covered(self.item, self.nominal[rows]) > 185 for rows in self.sections) > 1 or (
                len(self.sections) > len(self.rows) / 3 and arc_covered(self.item, self.nominal) > 240
            )
        if self.item.kind == "sphere":
            return bool(length(self.walls[0].surface.normal(self.nominal).mean(axis=0)) < 0.25)
        return self.item.kind == "width" and len(self.pairs) >= 3

    def envelope(self, side: Criterion) -> Fit:
        """Return the unrelated envelope, "outside" the material (the mating one) or "inside" it.

        On a short arc that would run away, so there it keeps the least-squares axis and only grows to touch.
        """
        if self.enclosed:
            return self.fit(side)
        fit = self.fit("least_squares")
        extreme = float(fit.residuals.max() if side == "outside" else fit.residuals.min())
        return Fit(fit.motion, fit.growth + extreme, fit.residuals - extreme, fit.firmness)

    def size_at(self, growth: Floats | float) -> Floats:
        """Return the diameter or width when each wall has this much more material than nominal."""
        assert self.item.size is not None
        return np.asarray(self.item.size + (-2 if self.item.inner else 2) * growth)

    @cached_property
    def sections(self) -> list[Indices]:
        """The points of each circle about the axis."""
        heights = self.nominal @ self.walls[0].surface.direction
        order = np.argsort(heights)
        return np.split(order, np.flatnonzero(np.diff(heights[order]) > _SAME_SPOT) + 1)

    @cached_property
    def pairs(self) -> Indices:
        """The opposed points, (n, 2)."""
        gaps, mates = cKDTree(self.nominal).query(2 * self.middles(self.nominal) - self.nominal)
        firsts = np.flatnonzero((gaps < _SAME_SPOT) & (mates > np.arange(len(mates))))
        return np.column_stack([firsts, mates[firsts]])

    def middles(self, points: Points) -> Points:
        """Return the foot of each point on the nominal middle plane, axis or centre."""
        centre, direction = self.item.centre, self.item.direction
        if direction is None:
            return np.tile(centre, (len(points), 1))
        along = np.outer((points - centre) @ direction, direction)
        return points - along if self.item.kind in ("plane", "width") else centre + along

    def section_fit(self, rows: Indices, criterion: Criterion) -> Fit:
        """Fit a circle to one section, square to the least-squares axis. Its motion is in that fit's coordinates."""
        whole, surface = self.fit("least_squares"), self.walls[0].surface
        points = whole.motion.inverse().place(self.points[rows])
        middles = self.middles(points)
        radii = length(points - middles)
        # On a cone, each point is slid along the surface to the section's height.
        slid = radii - ((middles - middles.mean(axis=0)) @ surface.direction) * np.tan(surface.half_angle)
        flat = middles.mean(axis=0) + (points - middles) * (slid / radii)[:, None]
        circle = Surface("cylinder", middles.mean(axis=0), surface.direction, float(slid.mean()), inner=surface.inner)
        return associate([Wall(circle, flat)], self.freedoms.shifts, criterion)


def _surface(leaf: Feature) -> Surface:
    assert leaf.surface is not None
    return leaf.surface
