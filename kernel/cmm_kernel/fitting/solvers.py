"""Minimising a few smooth deviations over a few unknowns, in every trial. Both are in mm.

The first trial is solved to the last digit. The others differ from it by microns, so they borrow its derivatives and
take a few steps. Each solver moves only in ways that change the deviations, so idle unknowns stay where they start.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cmm_kernel.fitting.projection import nearest
from cmm_kernel.geometry.motions import ALL, FIRST
from cmm_kernel.geometry.vectors import Floats, length

Deviations = Callable[[Floats, slice], Floats]
"""Takes rows of unknowns, (t, k), and the trials that they are for. `FIRST` may come with many rows."""

_STEP = 1e-4  # for derivatives
_NO_EFFECT = 1e-7  # mm of deviation for each mm of an unknown
_SETTLED = 1e-11
_MOST_ROUNDS, _BORROWED_ROUNDS = 80, 3
_BOLDNESS, _MOST_BOLDNESS = 1e5, 1e6  # a step is at most this many times its slope, in units of the deviations
_PENALTY = 100.0  # on each mm by which a firm limit is broken


def jacobian(deviations: Deviations, at: Floats) -> Floats:
    """Return the first trial's derivatives, with the unknowns along the last axis."""
    steps = _STEP * np.eye(count := at.shape[1])
    if not count:
        return np.zeros((*deviations(at[FIRST], FIRST).shape[1:], 0))
    values = deviations(at[0] + np.vstack([steps, -steps]), FIRST)
    return np.moveaxis(values[:count] - values[count:], 0, -1) / (2 * _STEP)


def least_squares(deviations: Deviations, start: Floats, *, nowhere_positive: bool = False) -> Floats:
    """Return the unknowns with the least sum of squares; on request, the least that leaves no deviation above zero."""

    def flat(at: Floats, trials: slice) -> Floats:
        values = deviations(at, trials)
        return values.reshape(len(values), -1)

    def stepped(values: Floats) -> tuple[Floats, float]:
        change = -values @ shapes
        if nowhere_positive:
            scale = np.maximum(np.abs(values).max(axis=1, keepdims=True), _SETTLED)
            change = scale * nearest(change / scale, shapes, -values / scale)
            if np.isnan(change[0]).any():
                raise ArithmeticError("no answer leaves every deviation at or below zero")
        return (change / np.maximum(sizes, _NO_EFFECT)) @ mixes @ ways.T, float(np.abs(change).max())

    found = start[FIRST]
    if not (ways := _effective(slopes := jacobian(flat, found))).size:
        return start
    for _ in range(_MOST_ROUNDS):
        shapes, sizes, mixes = np.linalg.svd(slopes @ ways, False)
        step, change = stepped(values := flat(found, FIRST))
        while not nowhere_positive and np.abs(step).max() > _SETTLED:
            if np.sum(flat(found + step, FIRST) ** 2) <= np.sum(values**2):
                break
            step = step / 4
        found = found + step
        if min(np.abs(step).max(), change) <= 10 * _SETTLED:
            break
        slopes = jacobian(flat, found)

    first = found
    for _ in range(_BORROWED_ROUNDS):
        if len(values := flat(found, ALL)) == 1:
            return found
        step, change = stepped(values)
        found = found + step
        if np.abs(step).max() < 0.02:
            break
    return np.vstack([first, found[1:]])


def minimax(
    deviations: Deviations, start: Floats, allowances: Floats | None = None, *, steadying: float = 0.0, firm: int = 0
) -> Floats:
    """Return the unknowns at which the largest deviation, less its allowance, is least.

    Deviations of shape (t, m) count with their sign, and those of shape (t, m, d) by their length. The last `firm` of
    them are not minimised, but kept within their `allowances`, (t, m), as they must be at the start. A move from
    `start` must gain `steadying` for each mm; and where many answers are equally good, one near it is given.
    """
    if not (ways := _effective(slopes := jacobian(deviations, start))).size:
        return start
    problem = _Minimax(deviations, start, np.zeros((1, 1)) if allowances is None else allowances, ways, steadying, firm)
    first, slopes = problem.descend(FIRST, start[FIRST], slopes)
    if len(start) == 1 and len(deviations(start, ALL)) == 1:
        return first
    return np.vstack([first, problem.descend(ALL, start, slopes)[0][1:]])


