"""One characteristic's values over the runs of a lot, between its limits."""

from cmm_kernel.formats.pages.charts import LIMIT, Chart, padded
from cmm_kernel.formats.pages.drawing import BLUE, INK, PAGE_WIDTH, STRONG, WHITE, Drawing, Label, Mark, Oval, line
from cmm_kernel.formats.wording import Units, limits_of
from cmm_kernel.verification.lot import Trend

KEY = (
    "In a trend chart the dashed lines are the limits, with each run’s own bonus, and the thin line is the mean. "
    "A red square fails, a hollow dot is incomplete, and × marks a run with no value."
)
_HEIGHT = 104.0


def trend_chart(balloon: str, trend: Trend, units: Units) -> Drawing | None:
    first, count = trend.runs[0], len(trend.runs)
    if trend.mean is None:
        return None
    per_mm = units.number(first, 1.0)
    values = {at: run.value * per_mm for at, run in enumerate(trend.runs, 1) if run.value is not None}
    limits = [
        [limit * per_mm for limit in side if limit is not None]
        for side in zip(*map(limits_of, trend.runs), strict=True)
        if None not in side
    ]
    shown = [*values.values(), *(limit for side in limits for limit in side), *([] if first.limits else [0.0])]
    low, high = padded(shown, 0.08, 1e-5)
    chart = Chart(46, 14, PAGE_WIDTH - 28, _HEIGHT - 22, (0.5, count + 0.5), (low if first.limits else 0.0, high))
    marks = chart.axes("run", f"No. {balloon}, {units.symbol_of(first)}", least_step=1)
    for side in limits:
        steps = [(chart.x(at + way), chart.y(limit)) for at, limit in enumerate(side, 1) for way in (-0.5, 0.5)]
        marks += [
            line(steps, LIMIT, 0.8, dashed=True),
            Label((chart.right + 3, steps[-1][1]), "limit", 6, LIMIT, "start"),
        ]
    marks.append(chart.level(trend.mean * per_mm, INK, 0.4))
    if all(abs(chart.y(side[-1]) - chart.y(trend.mean * per_mm)) > 7 for side in limits):
        marks.append(Label((chart.right + 3, chart.y(trend.mean * per_mm)), "mean", 6, INK, "start"))
    marks.append(line([(chart.x(at), chart.y(value)) for at, value in values.items()], BLUE, 0.6))
    for at, run in enumerate(trend.runs, 1):
        if at in values:
            marks.append(_marker(chart.x(at), chart.y(values[at]), run.verdict, 1.8 if count <= 50 else 1.3))
        else:
            marks.append(Label((chart.x(at), chart.bottom - 4), "×", 8, STRONG["incomplete"], bold=True))
    return Drawing(PAGE_WIDTH, _HEIGHT, tuple(marks), f"The values of {count} runs, with their limits and their mean")


def _marker(x: float, y: float, verdict: str, radius: float) -> Mark:
    if verdict == "fail":
        half = radius + 0.5
        corners = [(x - half, y - half), (x + half, y - half), (x + half, y + half), (x - half, y + half)]
        return line(corners, None, fill=LIMIT)
    if verdict == "incomplete":
        return Oval((x, y), radius, STRONG[verdict], 0.8, WHITE)
    return Oval((x, y), radius, None, fill=BLUE)
