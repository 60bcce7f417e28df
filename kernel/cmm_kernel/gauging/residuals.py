"""What is left of each surface's points once its own size, place and direction are fitted away."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cmm_kernel.fitting.association import Wall, associate
from cmm_kernel.gauging.measurement import Measurement
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.motions import FIRST
from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.part.coverage import FEWEST, is_short
from cmm_kernel.part.features import Feature, feature_of
from cmm_kernel.part.shape import Shape


@dataclass(frozen=True, eq=False)
class Residuals:
    rows: Indices
    residuals: Floats  # (n,), of least squares
    fitted: Floats  # (n, k): orthonormal columns that span what the fit can take up

    def rough(self, deviations: Floats) -> Floats:
        """Return what such a fit would leave of other `deviations`, (..., n)."""
        return deviations - deviations @ self.fitted @ self.fitted.T


def surfaces_of(measurement: Measurement) -> Iterator[Residuals]:
    """Yield the first trial's residuals on each analytic surface that has more points than its fit needs."""
    for surface, rows in measured_surfaces(measurement.shape, measurement.faces):
        if len(rows) > FEWEST[surface.kind]:
            points = measurement.points[FIRST, rows]
            fit = associate(
                [wall_of(surface, points, measurement.nominal[rows])], Freedoms.about(points[0]), "least_squares"
            )
            shapes, sizes, _ = np.linalg.svd(np.column_stack([fit.slopes, np.ones(len(rows))]), full_matrices=False)
            yield Residuals(rows, fit.residuals[0], shapes[:, sizes > 1e-5 * sizes[0]])


def measured_surfaces(shape: Shape, faces: Indices) -> Iterator[tuple[Feature, Indices]]:
    """Yield each analytic surface that some of the points' `faces` are pieces of, and the rows of those points."""
    for pieces in dict.fromkeys(shape.same_surface(face) for face in np.unique(faces[faces >= 0]).tolist()):
        if surface := shape.faces[pieces[0]].surface:
            yield feature_of(shape, "", pieces, surface.kind), np.flatnonzero(np.isin(faces, pieces))


def wall_of(surface: Feature, points: Floats, nominal: Floats, offsets: Floats | float = 0.0) -> Wall:
    assert surface.surface is not None
    return Wall(surface.surface, points, offsets, surface.middles(points) if is_short(surface, nominal) else None)
