"""Judging a machine's readings, or a scan."""

from __future__ import annotations

import os
from pathlib import Path

from freecad_cmm import kernel
from freecad_cmm.arguments import file_path, options
from freecad_cmm.errors import InputError
from freecad_cmm.macros.asking import ask, warn, write_part, write_plan
from freecad_cmm.objects import callouts, inspection, plans, results
from freecad_cmm.objects.parts import current_shape, is_alive, part_of
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject, kind_of, transaction


def verify(
    plan: DocumentObject,
    path: str | os.PathLike[str],
    *,
    aligned: bool = False,
    align: str | None = None,
    scan_unit: str | None = None,
    filter: str | float | None = None,
    edge: float | None = None,
    far: float | None = None,
) -> DocumentObject:
    """Judge the machine's readings in `path`; or, given a part in place of a plan, a scan of it.

    The options are those of `cmm verify` for a scan. The result's `Verdict` is "pass", "fail" or "incomplete".
    """
    points = file_path(path)
    settings = options(**{"scan-unit": scan_unit}, align=align, filter=filter, edge=edge, far=far)
    settings += ["--aligned"] * bool(aligned)
    if not is_alive(plan) or kind_of(plan):
        if settings:
            raise InputError("aligned, align, scan_unit, filter, edge and far go with a part and a scan, not a plan.")
        return judge(plan, points, points.name)
    part = part_of(plan)
    solid = Solid(current_shape(part))
    entries = callouts.entries_of(part, solid)
    with kernel.work_folder() as folder:
        brep, *stated = write_part(folder, part, solid, inspection.standard_of(part), entries.values())
        arguments = ["verify", brep, str(points), *stated, *settings, "-o", "map.ply"]
        judged, tiles = ask("Verifying", folder, arguments, folder / "result.json"), (folder / "map.ply").read_bytes()
    with transaction(part, "CMM verify"):
        made = results.add_result_of_part(part, judged.decode(), tiles, points.name, solid, entries)
    warn(made, made.Warnings)
    return made


def judge(plan: DocumentObject, readings: Path, source: str) -> DocumentObject:
    """Verify `readings`, and record them as coming from `source`."""
    plan = plans.checked(plan)
    with kernel.work_folder() as folder:
        judged = ask("Verifying", folder, ["verify", write_plan(folder, plan), str(readings)], folder / "result.json")
    change = plans.change_since(plan)
    with transaction(plan, "CMM verify"):
        made = results.add_result(plan, judged.decode(), source, change)
    warn(made, made.Warnings)
    return made
