"""Points about their centroid and along their principal axes, where every fit is best conditioned."""

from dataclasses import dataclass

import numpy as np

from cmm_kernel.geometry.vectors import Floats

_ROUNDING = 8 * float(np.finfo(float).eps)


@dataclass(frozen=True)
class Cloud:
    """Points in two or three dimensions. The first axis is the least-squares line's, the last the plane's normal."""

    local: Floats  # (n, d), stored by columns
    centroid: Floats  # (d,)
    axes: Floats  # (d, d), one to a row
    spread: Floats  # (d,), the root mean square along each axis

    @classmethod
    def of(cls, points: Floats) -> "Cloud":
        count, dimensions = points.shape
        centred = np.array(points.T, order="C")  # numpy is several times as fast along rows as down columns
        centroid = centred.mean(axis=1)
        centred -= centroid[:, None]
        squares, vectors = np.linalg.eigh(np.array([[first @ second for first in centred] for second in centred]))
        axes = np.ascontiguousarray(vectors.T[::-1])
        if squares[1] < 1e-6 * squares[-1]:  # squaring has blurred the two short axes
            axes = np.linalg.svd((axes @ centred).T, full_matrices=count < dimensions)[2] @ axes
        local = axes @ centred
        return cls(local.T, centroid, axes, np.sqrt(np.array([row @ row for row in local]) / count))

    @property
    def rounding(self) -> float:
        """The distance below which the coordinates say nothing."""
        return _ROUNDING * float(np.abs(self.centroid).max() + self.spread[0])

    def direction(self, local: Floats) -> Floats:
        """Return a vector in the points' own frame. One with fewer components lies along the first axes."""
        return local @ self.axes[: len(local)]

    def sense(self, local: Floats) -> float:
        """Return 1 or −1, whichever makes a direction's largest component positive in the points' own frame."""
        direction = self.direction(local)
        return 1.0 if direction[np.abs(direction).round(9).argmax()] > 0 else -1.0

    def point(self, local: Floats) -> Floats:
        return self.centroid + self.direction(local)
