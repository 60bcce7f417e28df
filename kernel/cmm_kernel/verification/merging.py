"""One verdict on each characteristic, from those of the set-ups that measured it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cmm_kernel.errors import listing
from cmm_kernel.gauging.characteristic import Characteristic, of_pattern
from cmm_kernel.gauging.judge import judge, whole_scope
from cmm_kernel.gauging.measurement import Measurement
from cmm_kernel.part.annotations import DatumReference
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature
from cmm_kernel.part.model import Part
from cmm_kernel.planning.plan import Plan
from cmm_kernel.verification.aims import Aims
from cmm_kernel.verification.setups import why_missing


@dataclass(frozen=True, eq=False)
class Findings:
    """What one set-up found."""

    number: int
    part: Part
    measurement: Measurement
    characteristics: tuple[Characteristic, ...]

    @cached_property
    def singles(self) -> dict[tuple[str, str], Characteristic]:
        return _singles(self.characteristics)

    @cached_property
    def _ideal(self) -> dict[tuple[str, str], Characteristic]:
        return _singles(judge(self.part, replace(self.measurement, points=self.measurement.nominal[None], far={})))

    def could_pass(self, key: tuple[str, str]) -> bool:
        """Tell whether the points lie where they could settle it, so that a doubt is of the part and not of them."""
        return self._ideal[key].reason is None

    def faces_of(self, key: tuple[str, str]) -> set[int]:
        assert self.measurement.scope is not None
        return {face for item in self.measurement.scope[key[0]] if item.name == key[1] for face in item.faces}


def merged(plan: Plan, aims: Aims, setups: Sequence[Findings]) -> tuple[Characteristic, ...]:
    """Return every characteristic of the part, in its order. A failure in any set-up is a failure."""
    part, merging, found = plan.part, _Merging(plan, aims, setups), []
    for blank, items in zip(merging.blanks, whole_scope(part).values(), strict=True):
        members = tuple(merging.single(*pair) for pair in zip(blank.members or (blank,), items, strict=True))
        if not blank.members:
            found.append(members[0])
            continue
        own = [entry.uncertainty for setup in setups for entry in setup.characteristics if entry.name == blank.name]
        uncertainty = max((value for value in own if value is not None), default=None)
        found.append(replace(of_pattern(blank.feature, members), uncertainty=uncertainty))
    return tuple(found)


class _Merging:
    def __init__(self, plan: Plan, aims: Aims, setups: Sequence[Findings]) -> None:
        self.plan, self.setups = plan, setups
        self.touched, self.missing = set(aims.faces[~aims.on_table].tolist()), why_missing(plan, aims)
        nothing = Measurement(plan.part.shape, aims.points[None], aims.points, aims.normals, np.full(len(aims), -1))
        self.blanks = judge(plan.part, nothing)

    def single(self, blank: Characteristic, item: Feature) -> Characteristic:
        key = blank.name, item.name
        parts = [(setup, setup.singles[key]) for setup in self.setups if key in setup.singles]
        if not parts:
            return replace(blank, reason=self._why_not(blank, item)) if item.faces else blank
        passed = {face for setup, own in parts if own.verdict == "pass" for face in setup.faces_of(key)}
        # A set-up that only grazes a feature, as its alignment may, does not spoil the pass of one that measures it.
        parts = [
            (setup, own)
            for setup, own in parts
            if own.verdict != "incomplete" or not setup.faces_of(key) <= passed or setup.could_pass(key)
        ]
        found = _worst([own for _, own in parts])
        if len(self.plan.setups) > 1:
            numbers = listing(str(setup.number) for setup, _ in parts)
            words = f"set-ups {numbers}, and this is the worst" if len(parts) > 1 else f"set-up {numbers}"
            found = replace(found, method=f"{found.method}; in {words}") if found.method else found
        if bare := sorted(set(item.faces) - passed):
            cause = f": {self.missing[bare[0]]}" if bare[0] in self.missing and bare[0] not in self.touched else ""
            return found.doubted(f'"{item.name}" has no point on {listing(map(face_name, bare))}{cause}')
        return found

    def _why_not(self, blank: Characteristic, item: Feature) -> str:
        """Return the plan's reason why no set-up judges a characteristic."""
        part = self.plan.part
        if listed := [entry.reason for entry in self.plan.unreachable if entry.feature == blank.name]:
            return listed[0] if blank.name not in part.features else f'"{blank.name}" was not measured: {listed[0]}'
        needed = [(f'"{own.name}"', own) for own in (item, *([part.features[blank.other]] if blank.other else ()))]
        letters = [letter for reference in blank.datums for letter in DatumReference.parse(reference).letters]
        needed += [(f"datum {letter}", own) for letter in letters for own in part.datum_features[letter].items]
        for words, own in needed:
            for leaf in own.leaves:
                if self.touched.isdisjoint(leaf.faces) and (cause := self.missing.get(leaf.faces[0])):
                    return f"{words} was not measured: {cause}"
        return f'no set-up measures "{item.name}"' + " together with what it refers to" * (len(needed) > 1)


def _singles(characteristics: Sequence[Characteristic]) -> dict[tuple[str, str], Characteristic]:
    return {(own.name, own.feature): own for entry in characteristics for own in entry.members or (entry,)}


def _worst(parts: list[Characteristic]) -> Characteristic:
    """Return the worst of several judgements of one feature, with the extremes of them all."""
    whole = of_pattern(parts[0].feature, tuple(parts))
    lows, highs = ([value for own in parts if (value := getattr(own, end)) is not None] for end in ("min", "max"))
    reason = whole.reason if whole.verdict == "incomplete" else None
    return replace(whole, members=(), reason=reason, min=min(lows, default=None), max=max(highs, default=None))
