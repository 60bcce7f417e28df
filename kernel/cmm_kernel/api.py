"""The public calls. They take paths as well as values."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any, cast

from numpy.typing import ArrayLike

from cmm_kernel.errors import InputError, listing, located, unknown
from cmm_kernel.formats.dmis.program import dmis_program
from cmm_kernel.formats.files import PathLike, as_path, is_path, write_text
from cmm_kernel.formats.linuxcnc import linuxcnc_program
from cmm_kernel.formats.machine import Machine, read_machine
from cmm_kernel.formats.plan import read_plan, write_plan
from cmm_kernel.formats.point_list import point_list
from cmm_kernel.formats.point_table import table_text
from cmm_kernel.formats.readings import read_any, read_readings
from cmm_kernel.formats.result import result_json
from cmm_kernel.formats.solids import read_shape
from cmm_kernel.formats.spec import read_spec
from cmm_kernel.formats.terminal import result_text
from cmm_kernel.geometry.vectors import Points, as_points
from cmm_kernel.part.model import Part
from cmm_kernel.planning.plan import Plan
from cmm_kernel.planning.probes import built_in
from cmm_kernel.progress import Progress, silent
from cmm_kernel.verification.readings import Readings
from cmm_kernel.verification.result import Result
from cmm_kernel.verification.simulation import simulate_readings
from cmm_kernel.verification.verifier import verify_readings

PROGRAMS: dict[str, Callable[[Plan, Machine, str], str]] = {
    "dmis": dmis_program,
    "linuxcnc": linuxcnc_program,
    "csv": lambda plan, machine, name: point_list(plan),
}
PROGRAM_SUFFIXES = {".dmi": "dmis", ".dmis": "dmis", ".ngc": "linuxcnc", ".csv": "csv"}
REPORTS: dict[str, Callable[[Result], str]] = {".json": result_json, ".txt": result_text}


def load(path: PathLike, spec: PathLike | None = None) -> Part:
    """Read a STEP or BREP file, in millimetres whatever its unit, with the datums and tolerances of a TOML `spec`."""
    part = Part(read_shape(path, has_spec=spec is not None), name=as_path(path).stem)
    return part if spec is None else read_spec(part, spec)


def plan(
    part: Part | PathLike,
    *,
    all: bool = False,
    probe: str = "indexed",
    up: str = "+Z",
    riser: float = 0.0,
    clearance: float = 2.0,
    seed: int = 0,
    progress: Progress = silent,
) -> Plan:
    """Plan the inspection of the part's datums and toleranced features, or of `all` its faces.

    `up` is the part's axis that points away from the table. `riser` and `clearance` are in mm. What cannot be
    reached is under the plan's `unreachable`, and what is doubtful under its `warnings`.
    """
    from cmm_kernel.planning.planner import make_plan  # numba takes a second to import

    source = _part(part)
    return make_plan(
        source, built_in(probe), everything=all, up=up, riser=riser, clearance=clearance, seed=seed, progress=progress
    )


def export(
    plan: Plan | PathLike, path: PathLike, *, format: str | None = None, machine: PathLike | None = None
) -> None:
    """Write the machine's program: "dmis" (.dmi), "linuxcnc" (.ngc) or a "csv" point list.

    `machine` is a TOML file of the machine's own settings.
    """
    if format is None and (format := PROGRAM_SUFFIXES.get(as_path(path).suffix.lower())) is None:
        raise InputError(f"{path}: the name must end in {listing(PROGRAM_SUFFIXES, 'or')}, unless a format is given.")
    if format not in PROGRAMS:
        raise unknown("format", format, PROGRAMS)
    source, settings = _plan(plan), Machine() if machine is None else read_machine(machine)
    with located(plan) if is_path(plan) else nullcontext():
        program = PROGRAMS[format](source, settings, as_path(path).stem)
    write_text(path, program)


def simulate(
    plan: Plan | PathLike,
    path: PathLike | None = None,
    *,
    made: Any = None,
    noise: float = 0.0,
    seed: int = 0,
    place: str | Sequence[float] | None = None,
    progress: Progress = silent,
) -> Points:
    """Return the ball centres, (n, 3), that a machine would read, and write them to `path` if that is given.

    `made` is the part as it was made, in the nominal part's coordinates: a file, a `Part` or a CadQuery shape.
    `noise` is a standard deviation in mm. `place` puts the part on the machine: "random", or x, y and z in mm and
    then, optionally, turns about them in degrees. Without it the readings are in the part's coordinates.
    """
    source = _plan(plan)
    if made is not None:
        made = _part(made).shape
    points = simulate_readings(source, made, noise, seed, place, progress)
    if path is not None:
        write_text(path, table_text(points))
    return points


def verify(plan: Plan | PathLike, points: PathLike | ArrayLike) -> Result:
    """Judge one run: ball centres, (n, 3), in any frame, or a table of them, DMIS output or a LinuxCNC probe log."""
    source = _plan(plan)
    return verify_readings(
        source,
        read_readings(points, source) if is_path(points) else Readings(as_points(cast(ArrayLike, points)), "the table"),
    )


def read_points(path: PathLike) -> Points:
    """Return the points of a table or of DMIS output, (n, 3) in mm."""
    return read_any(path).points


def save(value: Plan | Result, path: PathLike) -> None:
    """Write a plan as JSON, or a result as a report: .json or .txt."""
    if isinstance(value, Plan):
        write_plan(value, path)
    elif isinstance(value, Result):
        write_text(path, report_writer(path)(value))
    else:
        raise InputError(f"only a plan or a result can be saved, not {type(value).__name__}.")


def report_writer(path: PathLike) -> Callable[[Result], str]:
    if (suffix := as_path(path).suffix.lower()) not in REPORTS:
        raise InputError(f"{path}: a report's name must end in {listing(REPORTS, 'or')}.")
    return REPORTS[suffix]


def _part(source: Any) -> Part:
    return source if isinstance(source, Part) else load(source) if is_path(source) else Part(source)


def _plan(plan: Plan | PathLike) -> Plan:
    if isinstance(plan, Part):
        raise InputError("a plan is needed here, not a part; make one with plan(part).")
    return plan if isinstance(plan, Plan) else read_plan(plan)
