"""Asking the kernel for a plan, with the probe, the fixtures and the edits that the user chose."""

from __future__ import annotations

import base64
import json
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any, Mapping, Sequence

from freecad_cmm import kernel
from freecad_cmm.arguments import options, plain
from freecad_cmm.errors import InputError
from freecad_cmm.macros.asking import ask, write_part
from freecad_cmm.objects import callouts, fixtures, inspection, plans
from freecad_cmm.objects.choices import Choices
from freecad_cmm.objects.parts import current_shape
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject

Edit = Mapping[str, Any]
_LONGEST_PROBE = 5 << 20  # bytes; the kernel refuses a file that is so long


def ask_for_plan(part: DocumentObject, choices: Choices, edits: Sequence[Edit], standard: str | None) -> plans.Planned:
    solid = Solid(current_shape(part))
    standard = inspection.standard_of(part) if standard is None else inspection.known_standard(standard)
    entries = callouts.entries_of(part, solid)
    riser = None if choices.up == "AUTO" and not choices.riser else choices.riser
    with kernel.work_folder() as folder:
        arguments = ["plan", *write_part(folder, part, solid, standard, entries.values()), *["--all"] * choices.all]
        probe, data, notes = _write_probe(folder, choices)
        arguments += options(probe=probe, up=choices.up, riser=riser, clearance=choices.clearance, seed=choices.seed)
        arguments += options(edits=_write_edits(folder, edits))
        held = []
        for number, fixture in enumerate(choices.fixtures):
            try:
                shape = fixture.shape(part, solid, recompute=True)
            except InputError as error:
                raise InputError(f"{error}. Mend that, or plan without it.") from None
            held.append(fixture.as_planned(part, shape))
            # The kernel names a fixture after its file.
            (folder / f"fixture{number}").mkdir()
            file = folder / f"fixture{number}" / f"{inspection.file_stem(fixture.object(part))}.brep"
            file.write_bytes(Solid(shape).brep())
            arguments += options(fixture=file)
        made = ask("Planning", folder, arguments, folder / "plan.json").decode()
    notes += fixtures.passed_over(part, solid, held)
    return plans.Planned(made, solid, standard, entries, replace(choices, probe_data=data, fixtures=tuple(held)), notes)


def _write_probe(folder: Path, choices: Choices) -> tuple[str, str, list[str]]:
    """Return the probe's argument, the copy of its file to keep, and what the user must be told."""
    path = Path(choices.probe)
    if not path.is_absolute() and not choices.probe_data:
        return choices.probe, "", []
    try:
        with path.open("rb") as file:
            return choices.probe, base64.b64encode(file.read(_LONGEST_PROBE)).decode(), []
    except OSError as error:
        if not choices.probe_data:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    (folder / "probe").mkdir()
    copy = folder / "probe" / PureWindowsPath(choices.probe).name  # which splits the paths of any system
    copy.write_bytes(base64.b64decode(choices.probe_data))
    return str(copy), choices.probe_data, [f"{choices.probe} cannot be read, so the document's copy of it was used."]


def _write_edits(folder: Path, edits: Sequence[Edit]) -> str:
    try:
        tables = [{key: plain(value) for key, value in entry.items()} for entry in edits]
        (folder / "edits.json").write_text(json.dumps({"format": "cmm-edits", "version": 1, "edits": tables}))
    except (TypeError, AttributeError):
        raise InputError('the edits must be a list, such as [{"do": "add", "at": (10, 5, 20)}].') from None
    return "edits.json"
