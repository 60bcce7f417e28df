"""A plan's points and the path of the ball's centre."""

from __future__ import annotations

from typing import Any, Mapping, Sequence

from FreeCAD import Vector

from freecad_cmm.objects.choices import content
from freecad_cmm.objects.solid import Solid
from freecad_cmm.views import colours, scene
from freecad_cmm.views.unreached import UNREACHED, draw_unreached

LIFT = 0.05  # mm off its face, so that the face does not swallow half of a mark
EDITED = "#7b1fa2"


def draw_plan(text: str, solid: Solid, out_of_date: bool) -> scene.Node:
    """Return the drawing of a plan's JSON."""
    plan = content(text)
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
        *([] if out_of_date else [_draw_edits(plan.get("edits", ()), points), draw_unreached(text, solid)]),
    )


def _draw_edits(edits: Sequence[Mapping[str, Any]], points: Sequence[Vector]) -> scene.Node:
    """Return marks on the user's own points and via points, and where an edit is not honoured."""
    places = [(edit, Vector(*edit["to" if edit["do"] == "move" else "at"])) for edit in edits]
    made = [place for edit, place in places if edit["do"] in ("add", "move")]
    own = [point for point in points if any((point - place).Length < 0.6 for place in made)]
    vias = [place for edit, place in places if edit["do"] == "via" and "refused" not in edit]
    refused = [place for edit, place in places if "refused" in edit]
    return scene.group(
        scene.markers("edited", own, EDITED, "SQUARE_LINE_9_9"),
        scene.markers("vias", vias, EDITED, "DIAMOND_FILLED_9_9"),
        scene.in_front(scene.markers("refused", refused, UNREACHED, "CROSS_9_9")),
    )
