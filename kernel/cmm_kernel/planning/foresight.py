"""What the planned points will be able to tell of each tolerance, before anything is measured."""

from collections.abc import Sequence

import numpy as np

from cmm_kernel.gauging.accuracy import TYPICAL, Accuracy
from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.gauging.measurement import Measurement
from cmm_kernel.gauging.uncertainty import machine_errors, on_perfect_part, spread
from cmm_kernel.geometry.vectors import length
from cmm_kernel.part.model import Part
from cmm_kernel.planning.visits import Visit

_TRIALS = 60
_LEAST_RATIO = 4  # of a tolerance to its uncertainty, as is usual for gauges
_POOR_POINTS = 4  # times the machine's own error, above which the points are to blame
_OUT_OF_REACH = "it is out of reach"


def foreseen(part: Part, visits: Sequence[Visit], accuracy: Accuracy | None, seed: int) -> list[str]:
    """Return a warning for each characteristic that cannot pass on these points, or that they measure too roughly."""
    tools = list(dict.fromkeys(made.tool.name for made in visits))
    stops = [
        (stop.point, stop.normal, stop.face, tools.index(made.tool.name)) for made in visits for stop in made.stops
    ]
    if not stops or not (part.tolerances or part.sizes or part.dimensions):
        return []
    points, normals, faces, used = map(np.array, zip(*stops, strict=True))
    missing = dict.fromkeys(part.shape.faces, _OUT_OF_REACH)
    measurement = Measurement(part.shape, points[None], points, normals, faces, missing)
    errors = machine_errors(accuracy or TYPICAL, measurement, used, seed, _TRIALS)
    found = (_warning(part, entry, accuracy) for entry in on_perfect_part(part, measurement, errors))
    return [warning for warning in found if warning]


def _warning(part: Part, found: Characteristic, accuracy: Accuracy | None) -> str | None:
    if found.reason:
        # What is out of reach has a list of its own.
        return None if _OUT_OF_REACH in found.reason else f'"{found.name}" cannot pass on these points: {found.reason}.'
    if found.trials is None:
        return None
    items, machine = part.features[found.feature].items, accuracy or TYPICAL
    # A zone at MMC or LMC may earn the whole size tolerance.
    earned = np.ptp(part.limits_of(items[0]) or 0.0) if found.modifier else 0.0
    room = np.ptp(found.limits) / 2 if found.limits else (found.width or 0.0) + earned
    if (uncertainty := spread(found)[0]) * _LEAST_RATIO <= room:
        return None
    extent = float(length(np.ptp(part.shape.bounds, axis=0)))
    own = machine.over(extent) + machine.probing / 1000
    poor = found.type != "angle" and uncertainty > _POOR_POINTS * own
    which = f"this machine ({machine})" if accuracy else f"a typical machine ({machine})"
    return (
        f"{'the points are' if poor else 'the machine is' if accuracy else 'the machine may be'} not good enough for "
        f'"{found.name}": on {which} its uncertainty will be about {uncertainty:.2g} {found.unit}, over a quarter of '
        f"{'±' * bool(found.limits)}{room:.4g}."
    )
