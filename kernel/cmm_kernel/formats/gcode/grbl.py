"""A plan as G-code for GRBL 1.1, which has no variables, no branches, no tool table and no rotated frames.

Every coordinate is that of one point on the spindle's axis: the reference of the first stylus.
"""

from collections.abc import Iterator, Sequence

from cmm_kernel.formats.gcode.steps import (
    Stage,
    check_fixed,
    check_offset,
    comment,
    feeds,
    from_reference,
    staged,
    words,
)
from cmm_kernel.formats.machine import WORK_OFFSETS, Machine
from cmm_kernel.formats.styli import is_plain, tools_of
from cmm_kernel.planning.plan import Move, Plan, Select, Setup

OFFSETS = WORK_OFFSETS[:6]

# GRBL obeys !, ~ and ? at once, even inside a comment, and senders evaluate what follows [, %, $ or {.
_BANNED = str.maketrans("()[]{};!~?%$", "<><><>,.-_pS")
_PLACES = 4


def grbl_program(plan: Plan, machine: Machine, name: str, only: int | None = None) -> str:
    return probing_program(plan, machine, *staged(plan, machine, only, OFFSETS))


def probing_program(plan: Plan, machine: Machine, notes: Sequence[str], stages: Sequence[Stage]) -> str:
    """Return the steps of the `stages`, after `notes` for the operator."""
    check_fixed(stages)
    check_offset(stages[0].offset, OFFSETS)
    first, tools = next(stages[0].setup.walk())[1], [tool for tool, _ in tools_of(stage.setup for stage in stages)]
    drop = float((first.pivot + from_reference(first, stages[0].setup)) @ stages[0].setup.up)
    point = "the ball's centre" if is_plain(first) else "the spindle's axis, level with the centre of the lowest ball"
    sentences = [
        *notes,
        f"Fit stylus {first.stylus}. The work position must be that of {point}. Any G92 or G43.1 is left as it is.",
        *["Lock the spindle, so that the tips cannot turn."] * (not all(map(is_plain, tools))),
        *["Styli are changed by hand, and the offsets stay as they are. A stylus must seat as it did when qualified."]
        * (len({tool.stylus for tool in tools}) > 1),
        "Test the probe by hand, and have the sender log all that GRBL answers: its PRB lines are the readings.",
    ]
    lines = [line for sentence in sentences for line in comment(sentence, _BANNED)]
    lines += ["G21 G90 G94 G17 G40 G80", "M5 M9"]
    stylus = first.stylus
    for stage in stages:
        setup = stage.setup
        lines += [*comment(stage.change, _BANNED), "M0"] * bool(stage.change)
        lines += [stage.offset, *_steps(plan, setup, machine, drop, stylus)]
        last = list(setup.walk())[-1][1]
        stylus = last.stylus
        if stage.parking is not None:
            lines.append(
                f"G0 {words(setup, machine, stage.parking + last.pivot - drop * setup.up, _PLACES).split()[2]}"
            )
    return "\n".join([*lines, "M2", ""])


def _steps(plan: Plan, setup: Setup, machine: Machine, drop: float, stylus: str) -> Iterator[str]:
    """`drop` is how far the programmed point is below the pivot, and `stylus` is the one that is fitted."""
    (travel, touch), feature = feeds(machine), None
    for count, (step, tool, place) in enumerate(setup.walk()):
        shift = tool.pivot - drop * setup.up
        here = words(setup, machine, place + shift, _PLACES)
        if isinstance(step, Select):
            if tool.stylus != stylus:
                yield from [*comment(f"Fit stylus {tool.stylus}, test the probe and resume.", _BANNED), "M0"]
                stylus = tool.stylus
            if not count:
                x, y, z = here.split()
                yield from (f"G0 {z}", f"G0 {x} {y}")
        elif isinstance(step, Move):
            # A contact ends a G38.3 and no more. It is the next probing move that raises the alarm, as it finds the
            # probe tripped, so no G0 may come between.
            if (there := words(setup, machine, step.to + shift, _PLACES)) != here:
                yield f"G38.3 {there} {travel}"
        else:
            yield from comment(f"Feature {step.feature}", _BANNED) if step.feature != feature else ()
            feature, beyond = step.feature, step.ball_centre(tool.tip_radius - plan.overtravel)
            yield f"G38.2 {words(setup, machine, beyond + shift, _PLACES)} {touch}"
            yield f"G1 {here} {travel}"
