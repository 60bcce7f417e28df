"""How every DMIS program begins and ends: its settings, its sensors, and the place that it stops at."""

from collections.abc import Sequence

from cmm_kernel.formats.dmis.statements import Statements, quoted
from cmm_kernel.formats.machine import Machine
from cmm_kernel.formats.program_text import decimal, file_stem, mirror_of
from cmm_kernel.planning.plan import Plan

STOP = "STOP"


def opened(plan: Plan, machine: Machine, name: str, notes: Sequence[str], variables: Sequence[str]) -> Statements:
    """Return the start of a program that writes to `name`.dmo."""
    out = Statements(mirror_of(plan.setups[0], machine), plan.part.datums)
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
