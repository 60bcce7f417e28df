"""Changing an annotation that is already in the document."""

from __future__ import annotations

import re
from typing import Any, Sequence

import FreeCAD

from freecad_cmm.objects import callouts, extras
from freecad_cmm.objects.stored import DocumentObject, belonging_to, put, transaction
from freecad_cmm.portable.annotations import own_fields
from freecad_cmm.spec import Entry

_PLACE = "FramePlace"


def rewrite(obj: DocumentObject, entry: Entry, fingerprints: Sequence[str]) -> None:
    """Make `obj` say what the kernel has accepted, and nothing that it said before."""
    fields = entry.fields
    if entry.section == "datums":
        _reletter(obj, fields["letter"])
    elif entry.section == "tolerances":
        obj.Type, obj.Width, obj.Datums = fields["type"], float(fields["width"]), list(fields["datums"])
        obj.Modifier, obj.Direction = fields["modifier"] or "RFS", FreeCAD.Vector(*(fields["direction"] or (0, 0, 0)))
    elif entry.section == "walls":
        obj.Low, obj.High = float(fields["min"] or 0), float(fields["max"] or 0)
    elif entry.section == "attributes":
        obj.Value = fields[obj.Attribute]
    else:
        obj.Low, obj.High = map(float, fields["limits"])
    if "name" in fields and fields["name"] != obj.Characteristic:
        obj.Characteristic = callouts.free_name(obj.Part, fields["name"], obj)
        obj.Label = " ".join(obj.Characteristic.split())
    obj.Faces = []  # so that attaching keeps the entry's own grouping of the faces
    extras.keep(obj, entry, own_fields(obj))
    callouts.attach(obj, entry.faces, fingerprints)


def place_of(obj: DocumentObject) -> Any:
    """Return where the annotation's frame was dragged to, in the part's own coordinates, or None."""
    place = getattr(obj, _PLACE, None)
    return place if place is not None and place.Length else None


def put_at(annotations: Sequence[DocumentObject], place: Any) -> None:
    """Store the place of a stack of frames, as one step of Undo. None leaves it to the layout again."""
    with transaction(annotations[0], "CMM move frame"):
        for obj in annotations:
            stored = FreeCAD.Vector() if place is None else place
            put(obj, "Vector", _PLACE, stored, "Where its frame was dragged to; zero leaves it to the layout")


def _reletter(datum: DocumentObject, letter: str) -> None:
    """Give a datum another letter. What referred to it goes on doing so, unless a second datum has the old one."""
    old = datum.Letter.strip().upper()
    if old == letter:
        return
    datum.Letter, datum.Label = letter, f"Datum {letter}"
    if not old or any(other.Letter.strip().upper() == old for other in belonging_to(datum.Part, "Datum")):
        return
    word = re.compile(rf"(?<![\w(]){re.escape(old)}(?!\w)", re.IGNORECASE)
    for obj in belonging_to(datum.Part, "Tolerance"):
        if (references := [word.sub(letter, reference) for reference in obj.Datums]) != obj.Datums:
            obj.Datums = references
    for obj in belonging_to(datum.Part, "Distance"):
        obj.Options = [word.sub(letter, line) if line.lstrip().startswith("datums") else line for line in obj.Options]
