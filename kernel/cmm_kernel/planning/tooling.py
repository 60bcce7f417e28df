"""Choosing the stylus and head angles for a feature: the most reach and clearance, for the fewest changes."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from cmm_kernel.geometry.vectors import Indices, Vector, unit
from cmm_kernel.planning.rack import Rack
from cmm_kernel.planning.reach import NEVER, Reach
from cmm_kernel.planning.tools import Tool

# Each stylus and angle must be qualified on the machine, so a new one has to earn its place.
_NEW_ANGLE, _NEW_STYLUS = 0.85, 0.6
_GOOD_ENOUGH = 0.85  # of the score that a ball with nothing behind it would get
_COMMON_WAYS = [(0, 0, 1), *((x, y, z) for z in (0, 1) for x, y in ((0, 1), (-1, 0), (0, -1), (1, 0)))]
_LEANING_IN = -0.2  # the least cosine between stem and normal at which a point may be within reach
_WORTH = np.append(np.where(np.arange(NEVER) == 0, 1.0, 0.7 * 0.75 ** np.arange(NEVER)), 0.0)  # of each level


def best_tool(reach: Reach, rows: Indices, in_use: Sequence[Tool], rack: Rack | None) -> Tool | None:
    """Return the tool that does best on the candidates at `rows`, or None if no tool reaches any.

    Without a `rack`, only the tools in use are tried.
    """
    styli, normals = {tool.stylus for tool in in_use}, reach.candidates.normals[rows]
    radii = [ball / 2 for ball in rack.probe.balls] if rack else sorted({tool.tip_radius for tool in in_use})
    # The smallest ball fits wherever any does.
    ceiling = score(reach.ball_levels(radii[0])[rows]) if radii else 0.0
    best, best_score = None, 0.0
    tools: Iterable[Tool] = chain(in_use, new_tools(reach, rows, in_use, rack)) if rack else in_use
    for tool in tools if ceiling else ():
        discount = 1.0 if tool in in_use else _NEW_ANGLE if tool.stylus in styli else _NEW_STYLUS
        if discount * ceiling <= best_score:
            continue
        facing = normals @ tool.axis > _LEANING_IN
        hopes = np.where(facing, reach.ball_levels(tool.tip_radius)[rows], NEVER)
        if discount * score(hopes) <= best_score:
            continue
        hopes[facing] = reach.levels(tool, rows[facing])
        if (own := discount * score(hopes)) > best_score:
            best, best_score = tool, own
        if best_score >= _GOOD_ENOUGH * ceiling:
            break
    return best


def new_tools(reach: Reach, rows: Indices, in_use: Sequence[Tool], rack: Rack) -> Iterator[Tool]:
    """Yield each tip along the common ways, those in use, and those that the feature suggests."""
    ways = [*reach.workspace.axes.turn(np.array(_COMMON_WAYS)), *(tool.axis for tool in in_use)]
    ways += _suggested_ways(reach, rows)
    seen = set(in_use)
    for stylus, arm in rack.tips:
        for way in (
            ways[: None if rack.probe.step else 1] if (reach.ball_levels(arm.ball / 2)[rows] < NEVER).any() else ()
        ):
            if (tool := rack.along(stylus, arm, way)) not in seen:
                seen.add(tool)
                yield tool


def score(levels: Indices) -> float:
    """Reach counts for more than clearance, and the whole clearance for much more than half of it."""
    return float(np.count_nonzero(levels < NEVER) * _WORTH[levels].sum() / max(len(levels), 1) ** 2)


def _suggested_ways(reach: Reach, rows: Indices) -> list[Vector]:
    up, normals = reach.workspace.up, reach.candidates.normals[rows]
    facing = unit(normals.mean(axis=0))
    ways = [facing]
    if reach.axis is not None:
        ways = [reach.axis, -reach.axis, facing]
    elif reach.surface and reach.surface.kind == "plane":
        # A wall of a slot is reached along the slot.
        sideways = unit(np.cross(reach.surface.direction, up))
        uphill = np.cross(sideways, reach.surface.direction)
        ways += [sign * way + 0.05 * facing for way in (sideways, uphill) for sign in (1, -1)]
    ways += [facing + share * up for share in (0.3, 1.0, 4.0)]
    return [way for way in (*ways, normals[0], normals[-1]) if np.abs(way).max() > 1e-6]
