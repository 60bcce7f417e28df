"""A midsurface, as triangles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices, Points, length


@dataclass(frozen=True, eq=False)
class Midsurface:
    """Sheets of triangles in the middle of a part's walls.

    A sheet is a smooth, connected, manifold patch whose triangles all turn the same way. It may have holes, and may
    close on itself as a tube does. Sheets share their vertices along joints, creases and the edges of bends.
    """

    vertices: Points
    triangles: Indices  # (m, 3)
    thickness: Floats  # (n,): the wall's at each vertex; on a joint, the mean of the walls that meet
    sheets: Indices  # (m,): each triangle's, counted from 0
    walls: Floats | None = None  # (m,): the thickness at each triangle, which unlike a vertex's can step at a joint
    warnings: tuple[str, ...] = ()

    @cached_property
    def areas(self) -> Floats:
        a, b, c = self.vertices[self.triangles.T]
        return length(np.cross(b - a, c - a)) / 2


def together(surfaces: list[Midsurface]) -> Midsurface:
    """Return several as one, whose sheets are counted on from each to the next."""
    vertices = np.cumsum([0, *(len(surface.vertices) for surface in surfaces)])
    sheets = np.cumsum([0, *(surface.sheets.max() + 1 for surface in surfaces)])
    return Midsurface(
        np.vstack([surface.vertices for surface in surfaces]),
        np.vstack([surface.triangles + first for surface, first in zip(surfaces, vertices, strict=False)]),
        np.concatenate([surface.thickness for surface in surfaces]),
        np.concatenate([surface.sheets + first for surface, first in zip(surfaces, sheets, strict=False)]),
        np.concatenate([surface.walls for surface in surfaces if surface.walls is not None]),
        tuple(warning for surface in surfaces for warning in surface.warnings),
    )
