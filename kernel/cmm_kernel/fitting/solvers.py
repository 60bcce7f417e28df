"""Minimising a few smooth deviations over a few unknowns. Unknowns and deviations are both in mm.

Each solver moves only in ways that change the deviations, so unknowns that do nothing stay where they start.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import linprog, nnls

from cmm_kernel.geometry.vectors import Floats, length, unit

Deviations = Callable[[Floats], Floats]

_STEP = 1e-4  # for derivatives
_NO_EFFECT = 1e-7  # mm of deviation for each mm of an unknown
_SETTLED = 1e-11
_MOST_ROUNDS = 60


def jacobian(deviations: Deviations, at: Floats) -> Floats:
    """Return the derivatives, with the unknowns along the last axis."""
    columns = [(deviations(at + step) - deviations(at - step)) / (2 * _STEP) for step in _STEP * np.eye(len(at))]
    return np.stack(columns, axis=-1) if columns else np.zeros((*deviations(at).shape, 0))


def least_squares(deviations: Deviations, start: Floats, *, nowhere_positive: bool = False) -> Floats:
    """Return the unknowns with the least sum of squares; on request, the least that leaves no deviation above zero."""
    found = start
    ways = _effective(jacobian(deviations, start))
    for _ in range(_MOST_ROUNDS if ways.size else 0):
        values = deviations(found).ravel()
        shapes, sizes, mixes = np.linalg.svd(jacobian(deviations, found).reshape(len(values), -1) @ ways, False)
        change = -shapes.T @ values
        if nowhere_positive:
            change = change + _least_change(shapes, values + shapes @ change)
        step = ways @ mixes.T @ (change / np.maximum(sizes, _NO_EFFECT))
        while (
            not nowhere_positive
            and np.sum(deviations(found + step) ** 2) > values @ values
            and np.abs(step).max() > _SETTLED
        ):
            step = step / 4
        found = found + step
        if np.abs(step).max() <= _SETTLED or np.abs(change).max() <= _SETTLED:
            break
    return found


def minimax(deviations: Deviations, start: Floats, allowances: Floats | float = 0.0, steadying: float = 1e-7) -> Floats:
    """Return the unknowns at which the largest deviation, less its allowance, is least.

    Deviations of shape (m,) count with their sign, and those of shape (m, d) by their length. A move from `start`
    must gain `steadying` for each mm, so where many answers are equally good, the nearest is given.
    """

    def worst(at: Floats) -> float:
        values = deviations(at)
        excess = (values if values.ndim == 1 else length(values)) - allowances
        return float(excess.max() + steadying * np.abs(ways.T @ (at - start)).sum())

    ways = _effective(jacobian(deviations, start))
    first = deviations(start)
    scale = float(np.ptp(first) if first.ndim == 1 else np.abs(first).max())
    if not ways.size or scale < _SETTLED:
        return start
    found, best, reach = start, worst(start), 10 * scale
    for _ in range(_MOST_ROUNDS):
        slopes = jacobian(deviations, found) @ ways
        moved = ways.T @ (found - start)
        step, hoped = _linear_minimax(
            deviations(found) / scale, slopes, allowances / scale, moved / scale, steadying, reach / scale
        )
        if best - hoped * scale <= _SETTLED + 1e-9 * scale:
            break
        trial = found + ways @ step * scale
        if (value := worst(trial)) < best:
            reach *= 4 if best - value > 0.7 * (best - hoped * scale) else 1
            found, best = trial, value
        else:
            reach = np.abs(step).max() * scale / 4
    return found


def _effective(slopes: Floats) -> Floats:
    """Return orthonormal columns that span the changes of the unknowns that have any effect."""
    if not slopes.size:
        return np.zeros((slopes.shape[-1], 0))
    _, sizes, mixes = np.linalg.svd(slopes.reshape(-1, slopes.shape[-1]), full_matrices=False)
    return np.transpose(mixes[sizes > _NO_EFFECT * np.sqrt(len(slopes))])


def _least_change(shapes: Floats, values: Floats) -> Floats:
    """Return the shortest w with values + shapes @ w ≤ 0, by Lawson and Hanson's least-distance method."""
    if (scale := values.max()) <= 0:
        return np.zeros(shapes.shape[1])
    system, wanted = np.vstack([-shapes.T, values / scale]), np.eye(shapes.shape[1] + 1)[-1]
    misfit = system @ nnls(system, wanted, maxiter=50 * len(values))[0] - wanted
    if abs(misfit[-1]) < 1e-12:
        raise ArithmeticError("no answer leaves every deviation at or below zero")
    return np.asarray(-scale * misfit[:-1] / misfit[-1])


def _linear_minimax(
    values: Floats, slopes: Floats, allowances: Floats | float, moved: Floats, steadying: float, reach: float
) -> tuple[Floats, float]:
    """Solve the linearised problem within `reach`. A round zone is a polygon, cut finer where the answer lies."""
    count, excess = slopes.shape[-1], np.broadcast_to(allowances, len(values))
    if values.ndim == 1:
        rows, limits = slopes, excess - values
    else:
        rows = np.concatenate([slopes, -slopes], axis=1).reshape(-1, count)
        limits = (excess[:, None] - np.hstack([values, -values])).ravel()
    identity, zeros = np.eye(count), np.zeros((count, 1))
    # The variables are the step, the largest deviation, and the size of each unknown's whole move.
    distances = np.block([[identity, zeros, -identity], [-identity, zeros, -identity]])
    costs = np.concatenate([np.zeros(count), [1.0], np.full(count, steadying)])
    for _ in range(_MOST_ROUNDS):
        table = np.hstack([rows, np.full((len(rows), 1), -1.0), np.zeros((len(rows), count))])
        answer = linprog(
            costs,
            np.vstack([table, distances]),
            np.concatenate([limits, -moved, moved]),
            bounds=[(-reach, reach)] * count + [(None, None)] * (count + 1),
            options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "presolve": False},
        )
        if answer.x is None:
            return np.zeros(count), np.inf
        step = answer.x[:count]
        if values.ndim == 1:
            break
        reached = values + slopes @ step
        if not (outside := length(reached) - excess > answer.x[count] + 1e-9).any():
            break
        normals = unit(reached[outside])
        rows = np.vstack([rows, np.einsum("md,mdk->mk", normals, slopes[outside])])
        limits = np.concatenate([limits, excess[outside] - np.einsum("md,md->m", normals, values[outside])])
    return step, float(answer.fun)
