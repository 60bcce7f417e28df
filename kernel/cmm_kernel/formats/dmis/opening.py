"""How every DMIS program begins and ends: its settings, its sensors, and the place that it stops at."""

from collections.abc import Sequence

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.dmis.statements import Statements, quoted
from cmm_kernel.formats.machine import Machine
from cmm_kernel.formats.program_text import axis_name, decimal, decimals, file_stem, mirror_of, only_setup
from cmm_kernel.planning.plan import Plan, Setup

STOP = "STOP"


def opened(plan: Plan, machine: Machine, name: str, notes: Sequence[str], variables: Sequence[str]) -> Statements:
    """Return the start of a program that writes to `name`.dmo."""
    out = Statements(mirror_of(only_setup(plan), machine))
    out.add(f"DMISMN/{quoted(plan.part.name)},05.2", f"FILNAM/{quoted(plan.part.name)},05.2")
    for sentence in notes:
        out.comment(sentence)
    out.add("UNITS/MM,ANGDEC", f"DECL/LOCAL,DOUBLE,{','.join(variables)}", "DECL/LOCAL,BOOL,READY", "DISPLY/TERM,DMIS")
    out.add(f"DID(RESULTS)=DEVICE/STOR,'{file_stem(name)}.dmo'", "OPEN/DID(RESULTS),FDATA,DMIS,OUTPUT,OVERWR")
    out.add("PRCOMP/ON", "PTBUFF/ON", "SNSET/DEPTH,0.0", f"SNSET/SEARCH,{decimal(plan.overtravel)}")
    out.add(f"FEDRAT/POSVEL,MMPS,{decimal(machine.travel_speed)}", f"FEDRAT/MESVEL,MMPS,{decimal(machine.touch_speed)}")
    return out


def ask(out: Statements, instruction: str, question: str) -> None:
    """Wait for the operator, and stop unless the answer is yes."""
    out.text("OPER", instruction)
    out.add(f"READY=PROMPT/{quoted(question)}", "IF/(.NOT.READY)", f"JUMPTO/({STOP})", "ENDIF")


def closed(out: Statements) -> str:
    out.add("", f"({STOP})", "CLOSE/DID(RESULTS),KEEP", "ENDFIL")
    return str(out)


def define_sensors(out: Statements, plan: Plan, setup: Setup, machine: Machine) -> dict[str, list[str]]:
    """Define the tools, and return the statements that take each up."""
    if machine.sensors and (absent := [name for name in setup.tools if name not in machine.sensors]):
        raise InputError(f"the machine's [sensors] do not name {listing(absent)}, which the plan uses.")
    front, right = (axis_name(machine.signs * way) for way in ((0, -1, 0), (1, 0, 0)))
    out.comment(f"At A90 B0 the stylus points along the machine's {front}, and at A90 B90 along {right}.")
    if (machine.b_zero, machine.b_sign) != (0, 1):
        out.comment("The B angles below are converted to this head's own.")
    selections, mount = {}, machine.signs * machine.mount
    for name, tool in setup.tools.items():
        out.comment(
            f"{name}: stylus {tool.stylus}, ball {2 * tool.tip_radius:g} mm, {tool.length:.6g} mm from the pivot"
        )
        if label := machine.sensors.get(name):
            out.add(f"RECALL/SA({label})")
            selections[name] = [f"SNSLCT/SA({label})"]
            continue
        label, diameter = out.label(name.replace("-", "M")), 2 * tool.tip_radius
        if plan.indexed:
            numbers = [tool.a, machine.head_b(tool.b) if tool.a else 0, *mount, tool.length, diameter]
            out.add(f"S({label})=SNSDEF/PROBE,INDEX,POL,{decimals(numbers)}")
        else:
            numbers = [0, 0, -tool.length * machine.signs[2], *mount, diameter]
            out.add(f"S({label})=SNSDEF/PROBE,FIXED,CART,{decimals(numbers)}")
        selections[name] = [f"SNSLCT/S({label})"]
    return selections
