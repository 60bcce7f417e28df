"""The judgement on one tolerance or size."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from cmm_kernel.geometry.tolerances import AT_THE_LIMIT


class CannotJudge(Exception):
    """The points do not settle a characteristic. The message says why."""


@dataclass(frozen=True)
class Characteristic:
    """Lengths are in mm. A pattern has the figures of its worst member, and all of them under `members`."""

    name: str
    type: str  # a tolerance's type, or "size"
    feature: str
    verdict: str = "incomplete"  # or "pass" or "fail"
    value: float | None = None  # the smallest zone that holds the feature, or the size that is worst for the limits
    method: str = ""
    limit: float | None = None  # of a tolerance, with its bonus
    bonus: float = 0.0
    datums: tuple[str, ...] = ()
    limits: tuple[float, float] | None = None  # of a size
    mating: float | None = None
    min: float | None = None  # the smallest local size
    max: float | None = None
    reason: str | None = None  # why it is incomplete
    notes: tuple[str, ...] = ()  # what makes the value less sure
    members: tuple[Characteristic, ...] = ()
    out: frozenset[int] = field(default=frozenset(), repr=False)  # the readings to blame for a failure

    @property
    def excess(self) -> float:
        """How far the value is beyond its limit: negative inside."""
        if self.value is None:
            return float("-inf")
        if self.limits:
            return max(self.limits[0] - self.value, self.value - self.limits[1])
        return self.value - (self.limit or 0.0)

    def decided(self, out: Iterable[int], doubt: str | None = None) -> Characteristic:
        """Return this with the verdict of its value. A `doubt` about the points bars a pass, but not a failure."""
        if not self.excess <= AT_THE_LIMIT:
            return replace(self, verdict="fail", out=frozenset(map(int, out)))
        return replace(self, verdict="incomplete" if doubt else "pass", reason=doubt)


def overall(verdicts: Iterable[str]) -> str:
    """Return the verdict on a whole. Nothing judged is no pass."""
    found = set(verdicts)
    return "fail" if "fail" in found else "pass" if found == {"pass"} else "incomplete"


def of_pattern(feature: str, members: tuple[Characteristic, ...]) -> Characteristic:
    verdict = overall(member.verdict for member in members)
    worst = max(members, key=lambda member: (member.verdict == "fail", member.excess))
    reasons = dict.fromkeys(member.reason for member in members if member.reason)
    return replace(
        worst,
        feature=feature,
        verdict=verdict,
        reason="; ".join(reasons) or None,
        notes=tuple(dict.fromkeys(note for member in members for note in member.notes)),
        members=members,
        out=frozenset().union(*(member.out for member in members)),
    )
