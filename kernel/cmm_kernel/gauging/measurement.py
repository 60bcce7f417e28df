"""The measured points of a run, and those of them that lie on one feature."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

import numpy as np

from cmm_kernel.errors import listing
from cmm_kernel.fitting.association import Wall
from cmm_kernel.gauging.characteristic import CannotJudge
from cmm_kernel.geometry.motions import ALL, Motions
from cmm_kernel.geometry.surfaces import Surface
from cmm_kernel.geometry.vectors import Floats, Indices, Points, Vector, basis, length
from cmm_kernel.part.coverage import RECOMMENDED, placing_fault
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import FLAT, Feature
from cmm_kernel.part.following import Followed
from cmm_kernel.part.shape import Shape

PLANNED_SPOT = 1e-3
"""mm between a plan's points that were meant to be opposed, or in one section or line."""

_LEAST_DEPTH = 0.25  # of a long hole or pin
_MOST_SLANT = 0.1  # radians
_NOTABLE_DEPARTURE = 5e-4  # mm, of a spline from the cylinder or the cone that it is judged as


@dataclass(frozen=True, eq=False)
class Measurement:
    """The surface points of one run, roughly in the part's coordinates."""

    shape: Shape
    points: Floats  # (t, n, 3), for each trial
    nominal: Points  # where each was aimed, or its foot on the nominal face
    normals: Points
    faces: Indices  # -1 for a point that is left out
    missing: Mapping[int, str] = field(default_factory=dict)  # why a face has no points
    far: Mapping[int, str] = field(default_factory=dict)  # why a point bars a pass: as a rule, it is far from its aim
    spot: float = PLANNED_SPOT
    table: Mapping[int, Indices] = field(default_factory=dict)  # rows on the table under a datum's face; in no fit
    scope: Mapping[str, tuple[Feature, ...]] | None = None  # the items to judge of each characteristic; None for all

    def followed(self, rows: Indices, among: Collection[int], faces: Indices | None = None) -> Surface:
        """Return the exact faces under the points at `rows`, as one surface that answers for those points alone."""
        own = (self.faces if faces is None else faces)[rows]
        return cast(Surface, Followed(self.shape, own, self.nominal[rows], self.normals[rows], among))

    @cached_property
    def freeform(self) -> Surface:
        """The faces under all the points that are on freeform ones."""
        return self.followed(_on_freeform(self.shape, self.faces), self.shape.faces)


class Sample:
    """The points on one feature of any kind, or `CannotJudge` if a surface of it has none."""

    def __init__(self, item: Feature, measurement: Measurement) -> None:
        self.item, self.spot, self.shape = item, measurement.spot, measurement.shape
        self.groups: list[Indices] = []
        self.walls: list[Wall] = []
        self.sides: list[Wall] = []  # one for each leaf, whose points may slide from face to face
        self.notes: list[str] = []
        for leaf in item.leaves:
            if not len(rows := np.flatnonzero(np.isin(measurement.faces, leaf.faces))):
                cause = measurement.missing.get(leaf.faces[0])
                raise CannotJudge(f'"{item.name}" was not measured' + (f": {cause}" if cause else ""))
            if len(rows) < RECOMMENDED[leaf.kind]:
                self.notes.append(f'"{item.name}" has only {len(rows)} points')
            if len(rows) > 2 and (fault := placing_fault(leaf, measurement.nominal[rows])):
                self.notes.append(f'the points on "{item.name}" {fault}')
            faces = measurement.faces[rows]
            groups = [rows] if leaf.surface else [rows[faces == face] for face in np.unique(faces)]
            self.groups += groups
            self.walls += [
                Wall(leaf.surface or surface_under(measurement, own, leaf.faces), measurement.points[:, own])
                for own in groups
            ]
            rows = np.concatenate(groups)
            whole = self.walls[-1].surface if len(leaf.faces) == 1 else leaf.surface
            self.sides.append(Wall(whole or measurement.followed(rows, leaf.faces), measurement.points[:, rows]))
        if (departure := max(self.shape.faces[face].departure for face in item.faces)) > _NOTABLE_DEPARTURE:
            self.notes.append(f'"{item.name}" is modelled by splines, up to {departure:.4f} mm from its true shape')
        self.rows: Indices = np.concatenate(self.groups)
        self.points, self.faces = measurement.points[:, self.rows], measurement.faces[self.rows]
        self.nominal, self.normals = measurement.nominal[self.rows], measurement.normals[self.rows]
        far = [measurement.far[row] for row in self.rows.tolist() if row in measurement.far]
        self.doubt = far[0] if far else self._unseen()

    def deviations(self, back: Motions, trials: slice = ALL) -> Floats:
        """Return how far each point lies out of its nominal surface once `back` has moved it, (t, n)."""
        return np.hstack([wall.surface.distance(back.place(wall.points[trials])) for wall in self.sides])

    def _unseen(self) -> str | None:
        """Say why the points could hide that the feature is out of tolerance, if they could."""
        item = self.item
        if item.kind in (*FLAT, "freeform"):
            bare = [
                f
                for f in item.faces
                if not np.isin(self.faces, [f] if item.kind in FLAT else self.shape.same_surface(f)).any()
            ]
            return f'"{item.name}" has no point on {listing(map(face_name, bare))}' if bare else None
        if item.direction is None or item.kind == "torus":
            return None
        heights = self.nominal @ item.direction
        for face in item.faces:
            low, high = _extent(self.shape, face, item.direction)
            if not ((low - self.spot <= heights) & (heights <= high + self.spot)).any():
                return f'"{item.name}" has no point on {face_name(face)}'
        whole, across = math.dist(*item.axis_ends), 2 * length(item.outline - item.middles(item.outline)).max()
        if np.ptp(heights) < _LEAST_DEPTH * whole and whole - np.ptp(heights) > 2 * across:
            return f'only {round(np.ptp(heights), 3):.3g} mm of the {whole:.3g} mm of "{item.name}" were measured'
        return None


