"""What a part's datums, tolerances, dimensions and attributes say of its shape as it is now."""

from __future__ import annotations

import json
import re
from dataclasses import replace
from typing import Any, Collection, Iterator, Mapping, Sequence

from ..errors import InputError
from .following import Follower, Found
from .objects import DocumentObject, belonging_to, check_version, has, kind_of, link_chain
from .spec import Entry

SECTIONS = {"Datum": "datums", "Tolerance": "tolerances", "Size": "sizes", "Attribute": "attributes"}
SECTIONS.update({"Distance": "distances", "Angle": "angles", "Wall": "walls", "Unjudged": "unjudged"})
KINDS = tuple(SECTIONS)
_REMEDY = "Put it on the right faces with CMM > Reattach, or delete it."


def entry_of(obj: DocumentObject, solid: Follower) -> Entry:
    """Return what `obj` says of `solid`, or raise `InputError` if it could not follow an edit of the model."""
    check_version(obj)
    found, fields = found_faces(obj, solid), fields_of(obj)
    if len(found) > 1 and any(face.recounted for face in found):
        raise InputError(f'"{obj.Label}" was put on a pattern that now has another number of instances. {_REMEDY}')
    if "targets" in fields and any(face.moved for face in found):
        raise InputError(
            f'the faces of "{obj.Label}" have moved, and its targets do not follow. '
            "Mend them in its Options, and confirm that with CMM > Reattach."
        )
    if _has_direction(fields) and (any(face.turned for face in found) or _datums_have_turned(obj, fields, solid)):
        raise InputError(
            f'the faces or the datums of "{obj.Label}" have turned, and its direction does not follow. '
            "Check it, and confirm that with CMM > Reattach."
        )
    faces = tuple(face.name for face in sorted(found, key=lambda face: face.index))
    return Entry(SECTIONS[obj.CmmType], faces, {**fields, **_features_of(obj, [face.name for face in found])})


def found_faces(obj: DocumentObject, solid: Follower) -> list[Found]:
    """Return the annotation's faces in the order of its `Faces`, or raise `InputError` if one is lost."""
    found = [face for face in solid.faces_of(obj) if face]
    if len({face.index for face in found}) != len(obj.Faces):
        raise InputError(
            f'"{obj.Label}" was put on {", ".join(obj.Faces)}, which the model no longer has, '
            f"or not beyond doubt. {_REMEDY}"
        )
    return found


def entries_of(part: DocumentObject, solid: Follower) -> dict[str, Entry]:
    """Return every annotation of the part, under its object's name. None is left out: a faulty one raises."""
    entries: dict[str, Entry] = {}
    names: set[str] = set()
    for obj in belonging_to(part):
        check_version(obj)  # a later release may have kinds of annotation that this one would pass over
        if obj.CmmType in KINDS:
            entry = entry_of(obj, solid)
            if "name" in entry.fields:
                # A verdict finds its way back to its label by this name.
                name = unused(obj.Characteristic if obj.Characteristic.strip() else obj.Label, names)
                names.add(name)
                entry = replace(entry, fields={**entry.fields, "name": name})
            entries[obj.Name] = entry
    return entries


def notes_of(part: DocumentObject) -> list[str]:
    """Return what the kernel had to say of the file that the part's annotations came from."""
    return [note for folder in belonging_to(part, "Inspection") for note in getattr(folder, "Notes", ())]


def followings(part: DocumentObject, solid: Follower) -> Iterator[str]:
    """Say which annotations have followed a face to another place or size since they were last planned."""
    moved = [obj for obj in belonging_to(part, *KINDS) if any(face and face.moved for face in solid.faces_of(obj))]
    if moved:
        labels = ", ".join(f'"{obj.Label}"' for obj in moved)
        yield f"The model was edited, and these annotations have followed their faces: {labels}."
    for obj in moved:
        if _has_direction(fields_of(obj)):
            yield f'"{obj.Label}" has followed its faces, but its direction is as it was. Check that it still holds.'


