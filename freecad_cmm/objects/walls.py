"""A map of wall thickness in the document, in the part's own coordinates."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, Mapping

import FreeCAD

from freecad_cmm.objects.nearness import record_places
from freecad_cmm.objects.results import packed
from freecad_cmm.objects.stored import HIDDEN, READ_ONLY, DocumentObject, add, belonging_to, create


def add_thickness(part: DocumentObject, found: Mapping[str, Any], tiles: bytes) -> DocumentObject:
    """Store the kernel's figures and coloured tiles, and hide what would cover them."""
    for other in belonging_to(part, "Thickness", "Plan", "Result"):
        other.Visibility = False
    title = Path(found["readings"]).name if found["readings"] else part.Label
    obj = create(part, "Thickness", f"Walls of {title}", "Part::FeaturePython")
    for name, end in (("Thinnest", found["min"]), ("Thickest", found["max"])):
        add(obj, "Length", name, float(end["value"]), f"The {name.lower()} wall", READ_ONLY)
        add(obj, "Vector", f"{name}At", FreeCAD.Vector(*end["point"]), "In the part's own coordinates", READ_ONLY)
    add(obj, "StringList", "Warnings", found["warnings"], "What is doubtful about the map", READ_ONLY)
    add(obj, "String", "Legend", json.dumps(found["legend"]), "The wall that each colour stands for", HIDDEN)
    add(obj, "String", "Map", packed(tiles), "The colour map", HIDDEN)
    record_places(obj, [part])
    return obj
