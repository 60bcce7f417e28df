"""Datums, tolerances, dimensions and attributes, as document objects and as entries of a spec."""

from __future__ import annotations

from typing import Any, Mapping, Sequence

import FreeCAD

from freecad_cmm.objects import anchors, extras
from freecad_cmm.objects.inspection import add_member
from freecad_cmm.objects.stored import HIDDEN, READ_ONLY, DocumentObject, add, add_choice, belonging_to
from freecad_cmm.portable.annotations import KINDS as KINDS
from freecad_cmm.portable.annotations import entries_of as entries_of
from freecad_cmm.portable.annotations import entry_of as entry_of
from freecad_cmm.portable.annotations import fields_of as fields_of
from freecad_cmm.portable.annotations import own_fields, unused
from freecad_cmm.spec import BETWEEN, Entry

TYPES = (
    *("straightness", "flatness", "circularity", "cylindricity"),
    *("parallelism", "perpendicularity", "angularity"),
    *("position", "concentricity", "symmetry"),
    *("profile_line", "profile_surface", "circular_runout", "total_runout"),
)
MODIFIERS = ("RFS", "MMC", "LMC")
_ATTRIBUTE_VALUES: dict[str, tuple[str, Any]] = {
    "points": ("Integer", int),
    "pitch": ("Length", float),
    "margin": ("Length", float),
    "group": ("String", str),
    "measuring_datum": ("Integer", int),
    "safe_plane": ("Length", float),
}
ATTRIBUTES = tuple(_ATTRIBUTE_VALUES)
_NAMED = ("Tolerance", "Size", "Distance", "Angle", "Wall", "Unjudged")


def store(
    part: DocumentObject, entry: Entry, fingerprints: Sequence[str], replaced: DocumentObject | None
) -> DocumentObject:
    """Put an entry that the kernel has accepted into the document. It may take the place of another."""
    fields = entry.fields
    if entry.section == "datums":
        obj = replaced or _add_datum(part, fields["letter"])
    elif entry.section == "tolerances":
        obj = _add_tolerance(part, fields)
    elif entry.section == "sizes":
        obj = _add_limits(part, "Size", fields)
    elif entry.section in BETWEEN:
        obj = _add_limits(part, entry.section[:-1].title(), fields)
    elif entry.section == "walls":
        obj = _add_characteristic(part, "Wall", fields["name"])
        add(obj, "Length", "Low", float(fields["min"] or 0), "The thinnest wall; zero for no limit")
        add(obj, "Length", "High", float(fields["max"] or 0), "The thickest wall; zero for no limit")
    elif entry.section == "unjudged":
        obj = _add_characteristic(part, "Unjudged", fields["name"])
        add(obj, "String", "Reason", fields["reason"], "Why it cannot be judged. Until it is deleted, no part passes")
    else:
        ((name, value),) = fields.items()
        obj = replaced or _add_attribute(part, name, entry.feature)
        obj.Value = _ATTRIBUTE_VALUES[name][1](value)
    if replaced is None:
        add(obj, "StringList", "Faces", [], "The faces, by the names that they had when they were chosen", READ_ONLY)
        add(obj, "StringList", "Fingerprints", [], "The geometry by which each face is known again", HIDDEN)
        extras.keep(obj, entry, own_fields(obj))
    attach(obj, entry.faces, fingerprints)
    return obj


def attach(obj: DocumentObject, faces: Sequence[str], fingerprints: Sequence[str]) -> None:
    extras.refit(obj, len(faces))
    anchors.anchor(obj, faces, fingerprints)


def free_name(part: DocumentObject, wanted: str, holder: DocumentObject | None = None) -> str:
    """Return `wanted`, with a number if an annotation other than `holder` has that name."""
    return unused(wanted, [other.Characteristic for other in belonging_to(part, *_NAMED) if other != holder])


def _add_datum(part: DocumentObject, letter: str) -> DocumentObject:
    obj = add_member(part, "Datum", f"Datum {letter}")
    add(obj, "String", "Letter", letter, "The letter by which tolerances refer to this datum")
    return obj


def _add_characteristic(part: DocumentObject, kind: str, wanted: str) -> DocumentObject:
    name = free_name(part, wanted)
    obj = add_member(part, kind, " ".join(name.split()))
    # Not the label itself, to which FreeCAD adds a number if any other object has it.
    add(obj, "String", "Characteristic", name, "The name in programs and results")
    return obj


def _add_tolerance(part: DocumentObject, fields: Mapping[str, Any]) -> DocumentObject:
    obj = _add_characteristic(part, "Tolerance", fields["name"])
    add_choice(obj, "Type", TYPES, fields["type"], "What is toleranced")
    add(obj, "Length", "Width", float(fields["width"]), "The width of the zone")
    add(obj, "StringList", "Datums", list(fields["datums"]), "In order of precedence, such as A, B(M) or A-B")
    add_choice(obj, "Modifier", MODIFIERS, fields["modifier"] or "RFS", "The material condition")
    direction = FreeCAD.Vector(*(fields["direction"] or (0, 0, 0)))
    add(obj, "Vector", "Direction", direction, "The normal of two planes that hold an axis; zero for a cylinder")
    return obj


def _add_limits(part: DocumentObject, kind: str, fields: Mapping[str, Any]) -> DocumentObject:
    obj = _add_characteristic(part, kind, fields["name"])
    type = {"Size": "Length", "Distance": "Distance", "Angle": "Angle"}[kind]
    add(obj, type, "Low", float(fields["limits"][0]), f"The smallest {kind.lower()}")
    add(obj, type, "High", float(fields["limits"][1]), f"The largest {kind.lower()}")
    return obj


def _add_attribute(part: DocumentObject, name: str, feature: str) -> DocumentObject:
    obj = add_member(part, "Attribute", f"{feature or 'Part'} {name.replace('_', ' ')}")
    type, convert = _ATTRIBUTE_VALUES[name]
    add(obj, "String", "Attribute", name, "Which attribute this is", READ_ONLY)
    add(obj, type, "Value", convert(), "The attribute's value")
    return obj
