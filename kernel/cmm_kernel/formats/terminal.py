"""Parts, plans and results as text for a terminal."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.planning.plan import Plan
from cmm_kernel.verification.result import Result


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
    if datums := [[letter, listing["datum_features"][letter]] for letter in listing["datums"]]:
        lines += ["", *_table(["Datum", "Feature"], datums)]
    rows = [
        [t["name"], t["type"], f"{t['width']:g} {t['modifier'] or ''}", "|".join(t["datums"]), t["feature"]]
        for t in listing["tolerances"]
    ]
    rows += [[s["name"], "size", "{:g} to {:g}".format(*s["limits"]), "", s["feature"]] for s in listing["sizes"]]
    if rows:
        lines += ["", *_table(["Characteristic", "Type", "Limit", "Datums", "Feature"], rows)]
    return _joined(lines + _section("Problems", listing["problems"]))


def plan_text(plan: Plan) -> str:
    tools = [name for setup in plan.setups for name in setup.tools]
    features = len({touch.feature for touch in plan.touches})
    lines = [
        f"{plan.part.name}: {len(plan.touches)} touches on {features} features; tools: {', '.join(tools) or 'none'}"
    ]
    reasons: dict[str, list[str]] = {}
    for entry in plan.unreachable:
        reasons.setdefault(entry.reason, []).append(entry.feature)
    lines += _section("Unreachable", [f"{', '.join(names)}: {reason}." for reason, names in reasons.items()])
    return _joined(lines + _section("Warnings", plan.warnings))


def result_text(result: Result) -> str:
    counts = Counter(characteristic.verdict for characteristic in result.characteristics)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in ("pass", "fail", "incomplete") if counts[verdict])
    summary = f"{tally or 'nothing to judge'}; {result.standard}, mm"
    lines = [f"{result.part}, {result.readings}: {result.verdict.upper()} ({summary})"]
    rows = []
    for characteristic in result.characteristics:
        rows.append(_row(characteristic.name, characteristic))
        rows += [_row(f"  {member.feature}", member) for member in characteristic.members]
    if rows:
        lines += ["", *_table(["Characteristic", "Type", "Datums", "Value", "Limit", "Bonus", "Verdict"], rows)]
    lines += _section("Not judged", [f"{c.name}: {c.reason}." for c in result.characteristics if c.reason])
    notes = dict.fromkeys(f"{note}." for characteristic in result.characteristics for note in characteristic.notes)
    return _joined(lines + _section("Warnings", [*result.warnings, *notes]))


def _row(name: str, found: Characteristic) -> list[str]:
    # More digits are shown where four would make a failed value look equal to its limit.
    digits = 7 if found.verdict == "fail" and found.excess < 1e-4 else 4
    limit = "{:.4f} to {:.4f}".format(*found.limits) if found.limits else f"{found.limit:.{digits}f}"
    value = "-" if found.value is None else f"{found.value:.{digits}f}"
    verdict = found.verdict if found.verdict == "pass" else found.verdict.upper()
    return [
        name,
        found.type,
        "|".join(found.datums),
        value,
        limit,
        f"{found.bonus:.4f}" if found.bonus else "",
        verdict,
    ]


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
    return "".join("".join(letter if letter.isprintable() else " " for letter in line) + "\n" for line in lines)
