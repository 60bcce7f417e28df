"""Writing models, plans and reports."""

import os
from collections.abc import Callable, Sequence
from importlib import import_module

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.brep import brep_text
from cmm_kernel.formats.files import PathLike, an_input, as_path, digest_of, write_bytes, write_text
from cmm_kernel.formats.meshes import mesh_writer
from cmm_kernel.formats.nearness import nearness_writer
from cmm_kernel.formats.plan import plan_json
from cmm_kernel.formats.skeleton import skeleton_writer
from cmm_kernel.formats.step import step_text
from cmm_kernel.formats.thickness import thickness_writer
from cmm_kernel.medial.axis import Skeleton
from cmm_kernel.medial.quads.mesh import QuadMesh
from cmm_kernel.modelling import Model
from cmm_kernel.nurbs.near.answers import Nearness
from cmm_kernel.planning.plan import Plan
from cmm_kernel.verification.lot import Lot
from cmm_kernel.verification.result import Result
from cmm_kernel.verification.walls.maps import Thickness

_SOLIDS = {".step": step_text, ".stp": step_text, ".brep": brep_text}

# By module and name, since some of their libraries are slow to import.
_REPORTS = {
    ".json": ("result", "lot_json"),
    ".html": ("pages.html", "html_report"),
    ".pdf": ("pages.pdf", "pdf_report"),
    ".csv": ("result_table", "csv_report"),
    ".xlsx": ("as9102", "as9102_workbook"),
    ".qif": ("qif.results", "qif_results"),
    ".dfq": ("dfq", "dfq_report"),
    ".ply": ("map_mesh", "map_ply"),
    ".record": ("record", "record_json"),
    ".txt": ("terminal", "lot_text"),
}


def save(
    value: Model | Nearness | Skeleton | QuadMesh | Thickness | Plan | Result | Lot | Sequence[Result],
    path: PathLike,
    *,
    units: str = "mm",
) -> None:
    """Write a plan as JSON; or a result, or several of one plan, as the report that the name's ending stands for.

    `units` is "mm" or "inch". JSON is always in millimetres. A model's solid is written as STEP or BREP,
    and the answer of `near` or `skeleton` as either or as JSON. A mesh is written as .inp, .vtu or .msh,
    and a thickness map as .json, .html, .pdf or .ply.
    """
    if isinstance(value, Model):
        if (suffix := as_path(path).suffix.lower()) not in _SOLIDS:
            raise InputError(f"{path}: a model's name must end in {listing(_SOLIDS, 'or')}.")
        write_text(path, _SOLIDS[suffix](value.wrapped))
        return
    if isinstance(value, Nearness):
        write_text(path, nearness_writer(path)(value))
        return
    if isinstance(value, Skeleton):
        write_text(path, skeleton_writer(path)(value))
        return
    if isinstance(value, QuadMesh):
        write_text(path, mesh_writer(path)(value))
        return
    if isinstance(value, Thickness):
        write_bytes(path, thickness_writer(path)(value, units))
        return
    if isinstance(value, Plan):
        write_text(path, plan_json(value))
        return
    runs = value.runs if isinstance(value, Lot) else value if isinstance(value, list | tuple) else [value]
    if strange := [run for run in runs if not isinstance(run, Result)]:
        raise InputError(f"only a model, a plan or a result can be saved, not {type(strange[0]).__name__}.")
    lot = Lot(tuple(run for run in runs if isinstance(run, Result)))
    # Readings and a plan have the endings of reports. A result knows them by their content.
    if os.path.isfile(as_path(path)) and digest_of(path) in {own.sha256 for run in lot.runs for own in run.sources}:
        raise an_input(path)
    write_bytes(path, report_writer(path)(lot, units))


def report_writer(path: PathLike) -> Callable[[Lot, str], bytes]:
    if (suffix := as_path(path).suffix.lower()) not in _REPORTS:
        raise InputError(f"{path}: a report's name must end in {listing(_REPORTS, 'or')}.")
    module, name = _REPORTS[suffix]

    def write(lot: Lot, units: str) -> bytes:
        made: str | bytes = getattr(import_module(f"cmm_kernel.formats.{module}"), name)(lot, units)
        return made.encode(errors="replace") if isinstance(made, str) else made

    return write
