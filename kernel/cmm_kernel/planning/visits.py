"""From a target to the touches that measure it, or the reason why none can."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmm_kernel.errors import listing
from cmm_kernel.geometry.vectors import Indices, Mask
from cmm_kernel.part.coverage import FEWEST, arc_missed, placing_fault
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature
from cmm_kernel.part.shape import Shape
from cmm_kernel.planning.candidates import candidates_on
from cmm_kernel.planning.reach import NEVER, Reach, Stop
from cmm_kernel.planning.spread import choose, farthest
from cmm_kernel.planning.targets import Target
from cmm_kernel.planning.tooling import best_tool, tools_to_try
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.workspace import Workspace

_MOST_TOOLS = 4  # on one feature
# The share of a judged feature that a further tool must add. A round one is misjudged from a part of its arc.
_WORTH_A_TOOL, _WORTH_A_TOOL_ON_AN_ARC = 0.2, 0.06
_MOST_OF_IT = 0.6  # once this share of the reachable points has some clearance, points with less are left out


@dataclass(frozen=True, eq=False)
class Visit:
    """The touches that one tool makes on one target."""

    target: Target
    tool: Tool
    stops: tuple[Stop, ...]


@dataclass(frozen=True)
class Outcome:
    visits: tuple[Visit, ...] = ()
    reason: str | None = None  # why there are none


def visit(workspace: Workspace, shape: Shape, target: Target, in_use: Sequence[Tool], seed: int) -> Outcome:
    """Choose the target's tools and points. The seed and the target's faces alone decide its candidates."""
    feature = target.feature
    random = np.random.default_rng([seed, *feature.faces[:1]])
    for density in (1, 6):
        count = density * max(150, 6 * target.count) // (3 if target.count > 300 and density > 1 else 1)
        reach = Reach(workspace, feature, candidates_on(shape, target, count, random))
        sample = np.sort(random.permutation(len(reach.candidates))[: 48 * density])
        tools, owners, levels = _cover(reach, target, sample, in_use)
        reached = min(np.isin(reach.candidates.faces[levels < NEVER], leaf.faces).sum() for leaf in feature.leaves)
        if reached >= 2 * target.count or target.spots is not None or not (reached or target.judged):
            break
    if target.spots is not None:
        return _on_spots(reach, target, tools, owners, levels, in_use)
    if reached < min(FEWEST[feature.leaves[0].kind], target.count):
        missed = sample[levels[sample] == NEVER]
        reason = reach.obstacle(list(tools_to_try(reach, missed, in_use)) if len(missed) else [], missed)
        return Outcome(reason=f"too little of it is within reach: {reason}" if tools else reason)

    usable = _roomiest(reach, target, levels)
    rows = choose(target, reach.candidates, usable).tolist()
    for face in feature.faces if not target.exact else ():
        own = np.flatnonzero((levels < NEVER) & (reach.candidates.faces == face))
        if len(own) and face not in reach.candidates.faces[rows]:
            rows += farthest(reach.candidates.points, own[levels[own] == levels[own].min()], 1, [])
    return _touching(reach, target, tools, owners, levels, rows)


def _on_spots(
    reach: Reach, target: Target, tools: list[Tool], owners: Indices, levels: Indices, in_use: Sequence[Tool]
) -> Outcome:
    if len(missed := np.flatnonzero(levels == NEVER)):
        place = ", ".join(f"{value:.6g}" for value in reach.candidates.points[missed[0]].round(3) + 0.0)
        cause = reach.obstacle(list(tools_to_try(reach, missed, in_use)), missed)
        return Outcome(reason=f"its datum target at [{place}] is out of reach: {cause}")
    return _touching(reach, target, tools, owners, levels, list(range(len(levels))))


def _touching(
    reach: Reach, target: Target, tools: list[Tool], owners: Indices, levels: Indices, rows: list[int]
) -> Outcome:
    visits = [
        Visit(target, tool, tuple(reach.stop(tool, row, int(levels[row])) for row in rows if owners[row] == number))
        for number, tool in enumerate(tools)
    ]
    return Outcome(tuple(made for made in visits if made.stops))


def warnings_of(workspace: Workspace, target: Target, visits: Sequence[Visit]) -> list[str]:
    """Return what a user should know of the points that a target got."""
    stops = [stop for made in visits for stop in made.stops]
    found = []
    for leaf in target.feature.leaves if target.spots is None else ():
        points = np.array([stop.point for stop in stops if stop.face in leaf.faces])
        if len(points) < target.recommended:
            found.append(f"{target.title} has only {len(points)} points; {target.recommended} are recommended.")
        if target.judged and len(points) > 2 and (fault := placing_fault(leaf, points)):
            found.append(f"the points on {target.title} {fault}.")
    missed = sorted(set(target.feature.faces) - {stop.face for stop in stops})
    if target.judged and missed and target.spots is None:
        found.append(f"{target.title} has no point on {listing(map(face_name, missed))}.")
    clearance = workspace.levels[max(stop.level for stop in stops)].clearance
    if clearance < target.tolerance:
        found.append(
            f"the stylus keeps a clearance of only {clearance:g} mm at {target.title}, less than its tolerance of "
            f"{target.tolerance:g} mm: a part that is within tolerance could still be hit."
        )
    return list(dict.fromkeys(found))


def _cover(
    reach: Reach, target: Target, sample: Indices, in_use: Sequence[Tool]
) -> tuple[list[Tool], Indices, Indices]:
    """Return the tools for a target, and for each candidate which of them touches it and at what level."""
    tools: list[Tool] = []
    owners, levels = np.full(len(reach.candidates), -1), np.full(len(reach.candidates), NEVER)
    while len(tools) < _MOST_TOOLS:
        missed, short = sample[levels[sample] == NEVER], np.sum(levels < NEVER) < 2 * target.count
        share = _WORTH_A_TOOL_ON_AN_ARC if _lacks_arc(reach, levels) else _WORTH_A_TOOL
        least = 1 if short else share * len(sample) if target.judged else np.inf
        tool = best_tool(reach, missed, [*tools, *in_use]) if len(missed) >= least else None
        if tool is None:
            break
        rest = np.flatnonzero(levels == NEVER)
        gained = reach.levels(tool, rest)
        if np.isin(rest[gained < NEVER], sample).sum() < least:
            break
        owners[rest], levels[rest] = len(tools), gained
        tools.append(tool)
    return tools, owners, levels


def _lacks_arc(reach: Reach, levels: Indices) -> bool:
    points = reach.candidates.points[levels < NEVER]
    return reach.feature.kind in ("cylinder", "cone") and len(points) > 0 and arc_missed(reach.feature, points) > 60


def _roomiest(reach: Reach, target: Target, levels: Indices) -> Mask:
    """Return the candidates to choose from: those with the most clearance that still stand for the feature."""

    def suffice(leaf: Feature, level: int) -> bool:
        own = np.isin(reach.candidates.faces, leaf.faces)
        points = reach.candidates.points[own & (levels <= level)]
        if len(points) < target.count:
            return False
        most = len(points) >= _MOST_OF_IT * np.sum(levels[own] < NEVER)
        return bool(most or not target.judged or not placing_fault(leaf, points))

    for level in range(len(reach.workspace.levels)):
        if all(suffice(leaf, level) for leaf in target.feature.leaves):
            return levels <= level
    return levels < NEVER
