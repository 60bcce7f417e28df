"""Each tool's effective radius and offset, from its readings of the reference sphere."""

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.fitting.shapes import fit_shape
from cmm_kernel.geometry.vectors import Points, Vector, length
from cmm_kernel.planning.plan import Plan
from cmm_kernel.verification.aims import Aims, tool_names
from cmm_kernel.verification.readings import Readings
from cmm_kernel.verification.sequence import check_sequence
from cmm_kernel.verification.tips import Tip, Tips

# In mm: what earns a warning, and what is refused.
_FORM = 0.01, 0.1
_RADIUS = 0.05, 0.2  # off the nominal one


def tips_of(plan: Plan, readings: Readings, diameter: float, signs: Vector) -> Tips:
    """Return what the readings of a qualifying plan show, given the sphere's certified `diameter`.

    The readings are along the machine's axes, from any origin; `signs` turn those to the right, the back and the top.
    """
    aims, source = Aims.of(plan), readings.source
    flags = np.zeros(1, bool) if readings.compensated is None else readings.compensated
    if (compensated := bool(flags.any())) and not flags.all():
        raise InputError(f"{source}: some of its points are compensated and some are raw; they must all be alike.")
    targets, points = aims.points if compensated else aims.centres, readings.points * signs
    check_sequence(aims, targets, readings, "the qualification of this plan on this sphere")
    centres = points + aims.centres - targets  # the machine compensated along the touch, and not along the true normal
    if _gaps(points, targets).max() > 1.5 * plan.overtravel:
        raise InputError(f"{source}: {_mismatch(readings, points, targets, 1.5 * plan.overtravel)}.")

    tools, warnings, first = {}, [], None
    for number, name in enumerate(tool_names(plan)):
        rows = np.flatnonzero(aims.tools == number)
        fit, nominal = fit_shape("sphere", centres[rows]), float(aims.radii[rows[0]])
        assert fit.radius is not None
        radius, first = fit.radius - diameter / 2, fit.point if first is None else first
        worst = readings.place(int(rows[np.abs(fit.residuals).argmax()]))
        rough = (
            f"the readings of {name} scatter by {fit.form:.4f} mm about their sphere, the worst {worst}. Clean the "
            "sphere and the ball, tighten the stylus, and qualify again."
        )
        off = (
            f"the ball of {name} comes out with a radius of {radius:.4f} mm, and the plan's has {nominal:g}. Check the "
            f"stylus, and that the sphere's diameter is {diameter:.9g} mm."
        )
        for value, (doubtful, wrong), words in ((fit.form, _FORM, rough), (abs(radius - nominal), _RADIUS, off)):
            if value > wrong:
                raise InputError(f"{source}: {words}")
            warnings += [f"in {source}, {words}"] * (value > doubtful)
        tools[name] = Tip(radius, first - fit.point, fit.form)
    return Tips(tools, source, diameter, readings.compensated is not None, compensated, tuple(warnings))


def _gaps(points: Points, targets: Points) -> Points:
    return length(points - targets - np.median(points - targets, axis=0))


def _mismatch(readings: Readings, points: Points, targets: Points, limit: float) -> str:
    flips = [np.where(np.arange(3) == axis, -1.0, 1.0) for axis in range(3)]
    for axis, flip in zip("XYZ", flips, strict=True):
        if _gaps(points * flip, targets).max() <= limit:
            return f"the readings match only with {axis} counting the other way; check the machine file's reversed_axis"
    return (
        f"the reading {readings.place(int(np.argmax(_gaps(points, targets) > limit)))} is not where the qualification "
        "touches the sphere. It may be of another plan or machine file, or not along the machine's axes"
    )
