"""Parts, plans and results as text for a terminal."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from cmm_kernel.formats.remarks import ballooned_trends, capability_remarks, one_line
from cmm_kernel.formats.scan_remarks import scan_remarks
from cmm_kernel.formats.skeleton_remarks import CORNER_HEADINGS, corner_rows, skeleton_remarks
from cmm_kernel.formats.styli import axis_name
from cmm_kernel.formats.wording import Units, fixed, range_words
from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.planning.plan import Plan
from cmm_kernel.planning.stances import span_of
from cmm_kernel.verification.lot import Lot, Trend
from cmm_kernel.verification.result import Result

_SHIFT, _UNCERTAINTY = "Datum shift", "U (95%)"
_RESULT_HEADINGS = ["Characteristic", "Type", "Datums", "Value", _UNCERTAINTY, "Limit", "Bonus", _SHIFT, "Verdict"]
_CAPABILITY_HEADINGS = ["Characteristic", "Type", "Values", "Failed", "Mean", "Sigma", "Cp", "Cpk", "Verdict"]


def part_text(listing: dict[str, Any]) -> str:
    """Return the text for what `part_listing` gives."""
    features = listing["features"]
    kinds = ", ".join(f"{kind} {count}" for kind, count in Counter(f["kind"] for f in features.values()).most_common())
    extent = " x ".join(f"{high - low:.4g}" for low, high in zip(*listing["bounds"], strict=True))
    rows = [
        [name, f["kind"], f"{f['size']:.6g}" if "size" in f else "", _point(f["centre"]), " ".join(f["faces"])]
        for name, f in features.items()
    ]
    lines = [f"{listing['part']}: {extent} mm, {listing['standard']}; features: {kinds}", ""]
    lines += _table(["Feature", "Kind", "Size", "Centre", "Faces"], rows)
    if datums := [[letter, listing["datum_features"].get(letter, "")] for letter in listing["datums"]]:
        lines += ["", *_table(["Datum", "Feature"], datums)]
    rows = [
        [t["name"], t["type"], _stated_limit(t), "|".join(t["datums"]), t["feature"] or ""]
        for t in listing["tolerances"]
    ]
    rows += [[s["name"], "size", _stated_limit(s), "", s["feature"] or ""] for s in listing["sizes"]]
    rows += [
        [d["name"], kind, _stated_limit(d) + unit, "", " to ".join(d.get("features", ()))]
        for kind, unit in (("distance", ""), ("angle", " deg"))
        for d in listing.get(f"{kind}s", [])
    ]
    rows += [
        [
            w["name"],
            "wall",
            range_words(*(f"{w[end]:g}" if end in w else None for end in ("min", "max"))),
            "",
            w.get("feature", ""),
        ]
        for w in listing.get("walls", [])
    ]
    if rows:
        lines += ["", *_table(["Characteristic", "Type", "Limit", "Datums", "Feature"], rows)]
    return _joined(lines + _section("Problems", listing["problems"]) + _section("Advice", listing["advice"]))


def _stated_limit(entry: dict[str, Any]) -> str:
    if entry.get("width") is not None:
        return f"{entry['width']:g} {entry['modifier'] or ''}"
    return "{:g} to {:g}".format(*entry["limits"]) if entry.get("limits") else "?"


def plan_text(plan: Plan) -> str:
    features = len({touch.feature for touch in plan.touches})
    lines = [
        f"{plan.part.name}: {len(plan.touches)} touches on {features} features, in about {_clock(plan.cycle_time)}"
    ]
    rows = [
        [
            str(number),
            axis_name(setup.up),
            f"{setup.riser:g}",
            str(len(setup.touches)),
            _clock(setup.cycle_time),
            " x ".join(f"{side:.0f}" for side in span_of(setup, plan.overtravel)),
            ", ".join(setup.tools) or "none",
        ]
        for number, setup in enumerate(plan.setups, 1)
    ]
    lines += ["", *_table(["Set-up", "Up", "Riser", "Touches", "Time", "Travel", "Tools"], rows)]
    reasons: dict[str, list[str]] = {}
    for entry in plan.unreachable:
        reasons.setdefault(entry.reason, []).append(entry.feature)
    lines += _section("Unreachable", [f"{', '.join(names)}: {reason}." for reason, names in reasons.items()])
    return _joined(lines + _section("Warnings", plan.warnings))


def _clock(seconds: float) -> str:
    return "{} min {} s".format(*divmod(round(seconds), 60))


def result_text(result: Result, units: str = "mm") -> str:
    if result.error:
        return _joined([f"{result.part}, {result.readings}: NOT JUDGED", f"  {result.error}"])
    shown = Units(units)
    tally = _tally(characteristic.verdict for characteristic in result.characteristics)
    summary = f"{tally or 'nothing to judge'}; {result.standard}, {shown.name}"
    lines = [f"{result.part}, {result.readings}: {result.verdict.upper()} ({summary})"]
    rows = []
    for characteristic in result.characteristics:
        rows.append(_row(characteristic.name, characteristic, shown))
        rows += [_row(f"  {member.feature}", member, shown) for member in characteristic.members]
    if rows:
        columns = zip(_RESULT_HEADINGS, *rows, strict=True)
        kept = [column for column in columns if column[0] not in (_SHIFT, _UNCERTAINTY) or any(column[1:])]
        headings, *rows = map(list, zip(*kept, strict=True))
        lines += ["", *_table(headings, rows)]
    lines += _section("Not judged", [f"{c.name}: {c.reason}." for c in result.characteristics if c.reason])
    lines += _section("Scan", scan_remarks(result.scan, shown))
    corners = corner_rows(result.skeleton, shown)
    table = _table(list(CORNER_HEADINGS), corners) if corners else []
    lines += _section("Skeleton", [*skeleton_remarks(result.skeleton, shown), *table])
    lines += _section("Conditions", result.conditions)
    notes = dict.fromkeys(f"{note}." for characteristic in result.characteristics for note in characteristic.notes)
    return _joined(lines + _section("Warnings", [*result.warnings, *notes]))


def lot_text(lot: Lot, units: str = "mm") -> str:
    """Return the text of each run and then, if there are several, a table of capability."""
    texts = [result_text(run, units) for run in lot.runs]
    if len(texts) == 1:
        return texts[0]
    shown, tally = Units(units), _tally(run.verdict for run in lot.runs)
    lines = [f"{lot.runs[0].part}, {len(lot.runs)} runs: {lot.verdict.upper()} ({tally}; {shown.name})"]
    if rows := [_trend_row("." in balloon, trend, shown) for balloon, trend in ballooned_trends(lot)]:
        lines += ["", *_table(_CAPABILITY_HEADINGS, rows), "", *capability_remarks(lot)]
    lines += _section("Runs that were not judged", [run.error for run in lot.runs if run.error])
    return "\n".join([*texts, _joined(lines)])


def _row(name: str, found: Characteristic, units: Units) -> list[str]:
    shift, degrees = found.datum_shift, " deg" if found.unit == "deg" else ""
    moved = f"{units.length_text(math.hypot(*shift.travel))}, {fixed(shift.turn, 4)} deg" if shift else ""
    return [
        name,
        found.type,
        "|".join(found.datums),
        units.value_text(found),
        units.text(found, found.uncertainty, ""),
        units.limit_text(found) + degrees,
        units.text(found, found.bonus or None, ""),
        moved,
        _verdict(found.verdict),
    ]


def _trend_row(member: bool, trend: Trend, units: Units) -> list[str]:
    found = trend.runs[0]
    return [
        f"  {found.feature}" if member else found.name,
        found.type,
        str(sum(run.value is not None for run in trend.runs)),
        str(sum(run.verdict == "fail" for run in trend.runs)),
        units.text(found, trend.mean),
        "-" if trend.sigma is None else fixed(units.number(found, trend.sigma), units.places + 1),
        *("-" if index is None else fixed(index, 2) for index in (trend.cp, trend.cpk)),
        _verdict(trend.verdict),
    ]


def _verdict(verdict: str) -> str:
    return verdict if verdict == "pass" else verdict.upper()


def _tally(verdicts: Iterable[str]) -> str:
    counts = Counter(verdicts)
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in ("pass", "fail", "incomplete") if counts[verdict])


def _point(values: Sequence[float]) -> str:
    return ", ".join(f"{round(value, 3) + 0.0:g}" for value in values)


def _table(headings: list[str], rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    return [
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in (headings, *rows)
    ]


def _section(title: str, entries: Sequence[str]) -> list[str]:
    return ["", f"{title}:", *(f"  {entry}" for entry in entries)] if entries else []


def _joined(lines: list[str]) -> str:
    """Join the lines, keeping users' line breaks and terminal codes from acting as such."""
    return "".join(one_line(line) + "\n" for line in lines)
