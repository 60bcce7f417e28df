"""Judging runs, of a plan or of another program."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cmm_kernel.api.inputs import as_machine, as_part, load
from cmm_kernel.errors import InputError
from cmm_kernel.formats.brep import brep_text
from cmm_kernel.formats.files import PathLike, as_path, digest_of, is_path
from cmm_kernel.formats.json_text import json_text
from cmm_kernel.formats.plan import is_plan, plan_json, read_plan
from cmm_kernel.formats.readings import read_readings
from cmm_kernel.formats.spec import read_spec, spec_tables
from cmm_kernel.formats.tables.hints import NO_HINTS, Columns, Hints
from cmm_kernel.geometry.vectors import as_points
from cmm_kernel.part.annotations import distance, switch, whole_number
from cmm_kernel.part.model import Part
from cmm_kernel.planning.plan import Plan
from cmm_kernel.progress import Progress, portion, silent
from cmm_kernel.verification.conditions import Conditions, alignment_named
from cmm_kernel.verification.matching import matched
from cmm_kernel.verification.readings import Readings
from cmm_kernel.verification.result import Identity, Result, Source
from cmm_kernel.verification.scans.settings import Settings
from cmm_kernel.verification.temperature import Temperature


def verify(
    plan: Plan | Part | PathLike,
    points: PathLike | ArrayLike,
    *,
    spec: PathLike | None = None,
    features: Sequence[str] | None = None,
    aligned: bool = False,
    tip_radius: float = 0.0,
    filter: float | str = "auto",
    edge: float | None = None,
    far: float | None = None,
    align: str = "datums",
    machine: PathLike | None = None,
    qualification: PathLike | None = None,
    temperature: float | None = None,
    expansion: float | str | None = None,
    guard_bands: bool = False,
    discard: Sequence[int] = (),
    seed: int = 0,
    part_number: str = "",
    revision: str = "",
    serial: str = "",
    operator: str = "",
    scan_unit: str | None = None,
    sheet: str | None = None,
    columns: Columns | None = None,
    decimal: str | None = None,
    compensated: bool = False,
    progress: Progress = silent,
) -> Result:
    """Judge one run. The options are those of `cmm verify`.

    With a plan, `points` are its ball centres, (n, 3), in any frame, or a file of them; or, if
    `compensated`, its surface points. With a part, they are
    another program's surface points, and `features` or the file's own column says which feature each is on.
    Without those they are a scan, which `filter`, `edge` and `far` apply to.
    """
    from cmm_kernel.verification.scans.scanning import FEWEST_IN_A_SCAN, is_scan, verify_scan
    from cmm_kernel.verification.verifier import verify_located  # numba takes a second to import

    inspection = Inspection.of(plan, spec)
    source, settings = inspection.subject, as_machine(machine)
    if not isinstance(discard, list | tuple | range):
        raise InputError(f"discard must be a list of readings' numbers, not {discard!r}.")
    conditions = Conditions(
        alignment_named(align),
        settings.accuracy or (source.accuracy if isinstance(source, Plan) else None),
        switch(guard_bands, "guard_bands"),
        Temperature.stated(temperature, expansion),
        tuple(whole_number(number, "a reading to discard", 1, 10**9) for number in discard),
        whole_number(seed, "the seed", 0, 2**53),
    )
    filtering = Settings.stated(filter, edge, far)
    hints = Hints.stated(scan_unit, sheet, columns, decimal)
    readings = _readings(points, features, source, hints, portion(progress, 0, 0.2))
    if switch(compensated, "compensated"):
        readings = _on_the_surface(readings, source)
    scanned = isinstance(source, Part) and is_scan(source, readings, switch(aligned, "aligned"))
    if (filtering.need_a_scan or conditions.align == "skeleton") and not scanned:
        what = "filter, edge and far go" if filtering.need_a_scan else "the skeleton alignment goes"
        raise InputError(
            f"{readings.source}: {what} with a scan: {FEWEST_IN_A_SCAN} points or more, with no plan and no labels."
        )
    if isinstance(source, Plan):
        if aligned or tip_radius or features is not None:
            raise InputError("a plan knows its own touches and tips; aligned, tip radius and features go with a part.")
        tips = None
        if qualification is not None:
            from cmm_kernel.formats.qualification import read_tips

            tips = read_tips(qualification, source, settings, hints)
        located = matched(source, readings, left_handed=settings.left_handed, tips=tips)
        result = verify_located(source, readings, located, conditions)
    else:
        from cmm_kernel.verification.registration import registered

        if qualification is not None:
            raise InputError("a qualification is of a plan's tools; with a part, give the tip radius.")
        radius = distance(tip_radius, "the tip radius", 0, 50)
        taken: dict[str, Any] = {"aligned": aligned, "tip_radius": radius, "left_handed": settings.left_handed}
        if conditions.align == "skeleton":
            from cmm_kernel.verification.skeletons.verifying import verify_by_skeleton

            taken["progress"] = portion(progress, 0.2, 1)
            result = verify_by_skeleton(source, readings, conditions, filtering, **taken)
        elif scanned:
            result = verify_scan(source, readings, conditions, filtering, progress=portion(progress, 0.2, 1), **taken)
        else:
            result = verify_located(source, readings, registered(source, readings, **taken), conditions)

    own = (
        _of_file("readings", points)
        if is_path(points)
        else _of_data("readings", readings.source, np.ascontiguousarray(readings.points).data)
    )
    files = [_of_file(role, path) for role, path in (("machine", machine), ("qualification", qualification)) if path]
    identity = Identity(*("" if text is None else str(text) for text in (part_number, revision, serial, operator)))
    return replace(result, sources=(*inspection.sources, own, *files), identity=identity)


@dataclass(frozen=True, eq=False)
class Inspection:
    """A plan or a part with the hashes of what it came from. Several runs can share one."""

    subject: Plan | Part
    sources: list[Source]

    @staticmethod
    def of(given: Any, spec: PathLike | None) -> "Inspection":
        if isinstance(given, Inspection):
            return given
        if isinstance(given, Plan) or (is_path(given) and is_plan(given)):
            if spec is not None:
                raise InputError(f"{spec}: a plan carries its own spec, so it takes no other.")
            if isinstance(given, Plan):
                return Inspection(given, [_of_data("plan", given.part.name, plan_json(given).encode())])
            return Inspection(read_plan(given), [_of_file("plan", given)])
        specs = [] if spec is None else [_of_file("spec", spec)]
        if is_path(given):
            return Inspection(load(given, spec), [_of_file("part", given), *specs])
        part = as_part(given)
        own = _of_data("part", part.name, (brep_text(part.shape.source) + json_text(spec_tables(part))).encode())
        return Inspection(part if spec is None else read_spec(part, spec), [own, *specs])


def _readings(
    points: Any, features: Sequence[str] | None, source: Plan | Part, hints: Hints, progress: Progress
) -> Readings:
    from cmm_kernel.formats.point_files import read_point_file

    if hints != NO_HINTS and not is_path(points):
        raise InputError("a unit, sheet, columns and decimal mark go with a file; other points are in millimetres.")
    if is_path(points) and isinstance(source, Plan):
        found = read_readings(points, source, hints)
    elif is_path(points):
        found = read_point_file(points, hints=hints, progress=progress)
    else:
        found = Readings(as_points(points), "the table")
    if features is None:
        return found
    if isinstance(features, str) or not hasattr(features, "__len__") or len(features) != len(found.points):
        raise InputError(f"features must give a name for each of the {len(found.points)} points.")
    return replace(found, features=tuple(map(str, features)))


def _on_the_surface(readings: Readings, source: Plan | Part) -> Readings:
    if not isinstance(source, Plan):
        raise InputError(
            "compensated goes with a plan; with a part, points are on the surface unless a tip radius is given."
        )
    if readings.compensated is not None and not readings.compensated.all():
        raise InputError(f"{readings.source} says itself that it holds ball centres, so leave out --compensated.")
    return replace(readings, compensated=np.ones(len(readings.points), bool))


def _of_file(role: str, path: PathLike) -> Source:
    return Source(role, as_path(path).name, digest_of(path))


def _of_data(role: str, name: str, data: bytes | memoryview) -> Source:
    return Source(role, name, hashlib.sha256(data).hexdigest())
