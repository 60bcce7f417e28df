"""Finding a plan's run in a GRBL log, and where each ball was as the spindle stood at a PRB report."""

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.formats.gcode.grbl_log import INCH, Log
from cmm_kernel.formats.gcode.probe_log import HANDS
from cmm_kernel.formats.gcode.steps import turned
from cmm_kernel.geometry.vectors import Floats, Indices, Points, length
from cmm_kernel.planning.plan import Plan, Setup, Touch
from cmm_kernel.verification.readings import Readings


def run_in(log: Log, plan: Plan) -> Readings:
    """Return the balls' centres, along the machine's axes.

    Contacts before, between and after the set-ups, as from setting the work offsets, are passed over. Where the
    run is not found, all are returned, for the matching to say what is wrong with them.
    """
    setups = [setup for setup in plan.setups if setup.touches]
    # Two touches of a plan never coincide, so these are a sender's own repeats.
    rows = np.flatnonzero(np.append(True, np.diff(log.points, axis=0).any(axis=1)))
    if not setups:
        return Readings(log.points, log.source, log.lines)
    centres, pivots = zip(*map(_places, setups), strict=True)
    # No GRBL machine turns the head, so such a plan's readings can only have been made up as ball centres.
    offsets = [np.zeros_like(own) if turned(setups) else own - own[0] for own in pivots]
    spindles = [own + offset for own, offset in zip(centres, offsets, strict=True)]
    scales = (1.0, INCH) if log.maybe_inches else (1.0,)
    found = [
        (misfit, scale, hand, run)
        for scale in scales
        for hand, signs in enumerate(HANDS)
        for misfit, run in _runs(log, log.points[rows] * scale * signs, spindles, 2 * plan.overtravel)
    ]
    lines = np.array(log.lines)[rows]
    notes = []
    if found:
        _, scale, hand, run = min(found, key=lambda entry: (round(entry[0], 3), entry[2]))
        for own in run:
            log.check(lines[own[0]], lines[own[-1]])
        rows = rows[np.concatenate(run)]
        if others := np.setdiff1d(lines, lines[np.concatenate(run)]).tolist():
            count = (
                f"{len(others)} contacts, from line {others[0]} on,"
                if others[1:]
                else f"the contact on line {others[0]}"
            )
            notes.append(f"{log.source}: {count} lay outside the plan's run, and went unused.")
    else:
        log.check(
            lines[0] if len(rows) == len(plan.touches) else 0, lines[-1] if len(rows) == len(plan.touches) else np.inf
        )
        spreads = _spread(np.concatenate(spindles)) / max(_spread(log.points[rows]), 1e-9)
        scale, hand = scales[-1] if spreads > INCH / 2 else 1.0, 0
    points, shifts = log.points[rows] * scale, np.concatenate(offsets) * HANDS[hand]
    points[: len(shifts)] -= shifts[: len(points)]
    return Readings(points, log.source, tuple(np.array(log.lines)[rows].tolist()), notes=tuple(notes))


def _places(setup: Setup) -> tuple[Points, Points]:
    """Return each touch's ball centre, and the pivot's offset from it, along the machine's axes."""
    pairs = [
        (step.ball_centre(tool.tip_radius), tool.pivot) for step, tool, _ in setup.walk() if isinstance(step, Touch)
    ]
    centres, pivots = np.transpose(pairs, (1, 0, 2)) @ setup.axes.rotation
    return centres, pivots


def _spread(points: Points) -> float:
    return float(np.median(length(np.diff(points, axis=0)))) if len(points) > 1 else 0.0


def _runs(log: Log, points: Points, spindles: list[Points], limit: float) -> list[tuple[float, list[Indices]]]:
    """Return the misfit and each set-up's rows, if the set-ups' touches are there in their order; else nothing."""
    misfits = [_misfits(points, own, limit) for own in spindles]
    run, row, total = [], 0, 0.0
    for misfit, own in zip(misfits, spindles, strict=True):
        if not len(starts := row + np.flatnonzero(misfit[row:] <= limit)):
            return []
        run.append(np.arange(starts[0], row := starts[0] + len(own)))
        total += misfit[starts[0]]
    taken = np.isin(np.arange(len(points)), np.concatenate(run))
    for misfit, own in zip(misfits, spindles, strict=True):
        for start in np.flatnonzero(misfit <= limit):
            if not taken[start : start + len(own)].any():
                raise InputError(
                    f"{log.source}: this log holds the same touches more than once. A file holds one run, so split it."
                )
    return [(total, run)]


def _misfits(points: Points, targets: Points, limit: float) -> Floats:
    """For each row, return the greatest gap if the targets begin there. GRBL's frames differ only by a shift."""
    found = np.full(len(points), np.inf)
    for start in range(len(points) - len(targets) + 1):
        if np.abs(points[start + len(targets) - 1] - points[start] - targets[-1] + targets[0]).max() <= 2 * limit:
            gaps = points[start : start + len(targets)] - targets
            found[start] = length(gaps - np.median(gaps, axis=0)).max()
    return found
