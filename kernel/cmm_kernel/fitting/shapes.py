"""Fitting a shape to bare points, with no nominal and no starting guess."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cmm_kernel.errors import InputError
from cmm_kernel.fitting.cloud import Cloud
from cmm_kernel.fitting.slabs import thinnest_normal
from cmm_kernel.geometry.vectors import Floats


@dataclass(frozen=True, eq=False)
class ShapeFit:
    shape: str
    method: str
    point: Floats
    direction: Floats | None
    radius: float | None
    angle: float | None
    form: float
    count: int
    residuals: Floats
    notes: tuple[str, ...]


def fit_shape(shape: str, points: ArrayLike, method: str = "least_squares") -> ShapeFit:
    cloud = Cloud.of(np.asarray(points, dtype=float))
    if (shape, len(cloud.spread)) not in (("line", 2), ("plane", 3)):
        raise InputError("only a line in a plane and a plane can be fitted.")
    zone = method != "least_squares"
    normal = thinnest_normal(cloud) if zone else np.eye(len(cloud.spread))[-1]
    middle = cloud.local @ normal
    offset = (middle.max() + middle.min()) / 2 if zone else 0.0
    direction = cloud.direction(normal)
    sign = np.sign(direction[np.abs(direction).argmax()])
    direction, residuals = sign * direction, sign * (middle - offset)
    if shape == "line":
        direction = np.array([direction[1], -direction[0]])
    form = float(np.ptp(residuals))
    return ShapeFit(
        shape, method, cloud.point(offset * normal), direction, None, None, form, len(middle), residuals, ()
    )
