"""Making a plan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cmm_kernel.api.inputs import as_machine, as_part
from cmm_kernel.formats.edits import parse_edits, read_edits
from cmm_kernel.formats.files import PathLike, as_path, is_path
from cmm_kernel.formats.solids import is_document, read_shape
from cmm_kernel.part.model import Part
from cmm_kernel.planning.plan import Fixture, Plan
from cmm_kernel.progress import Progress, silent


def plan(
    part: Part | PathLike,
    *,
    all: bool = False,
    probe: PathLike = "indexed",
    up: str = "+Z",
    riser: float | None = None,
    fixtures: Sequence[Any] = (),
    clearance: float = 2.0,
    seed: int = 0,
    machine: PathLike | None = None,
    edits: Sequence[Any] | Plan | PathLike = (),
    progress: Progress = silent,
) -> Plan:
    """Plan the inspection of the part's datums and toleranced features, or of `all` its faces.

    `probe` is a built-in name or a file. `up` is the part's axis that points away from the table, or "auto" for the
    fewest set-ups that measure everything. `riser` and `clearance` are in mm. `fixtures` are files or shapes in the
    part's coordinates. What cannot be reached is under the plan's `unreachable`, and what is doubtful under its
    `warnings`. A `machine` file gives the speeds, the travel, and the errors that the tolerances are checked against.
    `edits` add, move and delete points and add via points: a list of tables, a file of them, or an earlier plan.
    A part of a FreeCAD document also keeps the fixtures of its last plan there, and its edits unless others are given.
    """
    from cmm_kernel.formats.probe import read_probe
    from cmm_kernel.planning.brief import Brief
    from cmm_kernel.planning.planner import make_plan  # numba takes a second to import

    settings, held = as_machine(machine), fixtures if isinstance(fixtures, list | tuple) else [fixtures]
    model = as_part(part)
    brief = Brief(
        read_probe(probe),
        all,
        up,
        riser,
        clearance,
        seed,
        tuple(_fixture(source, count, model) for count, source in enumerate(held, 1)),
        settings.accuracy,
        settings.dynamics,
        settings.travel,
        edits.edits if isinstance(edits, Plan) else read_edits(edits) if is_path(edits) else parse_edits(edits),
    )
    if model.stored is None:
        return make_plan(model, brief, progress)
    from cmm_kernel.formats.documents.fixtures import with_kept_choices

    brief, notes = with_kept_choices(model.stored, brief)
    made = make_plan(model, brief, progress)
    return replace(made, warnings=(*made.warnings, *notes))


def _fixture(source: Any, count: int, part: Part) -> Fixture:
    if isinstance(source, Fixture):
        return source
    if is_path(source) and is_document(source):
        from cmm_kernel.formats.documents.fixtures import named_fixture

        return named_fixture(source, part.stored)
    if is_path(source):
        return Fixture(as_path(source).stem, read_shape(source))
    return Fixture(f"fixture {count}", as_part(source).shape)
