"""The judgement on one tolerance or size."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from cmm_kernel.gauging.held import Held
from cmm_kernel.geometry.tolerances import AT_THE_LIMIT
from cmm_kernel.geometry.vectors import Floats, Vector

Triple = tuple[float, float, float]


def triple(vector: Vector) -> Triple:
    x, y, z = (np.round(vector, 10) + 0.0).tolist()
    return x, y, z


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


@dataclass(frozen=True, eq=False)
class Trials:
    """A characteristic's least and greatest figure and its limit, in each trial: (t,)."""

    lows: Floats
    highs: Floats
    limits: Floats  # zero where it has two limits, which no trial moves


@dataclass(frozen=True)
class Characteristic:
    """In mm or degrees. A pattern has the figures of its worst member, and all of them under `members`."""

    name: str
    type: str  # a tolerance's type, or "size", "distance", "angle" or "wall"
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
    limits: tuple[float, float] | None = None  # of a size, a distance or an angle; one of a wall's may be infinite
    nominal: float | None = None  # the model's own size, distance or angle
    other: str | None = None  # the feature that a distance or an angle runs to
    mating: float | None = None
    min: float | None = None  # the least local size or distance, or a profile's least deviation
    max: float | None = None
    uncertainty: float | None = None  # expanded, for 95%; None unless the machine's error is stated
    guard_band: float | None = None  # by which the limit was drawn in and out, where that was asked for
    plot: Plot | None = field(default=None, repr=False, compare=False)
    held: tuple[Held, ...] = field(default=(), repr=False, compare=False)  # one for each zone, such as each section's
    overhang: float = field(default=0.0, repr=False, compare=False)  # how much of the limit the envelope takes up
    trials: Trials | None = field(default=None, repr=False, compare=False)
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

    def valued(self, values: Floats, limits: Floats | None = None) -> Characteristic:
        """Return this tolerance with its value in each trial, and its limit in each if a bonus moves that."""
        limits = np.broadcast_to((self.limit or 0.0) if limits is None else limits, values.shape)
        return replace(self, value=float(values[0]), trials=Trials(values, values, limits))

    def ranged(self, figures: Floats) -> Characteristic:
        """Return this size or dimension with the worst of its `figures`, (t, n), as its value."""
        assert self.limits is not None
        lows, highs = figures.min(axis=1), figures.max(axis=1)
        value = highs[0] if highs[0] + lows[0] >= sum(self.limits) else lows[0]
        return replace(self, value=float(value), trials=Trials(lows, highs, 0 * lows))

    def doubted(self, doubt: str) -> Characteristic:
        return replace(self, verdict="incomplete", reason=doubt) if self.verdict == "pass" else self

    def bounding(self, cause: str) -> Characteristic:
        """Return this as the judgement of a stricter requirement, whose pass is sure and whose failure is not."""
        if self.verdict == "fail":
            return replace(self, verdict="incomplete", reason=f"{cause}, which is stricter and fails", out=frozenset())
        return replace(self, notes=(*self.notes, f"{cause}, which is stricter"))

    def decided(self, out: Iterable[int], doubt: str | None = None) -> Characteristic:
        """Return this with the verdict of its value. A `doubt` about the points bars a pass, but not a failure."""
        notes = tuple(dict.fromkeys(self.notes))
        if not self.excess <= AT_THE_LIMIT:
            return replace(self, verdict="fail", notes=notes, out=frozenset(map(int, out)))
        return replace(self, verdict="incomplete" if doubt else "pass", notes=notes, reason=doubt)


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
        trials=_together([member.trials for member in members if member.trials]),
        out=frozenset().union(*(member.out for member in members)),
    )


def _together(members: list[Trials]) -> Trials | None:
    if not members:
        return None
    highs = np.max([member.highs for member in members], axis=0)
    excesses = np.max([member.highs - member.limits for member in members], axis=0)
    return Trials(np.min([member.lows for member in members], axis=0), highs, highs - excesses)
