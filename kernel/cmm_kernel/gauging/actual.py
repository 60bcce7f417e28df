"""A feature as it was made: its measured points, and what the standards derive from them."""

from __future__ import annotations

import math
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
from cmm_kernel.geometry.vectors import Floats, Indices, Points, Vector, length
from cmm_kernel.part.coverage import FEWEST, RECOMMENDED, arc_covered, is_short, placing_fault
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature, described
from cmm_kernel.part.shape import Shape

_UNKNOWNS = {"plane": 3, "width": 3, "sphere": 3, "cylinder": 4, "cone": 5}  # of a fit, besides its size
_LEAST_FIRMNESS = 1e-4
_ENCLOSING_ARC = 225  # degrees; on less, an envelope slides far for a small error of form
_LEAST_DEPTH = 0.25  # of a long hole or pin
_SAME_SPOT = 1e-3  # mm between nominal points that were meant to be opposed, or in one section


@dataclass(frozen=True, eq=False)
class Measurement:
    """The surface points of one run, roughly in the part's coordinates."""

    shape: Shape
    points: Points
    nominal: Points  # where each was aimed
    faces: Indices
    missing: Mapping[int, str] = field(default_factory=dict)  # why a face has no points
    strays: Mapping[int, str] = field(default_factory=dict)  # what is wrong with a point that is far from its aim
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
        short = is_short(item, self.nominal)
        self.walls = [
            Wall(_surface(leaf), points, anchors=item.middles(points) if short else None)
            for leaf, points in zip(item.leaves, (measurement.points[rows] for rows in groups), strict=True)
        ]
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
        self.doubt = _doubt(item, measurement, self.rows)

    def fit(self, criterion: Criterion) -> Fit:
        if criterion not in self._fits:
            self._fits[criterion] = associate(self.walls, self.freedoms, criterion)
        return self._fits[criterion]

    @cached_property
    def enclosed(self) -> bool:
        """Whether the points go far enough round the feature for an envelope to rest on them."""
        if self.item.kind == "cylinder":
            return sum(arc_covered(self.item, self.nominal[rows]) > _ENCLOSING_ARC for rows in self.sections) > 1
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
        gaps, mates = cKDTree(self.nominal).query(2 * self.item.middles(self.nominal) - self.nominal)
        firsts = np.flatnonzero((gaps < _SAME_SPOT) & (mates > np.arange(len(mates))))
        return np.column_stack([firsts, mates[firsts]])

    @cached_property
    def centred(self) -> Points:
        """The points, moved so that their least-squares fit lies where the nominal feature does."""
        return np.vstack([wall.carried(self.fit("least_squares").motion.inverse()) for wall in self.walls])

    def section_fit(self, rows: Indices, criterion: Criterion) -> Fit:
        """Fit a circle to one section, square to the least-squares axis. Its motion is in that fit's coordinates."""
        points, surface = self.centred[rows], self.walls[0].surface
        middles = self.item.middles(points)
        radii = length(points - middles)
        # On a cone, each point is slid along the surface to the section's height.
        slid = radii - ((middles - middles.mean(axis=0)) @ surface.direction) * np.tan(surface.half_angle)
        flat = middles.mean(axis=0) + (points - middles) * (slid / radii)[:, None]
        circle = Surface("cylinder", middles.mean(axis=0), surface.direction, float(slid.mean()), inner=surface.inner)
        return associate([Wall(circle, flat)], self.freedoms.shifts, criterion)


def _doubt(item: Feature, measurement: Measurement, rows: Indices) -> str | None:
    """Say why the points could hide that a feature is out of tolerance, if they could."""
    if strays := [measurement.strays[row] for row in rows.tolist() if row in measurement.strays]:
        return strays[0]
    if item.kind in ("plane", "width"):
        bare = [face for face in item.faces if face not in measurement.faces]
        return f'"{item.name}" has no point on {listing(map(face_name, bare))}' if bare else None
    if item.direction is None:
        return None
    heights = measurement.nominal[rows] @ item.direction
    for face, (low, high) in ((face, _extent(measurement.shape, face, item.direction)) for face in item.faces):
        if not ((low <= heights) & (heights <= high)).any():
            return f'"{item.name}" has no point on {face_name(face)}'
    whole, across = math.dist(*item.axis_ends), 2 * length(item.outline - item.middles(item.outline)).max()
    if np.ptp(heights) < _LEAST_DEPTH * whole and whole - np.ptp(heights) > 2 * across:
        return f'only {np.ptp(heights):.3g} mm of the {whole:.3g} mm of "{item.name}" were measured'
    return None


def _extent(shape: Shape, face: int, direction: Vector) -> tuple[float, float]:
    heights = shape.faces[face].outline @ direction
    return heights.min(), heights.max()


def _surface(leaf: Feature) -> Surface:
    assert leaf.surface is not None
    return leaf.surface
