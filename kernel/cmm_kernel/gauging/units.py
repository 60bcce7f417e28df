"""The thinnest zone round some deviations, over a whole line or plane or over its worst unit length or area."""

from collections.abc import Iterator
from functools import reduce
from operator import and_

import numpy as np
from scipy.spatial import cKDTree

from cmm_kernel.fitting.solvers import least_squares, minimax
from cmm_kernel.geometry.motions import FIRST
from cmm_kernel.geometry.vectors import Floats, Indices, Mask, length

_RIVALS = 8  # of the worst unit, which another machine's errors could make the worst


def thinnest(places: Floats, deviations: Floats) -> Floats:
    """Return the offsets from the middle of the thinnest straight zone, whose width is twice the longest of them.

    `places` are (t, n, 1) along a line or (t, n, 2) on a plane. `deviations` are (t, n, 1), or (t, n, 2) across a line.
    """
    centred = places - places[0].mean(axis=0)
    lever = max(float(np.abs(centred[0]).max()), 1e-6)
    terms = np.concatenate([np.ones_like(centred[..., :1]), centred / lever], axis=2)
    shape = (-1, terms.shape[2], deviations.shape[2])

    def offsets(amounts: Floats, trials: slice) -> Floats:
        slopes = amounts.reshape(shape)[:, 1:] / lever
        secants = np.sqrt(1 + np.sum(slopes**2, (1, 2), keepdims=True))
        return (deviations[trials] - terms[trials] @ amounts.reshape(shape)) / secants

    return offsets(minimax(offsets, least_squares(offsets, np.zeros((1, shape[1] * shape[2])))), slice(None))


def worst_unit(places: Floats, deviations: Floats, units: list[Indices]) -> tuple[Floats, Indices, Floats]:
    """Return the widest of the units' zones in each trial, and the rows and offsets of the first trial's worst unit."""

    def width(rows: Indices, trials: slice) -> Floats:
        return 2 * length(thinnest(places[trials, rows], deviations[trials, rows])).max(axis=1)

    def at_most(rows: Indices) -> float:
        terms = np.column_stack([np.ones(len(rows)), places[0, rows] - places[0, rows].mean(axis=0)])
        left = deviations[0, rows] - terms @ np.linalg.lstsq(terms, deviations[0, rows])[0]
        return 2 * float(length(left - (left.max(axis=0) + left.min(axis=0)) / 2).max())

    found: list[tuple[float, Indices]] = []
    for bound, rows in sorted(((at_most(rows), rows) for rows in units), key=lambda entry: -entry[0]):
        if len(found) >= _RIVALS and bound <= max(value for value, _ in found) + 1e-9:
            break
        found.append((float(width(rows, FIRST)[0]), rows))
    found.sort(key=lambda entry: -entry[0])
    worst, rivals = found[0][1], found[: _RIVALS if len(places) > 1 else 1]
    widths = np.max([width(rows, slice(None)) for _, rows in rivals], axis=0)
    return widths, worst, thinnest(places[FIRST, worst], deviations[FIRST, worst])[0]


def units_of(places: Floats, per: tuple[float, ...]) -> list[Indices]:
    """Return the fullest sets of `places`, (n, 1) or (n, 2), that a unit length, circle or rectangle can hold."""
    windows = sorted({tuple(rows) for rows in _windows(places, per) if rows}, key=lambda rows: (-len(rows), rows))
    kept: list[Indices] = []
    holders = [0] * len(places)  # of each place, a bit for each kept set that holds it
    for rows in windows:
        if not reduce(and_, (holders[row] for row in rows)):
            for row in rows:
                holders[row] |= 1 << len(kept)
            kept.append(np.array(rows))
    return kept


def _windows(places: Floats, per: tuple[float, ...]) -> Iterator[list[int]]:
    def from_each(values: Floats, side: float, rows: Mask) -> Iterator[Mask]:
        return (rows & (values >= start) & (values <= start + side + 1e-6) for start in np.unique(values[rows]))

    everything = np.ones(len(places), bool)
    if places.shape[1] == 1:
        yield from (np.flatnonzero(mask).tolist() for mask in from_each(places[:, 0], per[0], everything))
    elif len(per) == 2:
        for strip in from_each(places[:, 0], per[0], everything):
            # A rectangle can slide on until a point lies on its first side.
            first = places[strip][places[strip, 0].argmin(), 1]
            masks = from_each(places[:, 1], per[1], strip & (np.abs(places[:, 1] - first) <= per[1] + 1e-6))
            yield from (np.flatnonzero(mask).tolist() for mask in masks)
    else:
        # A circle can slide until two points lie on it.
        pairs = (tree := cKDTree(places)).query_pairs(per[0], output_type="ndarray")
        halves = (places[pairs[:, 1]] - places[pairs[:, 0]]) / 2
        rises = np.sqrt(np.maximum((per[0] / 2 / np.maximum(length(halves), 1e-9)) ** 2 - 1, 0))
        middles, aside = places[pairs[:, 0]] + halves, halves[:, ::-1] * (-1, 1) * rises[:, None]
        yield from tree.query_ball_point(np.vstack([places, middles + aside, middles - aside]), per[0] / 2 + 1e-6)
