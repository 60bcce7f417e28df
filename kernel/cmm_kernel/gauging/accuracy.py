"""A machine's stated errors, and random machines that keep within them."""

import math
from dataclasses import dataclass

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices, Points, unit

_RANGE_OF_25 = 3.93  # standard deviations, on average, between the least and the greatest of 25 readings
_WAVES = 12
_WAVELENGTHS = (50.0, 300.0)  # mm, of the errors of scales and guideways


@dataclass(frozen=True)
class Accuracy:
    """ISO 10360's limits, as a data sheet gives them: A + L/K µm on a length of L mm, and the probing error in µm."""

    a: float
    k: float  # infinite where the error does not grow with the length
    probing: float

    def __str__(self) -> str:
        growth = f" + L/{self.k:g}" if math.isfinite(self.k) else ""
        return f"{self.a:g}{growth} µm, with a probing error of {self.probing:g} µm"

    def over(self, length: float) -> float:
        """Return the most that a length may be in error, in mm."""
        return (self.a + length / self.k) / 1000

    def errors(
        self, points: Points, normals: Points, tools: Indices, count: int, random: np.random.Generator
    ) -> Floats:
        """Return the error of each point along its normal, on each of `count` machines: (count, n) in mm.

        A limit counts as the half-width of a rectangular distribution. A's variance is shared equally between the
        balls' diameters and a smooth field of displacements. L/K is a stretch and a shear of the axes.
        """
        offsets = points - points.mean(axis=0)
        strains = random.uniform(-1, 1, (count, 3, 3)) * np.triu(np.ones((3, 3))) / self.k
        found = strains.reshape(count, 9) @ (normals[:, :, None] * offsets[:, None, :]).reshape(-1, 9).T

        waves = unit(random.normal(size=(_WAVES, 3))) * 2 * np.pi / random.uniform(*_WAVELENGTHS, (_WAVES, 1))
        shapes = np.hstack([np.cos(offsets @ waves.T), np.sin(offsets @ waves.T)])
        shapes = (shapes[:, :, None] * normals[:, None, :]).reshape(len(points), -1)
        found += random.normal(0, self.a / math.sqrt(12 * _WAVES), (count, shapes.shape[1])) @ shapes.T

        found += random.normal(0, self.a / math.sqrt(24), (count, int(tools.max()) + 1))[:, tools]
        return (found + random.normal(0, self.probing / _RANGE_OF_25, found.shape)) / 1000


TYPICAL = Accuracy(2.5, 300.0, 2.5)
"""A bridge machine with a touch-trigger probe. A plan is checked against it where no machine is stated."""
