"""A result, or a lot of them, as JSON. It has no date, so the same inputs give the same file."""

from dataclasses import asdict
from typing import Any

from cmm_kernel.formats.colour_scale import COLOURS, Scale
from cmm_kernel.formats.json_text import json_text, numbers
from cmm_kernel.formats.scan_remarks import used
from cmm_kernel.formats.skeleton_remarks import skeleton_entry
from cmm_kernel.formats.thickness import wall_table
from cmm_kernel.formats.wording import Units, limits_of
from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.verification.lot import Lot, Trend
from cmm_kernel.verification.result import Result
from cmm_kernel.verification.scans.deviation_map import DeviationMap

FORMAT, LOT_FORMAT = "cmm-result", "cmm-lot"
VERSION = 1

_WHERE_GIVEN = (
    "other", "nominal", "mating", "min", "max", "width", "modifier", "qualifiers", "zone", "frame", "true_position",
    "offset", "uncertainty", "guard_band", "reason", "notes",
)  # fmt: skip


def lot_json(lot: Lot, units: str = "mm") -> str:
    """Return one run as a result, and several as a lot. Either is in mm, whatever the `units` of other reports."""
    if len(lot.runs) == 1:
        return json_text(result_table(lot.runs[0]))
    return json_text(
        {
            "format": LOT_FORMAT,
            "version": VERSION,
            "verdict": lot.verdict,
            "not_judged": [
                {"run": number, "readings": run.readings, "error": run.error}
                for number, run in enumerate(lot.runs, 1)
                if run.error
            ],
            "characteristics": list(map(_trend, lot.trends)),
            "runs": list(map(result_table, lot.runs)),
        }
    )


def result_table(result: Result) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": VERSION,
        "verdict": result.verdict,
        **({"error": result.error} if result.error else {}),
        "part": result.part,
        "readings": result.readings,
        "standard": result.standard,
        "identity": asdict(result.identity),
        "sources": list(map(asdict, result.sources)),
        "conditions": result.conditions,
        "warnings": result.warnings,
        **({"doubts": result.doubts} if result.doubts else {}),
        "characteristics": list(map(_entry, result.characteristics)),
        **({"scan": _scan(result.scan)} if result.scan else {}),
        **({"skeleton": skeleton_entry(result.skeleton)} if result.skeleton else {}),
        **({"thickness": wall_table(result.thickness)} if result.thickness else {}),
        "frame": result.frame,
        "points": [
            {key: value for key, value in vars(point).items() if value is not False or key == "out"}
            | {key: numbers(getattr(point, key), 7) for key in ("nominal", "normal", "point")}
            | {"deviation": round(point.deviation, 7) + 0.0}
            for point in result.points
        ],
    }


def _scan(scan: DeviationMap) -> dict[str, Any]:
    scale = Scale.of(scan.deviations, scan.noise, Units())
    columns = numbers(scan.places, 3), numbers(scan.normals, 3), (scan.faces + 1).tolist(), numbers(scan.deviations, 5)
    return {
        "count": scan.count,
        "used": used(scan),
        "left_out": dict(scan.left_out),
        "noise": round(scan.noise, 7),
        "filter": scan.filter,
        "pose": numbers(scan.pose),
        "seen": {name: round(share, 4) for name, share in scan.seen.items()},
        "histogram": {"bins": numbers(scan.bins, 7), "counts": scan.counts.tolist()},
        "legend": {"limits": numbers(scale.limits), "colours": COLOURS},
        "spacing": round(scan.spacing, 4),
        "map": [[*place, *normal, *rest] for place, normal, *rest in zip(*columns, strict=True)],  # type: ignore[misc]
    }


def _entry(found: Characteristic) -> dict[str, Any]:
    own = ("limits", "mating", "min", "max") if found.type == "size" else ("limits", "min", "max")
    keys = (
        "name",
        "type",
        "feature",
        "value",
        *(own if found.limits else ("limit", "bonus", "datums")),
        "verdict",
        "method",
    )
    entry = {key: getattr(found, key) for key in keys} | ({"limits": limits_of(found)} if found.limits else {})
    entry |= {key: value for key in ("datums", *_WHERE_GIVEN) if (value := getattr(found, key)) not in (None, ())}
    if found.datum_shift:
        entry["datum_shift"] = _rounded(asdict(found.datum_shift))
    return _rounded(entry) | ({"members": list(map(_entry, found.members))} if found.members else {})


def _trend(trend: Trend) -> dict[str, Any]:
    entry = {key: getattr(trend.runs[0], key) for key in ("name", "type", "feature")}
    entry |= {key: getattr(trend, key) for key in ("verdict", "mean", "sigma", "cp", "cpk")}
    return _rounded(entry) | ({"members": list(map(_trend, trend.members))} if trend.members else {})


def _rounded(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: round(value, 10) + 0.0 if isinstance(value, float) else value for key, value in entry.items()}
