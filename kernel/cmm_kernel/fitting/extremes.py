"""Fits that rest on their extreme points: minimum zones, and inscribed and circumscribed shapes.

Each makes the largest of some deviations least. Sequential quadratic programming finds a local minimum, and starts
scattered over the poses that fit nearly as well find the others.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain
from operator import itemgetter

import numpy as np

from cmm_kernel.fitting import curved
from cmm_kernel.fitting.levelling import level
from cmm_kernel.fitting.squares import sample
from cmm_kernel.geometry.vectors import Floats, Indices, Points, unit

_WORKING = 120  # points that the search starts with
_ADDED = 24
_TIPPED = np.cos(np.radians(15))
_REACHES = (1.0, 3.0, 10.0)  # of the scattered starts, in ranges of the deviations


@dataclass(frozen=True, eq=False)
class Minimax:
    """The largest deviation of some points from a pose, as a thing to make least."""

    points: Points
    kind: int
    free: Indices
    side: int  # 1 for the largest deviation, −1 for the largest negated one, 0 for the largest of both
    size: float  # of the set of points
    floor: float = -np.inf  # a descent that passes this has run away
    upright: Floats | None = None  # so has one whose axis tips far from this, to lie across a short cylinder
    scatter: bool = True  # whether one valley may hold several minima

    def rows(self, pose: Floats) -> tuple[Floats, Floats]:
        values, slopes = curved.linearised(self.points, pose, self.kind, self.free)
        if self.side:
            return self.side * values, self.side * slopes
        return np.concatenate([values, -values]), np.concatenate([slopes, -slopes], axis=1)

    def has_run_away(self, pose: Floats, value: float) -> bool:
        return not value >= self.floor or (self.upright is not None and pose[curved.Z] @ self.upright < _TIPPED)

    def heights(self, pose: Floats) -> Floats:
        values = curved.deviations(self.points, pose, self.kind)
        return self.side * values if self.side else np.abs(values)


def least_largest(problem: Minimax, poses: Sequence[Floats]) -> Floats | None:
    """Return the best pose in the valleys round `poses`, or None if every descent runs away.

    The search sees only some of the points. No pose does better on all than the best does on those, so the ones that
    it leaves outside are added until there are none.
    """
    first = problem.heights(poses[0])
    rows = np.union1d(sample(problem.points, _WORKING), _highest(first))
    best: Floats | None = poses[0] if len(rows) < len(first) else None
    known: list[tuple[float, Floats]] = []  # a minimum for all the points
    while True:
        searched = best is None
        part = replace(problem, points=np.asfortranarray(problem.points[rows]))
        if best is None:
            value, best = min(chain(known, *(_search(part, pose) for pose in poses)), key=itemgetter(0))
        else:
            value, best = _descend(part, best, _scales(part, best))
        if value == np.inf:
            if searched:
                return None
            best = None
            continue
        heights = problem.heights(best)
        if heights.max() > value + 1e-13 * problem.size:
            rows = np.union1d(rows, _highest(heights))
        elif searched:
            return best
        else:
            known, best = [(value, best)], None


def _highest(heights: Floats) -> Indices:
    return np.argpartition(heights, -min(_ADDED, len(heights)))[-_ADDED:]


def _search(problem: Minimax, pose: Floats) -> Iterator[tuple[float, Floats]]:
    scales = _scales(problem, pose)
    yield _descend(problem, pose, scales)
    gross = scales[1] > 0.05 * problem.size  # so large a form error has minima nearer than its own range
    for step in _scatter(len(problem.free)) if problem.scatter else ():
        for share in (1.0, 0.06) if gross else (1.0,):
            yield _descend(problem, curved.moved(pose, problem.free, share * scales[0] @ step), scales)


@cache
def _scatter(size: int) -> Floats:
    directions = unit(np.random.default_rng(size).normal(size=(len(_REACHES), size, size)))
    steps = (directions * np.array(_REACHES)[:, None, None]).reshape(-1, size)
    return np.vstack([steps, -steps])


def _scales(problem: Minimax, pose: Floats) -> tuple[Floats, float]:
    """Return steps, as columns, that change the deviations independently and by their range; and that range."""
    values, slopes = curved.linearised(problem.points, pose, problem.kind, problem.free)
    span = max(float(np.ptp(values)), 1e-9 * problem.size)
    if problem.kind in (curved.AXIS, curved.CENTRE):
        # Distances from a centre bend too sharply for their slopes to say how far a step may go.
        lever = max(float(((problem.points - pose[curved.ANCHOR]) @ pose[curved.Z]).std()), 20 * span)
        return span * np.diag(np.where(problem.free >= curved.TURN_X, 1 / lever, 1.0)), span
    gram = slopes @ slopes.T / len(values)
    norms = np.sqrt(np.diag(gram)) + 1e-12
    strengths, steps = np.linalg.eigh(gram / np.outer(norms, norms))
    return span * steps / np.sqrt(np.maximum(strengths, 1e-10)) / norms[:, None], span


def _descend(problem: Minimax, pose: Floats, scales: tuple[Floats, float]) -> tuple[float, Floats]:
    """Return the nearest local minimum's value, which is infinite if there is none, and its pose."""
    steps, span = scales
    close = 2e-15 * problem.size
    bend = first_bend = 1e-3 * span * np.eye(len(steps))
    values, slopes = problem.rows(pose)
    slopes, top = steps.T @ slopes, values.max()
    for _ in range(300):
        step, aim, weights = level(values, slopes, bend, close)
        if not top - aim > 2 * close:
            # An estimate of the bend that has grown too large hides a way down. A fresh one shows it.
            if bend is first_bend or not top - level(values, slopes, first_bend, close)[1] > 1e-7 * span + 2 * close:
                break
            bend = first_bend
            continue
        correction = None
        for share in 0.3 ** np.arange(14):
            taken = share * step if correction is None else share * step + share**2 * correction
            trial = curved.moved(pose, problem.free, steps @ taken)
            new_values, new_slopes = problem.rows(trial)
            if correction is None and not new_values.max() < top - 0.1 * (top - aim):
                # The extreme points stay level only along a curve, which a second solve from the step's end finds.
                correction = level(new_values - step @ slopes, slopes, bend, close)[0] - step
                correction *= float(correction @ correction < step @ step)
                taken = step + correction
                trial = curved.moved(pose, problem.free, steps @ taken)
                new_values, new_slopes = problem.rows(trial)
            if new_values.max() < top - 0.1 * share * (top - aim):
                break
        else:
            break
        new_slopes = steps.T @ new_slopes
        bend = _updated(bend, taken, (new_slopes - slopes) @ weights)
        pose, values, slopes, top = trial, new_values, new_slopes, new_values.max()
        if problem.has_run_away(pose, top):
            break
    return np.inf if problem.has_run_away(pose, top) else float(top), pose


def _updated(bend: Floats, step: Floats, change: Floats) -> Floats:
    """Return Powell's damped BFGS update, which stays positive definite."""
    expected = bend @ step
    before, after = step @ expected, step @ change
    if not before > 0:
        return bend
    if after < 0.2 * before:
        change, after = expected + 0.8 * before / (before - after) * (change - expected), 0.2 * before
    return bend + change[:, None] * (change / after) - expected[:, None] * (expected / before)
