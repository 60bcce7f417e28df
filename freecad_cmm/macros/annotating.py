"""Putting datums, tolerances, sizes and attributes on a part."""

from __future__ import annotations

import json
import os
from dataclasses import replace
from typing import Any, Sequence

import FreeCAD

from freecad_cmm import kernel
from freecad_cmm.arguments import file_path, options, plain, text
from freecad_cmm.errors import InputError
from freecad_cmm.macros.asking import ask, warn, write_part
from freecad_cmm.objects import callouts, imported, inspection
from freecad_cmm.objects.parts import current_shape, part_of
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject, transaction
from freecad_cmm.spec import Entry


def load(path: str | os.PathLike[str], document: Any = None) -> DocumentObject:
    """Import a STEP file's solid with its datums, tolerances and dimensions, and return the new part.

    It goes into `document`, or else the active one, or else a new one.
    """
    source = file_path(path)
    with kernel.work_folder() as folder:
        solid = folder / "solid.brep"
        shown = json.loads(ask("Reading", folder, ["show", str(source), "--json", *options(solid=solid)]))
        shape = imported.shape_in(solid, shown)
    document = document or FreeCAD.ActiveDocument or FreeCAD.newDocument()
    with transaction(document, "CMM import"):
        part = imported.add_part(document, shape, shown)
    warn(part, shown["problems"])
    return part


def datum(part: DocumentObject, feature: str | Sequence[str], letter: str) -> DocumentObject:
    """Make `feature` the datum `letter`."""
    return _annotate(part, feature, "datums", {"letter": text(letter, "a datum's letter").strip().upper()})


def tol_set(
    part: DocumentObject,
    feature: str | Sequence[str],
    type: str,
    width: float,
    direction: Sequence[float] | None = None,
    datums: Sequence[str] = (),
    *,
    modifier: str | None = None,
    name: str | None = None,
) -> DocumentObject:
    """Put a geometric tolerance on `feature`, or raise `InputError` with the reason if it makes no sense.

    `datums` are in order of precedence. With a `direction`, an axis is held between two planes with that normal.
    """
    fields = {"name": name, "type": type, "width": width, "datums": datums, "modifier": modifier}
    return _annotate(part, feature, "tolerances", {**fields, "direction": direction})


def size(
    part: DocumentObject, feature: str | Sequence[str], low: float, high: float, *, name: str | None = None
) -> DocumentObject:
    """Put limits on the diameter or the width of `feature`."""
    return _annotate(part, feature, "sizes", {"name": name, "limits": [low, high]})


def wall(
    part: DocumentObject,
    feature: str | Sequence[str] | None = None,
    *,
    min: float | None = None,
    max: float | None = None,
    name: str | None = None,
) -> DocumentObject:
    """Put limits on the wall behind `feature`, or on every wall if that is None. A scan is judged against them."""
    return _annotate(part, feature, "walls", {"name": name, "min": min, "max": max})


def attribute(part: DocumentObject, feature: str | Sequence[str] | None, name: str, value: object) -> DocumentObject:
    """Set a planning attribute on `feature`, or on the whole part if that is None.

    The names are points, pitch, margin, group, measuring_datum and safe_plane.
    """
    if name not in callouts.ATTRIBUTES:
        raise InputError(f'unknown attribute "{name}". Use one of {", ".join(callouts.ATTRIBUTES)}.')
    if value is None:
        raise InputError(f"{name} needs a value. To be rid of an attribute, delete its object.")
    return _annotate(part, feature, "attributes", {name: value})


def _annotate(part: DocumentObject, feature: Any, section: str, fields: dict[str, Any]) -> DocumentObject:
    part = part_of(part)
    solid = Solid(current_shape(part))
    faces = () if feature is None and section in ("attributes", "walls") else solid.face_names(feature)
    entry = Entry(section, faces, {key: plain(value) for key, value in fields.items()})
    fingerprints = solid.fingerprints(faces)
    context, replaced = callouts.context_of(part, solid, entry)
    standard = inspection.standard_of(part)
    with kernel.work_folder() as folder:
        source = write_part(folder, part, solid, standard, [*context, entry])
        shown = json.loads(ask(f"Checking the {section[:-1]}", folder, ["show", *source, "--json"]))
    if section in ("tolerances", "sizes", "walls"):
        # The kernel's own words: "squareness" has become "perpendicularity", and a missing name has been chosen.
        accepted = shown[section][-1]
        entry = replace(entry, fields={key: accepted.get(key, value) for key, value in entry.fields.items()})
    with transaction(part, f"CMM {section[:-1]}"):
        made = callouts.store(part, entry, fingerprints, replaced)
    warn(made, [problem for problem in shown["problems"] if f'"{entry.fields.get("name")}"' in problem])
    return made
