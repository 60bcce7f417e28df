"""Drawing a stack of frames at its place on the screen, with the leaders to its faces."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Collection, Sequence

from FreeCAD import Vector

from freecad_cmm.views import colours, scene
from freecad_cmm.views.frames import ROW, row_image
from freecad_cmm.views.layout import Box, Pixel, clear_of
from freecad_cmm.views.sight import Sight
from freecad_cmm.views.stacks import Member, Stack

_SHOULDER, _TRIANGLE = 8, 12  # pixels
_ALL_LED = 2  # a pattern of more has its count, one leader and a dot on each member, until it is selected


@dataclass(frozen=True, eq=False)
class Spot:
    """A stack where one view shows it."""

    stack: Stack
    box: Box
    depth: float
    anchors: Sequence[Vector]
    sight: Sight

    @cached_property
    def boxes(self) -> list[Box]:
        """The box of each member."""
        rows = self.stack.rows
        tops = accumulate((row.height for row in rows), initial=0)
        return [Box(self.box.left, self.box.top + top, row.width, row.height) for row, top in zip(rows, tops)]

    def member_at(self, pixel: Pixel) -> Member | None:
        return next((member for member, box in zip(self.stack.members, self.boxes) if box.holds(pixel)), None)


def draw_spot(spot: Spot, selected: Collection[str], others: Sequence[Box]) -> None:
    """Fill each member's node. Its picture is padded to the one point that the whole stack hangs from, so that the
    rows keep together and on their leader while the view turns or zooms. `others` are the boxes of all frames."""
    stack, box, sight, boxes = spot.stack, spot.box, spot.sight, spot.boxes
    nearest = sorted(spot.anchors, key=lambda anchor: math.dist(sight.pixel(anchor), box.middle))
    leftward = bool(nearest) and sight.pixel(nearest[0])[0] > box.middle[0]
    level = int(max(boxes, key=lambda own: own.width).bottom - ROW / 2)
    # Coin drops the fraction of a pixel, so a point on a pixel's edge would shimmer.
    x, y = (box.right if leftward else box.left) + 0.25, level + 0.25
    place, elbow = (sight.point((own, y), spot.depth) for own in (x, x + (_SHOULDER if leftward else -_SHOULDER)))
    chosen = any(member.obj.Name in selected for member in stack.members)
    ends = nearest if chosen or len(nearest) <= _ALL_LED else nearest[:1]
    strokes, ink = [[end, elbow, place] for end in ends], colours.SELECTED if chosen else colours.INK
    triangles = [(end, _triangle(end, elbow, sight)) for end in ends if stack.rows[0].notation.form == "datum"]
    # An open triangle is on a face that looks away; a filled one would seem to be on the face in front of that.
    away = stack.turned_away(sight.to_viewer) if triangles else []
    filled = [corner for end, corners in triangles if end not in away for corner in corners]
    outlines = [[*corners, corners[0]] for _, corners in triangles]
    for count, (member, row, own) in enumerate(zip(stack.members, stack.rows, boxes)):
        reach = int(max(level - own.top, own.bottom + max(row.segments - 1, 0) * ROW + 1 - level))
        top = int(own.top - level + reach)
        image = row_image(row, int(box.width), 2 * reach, top, sight.scale, member.obj.Name in selected)
        figures = [
            scene.markers("anchors", spot.anchors, ink, "CIRCLE_FILLED_5_5"),
            scene.in_front(scene.picture(image, place, leftward, member.caption)),
            scene.words("notation", str(row.notation)),
        ]
        if count == 0:
            # Dashes carry a leader on to a face that is out of sight.
            dashes = [piece for end in ends for piece in _uncovered(end, elbow, others, sight)]
            hidden = scene.lines("hidden_leaders", dashes, ink, 1, dashed=True)
            figures.append(scene.lines("leaders", strokes, ink, 1 + chosen))
            marks = scene.polygons("filled", filled, 3, ink), scene.lines("triangles", outlines, ink, 1)
            figures.append(scene.in_front(hidden, *marks))
        member.node.removeAllChildren()
        member.node.addChild(scene.unframed(*figures))


def _uncovered(start: Vector, end: Vector, boxes: Sequence[Box], sight: Sight) -> list[list[Vector]]:
    """Return the pieces of a line that cross no frame. What is drawn over the part would strike their text out."""
    (a, b), (c, d), near, far = sight.pixel(start), sight.pixel(end), sight.depth(start), sight.depth(end)
    return [
        [sight.point((a + (c - a) * share, b + (d - b) * share), near + (far - near) * share) for share in span]
        for span in clear_of((a, b), (c, d), boxes)
    ]


def _triangle(base: Vector, toward: Vector, sight: Sight) -> list[Vector]:
    """Return the corners of a datum's triangle, which stands on the face and points along the leader."""
    (x, y), (far_x, far_y) = sight.pixel(base), sight.pixel(toward)
    turn = math.atan2(far_y - y, far_x - x)
    along, aside = _TRIANGLE * math.cos(turn), _TRIANGLE * math.sin(turn)
    corners = ((x + along, y + aside), (x + 0.6 * aside, y - 0.6 * along), (x - 0.6 * aside, y + 0.6 * along))
    return [sight.point(corner, sight.depth(base)) for corner in corners]
