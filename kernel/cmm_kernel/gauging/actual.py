"""A feature as it was made: the surfaces that the standards fit to its points."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from cmm_kernel.fitting.association import Criterion, Fit, Wall, associate
from cmm_kernel.gauging.characteristic import CannotJudge
from cmm_kernel.gauging.measurement import PLANNED_SPOT, Measurement, Sample, alike, are_meant, is_one_circle
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.surfaces import Surface
from cmm_kernel.geometry.vectors import Floats, Indices, Points, length, unit
from cmm_kernel.part.coverage import FEWEST, arc_covered, is_short, spread_on
from cmm_kernel.part.features import Feature, described

_UNKNOWNS = {"plane": 3, "width": 3, "sphere": 3, "cylinder": 4, "cone": 5, "torus": 5}  # of a fit, besides its size
_LEAST_FIRMNESS = 1e-4
_ENCLOSING_ARC = 225  # degrees; on less, an envelope slides far for a small error of form
_THIN = 2.0  # mm of length, over which one circle may stand for a hole


class Actual(Sample):
    """A single feature, or `CannotJudge` if its points do not fix it.

    If `partly`, a line of points or a single one will do for a plane, which then keeps its nominal tilt across them.
    """

    def __init__(self, item: Feature, measurement: Measurement, *, partly: bool = False) -> None:
        super().__init__(item, measurement)
        if item.kind not in _UNKNOWNS:
            raise CannotJudge(f'"{item.name}" is {described(item)}, which this release does not fit')
        self.ring = is_one_circle(item, self.nominal, self.spot)
        """Whether a cylinder was measured as one circle, which leaves its direction unknown."""
        self.freedoms = Freedoms.about(self.points[0])
        self._fits: dict[Criterion, Fit] = {}
        self.partial = item.kind == "plane" and len(ways := spread_on(item, self.nominal, 3 * self.spot)) < 2
        if self.partial and partly:
            self.freedoms = self.freedoms.tipping_along(self.walls[0].surface.direction, ways)
            return
        for leaf, rows in zip(item.leaves, self.groups, strict=True):
            if len(rows) < (fewest := 3 if self.ring else FEWEST[leaf.kind]):
                raise CannotJudge(f'"{item.name}" has {len(rows)} points, and a {leaf.kind} needs {fewest}')
        if self.ring or is_short(item, self.nominal):
            self.walls = [replace(wall, anchors=item.middles(wall.points)) for wall in self.walls]
        unknowns = 2 if self.ring else _UNKNOWNS[item.kind]
        if self.partial or np.sum(self.fit("least_squares").firmness > _LEAST_FIRMNESS) < unknowns:
            raise CannotJudge(f'the points on "{item.name}" lie in a line or a ring, which does not fix a {item.kind}')

    def fit(self, criterion: Criterion) -> Fit:
        if criterion not in self._fits:
            self._fits[criterion] = associate(
                self.walls, self.freedoms.shifts if self.ring else self.freedoms, criterion
            )
        return self._fits[criterion]

    def need_length(self) -> None:
        """Raise `CannotJudge` if only one circle of it was measured."""
        if self.ring:
            raise CannotJudge(f'"{self.item.name}" was measured as one circle, which does not show how its axis runs')

    @property
    def axis_doubt(self) -> str | None:
        """Why its points could hide that its axis is out of place, if they could."""
        if self.ring and math.dist(*self.item.axis_ends) > max(_THIN, (self.item.size or 0) / 4):
            return self.doubt or f'"{self.item.name}" was measured as one circle, so the ends of its axis are unknown'
        return self.doubt

    @cached_property
    def enclosed(self) -> bool:
        """Whether the points go far enough round the feature for an envelope to rest on them."""
        if self.item.kind == "cylinder":
            heights = self.nominal @ self.walls[0].surface.direction
            third = np.inf if self.ring else np.ptp(heights) / 3
            ends = [heights <= heights.min() + third, heights >= heights.max() - third]
            return any(
                sum(arc_covered(self.item, self.nominal[rows]) > _ENCLOSING_ARC for rows in groups) > 1
                for groups in (self.sections, ends)
            )
        if self.item.kind == "sphere":
            return bool(length(self.normals.mean(axis=0)) < 0.25)
        return self.item.kind == "width" and (len(self.pairs) >= 3 or self._sides_overlap())

    def envelope(self, side: Criterion) -> Fit:
        """Return the unrelated envelope, "outside" the material (the mating one) or "inside" it.

        On a short arc that would run away, so there it keeps the least-squares axis and only grows to touch.
        """
        if self.enclosed:
            return self.fit(side)
        fit = self.fit("least_squares")
        extreme = fit.residuals.max(axis=1) if side == "outside" else fit.residuals.min(axis=1)
        return replace(fit, growth=fit.growth + extreme, residuals=fit.residuals - extreme[:, None])

    def size_at(self, growth: Floats) -> Floats:
        """Return the diameter or width when each wall has this much more material than nominal."""
        assert self.item.size is not None
        return self.item.size + (-2 if self.item.inner else 2) * growth

    @cached_property
    def sections(self) -> list[Indices]:
        """The points of each circle about the axis."""
        if self.ring:
            return [np.arange(len(self.rows))]
        radii = length(self.nominal - self.item.middles(self.nominal)) * (self.item.kind == "torus")
        return alike(np.column_stack([self.nominal @ self.walls[0].surface.direction, radii]), self.spot)

    @cached_property
    def pairs(self) -> Indices:
        """The opposed points, (n, 2)."""
        if self.spot <= PLANNED_SPOT:
            return self._pairs_among(self.nominal)
        # Another program may have aimed its points about the made feature's own axis.
        return max(map(self._pairs_among, (self.nominal, self._feet)), key=len)

    @property
    def _feet(self) -> Points:
        """The centred points of the first trial, each on its nominal surface."""
        owns = np.split(self.centred[0], np.cumsum([len(rows) for rows in self.groups])[:-1])
        return np.vstack([wall.surface.foot(own) for wall, own in zip(self.walls, owns, strict=True)])

    def _pairs_among(self, places: Points) -> Indices:
        gaps, mates = cKDTree(places).query(2 * self.item.middles(places) - places)
        firsts = np.flatnonzero((gaps < 3 * self.spot) & (mates > np.arange(len(mates))))
        firsts = firsts if are_meant(2 * len(firsts), len(mates), self.spot) else firsts[:0]
        return np.column_stack([firsts, mates[firsts]])

    @cached_property
    def centred(self) -> Floats:
        """The points, moved so that their least-squares fit lies where the nominal feature does."""
        return np.hstack([wall.carried(self.fit("least_squares").motion.inverse()) for wall in self.walls])

    def section_fit(self, rows: Indices, criterion: Criterion) -> Fit:
        """Fit a circle to one section, square to the least-squares axis. Its motion is in that fit's coordinates."""
        points, surface, aims = self.centred[:, rows], self.walls[0].surface, self.nominal[rows]
        centre = self.item.middles(aims).mean(axis=0)
        radius, outwards = float(length(aims - centre).mean()), unit(points - self.item.middles(points))
        # On a cone or a torus, each point is slid along the surface to the section's height.
        slid = radius + surface.distance(points) / np.sum(self.normals[rows] * unit(aims - centre), axis=1)
        circle = Surface("cylinder", centre, surface.direction, radius)
        return associate([Wall(circle, centre + slid[..., None] * outwards)], self.freedoms.shifts, criterion)

    def _sides_overlap(self) -> bool:
        """Tell whether the points on a width's two sides lie over much the same area, though not opposed."""
        first, second = (self.item.middles(wall.points[0]) for wall in self.walls)
        _, spreads, axes = np.linalg.svd(np.vstack([first - first.mean(axis=0), second - second.mean(axis=0)]), False)
        apart = (first.mean(axis=0) - second.mean(axis=0)) @ axes[:2].T
        return min(len(first), len(second)) >= 4 and bool(
            np.all(np.abs(apart) < 0.5 * spreads[:2] / np.sqrt(len(self.rows)))
        )


class Actuals:
    """The features of one measurement, each fitted once."""

    def __init__(self, measurement: Measurement) -> None:
        self.measurement = measurement
        self._found: dict[tuple[str, tuple[int, ...]], Actual] = {}

    def of(self, item: Feature, *, partly: bool = False) -> Actual:
        if (key := (item.name, item.faces)) in self._found:
            return self._found[key]
        if not (actual := Actual(item, self.measurement, partly=partly)).partial:
            self._found[key] = actual
        return actual

    def sample(self, item: Feature) -> Sample:
        return Sample(item, self.measurement)
