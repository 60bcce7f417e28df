"""The medial axis as a macro call."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Sequence

import FreeCAD

from freecad_cmm import kernel
from freecad_cmm.arguments import options, table_options, text
from freecad_cmm.distances import write_placed
from freecad_cmm.errors import InputError
from freecad_cmm.objects.inspection import file_stem
from freecad_cmm.objects.parts import is_alive, part_of
from freecad_cmm.objects.skeletons import add_skeleton
from freecad_cmm.objects.stored import DocumentObject, transaction


def skeleton(
    source: Any,
    face: str | None = None,
    *,
    sheets: bool = True,
    scan_unit: str | None = None,
    sheet: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    decimal: str | None = None,
) -> DocumentObject:
    """Find the medial axis of a solid, of one of its plane faces, of a Points object or of a file of points.

    Objects are taken where they stand in the document. The answer's `Shape` holds the nodes and seams.
    """
    import Part

    is_file = isinstance(source, (str, os.PathLike))
    part = None if is_file or is_cloud(source) else part_of(source)
    with kernel.work_folder() as folder:
        if is_file:
            name, title = os.path.abspath(source), Path(source).stem
        elif part is None:
            name, title = _write_points(folder, source), source.Label
        else:
            name, title = write_placed(folder, [part])[part], part.Label
        if face is not None:
            name, title = f"{name}:{text(face, 'the name of a face')}", f"{face} of {title}"
        (output := folder / "out" / "found.brep").parent.mkdir()
        arguments = [
            "skeleton",
            "--json",
            *options(output=output),
            *table_options(scan_unit, sheet, columns, decimal),
            *["--no-sheets"] * (not sheets),
        ]
        try:
            found = kernel.run("Finding the medial axis", folder, [*arguments, "--", name]).decode()
        except InputError as error:
            raise InputError(str(error).replace(".brep", "")) from None
        shape = Part.Shape()
        shape.importBrepFromString(output.read_text())
    document = FreeCAD.ActiveDocument or FreeCAD.newDocument() if is_file else source.Document
    with transaction(document, "CMM skeleton"):
        if part is None:  # points have no shape for the drawing to belong to
            part = document.addObject("Part::Feature", "Seams")
            part.Label, part.Shape = f"Seams of {title}", shape
        made = add_skeleton(part, title, found, shape)
    for warning in made.Warnings:
        FreeCAD.Console.PrintWarning(f"{made.Label}: {warning}\n")
    return made


def is_cloud(obj: Any) -> bool:
    return is_alive(obj) and bool(obj.isDerivedFrom("Points::Feature"))


def _write_points(folder: Path, cloud: DocumentObject) -> str:
    outer, name = cloud.getGlobalPlacement().multiply(cloud.Placement.inverse()), f"{file_stem(cloud)}.xyz"
    (folder / name).write_text("".join("{} {} {}\n".format(*outer.multVec(point)) for point in cloud.Points.Points))
    return name
