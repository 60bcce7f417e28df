"""The likely true part behind a run's points, from which the Monte Carlo starts.

An extreme, such as an envelope, a zone or the worse end of an axis, is biased by noise. Trials that added noise to the
points as they were measured would show much less of that bias.
"""

import numpy as np

from cmm_kernel.gauging.measurement import Measurement, deviations
from cmm_kernel.gauging.residuals import surfaces_of
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.vectors import Floats, Indices, Points

_REAL = 0.995  # the share of machines whose errors alone would give less, if a roughness or a tilt is to count as real


def without_noise(measurement: Measurement, errors: Floats) -> Points:
    """Return the points without the roughness and the tilts that machines with these `errors`, (count, n), put in."""
    noise, surfaces = np.zeros(len(measurement.faces)), []
    for surface in surfaces_of(measurement):
        measured = surface.residuals @ surface.residuals
        simulated = np.sum(surface.rough(errors[:, surface.rows]) ** 2, axis=1)
        real = measured > max(np.quantile(simulated, _REAL), simulated.mean())
        kept = np.sqrt(1 - simulated.mean() / measured) if real else 0.0
        noise[surface.rows] = (1 - kept) * surface.residuals
        surfaces.append(surface.rows)
    noise += _idle_tilts(measurement, surfaces, errors)
    return measurement.points[0] - noise[:, None] * measurement.normals


def _idle_tilts(measurement: Measurement, surfaces: list[Indices], errors: Floats) -> Floats:
    """Return what each point owes to its surface's tilt against the others, where noise alone could give that tilt."""
    about = Freedoms.about(measurement.nominal)
    pushes = about.pushes(measurement.nominal, measurement.normals).T
    seen = np.vstack([deviations(measurement, measurement.faces, measurement.points), errors]).T
    tilts = [(rows, shapes) for rows in surfaces if (shapes := _tilt_shapes(pushes[rows])).size]
    found = np.zeros(len(seen))
    while len(tilts) > 1:
        amounts = np.vstack([shapes.T @ seen[rows] for rows, shapes in tilts])
        common = np.vstack([shapes.T @ pushes[rows, :3] for rows, shapes in tilts])
        amounts -= common @ np.linalg.lstsq(common, amounts)[0]
        owns = np.split(amounts, np.cumsum([shapes.shape[1] for _, shapes in tilts])[:-1])
        squares = np.array([np.sum(own**2, axis=0) for own in owns])
        excesses = squares[:, 0] / (np.quantile(squares[:, 1:], _REAL, axis=1) + 1e-18)
        if excesses.max() <= 1:
            for (rows, shapes), own in zip(tilts, owns, strict=True):
                found[rows] = shapes @ own[:, 0]
            break
        del tilts[excesses.argmax()]
    return found


def _tilt_shapes(pushes: Floats) -> Floats:
    """Return orthonormal columns for what a turn does to a surface's points, and no shift or change of size does."""
    others = np.column_stack([pushes[:, 3:], np.ones(len(pushes))])
    shapes, sizes, _ = np.linalg.svd(pushes[:, :3] - others @ np.linalg.lstsq(others, pushes[:, :3], 1e-6)[0], False)
    return shapes[:, sizes > 1e-4]
