"""Putting datums, tolerances, dimensions and attributes on a part."""

from __future__ import annotations

import json
import os
from dataclasses import replace
from typing import Any, Mapping, Sequence

import FreeCAD

from freecad_cmm import kernel, spec
from freecad_cmm.arguments import file_path, options, plain, text
from freecad_cmm.errors import InputError
from freecad_cmm.macros.asking import ask, warn, write_part
from freecad_cmm.objects import callouts, imported, inspection, revising
from freecad_cmm.objects.parts import current_shape, part_of
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject, transaction
from freecad_cmm.spec import Entry
from freecad_cmm.tolerancing.context import context_of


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
    return annotate(part, feature, "datums", {"letter": text(letter, "a datum's letter").strip().upper()})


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
    return annotate(part, feature, "tolerances", {**fields, "direction": direction})


def size(
    part: DocumentObject, feature: str | Sequence[str], low: float, high: float, *, name: str | None = None
) -> DocumentObject:
    """Put limits on the diameter or the width of `feature`."""
    return annotate(part, feature, "sizes", {"name": name, "limits": [low, high]})


def distance(
    part: DocumentObject,
    origin: str | Sequence[str],
    feature: str | Sequence[str],
    low: float,
    high: float,
    *,
    direction: Sequence[float] | None = None,
    datums: Sequence[str] = (),
    name: str | None = None,
) -> DocumentObject:
    """Put limits on the distance from `origin` to `feature`: planes, widths, axes or centres.

    Between axes or centres it may be taken along a `direction`, which `datums` orient.
    """
    stated = {key: value for key, value in (("direction", plain(direction)), ("datums", plain(datums))) if value}
    return _between(part, [origin, feature], "distances", {"name": name, "limits": [low, high], **stated})


def angle(
    part: DocumentObject,
    origin: str | Sequence[str],
    feature: str | Sequence[str] | None,
    low: float,
    high: float,
    *,
    name: str | None = None,
) -> DocumentObject:
    """Put limits, in degrees, on the angle between two features; on a cone's own if `feature` is None."""
    ends = [origin] if feature is None else [origin, feature]
    return _between(part, ends, "angles", {"name": name, "limits": [_degrees(low), _degrees(high)]})


def wall(
    part: DocumentObject,
    feature: str | Sequence[str] | None = None,
    *,
    min: float | None = None,
    max: float | None = None,
    name: str | None = None,
) -> DocumentObject:
    """Put limits on the wall behind `feature`, or on every wall if that is None. A scan is judged against them."""
    return annotate(part, feature, "walls", {"name": name, "min": min, "max": max})


def attribute(part: DocumentObject, feature: str | Sequence[str] | None, name: str, value: object) -> DocumentObject:
    """Set a planning attribute on `feature`, or on the whole part if that is None.

    The names are points, pitch, margin, group, measuring_datum and safe_plane.
    """
    if name not in callouts.ATTRIBUTES:
        raise InputError(f'unknown attribute "{name}". Use one of {", ".join(callouts.ATTRIBUTES)}.')
    if value is None:
        raise InputError(f"{name} needs a value. To be rid of an attribute, delete its object.")
    return annotate(part, feature, "attributes", {name: value})


def annotate(
    part: DocumentObject, feature: Any, section: str, fields: Mapping[str, Any], edited: DocumentObject | None = None
) -> DocumentObject:
    """Store an entry once the kernel has accepted it: as a new object, or in place of what `edited` says."""
    part = part_of(part)
    solid = Solid(current_shape(part))
    faces = () if feature is None and section in ("attributes", "walls") else solid.face_names(feature)
    entry = Entry(section, faces, {key: plain(value) for key, value in fields.items()})
    fingerprints = solid.fingerprints(faces)
    context, same = context_of(part, solid, entry, edited)
    if edited and same:
        raise InputError(f'"{same.Label}" says that of these faces already.')
    standard = inspection.standard_of(part)
    with kernel.work_folder() as folder:
        source = write_part(folder, part, solid, standard, [*context, entry])
        shown = json.loads(ask(f"Checking the {section[:-1]}", folder, ["show", *source, "--json"]))
    if "name" in entry.fields:
        # The kernel's own words: "squareness" has become "perpendicularity", and a missing name has been chosen.
        accepted = shown[section][-1]
        entry = replace(entry, fields={key: accepted.get(key, value) for key, value in entry.fields.items()})
    with transaction(part, f"CMM {'edit ' * bool(edited)}{section[:-1]}"):
        if edited:
            revising.rewrite(edited, entry, fingerprints)
        made = edited or callouts.store(part, entry, fingerprints, same)
    own = [problem for problem in shown["problems"] if problem.startswith(f'"{entry.fields.get("name")}"')]
    warn(made, own if section == "angles" else map(spec.in_users_unit, own))
    return made


def _degrees(value: Any) -> Any:
    if not isinstance(value, FreeCAD.Units.Quantity):
        return value
    if value.Unit not in (FreeCAD.Units.Angle, FreeCAD.Units.Unit()):
        raise InputError(f"{value} is not an angle.")
    return value.Value


def _between(part: DocumentObject, ends: Sequence[Any], section: str, fields: Mapping[str, Any]) -> DocumentObject:
    solid = Solid(current_shape(part_of(part)))
    names = [list(solid.face_names(end)) for end in ends]
    tables = [{"faces": own} for own in names]
    return annotate(part, [face for own in names for face in own], section, {**fields, "on": tables})
