"""The judgement on one tolerance or size."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from cmm_kernel.geometry.tolerances import AT_THE_LIMIT
from cmm_kernel.geometry.vectors import Floats

Triple = tuple[float, float, float]


class CannotJudge(Exception):
    """The points do not settle a characteristic. The message says why."""


@dataclass(frozen=True)
class DatumShift:
    """How far the frame moved within the play of its datums at (M) or (L)."""

    travel: Triple  # of the zone, at the feature, along the part's axes
    turn: float  # in degrees
    without: float  # the value when the frame is centred on its datums


@dataclass(frozen=True, eq=False)
class Plot:
    """The deviations behind a value, in mm from the zone's middle, so that the zone's walls are at ± half the limit.

    Each row of a trace is, by `kind`:
    "round": the angle round a circle, in radians, and the deviation away from the axis;
    "line": the distance along a line, and the deviation;
    "map": two coordinates on a surface, and the deviation out of the material;
    "target": the two offsets of a point of an axis, or of a centre, across a round zone or a `slab`.
    """

    kind: str
    traces: tuple[Floats, ...]
    axes: tuple[Triple, ...] = ()  # the part's directions along the coordinates, or at the angles 0 and π/2
    slab: bool = False  # whether a target's zone limits the first offset alone


@dataclass(frozen=True)
class Characteristic:
    """In mm or degrees. A pattern has the figures of its worst member, and all of them under `members`."""

    name: str
    type: str  # a tolerance's type, or "size", "distance" or "angle"
    feature: str
    verdict: str = "incomplete"  # or "pass" or "fail"
    value: float | None = None  # the smallest zone that holds the feature, or the size that is worst for the limits
    method: str = ""
    limit: float | None = None  # of a tolerance, with its bonus
    bonus: float = 0.0
    datums: tuple[str, ...] = ()
    width: float | None = None  # of a tolerance, as the drawing states it
    modifier: str | None = None  # "MMC" or "LMC"
    qualifiers: tuple[str, ...] = ()  # the rest of what the drawing states, in words: "tangent plane"
    zone: str | None = None  # "cylindrical" or "spherical" where the width is a diameter; else "two-plane" or None
    frame: str | None = None  # how each datum was set up, in words
    datum_shift: DatumShift | None = None  # where a datum is at (M) or (L)
    true_position: Triple | None = None  # of a located feature: the nominal place of its worst point
    offset: Triple | None = None  # and how far that point is from there, in the frame, along the part's axes
    limits: tuple[float, float] | None = None  # of a size, a distance or an angle
    nominal: float | None = None  # the model's own size, distance or angle
    other: str | None = None  # the feature that a distance or an angle runs to
    mating: float | None = None
    min: float | None = None  # the least local size or distance, or a profile's least deviation
    max: float | None = None
    uncertainty: float | None = None  # expanded, for 95%; None unless the machine's error is stated
    guard_band: float | None = None  # by which the limit was drawn in and out, where that was asked for
    plot: Plot | None = field(default=None, repr=False, compare=False)
    reason: str | None = None  # why it is incomplete
    notes: tuple[str, ...] = ()  # what makes the value less sure
    members: tuple[Characteristic, ...] = ()
    out: frozenset[int] = field(default=frozenset(), repr=False)  # the readings to blame for a failure

    @property
    def unit(self) -> str:
        return "deg" if self.type == "angle" else "mm"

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
