"""Laying a machine's readings on the touches of their plan, in either hand and with each tool's corrections."""

from dataclasses import replace

import numpy as np

from cmm_kernel.errors import InputError, listing
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Floats, Mask, Points, length
from cmm_kernel.planning.plan import Plan
from cmm_kernel.verification.aims import Aims, Located, tool_names
from cmm_kernel.verification.misfits import check_fit
from cmm_kernel.verification.readings import Readings
from cmm_kernel.verification.sequence import check_sequence
from cmm_kernel.verification.tips import Tips

MIRROR = np.array([-1.0, 1.0, 1.0])
LEFT_HANDED = "The readings were in a left-handed frame, and were mirrored."

_SLIP = 0.1  # mm; a machine keeps this near to the line of a touch, on average
_MOST_SKEW = np.radians(1.5)  # readings whose axes are this near to the machine's are taken to be along them


def matched(plan: Plan, readings: Readings, *, left_handed: bool = False, tips: Tips | None = None) -> Located:
    """Return the balls' centres in the part's coordinates, or raise `InputError` if they are not this plan's.

    `left_handed` decides only where the readings themselves cannot.
    """
    aims = Aims.of(plan)
    targets = _expected(aims, readings)
    repeats = check_sequence(aims, targets, readings, "the plan")
    mirrored = _is_mirrored(aims, readings.points, targets, left_handed, plan.overtravel)
    points = _laid(aims, readings.points, targets, mirrored)[0]
    doubts = check_fit(aims, points, targets, readings, plan.overtravel)

    radii, offsets, warnings, conditions = _corrections(plan, aims, readings, tips)
    if offsets.any():
        # The offsets themselves skew the first fit, so the axes come from a second that allows for them.
        axes = np.array([setup.axes.rotation for setup in plan.setups])
        uncorrected = targets - np.einsum("nij,nj->ni", axes[aims.setups], offsets)
        points, motions = _laid(aims, readings.points, uncorrected, mirrored)
        for number, motion in motions.items():
            points[aims.setups == number] += offsets[aims.setups == number] @ _machine_axes(axes[number], motion).T
    gaps = length(points - targets)
    far = {
        row: f'the reading {readings.place(row)} is {gaps[row]:.3g} mm from its touch on "{aims.features[row]}"'
        for row in np.flatnonzero(gaps > 1.5 * plan.overtravel).tolist()
    } | repeats
    if mirrored and not left_handed:
        warnings.append(
            "the readings match the plan only as its mirror image, so their frame was taken to be left-handed. If the "
            "machine is not, and no two columns are swapped, the part is of the wrong hand."
        )
    elif left_handed and not mirrored:
        warnings.append("the machine is set as left-handed, but the readings match only in a right-handed frame.")
    conditions += [LEFT_HANDED] * mirrored
    return Located(
        replace(aims, radii=radii), points + aims.centres - targets, far, (*doubts, *warnings), (*conditions,)
    )


def _compensated(readings: Readings, count: int) -> Mask:
    found = np.zeros(count, bool)
    if readings.compensated is not None:
        found[: len(readings.compensated)] = readings.compensated[:count]
    return found


def _expected(aims: Aims, readings: Readings) -> Points:
    """Return what each reading would be on the nominal part."""
    return np.where(_compensated(readings, len(aims))[:, None], aims.points, aims.centres)


def _is_mirrored(aims: Aims, points: Points, targets: Points, stated: bool, overtravel: float) -> bool:
    """Keep the stated hand, unless the other fits far better and no made part could explain the stated one's gaps.

    A shallow step that was made up in place of down fits as a mirror image too, and must not pass as one.
    """
    own, other = (_laid(aims, points, targets, hand)[0] - targets for hand in (stated, not stated))
    along = np.einsum("ij,ij->i", own, aims.normals)
    impossible = np.abs(along).max() > 1.5 * overtravel or length(np.cross(own, aims.normals)).mean() > _SLIP
    misfit, other_misfit = (np.minimum(length(gaps), 3 * overtravel).mean() for gaps in (own, other))
    return stated != bool(impossible and misfit > 3 * other_misfit)


def _laid(aims: Aims, points: Points, targets: Points, mirrored: bool) -> tuple[Points, dict[int, Frame]]:
    """Return the points on their targets, and the motion of each set-up that took them there."""
    points, motions = points * (MIRROR if mirrored else 1.0), {}
    for number in np.unique(aims.setups).tolist():
        rows = aims.setups == number
        motions[number] = Frame.robustly_between(points[rows], targets[rows])
        points[rows] = motions[number].place(points[rows])
    return points, motions


def _machine_axes(planned: Floats, motion: Frame) -> Floats:
    """Return the machine's axes in the part's coordinates: as planned, and askew if the readings' axes show that."""
    skew = motion.rotation @ np.round(planned.T @ motion.rotation).T @ planned.T
    is_small_turn = np.allclose(skew @ skew.T, np.eye(3)) and np.trace(skew) > 1 + 2 * np.cos(_MOST_SKEW)
    return skew @ planned if is_small_turn else planned


def _corrections(
    plan: Plan, aims: Aims, readings: Readings, tips: Tips | None
) -> tuple[Floats, Points, list[str], list[str]]:
    """Return each touch's effective radius and its offset along the machine's axes, with warnings and conditions."""
    compensated, radii, offsets = _compensated(readings, len(aims)), aims.radii.copy(), np.zeros((len(aims), 3))
    conditions = ["The machine compensated its readings with its own tip radii."] * bool(compensated.any())
    if tips is None:
        nominal = "Nominal tip radii were used, and no offsets between tools: no qualification was given."
        return radii, offsets, [], conditions + [nominal] * (not compensated.all())
    if tips.compensated and not compensated.all():
        raise InputError(
            f"{tips.source} holds points that the machine had compensated, so it cannot give radii for the ball "
            f"centres in {readings.source}. Have the machine write both in the same way."
        )

    names, warnings = tool_names(plan), list(tips.warnings)
    sized = compensated == tips.compensated
    shifted = sized | tips.dmis
    if not sized.all():
        warnings.append(
            f"the {'radii' if tips.dmis else 'radii and offsets'} in {tips.source} were not applied to points that "
            "the machine had compensated, which would have corrected them twice."
        )
    used, absent = [], []
    for index in np.unique(aims.tools).tolist():
        rows = aims.tools == index
        if (tip := tips.tools.get(names[index])) is None:
            absent.append(names[index])
            continue
        size = f"{tip.radius - aims.radii[rows][0]:+.4f}" if tips.compensated else f"{tip.radius:.4f}"
        radii[rows & sized], offsets[rows & shifted] = tip.radius, tip.offset
        used.append(f"{names[index]} {size} mm")
    sphere = f"from {tips.source}, on a sphere of {tips.diameter:.9g} mm"
    if used and sized.any():
        what = "What was left of the radii and offsets was qualified"
        what = what if tips.compensated else "Qualified tip radii and offsets were used"
        conditions.append(f"{what}, {sphere}: {listing(used)}.")
    elif used and shifted.any():
        conditions.append(f"Qualified offsets between tools were used, {sphere}.")
    if absent:
        kept = "The machine's own" if compensated.all() else "Nominal"
        conditions.append(f"{kept} tip radii were used for {listing(absent)}, with no offset.")
        warnings.append(f"{tips.source} does not qualify {listing(absent)}, so sizes and places from there may be off.")
    return radii, offsets, warnings, conditions
