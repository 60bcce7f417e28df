"""A calibration's result as JSON, and in a few lines of text."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from cmm_kernel.calibration.evaluation import Calibration
from cmm_kernel.calibration.uncertainty import COVERAGE
from cmm_kernel.formats.json_text import json_text, numbers
from cmm_kernel.formats.pages.stamp import software
from cmm_kernel.formats.wording import fixed, trimmed

FORMAT = "cmm-calibration"
VERSION = 1
_FINEST = 4  # decimals of a µm, which show a value that is just beyond its limit


def calibration_json(found: Calibration, number: str) -> str:
    survey = found.survey
    document = {
        "format": FORMAT,
        "version": VERSION,
        "certificate": number,
        "time": found.time.isoformat(),
        "software": software(),
        "type": survey.kind,
        "unit": "mm",
        "value": found.value,
        "uncertainty": found.uncertainty.expanded,
        "limit": found.limit,
        "verdict": found.verdict,
        "method": "minimum_zone",
        "least_squares": found.least_squares,
        "run_values": found.run_values,
        "item": asdict(found.item),
        "readings": {"name": survey.source, "sha256": survey.sha256, "notes": survey.notes},
        "monte_carlo": {"coverage": COVERAGE, **asdict(found.uncertainty)},
        "warnings": found.warnings,
    }
    points = [
        {"at": numbers(place), "readings": numbers(readings), "deviation": deviation}
        for place, readings, deviation in zip(survey.places, survey.runs.T, found.deviations.tolist(), strict=True)
    ]
    return json_text(_rounded(document | {"points": points}))


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    return round(float(value), 10) + 0.0 if isinstance(value, float | np.floating) else value


def places_of(found: Calibration) -> int:
    """Return the decimals of a µm that give the uncertainty two digits, and show the value's side of its limit."""
    expanded, value = 1000 * found.uncertainty.expanded, 1000 * found.value
    least = min(max(1, 1 - math.floor(math.log10(expanded))), 3) if expanded > 0 else 3
    if found.limit is None:
        return least
    limit = round(1000 * found.limit, _FINEST)
    right = (n for n in range(least, _FINEST) if (round(value, n) > limit) == (found.verdict == "fail"))
    return next(right, _FINEST)


def value_words(found: Calibration) -> str:
    """Return "4.20 µm ± 0.85 µm". The uncertainty is rounded up."""
    places = places_of(found)
    value = min(found.value, found.limit) if found.limit is not None and found.verdict != "fail" else found.value
    expanded = math.ceil(round(1000 * found.uncertainty.expanded * 10**places, 6)) / 10**places
    return f"{fixed(1000 * value, places)} µm ± {fixed(expanded, places)} µm"


def limit_words(limit: float) -> str:
    return f"{trimmed(1000 * limit, _FINEST)} µm"


def calibration_text(found: Calibration) -> str:
    survey, places = found.survey, places_of(found)
    head = f"{survey.source}: {survey.kind} {fixed(found.value, places + 3)} mm, or {value_words(found)} (95%)"
    verdict = f": {found.verdict}".upper() + f" against {limit_words(found.limit)}" if found.limit is not None else ""
    counts = (
        f"The minimum zone of {len(survey.places)} places, in {len(survey.runs)} run{'s' * (len(survey.runs) > 1)}."
    )
    lines = [head + verdict, counts, *survey.notes, *(f"Warning: {warning}" for warning in found.warnings)]
    return "".join("".join(letter if letter.isprintable() else " " for letter in line) + "\n" for line in lines)
