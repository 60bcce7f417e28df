"""What G-code programs share: a work offset for each set-up, and the words of a move."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.machine import Machine
from cmm_kernel.formats.program_text import decimal, plain
from cmm_kernel.formats.setups import chosen, parking, placing, preface, title
from cmm_kernel.formats.styli import lowest_ball, mounting, tools_of
from cmm_kernel.geometry.vectors import Vector, across
from cmm_kernel.planning.plan import Plan, Setup
from cmm_kernel.planning.tools import Tool

_MOST_TRAVEL_SPEED = 15.0  # mm/s: a guarded move must stop within the stylus's overtravel


@dataclass(frozen=True, eq=False)
class Stage:
    """One set-up of a program."""

    setup: Setup
    offset: str  # its work offset
    change: str = ""  # what the operator does while the program waits before it; nothing before the first
    parking: Vector | None = None  # where the last tip then waits for the next


def staged(plan: Plan, machine: Machine, only: int | None, offsets: Sequence[str]) -> tuple[list[str], list[Stage]]:
    """Return the notes that a part's program begins with, and its set-ups. `offsets` are all that the control has."""
    setups = chosen(plan, only)
    check_offset(machine.work_offset, offsets)
    first = offsets.index(machine.work_offset)
    later = sorted([*offsets[first + 1 :], *offsets[:first]], key=lambda offset: offset == machine.sphere_offset)
    if len(setups) > len(offsets):
        raise InputError(f"the control has work offsets for only {len(offsets)} set-ups. Write each alone (--setup).")
    notes, stages = preface(plan, setups, machine), list[Stage]()
    for setup, following, offset in zip(setups, [*setups[1:], None], [machine.work_offset, *later], strict=False):
        corners = np.sort(plan.part.shape.bounds @ setup.axes.rotation * machine.signs, axis=0).T
        spans = (
            f"{axis} {decimal(low, 3)} to {decimal(high, 3)}" for axis, (low, high) in zip("XYZ", corners, strict=True)
        )
        which = f" of {title(plan, setup).lower()}" * bool(plan.setups[1:])
        notes.append(
            f"Work offset{which}: set {offset} so that its origin is the model's own origin. The part then spans "
            f"{', '.join(spans)}."
        )
        change = f"{title(plan, setup)}, in {offset}. {placing(plan, setup, machine)}" * bool(stages)
        stages.append(Stage(setup, offset, change, parking(plan, setup, following) if following else None))
    notes.append(
        "The program does not align itself: the part must lie where the offset puts it, to within a fraction of the "
        "clearance at every point. Start with the probe above the part."
    )
    if stages[1:]:
        notes.append(
            "No offset can be set while the program waits between set-ups. Set them all first, and lay the part "
            "against stops. Without stops, write each set-up as a program of its own."
        )
    return notes + mounting(tools_of(setups), machine, False), stages


def check_offset(offset: str, offsets: Sequence[str]) -> None:
    if offset not in offsets:
        raise InputError(f"this control has no work offset {offset}. Choose from {offsets[0]} to {offsets[-1]}.")


def turned(setups: Iterable[Setup]) -> list[str]:
    """Return the tools for which the head must tilt or turn."""
    return [tool.name for tool, _ in tools_of(setups) if tool.a or tool.b]


def check_fixed(stages: Iterable[Stage]) -> None:
    if names := turned(stage.setup for stage in stages):
        raise InputError(
            f"the plan tilts the probe ({listing(names[:3])}), which G-code cannot do. Plan again with --probe fixed."
        )


def from_reference(tool: Tool, setup: Setup) -> Vector:
    """Return the tip's offset from its stylus's reference: on the spindle's axis, level with the lowest ball."""
    return lowest_ball(tool, setup.up) * setup.up - across(tool.pivot, setup.up)


def feeds(machine: Machine) -> tuple[str, str]:
    """Return the words for guarded travel and for a touch."""
    return (
        f"F{decimal(60 * min(machine.travel_speed, _MOST_TRAVEL_SPEED), 3)}",
        f"F{decimal(60 * machine.touch_speed, 3)}",
    )


def words(setup: Setup, machine: Machine, place: Vector, places: int) -> str:
    values = place @ setup.axes.rotation * machine.signs
    return " ".join(axis + decimal(value, places) for axis, value in zip("XYZ", values, strict=True))


def comment(sentence: str, banned: dict[int, int], head: str = "-") -> list[str]:
    """Return lines of at most 79 characters. The `head` keeps users' text from being read as an active comment."""
    return [f"({head} {line})" for line in textwrap.wrap(plain(sentence).translate(banned), 76 - len(head))]
