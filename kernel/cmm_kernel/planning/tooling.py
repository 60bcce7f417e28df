"""Choosing the stylus and head angles for a feature: the most reach and clearance, for the fewest changes."""

from collections.abc import Sequence

import numpy as np

from cmm_kernel.geometry.vectors import Indices, Mask, Points, unit, vector
from cmm_kernel.planning.rack import Rack
from cmm_kernel.planning.reach import NEVER, Reach
from cmm_kernel.planning.tools import Tool

# Each stylus and angle must be qualified on the machine, so a new one has to earn its place.
_NEW_ANGLE, _NEW_STYLUS = 0.85, 0.6
_GOOD_ENOUGH = 0.85  # of the score that a ball with nothing behind it would get
_COMMON_WAYS = vector([(0, 0, 1), *((x, y, z) for z in (0, 1) for x, y in ((0, 1), (-1, 0), (0, -1), (1, 0)))])
_LEANING_IN = -0.2  # the least cosine between stem and normal at which a point may be within reach
_WORTH = np.append(np.where(np.arange(NEVER) == 0, 1.0, 0.7 * 0.75 ** np.arange(NEVER)), 0.0)  # of each level


def best_tool(reach: Reach, rows: Indices, in_use: Sequence[Tool], rack: Rack | None, least: float) -> Tool | None:
    """Return the tool that does best on the candidates at `rows`, or None if none reaches at `least` so many.

    Without a `rack`, only the tools in use are tried.
    """
    best: Tool | None = None
    best_score, normals = 0.0, reach.candidates.normals[rows]

    def weigh(tool: Tool, hopeful: Mask, discount: float) -> None:
        nonlocal best, best_score
        levels = np.where(hopeful, reach.ball_levels(tool.tip_radius, rows), NEVER)
        if discount * score(levels, least) > best_score:
            levels[hopeful] = reach.levels(tool, rows[hopeful])
            if (own := discount * score(levels, least)) > best_score:
                best, best_score = tool, own

    # The smallest ball fits wherever any does.
    smallest = rack.probe.balls[0] / 2 if rack else min((tool.tip_radius for tool in in_use), default=1.0)
    enough = _GOOD_ENOUGH * score(reach.ball_levels(smallest, rows), least)
    for tool in in_use:
        if best_score < enough:
            weigh(tool, normals @ tool.axis > _LEANING_IN, 1.0)
    if rack is None or best_score >= enough:
        return best
    ways = _ways(reach, rows, in_use)
    for stylus, arm in rack.tips:
        discount = _NEW_ANGLE if any(tool.stylus == stylus.name for tool in in_use) else _NEW_STYLUS
        if best_score >= discount * enough:
            continue
        if discount * score(balls := reach.ball_levels(arm.ball / 2, rows), least) <= best_score:
            continue
        angles, axes = rack.along(arm, ways)
        hopes = (axes @ normals.T > _LEANING_IN) & (balls < NEVER)
        hopes = reach.has_room(rows, arm.ball / 2, axes, rack.probe.core(stylus, arm, reach.workspace.clearance), hopes)
        counts = hopes.sum(axis=1)
        bounds = discount * counts * (hopes @ _WORTH[balls]) * (counts >= least) / len(rows) ** 2
        # Of ways that promise about as much, the common ones come first.
        for way in np.argsort(-np.round(4 * bounds / max(bounds.max(), 1e-9)), kind="stable"):
            if bounds[way] > best_score and best_score < discount * enough:
                weigh(rack.tool(stylus, arm, angles[way]), hopes[way], discount)
    return best


def likely_tools(reach: Reach, rows: Indices, rack: Rack) -> list[Tool]:
    """Return each tip along the few ways in which it has most room, to show what stops it."""
    found, ways = [], _ways(reach, rows, ())
    for stylus, arm in rack.tips:
        angles, axes = rack.along(arm, ways)
        hopes = np.tile(reach.ball_levels(arm.ball / 2, rows) < NEVER, (len(axes), 1))
        merits = np.zeros(len(axes))
        for capsule in rack.probe.core(stylus, arm, reach.workspace.clearance) if hopes.any() else ():
            merits += (hopes := reach.has_room(rows, arm.ball / 2, axes, [capsule], hopes)).sum(axis=1)
        found += [rack.tool(stylus, arm, angles[way]) for way in np.argsort(-merits, kind="stable")[:2]]
    return found


def score(levels: Indices, least: float = 0) -> float:
    """Reach counts for more than clearance, and the whole clearance for much more than half of it."""
    reached = np.count_nonzero(levels < NEVER)
    return float(reached * _WORTH[levels].sum() / len(levels) ** 2) if reached >= max(least, 1) else 0.0


def _ways(reach: Reach, rows: Indices, in_use: Sequence[Tool]) -> Points:
    """Return the common directions for a stem, those in use, and those that the feature suggests."""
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
    ways += [*(facing + share * up for share in (0.3, 1.0, 4.0)), normals[0], normals[-1]]
    return unit(np.vstack([reach.workspace.axes.turn(_COMMON_WAYS), *(tool.axis for tool in in_use), *ways]))
