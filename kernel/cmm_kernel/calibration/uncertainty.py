"""The uncertainty of a minimum zone, by Monte Carlo (JCGM 101)."""

import math
from dataclasses import dataclass

import numpy as np

from cmm_kernel.calibration.survey import Survey
from cmm_kernel.fitting.shapes import ShapeFit, fit_shape
from cmm_kernel.geometry.vectors import Floats

COVERAGE = 0.95
TRIALS = 1000
ASSUMED = 0.001
"""The expanded uncertainty of a reading, in mm, where none is stated."""

_TRIALS_OF_ONE = 150  # for one source's line of the budget
_FINEST_PLACES = 7


@dataclass(frozen=True)
class Instrument:
    """What the user states of the measurement, in mm."""

    uncertainty: float | None = None  # of one reading, expanded with k = 2
    resolution: float | None = None  # by default, the readings' last digit
    reference: float | None = None  # the most that the guideway or the reference may be bowed


@dataclass(frozen=True)
class Contribution:
    source: str
    basis: str  # "stated", "assumed", or how it was found
    distribution: str  # "normal" or "rectangular"
    amount: float  # as it was stated or found
    standard: float  # its standard uncertainty
    effect: float  # the root mean square of the value's error from this source alone


@dataclass(frozen=True)
class Uncertainty:
    expanded: float  # the value's error is within this in COVERAGE of the trials
    standard: float  # the root mean square of that error
    bias: float  # its mean: noise widens a zone
    budget: tuple[Contribution, ...]
    trials: int
    seed: int

    @property
    def assumed(self) -> bool:
        return any(entry.basis == "assumed" for entry in self.budget)


def minimum_zone(places: Floats, heights: Floats) -> ShapeFit:
    return fit_shape("line" if places.shape[1] == 1 else "plane", np.column_stack([places, heights]), "minimum_zone")


def uncertainty_of(survey: Survey, instrument: Instrument, seed: int, trials: int = TRIALS) -> Uncertainty:
    """Measure an estimate of the true surface again and again, with random errors, and see how wrong the value is."""
    random, sources = np.random.default_rng(seed), _sources(survey, instrument)
    # The readings already hold noise once. Left in, it would pass for form, and hide how much noise widens a zone.
    surface = survey.levelled(survey.heights)
    noise = sum(standard**2 for name, *_, standard in sources if name != "reference")
    surface *= math.sqrt(max(0.0, 1 - noise * survey.freedoms / max(float(surface @ surface), 1e-300)))
    true = minimum_zone(survey.places, surface).form
    bow = survey.levelled(np.sum((survey.places - survey.places.mean(axis=0)) ** 2, axis=1))
    bow /= max(minimum_zone(survey.places, bow).form, 1e-9)

    def draw(name: str, distribution: str, standard: float) -> Floats:
        size = 1 if name == "reference" else len(surface)
        found = random.normal(size=size) if distribution == "normal" else random.uniform(-1, 1, size) * math.sqrt(3)
        return standard * found * (bow if name == "reference" else 1.0)

    def errors(chosen: list[tuple[str, str, str, float, float]], count: int) -> Floats:
        measured = (surface + sum(draw(name, kind, u) for name, _, kind, _, u in chosen) for _ in range(count))
        return np.array([minimum_zone(survey.places, heights).form for heights in measured]) - true

    found = errors(sources, trials)
    budget = tuple(Contribution(*source, _rms(errors([source], min(trials, _TRIALS_OF_ONE)))) for source in sources)
    return Uncertainty(
        float(np.quantile(np.abs(found), COVERAGE)), _rms(found), float(found.mean()), budget, trials, seed
    )


def _sources(survey: Survey, instrument: Instrument) -> list[tuple[str, str, str, float, float]]:
    """Return the first five fields of each `Contribution`."""
    stated = instrument.uncertainty
    amount = ASSUMED if stated is None else stated
    found = [("instrument", "assumed" if stated is None else "stated", "normal", amount, amount / 2)]
    step = _last_digit(survey.runs) if instrument.resolution is None else instrument.resolution
    if step:
        basis = "from the readings’ last digit" if instrument.resolution is None else "stated"
        found.append(("resolution", basis, "rectangular", step, step / math.sqrt(12)))
    if (count := len(survey.runs)) > 1:
        scatter = survey.levelled(survey.runs - survey.heights)
        sigma = math.sqrt(float(np.sum(scatter**2)) / ((count - 1) * survey.freedoms))
        found.append(("repeatability", f"from {count} runs", "normal", sigma, sigma / math.sqrt(count)))
    if instrument.reference:
        found.append(("reference", "stated", "rectangular", instrument.reference, instrument.reference / math.sqrt(3)))
    return found


def _last_digit(runs: Floats) -> float:
    """Return the greatest power of ten, of a mm or of an inch, that all readings are multiples of; at most 0.01 mm."""
    steps = sorted((unit / 10**places for unit in (1.0, 25.4) for places in range(_FINEST_PLACES + 2)), reverse=True)
    fitting = (
        s for s in steps if 10**-_FINEST_PLACES <= s <= 0.01 and np.abs(runs / s - np.round(runs / s)).max() < 1e-4
    )
    return next(fitting, 0.0) if np.ptp(runs) else 0.0


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
