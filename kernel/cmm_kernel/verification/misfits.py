"""Telling a bad part from good readings that are of another plan, in another order, or a ball's radius off."""

import numpy as np
from scipy.spatial import cKDTree

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.vectors import Floats, Points, length
from cmm_kernel.verification.aims import Aims
from cmm_kernel.verification.readings import Readings

LEAST_BALL = 0.2  # mm of radius
SURE_BALL = 0.45  # an even layer thinner than this may well be on the part itself
FAR_BETTER = 4.0  # times as close

_WHOLE_BALL = 0.1  # of the radius
_ASIDE = 1.0  # mm off the line of a touch, which a machine under its program's control never is
_MANY = 0.15  # of the readings


def check_fit(aims: Aims, points: Points, targets: Points, readings: Readings, overtravel: float) -> list[str]:
    """Return warnings, or raise `InputError`. The `points` have been laid on their `targets` as well as they can be."""
    warnings = _ball(aims, points, targets, readings)
    gaps, aside = length(points - targets), length(np.cross(points - targets, aims.normals))
    for number in np.unique(aims.setups):
        rows = np.flatnonzero(aims.setups == number)
        which = "the readings" if len(rows) == len(aims) else f"the readings of set-up {number + 1}"
        words = f"{readings.source}: {which} do not match the plan's touches;"
        far = rows[aside[rows] > 1.5 * overtravel]
        if np.median(gaps[rows]) > overtravel:
            raise InputError(f"{words} they may be from another plan, or in another order.")
        nearest, others = cKDTree(targets[rows]).query(points[rows])
        misplaced = (aside[rows] > _ASIDE) & (nearest < _ASIDE / FAR_BETTER)
        if misplaced.sum() > 1 and len(set(others[misplaced])) > 1:
            row, other = int(rows[misplaced][0]), int(rows[others[misplaced][0]])
            raise InputError(
                f"{words} {misplaced.sum()} are out of step or in another order. The first is {readings.place(row)}, "
                f"and lies at touch {other + 1} in place of touch {row + 1}."
            )
        if len(far) > max(_MANY * len(rows), 3) and len({aims.features[row] for row in far}) > 1:
            raise InputError(
                f"{words} {len(far)} are far to the side of theirs, the first {readings.place(int(far[0]))}. They may "
                "be from another plan."
            )
    if len(off := np.flatnonzero(aside > _ASIDE)) > 2:
        warnings.append(
            f"{len(off)} readings are over {_ASIDE:g} mm to the side of their touches, the first "
            f"{readings.place(int(off[0]))}. Unless they were taken by hand, they may be from another plan."
        )
    return warnings


def _ball(aims: Aims, points: Points, targets: Points, readings: Readings) -> list[str]:
    """Look for one share of the ball's radius by which all readings are off, along their normals."""
    misfit, radius = float(np.median(length(points - targets))), float(np.median(aims.radii))
    if misfit < LEAST_BALL / FAR_BETTER:
        return []
    share, gaps = _swelling(aims, points, targets)
    height = share * radius
    # A few features of the wrong size leave the others where they were.
    if abs(height) < LEAST_BALL or FAR_BETTER * np.quantile(gaps, 0.75) > misfit:
        return []
    on_surface = readings.compensated is not None and bool(readings.compensated.all())
    words = f"the readings lie evenly {abs(height):.2g} mm {'out of' if height > 0 else 'inside'} the material"
    if abs(share - (1 if on_surface else -1)) > _WHOLE_BALL:
        return [f"{words}. Check that the ball was the plan's, of radius {radius:g} mm. They were judged as they are."]
    if on_surface:
        cure = "ball centres, taken for surface points. If so, give them as a table, without --compensated"
    else:
        cure = "surface points, taken for ball centres. If the machine compensated them, say so with --compensated"
    words = f"{words}, which is the ball's radius; they seem to be {cure}."
    if abs(height) > SURE_BALL:
        raise InputError(f"{readings.source}: {words}")
    return [f"{words} They were judged as they are."]


def _swelling(aims: Aims, points: Points, targets: Points) -> tuple[float, Floats]:
    """Return that share, fitted with a small motion of each set-up, and the gaps that are left."""
    columns = [aims.radii[:, None] * aims.normals]
    for number in np.unique(aims.setups):
        own = (aims.setups == number)[:, None]
        arms = targets - targets[own[:, 0]].mean(axis=0)
        columns += [own * motion for axis in np.eye(3) for motion in (axis, np.cross(axis, arms))]
    design, errors, weights = np.stack(columns, axis=-1), points - targets, np.ones((len(points), 1))
    for _ in range(4):
        amounts = np.linalg.lstsq((design * weights[..., None]).reshape(-1, len(columns)), (errors * weights).ravel())[
            0
        ]
        gaps = length(errors - design @ amounts)
        weights = 1 / np.hypot(1, gaps / (3 * np.median(gaps) + 1e-3))[:, None]
    return float(amounts[0]), gaps
