"""A part and its annotations, from what the kernel read in a file."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Iterator, Mapping

from freecad_cmm.arguments import storable
from freecad_cmm.errors import KernelError
from freecad_cmm.objects import callouts
from freecad_cmm.objects.inspection import inspection_of
from freecad_cmm.objects.solid import Solid, face_index
from freecad_cmm.objects.stored import READ_ONLY, DocumentObject, add, belonging_to
from freecad_cmm.spec import Entry

_SECTIONS = ("tolerances", "sizes", "distances", "angles", "unjudged")


def shape_in(brep: Path, shown: Mapping[str, Any]) -> Any:
    """Return the kernel's own solid. FreeCAD's reader of STEP may split and number the faces otherwise."""
    import Part  # it takes a while, and FreeCAD imports this package at every start

    read = Part.Shape()
    read.importBrep(str(brep))
    named = [face_index(face) for feature in shown["features"].values() for face in feature["faces"]]
    if read.isNull() or len(read.Faces) <= max(named):
        raise KernelError("FreeCAD cannot read the solid that the kernel wrote. Nothing was changed.")
    # A placement of the shape's own would become the part's, and the annotations' coordinates would then be wrong.
    return read if read.Placement.isIdentity() else Part.makeCompound([read])


def add_part(document: Any, shape: Any, shown: Mapping[str, Any]) -> DocumentObject:
    shown = storable(shown)
    part = document.addObject("Part::Feature", "Part")
    part.Label, part.Shape = shown["part"], shape
    part.purgeTouched()
    folder, solid, spec = inspection_of(part), Solid(shape), shown["spec"]
    folder.Standard = spec["standard"]
    add(folder, "StringList", "Problems", shown["problems"], "What was doubtful when the file was read", READ_ONLY)
    add(folder, "StringList", "Notes", spec.get("notes", []), "Those of them that every plan and result repeats")
    for section, names, fields in _statements(spec):
        tables = [_table(spec["features"], name) for name in names]
        faces = [face for table in tables for own in table.get("members", [table]) for face in own["faces"]]
        entry = Entry(section, solid.face_names(faces) if faces else (), {**fields, "on": tables})
        callouts.store(part, entry, solid.fingerprints(entry.faces), None)
    return part


def summary(folder: DocumentObject) -> str:
    counts = [
        (len(belonging_to(folder.Part, *kinds)), noun)
        for noun, *kinds in (
            ("datum", "Datum"),
            ("tolerance", "Tolerance"),
            ("dimension", "Size", "Distance", "Angle"),
        )
    ]
    words = [f"{count} {noun}{'s' * (count != 1)}" for count, noun in (*counts, (len(folder.Problems), "problem"))]
    return f"{folder.Part.Label}: {', '.join(words)}."


def _statements(spec: Mapping[str, Any]) -> Iterator[tuple[str, list[str], dict[str, Any]]]:
    """Yield each annotation's section, the names of its features and its other fields."""
    for letter, datum in spec["datums"].items():
        fields = dict(datum) if isinstance(datum, dict) else {"feature": datum}
        yield "datums", [fields.pop("feature")], {**fields, "letter": letter}
    for section in _SECTIONS:
        for fields in map(dict, spec.get(section, ())):
            names = [fields.pop("feature")] if "feature" in fields else fields.pop("features", [])
            yield section, names, fields


def _table(features: Mapping[str, Any], name: str) -> dict[str, Any]:
    members = features[name].get("members")
    return {"members": [features[member] for member in members]} if members else features[name]
