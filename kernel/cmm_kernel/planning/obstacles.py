"""Saying what keeps the probe from some points."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from cmm_kernel.geometry.vectors import Indices, Vector
from cmm_kernel.halfspace.solid import Solid
from cmm_kernel.planning.reach import NEVER, Reach
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.workspace import Workspace

_NO_POINT, _BURIED = "it has no room for a point at the margin from its edges", "it lies against other material"
_NO_ROOM = "there is no room for the smallest ball"
WHICHEVER_WAY = (_NO_POINT, _BURIED, _NO_ROOM)
"""How the reasons begin that hold however the part lies."""

_MOST_POINTS = 16  # that are looked at


def obstacle(reach: Reach, tools: Sequence[Tool], rows: Indices, ball: float) -> str:
    """Say why none of `tools` reaches the candidates at `rows`. `ball` is the diameter of the smallest there is."""
    if not len(rows):
        return _NO_POINT
    space, points, normals = reach.workspace, reach.candidates.points[rows], reach.candidates.normals[rows]
    if np.all(points @ space.up < space.bottom + 0.01):
        return f"it lies on the {'riser' if space.riser else 'table'}"
    ahead, last = points + 0.15 * normals, len(space.levels) - 1
    if np.mean(space.part.solid.blockers(ahead, ahead) >= 0) > 0.9:
        return _BURIED
    if not len(fitting := rows[reach.ball_levels(ball / 2, rows) < NEVER]):
        standoffs = reach.standoffs(ball / 2, rows, last)
        for name, solid in _besides_the_part(space):
            if np.mean(solid.grow(ball / 2 + space.levels[-1].clearance).blockers(standoffs, standoffs) >= 0) > 0.5:
                return f"it is too close to {name} for the smallest ball, of {ball:g} mm"
        return f"{_NO_ROOM}, of {ball:g} mm"
    if np.all(normals @ space.up < -0.97):
        return "it faces the table"
    # Moving up the probe, the body that stops the most promising tool is the one to blame.
    fitting = fitting[:: -(-len(fitting) // _MOST_POINTS)]
    blames = [blame for tool in tools for blame in _blames(reach, tool, fitting)]
    if not blames:
        return "the probe has no clear way in"
    furthest = max(rank for rank, _ in blames)
    return Counter(reason for rank, reason in blames if rank == furthest).most_common(1)[0][0]


def hit_by(space: Workspace, tool: Tool, place: Vector) -> str | None:
    """Say what comes within the clearance of what with the tip at `place`, if anything does."""
    grown, places = space.travelling(tool), place[None]
    if (index := grown.blockers(places, places)[0]) < 0:
        return None
    body = tool.bodies[index - 1].name if index else "ball"
    others = (name for name, own in _besides_the_part(space) if own.grow_by(grown.bodies[index]).contains(places)[0])
    return f"the {body} would not keep {space.clearance:g} mm clear of {next(others, 'the part')}"


def _besides_the_part(space: Workspace) -> list[tuple[str, Solid]]:
    return [
        ("the table", space.table),
        *((f'the fixture "{f.name}"', f.shape.conversion.solid) for f in space.fixtures),
    ]


def _blames(reach: Reach, tool: Tool, rows: Indices) -> list[tuple[int, str]]:
    space, last = reach.workspace, len(reach.workspace.levels) - 1
    if not len(rows := rows[reach.ball_levels(tool.tip_radius, rows) < NEVER]):
        return []
    blockers, standoffs = reach.touch_blockers(tool, rows, last), reach.standoffs(tool.tip_radius, rows, last)
    bodies = space.travelling(tool, last).bodies
    others = [
        (name, solid.grow_by(bodies).blockers(standoffs, standoffs) - 1) for name, solid in _besides_the_part(space)
    ]
    found = []
    for count, index in enumerate(blockers.tolist()):
        body = tool.bodies[index]
        if index < 0:
            found.append((3, "the probe has no clear way in"))
        elif name := next((name for name, hits in others if hits[count] == index), None):
            found.append((2, f"the {body.name} would hit {name}" + "; a riser may help" * (name == "the table")))
        elif index >= tool.own_bodies:
            found.append((1, f"the {body.name} would hit the part"))
        else:
            found.append((0, f"the {body.name} would touch the part before the ball"))
    return found
