"""A plan as a DMIS 5 program."""

from itertools import groupby

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.dmis.alignment import STOP, VARIABLES, AlignmentWriter
from cmm_kernel.formats.dmis.features import nominal, write_tolerances
from cmm_kernel.formats.dmis.motion import Motion
from cmm_kernel.formats.dmis.statements import Statements, quoted
from cmm_kernel.formats.machine import Machine
from cmm_kernel.formats.program_text import decimal, decimals, file_stem, how_to_place, only_setup
from cmm_kernel.part.features import Feature, feature_of
from cmm_kernel.part.model import Part
from cmm_kernel.planning.plan import Plan, Setup, Touch


def dmis_program(plan: Plan, machine: Machine, name: str) -> str:
    """Return the program. It writes its results and every touch to `name`.dmo, in the part's own coordinates."""
    setup = only_setup(plan)
    if setup.alignment is None:
        raise InputError("the plan has no alignment, so a DMIS machine could not find the part. Try another --up.")
    out = Statements()
    out.add(f"DMISMN/{quoted(plan.part.name)},05.2", f"FILNAM/{quoted(plan.part.name)},05.2")
    for sentence in how_to_place(plan, setup):
        out.comment(sentence)
    out.add("UNITS/MM,ANGDEC", f"DECL/LOCAL,DOUBLE,{','.join(VARIABLES)}", "DECL/LOCAL,BOOL,READY", "DISPLY/TERM,DMIS")
    out.add(f"DID(RESULTS)=DEVICE/STOR,'{file_stem(name)}.dmo'", "OPEN/DID(RESULTS),FDATA,DMIS,OUTPUT,OVERWR")
    out.add("PRCOMP/ON", "PTBUFF/ON", "SNSET/DEPTH,0.0", f"SNSET/SEARCH,{decimal(plan.overtravel)}")
    out.add(f"FEDRAT/POSVEL,MMPS,{decimal(machine.travel_speed)}", f"FEDRAT/MESVEL,MMPS,{decimal(machine.touch_speed)}")
    selections = _sensors(out, plan, setup, machine)

    out.heading("Set-up")
    out.text("OPER", how_to_place(plan, setup)[1] + " Move the probe well clear of the part: the head may turn.")
    out.add("READY=PROMPT/'Is the part in place, and the probe clear?'", "IF/(.NOT.READY)", f"JUMPTO/({STOP})", "ENDIF")
    out.add(*selections[next(setup.walk())[1].name])
    motion, alignment = Motion(out, setup, selections), AlignmentWriter(out, plan.part, setup, setup.alignment)
    alignment.manual()
    alignment.automatic(motion)

    labels = {}
    measuring = setup.touches[sum(len(locator.touches) for locator in setup.alignment.locators) :]
    for item, count in _runs(plan.part, measuring):
        out.heading(item.name)
        label, (kind, parameters) = out.label(item.name), nominal(item, count)
        out.add(f"F({label})=FEAT/{kind}{parameters}")
        motion.measure(kind, label, count)
        out.add(f"OUTPUT/FA({label})[1,{count}]")
        if kind != "GSURF":
            labels[item.faces] = label
    out.heading("Back to the safe plane")
    motion.travel()
    write_tolerances(out, plan.part, labels)
    out.add("", f"({STOP})", "CLOSE/DID(RESULTS),KEEP", "ENDFIL")
    return str(out)


def _sensors(out: Statements, plan: Plan, setup: Setup, machine: Machine) -> dict[str, list[str]]:
    """Define the tools, and return the statements that take each up."""
    if machine.sensors and (absent := [name for name in setup.tools if name not in machine.sensors]):
        raise InputError(f"the machine's [sensors] do not name {listing(absent)}, which the plan uses.")
    out.heading("Qualify every sensor before the run.")
    out.comment("At A90 B0 the stylus points along the machine's -Y, and at A90 B90 along +X.")
    if (machine.b_zero, machine.b_sign) != (0, 1):
        out.comment("The B angles below are converted to this head's own.")
    selections = {}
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
            numbers = [tool.a, machine.head_b(tool.b) if tool.a else 0, *machine.mount, tool.length, diameter]
            out.add(f"S({label})=SNSDEF/PROBE,INDEX,POL,{decimals(numbers)}")
        else:
            out.add(f"S({label})=SNSDEF/PROBE,FIXED,CART,{decimals([0, 0, -tool.length, *machine.mount, diameter])}")
        selections[name] = [f"SNSLCT/S({label})"]
    return selections


def _runs(part: Part, touches: list[Touch]) -> list[tuple[Feature, int]]:
    """Return each single feature that the touches measure in turn, and how many of them it takes."""
    found = []
    for name, run in groupby(touches, key=lambda touch: touch.feature):
        faces = [touch.face for touch in run]
        if name in part.features:
            items = part.features[name].items
            members = groupby(faces, key=lambda face: next((item for item in items if face in item.faces), items[0]))
            found += [(item, len(list(own))) for item, own in members]
        else:
            surface = part.shape.faces[faces[0]].surface
            found.append(
                (feature_of(part.shape, name, sorted(set(faces)), surface.kind if surface else None), len(faces))
            )
    return found
