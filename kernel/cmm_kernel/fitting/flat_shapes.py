"""Lines and planes, by least squares and by minimum zone."""

from dataclasses import replace

import numpy as np

from cmm_kernel.fitting.cloud import Cloud
from cmm_kernel.fitting.placed import Placed
from cmm_kernel.geometry.vectors import Floats


def fit_plane(cloud: Cloud, method: str) -> Placed:
    normal, point, residuals = _slab(cloud, method)
    return Placed(point, residuals * cloud.sense(normal), normal, notes=plane_notes(cloud))


def plane_notes(cloud: Cloud) -> tuple[str, ...]:
    if cloud.spread[2] > 0.2 * cloud.spread[1]:
        return ("The points are nearly as thick as they are wide, so they barely fix their plane's normal.",)
    if cloud.spread[1] < 0.01 * cloud.spread[0]:
        return ("The points lie in a narrow strip, so they barely fix their plane's tilt about it.",)
    return ()


def fit_line(cloud: Cloud, method: str) -> Placed:
    if len(cloud.spread) == 2 or cloud.spread[2] <= cloud.rounding:
        normal, point, residuals = _slab(
            Cloud(cloud.local[:, :2], cloud.centroid, cloud.axes, cloud.spread[:2]), method
        )
        direction = np.array([normal[1], -normal[0]])
        if len(cloud.spread) == 2:
            residuals = residuals * cloud.sense(direction) * np.sign(np.linalg.det(cloud.axes))
        else:
            residuals = np.abs(residuals)
        placed = Placed(point, residuals, direction, form=float(np.ptp(cloud.local[:, :2] @ normal)))
    else:
        from cmm_kernel.fitting.round_shapes import fit_axis  # late, since numba is slow to load

        placed = fit_axis(cloud, method)
    if cloud.spread[1] > 0.2 * cloud.spread[0]:
        return replace(placed, notes=("The points are nearly as wide as they are long, so they barely fix a line.",))
    return placed


def _slab(cloud: Cloud, method: str) -> tuple[Floats, Floats, Floats]:
    """Return a normal, the point of the middle plane that is nearest the centroid, and the heights above that."""
    if method == "least_squares":
        return np.eye(len(cloud.spread))[-1], np.zeros(len(cloud.spread)), cloud.local[:, -1]
    from cmm_kernel.fitting.slabs import thinnest_normal  # late, since SciPy is slow to load

    normal = thinnest_normal(cloud)
    heights = cloud.local @ normal
    middle = (heights.max() + heights.min()) / 2
    return normal, middle * normal, heights - middle
