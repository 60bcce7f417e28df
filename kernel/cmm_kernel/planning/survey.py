"""What can be reached with the part lying one way, and with how few tools."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from operator import attrgetter

import numpy as np

from cmm_kernel.planning.access import Access, Grade
from cmm_kernel.planning.pool import Pool
from cmm_kernel.planning.rack import Rack
from cmm_kernel.planning.reach import Reach
from cmm_kernel.planning.stances import Stance
from cmm_kernel.planning.table import points_beside
from cmm_kernel.planning.targets import Target
from cmm_kernel.planning.tooling import score
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.workspace import Workspace

_SAMPLE = 40
_DENSE = 6
_NEARLY_AS_WELL, _ROUGHLY_AS_WELL = 0.6, 0.3  # of a feature's score, which goes with the square of its reach


class Survey:
    """Each target's access is worked out when it is first asked for, and prefers the tools of those before it."""

    def __init__(self, stance: Stance, workspace: Workspace, rack: Rack, pool: Pool) -> None:
        self.stance, self.workspace, self.rack, self.pool = stance, workspace, rack, pool
        self._in_use = rack.upright[:1]
        self._found: dict[tuple[Target, bool], Access | None] = {}

    def of(self, target: Target) -> Access:
        if (found := self._found.get((target, False))) is None:
            found = self._access(
                target, Reach(self.workspace, target.feature, self.pool.candidates(target, 1)), _SAMPLE
            )
            if found.reached < 2 * target.count and target.spots is None and (found.reached or target.judged):
                ball = found.reach.ball_levels(self.rack.probe.balls[0] / 2, np.arange(len(found.levels)))
                if len(ball) < 30 or score(ball):
                    dense = Reach(self.workspace, target.feature, self.pool.candidates(target, _DENSE))
                    found = self._access(target, dense, 3 * _SAMPLE)
            self._found[target, False] = self._taken(found)
        return found

    def from_table(self, target: Target) -> Access | None:
        """Return the access to the table in place of a datum that lies on it, or None if the table will not do."""
        if (target, True) not in self._found:
            found = None
            if (points := points_beside(self.workspace, target, self.pool.seed)) is not None:
                found = self._access(target, Reach(self.workspace, target.feature, points, on_table=True), _SAMPLE)
            self._found[target, True] = self._taken(found) if found and found.reached >= 2 * target.count else None
        return self._found[target, True]

    def _access(self, target: Target, reach: Reach, size: int) -> Access:
        order = np.random.default_rng([self.pool.seed, target.feature.faces[0], 2]).permutation(len(reach.candidates))
        return Access.of(
            target, reach, np.sort(order[: None if target.spots is not None else size]), self._in_use, self.rack
        )

    def _taken(self, access: Access) -> Access:
        self._in_use += [tool for tool in access.tools if access.grade and tool not in self._in_use]
        return access


def with_fewest_tools(accesses: Sequence[Access], kept: Iterable[Tool]) -> list[Access]:
    """Give up each stylus, and then each angle, whose work the others do nearly as well. `kept` tools cost nothing."""
    found, free = list(accesses), list(kept)

    def give_up(unwanted: Collection[Tool]) -> None:
        uses = Counter(tool for access in found for tool in access.tools)
        others = [tool for tool in dict.fromkeys([*dict(uses.most_common()), *free]) if tool not in unwanted]
        changed = {}
        for number, old in enumerate(found):
            if any(tool in unwanted for tool in old.tools):
                changed[number] = new = Access.of(old.target, old.reach, old.sample, others, None)
                if not _does_as_well(new, old):
                    return
        found[:] = [changed.get(number, access) for number, access in enumerate(found)]

    for key in map(attrgetter, ("stylus", "name")):
        uses = Counter(key(tool) for access in found for tool in access.tools)
        for name in (name for name, _ in reversed(uses.most_common()) if name not in map(key, free)):
            give_up({tool for access in found for tool in access.tools if key(tool) == name})
    return found


def _does_as_well(new: Access, old: Access) -> bool:
    if new.grade < max(old.grade, Grade.DOUBTFUL) or new.reached < min(old.reached, 2 * old.target.count):
        return False
    # Clearance is never given up for a tool, but a face that no verdict rests on may lose much of its reach.
    enough = min(old.target.count, old.reached)
    if np.sort(new.levels)[enough - 1] > np.sort(old.levels)[enough - 1]:
        return False
    return score(new.levels) >= (_NEARLY_AS_WELL if old.target.judged else _ROUGHLY_AS_WELL) * score(old.levels)
