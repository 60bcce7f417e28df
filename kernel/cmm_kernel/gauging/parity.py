"""Parting a feature's deviations, where its points are not opposed, into changes of size and bends or odd lobes."""

from itertools import combinations_with_replacement

import numpy as np

from cmm_kernel.gauging.actual import Actual
from cmm_kernel.geometry.vectors import Floats, length, unit

Degrees = tuple[tuple[int, int], ...]
"""Of some polynomials: in a point's side of the feature, and at most in its place along the feature."""

_SIZING = {"cylinder": ((0, 2), (2, 1), (4, 0)), "sphere": ((4, 0),), "width": ((0, 2),)}
_BENDING = {"cylinder": ((1, 3), (5, 0)), "sphere": ((3, 0),), "width": ((1, 2),)}
_DISTINCT = 0.3  # the least share of a bend or a lobe that must look like no change of size, for it to count as such
_FEWEST_FOR_A_BOW = 24


def straightened(actual: Actual) -> tuple[Floats, Floats]:
    """Return the residuals, (t, n), less what is surely a bend or an odd lobe; and the smooth part of that."""
    residuals, kind = actual.fit("least_squares").residuals, actual.item.kind
    sizing, bending = _span(_terms(actual, _SIZING[kind])), _span(_terms(actual, _BENDING[kind]))
    shapes, sizes, mixes = np.linalg.svd(bending - sizing @ (sizing.T @ bending), full_matrices=False)
    kept = sizes > _DISTINCT
    rest = residuals - (residuals @ shapes[:, kept] / sizes[kept]) @ mixes[kept] @ bending.T
    return rest, rest @ sizing @ sizing.T


def bowed_middles(actual: Actual) -> Floats:
    """Return a fitted median line or surface at each point, (t, n, 3); or no points, if they do not show a bow."""
    item, fit = actual.item, actual.fit("least_squares")
    if item.kind not in ("cylinder", "width") or len(actual.rows) < _FEWEST_FOR_A_BOW or not actual.enclosed:
        return actual.points[:, :0]
    along, sizing = _terms(actual, ((0, 2),)), _span(_terms(actual, _SIZING[item.kind]))
    terms = (along[:, :, None] * actual.normals[:, None]).reshape(len(along), -1)
    bending = _span(terms)
    if np.linalg.svd(bending - sizing @ (sizing.T @ bending), compute_uv=False).min() < _DISTINCT:
        return actual.points[:, :0]
    amounts = fit.residuals @ np.linalg.pinv(terms - sizing @ (sizing.T @ terms), 0.01).T
    return fit.motion.place(item.middles(actual.centred) + along @ amounts.reshape(len(amounts), -1, 3))


def _terms(actual: Actual, degrees: Degrees) -> Floats:
    middles = actual.item.middles(actual.nominal)
    sides, places = unit(actual.nominal - middles), middles - middles.mean(axis=0)
    _, spreads, ways = np.linalg.svd(places, full_matrices=False)
    places = places @ ways[spreads > 3 * actual.spot * np.sqrt(len(places))].T
    places = np.column_stack([np.ones(len(places)), places / np.maximum(length(places.T), 1e-9) * np.sqrt(len(places))])
    return np.transpose([a * b for own, far in degrees for a in _products(sides, own) for b in _products(places, far)])


def _products(values: Floats, degree: int) -> list[Floats]:
    return [values[:, list(own)].prod(axis=1) for own in combinations_with_replacement(range(values.shape[1]), degree)]


def _span(terms: Floats) -> Floats:
    """Return orthonormal columns that span those of `terms` which the points tell apart."""
    shapes, sizes, _ = np.linalg.svd(terms, full_matrices=False)
    return shapes[:, sizes > 0.02 * sizes[0]]