@dataclass(frozen=True, eq=False)
class _Minimax:
    """Each step solves the linearised problem exactly, with a slight pull towards where it stands."""

    deviations: Deviations
    start: Floats
    allowances: Floats
    ways: Floats
    steadying: float
    firm: int

    def descend(self, trials: slice, found: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        """Return the best unknowns from `found` on, and the first trial's derivatives there."""
        values = self.deviations(found, trials)
        found, best = np.broadcast_to(found, (len(values), found.shape[1])).copy(), self._merit(values, found, trials)
        own = values[:, : values.shape[1] - self.firm].reshape(len(values), -1)
        scale = np.maximum(np.ptp(own, axis=1) if values.ndim == 2 else np.abs(own).max(axis=1), 1e-7)
        boldness, exact = np.full(len(values), _BOLDNESS), trials == FIRST
        for _ in range(_MOST_ROUNDS if exact else _BORROWED_ROUNDS):
            step, hoped = self._step(values, slopes, found, trials, scale, boldness)
            if exact and best[0] - hoped[0] <= _SETTLED + 1e-9 * scale[0]:
                break
            tried = self.deviations(trial := found + step, trials)
            if self.firm:
                # A straight step runs a little past a curved limit; a second one comes back to it.
                trial = trial + self._step(tried, slopes, trial, trials, scale, boldness)[0]
                tried = self.deviations(trial, trials)
            merit = self._merit(tried, trial, trials)
            as_hoped, better = best - merit > 0.5 * (best - hoped), merit < best
            timid = np.minimum(boldness, np.sum(step**2, axis=1) / (scale * np.maximum(best - hoped, 1e-300))) / 8
            boldness = np.where(as_hoped, np.minimum(4 * boldness, _MOST_BOLDNESS), np.maximum(timid, 1e-6))
            found[better], values[better], best = trial[better], tried[better], np.minimum(best, merit)
            if exact and better[0]:
                slopes = jacobian(self.deviations, found)
            if not exact and np.all(best - hoped < 0.01 * scale):
                break
        return found, slopes

    def _excesses(self, values: Floats, trials: slice) -> Floats:
        return (values if values.ndim == 2 else length(values)) - self.allowances[trials]

    def _merit(self, values: Floats, at: Floats, trials: slice) -> Floats:
        excesses, soft = self._excesses(values, trials), values.shape[1] - self.firm
        merit = excesses[:, :soft].max(axis=1) + _PENALTY * excesses[:, soft:].max(axis=1, initial=0.0)
        return merit + self.steadying * np.abs((at - self.start[trials]) @ self.ways).sum(axis=1)

    def _step(
        self, values: Floats, slopes: Floats, at: Floats, trials: slice, scale: Floats, boldness: Floats
    ) -> tuple[Floats, Floats]:
        """Return the step and the merit that it promises.

        The variables are the step, the change in the largest excess and, for steadying, the change in how far each
        unknown is from the start. The best of them is the feasible point nearest to one far down the costs' slope.
        """
        count, rows = self.ways.shape[1], values.shape[1]
        soft, extra = np.arange(rows) < rows - self.firm, count * bool(self.steadying)
        worst = self._excesses(values, trials)[:, soft].max(axis=1)
        levers, padded = np.zeros((rows, count + 1 + extra)), np.zeros((*slopes.shape[:-1], count + 1 + extra))
        levers[soft, count], padded[..., :count] = -1.0, slopes @ self.ways
        bounds = self.allowances[trials] + worst[:, None] * soft
        cones = () if values.ndim == 2 else (values / scale[:, None, None], padded)
        if not cones:
            levers, bounds = levers + padded, bounds - values
        moved = (at - self.start[trials]) @ self.ways
        if extra:
            eye, gap = np.eye(count), np.zeros((count, 1))
            levers = np.vstack([levers, np.hstack([eye, gap, -eye]), np.hstack([-eye, gap, -eye])])
            bounds = np.hstack([bounds, np.abs(moved) - moved, np.abs(moved) + moved])
        costs = np.concatenate([np.zeros(count), [1.0], np.full(extra, self.steadying)])
        answer = scale[:, None] * np.nan_to_num(
            nearest(-boldness[:, None] * costs, levers, bounds / scale[:, None], *cones)
        )
        return answer[:, :count] @ self.ways.T, worst + self.steadying * np.abs(moved).sum(axis=1) + answer @ costs


def _effective(slopes: Floats) -> Floats:
    """Return orthonormal columns that span the changes of the unknowns that have any effect."""
    if not slopes.size:
        return np.zeros((slopes.shape[-1], 0))
    _, sizes, mixes = np.linalg.svd(slopes.reshape(-1, slopes.shape[-1]), full_matrices=False)
    return np.transpose(mixes[sizes > _NO_EFFECT * np.sqrt(len(slopes))])
