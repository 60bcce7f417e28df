"""The content of a calibration certificate."""

import numpy as np

from cmm_kernel.calibration.evaluation import Calibration
from cmm_kernel.formats.calibration.record import limit_words, places_of, value_words
from cmm_kernel.formats.pages.charts import Chart, padded, profile
from cmm_kernel.formats.pages.document import (
    Banner,
    Block,
    Column,
    Document,
    Figure,
    Heading,
    Signatures,
    Table,
    Text,
    cell,
    facts,
    row,
)
from cmm_kernel.formats.pages.drawing import INK, PAGE_WIDTH, Drawing, Label, Mark, Oval
from cmm_kernel.formats.pages.relief import Relief, colour_key, sheet
from cmm_kernel.formats.pages.stamp import moment, short, software
from cmm_kernel.formats.wording import fixed, trimmed

_SOURCES = {
    "instrument": "Instrument, for each reading (k = 2)",
    "resolution": "Resolution",
    "repeatability": "Repeatability of one reading",
    "reference": "Bow of the reference, at most",
}
_MOST_LISTED = 400


def certificate(found: Calibration, number: str) -> Document:
    survey, item = found.survey, found.item
    missing = Text("not stated", "quiet")
    serial = item.serial and f"serial {short(item.serial)}"
    size = " × ".join(trimmed(side, 3) for side in survey.extent)
    blocks = (
        _banner(found),
        *(Text(warning, "incomplete") for warning in found.warnings),
        facts(
            ("Item", item.name or missing),
            ("Certificate", number),
            ("Serial", item.serial or missing),
            ("Evaluated", moment(found.time)),
            ("Instrument", item.instrument or missing),
            ("Operator", item.operator or missing),
            ("Conditions", item.conditions or missing),
            ("Measured", f"{len(survey.places)} places over {size} mm"),
            columns=2,
        ),
        _profile(found) if survey.kind == "straightness" else _surface(found),
        *_uncertainty(found),
        Heading("Approval"),
        Signatures(("Calibrated by", "Approved by")),
        *_method(found),
        *_deviations(found),
    )
    subject = ", ".join(filter(None, (f"{survey.kind.capitalize()} of {short(item.name or survey.source)}", serial)))
    return Document("Calibration certificate", subject, f"Certificate {number} · {software()}", blocks)


def _banner(found: Calibration) -> Banner:
    sentences = [
        f"{found.survey.kind.capitalize()}: {value_words(found)}",
        f"The minimum zone is {fixed(found.value, places_of(found) + 3)} mm. The uncertainty is expanded, for 95%.",
    ]
    if found.limit is None or found.verdict is None:
        return Banner("", "RESULT", (*sentences, "No limit was given, so there is no statement of conformity."))
    limit = f"the limit of {limit_words(found.limit)}"
    rule = {
        "pass": f"It is within {limit}, by simple acceptance: with no guard band.",
        "fail": f"It is beyond {limit}, by simple acceptance: with no guard band.",
        "incomplete": f"The mean of the runs is within {limit}, but one run is well beyond it.",
    }[found.verdict]
    return Banner(found.verdict, found.verdict.upper(), (*sentences, rule))


def _profile(found: Calibration) -> Figure:
    survey, height = found.survey, 190.0
    trace = np.column_stack([survey.places, 1000 * found.deviations])
    reach = max(500 * found.value, 0.05)
    wall = 500 * found.limit if found.limit is not None and 500 * found.limit <= 6 * reach else None
    reach = 1.15 * max(reach, wall or 0.0)
    chart = Chart(36, 16, PAGE_WIDTH - 10, height - 24, padded(trace[:, 0], 0.02, 1e-3), (-reach, reach))
    marks = profile(chart, [trace], wall, "position, mm", "deviation, µm")
    words = "Deviations from the middle of the minimum zone, which is shaded." + " Dashed: the limit." * bool(wall)
    return Figure(Drawing(PAGE_WIDTH, height, tuple(marks), words), words)


