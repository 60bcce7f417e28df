"""What the report dock says of a distance query, a skeleton, a map of walls or a midsurface."""

from __future__ import annotations

import json
from typing import Callable

from freecad_cmm.objects.nearness import segments_of
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.units import area_text, length_text


def _near(obj: DocumentObject) -> tuple[str, str]:
    limit = length_text(obj.Distance.Value)
    asked = f"within {limit} of" if obj.Query == "within" else f"more than {limit} from"
    if not obj.Areas and not obj.Lengths:
        return f"Nothing of {obj.First} is {asked} {obj.Other}.", ""
    found = json.loads(obj.Json)
    kind, items = ("Regions", found["regions"]) if obj.Areas else ("Segments", segments_of(found))
    sides = []
    for side, name in enumerate((f"Orange, on {obj.First}", f"Blue, on {obj.Other}")):
        if own := [item["area" if obj.Areas else "length"] for item in items if item["side"] == side]:
            sides.append(f"{name}: {(area_text if obj.Areas else length_text)(sum(own))} in all.")
    return f"{kind} where {obj.First} and {obj.Other} are {asked} each other: {len(items)}.", " ".join(sides)


def _skeleton(obj: DocumentObject) -> tuple[str, str]:
    largest = f" Largest radius at a junction: {length_text(max(obj.Radii))}." if obj.Radii else ""
    return (
        f"{obj.Label}. Junctions: {len(obj.Junctions)}. Free ends: {len(obj.Ends)}.{largest}",
        "Seams are blue, junctions orange, free ends black, and unresolved places red crosses. "
        f"Detail under {length_text(obj.Scale.Value)} may be missing.",
    )


def _thickness(obj: DocumentObject) -> tuple[str, str]:
    return f"{obj.Label}: {_span(obj)}.", "Where the part keeps its own colour, it has no wall or none was seen."


def _midsurface(obj: DocumentObject) -> tuple[str, str]:
    return (
        f"{obj.Label}: {obj.Quads:,} elements of about {length_text(obj.Size.Value)}, {_span(obj)} thick.",
        f"Mean skew {obj.Skew:.1f}°, aspect ratio {obj.AspectRatio:.2f} and taper {obj.Taper:.2f}. "
        f"To see {obj.Part.Label} again, select it in the tree and press the space bar.",
    )


def _span(obj: DocumentObject) -> str:
    return " to ".join(dict.fromkeys(length_text(end.Value) for end in (obj.Thinnest, obj.Thickest)))


WORDS: dict[str, Callable[[DocumentObject], tuple[str, str]]] = {
    "Near": _near,
    "Skeleton": _skeleton,
    "Thickness": _thickness,
    "Midsurface": _midsurface,
}
"""For each kind of object, its headline and how to read its drawing."""
