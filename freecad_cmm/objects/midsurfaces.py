"""A mesh of shells in the document: its VTU file, its figures, and what it was found from."""

from __future__ import annotations

import base64
import zlib
from typing import Any, Mapping
from xml.etree import ElementTree

from freecad_cmm.objects.nearness import record_places
from freecad_cmm.objects.results import unpacked
from freecad_cmm.objects.stored import HIDDEN, READ_ONLY, DocumentObject, add, belonging_to, create


def add_midsurface(part: DocumentObject, figures: Mapping[str, Any], vtu: bytes) -> DocumentObject:
    """Store the kernel's mesh, which is in the document's coordinates, and hide the part and its earlier meshes."""
    for other in (part, *belonging_to(part, "Midsurface")):
        other.Visibility = False
    obj = create(part, "Midsurface", f"Midsurface of {part.Label}", "Part::FeaturePython")
    for type, name, value, tip in (
        ("Integer", "Sheets", figures["sheets"], "Smooth patches, which meet at joints, creases and bends"),
        ("Integer", "Quads", figures["quads"], "The number of elements"),
        ("Integer", "Inverted", figures["inverted"], "Elements that a solver would refuse"),
        ("Length", "Size", float(figures["size"]), "The usual side of an element"),
        ("Length", "Thinnest", float(figures["thickness"][0]), "The least thickness of an element"),
        ("Length", "Thickest", float(figures["thickness"][1]), "The greatest thickness of an element"),
        ("Float", "Skew", figures["skew"]["mean"], "The mean, in degrees; 0 is best"),
        ("Float", "AspectRatio", figures["aspect"]["mean"], "The mean; 1 is best"),
        ("Float", "Taper", figures["taper"]["mean"], "The mean; 1 is best"),
        ("StringList", "Warnings", figures["warnings"], "What is doubtful about the mesh"),
    ):
        add(obj, type, name, value, tip, READ_ONLY)
    add(obj, "String", "Packed", base64.b64encode(zlib.compress(vtu)).decode(), "The VTU file, compressed", HIDDEN)
    record_places(obj, [part])
    return obj


def elements_of(packed: str) -> list[tuple[float, list[list[float]]]]:
    """Return each element's thickness and its four corners."""
    arrays = {
        array.get("Name", "points"): [row.split() for row in (array.text or "").strip().splitlines()]
        for array in ElementTree.fromstring(unpacked(packed)).iter("DataArray")
    }
    nodes = [list(map(float, row)) for row in arrays["points"]]
    return [
        (float(thickness), [nodes[int(node)] for node in quad])
        for (thickness,), quad in zip(arrays["thickness"], arrays["connectivity"])
    ]
