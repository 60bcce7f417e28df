"""The wall thickness of a model, or of a scan of it."""

from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cmm_kernel.api.verifying import verify
from cmm_kernel.errors import InputError, located
from cmm_kernel.formats.files import PathLike, is_path
from cmm_kernel.formats.solids import holds_geometry, read_part
from cmm_kernel.formats.tables.hints import NO_HINTS, Columns, Hints
from cmm_kernel.geometry.vectors import as_points
from cmm_kernel.part import attach
from cmm_kernel.part.model import Part
from cmm_kernel.progress import Progress, portion, silent
from cmm_kernel.verification.walls.maps import Thickness

_NO_WALL = "no wall was found: no ball in the material touches two opposed faces"


def thickness(
    part: Any,
    scan: PathLike | ArrayLike | None = None,
    *,
    aligned: bool = False,
    scan_unit: str | None = None,
    sheet: str | None = None,
    columns: Columns | None = None,
    decimal: str | None = None,
    filter: float | str = "auto",
    edge: float | None = None,
    far: float | None = None,
    progress: Progress = silent,
) -> Thickness:
    """Return the wall all over a part: its `min` and `max`, and the `values` at its `places`.

    `part` is a file, a `Part` or a CadQuery solid. With a `scan` of it, the walls are those of the part as it was made,
    and the options are those of `verify`. `part` may also be a scan alone, as a file or as points of shape (n, 3).
    """
    from cmm_kernel.verification.scans.scanning import FEWEST_IN_A_SCAN  # numba takes a second to import
    from cmm_kernel.verification.walls.nominal import Walls

    table: dict[str, Any] = {"scan_unit": scan_unit, "sheet": sheet, "columns": columns, "decimal": decimal}
    fitting = (aligned, filter, edge, far) != (False, "auto", None, None)
    if not holds_geometry(part) if is_path(part) else isinstance(part, np.ndarray | list | tuple):
        if scan is not None:
            raise InputError(
                f"{part if is_path(part) else 'the part'}: this is no solid. Give the model and then the scan."
            )
        if fitting:
            raise InputError("aligned, filter, edge and far go with a model and a scan of it.")
        return _of_scan_alone(part, Hints.stated(**table), progress)
    model = read_part(part, annotated=False) if is_path(part) else part if isinstance(part, Part) else Part(part)
    if scan is None:
        if fitting or Hints.stated(**table) != NO_HINTS:
            raise InputError("aligned, the options of a file of points, filter, edge and far go with a scan.")
        progress(0.0, "Measuring the walls")
        with located(part) if is_path(part) else nullcontext():
            found = Walls(model.shape).mapped()
        warnings = (*model.shape.warnings, *[f"{_NO_WALL}."] * (not found.extremes))
        return Thickness(**vars(found), model=model, warnings=warnings)

    # Any limit will do, since only the map is kept.
    bare = attach.wall(Part(model.shape, name=model.name), None, min=1.0)
    result = verify(bare, scan, aligned=aligned, **table, filter=filter, edge=edge, far=far, progress=progress)
    reason = result.characteristics[0].reason
    if result.scan is None:
        raise InputError(f"{result.readings}: walls need a scan: {FEWEST_IN_A_SCAN} points or more, with no labels.")
    if result.thickness is None:
        raise InputError(f"{result.readings}: {reason}.")
    if not reason and (seen := result.thickness.seen or 0.0) < 1:
        reason = f"only {int(100 * seen)}% of the walls was seen from both sides"
    warnings = (*result.warnings, *[f"{reason}."] * bool(reason))
    return Thickness(**vars(result.thickness), model=model, readings=result.readings, warnings=warnings)


def _of_scan_alone(scan: Any, hints: Hints, progress: Progress) -> Thickness:
    from cmm_kernel.formats.point_files import read_point_file
    from cmm_kernel.verification.walls.unmodelled import unmodelled_walls

    if is_path(scan):
        readings = read_point_file(scan, hints=hints, progress=portion(progress, 0, 0.1))
        name, points, notes = str(scan), readings.points, tuple(readings.notes)
    elif hints != NO_HINTS:
        raise InputError("a scan's unit, sheet, columns and decimal mark are only for a file of points.")
    else:
        name, points, notes = "the points", as_points(scan), ()
    with located(name):
        found = unmodelled_walls(points, portion(progress, 0.1, 1))
    return replace(found, readings=name, warnings=(*notes, *found.warnings, *[f"{_NO_WALL}."] * (not found.extremes)))
