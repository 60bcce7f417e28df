"""Drawing a mesh of shells, coloured by thickness."""

from __future__ import annotations

from bisect import bisect
from functools import lru_cache

import FreeCAD
from pivy import coin

from freecad_cmm.objects.midsurfaces import elements_of
from freecad_cmm.objects.nearness import is_out_of_date
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.units import length_text, unit_name
from freecad_cmm.views import colours, scene
from freecad_cmm.views.legend import Scale, draw_legend


def draw_midsurface(obj: DocumentObject) -> scene.Node:
    mesh, paints, values = _coloured(obj.Packed)
    scale = Scale(paints, [length_text(value, unit=False) for value in values])
    return scene.placed(FreeCAD.Placement(), mesh, draw_legend(f"thickness, {unit_name()}", is_out_of_date(obj), scale))


@lru_cache(maxsize=4)
def _coloured(packed: str) -> tuple[scene.Node, list[str], list[float]]:
    """Return the mesh, and the colour and thickness of each band: one for each thickness, if there are few."""
    elements, most = elements_of(packed), len(colours.THICKNESS)
    values = sorted({float(f"{thickness:.3g}") for thickness, _ in elements})
    if len(values) > most:
        values = [values[0] + (values[-1] - values[0]) * (band + 0.5) / most for band in range(most)]
    limits = [(low + high) / 2 for low, high in zip(values, values[1:])]
    paints = [colours.THICKNESS[round((band + 0.5) * most / len(values) - 0.5)] for band in range(len(values))]
    bands: list[list[list[float]]] = [[] for _ in values]
    for thickness, corners in elements:
        bands[bisect(limits, thickness)] += corners
    sides = coin.SoShapeHints()  # a shell is lit from both
    sides.vertexOrdering, sides.shapeType = coin.SoShapeHints.COUNTERCLOCKWISE, coin.SoShapeHints.UNKNOWN_SHAPE_TYPE
    fills = [scene.polygons("shells", own, 4, paint) for own, paint in zip(bands, paints)]
    edges = scene.lines("edges", [[*corners, corners[0]] for _, corners in elements], colours.INK, 1)
    mesh = scene.group(scene.group(sides, coin.SoPolygonOffset(), *fills), edges)
    return mesh, paints, [float(f"{value:.3g}") for value in values]
