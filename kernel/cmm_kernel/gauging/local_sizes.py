"""Two-point sizes: between opposed points, and estimated where a point has no opposite."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from cmm_kernel.gauging.actual import Actual
from cmm_kernel.geometry.vectors import Floats, Indices, basis, length, unit

# The greatest degrees, in a point's side of the feature and in its place along it, of the errors that are fitted.
_SIZING = {"cylinder": ((0, 2), (2, 1), (4, 0)), "sphere": ((4, 0),), "width": ((0, 2),)}
_BENDING = {"cylinder": ((1, 3), (5, 0)), "sphere": ((3, 0),), "width": ((1, 2),)}
_DISTINCT = 0.3  # the least share of a bend or a lobe that must look like no change of size, for it to count as such


def local_sizes(actual: Actual, *, at_worst: bool = False) -> Floats:
    """Return the distance between each pair of opposed points, and then an estimate at each other point.

    A fit tells a taper or an oval, which both sides share, from a bend or odd lobes, which change no size. What it
    leaves at a point is taken to be on that side alone; or, `at_worst`, on both.
    """
    fit, lone = actual.fit("least_squares"), _lone(actual)
    material = fit.residuals[:, actual.pairs].mean(axis=2)
    if len(lone):
        sizing, bending = _terms(actual)
        straightened = fit.residuals - _bends(fit.residuals, sizing, bending)
        shared = straightened @ sizing @ sizing.T
        left = straightened - shared
        # The pairs show how much of the rest changes no size.
        idle = np.ptp(left[:, actual.pairs], axis=2).max(axis=1, initial=0.0)[:, None] / 2
        own = np.sign(left) * np.maximum(np.abs(left) - idle, 0.0)
        # A smooth fit overshoots a step, so no size is put farther out than its own point.
        guess = (shared + own * (1.0 if at_worst else 0.5)).clip(straightened.clip(max=0), straightened.clip(min=0))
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


def _terms(actual: Actual) -> tuple[Floats, Floats]:
    """Return orthonormal columns that span the errors which change sizes, and the same for those which do not."""
    middles = actual.item.middles(actual.nominal)
    sides, places = unit(actual.nominal - middles), middles - middles.mean(axis=0)
    _, spreads, ways = np.linalg.svd(places, full_matrices=False)
    places = places @ ways[spreads > 3 * actual.spot * np.sqrt(len(places))].T
    places = np.column_stack([np.ones(len(places)), places / np.maximum(length(places.T), 1e-9) * np.sqrt(len(places))])

    def span(degrees: tuple[tuple[int, int], ...]) -> Floats:
        columns = [a * b for own, along in degrees for a in _products(sides, own) for b in _products(places, along)]
        shapes, sizes, _ = np.linalg.svd(np.transpose(columns), full_matrices=False)
        return shapes[:, sizes > 0.02 * sizes[0]]

    return span(_SIZING[actual.item.kind]), span(_BENDING[actual.item.kind])


def _products(values: Floats, degree: int) -> list[Floats]:
    return [values[:, list(own)].prod(axis=1) for own in combinations_with_replacement(range(values.shape[1]), degree)]


def _bends(deviations: Floats, sizing: Floats, bending: Floats) -> Floats:
    """Return the part of the `deviations`, (t, n), that is surely a bend or an odd lobe."""
    shapes, sizes, mixes = np.linalg.svd(bending - sizing @ (sizing.T @ bending), full_matrices=False)
    kept = sizes > _DISTINCT
    return (deviations @ shapes[:, kept] / sizes[kept]) @ mixes[kept] @ bending.T
