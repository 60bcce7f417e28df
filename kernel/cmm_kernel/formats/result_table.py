"""Results as CSV: one flat table, with a row for each characteristic and pattern member of each run."""

import csv
import io

from cmm_kernel.formats.remarks import as_cell, source_words
from cmm_kernel.formats.scan_remarks import scan_remarks
from cmm_kernel.formats.wording import Units, ballooned, limits_of, reported_value, requirement, stated_width, trimmed
from cmm_kernel.gauging.characteristic import Characteristic, Triple
from cmm_kernel.verification.lot import Lot
from cmm_kernel.verification.result import Result

HEADINGS = (
    *("run", "balloon", "member", "name", "type", "feature", "requirement", "verdict", "value", "unit"),
    *("nominal", "lower_limit", "upper_limit", "width", "bonus", "uncertainty", "guard_band", "mating", "min", "max"),
    *("shift_x", "shift_y", "shift_z", "shift_turn", "value_without_shift"),
    *("true_x", "true_y", "true_z", "offset_x", "offset_y", "offset_z"),
    *("reason", "method", "frame", "notes"),
    *("part", "part_number", "revision", "serial", "operator", "time", "readings", "standard", "part_verdict"),
    *("conditions", "warnings", "inputs", "scan"),
)

Row = dict[str, str | float | None]


def csv_report(lot: Lot, units: str = "mm") -> bytes:
    """Return the table in UTF-8, with the mark by which spreadsheets know that. A figure that is absent is empty."""
    shown, stream = Units(units), io.StringIO()
    writer = csv.DictWriter(stream, HEADINGS)
    writer.writeheader()
    for count, run in enumerate(lot.runs, 1):
        shared = _of_run(count, run, shown)
        if not run.characteristics:  # or else nothing would say that the run is no pass, nor why
            writer.writerow({heading: _cell(value) for heading, value in shared.items()})
        for number, characteristic in enumerate(run.characteristics, 1):
            for balloon, found in ballooned(number, characteristic):
                row = shared | _words(balloon, found, shown) | _figures(found, shown)
                writer.writerow({heading: _cell(value) for heading, value in row.items()})
    return stream.getvalue().encode("utf-8-sig")


def _of_run(count: int, run: Result, units: Units) -> Row:
    return vars(run.identity) | {
        "run": count,
        "part": run.part,
        "time": run.time.isoformat(),
        "readings": run.readings,
        "standard": run.standard,
        "part_verdict": run.verdict,
        "conditions": " ".join(run.conditions),
        "warnings": " ".join(run.warnings),
        "inputs": "; ".join(map(source_words, run.sources)),
        "scan": " ".join(scan_remarks(run.scan, units)),
    }


def _words(balloon: str, found: Characteristic, units: Units) -> Row:
    return {
        "balloon": balloon,
        "member": balloon.partition(".")[2],  # since a spreadsheet reads balloon 3.10 as 3.1
        "name": found.name,
        "type": found.type,
        "feature": found.feature,
        "requirement": requirement(found, units),
        "verdict": found.verdict,
        "unit": units.symbol_of(found),
        "reason": found.reason,
        "method": found.method,
        "frame": found.frame,
        "notes": "; ".join(found.notes),
    }


def _figures(found: Characteristic, units: Units) -> Row:
    low, high = limits_of(found)
    shift = found.datum_shift
    figures = {
        "value": reported_value(found),
        "nominal": found.nominal,
        "lower_limit": low,
        "upper_limit": high,
        "width": stated_width(found),
        "bonus": None if found.limits or found.value is None else found.bonus,
        "uncertainty": found.uncertainty,
        "guard_band": found.guard_band,
        "mating": found.mating,
        "min": found.min,
        "max": found.max,
        "value_without_shift": shift.without if shift else None,
    }
    row: Row = {heading: units.number(found, figure) for heading, figure in figures.items() if figure is not None}
    row |= _along("true", found.true_position, units) | _along("offset", found.offset, units)
    return row | _along("shift", shift.travel, units) | {"shift_turn": shift.turn} if shift else row


def _along(stem: str, lengths: Triple | None, units: Units) -> Row:
    if lengths is None:
        return {}
    return {f"{stem}_{axis}": units.length(length) for axis, length in zip("xyz", lengths, strict=True)}


def _cell(value: str | float | None) -> str:
    if not isinstance(value, str):
        return "" if value is None else trimmed(value)
    return as_cell(value)
