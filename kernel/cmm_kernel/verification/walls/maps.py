"""The wall all over a part, as the figures that a colour map is drawn from."""

from dataclasses import dataclass, field

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices, Points
from cmm_kernel.part.model import Part

NO_FACE = -1


@dataclass(frozen=True, eq=False)
class WallMap:
    """It has a row for each small patch of the surface that has a wall behind it, seen from both sides."""

    spacing: float  # about how far apart the patches lie
    places: Points = field(repr=False)  # (m, 3): on the nominal surface
    normals: Points = field(repr=False)  # (m, 3)
    faces: Indices = field(repr=False)  # (m,)
    values: Floats = field(repr=False)  # (m,): in mm
    extremes: tuple[int, ...]  # the rows of the thinnest and the thickest wall; none if there is no wall
    seen: float | None  # the share of the model's walls that a scan shows from both sides

    @property
    def min(self) -> float | None:
        return float(self.values[self.extremes[0]]) if self.extremes else None

    @property
    def max(self) -> float | None:
        """A joint, where a ball swells into the root of a rib, does not count."""
        return float(self.values[self.extremes[1]]) if self.extremes else None


@dataclass(frozen=True, eq=False)
class Thickness(WallMap):
    """The walls of a model, or of a scan, with or without its model."""

    model: Part | None = field(repr=False)
    readings: str | None = None  # the scan's name
    warnings: tuple[str, ...] = ()
    surface: tuple[Points, Points] | None = field(default=None, repr=False)  # with no model: all patches, and normals

    @property
    def subject(self) -> list[str]:
        """The names of the model and the scan."""
        return [*([self.model.name] if self.model else []), self.readings or "the model"]


def place_words(place: Floats) -> str:
    return f"({', '.join(f'{value:.1f}' for value in np.round(place, 1) + 0.0)})"
