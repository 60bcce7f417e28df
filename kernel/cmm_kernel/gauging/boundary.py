"""The boundary that a tolerance at MMC or LMC sets, and that the feature's surface must not cross.

An envelope's axis in a zone with a bonus stands for that rule. It is exact only where the form is perfect.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmm_kernel.gauging.actual import Actual
from cmm_kernel.gauging.filling import filled_in
from cmm_kernel.gauging.local_sizes import local_sizes
from cmm_kernel.gauging.sizes import departure, has_envelope
from cmm_kernel.geometry.motions import Motions
from cmm_kernel.geometry.vectors import Floats, length
from cmm_kernel.part.annotations import Tolerance
from cmm_kernel.part.model import Part


@dataclass(frozen=True, eq=False)
class Boundary:
    actual: Actual
    limits: tuple[float, float]
    modifier: str
    enforced: bool  # whether the size itself fails if the envelope is beyond this limit

    @property
    def room(self) -> Floats:
        """How far the envelope's size is inside the limit, in each trial."""
        envelope = self.actual.envelope("outside" if self.modifier == "MMC" else "inside")
        return self._departure(self.actual.size_at(envelope.growth))

    @cached_property
    def overhang(self) -> Floats:
        """How far an error of form takes the envelope beyond the limit, where the size does not answer for that."""
        if self.enforced:
            return np.zeros(1)
        return np.maximum(np.minimum(self._departure(local_sizes(self.actual)).min(axis=1), 0.0) - self.room, 0.0)

    def width_needed(self, back: Motions) -> Floats:
        """Return the zone in which a perfect cylinder of the envelope's size would come as near to the boundary."""
        points = back.place(filled_in(self.actual, to_ends=True).points)
        clear = self._departure(2 * length(points - self.actual.item.middles(points))).min(axis=1)
        return np.maximum(np.maximum(self.room, 0.0) - clear, 0.0)

    def _departure(self, sizes: Floats) -> Floats:
        return departure(sizes, self.limits, self.modifier, self.actual.item.inner)


def boundary_of(tolerance: Tolerance, actual: Actual, part: Part) -> Boundary | None:
    if not tolerance.modifier or (size := part.size_of(actual.item)) is None:
        return None
    enforced = tolerance.modifier == "MMC" and has_envelope(size, actual.item, part)
    return Boundary(actual, size.limits, tolerance.modifier, enforced)
