"""The program that qualifies a plan's tools on the reference sphere, and the readings that come back."""

from cmm_kernel.errors import InputError, unknown
from cmm_kernel.formats.dmis.sphere import sphere_program
from cmm_kernel.formats.files import PathLike
from cmm_kernel.formats.gcode import grbl, linuxcnc
from cmm_kernel.formats.gcode.steps import Stage
from cmm_kernel.formats.machine import Machine
from cmm_kernel.formats.program_text import hand_notice
from cmm_kernel.formats.readings import read_readings
from cmm_kernel.formats.setups import PROVE_OUT
from cmm_kernel.formats.styli import mounting, tools_of
from cmm_kernel.formats.tables.hints import NO_HINTS, Hints
from cmm_kernel.geometry.vectors import length
from cmm_kernel.planning.plan import Plan
from cmm_kernel.planning.qualifying import qualifying_plan
from cmm_kernel.verification.qualifying import tips_of
from cmm_kernel.verification.tips import Tips

FORMATS = ("dmis", "linuxcnc", "grbl")
UNSTATED = "give the reference sphere's certified diameter in the machine file, as diameter under [sphere]"


def qualification_program(plan: Plan, machine: Machine, format: str, name: str) -> str:
    """Return the program. It writes its touches to `name`.dmo, or to `name`-probe.txt."""
    if format not in FORMATS:
        raise unknown("format for a qualification", format, FORMATS)
    qualifying = qualifying_plan(plan, machine.sphere)
    notes = how_to_set_up(qualifying, machine)
    if format == "dmis":
        return sphere_program(qualifying, machine, name, notes)
    notes.append(
        f"Work offset: set {machine.sphere_offset} so that its origin is the sphere's centre, to within 0.5 mm, with "
        "no rotation. The program does not find the sphere itself. Start with the probe above the sphere."
    )
    stages = [Stage(qualifying.setups[0], machine.sphere_offset)]
    if format == "grbl":
        return grbl.probing_program(qualifying, machine, notes, stages)
    notes.append("Keep each tool's length as it is for the part's program.")
    # The tools are numbered as in the part's own program.
    return linuxcnc.probing_program(qualifying, machine, name, notes, stages, linuxcnc.tool_numbers(plan, machine))


def how_to_set_up(qualifying: Plan, machine: Machine) -> list[str]:
    """Return sentences that tell the operator what the path is clear of, and what is not qualified."""
    sphere = machine.sphere
    reach = max(
        float(length((place + end)[:2])) + body.radius
        for _, tool, place in qualifying.setups[0].walk()
        for body in tool.bodies
        for end in (body.start, body.end)
    )
    return [
        f"The sphere must be {2 * sphere.radius:.9g} mm across, with its centre at least {sphere.height:g} mm above "
        f"the table. Its stem must be upright and at most {sphere.stem_diameter:g} mm thick; its base at least "
        f"{sphere.stem_length:g} mm below the centre and at most {sphere.base_diameter:g} mm across.",
        *hand_notice(machine),
        f"The path avoids only those. Keep the part and all else {reach + 10:.0f} mm or more from the stem.",
        *mounting(tools_of(qualifying.setups), machine, qualifying.indexed),
        PROVE_OUT,
        *(f"Not qualified: {entry.feature}: {entry.reason}." for entry in qualifying.unreachable),
    ]


def read_tips(path: PathLike, plan: Plan, machine: Machine, hints: Hints = NO_HINTS) -> Tips:
    """Return each tool's effective radius and offset, from the readings of the plan's qualification program.

    `hints` are those of the run, which hold for this file too if it cannot be read without them.
    """
    if machine.sphere.diameter is None:
        raise InputError(f"{path}: every size would be off by the error in the sphere's diameter, so {UNSTATED}.")
    qualifying = qualifying_plan(plan, machine.sphere)
    try:
        return tips_of(qualifying, read_readings(path, qualifying), machine.sphere.diameter, machine.signs)
    except InputError:
        if hints == NO_HINTS:
            raise
    return tips_of(qualifying, read_readings(path, qualifying, hints), machine.sphere.diameter, machine.signs)
