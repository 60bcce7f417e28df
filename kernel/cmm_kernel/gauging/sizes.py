"""Sizes, and the bonus that they earn."""

from dataclasses import replace

import numpy as np

from cmm_kernel.gauging.actual import Actual
from cmm_kernel.gauging.beyond import is_well_beyond, tapered_ends
from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.gauging.local_sizes import local_sizes
from cmm_kernel.geometry.tolerances import AT_THE_LIMIT
from cmm_kernel.geometry.vectors import Floats
from cmm_kernel.part.annotations import FORM, Size, Tolerance
from cmm_kernel.part.features import Feature
from cmm_kernel.part.model import Part
from cmm_kernel.part.traces import is_of_median


def judge_size(blank: Characteristic, size: Size, actual: Actual, part: Part) -> Characteristic:
    """Hold the local sizes to the limits, and the mating envelope too where the envelope rule applies."""
    local, mating = local_sizes(actual), actual.size_at(actual.envelope("outside").growth)
    method = "two-point sizes" if len(actual.pairs) else "local sizes about the least-squares fit"
    notes = actual.notes + ([] if len(actual.pairs) else [f'"{actual.item.name}" has no opposed points'])
    figures = local
    if has_envelope(size, actual.item, part):
        figures = np.column_stack([local, mating])
        method = f"{'mating envelope' if actual.enclosed else 'envelope about the least-squares fit'} and {method}"
    found = replace(
        blank,
        mating=float(mating[0]),
        min=float(local[0].min()),
        max=float(local[0].max()),
        method=method,
        notes=tuple(notes),
    )
    doubt, (low, high) = actual.doubt, size.limits
    worst = local_sizes(actual, at_worst=True)[0]
    if not doubt and np.abs(worst - (low + high) / 2).max() > (high - low) / 2 + AT_THE_LIMIT:
        doubt = f'a point on "{actual.item.name}" has no opposite, and the size is out if that side matches it'
    if not doubt and is_well_beyond(ends := actual.size_at(tapered_ends(actual)), size.limits):
        doubt = f'carried on to its ends, "{actual.item.name}" would taper from {ends[0]:.4f} to {ends[1]:.4f} mm'
    return found.ranged(figures).decided(actual.rows, doubt)


def departure(size: Floats, limits: tuple[float, float], modifier: str, inner: bool) -> Floats:
    """Return how far a size is from the limit of most or least material: positive towards the other limit."""
    return size - limits[0] if (modifier == "MMC") == inner else limits[1] - size


def with_bonus(
    blank: Characteristic, part: Part, tolerance: Tolerance, actual: Actual
) -> tuple[Characteristic, Floats]:
    """Add the bonus, from zero up to the size tolerance. Also return the limit in each trial."""
    limits, stated = part.limits_of(actual.item), np.array([tolerance.width])
    if not tolerance.modifier:
        return blank, stated
    if limits is None:
        note = f'"{actual.item.name}" has no size limits, so it gets no bonus'
        return replace(blank, notes=(*blank.notes, note)), stated
    # The envelope of a bent feature has the bend in it already, so its straightness earns by its local size.
    side = actual.envelope("outside" if tolerance.modifier == "MMC" else "inside")
    sizes = local_sizes(actual) if tolerance.type in FORM else actual.size_at(side.growth)[:, None]
    bonus = departure(sizes, limits, tolerance.modifier, actual.item.inner).min(axis=1).clip(0, limits[1] - limits[0])
    bonus = bonus if tolerance.maximum is None else np.minimum(bonus, tolerance.maximum - tolerance.width)
    return replace(blank, bonus=float(bonus[0]), limit=tolerance.width + float(bonus[0])), stated + bonus


def has_envelope(size: Size, item: Feature, part: Part) -> bool:
    """In ASME it applies unless the median line or plane has a tolerance of form; in ISO only on request."""
    if size.envelope is not None:
        return size.envelope
    return part.standard == "ASME" and not any(
        is_of_median(tolerance, other) and not tolerance.per
        for tolerance in part.tolerances
        for other in part.features[tolerance.feature].items
        if other.faces == item.faces
    )
