"""From a plan and its readings to a result."""

from contextlib import suppress

from cmm_kernel.gauging.actual import Measurement
from cmm_kernel.gauging.characteristic import CannotJudge
from cmm_kernel.gauging.datums import datum_frame
from cmm_kernel.gauging.judge import judge
from cmm_kernel.geometry.vectors import Points
from cmm_kernel.part.annotations import DatumReference
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.model import Part
from cmm_kernel.planning.plan import Plan
from cmm_kernel.verification.aims import Aims
from cmm_kernel.verification.alignment import ball_centres, best_fit, check_count, deviations, surface_points
from cmm_kernel.verification.readings import Readings
from cmm_kernel.verification.result import MeasuredPoint, Result


def verify_readings(plan: Plan, readings: Readings) -> Result:
    part, aims = plan.part, Aims.of(plan)
    check_count(aims, readings)
    centres, strays = ball_centres(aims, readings, plan.overtravel)
    warnings = [
        f"{stray}, which is farther than the probe searches. It was used as it is." for stray in strays.values()
    ]
    missing = {
        face: entry.reason
        for entry in plan.unreachable
        if entry.feature in part.features
        for face in part.features[entry.feature].faces
    }
    measurement = Measurement(part.shape, surface_points(part, aims, centres), aims.points, aims.faces, missing, strays)
    characteristics = judge(part, measurement)
    if not characteristics:
        warnings.append("the part has no tolerance or size, so there is nothing to judge.")

    frame, points = _displayed(part, aims, measurement)
    out = frozenset[int]().union(*(characteristic.out for characteristic in characteristics))
    measured = tuple(
        MeasuredPoint(
            aims.features[row],
            face_name(aims.faces[row]),
            aims.points[row],
            aims.normals[row],
            points[row],
            deviation,
            row in out,
        )
        for row, deviation in enumerate(deviations(part, aims, points).tolist())
    )
    return Result(
        part.name, readings.source, part.standard, characteristics, frame, measured, (*part.problems, *warnings), part
    )


def _displayed(part: Part, aims: Aims, measurement: Measurement) -> tuple[str, Points]:
    """Lay the points on the nominal part by its fullest datum frame, and by best fit in what that leaves free."""
    references: tuple[DatumReference, ...] = ()
    frame = datum_frame(part, measurement, references)
    for datums in sorted(dict.fromkeys(tolerance.datums for tolerance in part.tolerances), key=len, reverse=True):
        with suppress(CannotJudge):
            frame, references = datum_frame(part, measurement, datums), datums
            break
    motion = best_fit(part, aims, measurement.points, frame.motion, frame.freedoms)
    words = ["datums " + "|".join(map(str, references))] * bool(references) + ["best fit"] * bool(len(frame.freedoms))
    return ", then ".join(words), motion.inverse().place(measurement.points)
