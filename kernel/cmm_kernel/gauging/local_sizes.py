"""Two-point sizes: between opposed points, and estimated where a point has no opposite."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from cmm_kernel.gauging.actual import Actual
from cmm_kernel.gauging.parity import straightened
from cmm_kernel.geometry.vectors import Floats, Indices, basis


def local_sizes(actual: Actual, *, at_worst: bool = False) -> Floats:
    """Return the distance between each pair of opposed points, and then an estimate at each other point.

    A fit tells a taper or an oval, which both sides share, from a bend or odd lobes, which change no size. What it
    leaves at a point is taken to be on that side alone; or, `at_worst`, on both.
    """
    fit, lone = actual.fit("least_squares"), _lone(actual)
    material = fit.residuals[:, actual.pairs].mean(axis=2)
    if len(lone):
        rest, shared = straightened(actual)
        left = rest - shared
        # The pairs show how much of the rest changes no size.
        idle = np.ptp(left[:, actual.pairs], axis=2).max(axis=1, initial=0.0)[:, None] / 2
        own = np.sign(left) * np.maximum(np.abs(left) - idle, 0.0)
        # A smooth fit overshoots a step, so no size is put farther out than its own point.
        guess = (shared + own * (1.0 if at_worst else 0.5)).clip(rest.clip(max=0), rest.clip(min=0))
        material = np.hstack([material, guess[:, lone]])
    return actual.size_at(fit.growth[:, None] + material)


def _lone(actual: Actual) -> Indices:
    """Return the points that have material opposite them, but no point."""
    item, rows = actual.item, np.delete(np.arange(len(actual.rows)), actual.pairs.ravel())
    if item.kind != "width":
        return rows
    axes, facing = np.transpose(basis(actual.walls[0].surface.direction)), rows
    for side in item.members:
        try:
            edges = ConvexHull(side.outline @ axes).equations
        except QhullError:
            continue  # a sliver has no inside to test
        facing = facing[(actual.nominal[facing] @ axes @ edges[:, :2].T + edges[:, 2]).max(axis=1) <= actual.spot]
    return facing if len(facing) or len(actual.pairs) else rows
