"""The medial axis of a solid, a plane face or points, from a file or as they are given."""

from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from OCP.TopAbs import TopAbs_FACE, TopAbs_SOLID

from cmm_kernel.errors import InputError, located
from cmm_kernel.formats.files import is_path
from cmm_kernel.formats.solids import holds_geometry, read_geometry
from cmm_kernel.formats.tables.hints import NO_HINTS, Columns, Hints
from cmm_kernel.geometry.vectors import as_points
from cmm_kernel.medial.axis import Skeleton
from cmm_kernel.part.model import Part
from cmm_kernel.part.shape import Shape, unwrapped
from cmm_kernel.part.topology import children
from cmm_kernel.progress import Progress, portion, silent


def skeleton(
    source: Any,
    *,
    sheets: bool = True,
    scan_unit: str | None = None,
    sheet: str | None = None,
    columns: Columns | None = None,
    decimal: str | None = None,
    progress: Progress = silent,
) -> Skeleton:
    """Return the medial axis: its junctions, free ends and seams, and in three dimensions its `sheets`.

    `source` is a file ("block.step", "block.step:Face3", "scan.ply"), a `Part`, a CadQuery solid or plane face, either
    of those with a name as in `(part, "Face3")`, or points of shape (n, 3) or (n, 2).
    """
    # Imported late, since no other call needs their libraries.
    from cmm_kernel.api.near_inputs import file_and_names
    from cmm_kernel.formats.point_files import read_point_file
    from cmm_kernel.medial.clouds import cloud_axis

    names: list[str] = []
    if isinstance(source, tuple) and len(source) == 2 and isinstance(source[1], str):
        source, names = source[0], source[1].split(",")
    if is_path(source):
        source, own = file_and_names(source)
        names += own
    place = source if is_path(source) else None
    is_cloud = not holds_geometry(place) if place is not None else isinstance(source, np.ndarray | list | tuple)
    if is_cloud and names:
        raise InputError(f"{names[0]} cannot be chosen from points, which have no faces.")
    if (hints := Hints.stated(scan_unit, sheet, columns, decimal)) != NO_HINTS and not (is_cloud and place):
        raise InputError("a scan's unit, sheet, columns and decimal mark are only for a file of points.")
    notes: tuple[str, ...] = ()
    if place is not None and is_cloud:
        readings = read_point_file(place, hints=hints, progress=portion(progress, 0, 0.1))
        source, notes = readings.points, tuple(readings.notes)
    elif place is not None:
        source = read_geometry(place)
    with nullcontext() if place is None else located(place):
        rest = portion(progress, 0.1, 1)
        found = cloud_axis(_in_space(source), sheets, rest) if is_cloud else _of_shape(source, names, sheets, rest)
    return replace(found, warnings=(*notes, *found.warnings))


def _in_space(points: Any) -> Any:
    if len(points) and np.shape(points[0]) == (2,):
        points = [(*row, 0) for row in points]
    return as_points(points)


def _of_shape(source: Any, names: list[str], sheets: bool, progress: Progress) -> Skeleton:
    from cmm_kernel.medial.faces import face_axis
    from cmm_kernel.medial.solids import solid_axis
    from cmm_kernel.part.near_members import element_named

    whole = source.shape.source if isinstance(source, Part) else unwrapped(source)
    faces = children(whole, TopAbs_FACE)
    if names:
        if len(names) > 1 or not names[0].strip().lower().startswith("face"):
            raise InputError(f'a skeleton is found for one face at a time, such as Face3, not for "{",".join(names)}".')
        return face_axis(faces[element_named(names[0], {"Face": faces})[1]], whole)
    if len(faces) == 1 and not children(whole, TopAbs_SOLID):
        return face_axis(faces[0], whole)
    return solid_axis(source.shape if isinstance(source, Part) else Shape(whole), sheets, progress)
