"""A plan's tools as DMIS sensors."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.dmis.statements import Statements
from cmm_kernel.formats.machine import Machine
from cmm_kernel.formats.program_text import decimal, decimals
from cmm_kernel.formats.styli import at_rest, axis_name, head_angles, is_plain, mounting, tools_of
from cmm_kernel.planning.plan import Plan, Setup
from cmm_kernel.planning.tools import Tool


def define_sensors(out: Statements, plan: Plan, setups: Sequence[Setup], machine: Machine) -> dict[str, str]:
    """Define the tools, and return the statement that takes each up."""
    tools = tools_of(setups)
    if machine.sensors and (absent := [tool.name for tool, _ in tools if tool.name not in machine.sensors]):
        raise InputError(f"the machine's [sensors] do not name {listing(absent)}, which the plan uses.")
    if plan.indexed:
        front, right = (axis_name(machine.signs * way) for way in ((0, -1, 0), (1, 0, 0)))
        out.comment(f"At A90 B0 the probe points along the machine's {front}, and at A90 B90 along {right}.")
    if (machine.b_zero, machine.b_sign) != (0, 1):
        out.comment("The B angles below are converted to this head's own.")
    for sentence in mounting(tools, machine, plan.indexed):
        out.comment(sentence)
    selections, mount, wrist = {}, machine.signs * machine.mount, ""
    for tool, setup in tools:
        diameter, tip = 2 * tool.tip_radius, f", tip {tool.tip}" * bool(tool.tip)
        out.comment(
            f"{tool.name}: stylus {tool.stylus}{tip}, ball {diameter:g} mm, {tool.length:.6g} mm from the pivot"
        )
        if label := machine.sensors.get(tool.name):
            out.add(f"RECALL/SA({label})")
            selections[tool.name] = f"SNSLCT/SA({label})"
            continue
        label = out.label(tool.name.replace("-", "M"))
        selections[tool.name] = f"SNSLCT/S({label})"
        if not plan.indexed:
            offset = -tool.pivot @ setup.axes.rotation * machine.signs
            out.add(f"S({label})=SNSDEF/PROBE,FIXED,CART,{decimals([*offset, *mount, diameter])}")
        elif is_plain(tool):
            numbers = [*head_angles(tool, machine), *mount, tool.length, diameter]
            out.add(f"S({label})=SNSDEF/PROBE,INDEX,POL,{decimals(numbers)}")
        else:
            # INDEX,POL has no room for a tip that is off the probe's axis, and INDEX,CART has none for the angles.
            wrist = wrist or _define_wrist(out, [own for own, _ in tools], machine)
            out.add(f"SS({label})=SENSOR/PROBE,{_tip(tool, setup, machine)},{decimal(diameter)}")
            out.add(f"S({label})=SNSDEF/BUILD,SW({wrist}),SS({label})")
            selections[tool.name] += f",SW({wrist}),'B',{decimal(machine.head_b(tool.b))},'A',{decimal(tool.a)}"
    return selections


def _own_zero(machine: Machine) -> Rotation:
    """Return the turn from the plan's B0 to the head's own."""
    return Rotation.from_euler("z", -machine.b_zero * machine.b_sign, degrees=True)


def _define_wrist(out: Statements, tools: Sequence[Tool], machine: Machine) -> str:
    """Define the head: B about the ram, and then A, both through the pivot."""
    front, lift = _own_zero(machine).apply([[0.0, -1, 0], [-1, 0, 0]])
    turning = machine.signs * np.prod(machine.signs)  # a mirror reverses the sense of every turn
    step = math.gcd(7500, *(round(1000 * angle) for tool in tools for angle in (tool.a, tool.b))) / 1000
    joints = (
        ((0, 0, machine.b_sign), front, "B", -180, 180),
        (lift, (0, 0, -1), "A", min(0, *(tool.a for tool in tools)), max(tool.a for tool in tools) or 90),
    )
    words = [
        f"ROTCEN,0.0,0.0,0.0,{decimals([*turning * axis, *machine.signs * zero], 9)},ANGLE,'{name}',"
        + decimals([least, most, step])
        for axis, zero, name, least, most in joints
    ]
    label = out.label("HEAD")
    out.add(f"SW({label})=WRIST/{','.join(words)},MNTLEN,0.0,0.0,0.0")
    return label


def _tip(tool: Tool, setup: Setup, machine: Machine) -> str:
    """Return the ball's offset from the pivot and the way that its stem points, with both of the head's angles zero."""
    vectors = _own_zero(machine).apply(-np.array([tool.pivot, tool.axis]) @ at_rest(tool, setup).T)
    return decimals((vectors * machine.signs).ravel(), 6)
