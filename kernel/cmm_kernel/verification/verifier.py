"""From readings that lie roughly on a part to a result."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cmm_kernel.errors import InputError, listing
from cmm_kernel.gauging.characteristic import Characteristic, of_pattern
from cmm_kernel.gauging.judge import judge
from cmm_kernel.gauging.measurement import PLANNED_SPOT, Measurement, deviations
from cmm_kernel.gauging.uncertainty import TRIALS, machine_errors, with_uncertainty
from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.model import Part
from cmm_kernel.planning.plan import Plan
from cmm_kernel.verification.aims import Located
from cmm_kernel.verification.alignment import aligned
from cmm_kernel.verification.compensation import surface_points
from cmm_kernel.verification.conditions import Conditions
from cmm_kernel.verification.merging import Findings, merged
from cmm_kernel.verification.readings import Readings
from cmm_kernel.verification.result import MeasuredPoint, Result
from cmm_kernel.verification.setups import Share, shares_of
from cmm_kernel.verification.strays import LEAST_STRAY, strays_of

NOTHING_TO_JUDGE = "the part has no tolerance or size, so there is nothing to judge."
_FOREIGN_SPOT = 0.05  # mm between another program's points that were meant to be opposed, or in one section


def verify_located(source: Plan | Part, readings: Readings, located: Located, conditions: Conditions) -> Result:
    part, aims = source.part if isinstance(source, Plan) else source, located.aims
    discarded = discarded_rows(conditions.discard, readings)
    if len(discarded) == len(aims):
        raise InputError("every reading is discarded, so there is nothing to judge.")
    shares = shares_of(source, aims) if isinstance(source, Plan) else [Share(1, np.ones(len(aims), bool))]
    setups, frames, strays = [], [], dict[int, float]()
    laid, heights = np.zeros((len(aims), 3)), np.zeros(len(aims))
    for share in shares:
        measure = partial(_measurement, source, located, share, conditions)
        measurement, frame = measure(discarded)
        found = judged(part, measurement, aims.tools, conditions)
        least = max(LEAST_STRAY, conditions.accuracy.probing / 500 if conditions.accuracy else 0.0)
        if own := strays_of(measurement, least):
            found = tuple(map(_against_strays, found, judge(part, measure([*discarded, *own])[0])))
        strays |= own
        setups.append(Findings(share.number, part, measurement, found))
        frames.append(frame if len(shares) == 1 else f"set-up {share.number}: {frame}")
        laid[share.rows] = measurement.points[0, share.rows]
        heights[share.rows] = deviations(measurement, np.where(aims.on_table, -1, aims.faces), laid[None])[
            0, share.rows
        ]
    characteristics = setups[0].characteristics
    if isinstance(source, Plan) and shares[0].scope is not None:
        characteristics = merged(source, aims, setups)

    far = {row: words for row, words in located.far.items() if row not in discarded}
    warnings = [*part.problems, *readings.notes, *located.warnings]
    warnings += [
        f"{words}. It was used as it is; discard reading {row + 1} to leave it out." for row, words in far.items()
    ]
    warnings += [
        f'the reading {readings.place(row)}, on "{aims.features[row]}", lies {abs(height):.4f} mm '
        f"{'above' if height > 0 else 'below'} the others there. It may be a stray, as from "
        f"{'a chip or a false trigger' if height > 0 else 'a pit or a late trigger'}. It was used; discard reading "
        f"{row + 1} to leave it out."
        for row, height in sorted(strays.items())
        if row not in far
    ]
    if discarded:
        places = [f'{readings.place(row)} ("{aims.features[row]}")' for row in discarded]
        words = "the readings {} were" if len(places) > 1 else "the reading {} was"
        warnings.append(f"as asked, {words.format(listing(places))} discarded.")
    if not characteristics:
        warnings.append(NOTHING_TO_JUDGE)

    out = frozenset[int]().union(*(characteristic.out for characteristic in characteristics))
    points = tuple(
        MeasuredPoint(
            aims.features[row],
            "table" if aims.on_table[row] else face_name(aims.faces[row]),
            aims.points[row],
            aims.normals[row],
            laid[row],
            deviation,
            row in out,
            row in strays or row in far,
            row in discarded,
            int(aims.setups[row]) + 1,
        )
        for row, deviation in enumerate(heights.tolist())
    )
    stated = (*located.conditions, *of_table(part, aims.faces[aims.on_table]), *sentences(conditions))
    frame = "; ".join(frames)
    return Result(part.name, readings.source, part.standard, characteristics, frame, points, (*warnings,), part, stated)


def discarded_rows(numbers: Sequence[int], readings: Readings) -> list[int]:
    if beyond := [number for number in numbers if number > len(readings.points)]:
        raise InputError(f"{readings.source} has {len(readings.points)} readings, so {beyond[0]} cannot be discarded.")
    return sorted({number - 1 for number in numbers})


def _measurement(
    source: Plan | Part, located: Located, share: Share, conditions: Conditions, left_out: list[int]
) -> tuple[Measurement, str]:
    """Return one set-up's surface points at 20 °C on the nominal part, and how they were laid there.

    The other set-ups' readings keep their rows, but are left out.
    """
    part, aims = source.part if isinstance(source, Plan) else source, located.aims
    used = share.rows.copy()
    used[left_out] = False
    faces, on_table = np.where(used & ~aims.on_table, aims.faces, -1), np.where(used & aims.on_table, aims.faces, -1)
    points = surface_points(part, aims, located.centres, faces)
    points = conditions.temperature.corrected(points) if conditions.temperature else points
    measurement = Measurement(
        part.shape,
        points[None],
        aims.points,
        aims.normals,
        faces,
        share.missing,
        share.doubts | located.far,
        PLANNED_SPOT if isinstance(source, Plan) else _FOREIGN_SPOT,
        {face: np.flatnonzero(on_table == face) for face in np.unique(on_table[on_table >= 0]).tolist()},
        share.scope,
    )
    laid, frame = aligned(part, measurement, conditions.align, share.locators)
    return replace(measurement, points=laid), frame


def judged(
    part: Part, measurement: Measurement, tools: Indices, conditions: Conditions, noise: Floats | None = None
) -> tuple[Characteristic, ...]:
    """`noise` is what a scan's filter leaves at each point in each trial, (count, n)."""
    if conditions.accuracy is None:
        return judge(part, measurement)
    noise = np.zeros((TRIALS, 1)) if noise is None else noise
    errors = noise + machine_errors(conditions.accuracy, measurement, tools, conditions.seed, len(noise))
    if conditions.temperature:
        random = np.random.default_rng([conditions.seed, 2])
        errors += conditions.temperature.errors(measurement.nominal, measurement.normals, len(errors), random)
    return with_uncertainty(part, measurement, errors, conditions.guard_bands)


