"""The points of another program that a value cannot use, for they are in no line, section, pair or unit area."""

from dataclasses import replace

import numpy as np

from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.gauging.measurement import PLANNED_SPOT, Sample
from cmm_kernel.geometry.tolerances import AT_THE_LIMIT
from cmm_kernel.geometry.vectors import Floats, Indices


def left_over(sample: Sample, rows: Indices) -> int:
    """Count the points that are not among `rows`. A plan has none, for those are there for its other tolerances."""
    return len(sample.rows) - len(np.unique(rows)) if sample.spot > PLANNED_SPOT and len(rows) else 0


def with_the_rest(
    judged: Characteristic, sample: Sample, rows: Indices, deviations: Floats, group: str = "line or circle"
) -> Characteristic:
    """Account for the points that are in no `group`. If they stand out from the `rows` that are, it is no pass.

    `deviations` are all the points', from one surface.
    """
    if not (count := left_over(sample, rows)):
        return judged
    words = f'{count} of the {len(deviations)} points on "{sample.item.name}" {"are" if count > 1 else "is"} in no'
    judged = replace(judged, notes=(*judged.notes, f"{words} {group}, and not in the value"))
    if (farther := np.ptp(deviations) - np.ptp(deviations[rows])) > AT_THE_LIMIT - judged.excess:
        return judged.doubted(f"{words} {group}, and out by {farther:.4f} mm more than the rest")
    return judged
