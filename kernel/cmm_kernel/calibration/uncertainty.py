"""The uncertainty of a minimum zone, by Monte Carlo (JCGM 101)."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, islice

import numpy as np
from scipy.special import chdtri

from cmm_kernel.calibration.survey import Survey
from cmm_kernel.fitting.shapes import ShapeFit, fit_shape
from cmm_kernel.geometry.vectors import Floats

COVERAGE = 0.95
TRIALS = 1000
ASSUMED = 0.001
"""The expanded uncertainty of a reading, in mm, where none is stated."""

_TRIALS_OF_ONE = 150  # for one source's line of the budget
_CHANCE = 0.01  # that noise alone is taken for form
_FINEST_PLACES = 7
_ROOT_3 = math.sqrt(3)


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
    effect: float = 0.0  # the root mean square of the value's error from this source alone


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
    sources = _sources(survey, instrument)
    surface = _without_noise(survey, sum(source.standard**2 for source in sources if source.source != "reference"))
    true = minimum_zone(survey.places, surface).form
    bow = survey.levelled(np.sum((survey.places - survey.places.mean(axis=0)) ** 2, axis=1))
    bow *= 1e-6 / survey.extent.max()  # so shallow that its zone is level
    bow /= max(minimum_zone(survey.places, bow).form, 1e-12)

    def draws(number: int) -> Iterator[Floats]:
        """Yield one source's errors at each place, trial by trial. They are the same whenever they are asked for."""
        random, source = np.random.default_rng([seed, number]), sources[number]
        size, shape = (1, bow) if source.source == "reference" else (len(surface), 1.0)
        while True:
            found = (
                random.normal(size=size) if source.distribution == "normal" else random.uniform(-_ROOT_3, _ROOT_3, size)
            )
            yield source.standard * found * shape

    def errors(chosen: Iterable[int], count: int) -> Floats:
        measured = (surface + sum(drawn) for drawn in islice(zip(*map(draws, chosen), strict=True), count))
        return np.array([minimum_zone(survey.places, heights).form for heights in measured]) - true

    found, few = errors(range(len(sources)), trials), min(trials, _TRIALS_OF_ONE)
    # A source's share of the whole is known from a few trials, if both have the same draws.
    scale = _rms(found) / max(_rms(found[:few]), 1e-300)
    effects = [scale * _rms(errors([at], few)) for at in range(len(sources))] if sources[1:] else [_rms(found)]
    budget = tuple(replace(source, effect=effect) for source, effect in zip(sources, effects, strict=True))
    expanded = float(np.quantile(np.abs(found), COVERAGE))
    return Uncertainty(expanded, _rms(found), float(found.mean()), budget, trials, seed)


def _without_noise(survey: Survey, variance: float) -> Floats:
    """Return the levelled heights, less as much of their smooth and of their rough part as noise could have made.

    The readings already hold noise once. Left in, it would pass for form, and hide how much noise widens a zone.
    """
    places = (survey.places - survey.places.mean(axis=0)) / survey.extent
    terms = [np.prod(factors, axis=0) for n in (2, 3) for factors in combinations_with_replacement(places.T, n)]
    shapes, sizes, _ = np.linalg.svd(survey.levelled(np.array(terms)).T, full_matrices=False)
    shapes, heights = shapes[:, sizes > 1e-6], survey.levelled(survey.heights)
    smooth, found = shapes @ (shapes.T @ heights), np.zeros_like(heights)
    for part, freedoms in ((smooth, shapes.shape[1]), (heights - smooth, survey.freedoms - shapes.shape[1])):
        if freedoms > 0 and part @ part > (noise := variance * chdtri(freedoms, _CHANCE)):
            found += part * math.sqrt(1 - noise / (part @ part))
    return found


def _sources(survey: Survey, instrument: Instrument) -> list[Contribution]:
    stated = instrument.uncertainty
    amount = ASSUMED if stated is None else stated
    found = [Contribution("instrument", "assumed" if stated is None else "stated", "normal", amount, amount / 2)]
    step = _last_digit(survey.runs) if instrument.resolution is None else instrument.resolution
    if step:
        basis = "from the readings’ last digit" if instrument.resolution is None else "stated"
        found.append(Contribution("resolution", basis, "rectangular", step, step / 2 / _ROOT_3))
    if (count := len(survey.runs)) > 1:
        scatter = survey.levelled(survey.runs - survey.heights)
        sigma = math.sqrt(float(np.sum(scatter**2)) / ((count - 1) * survey.freedoms))
        found.append(Contribution("repeatability", f"from {count} runs", "normal", sigma, sigma / math.sqrt(count)))
    if bow := instrument.reference:
        found.append(Contribution("reference", "stated", "rectangular", bow, bow / _ROOT_3))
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
