"""A plan as LinuxCNC G-code."""

from collections.abc import Iterator, Mapping, Sequence

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.gcode.steps import Stage, check_fixed, comment, feeds, from_reference, staged, words
from cmm_kernel.formats.machine import WORK_OFFSETS, Machine
from cmm_kernel.formats.program_text import decimal, file_stem
from cmm_kernel.formats.styli import is_plain, lowest_ball, mounting, tools_of
from cmm_kernel.planning.plan import Move, Plan, Select, Setup
from cmm_kernel.planning.tools import Tool

_BANNED = str.maketrans("();", "[],")
_STOP_ON_CONTACT = """\
o100 sub
  o101 if [#5070 NE 0]
    (PROBECLOSE)
    (MSG, The probe hit something while travelling. The run is stopped.)
    M2
  o101 endif
o100 endsub"""
# The table's own figures are in the machine's unit, so its offsets are found as what G43 does to the position.
_TAKE_TIP = """\
o102 sub
  G49
  #4 = #5420 #5 = #5421 #6 = #5422
  G43
  G43.1 X[#4 - #5420 + #1] Y[#5 - #5421 + #2] Z[#6 - #5422 + #3]
o102 endsub"""


def linuxcnc_program(plan: Plan, machine: Machine, name: str, only: int | None = None) -> str:
    """Return the program. It logs the ball's centre at each touch to `name`-probe.txt."""
    notes, stages = staged(plan, machine, only, WORK_OFFSETS)
    return probing_program(plan, machine, name, notes, stages, tool_numbers(plan, machine))


def tool_numbers(plan: Plan, machine: Machine) -> Mapping[str, int]:
    """Return each stylus's place in the tool table; none where the only one is in the spindle."""
    styli = list(dict.fromkeys(tool.stylus for tool, _ in tools_of(plan.setups)))
    numbers = machine.tool_numbers or (
        {stylus: count for count, stylus in enumerate(styli, 1)} if len(styli) > 1 else {}
    )
    if numbers and (absent := [stylus for stylus in styli if stylus not in numbers]):
        raise InputError(f"the machine's [tool_numbers] do not name {listing(absent)}, which the plan uses.")
    return numbers


def probing_program(
    plan: Plan, machine: Machine, name: str, notes: Sequence[str], stages: Sequence[Stage], numbers: Mapping[str, int]
) -> str:
    """Return the steps of the `stages`, after `notes` for the operator."""
    check_fixed(stages)
    tools = [tool for tool, _ in tools_of(stage.setup for stage in stages)]
    sentences = [*notes, *dict.fromkeys(_holder(tool, numbers) for tool in tools)]
    lines = [line for sentence in sentences for line in comment(sentence, _BANNED)]
    lines += [_STOP_ON_CONTACT, *[_TAKE_TIP] * (not all(map(is_plain, tools)))]
    lines += ["G21 G90 G94 G17 G8 G40 G80 G61", f"{stages[0].offset} G92.2", "M5 M9"]
    lines += [line for stage in stages[1:] for line in _stop_if_unset(stage.offset)]
    lines.append(f"(PROBEOPEN {file_stem(name)}-probe.txt)")
    for stage in stages:
        if stage.change:
            lines += [*comment(stage.change, _BANNED, "MSG,"), "M0", stage.offset]
        lines += _steps(plan, stage.setup, machine, numbers)
        if stage.parking is not None:
            lines.append(f"G0 {words(stage.setup, machine, stage.parking, 6)}")
    return "\n".join([*lines, *["G43"] * (not all(map(is_plain, tools))), "(PROBECLOSE)", "M2", ""])


def _holder(tool: Tool, numbers: Mapping[str, int]) -> str:
    holder = f"Tool {numbers[tool.stylus]}" if numbers else "The tool in the spindle"
    if is_plain(tool):
        return (
            f"{holder} must be the probe with stylus {tool.stylus}, whose ball is {2 * tool.tip_radius:g} mm. Set its "
            "length so that Z is that of the ball's centre."
        )
    return (
        f"{holder} must be the probe with stylus {tool.stylus}. Set its length so that Z is that of the centre of its "
        "lowest ball, and leave X and Y on the spindle's axis: the program adds each tip's offset. After a run "
        "that was stopped, give G43 before any touch-off."
    )


def _stop_if_unset(offset: str) -> list[str]:
    label, x = f"o{110 + WORK_OFFSETS.index(offset)}", 5221 + 20 * WORK_OFFSETS.index(offset)
    return [
        f"{label} if [[#{x} EQ 0] AND [#{x + 1} EQ 0] AND [#{x + 2} EQ 0]]",
        f"  (MSG, {offset} is not set. Set the work offset of every set-up first.)",
        "  M2",
        f"{label} endif",
    ]


def _steps(plan: Plan, setup: Setup, machine: Machine, numbers: Mapping[str, int]) -> Iterator[str]:
    (travel, touch), feature, stylus = feeds(machine), None, None
    for step, tool, place in setup.walk():
        here = words(setup, machine, place, 6)
        if isinstance(step, Select):
            changed, stylus = tool.stylus != stylus, tool.stylus
            if changed and numbers:
                yield f"T{int(numbers[tool.stylus])} M6"
            if changed and not is_plain(tool):
                # A spindle does not keep its angle by itself, least of all through a tool change.
                (way,) = mounting([pair for pair in tools_of([setup]) if pair[0].stylus == stylus], machine, False)
                yield from [*comment(f"{way} Lock the spindle there, and resume.", _BANNED, "MSG,"), "M0"]
            offset = -from_reference(tool, setup) @ setup.axes.rotation * machine.signs
            yield "G43" if is_plain(tool) else "o102 call " + " ".join(f"[{decimal(value, 6)}]" for value in offset)
            if changed:
                x, y, z = here.split()
                yield from (f"G0 {z}", f"G0 {x} {y}")
        elif isinstance(step, Move):
            there = words(setup, machine, step.to, 6)
            if min(place @ setup.up, step.to @ setup.up) - lowest_ball(tool, setup.up) >= setup.safe_plane - 1e-6:
                yield f"G0 {there}"
            elif there != here:
                yield from (f"G38.3 {there} {travel}", "o100 call")
        else:
            yield from comment(f"Feature {step.feature}", _BANNED) if step.feature != feature else ()
            feature, beyond = step.feature, step.ball_centre(tool.tip_radius - plan.overtravel)
            yield f"G38.2 {words(setup, machine, beyond, 6)} {touch}"
            # A probing move may not start with the probe tripped, so the way back is a plain feed.
            yield f"G1 {here} {travel}"
