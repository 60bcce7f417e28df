"""Readings that are out of step with their touches: missing, doubled, or in another unit.

All is told from the distances between neighbouring readings, which are the same in any frame.
"""

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.vectors import Floats, Indices, Points, length
from cmm_kernel.verification.aims import Aims
from cmm_kernel.verification.readings import Readings

INCH = 25.4
_SAY_SO = 'they seem to be in {0}. Say so with --scan-unit {1}, or in the header, as "x ({1})"'
UNITS = {
    INCH: _SAY_SO.format("inches", "in"),
    1000.0: _SAY_SO.format("metres", "m"),
    10.0: _SAY_SO.format("centimetres", "cm"),
    1e-3: _SAY_SO.format("micrometres", "um"),
    1 / INCH: "they seem to be millimetres that were read as inches",
}
"""What to say of points that fit when they are multiplied by so much."""

_ASTRAY = 1.0  # mm, by which a distance may differ from the plan's
_AGAIN = 0.1  # mm between two readings of one touch
_APART = 0.5  # mm between touches whose readings cannot be taken for each other's
_BACK = 6  # readings. Among evenly spaced touches, a slip shows only so much later
_LONGEST_SLIP = 40  # readings
_ALIKE = 0.05  # of a distance, in the right unit


def check_sequence(aims: Aims, targets: Points, readings: Readings, owner: str) -> dict[int, str]:
    """Raise `InputError`, naming the cause, unless there is a reading for each of `targets`, in step and in mm.

    Return what to say of each reading that repeats the one before, and so has taken only its own touch's place.
    """
    points, source = readings.points, readings.source
    scale = _scale(points, targets, aims.setups)
    if len(points) != len(targets):
        cause = _slip(aims, targets, readings, scale) + (f" Also, {UNITS[scale]}." if scale != 1 else "")
        raise InputError(f"{source} has {len(points)} readings and {owner} has {len(targets)} touches; {cause}")
    if scale != 1:
        raise InputError(f"{source}: the readings do not match the touches of {owner}; {UNITS[scale]}.")
    repeats = (_steps(points) < _AGAIN) & (_steps(targets) > _APART) & (np.diff(aims.setups) == 0)
    found = {}
    for row in (np.flatnonzero(repeats) + 1).tolist():
        words = f"the reading {readings.place(row)} repeats the one before"
        rest = np.delete(points, row, axis=0)
        lacking = _best_cut(rest, targets, aims.setups, 1, near=row)[0] if repeats.sum() == 1 else row
        if lacking not in (row - 1, row):
            raise InputError(
                f"{source}: {words}, so it is doubled; and that of {_touch(aims, lacking)} is missing. Those between "
                "are out of step."
            )
        found[lacking] = f"{words}, so it is doubled, and that of {_touch(aims, lacking)} is missing"
    return found


def wrong_size(scale: float) -> str:
    return f"{scale:g} times too close together" if scale > 1 else f"{1 / scale:g} times too far apart"


def _touch(aims: Aims, row: int) -> str:
    return f'touch {row + 1} (on "{aims.features[row]}")'


def _steps(points: Points, lag: int = 1) -> Floats:
    return length(points[lag:] - points[:-lag])


def _errors(points: Points, targets: Points, setups: Indices) -> Floats:
    """Return, for each reading that has a target, how far its distances from the three before are off the plan's."""
    shared = min(len(points), len(targets))
    errors, setups = np.zeros(shared), setups[:shared]
    for lag in range(1, min(4, shared)):
        own = np.abs(_steps(points[:shared], lag) - _steps(targets[:shared], lag)) * (setups[lag:] == setups[:-lag])
        errors[lag:] = np.maximum(errors[lag:], own)
    return errors


def _first_astray(errors: Floats) -> int:
    return int(np.append(errors > _ASTRAY, True).argmax())


def _scale(points: Points, targets: Points, setups: Indices) -> float:
    """Return what the readings must be multiplied by. A slip leaves the steps at one end or the other in place."""
    shared = min(len(points), len(targets))
    for own in (slice(shared), slice(-shared, None)):
        planned, within = _steps(targets[own]), np.diff(setups[own]) == 0
        ratios = (_steps(points[own]) / np.maximum(planned, _APART))[within & (planned > _APART)]
        for scale in UNITS:
            if np.sum(np.abs(ratios * scale - 1) < _ALIKE) > max(0.4 * len(ratios), 1):
                return scale
    return 1.0


def _best_cut(points: Points, targets: Points, setups: Indices, lack: int, near: int = 0) -> tuple[int, int]:
    """Return where `lack` readings are missing, or so many less than none are extra; and how far all then fit."""
    first = _first_astray(_errors(points, targets, setups))
    last = min(first, len(targets) - lack if lack > 0 else len(points) + lack)
    tries = []
    for at in {*range(max(last - _BACK, 0), last + 1), min(near, last)}:
        cut = slice(at, at + abs(lack))
        if lack > 0:
            errors = _errors(points, np.delete(targets, cut, axis=0), np.delete(setups, cut))
        else:
            errors = _errors(np.delete(points, cut, axis=0), targets, setups)
        reach = _first_astray(errors)
        tries.append((-reach, round(float(errors[:reach].sum()), 6), -at))
    least, _, at = min(tries)
    return -at, -least


def _slip(aims: Aims, targets: Points, readings: Readings, scale: float) -> str:
    """Return where and how a wrong count of readings arose."""
    points, wanted = readings.points * scale, len(targets)
    lack, shared = wanted - len(points), min(wanted, len(points))
    first = _first_astray(_errors(points, targets, aims.setups))
    if first == len(points):
        return f"it stops short: the readings from {_touch(aims, first)} on are missing."
    if first == wanted and len(points) % wanted == 0:
        return f"the first that does not fit is {readings.place(first)}. It seems to hold several runs; keep one."
    sizes = {*range(1, min(abs(lack), _LONGEST_SLIP) + 1), abs(lack)}
    cuts = {size: _best_cut(points, targets, aims.setups, size if lack > 0 else -size) for size in sizes}
    size, (at, reach) = max(cuts.items(), key=lambda own: (own[1][1], own[0] == abs(lack), -own[0]))
    if reach < min(first + 2 * _BACK, shared) or reach < _BACK:
        cause = "They may be from another plan."
        return f"the first that does not fit is {readings.place(first)}. {cause}"
    if lack > 0:
        cause = "The reading of {} is" if size == 1 else f"{size} readings, from that of {{}} on, are"
        cause = f"{cause.format(_touch(aims, at))} missing before it."
    elif size == 1 and (_steps(points[max(at - 1, 0) : at + 2]) < _AGAIN).any():
        at += not (at and length(points[at] - points[at - 1]) < _AGAIN)
        cause = "It repeats the one before, so it is doubled."
    elif at >= size and length(points[at : at + size] - points[at - size : at]).max() < _AGAIN:
        cause = f"From there, {size} readings are doubled."
    else:
        cause = "It is of no touch, as from a false trigger." if size == 1 else f"From there, {size} are of no touch."
    more = " There are more such slips." * (size != abs(lack) or reach < shared)
    return f"the first that does not fit is {readings.place(min(at, len(points) - 1))}. {cause}{more}"