def _surface(found: Calibration) -> Figure:
    survey, height = found.survey, 225.0
    rows = np.column_stack([survey.places, found.deviations])
    relief = Relief.of(rows, 1.6 * max(found.value / 2, 5e-5), 62, -12, PAGE_WIDTH - 170, height + 6)
    marks: list[Mark] = sheet(relief, rows)
    places = relief.low + relief.extent * [[0, 0], [1, 0], [1, 1]]
    for (x, y), place, anchor in zip(relief.corners(rows[:, 2].min()), places, ("end", "start", "start"), strict=False):
        words = ", ".join(f"{axis} {trimmed(at, 1)}" for axis, at in zip(survey.axes, place, strict=True))
        marks.append(Label((x + (-3 if anchor == "end" else 4), y + 5), words, anchor=anchor))
    extremes = rows[[np.argmax(rows[:, 2]), np.argmin(rows[:, 2])]]
    marks += [Oval((x, y), 2.6, INK, 0.8) for x, y in relief.places(extremes).tolist()]
    half = fixed(500 * found.value, places_of(found))
    marks += colour_key(PAGE_WIDTH - 58, 110, height - 20, f"−{half} µm", f"+{half} µm")
    high, low = (", ".join(trimmed(at, 3) for at in place[:2]) for place in extremes)
    words = (
        "Deviations from the middle of the minimum zone, magnified; the colours give their scale. Positions are in mm. "
        f"The rings mark a highest point, at ({high}), and a lowest, at ({low})."
    )
    return Figure(Drawing(PAGE_WIDTH, height, tuple(marks), words), words)


def _uncertainty(found: Calibration) -> list[Block]:
    own = found.uncertainty
    rows = [
        row(
            _SOURCES[entry.source],
            Text("ASSUMED", "incomplete") if entry.basis == "assumed" else entry.basis,
            entry.distribution,
            *(fixed(1000 * figure, 3) for figure in (entry.amount, entry.standard, entry.effect)),
        )
        for entry in own.budget
    ]
    rows.append(row(Text("All together", "strong"), *[None] * 4, Text(fixed(1000 * own.standard, 3), "strong")))
    columns = (
        Column("Source", 150),
        Column("Basis", 120),
        Column("Distribution", 60),
        Column("Amount, µm", 55, numeric=True),
        Column("Standard, µm", 60, numeric=True),
        Column("Effect, µm", 55, numeric=True),
    )
    words = (
        f"By Monte Carlo: in 95% of {own.trials} simulated measurements with these errors (seed {own.seed}), the "
        "value’s error was within the expanded uncertainty. An effect is the root mean square of "
        f"that error. Noise tends to widen a zone, here by {fixed(1000 * own.bias, 2)} µm; that is part of the "
        "uncertainty, and the value is not corrected for it. Nothing outside this table is included, such as sag, "
        "temperature gradients, or form between the measured places."
    )
    return [Heading("Uncertainty budget"), Table(columns, tuple(rows)), Text(words, "quiet")]


def _method(found: Calibration) -> list[Block]:
    survey, places = found.survey, places_of(found)
    pair, runs = "lines" if survey.kind == "straightness" else "planes", len(survey.runs)
    each = ", ".join(fixed(1000 * value, places) for value in found.run_values)
    entries = facts(
        (
            "Method",
            f"The minimum zone of ISO 1101 and ASME Y14.5: the least distance between two parallel {pair} that hold "
            "every point, found from their convex hull.",
        ),
        ("Runs", f"The value is that of the mean of {runs} runs. Alone they give {each} µm." if runs > 1 else None),
        ("Least squares", f"{fixed(1000 * found.least_squares, places)} µm, for comparison only."),
        ("Readings", cell(survey.source, " ".join(survey.notes))),
        ("SHA-256", Text(survey.sha256, "code")),
        ("Scope", "The result holds for this item alone, at the measured places and at the time of measuring."),
    )
    return [Heading("Method and readings"), entries]


def _deviations(found: Calibration) -> list[Block]:
    survey, places = found.survey, places_of(found)
    if len(survey.places) > _MOST_LISTED:
        return [Text("The deviation at each place is listed in the archived result.", "quiet")]
    names = ["Position"] if survey.kind == "straightness" else survey.axes
    group = [*(Column(f"{name}, mm", 1, numeric=True) for name in names), Column("Deviation, µm", 1.25, numeric=True)]
    group.append(Column("", 0.7))  # so that a deviation is not read with the next place
    entries = [
        [*(Text(trimmed(at, 3), "quiet") for at in place), Text(fixed(1000 * deviation, places), "strong"), None]
        for place, deviation in zip(survey.places, found.deviations, strict=True)
    ]
    across = 3 if survey.kind == "straightness" else 2
    down = -(-len(entries) // across)
    lines = [[part for entry in entries[at::down] for part in entry] for at in range(down)]
    width = len(lines[0])
    rows = tuple(row(*parts, *[None] * (width - len(parts))) for parts in lines)
    return [Heading("Deviations from the zone’s middle"), Table(tuple(group * across)[:width], rows)]