def products_of(part: DocumentObject) -> Iterator[str]:
    """Warn where the user may have had another object in mind than the one that is planned."""
    for product in dict.fromkeys(part.InList):
        if has(product, "Shape") and not kind_of(product) and not has(product, "LinkedObject") and product.Shape.Solids:
            yield f'"{product.Label}" is made from "{part.Label}", but the path keeps clear of "{part.Label}" alone.'


def left_behind(part: DocumentObject, what: str) -> Iterator[str]:
    """Warn of annotations that the user may think are in this plan or result."""
    for source in dict.fromkeys([*link_chain(part)[1:], *part.OutListRecursive]):
        if belonging_to(source, *KINDS):
            yield f'The annotations on "{source.Label}", from which "{part.Label}" is made, are not in this {what}.'
    for obj in part.Document.Objects:
        if kind_of(obj) in KINDS and obj.Part is None:
            yield f'"{obj.Label}" was put on a part that has been deleted, and is not in this {what}.'


def fields_of(obj: DocumentObject) -> dict[str, Any]:
    return {**options_of(obj), **own_fields(obj)}


def own_fields(obj: DocumentObject) -> dict[str, Any]:
    if obj.CmmType == "Datum":
        return {"letter": obj.Letter.strip().upper()}
    if obj.CmmType == "Tolerance":
        return {
            "name": obj.Characteristic,
            "type": obj.Type,
            "width": obj.Width.Value,
            "datums": [reference for reference in obj.Datums if reference.strip()],
            "modifier": None if obj.Modifier == "RFS" else obj.Modifier,
            "direction": list(obj.Direction) if any(obj.Direction) else None,
        }
    if obj.CmmType == "Wall":
        return {"name": obj.Characteristic, "min": obj.Low.Value or None, "max": obj.High.Value or None}
    if obj.CmmType == "Unjudged":
        return {"name": obj.Characteristic, "reason": obj.Reason}
    if obj.CmmType in ("Size", "Distance", "Angle"):
        return {"name": obj.Characteristic, "limits": [obj.Low.Value, obj.High.Value]}
    return {obj.Attribute: getattr(obj.Value, "Value", obj.Value)}


def options_of(obj: DocumentObject) -> dict[str, Any]:
    options = {}
    for line in filter(str.strip, getattr(obj, "Options", ())):
        key, _, value = line.partition("=")
        try:
            options[key.strip()] = json.loads(value)
        except ValueError:
            raise InputError(f'"{obj.Label}" has the option "{line}"; write one such as "projected = 10".') from None
    return options


def _features_of(obj: DocumentObject, faces: Sequence[Any]) -> dict[str, Any]:
    """Return the field that says what the faces make, given their present names in the order of `obj.Faces`."""
    tables = json.loads(obj.Layout)["features"] if hasattr(obj, "Layout") else []
    return {"on": [renamed(table, dict(enumerate(faces))) for table in tables]} if tables else {}


def renamed(table: Mapping[str, Any], names: Mapping[Any, Any]) -> dict[str, Any]:
    if "members" in table:
        return {"members": [renamed(member, names) for member in table["members"]]}
    return {**table, "faces": [names[face] for face in table["faces"]]}


def unused(wanted: str, taken: Collection[str]) -> str:
    return next(name for n in range(1, len(taken) + 2) if (name := f"{wanted} {n}" if n > 1 else wanted) not in taken)


def _has_direction(fields: Mapping[str, Any]) -> bool:
    return bool(fields.get("direction") or fields.get("toward"))


def letters_in(fields: Mapping[str, Any]) -> list[str]:
    """Return the letters of the datums that an annotation refers to."""
    return re.findall(r"[A-Z][A-Z0-9]?", re.sub(r"\(\w*\)", "", str(fields.get("datums") or "").upper()))


def _datums_have_turned(obj: DocumentObject, fields: Mapping[str, Any], solid: Follower) -> bool:
    letters = letters_in(fields)
    datums = [datum for datum in belonging_to(obj.Part, "Datum") if own_fields(datum)["letter"] in letters]
    return any(solid.has_turned(face, obj) for datum in datums for face in solid.faces_of(datum) if face)
