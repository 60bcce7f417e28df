"""From a target's access to the touches that measure it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmm_kernel.errors import listing
from cmm_kernel.geometry.vectors import Indices, Mask
from cmm_kernel.part.coverage import placing_fault
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature
from cmm_kernel.planning.access import Access
from cmm_kernel.planning.reach import NEVER, Reach, Stop
from cmm_kernel.planning.spread import choose, farthest
from cmm_kernel.planning.table import BESIDE
from cmm_kernel.planning.targets import Target
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.workspace import Workspace

_MOST_OF_IT = 0.6  # once this share of the reachable points has some clearance, points with less are left out


@dataclass(frozen=True, eq=False)
class Visit:
    """The touches that one tool makes on one target."""

    target: Target
    tool: Tool
    stops: tuple[Stop, ...]


def visits_of(access: Access) -> list[Visit]:
    rows = _chosen(access)
    visits = [
        Visit(access.target, tool, tuple(access.reach.stop(tool, row) for row in rows if access.owners[row] == number))
        for number, tool in enumerate(access.tools)
    ]
    return [visit for visit in visits if visit.stops]


def _chosen(access: Access) -> list[int]:
    target, levels, candidates = access.target, access.levels, access.reach.candidates
    if target.spots is not None:
        return list(range(len(levels)))
    if access.reach.on_table:
        return farthest(candidates.points, np.flatnonzero(levels < NEVER), target.recommended, [])
    rows: list[int] = choose(target, candidates, _roomiest(access.reach, target, levels)).tolist()
    for face in set(target.feature.faces) - set(candidates.faces[rows].tolist()) if not target.exact else ():
        if len(own := np.flatnonzero((levels < NEVER) & (candidates.faces == face))):
            rows += farthest(candidates.points, own[levels[own] == levels[own].min()], 1, [])
    return rows


def warnings_of(workspace: Workspace, target: Target, visits: Sequence[Visit]) -> list[str]:
    """Return what a user should know of the points that a target got."""
    stops = [stop for made in visits for stop in made.stops]
    if stops[0].on_table:
        return [
            f"{target.title} lies on the table, so the datum is taken from the table beside it. Clean both, and keep "
            f"the table bare for {BESIDE[1] + 20:g} mm round the part."
        ]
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