def surface_under(measurement: Measurement, rows: Indices, among: Collection[int] = ()) -> Surface:
    """Return the surface of the face that some points are on. A freeform one answers for those points alone."""
    face = measurement.shape.faces[measurement.faces[rows[0]]]
    return face.surface or measurement.followed(rows, among)


def deviations(measurement: Measurement, faces: Indices, points: Floats) -> Floats:
    """Return how far each point lies out of its face, (t, n). One with no face is held to its tangent plane."""
    found = np.sum((points - measurement.nominal) * measurement.normals, axis=2)
    for index in np.unique(faces[faces >= 0]):
        if surface := measurement.shape.faces[index].surface:
            found[:, faces == index] = surface.distance(points[:, faces == index])
    if len(rows := _on_freeform(measurement.shape, faces)):
        same = np.array_equal(faces, measurement.faces)
        under = measurement.freeform if same else measurement.followed(rows, measurement.shape.faces, faces)
        found[:, rows] = under.distance(points[:, rows])
    return found


def _on_freeform(shape: Shape, faces: Indices) -> Indices:
    return np.flatnonzero(np.isin(faces, [f for f in np.unique(faces[faces >= 0]) if not shape.faces[f].surface]))


def alike(keys: Floats, spot: float) -> list[Indices]:
    """Return the groups of rows whose `keys`, (n, d), agree to about `spot`, in their order."""
    groups = [np.arange(len(keys))]
    for column in keys.T:
        ordered = [rows[np.argsort(column[rows], kind="stable")] for rows in groups]
        groups = [
            part for rows in ordered for part in np.split(rows, np.flatnonzero(np.diff(column[rows]) > 4 * spot) + 1)
        ]
    # Points that are close only to the next, as on a helix, make no group.
    groups = [rows for rows in groups if np.ptp(keys[rows], axis=0).max() <= 3 * spot]
    return groups if are_meant(sum(len(rows) for rows in groups if len(rows) > 2), len(keys), spot) else []


def are_meant(count: int, among: int, spot: float) -> bool:
    """Tell whether `count` points lie in lines or pairs by design. A few of another program's do so by chance."""
    return spot <= PLANNED_SPOT or count >= 0.4 * among


def is_one_circle(item: Feature, points: Points, spot: float) -> bool:
    """Tell whether the points on a cylinder lie in one plane across it, which may slant a little.

    They then do not show how its axis runs, and a fit would take an oval for a tilt.
    """
    if item.kind != "cylinder" or item.direction is None:
        return False
    heights = (points - item.centre) @ item.direction
    if np.ptp(heights) <= 3 * spot:
        return True
    terms = np.column_stack([np.ones(len(points)), (points - item.centre) @ np.transpose(basis(item.direction))])
    amounts = np.linalg.lstsq(terms, heights)[0]
    return bool(length(amounts[1:]) < _MOST_SLANT and np.ptp(heights - terms @ amounts) <= 3 * spot)


def _extent(shape: Shape, face: int, direction: Vector) -> tuple[float, float]:
    heights = shape.faces[face].outline @ direction
    return heights.min(), heights.max()
