"""Parts, plans, machines and points, from files or as they are given."""

import warnings
from typing import Any

from cmm_kernel.errors import InputError
from cmm_kernel.formats.files import PathLike, is_path
from cmm_kernel.formats.machine import Machine, read_machine
from cmm_kernel.formats.plan import read_plan
from cmm_kernel.formats.readings import read_any
from cmm_kernel.formats.solids import read_part
from cmm_kernel.formats.spec import read_spec
from cmm_kernel.formats.tables.hints import Columns
from cmm_kernel.geometry.vectors import Points
from cmm_kernel.part.model import Part
from cmm_kernel.planning.plan import Plan


def load(path: PathLike, spec: PathLike | None = None) -> Part:
    """Read STEP, BREP or a FreeCAD document, in millimetres, with the datums and tolerances of a TOML `spec`.

    Without a spec, the file's own are used. "model.FCStd:Body" is one of a document's parts.
    """
    part = read_part(path, annotated=spec is None)
    return part if spec is None else read_spec(part, spec)


def read_points(
    path: PathLike,
    *,
    scan_unit: str | None = None,
    sheet: str | None = None,
    columns: Columns | None = None,
    decimal: str | None = None,
) -> Points:
    """Return the points of a scan, a table or a machine's output, (n, 3) in mm. A warning counts any that are left out.

    `scan_unit` is "mm", "cm", "m", "um" or "in", for a file that states none. By default it is mm, and m for E57.
    `sheet`, `columns` and `decimal` ("point" or "comma") settle what a table leaves open.
    """
    readings = read_any(path, scan_unit, sheet=sheet, columns=columns, decimal=decimal)
    for note in readings.notes:
        warnings.warn(note, stacklevel=2)
    return readings.points


def as_part(source: Any) -> Part:
    return source if isinstance(source, Part) else load(source) if is_path(source) else Part(source)


def as_plan(plan: Plan | PathLike) -> Plan:
    if isinstance(plan, Part):
        raise InputError("a plan is needed here, not a part; make one with plan(part).")
    return plan if isinstance(plan, Plan) else read_plan(plan)


def as_machine(machine: PathLike | None) -> Machine:
    return Machine() if machine is None else read_machine(machine)
