"""LinuxCNC's probe log: a table of ball centres in work coordinates, with no labels."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from cmm_kernel.planning.plan import Move, Plan
from cmm_kernel.verification.readings import Readings

_ARRIVED = 0.03  # mm; the nearest that the probe waits to a touch is several times this
_HANDS = ((1, 1, 1), (-1, 1, 1), (1, -1, 1), (1, 1, -1))


def without_travel(readings: Readings, plan: Plan) -> Readings:
    """Leave out the lines that are ends of the plan's own moves, if the table has more lines than there are touches.

    LinuxCNC logs the end of every probing move, also of a G38.3 that met nothing, and may begin with the last hit of
    an earlier run.
    """
    if len(readings.points) <= len(plan.touches) or len(plan.setups) != 1 or readings.compensated is not None:
        return readings
    setup = plan.setups[0]
    ends = np.array([step.to for step in setup.steps if isinstance(step, Move)]).reshape(-1, 3) @ setup.axes.rotation
    travel = max((cKDTree(ends * signs).query(readings.points)[0] <= _ARRIVED for signs in _HANDS), key=np.sum)
    if travel.sum() < (len(readings.points) - len(plan.touches)) / 2:
        return readings
    travel[0] |= travel[1]
    lines = tuple(np.array(readings.lines)[~travel].tolist())
    return replace(readings, points=readings.points[~travel], lines=lines, features=None)
