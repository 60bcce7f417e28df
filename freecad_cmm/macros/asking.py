"""Handing a part or a plan to the kernel, and its answer to the user."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Iterable, Sequence

import FreeCAD

from freecad_cmm import kernel, spec
from freecad_cmm.arguments import file_path
from freecad_cmm.errors import InputError
from freecad_cmm.objects import inspection
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.portable.annotations import followings
from freecad_cmm.spec import Entry


def ask(title: str, folder: Path, arguments: Sequence[str], output: Path | None = None) -> bytes:
    try:
        return kernel.run(title, folder, arguments, output)
    except InputError as error:
        message = str(error).replace(f"{folder / 'out'}{os.sep}", "").replace(f"{folder}{os.sep}", "")
        raise InputError(spec.reason(message)) from None


def deliver(title: str, folder: Path, arguments: Sequence[str], target: Path) -> None:
    """Put the kernel's output at `target` whole, or not at all: half a program would stop the probe in the part."""
    (folder / "out").mkdir()
    content = ask(title, folder, arguments, folder / "out" / target.name)
    draft = target.parent / f".{folder.name}"
    try:
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        if os.path.exists(draft):
            draft.unlink()
        raise InputError(f"{target} cannot be written: {error.strerror}.") from None


def warn(about: DocumentObject, warnings: Iterable[str]) -> None:
    for warning in warnings:
        FreeCAD.Console.PrintWarning(f"{about.Label}: {warning}\n")


def write_part(folder: Path, part: DocumentObject, solid: Solid, standard: str, entries: Iterable[Entry]) -> list[str]:
    """Write the solid and its spec, and return the arguments that name them."""
    brep = folder / f"{inspection.file_stem(part)}.brep"
    brep.write_bytes(solid.brep())
    notes = [*inspection.notes_of(part), *followings(part, solid)]
    (folder / spec.FILE).write_bytes(spec.spec_text(standard, list(entries), notes).encode())
    return [str(brep), "--spec", spec.FILE]


def write_plan(folder: Path, plan: DocumentObject) -> str:
    (folder / "plan.json").write_bytes(plan.Json.encode())
    return "plan.json"


def output_path(path: object, plan: DocumentObject, made: object = None) -> Path:
    target = file_path(path)
    for source in (plan.Document.FileName, made):
        if isinstance(source, (str, os.PathLike)) and os.path.realpath(source) == os.path.realpath(target):
            raise InputError(f"{target} is one of the inputs, and would be lost. Choose another name.")
    return target
