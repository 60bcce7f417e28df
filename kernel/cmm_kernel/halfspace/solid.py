"""The divided half-space model of a solid, and that model grown."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.vectors import Floats, Indices, Mask, Points, as_points
from cmm_kernel.halfspace import queries
from cmm_kernel.halfspace.boxtree import BoxTree, box_tree, joined_trees
from cmm_kernel.halfspace.compiling import on_all_cores, slices
from cmm_kernel.halfspace.meeting import STACK_DEPTH
from cmm_kernel.halfspace.terms import Terms, full_boxes, joined

_NO_NORMALS = np.zeros((0, 3))
_MOVES_IN_A_JOB = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Solid:
    """A set of points that holds all of some material, and little else.

    A grown solid is the set of places at which one of its `bodies` would meet the material.
    """

    terms: Terms
    tree: BoxTree
    bodies: Floats = field(default_factory=lambda: np.zeros((1, 8)))

    @staticmethod
    def of(terms: Terms) -> Solid:
        return Solid(terms, box_tree(terms.boxes))

    @staticmethod
    def of_boxes(boxes: Floats) -> Solid:
        """Return the union of `boxes`, (n, 6) of lowest and highest corners."""
        return Solid.of(full_boxes(boxes))

    def __repr__(self) -> str:
        return f"<Solid: {len(self.terms.boxes)} boxes>"

    def beside(self, other: Solid) -> Solid:
        """Return the union of two solids, neither of them grown."""
        return Solid(joined([self.terms, other.terms]), joined_trees(self.tree, other.tree))

    def contains(self, points: ArrayLike) -> Mask:
        """Tell for each of `points`, (n, 3) in mm, whether it is in the set."""
        places = as_points(points)
        if self.bodies.any():
            return self.blockers(places, places) >= 0
        found = np.empty(len(places), np.bool_)
        jobs = slices(len(places), 10_000)
        on_all_cores(lambda rows: queries.members(self.terms, self.tree, places[rows], found[rows]), jobs)
        return found

    def grow(self, radius: float) -> Solid:
        """Return the set grown by a ball: it holds every point within `radius` mm of this one."""
        if not isinstance(radius, Real) or not 0 <= radius < math.inf:
            raise InputError(f"a solid grows by a radius of zero or more, not {radius!r}.")
        return replace(self, bodies=self.bodies + np.eye(8)[7] * radius)

    def grow_by(self, bodies: Floats) -> Solid:
        """Return the material grown by `bodies`, (n, 8).

        Each is a cylinder's two ends as offsets from a place, its radius, and the radius of a ball that rounds it.
        """
        return Solid(self.terms, self.tree, np.array(bodies, np.float64, order="C").reshape(-1, 8))

    def blockers(self, starts: Points, ends: Points) -> Indices:
        """For each straight move from `starts` to `ends`, (n, 3), return the first body that hits, or -1."""
        return self._blockers(starts, ends, _NO_NORMALS)

    def touches_elsewhere(self, centres: Points, normals: Points) -> Mask:
        """Tell whether a ball that rests on an analytic face meets any other; the solid is grown by that ball."""
        return self._blockers(centres, centres, _plain(np.broadcast_to(normals, centres.shape))) >= 0

    def _blockers(self, starts: Points, ends: Points, normals: Points) -> Indices:
        starts, ends = _plain(starts), _plain(ends)
        if not starts.shape == ends.shape == (len(starts), 3):
            raise ValueError(f"moves cannot run from {starts.shape} to {ends.shape}")
        found = np.empty(len(starts), np.int64)
        if len(found) <= _MOVES_IN_A_JOB:
            self._check(starts, ends, normals, np.empty((STACK_DEPTH, 6)), found)
        else:
            shares = slices(len(found), _MOVES_IN_A_JOB)
            jobs = [(starts[s], ends[s], normals[s], np.empty((STACK_DEPTH, 6)), found[s]) for s in shares]
            on_all_cores(lambda job: self._check(*job), jobs)
        return found

    @cached_property
    def _check(self) -> Callable[..., None]:
        _, slots, tables, shifts, rows = self.terms
        return partial(queries.blockers, *self.tree, slots, tables, shifts, rows, self.bodies)

    def cast(self, origins: Points, directions: Points, reach: float, precision: float = 0.01) -> Floats:
        """Return how far each ray runs clear of the set, at most `reach` and short by at most `precision`.

        `origins` and the unit `directions` are (n, 3).
        """
        clear = np.where(self.blockers(origins, origins + reach * directions) < 0, float(reach), 0.0)
        rays, step = np.flatnonzero(clear == 0), float(reach)
        while step > precision and len(rays):
            step /= 2
            starts = origins[rays] + clear[rays, None] * directions[rays]
            clear[rays] += step * (self.blockers(starts, starts + step * directions[rays]) < 0)
        return clear


def _plain(rows: Floats) -> Floats:
    """Return `rows` as the one type of array that the kernel is compiled for."""
    rows = np.ascontiguousarray(rows, np.float64)
    return rows if rows.flags.writeable else rows.copy()
