"""A plan as a DMIS 5 program."""

from itertools import groupby

from cmm_kernel.errors import InputError
from cmm_kernel.formats.dmis.alignment import VARIABLES, AlignmentWriter
from cmm_kernel.formats.dmis.features import nominal, write_tolerances
from cmm_kernel.formats.dmis.motion import Motion
from cmm_kernel.formats.dmis.opening import ask, closed, define_sensors, opened
from cmm_kernel.formats.machine import Machine
from cmm_kernel.formats.program_text import hand_notice, how_to_place, only_setup
from cmm_kernel.part.features import Feature, feature_of
from cmm_kernel.part.model import Part
from cmm_kernel.planning.plan import Plan, Touch


def dmis_program(plan: Plan, machine: Machine, name: str) -> str:
    """Return the program. It writes its results and every touch to `name`.dmo, in the part's own coordinates."""
    setup = only_setup(plan)
    if setup.alignment is None:
        raise InputError("the plan has no alignment, so a DMIS machine could not find the part. Try another --up.")
    notes = how_to_place(plan, setup, machine)
    out = opened(plan, machine, name, notes, VARIABLES)
    out.heading("Qualify every sensor before the run.")
    selections = define_sensors(out, plan, setup, machine)

    out.heading("Set-up")
    placing = [notes[1], *hand_notice(machine), "Move the probe well clear of the part: the head may turn."]
    ask(out, " ".join(placing), "Is the part in place, and the probe clear?")
    out.add(*selections[next(setup.walk())[1].name])
    motion, alignment = Motion(out, setup, selections), AlignmentWriter(out, plan.part, setup, setup.alignment)
    alignment.manual()
    alignment.automatic(motion)

    labels = {}
    measuring = setup.touches[sum(len(locator.touches) for locator in setup.alignment.locators) :]
    for item, count in _runs(plan.part, measuring):
        out.heading(item.name)
        label, (kind, parameters) = out.label(item.name), nominal(out, item, count)
        out.add(f"F({label})=FEAT/{kind}{parameters}")
        motion.measure(kind, label, count)
        out.add(f"OUTPUT/FA({label})[1,{count}]")
        if kind != "GSURF":
            labels[item.faces] = label
    out.heading("Back to the safe plane")
    motion.travel()
    write_tolerances(out, plan.part, labels)
    return closed(out)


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
