"""From the readings of a straight-edge or a surface plate to what its certificate states."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from cmm_kernel.calibration.survey import Survey
from cmm_kernel.calibration.uncertainty import TRIALS, Instrument, Uncertainty, minimum_zone, uncertainty_of
from cmm_kernel.errors import InputError, located
from cmm_kernel.fitting.shapes import fit_shape
from cmm_kernel.geometry.tolerances import AT_THE_LIMIT
from cmm_kernel.geometry.vectors import Floats

_STEEPEST = 0.7  # the least cosine between the zone's normal and the readings' direction
_DISCORD = 1.5  # a run whose own value is this many times that of the mean disagrees with the others
_SUSPECT = 1e-3  # a form error of this share of the length is more likely a mistaken unit


@dataclass(frozen=True)
class Item:
    """What a certificate says of the gauge and the job. Each is the user's own text, or empty."""

    name: str = ""
    serial: str = ""
    operator: str = ""
    instrument: str = ""
    conditions: str = ""


@dataclass(frozen=True, eq=False)
class Calibration:
    """In mm."""

    survey: Survey
    value: float  # the minimum zone of the mean of the runs
    deviations: Floats  # (n,): from the zone's middle, towards higher readings
    run_values: tuple[float, ...]  # the minimum zone of each run alone
    least_squares: float  # the range about the least-squares line or plane, for comparison
    uncertainty: Uncertainty
    limit: float | None = None
    item: Item = field(default_factory=Item)
    time: datetime = field(default_factory=lambda: datetime.now().astimezone().replace(microsecond=0))

    @property
    def verdict(self) -> str | None:
        """By simple acceptance; None without a limit. A pass that only the averaging gives is "incomplete"."""
        if self.limit is None:
            return None
        if self.value - self.limit > AT_THE_LIMIT:
            return "fail"
        return "incomplete" if max(self.run_values) > max(self.limit + AT_THE_LIMIT, _DISCORD * self.value) else "pass"

    @property
    def warnings(self) -> list[str]:
        found = []
        if self.uncertainty.assumed:
            found.append(
                f"The instrument’s uncertainty was not stated, so {1000 * self.uncertainty.budget[0].amount:g} µm "
                "(k = 2) was assumed for each reading. The uncertainty rests on that assumption."
            )
        if self.survey.assumed_mm and self.value > _SUSPECT * self.survey.extent.max():
            found.append("The readings have no unit and were taken as mm, but they are large enough to be µm.")
        if (worst := max(self.run_values)) > _DISCORD * self.value + 2 * self.uncertainty.budget[0].amount or (
            self.verdict == "incomplete"
        ):
            found.append(
                f"The runs disagree: run {self.run_values.index(worst) + 1} alone gives {1000 * worst:.2f} µm. If they "
                "are of different edges or faces, calibrate each by itself."
            )
        if self.limit is not None and abs(self.value - self.limit) < self.uncertainty.expanded:
            found.append("The value is within its uncertainty of the limit, so the verdict is not certain.")
        return found


def evaluate(
    survey: Survey,
    instrument: Instrument,
    *,
    limit: float | None = None,
    item: Item | None = None,
    seed: int = 0,
    trials: int = TRIALS,
) -> Calibration:
    """Return the minimum zone and its uncertainty, or raise `InputError` if the readings do not settle them."""
    with located(survey.source):
        _check_places(survey)
        zone = minimum_zone(survey.places, survey.heights)
        assert zone.direction is not None
        # A line's residuals are positive to its left, and a plane's along its direction.
        upward = zone.direction[0 if survey.kind == "straightness" else 2]
        if abs(upward) < _STEEPEST:
            raise InputError(
                "the readings vary as much as the positions do. If they are not in mm, put their unit in their "
                "heading or give --reading-unit; if another column holds them, name it with --reading."
            )
    deviations = np.sign(upward) * (zone.residuals - (zone.residuals.max() + zone.residuals.min()) / 2)
    run_values = tuple(minimum_zone(survey.places, run).form for run in survey.runs)
    points = np.column_stack([survey.places, survey.heights])
    uncertainty = uncertainty_of(survey, instrument, seed, trials)
    return Calibration(
        survey,
        zone.form,
        deviations,
        run_values,
        fit_shape(zone.shape, points).form,
        uncertainty,
        limit,
        item or Item(),
    )


def _check_places(survey: Survey) -> None:
    dimensions, count = survey.places.shape[1], len(np.unique(survey.places, axis=0))
    if count < dimensions + 2:
        raise InputError(f"{survey.kind} needs readings at {dimensions + 2} places at least, and these are at {count}.")
    spreads = np.linalg.svd(survey.places - survey.places.mean(axis=0), compute_uv=False)
    if spreads[-1] < 1e-4 * spreads[0]:
        raise InputError(
            "the places lie on one line, which gives no flatness. Calibrate straightness instead; or, if the readings "
            "are not z, name their column with --reading."
        )
