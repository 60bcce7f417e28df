"""Planning an inspection, editing its points, and writing its program or a simulated run."""

from __future__ import annotations

import os
from typing import Any, Sequence

from freecad_cmm import kernel
from freecad_cmm.arguments import file_path, options, plain, text
from freecad_cmm.errors import InputError
from freecad_cmm.macros.asking import ask, deliver, output_path, warn, write_plan
from freecad_cmm.macros.plan_request import Edit, ask_for_plan
from freecad_cmm.objects import plans
from freecad_cmm.objects.choices import Choices, choices_of, content, edits_of
from freecad_cmm.objects.fixtures import named
from freecad_cmm.objects.parts import current_shape, part_of
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject, belonging_to, kind_of, transaction

_ONLY_ADDED = ", so the new one is only added"
_REFUSALS = {
    "add": "the point cannot be added",
    "move": "the point cannot be moved",
    "delete": "the point cannot be deleted",
    "via": "the via point cannot be added",
}


def plan(
    part: DocumentObject,
    *,
    all: bool = False,
    probe: str | os.PathLike[str] = "indexed",
    up: str = "+Z",
    riser: float = 0,
    clearance: float = 2,
    seed: int = 0,
    standard: str | None = None,
    fixtures: Sequence[DocumentObject] | None = None,
    edits: Sequence[Edit] | None = None,
) -> DocumentObject:
    """Plan the inspection of `part`. A `standard`, "ASME" or "ISO", becomes the part's own from then on.

    `fixtures` are solids of the document. Where they or the `edits` are None, those of the part's last plan are kept.
    """
    part = part_of(part)
    last = belonging_to(part, "Plan")[-1:]
    if fixtures is None:
        held = choices_of(last[0]).fixtures if last else ()
    else:
        held = named(fixtures, part, Solid(current_shape(part)))
    is_file = isinstance(probe, os.PathLike) or not str(probe).isalnum()
    choices = Choices(
        all=bool(all),
        probe=str(file_path(probe) if is_file else probe),
        up=text(up, "up").strip().upper(),
        riser=plain(riser),
        clearance=plain(clearance),
        seed=plain(seed),
        fixtures=held,
    )
    return plan_with(part, choices, (edits_of(last[0]) if last else ()) if edits is None else edits, standard)


def replan(plan: DocumentObject) -> DocumentObject:
    """Return a new plan of the model as it is now, with the choices, fixtures and edits of `plan`."""
    return plan_with(plans.checked(plan).Part, choices_of(plan), edits_of(plan))


def edit(plan: DocumentObject, kind: str, at: Any, to: Any = None) -> DocumentObject:
    """Return a new plan with one more edit, or raise `InputError` with the reason why that cannot be honoured.

    "add", "move" and "delete" are of the point `at` a place. "via" leads the ball there, before the touch at `to`.
    """
    return revise(plans.checked(plan), edits_of(plan), [{"do": kind, "at": at, "to": to}])


def revise(plan: DocumentObject, kept: Sequence[Edit], new: Sequence[Edit], replacing: bool = False) -> DocumentObject:
    """Plan again with other edits, unless one of the `new` is refused. `replacing` deletes a plan with no result."""
    part = plans.checked(plan).Part
    planned = ask_for_plan(part, choices_of(plan), [*kept, *new], None)
    for entry in content(planned.text)["edits"][len(kept) :]:
        if refusal := entry.get("refused"):
            raise InputError(f"{_REFUSALS[entry['do']]}: {refusal.replace(_ONLY_ADDED, '')}.")
    with transaction(part, "CMM edit points"):
        if replacing and not any(kind_of(other) == "Result" for other in plan.InList):
            part.Document.removeObject(plan.Name)
        made = plans.add_plan(part, planned)
    warn(made, plans.notices(made))
    return made


def plan_with(
    part: DocumentObject, choices: Choices, edits: Sequence[Edit], standard: str | None = None
) -> DocumentObject:
    planned = ask_for_plan(part, choices, edits, standard)
    with transaction(part, "CMM plan"):
        made = plans.add_plan(part, planned)
    warn(made, plans.notices(made))
    return made


def grown(plan: DocumentObject, radius: float) -> tuple[list[Any], list[tuple[int, int, int]]]:
    """Return the corners and the triangles of the plan's part and fixtures, grown by a ball."""
    import Mesh  # it takes a while, and FreeCAD imports this package at every start

    with kernel.work_folder() as folder:
        arguments = ["grow", write_plan(folder, plans.checked(plan)), *options(radius=radius)]
        ask("Growing the model", folder, arguments, folder / "grown.stl")
        corners, triangles = Mesh.Mesh(str(folder / "grown.stl")).Topology
    return corners, triangles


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
