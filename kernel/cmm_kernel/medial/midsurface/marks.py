"""The squares of a grid that lie in the middles of walls."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property

from scipy.spatial import KDTree

from cmm_kernel.geometry.vectors import Floats, Indices, Mask, Points
from cmm_kernel.medial.midsurface.sides import quick_tree

PARALLEL = 0.85  # cosine between walls that continue each other


@dataclass(frozen=True, eq=False)
class Marks:
    """One row for each square that a wall's middle passes through."""

    squares: Indices
    walls: Indices  # -1 where the middle is carried on through a narrow wall that has its own
    roles: Indices
    points: Points  # on the middle
    normals: Points
    thickness: Floats

    def __getitem__(self, rows: Indices | Mask) -> Marks:
        return Marks(*(getattr(self, field.name)[rows] for field in fields(self)))

    @cached_property
    def tree(self) -> KDTree:
        return quick_tree(self.points)
