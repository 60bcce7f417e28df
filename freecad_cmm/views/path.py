"""A plan's points and the path of the ball's centre."""

from __future__ import annotations

from typing import Any, Mapping

from FreeCAD import Vector

from freecad_cmm.views import colours, scene

LIFT = 0.05  # mm off its face, so that the face does not swallow half of a mark


def draw_plan(plan: Mapping[str, Any], out_of_date: bool) -> scene.Node:
    moves: list[list[Vector]] = []
    turns: list[list[Vector]] = []
    approaches: list[list[Vector]] = []
    points = []
    for setup in plan["setups"]:
        place, radius = None, 0.0
        for step in setup["steps"]:
            if step["do"] == "tool":
                if place is not None:
                    turns.append([place, Vector(*step["at"])])
                place, radius = Vector(*step["at"]), setup["tools"][step["tool"]]["tip_radius"]
                moves.append([place])
            elif step["do"] == "move":
                place = Vector(*step["to"])
                moves[-1].append(place)
            else:
                point, normal = Vector(*step["point"]), Vector(*step["normal"])
                approaches.append([place, point + normal * radius, point])
                points.append(point + normal * LIFT)
    travel, touch = (colours.OUT_OF_DATE,) * 2 if out_of_date else (colours.PATH, colours.TOUCH)
    # The path climbs far above the part to turn the head, and a view that held all of it would show little else.
    return scene.unframed(
        scene.lines("moves", [stroke for stroke in moves if len(stroke) > 1], travel, 1),
        # The tip really swings about the head's pivot; the dashes only join the two ends.
        scene.lines("turns", turns, travel, 1, dashed=True),
        scene.lines("approaches", approaches, touch, 1.5),
        scene.markers("touches", points, touch, "CIRCLE_FILLED_5_5"),
    )
