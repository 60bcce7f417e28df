"""Sizes, and the bonus that they earn."""

from dataclasses import replace

import numpy as np

from cmm_kernel.gauging.actual import Actual
from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.geometry.vectors import Floats
from cmm_kernel.part.annotations import Tolerance
from cmm_kernel.part.model import Part


def judge_size(blank: Characteristic, actual: Actual, standard: str) -> Characteristic:
    """ASME holds the mating envelope and the local sizes to the limits; ISO the local sizes alone."""
    assert blank.limits is not None
    low, high = blank.limits
    local, mating = local_sizes(actual), float(actual.size_at(actual.envelope("outside").growth))
    figures = [float(local.min()), float(local.max())] + ([mating] if standard == "ASME" else [])
    method = "two-point sizes" if len(actual.pairs) else "local sizes about the least-squares fit"
    notes = actual.notes + ([] if len(actual.pairs) else [f'"{actual.item.name}" has no opposed points'])
    if standard == "ASME":
        method = f"{'mating envelope' if actual.enclosed else 'envelope about the least-squares fit'} and {method}"
    value = max(figures, key=lambda figure: max(low - figure, figure - high))
    found = replace(
        blank, value=value, mating=mating, min=figures[0], max=figures[1], method=method, notes=tuple(notes)
    )
    return found.decided(actual.rows, actual.doubt)


def local_sizes(actual: Actual) -> Floats:
    """Return the distance between each pair of opposed points, and an estimate for points that have no opposite."""
    fit = actual.fit("least_squares")
    if not len(actual.pairs):
        return actual.size_at(fit.growth + fit.residuals)
    material = fit.residuals[actual.pairs].mean(axis=1)
    if actual.item.kind != "width":
        # A lone point is taken against the fitted surface. On a width it has no material opposite, so no size.
        material = np.concatenate([material, np.delete(fit.residuals, actual.pairs.ravel()) / 2])
    return actual.size_at(fit.growth + material)


def with_bonus(blank: Characteristic, part: Part, tolerance: Tolerance, actual: Actual) -> Characteristic:
    """Add how far the feature is from the stated material condition, from zero up to its size tolerance."""
    limits = part.limits_of(actual.item)
    if not tolerance.modifier:
        return blank
    if limits is None:
        return replace(blank, notes=(*blank.notes, f'"{actual.item.name}" has no size limits, so it gets no bonus'))
    most = tolerance.modifier == "MMC"
    size = float(actual.size_at(actual.envelope("outside" if most else "inside").growth))
    departure = size - limits[0] if most == actual.item.inner else limits[1] - size
    bonus = min(max(departure, 0.0), limits[1] - limits[0])
    return replace(blank, bonus=bonus, limit=tolerance.width + bonus)
