"""Drawing a result. While some of its rows are selected, only their whiskers and zones are drawn."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, Iterator, Mapping, Sequence

from freecad_cmm.objects import results
from freecad_cmm.objects.parts import placement_of
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.units import length_text, unit_name
from freecad_cmm.views import colours, measured, scene
from freecad_cmm.views.colour_map import draw_tiles
from freecad_cmm.views.legend import Key, Scale, draw_legend
from freecad_cmm.views.rows import Row, picked_rows, rows_of
from freecad_cmm.views.zones import draw_zones, is_traced, reach_of

Table = Mapping[str, Any]
MAGNIFICATIONS = tuple(step * 10**power for power in range(6) for step in (1, 2, 5))[:-2]
_LONGEST = 0.12  # of the part's diagonal: the longest whisker or widest zone, unless the user says otherwise
_LEAST_DEVIATION = 0.005  # mm; noise below this is not blown up to look like a fault


def draw_result(result: DocumentObject, solid: Solid) -> scene.Node:
    judged, times, picked = results.content(result.Json), magnification_of(result), picked_rows(result, solid)
    scan, stale, points = judged.get("scan"), bool(results.change_since(result, solid)), _points(result.Json)
    faces = {face for row in picked for face in row.faces}
    nodes, keys = [draw_tiles(result.Map) if scan else measured.draw_points(points, faces)], []
    if results.display(result, "Whiskers"):
        own = [point for point in points if point["face"] in faces] if faces else points
        nodes.append(measured.draw_whiskers(own, times, bool(faces)))
        keys += [Key("deviation", "line", colours.WHISKER), Key("behind a face", "dashes", colours.WHISKER)]
    zones = [zone for row in picked or rows_of(result) for zone in row.zones]
    if zones and results.display(result, "Zones"):
        nodes.append(draw_zones(zones, times, bool(picked)))
        keys += [Key("tolerance zone", "veil", colours.ZONE)]
        keys += [Key("axis or line", "line")] * any(map(is_traced, zones))
    if match := judged.get("skeleton"):
        nodes.append(measured.draw_corners(match, times))
        keys += [Key("corner's shift", "square", colours.PAPER)]
        keys += [Key("not matched", "triangle", colours.OUT_OF_TOLERANCE)] * bool(measured.unmatched_places(match))
    keys = [*_plain_keys(judged, stale), *[Key(f"magnified {times:g}×")] * bool(keys), *keys]
    if scan:
        limits = [length_text(limit, unit=False, signed=True) for limit in scan["legend"]["limits"]]
        legend = draw_legend(f"deviation, {unit_name()}", stale, Scale(scan["legend"]["colours"], limits), keys)
    else:
        legend = draw_legend("simulated run" if results.is_simulated(result) else "measured run", stale, keys=keys)
    return scene.placed(placement_of(result.Part), scene.unframed(*nodes), legend)


def magnification_of(result: DocumentObject) -> float:
    chosen = float(results.display(result, "Magnification"))
    return min(max(chosen, 1), MAGNIFICATIONS[-1]) if chosen > 0 else _fitting(result.Json, tuple(rows_of(result)))


@lru_cache(maxsize=4)
def _fitting(text: str, rows: Sequence[Row]) -> float:
    points = [point for point in _points(text) if not point.get("discarded")]
    size = math.hypot(*(max(values) - min(values) for values in zip(*(point["point"] for point in points))), 0)
    reaches = [reach_of(zone) for row in rows for zone in row.zones]
    largest = max([_LEAST_DEVIATION, *reaches, *(abs(point["deviation"]) for point in points)])
    return max((times for times in MAGNIFICATIONS if times * largest <= _LONGEST * size), default=1)


@lru_cache(maxsize=4)
def _points(text: str) -> Sequence[Table]:
    return measured.points_of(results.content(text))


def _plain_keys(judged: Table, stale: bool) -> Iterator[Key]:
    """Yield the keys to what is not magnified. A scan's legend is long, so it has only the colours that are in use."""
    verdicts = {entry["verdict"] for entry in judged["characteristics"]}
    for verdict, colour in colours.VERDICTS.items():
        if not stale and (verdict in verdicts or "scan" not in judged):
            yield Key(verdict, "frame", colour)
    if "scan" not in judged:
        yield Key("measured point", "dot", colours.IN_TOLERANCE)
        yield Key("out of tolerance", "diamond", colours.OUT_OF_TOLERANCE)
