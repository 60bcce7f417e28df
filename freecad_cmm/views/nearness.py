"""Drawing the answer to a distance query. It mostly lies between parts, so it shows through them."""

from __future__ import annotations

import json
from typing import Any

import FreeCAD

from freecad_cmm.objects.nearness import is_out_of_date, segments_of
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.units import area_text, length_text
from freecad_cmm.views import colours, scene
from freecad_cmm.views.labels import frame_image

_MOST_LABELS = 12
_DEFLECTION = 0.02  # mm, of the triangles that are drawn


def draw_nearness(obj: DocumentObject) -> scene.Node:
    found, stale = json.loads(obj.Json), is_out_of_date(obj)
    regions, segments = found.get("regions", []), segments_of(found)
    shapes = obj.Shape.childShapes() if regions else []
    fills, strokes, labels = [], [], []
    for side, colour in enumerate([colours.OUT_OF_DATE] * 2 if stale else colours.SIDES):
        meshes = [shape.tessellate(_DEFLECTION) for region, shape in zip(regions, shapes) if region["side"] == side]
        fills += [scene.veil(points, triangles, colour, 0.55) for points, triangles in meshes]
        loops = [loop for region in regions if region["side"] == side for loop in region["loops"]]
        own = [segment for segment in segments if segment["side"] == side]
        strokes.append(scene.lines(f"loops{side}", loops, colour, 2.5))
        strokes.append(scene.lines(f"segments{side}", [segment["points"] for segment in own], colour, 5))
    links = [link for pair in found.get("links", ()) for link in pair]
    cuts = [piece["start"] for piece in found.get("envelope", ())]
    strokes.append(scene.lines("links", links, colours.PAPER, 1))
    strokes.append(scene.lines("antipodes", found.get("antipodes", ()), colours.INK, 1.5, dashed=True))
    strokes.append(scene.lines("closest", [segment["closest"] for segment in segments], colours.INK, 1.5))
    strokes.append(scene.markers("changes", cuts, colours.INK, "DIAMOND_FILLED_9_9"))
    for item in sorted([*regions, *segments], key=lambda item: -item["area" if regions else "length"])[:_MOST_LABELS]:
        labels += _label(item, "least" if found["query"] == "within" else "greatest", stale)
    return scene.placed(FreeCAD.Placement(), scene.in_front(*fills, *strokes, *labels))


def _label(item: dict[str, Any], figure: str, stale: bool) -> list[scene.Node]:
    """Return the figures of a region or a segment: to its left on the first side, and else to its right."""
    if "area" in item:
        cells = [area_text(item["area"])]
        points = [point for loop in item["loops"][:1] for point in loop]
    else:
        cells, points = [length_text(item["length"]), f"{figure} {length_text(item[figure])}"], item["points"]
    if not points:
        return []
    cells += ["out of date"] * stale
    place = (max if item["side"] else min)(points, key=lambda point: point[0] + point[1])
    return [scene.picture(frame_image(cells, colours.PAPER, 0, 1), place, not item["side"], " | ".join(cells))]
