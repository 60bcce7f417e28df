"""What each set-up of a run measures. Each has a frame of its own, so no fit may take points from two."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from cmm_kernel.gauging.requirements import requirements, scope_of
from cmm_kernel.geometry.vectors import Mask
from cmm_kernel.part.features import Feature
from cmm_kernel.planning.plan import Plan
from cmm_kernel.verification.aims import Aims
from cmm_kernel.verification.alignment import MeasuringDatum

ON_THE_TABLE = "it lies on the table, which gives its datum plane but says nothing of the face itself"
_ELSEWHERE = "only another set-up touches it"


@dataclass(frozen=True, eq=False)
class Share:
    """One set-up's share of a run."""

    number: int  # counted from 1
    rows: Mask
    scope: Mapping[str, tuple[Feature, ...]] | None = None  # as a `Measurement` has it
    missing: Mapping[int, str] = field(default_factory=dict)  # why a face has no points here
    locators: tuple[MeasuringDatum, ...] = ()
    doubts: dict[int, str] = field(default_factory=dict)  # why a row's feature cannot pass, whatever it reads


def shares_of(plan: Plan, aims: Aims) -> list[Share]:
    """Return a share for each set-up that has touches."""
    part, found = plan.part, []
    whole = len(plan.setups) == 1 and plan.setups[0].judges is None
    needs = [] if whole else requirements(part)
    missing = why_missing(plan, aims) | dict.fromkeys(aims.faces[~aims.on_table].tolist(), _ELSEWHERE)
    thin = {face: entry.reason for entry in plan.too_few for face in entry.faces}
    doubts = {row: thin[face] for row, face in enumerate(aims.faces.tolist()) if face in thin}
    for number in np.unique(aims.setups).tolist():
        setup, rows = plan.setups[number], aims.setups == number
        touched = set(aims.faces[rows & ~aims.on_table].tolist())
        locators = tuple(
            MeasuringDatum(own.feature, np.flatnonzero(rows)[list(own.touches)])
            for own in (setup.alignment.locators if setup.alignment else ())
        )
        scope = None if whole else scope_of(part, needs, setup.judges, touched)
        own = {face: reason for face, reason in missing.items() if face not in touched}
        found.append(Share(number + 1, rows, scope, own, locators, doubts))
    return found


def why_missing(plan: Plan, aims: Aims) -> dict[int, str]:
    """Return the plan's reason for each face that it could not touch."""
    features, tabled = plan.part.features, set(aims.faces[aims.on_table].tolist())
    listed = [entry for entry in plan.unreachable if entry.feature in features]
    found = {face: entry.reason for entry in listed for face in features[entry.feature].faces}
    found |= {face: entry.reason for entry in plan.too_few for face in entry.faces}
    lying = [feature for feature in plan.part.datum_features.values() if not tabled.isdisjoint(feature.faces)]
    return found | {face: ON_THE_TABLE for feature in lying for face in feature.faces}
