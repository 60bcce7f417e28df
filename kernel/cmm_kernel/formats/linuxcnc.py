"""A plan as LinuxCNC G-code."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.machine import Machine
from cmm_kernel.formats.program_text import decimal, file_stem, how_to_place, only_setup, plain
from cmm_kernel.geometry.vectors import Floats, Vector
from cmm_kernel.planning.plan import Move, Plan, Select, Setup

_MOST_TRAVEL_SPEED = 15.0  # mm/s: a guarded move must stop within the stylus's overtravel
_STOP_ON_CONTACT = """\
o100 sub
  o101 if [#5070 NE 0]
    (PROBECLOSE)
    (MSG, The probe hit something while travelling. The run is stopped.)
    M2
  o101 endif
o100 endsub"""


def linuxcnc_program(plan: Plan, machine: Machine, name: str) -> str:
    """Return the program. It logs the ball's centre at each touch to `name`-probe.txt."""
    setup, numbers = only_setup(plan), tool_numbers(plan, machine)
    return probing_program(plan, machine, name, _instructions(plan, setup, machine), machine.work_offset, numbers)


def tool_numbers(plan: Plan, machine: Machine) -> Mapping[str, int]:
    """Return each stylus's place in the tool table; none where the only one is in the spindle."""
    tools = [tool for setup in plan.setups for tool in setup.tools.values()]
    if tilted := [tool.name for tool in tools if tool.a]:
        raise InputError(
            f"the plan tilts the probe ({listing(tilted[:3])}), which G-code cannot do. Plan again with --probe fixed."
        )
    styli = list(dict.fromkeys(tool.stylus for tool in tools))
    numbers = machine.tool_numbers or (
        {stylus: count for count, stylus in enumerate(styli, 1)} if len(styli) > 1 else {}
    )
    if numbers and (absent := [stylus for stylus in styli if stylus not in numbers]):
        raise InputError(f"the machine's [tool_numbers] do not name {listing(absent)}, which the plan uses.")
    return numbers


def probing_program(
    plan: Plan, machine: Machine, name: str, notes: Sequence[str], offset: str, numbers: Mapping[str, int]
) -> str:
    """Return the plan's steps in a work `offset`, after `notes` for the operator."""
    setup = only_setup(plan)
    axes, notes = setup.axes.rotation * machine.signs, list(notes)
    for tool in setup.tools.values():
        holder = f"Tool {numbers[tool.stylus]}" if numbers else "The tool in the spindle"
        notes.append(f"{holder} must be the probe with stylus {tool.stylus}, whose ball is {2 * tool.tip_radius:g} mm.")
    lines = [line for sentence in notes for line in _comment(sentence)]
    lines += [_STOP_ON_CONTACT, "G21 G90 G94 G17 G8 G40 G80 G61", f"{offset} G92.2", "M5 M9"]
    lines.append(f"(PROBEOPEN {file_stem(name)}-probe.txt)")
    travel = f"F{decimal(60 * min(machine.travel_speed, _MOST_TRAVEL_SPEED))}"
    feature = None
    for step, tool, place in setup.walk():
        if isinstance(step, Select):
            x, y, z = _words(axes, step.at).split()
            lines += [f"T{int(numbers[tool.stylus])} M6"] if numbers else []
            lines += ["G43", f"G0 {z}", f"G0 {x} {y}"]
        elif isinstance(step, Move):
            if min(place @ setup.up, step.to @ setup.up) >= setup.safe_plane - 1e-6:
                lines.append(f"G0 {_words(axes, step.to)}")
            elif _words(axes, step.to) != _words(axes, place):
                lines += [f"G38.3 {_words(axes, step.to)} {travel}", "o100 call"]
        else:
            lines += _comment(f"Feature {step.feature}") if step.feature != feature else []
            feature, beyond = step.feature, step.ball_centre(tool.tip_radius - plan.overtravel)
            lines.append(f"G38.2 {_words(axes, beyond)} F{decimal(60 * machine.touch_speed)}")
            # A probing move may not start with the probe tripped, so the way back is a plain feed.
            lines.append(f"G1 {_words(axes, place)} {travel}")
    return "\n".join([*lines, "(PROBECLOSE)", "M2", ""])


def _instructions(plan: Plan, setup: Setup, machine: Machine) -> list[str]:
    corners = np.sort(plan.part.shape.bounds @ setup.axes.rotation * machine.signs, axis=0)
    spans = ", ".join(
        f"{axis} {decimal(low, 3)} to {decimal(high, 3)}" for axis, (low, high) in zip("XYZ", corners.T, strict=True)
    )
    return [
        *how_to_place(plan, setup, machine),
        f"Work offset: set {machine.work_offset} so that its origin is the model's own origin. The part then spans "
        f"{spans}. The program does not align itself: set the offset, with its rotation, to within a fraction of "
        "the clearance at every point of the part.",
        "Set the tool's length so that Z is that of the ball's centre. Start with the probe above the part.",
    ]


def _comment(words: str) -> list[str]:
    # The leading dash keeps users' text from being read as one of LinuxCNC's active comments.
    safe = plain(words).translate(str.maketrans("();", "[],"))
    return [f"(- {line})" for line in textwrap.wrap(safe, 76)]


def _words(axes: Floats, place: Vector) -> str:
    return " ".join(axis + decimal(value, 6) for axis, value in zip("XYZ", place @ axes, strict=True))