def _against_strays(found: Characteristic, without: Characteristic) -> Characteristic:
    """Say what a stray reading does to a value. A pass that rests on one is no pass."""
    if found.members:
        whole = of_pattern(found.feature, tuple(map(_against_strays, found.members, without.members)))
        return replace(whole, uncertainty=found.uncertainty)
    if found.value is None or without.value is None or abs(found.excess - without.excess) < 1e-3:
        return found
    words = f'without the stray readings, "{found.name}" would be {without.value:.4f} on "{found.feature}"'
    if without.verdict == "fail" and found.verdict == "pass":
        return found.doubted(f"{words}, and fail")
    return replace(found, notes=(*found.notes, words))


def of_table(part: Part, lying: Iterable[int]) -> list[str]:
    faces = set(lying)
    return [
        f"Datum {letter} was taken from the table on which it lay; those readings say nothing of the face itself."
        for letter, feature in part.datum_features.items()
        if not faces.isdisjoint(feature.faces)
    ]


def sentences(conditions: Conditions, trials: int = TRIALS) -> list[str]:
    found = [str(conditions.temperature or "The part was taken to be at 20 °C.")]
    if conditions.accuracy is None:
        found.append("No uncertainty is given, for the machine's errors were not stated.")
    else:
        found.append(
            f"Uncertainties are for 95%, from {trials} Monte Carlo trials (seed {conditions.seed}) of a machine within "
            f"{conditions.accuracy}. They do not cover the surface between the points."
        )
    if conditions.guard_bands:
        return [*found, "Verdicts follow ISO 14253-1: a value within its guard band of a limit is incomplete."]
    return [*found, "Verdicts compare each value with its limit, with no guard band."]
