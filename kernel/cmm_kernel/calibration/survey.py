"""The readings of one straight-edge or surface plate."""

from dataclasses import dataclass

import numpy as np

from cmm_kernel.geometry.vectors import Floats

KINDS = ("straightness", "flatness")


@dataclass(frozen=True, eq=False)
class Survey:
    """In mm. Each run may have a zero and a tilt of its own, which no result depends on."""

    places: Floats  # (n, 1) along an edge, or (n, 2) on a plate
    runs: Floats  # (runs, n): the reading at each place
    source: str = "the table"
    sha256: str = ""
    notes: tuple[str, ...] = ()  # sentences on how the table was read
    assumed_mm: bool = False  # whether the table stated no unit for its readings
    axes: tuple[str, ...] = ("x", "y")  # what the table calls a plate's two coordinates

    @property
    def kind(self) -> str:
        return KINDS[self.places.shape[1] - 1]

    @property
    def heights(self) -> Floats:
        """The mean of the runs at each place, (n,)."""
        return self.runs.mean(axis=0)

    @property
    def extent(self) -> Floats:
        return np.ptp(self.places, axis=0)

    def levelled(self, heights: Floats) -> Floats:
        """Return heights, (n,) or (runs, n), less their least-squares line or plane."""
        design = np.column_stack([np.ones(len(self.places)), self.places - self.places.mean(axis=0)])
        return heights - (design @ np.linalg.lstsq(design, heights.T)[0]).T

    @property
    def freedoms(self) -> int:
        """How many of a run's readings are left once its zero and its tilt are taken out."""
        return len(self.places) - self.places.shape[1] - 1
