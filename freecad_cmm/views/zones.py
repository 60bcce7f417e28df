"""Tolerance zones, enlarged as the whiskers are, so that a point that is out is seen to be."""

from __future__ import annotations

from typing import Any, Mapping, Sequence

from freecad_cmm.views import colours, scene

Table = Mapping[str, Any]


def draw_zones(zones: Sequence[Table], times: float, filled: bool) -> scene.Node:
    """Return the zones' edges, and the measured lines and axes in them. Many `filled` ones would hide the part."""
    edges, veils, traces, strays = [], [], [], []
    for zone in zones:
        for wall in zone["walls"]:
            corners = _enlarged(wall["vertices"], times)
            edges += [[corners[start], corners[end]] for start, end in wall["edges"]]
            if filled and wall["triangles"]:
                veils.append(scene.veil(corners, wall["triangles"], colours.ZONE, 0.8))
        if is_traced(zone):
            points = _enlarged(zone["points"], times)
            traces.append(points)
            strays += [points[index] for index in zone["out"]]
    outline = scene.lines("zones", edges, colours.ZONE, 1.5)
    return scene.group(
        outline,
        scene.in_front(
            *veils,
            outline if filled else scene.lines("hidden_zones", edges, colours.ZONE, 1, dashed=True),
            scene.lines("traces", [trace for trace in traces if len(trace) > 1], colours.INK, 2),
            scene.markers("traced", [point for trace in traces for point in trace], colours.INK, "CIRCLE_FILLED_5_5"),
            scene.markers("traced_out", strays, colours.OUT_OF_TOLERANCE, "CIRCLE_FILLED_7_7"),
        ),
    )


def is_traced(zone: Table) -> bool:
    """Tell whether a zone holds a line, an axis or a centre. The whiskers show what any other holds."""
    return bool(zone["joined"]) or len(zone["points"]) == 1


def reach_of(zone: Table) -> float:
    """Return the farthest that a zone's wall lies from the nominal feature."""
    return max((abs(shift) for wall in zone["walls"] for row in wall["vertices"] for shift in row[3:]), default=0.0)


def _enlarged(vertices: Sequence[Sequence[float]], times: float) -> list[tuple[float, float, float]]:
    return [(x + times * i, y + times * j, z + times * k) for x, y, z, i, j, k in vertices]
