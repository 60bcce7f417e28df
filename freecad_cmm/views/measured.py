"""A result's measured points, their whiskers, and the corners that a medial axis matched."""

from __future__ import annotations

from typing import Any, Collection, Mapping, Sequence

from FreeCAD import Vector

from freecad_cmm.views import colours, scene
from freecad_cmm.views.path import LIFT

Table = Mapping[str, Any]
_MOST_WHISKERS = 1500


def points_of(judged: Table) -> list[Table]:
    """Return the measured points. For a scan they are some of its patches, with the highest and the lowest."""
    if "scan" not in judged:
        return list(judged["points"])
    patches = judged["scan"]["map"]
    ends = [end(patches, key=lambda patch: patch[7]) for end in (min, max) if patches]
    return [
        dict(point=(x + i * d, y + j * d, z + k * d), normal=(i, j, k), deviation=d, face=f"Face{face}", out=False)
        for x, y, z, i, j, k, face, d in [*_some(patches), *ends]
    ]


def draw_points(points: Sequence[Table], faces: Collection[str]) -> scene.Node:
    """If some `faces` are picked, a failure elsewhere does not show through them, where it would pass for theirs."""
    failed = [point for point in points if point["out"]]
    out = [point["point"] for point in failed if not faces or point["face"] in faces]
    aside = [_raised(point) for point in failed if faces and point["face"] not in faces]
    within = [_raised(point) for point in points if not point["out"] and not point.get("discarded")]
    discarded = [_raised(point) for point in points if point.get("discarded")]
    return scene.group(
        scene.markers("within", within, colours.IN_TOLERANCE, "CIRCLE_FILLED_7_7"),
        scene.markers("discarded", discarded, colours.OUT_OF_DATE, "CROSS_9_9"),
        scene.markers("out_aside", aside, colours.OUT_OF_TOLERANCE, "DIAMOND_FILLED_9_9"),
        # These differ in shape as well as colour, and show even from inside a bore.
        scene.in_front(
            scene.markers("out", out, colours.OUT_OF_TOLERANCE, "DIAMOND_FILLED_9_9"),
            scene.markers("out_rims", out, colours.INK, "DIAMOND_LINE_9_9"),
        ),
    )


def draw_whiskers(points: Sequence[Table], times: float, through: bool) -> scene.Node:
    """Return a line from the nominal surface along each point's deviation. With `through`, the part hides none."""
    used = [point for point in points if not point.get("discarded")]
    out, within = [point for point in used if point["out"]], _some([point for point in used if not point["out"]])
    nodes = []
    for name, colour, own in (("whiskers", colours.WHISKER, within), ("out_whiskers", colours.OUT_OF_TOLERANCE, out)):
        strokes = [[_along(point, 0), _along(point, times)] for point in own]
        # One that stands for too little material runs into the part.
        hidden = [line for line, point in zip(strokes, own) if through or point["out"] or point["deviation"] < 0]
        nodes += [scene.lines(name, strokes, colour, 2), scene.in_front(scene.lines("hidden", hidden, colour, 2, True))]
    return scene.group(*nodes)


def draw_corners(match: Table, times: float) -> scene.Node:
    """Return the model's corners, each with a whisker towards where the scan has it, and what found no match."""
    matched = [corner for corner in match["corners"] if corner["measured"]]
    strokes = [[Vector(*own["nominal"]), Vector(*own["nominal"]) + Vector(*own["offset"]) * times] for own in matched]
    unmatched = unmatched_places(match)
    return scene.in_front(
        scene.lines("corner_whiskers", strokes, colours.INK, 2),
        scene.markers("corners", [start for start, _ in strokes], colours.PAPER, "SQUARE_FILLED_9_9"),
        scene.markers("corner_rims", [start for start, _ in strokes], colours.INK, "SQUARE_LINE_9_9"),
        scene.markers("unmatched", unmatched, colours.OUT_OF_TOLERANCE, "TRIANGLE_FILLED_9_9"),
    )


def unmatched_places(match: Table) -> list[Sequence[float]]:
    lost = [corner["nominal"] for corner in match["corners"] if not corner["measured"]]
    return lost + [branch["place"] for branch in match["branches"]]


def _some(items: Sequence[Any]) -> Sequence[Any]:
    return items[:: 1 + len(items) // _MOST_WHISKERS]


def _along(point: Table, times: float) -> Vector:
    return Vector(*point["point"]) + Vector(*point["normal"]) * ((times - 1) * point["deviation"])


def _raised(point: Table) -> Vector:
    """A point below the nominal surface would be hidden in the model, so each is drawn above its face."""
    return _along(point, point["deviation"] > 0) + Vector(*point["normal"]) * (2 * LIFT)
