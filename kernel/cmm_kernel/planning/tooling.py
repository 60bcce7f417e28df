"""Choosing the stylus and head angles for a feature: the most reach and clearance, for the fewest changes."""

from collections.abc import Iterator, Sequence

import numpy as np

from cmm_kernel.geometry.vectors import Indices, unit
from cmm_kernel.planning.probes import VERTICAL, Angles
from cmm_kernel.planning.reach import NEVER, Reach
from cmm_kernel.planning.tools import Tool

# Each stylus and angle must be qualified on the machine, so a new one has to earn its place.
_NEW_ANGLE, _NEW_STYLUS = 0.85, 0.6
_GOOD_ENOUGH = 0.85  # of the score that a ball with nothing behind it would get
_COMMON_ANGLES = [(a, b) for a in (90.0, 45.0) for b in (0.0, 90.0, 180.0, -90.0)]
_LEANING_IN = -0.2  # the least cosine between stylus and normal at which a point may be within reach


def best_tool(reach: Reach, rows: Indices, in_use: Sequence[Tool]) -> Tool | None:
    """Return the tool that does best on the candidates at `rows`, or None if no tool reaches any."""
    styli = {tool.stylus for tool in in_use}
    ceiling = max(_score(reach.ball_levels(stylus.ball / 2)[rows]) for stylus in reach.workspace.probe.styli)
    best, best_score = None, 0.0
    for tool in tools_to_try(reach, rows, in_use) if ceiling else ():
        discount = 1.0 if tool in in_use else _NEW_ANGLE if tool.stylus in styli else _NEW_STYLUS
        facing = reach.candidates.normals[rows] @ tool.axis > _LEANING_IN
        hopes = np.where(facing, reach.ball_levels(tool.tip_radius)[rows], NEVER)
        if discount * _score(hopes) <= best_score:
            continue
        hopes[facing] = reach.levels(tool, rows[facing])
        if (score := discount * _score(hopes)) > best_score:
            best, best_score = tool, score
        if best_score >= _GOOD_ENOUGH * ceiling:
            break
    return best


def tools_to_try(reach: Reach, rows: Indices, in_use: Sequence[Tool]) -> Iterator[Tool]:
    """Yield the tools in use, then each stylus at the common angles and at those that the feature suggests."""
    space = reach.workspace
    yield from in_use
    angles = [VERTICAL]
    if space.probe.step:
        angles += [*_COMMON_ANGLES, *((tool.a, tool.b) for tool in in_use), *_suggested_angles(reach, rows)]
    for stylus in space.probe.styli:
        yield from (tool for pair in dict.fromkeys(angles) if (tool := space.tool(stylus, pair)) not in in_use)


def _suggested_angles(reach: Reach, rows: Indices) -> list[Angles]:
    space, feature = reach.workspace, reach.feature
    normals = reach.candidates.normals[rows]
    facing = unit(normals.mean(axis=0))
    directions = [facing]
    if feature.kind in ("cylinder", "cone", "torus") and feature.direction is not None:
        directions = [feature.direction, -feature.direction, facing]
    elif feature.kind in ("plane", "width") and (normal := feature.direction) is not None:
        # A wall of a slot is reached along the slot.
        sideways = unit(np.cross(normal, space.up))
        uphill = np.cross(sideways, normal)
        directions += [sign * way + 0.05 * facing for way in (sideways, uphill) for sign in (1, -1)]
    directions += [facing + share * space.up for share in (0.3, 1.0, 4.0)]
    directions += [normals[0], normals[-1]]
    return [space.probe.nearest_angles(unit(way) @ space.axes.rotation) for way in directions if way.any()]


def _score(levels: Indices) -> float:
    """Reach counts for more than clearance, and the whole clearance for much more than half of it."""
    reached = levels[levels < NEVER]
    worth = np.where(reached == 0, 1.0, 0.7 * 0.75**reached)
    return float(len(reached) * worth.sum() / len(levels) ** 2) if len(reached) else 0.0
