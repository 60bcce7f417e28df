"""Judging a machine's readings, or a scan, and writing the report."""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import Sequence

from freecad_cmm import kernel
from freecad_cmm.arguments import file_path, options, table_options
from freecad_cmm.errors import InputError
from freecad_cmm.macros.asking import ask, deliver, output_path, warn, write_part, write_plan
from freecad_cmm.objects import callouts, inspection, plans, results
from freecad_cmm.objects.parts import current_shape, is_alive, part_of
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject, kind_of, transaction
from freecad_cmm.units import unit_name

_RECORD = "run.record"


def verify(
    plan: DocumentObject,
    path: str | os.PathLike[str],
    *,
    serial: str | None = None,
    scan_unit: str | None = None,
    sheet: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    decimal: str | None = None,
    compensated: bool = False,
    aligned: bool = False,
    align: str | None = None,
    tip_radius: float | None = None,
    filter: str | float | None = None,
    edge: float | None = None,
    far: float | None = None,
) -> DocumentObject:
    """Judge the machine's readings in `path`; or, given a part in place of a plan, a scan of it.

    The options are those of `cmm verify`. The result's `Verdict` is "pass", "fail" or "incomplete".
    """
    points = file_path(path)
    common = [*options(serial=serial), *table_options(scan_unit, sheet, columns, decimal)]
    common += ["--compensated"] * bool(compensated)
    settings = options(**{"tip-radius": tip_radius}, align=align, filter=filter, edge=edge, far=far)
    settings += ["--aligned"] * bool(aligned)
    if not is_alive(plan) or kind_of(plan):
        if settings:
            raise InputError("aligned, align, tip_radius, filter, edge and far go with a part and a scan, not a plan.")
        return judge(plan, points, points.name, common)
    part = part_of(plan)
    solid = Solid(current_shape(part))
    entries = callouts.entries_of(part, solid)
    with kernel.work_folder() as folder:
        brep, *stated = write_part(folder, part, solid, inspection.standard_of(part), entries.values())
        arguments = ["verify", brep, str(points), *stated, *common, *settings, "-o", "map.ply"]
        judged, tiles = ask("Verifying", folder, arguments, folder / _RECORD), (folder / "map.ply").read_bytes()
    with transaction(part, "CMM verify"):
        made = results.add_result_of_part(part, judged.decode(), tiles, points.name, solid, entries)
    warn(made, made.Warnings)
    return made


def judge(plan: DocumentObject, readings: Path, source: str, settings: Sequence[str] = ()) -> DocumentObject:
    """Verify `readings`, and record them as coming from `source`."""
    plan = plans.checked(plan)
    with kernel.work_folder() as folder:
        arguments = ["verify", write_plan(folder, plan), str(readings), *settings]
        judged = ask("Verifying", folder, arguments, folder / _RECORD)
    change = results.change_for(plan)
    with transaction(plan, "CMM verify"):
        made = results.add_result(plan, judged.decode(), source, change)
    warn(made, made.Warnings)
    return made


def report(result: DocumentObject, path: str | os.PathLike[str], *, units: str | None = None) -> None:
    """Write a result's report, of the kind that `path` ends in. The readings' file is not needed.

    `units` is "mm" or "inch"; by default, whichever is nearer to FreeCAD's unit.
    """
    result, target = results.checked(result), output_path(path, result)
    with suppress(OSError):
        sources = {source["sha256"] for source in results.content(result.Json).get("sources", ())}
        if target.is_file() and hashlib.sha256(target.read_bytes()).hexdigest() in sources:
            raise InputError(f"{target} holds the readings, which would be lost. Choose another name.")
    units = units or ("inch" if unit_name() in ("in", "ft") else "mm")
    change = "its part has been deleted" if result.Part is None else results.change_since(result)
    with kernel.work_folder() as folder:
        (folder / _RECORD).write_bytes(results.record_text(result, change).encode())
        deliver("Writing the report", folder, ["report", _RECORD, *options(units=units)], target)
