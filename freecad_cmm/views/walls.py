"""Drawing a map of wall thickness, with its legend and its two extremes."""

from __future__ import annotations

import json

from freecad_cmm.objects.nearness import is_out_of_date
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.units import length_text, unit_name
from freecad_cmm.views import colours, scene
from freecad_cmm.views.colour_map import draw_tiles
from freecad_cmm.views.labels import frame_image
from freecad_cmm.views.legend import Scale, draw_legend


def draw_thickness(obj: DocumentObject) -> scene.Node:
    legend = json.loads(obj.Legend)
    *labels, last = (length_text(value, unit=False) for value in legend["values"])
    marks = []
    for row, name in enumerate(("Thickest", "Thinnest")):
        place, cells = getattr(obj, f"{name}At"), [name, length_text(getattr(obj, name).Value)]
        marks.append(scene.markers(name.lower(), [place], colours.INK, "CIRCLE_FILLED_7_7"))
        marks.append(scene.picture(frame_image(cells, colours.PAPER, row, 2), place, False, " | ".join(cells)))
    scale = Scale(legend["colours"], [*labels, f"{last}+"])
    return scene.group(
        draw_tiles(obj.Map), scene.in_front(*marks), draw_legend(f"wall, {unit_name()}", is_out_of_date(obj), scale)
    )
