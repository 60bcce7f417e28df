"""The map of wall thickness as a macro call."""

from __future__ import annotations

import json
from typing import Any, Sequence

import FreeCAD

from freecad_cmm import kernel
from freecad_cmm.arguments import file_path, options, table_options
from freecad_cmm.errors import InputError
from freecad_cmm.objects.inspection import file_stem
from freecad_cmm.objects.parts import current_shape, part_of
from freecad_cmm.objects.stored import DocumentObject, transaction
from freecad_cmm.objects.walls import add_thickness


def thickness(
    body: Any,
    scan: Any = None,
    *,
    aligned: bool = False,
    scan_unit: str | None = None,
    sheet: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    decimal: str | None = None,
) -> DocumentObject:
    """Colour a solid by its wall thickness; or, given the file of a `scan`, by that of the part as it was made."""
    part, scans = part_of(body), [] if scan is None else [str(file_path(scan))]
    with kernel.work_folder() as folder:
        name, drawn = f"{file_stem(part)}.brep", folder / "map.ply"
        (folder / name).write_bytes(current_shape(part).exportBrepToString().encode())
        arguments = ["thickness", "--json", *options(output=drawn), *table_options(scan_unit, sheet, columns, decimal)]
        arguments += ["--aligned"] * bool(aligned)
        try:
            found = json.loads(kernel.run("Measuring the walls", folder, [*arguments, "--", name, *scans]))
        except InputError as error:
            raise InputError(str(error).replace(name, part.Label)) from None
        tiles = drawn.read_bytes()
    if found["min"] is None:
        raise InputError(f"{part.Label}: {found['warnings'][-1]}")
    with transaction(part, "CMM thickness"):
        made = add_thickness(part, found, tiles)
    for warning in made.Warnings:
        FreeCAD.Console.PrintWarning(f"{made.Label}: {warning}\n")
    return made
