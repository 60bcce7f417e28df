"""What is made from a plan: programs and simulated readings."""

from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module
from typing import Any

from cmm_kernel.api.inputs import as_machine, as_part, as_plan
from cmm_kernel.errors import InputError, listing, located, unknown
from cmm_kernel.formats.files import PathLike, as_path, check_outputs, is_path, write_bytes, write_text
from cmm_kernel.formats.point_table import table_text
from cmm_kernel.geometry.vectors import Points
from cmm_kernel.planning.plan import Plan
from cmm_kernel.planning.stances import check_travel
from cmm_kernel.progress import Progress, silent
from cmm_kernel.verification.simulation import simulate_readings

# By module and name, so that planning does not wait for their imports.
PROGRAMS = {
    "dmis": ("dmis.program", "dmis_program"),
    "linuxcnc": ("gcode.linuxcnc", "linuxcnc_program"),
    "grbl": ("gcode.grbl", "grbl_program"),
    "qif": ("qif.plan", "qif_plan"),
    "csv": ("point_list", "point_list"),
    "html": ("pages.sheet", "html_sheet"),
    "pdf": ("pages.sheet", "pdf_sheet"),
}
PROGRAM_SUFFIXES = {".dmi": "dmis", ".dmis": "dmis", ".ngc": "linuxcnc", ".gcode": "grbl", ".nc": "grbl"}
PROGRAM_SUFFIXES |= {".grbl": "grbl", ".qif": "qif", ".csv": "csv", ".html": "html", ".pdf": "pdf"}


def export(
    plan: Plan | PathLike,
    path: PathLike,
    *,
    format: str | None = None,
    machine: PathLike | None = None,
    setup: int | None = None,
) -> None:
    """Write a program, "dmis" (.dmi), "linuxcnc" (.ngc) or "grbl" (.gcode, .nc); a "qif" plan; a "csv" point list; or
    a set-up sheet, "html" or "pdf".

    `machine` is a TOML file of the machine's own settings. With `setup`, counted from 1, only that one is written.
    """
    check_outputs([path], [plan, machine])
    (module, name), source, settings = PROGRAMS[_format(path, format)], as_plan(plan), as_machine(machine)
    writer = getattr(import_module(f"cmm_kernel.formats.{module}"), name)
    with located(plan) if is_path(plan) else nullcontext():
        check_travel(source, settings.travel, setup)
        made: str | bytes = writer(source, settings, as_path(path).stem, setup)
    write_bytes(path, made.encode(errors="replace") if isinstance(made, str) else made)


def qualify(
    plan: Plan | PathLike, path: PathLike, *, format: str | None = None, machine: PathLike | None = None
) -> None:
    """Write the program that qualifies each of the plan's tools on the `machine`'s reference sphere."""
    from cmm_kernel.formats.qualification import qualification_program

    check_outputs([path], [plan, machine])
    program = qualification_program(as_plan(plan), as_machine(machine), _format(path, format), as_path(path).stem)
    write_text(path, program)


def simulate(
    plan: Plan | PathLike,
    path: PathLike | None = None,
    *,
    made: Any = None,
    noise: float = 0.0,
    seed: int = 0,
    place: str | Sequence[float] | None = None,
    machine: PathLike | None = None,
    progress: Progress = silent,
) -> Points:
    """Return the ball centres, (n, 3), that a machine would read, and write them to `path` if that is given.

    `made` is the part as it was made, in the nominal part's coordinates: a file, a `Part` or a CadQuery shape.
    `noise` is a standard deviation in mm. `place` puts the part on the machine: "random", or x, y and z in mm and
    then, optionally, turns about them in degrees. Without it the readings are in the part's coordinates. A `machine`
    file adds errors within those that it states, and gives the readings its hand.
    """
    check_outputs([] if path is None else [path], [plan, made, machine])
    source, settings = as_plan(plan), as_machine(machine)
    shape = None if made is None else as_part(made).shape
    points = simulate_readings(source, shape, noise, settings.accuracy, seed, place, progress) * settings.signs
    if path is not None:
        write_text(path, table_text(points))
    return points


def _format(path: PathLike, format: str | None) -> str:
    if format is None and (format := PROGRAM_SUFFIXES.get(as_path(path).suffix.lower())) is None:
        raise InputError(f"{path}: the name must end in {listing(PROGRAM_SUFFIXES, 'or')}, unless a format is given.")
    if format not in PROGRAMS:
        raise unknown("format", format, PROGRAMS)
    return format
