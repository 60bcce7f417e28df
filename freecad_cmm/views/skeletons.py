"""Drawing a medial axis. It lies within the material, so it shows through it."""

from __future__ import annotations

import json
from functools import lru_cache
from typing import Any

import FreeCAD

from freecad_cmm.objects.nearness import is_out_of_date
from freecad_cmm.objects.results import unpacked
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.units import length_text, unit_name
from freecad_cmm.views import colours, scene
from freecad_cmm.views.labels import frame_image

_MOST_LABELS = 8
_MOST_RIBBED = 24  # junctions, beyond which lines to their feet would hide the seams


def draw_skeleton(obj: DocumentObject) -> scene.Node:
    return _drawing(obj.Packed, is_out_of_date(obj), unit_name())


@lru_cache(maxsize=4)
def _drawing(packed: str, stale: bool, unit: str) -> scene.Node:
    """The `unit` is there to make the cache forget labels in another."""
    found = json.loads(unpacked(packed))
    junctions, ink = found["junctions"], colours.OUT_OF_DATE if stale else colours.PATH
    sheets = [
        scene.veil(sheet["points"], sheet["triangles"], colours.SHEETS[number % len(colours.SHEETS)], 0.7)
        for number, sheet in enumerate([] if stale else found["sheets"])
    ]
    ribs = [[node["point"], foot] for node in junctions * (len(junctions) <= _MOST_RIBBED) for foot in node["feet"]]
    figures = [
        scene.lines("ribs", ribs, colours.INK, 1, dashed=True),
        scene.lines("seams", [seam["points"] for seam in found["seams"]], ink, 2.5),
        scene.markers("ends", [node["point"] for node in found["ends"]], colours.INK, "SQUARE_FILLED_7_7"),
        scene.markers("junctions", [node["point"] for node in junctions], colours.TOUCH, "CIRCLE_FILLED_9_9"),
        scene.markers("unresolved", found["unresolved"], colours.OUT_OF_TOLERANCE, "CROSS_9_9"),
    ]
    return scene.placed(
        FreeCAD.Placement(), scene.in_front(*sheets, *_labels(junctions or found["ends"], stale), *figures)
    )


def _labels(nodes: list[dict[str, Any]], stale: bool) -> list[scene.Node]:
    """Return a label for one node of each of the largest radii."""
    nodes = sorted(nodes, key=lambda node: node["radius"])
    places = {f"R {length_text(round(node['radius'], 3))}": node["point"] for node in nodes}
    labels = []
    for words, place in list(places.items())[-(1 if stale else _MOST_LABELS) :]:
        cells = [words, *["out of date"] * stale]
        labels.append(scene.picture(frame_image(cells, colours.PAPER, 0, 1), place, False, " | ".join(cells)))
    return labels
