"""What an annotation states beyond its own properties: further keys of the spec, and how its faces group."""

from __future__ import annotations

import json
from typing import Collection

from freecad_cmm.errors import InputError
from freecad_cmm.objects.stored import HIDDEN, VERSION, DocumentObject, put
from freecad_cmm.portable.annotations import renamed
from freecad_cmm.spec import BETWEEN, Entry


def keep(obj: DocumentObject, entry: Entry, held: Collection[str]) -> None:
    """Store those of the entry's fields that no property holds, whatever they are."""
    options = {key: value for key, value in entry.fields.items() if key not in (*held, "on")}
    if not options and "on" not in entry.fields and not hasattr(obj, "Layout"):
        return
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in options.items()]
    put(obj, "StringList", "Options", lines, "Further keys of the spec, one on each line: projected = 10")
    places = {face: place for place, face in enumerate(entry.faces)}
    tables = [renamed(table, places) for table in entry.fields.get("on", ())]
    layout = {"features": tables, "ends": entry.section in BETWEEN}
    put(obj, "String", "Layout", json.dumps(layout), "The features that the faces make, by their places", HIDDEN)
    obj.FormatVersion = VERSION


def refit(obj: DocumentObject, count: int) -> None:
    """Make ready for `count` newly chosen faces, which then make whatever feature they would by themselves."""
    if not hasattr(obj, "Layout") or not obj.Faces:
        return
    layout = json.loads(obj.Layout)
    if layout["ends"] and count != len(layout["features"]):
        raise InputError(f'"{obj.Label}" needs one face for each of its {len(layout["features"])} features.')
    tables = [{"faces": [place]} for place in range(count)] if layout["ends"] else []
    obj.Layout = json.dumps({**layout, "features": tables})
