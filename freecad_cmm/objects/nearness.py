"""The answer to a distance query in the document: its faces or edges, its figures, and what it was found from."""

from __future__ import annotations

import json
from typing import Any, Sequence

from freecad_cmm.objects.parts import own_shape, placement_of
from freecad_cmm.objects.stored import HIDDEN, READ_ONLY, DocumentObject, add, create
from freecad_cmm.units import length_text

_MOVED = 1e-6  # mm, or mm²
_PLACEMENT = 16  # numbers, with which a part's signature starts


def add_nearness(parts: Sequence[DocumentObject], sides: Sequence[str], text: str, shape: Any) -> DocumentObject:
    """Store the kernel's JSON and shape, which are in the document's coordinates. `sides` say what was compared."""
    found = json.loads(text)
    kind = next(kind for kind in ("regions", "segments", "pairs") if kind in found)
    count = len(found[kind])
    counted = f"{count or 'no'} {kind[:-1] if count == 1 else kind}"
    label = f"{found['query'].capitalize()} {length_text(found['limit'])} ({counted})"
    obj = create(parts[0], "Near", label, "Part::FeaturePython")
    obj.Shape = shape
    segments = segments_of(found)
    for type, name, value, tip in (
        ("String", "First", sides[0], "One side of the query"),
        ("String", "Other", sides[1], "The other side"),
        ("String", "Query", found["query"], "within or beyond"),
        ("Length", "Distance", float(found["limit"]), "The limit"),
        ("FloatList", "Areas", [region["area"] for region in found.get("regions", ())], "Of each region, in mm²"),
        ("FloatList", "Lengths", [segment["length"] for segment in segments], "Of each segment, in mm"),
        ("FloatList", "Least", [segment["least"] for segment in segments], "Each segment's least distance, in mm"),
        ("StringList", "Warnings", found["notes"], "What is doubtful about the answer"),
    ):
        add(obj, type, name, value, tip, READ_ONLY)
    add(obj, "String", "Json", text, "The answer as the cmm command writes it", HIDDEN)
    record_places(obj, parts)
    for other in obj.Document.Objects:
        if other != obj and getattr(other, "CmmType", None) == "Near" and set(other.Compared) == set(parts):
            other.Visibility = False
    return obj


def segments_of(found: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the segments of an answer, each once."""
    paired = {json.dumps(own): own for pair in found.get("pairs", ()) for own in pair if own}
    return [*found.get("segments", ()), *paired.values()]


def record_places(obj: DocumentObject, parts: Sequence[DocumentObject]) -> None:
    """Note what an answer in the document's coordinates was found from, for `is_out_of_date`."""
    add(obj, "LinkListGlobal", "Compared", list(parts), "The objects that were compared", HIDDEN)
    add(obj, "String", "Signature", json.dumps(_signature(parts)), "Their shapes and places at the time", HIDDEN)
    obj.setEditorMode("Placement", HIDDEN)


def is_out_of_date(obj: DocumentObject) -> bool:
    before, now = json.loads(obj.Signature), _signature(obj.Compared)
    start = _PLACEMENT if obj.CmmType == "Thickness" else 0  # that map moves with its part
    return len(before) != len(now) or any(abs(old - new) > _MOVED for old, new in zip(before[start:], now[start:]))


def _signature(parts: Sequence[DocumentObject]) -> list[float]:
    numbers = []
    for part in parts:
        shape = own_shape(part)
        numbers += placement_of(part).toMatrix().A
        if not shape.isNull():
            numbers += [shape.Length, *(coordinate for vertex in shape.Vertexes for coordinate in vertex.Point)]
    return numbers
