"""Planning an inspection, and writing its program or a simulated run."""

from __future__ import annotations

import os

from freecad_cmm import kernel
from freecad_cmm.arguments import file_path, options, text
from freecad_cmm.errors import InputError
from freecad_cmm.macros.asking import ask, deliver, output_path, warn, write_part, write_plan
from freecad_cmm.objects import callouts, inspection, plans
from freecad_cmm.objects.parts import current_shape, part_of
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject, transaction


def plan(
    part: DocumentObject,
    *,
    all: bool = False,
    probe: str = "indexed",
    up: str = "+Z",
    riser: float = 0,
    clearance: float = 2,
    seed: int = 0,
    standard: str | None = None,
) -> DocumentObject:
    """Plan the inspection of `part`. A `standard`, "ASME" or "ISO", becomes the part's own from then on."""
    part = part_of(part)
    solid = Solid(current_shape(part))
    standard = inspection.standard_of(part) if standard is None else inspection.known_standard(standard)
    entries = callouts.entries_of(part, solid)
    up = text(up, "up").strip().upper()
    probe = str(file_path(probe)) if str(probe).lower().endswith(".toml") else probe
    settings = options(
        probe=probe, up=up, riser=None if up == "AUTO" and not riser else riser, clearance=clearance, seed=seed
    )
    with kernel.work_folder() as folder:
        source = write_part(folder, part, solid, standard, entries.values())
        arguments = ["plan", *source, *settings, *(["--all"] if all else [])]
        planned = ask("Planning", folder, arguments, folder / "plan.json")
    with transaction(part, "CMM plan"):
        made = plans.add_plan(part, planned.decode(), solid, standard, entries, up, bool(all))
    warn(made, plans.notices(made))
    return made


def export(plan: DocumentObject, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write `plan` as `cmm export` does: a program, a point list or a set-up sheet. A plan out of date is refused."""
    plan, target = plans.checked(plan), output_path(path, plan)
    if change := plans.change_since(plan):
        raise InputError(f'"{plan.Label}" is out of date: {change}. Plan again before exporting.')
    with kernel.work_folder() as folder:
        deliver("Exporting", folder, ["export", write_plan(folder, plan), *options(format=format)], target)
    warn(plan, plans.notices(plan))


def simulate(
    plan: DocumentObject,
    path: str | os.PathLike[str],
    *,
    made: DocumentObject | str | os.PathLike[str] | None = None,
    noise: float = 0,
    seed: int = 0,
) -> None:
    """Write the readings that a machine would return on the nominal part, or on `made`: an object or a solid's file."""
    plan, target = plans.checked(plan), output_path(path, plan, made)
    with kernel.work_folder() as folder:
        if made is None or isinstance(made, (str, os.PathLike)):
            solid = None if made is None else file_path(made)
        else:
            solid = folder / "made.brep"
            solid.write_bytes(Solid(current_shape(part_of(made))).brep())
        arguments = ["simulate", write_plan(folder, plan), *options(made=solid, noise=noise, seed=seed)]
        deliver("Simulating", folder, arguments, target)
