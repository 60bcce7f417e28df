"""A plan as a DMIS 5 program."""

from collections.abc import Mapping

from cmm_kernel.errors import InputError
from cmm_kernel.formats.dmis.alignment import VARIABLES, AlignmentWriter
from cmm_kernel.formats.dmis.features import Measured, nominal
from cmm_kernel.formats.dmis.motion import Motion
from cmm_kernel.formats.dmis.opening import ask, closed, opened
from cmm_kernel.formats.dmis.sensors import define_sensors
from cmm_kernel.formats.dmis.statements import Statements
from cmm_kernel.formats.dmis.tolerances import write_tolerances
from cmm_kernel.formats.machine import Machine
from cmm_kernel.formats.program_text import hand_notice, mirror_of
from cmm_kernel.formats.setups import chosen, measuring, obstacles, parking, placing, preface, runs_of, title
from cmm_kernel.formats.styli import mounting, tools_of
from cmm_kernel.planning.plan import Plan, Setup


def dmis_program(plan: Plan, machine: Machine, name: str, only: int | None = None) -> str:
    """Return the program. It writes its results and every touch to `name`.dmo, in the part's own coordinates."""
    setups = chosen(plan, only)
    out = opened(plan, machine, name, preface(plan, setups, machine), VARIABLES)
    out.heading("Qualify every sensor before the run.")
    selections = define_sensors(out, plan, setups, machine)
    for setup, following in zip(setups, [*setups[1:], None], strict=True):
        out.mirror = mirror_of(setup, machine)
        out.heading(title(plan, setup))
        if plan.setups[1:]:
            out.text("OUTFIL", title(plan, setup))
        if setup is not setups[0]:
            out.add("MODE/MAN")
            out.text("OPER", f"{title(plan, setup)}. Move the probe well clear, and only then lift the part.")
        instructions = [
            placing(plan, setup, machine),
            *[obstacles(plan)] * bool(plan.fixtures),
            *hand_notice(machine),
            *mounting(tools_of([setup]), machine, plan.indexed),
            "Move the probe well clear of the part: the head may turn.",
        ]
        ask(out, " ".join(instructions), "Is the part in place, and the probe clear?")
        measured = _measure(out, plan, setup, machine, selections)
        if following:
            out.add(f"GOTO/{out.xyz(parking(plan, setup, following))}")
        write_tolerances(out, plan, setup, measured)
    return closed(out)


def _measure(out: Statements, plan: Plan, setup: Setup, machine: Machine, selections: Mapping[str, str]) -> Measured:
    if setup.alignment is None:
        which = title(plan, setup).lower() if plan.setups[1:] else "the plan"
        raise InputError(f"{which} has no alignment, so a DMIS machine could not find the part. Try another --up.")
    out.add(selections[next(setup.walk())[1].name])
    motion, alignment = Motion(out, setup, selections), AlignmentWriter(out, plan.part, setup, machine)
    alignment.manual()
    thin = frozenset(face for entry in plan.too_few for face in entry.faces)
    measured = Measured(tables=alignment.automatic(motion), too_few=thin)
    for run in runs_of(plan.part, measuring(setup)):
        item, count = run.item, len(run.touches)
        name = f"table for {item.name}" if run.on_table else item.name
        out.heading(name)
        label, (kind, parameters) = out.label(name), nominal(out, run)
        out.add(f"F({label})=FEAT/{kind}{parameters}")
        motion.measure(kind, label, count)
        out.add(f"OUTPUT/FA({label})[1,{count}]")
        measured.add(run, None if kind == "GSURF" else label)
    out.heading("Back to the safe plane")
    motion.travel()
    return measured
