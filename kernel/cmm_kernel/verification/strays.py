"""Finding the readings that stand out from the others on their surface, as a chip or a false trigger does."""

import numpy as np
from scipy.special import stdtrit

from cmm_kernel.gauging.measurement import Measurement
from cmm_kernel.gauging.residuals import Residuals, surfaces_of

LEAST_STRAY = 0.005
"""mm. Less is never named, however smooth the rest is."""

_CHANCE = 1e-4  # that a reading with only noise on it is named
_LEAST_RATIO = 6.0  # to the others' scatter; a smooth error of form stays below this
_FEWEST_SPARE = 3  # points, beyond those that a fit needs, to show that scatter


def strays_of(measurement: Measurement, least: float) -> dict[int, float]:
    """Return each stray reading's row, and how far it lies out of the surface that the others describe."""
    return {row: height for surface in surfaces_of(measurement) for row, height in _strays(surface, least).items()}


def _strays(surface: Residuals, least: float) -> dict[int, float]:
    # Strays hide one another, so the worst few are taken out in turn, and all count up to the last that stands out.
    kept, taken, named = np.ones(len(surface.rows), bool), [], 0
    for _ in range(min(1 + len(kept) // 8, 20)):
        shapes, sizes, _ = np.linalg.svd(surface.fitted[kept], full_matrices=False)
        shapes = shapes[:, sizes > 1e-6]
        if (spare := kept.sum() - shapes.shape[1] - 1) < _FEWEST_SPARE:
            break
        left = surface.residuals[kept] - shapes @ (shapes.T @ surface.residuals[kept])
        freedom = np.maximum(1 - np.sum(shapes**2, axis=1), 1e-6)
        worst = int(np.argmax(left**2 / freedom))
        own = left[worst] ** 2 / freedom[worst]
        scatter = np.sqrt(max(left @ left - own, 0.0) / spare)
        taken.append(np.flatnonzero(kept)[worst])
        kept[taken[-1]] = False
        ratio = max(_LEAST_RATIO, -stdtrit(spare, _CHANCE / 2))
        if np.sqrt(own) > max(ratio * scatter, least):
            named = len(taken)
    others = np.delete(np.arange(len(kept)), taken[:named])
    heights = surface.residuals - surface.fitted @ np.linalg.lstsq(surface.fitted[others], surface.residuals[others])[0]
    return {int(surface.rows[index]): float(heights[index]) for index in taken[:named]}
