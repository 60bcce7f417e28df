"""What the planned points will be able to tell of each tolerance, before anything is measured."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from cmm_kernel.gauging.accuracy import TYPICAL, Accuracy
from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.gauging.judge import judge
from cmm_kernel.gauging.measurement import Measurement
from cmm_kernel.gauging.requirements import Requirement, requirements, scope_of
from cmm_kernel.gauging.uncertainty import machine_errors, on_perfect_part, spread
from cmm_kernel.geometry.vectors import Indices, length
from cmm_kernel.part.annotations import Dimension, Size, Tolerance
from cmm_kernel.part.coverage import RECOMMENDED, placing_fault
from cmm_kernel.part.features import Feature
from cmm_kernel.part.model import Part
from cmm_kernel.planning.leverage import Leverage
from cmm_kernel.planning.targets import unit_area
from cmm_kernel.planning.visits import Visit

_TRIALS = 60
_LEAST_RATIO = 4  # of a tolerance to its uncertainty, as is usual for gauges
_POOR_POINTS = 4  # times the machine's own error, above which the points are to blame
_MOST_UNDERSTATED = 2.0  # times by which envelopes and zones may be less sure than least squares says
_IN_A_UNIT_AREA = 6  # points on average, at which the fullest units have enough
_OUT_OF_REACH = "it is out of reach"


def foreseen(
    part: Part, visits: Sequence[Visit], accuracy: Accuracy | None, seed: int, *, judges: Collection[str] | None = None
) -> list[tuple[Characteristic, str]]:
    """Return each characteristic that cannot pass on one set-up's points, or that they measure roughly, and why.

    `judges` names the characteristics of that set-up; None is all.
    """
    if not any(made.stops for made in visits) or not (part.tolerances or part.sizes or part.dimensions):
        return []
    measurement, tools = _planned(part, visits)
    part = _without_unit_areas(part, measurement)
    errors = machine_errors(accuracy or TYPICAL, measurement, tools, seed, _TRIALS)
    needs = [need for need in requirements(part) if judges is None or any(name in judges for name in need.names)]
    leverage, touched = Leverage(part, measurement, errors), set(measurement.faces.tolist())
    bounds = {need: leverage.bound(need) for need in needs}
    weakest = {name: need for need in sorted(needs, key=bounds.__getitem__) for name in need.names}

    def only(chosen: Iterable[Requirement]) -> Measurement:
        return replace(measurement, scope=scope_of(part, chosen, None, touched))

    # The least sure member of a pattern stands for the others, but for those whose points are plainly poor.
    is_poor = cache(partial(_is_poorly_covered, measurement))
    poor = [need for need in needs if any(map(is_poor, need.items))]
    rooms = _rooms(part)
    close = {
        name: need for name, need in weakest.items() if _MOST_UNDERSTATED * _LEAST_RATIO * bounds[need] > rooms[name]
    }
    close |= {own.name: weakest[own.name] for own in part.dimensions if own.type == "angle" and own.name in weakest}
    sizes = {size.name for size in part.sizes}  # on good points, only its uncertainty can be wrong with a size
    judged = judge(part, only([*(need for name, need in weakest.items() if name not in sizes), *poor]))
    found = {entry.name: entry for entry in judged}
    close = {name: need for name, need in close.items() if not (name in found and found[name].reason)}
    found |= {entry.name: entry for entry in on_perfect_part(part, only(close.values()), errors) if entry.name in close}
    ordered = (found[name] for name in rooms if name in found and (judges is None or name in judges))
    return [(entry, words) for entry in ordered if (words := _warning(part, entry, rooms[entry.name], accuracy))]


def _without_unit_areas(part: Part, measurement: Measurement) -> Part:
    """Take flatness over the whole face wherever the points are dense enough for its unit areas, which are slow."""

    def is_dense(tolerance: Tolerance) -> bool:
        faces = part.features[tolerance.feature].faces
        units = sum(part.shape.faces[face].area for face in faces) / unit_area(tolerance.per)
        return bool(np.isin(measurement.faces, faces).sum() >= _IN_A_UNIT_AREA * units)

    tolerances = (replace(t, per=()) if t.type == "flatness" and t.per and is_dense(t) else t for t in part.tolerances)
    return replace(part, tolerances=tuple(tolerances))


def _planned(part: Part, visits: Sequence[Visit]) -> tuple[Measurement, Indices]:
    """Return the nominal part as the visits would measure it, and the number of each point's tool."""
    tools = {name: number for number, name in enumerate(dict.fromkeys(made.tool.name for made in visits))}
    stops = [
        (stop.point, stop.normal, stop.face, stop.on_table, tools[made.tool.name])
        for made in visits
        for stop in made.stops
    ]
    points, normals, faces, on_table, used = map(np.array, zip(*stops, strict=True))
    table = {face: np.flatnonzero(on_table & (faces == face)) for face in np.unique(faces[on_table]).tolist()}
    missing, faces = dict.fromkeys(part.shape.faces, _OUT_OF_REACH), np.where(on_table, -1, faces)
    return Measurement(part.shape, points[None], points, normals, faces, missing, table=table), used


def _is_poorly_covered(measurement: Measurement, item: Feature) -> bool:
    for leaf in item.leaves:
        rows = np.flatnonzero(np.isin(measurement.faces, leaf.faces))
        if len(rows) < RECOMMENDED[leaf.kind] or len(np.unique(measurement.faces[rows])) < len(leaf.faces):
            return True
        if placing_fault(leaf, measurement.nominal[rows]):
            return True
    return False


def _rooms(part: Part) -> dict[str, float]:
    """Return each characteristic's tolerance, or half its range. A zone at MMC or LMC may earn its size's range."""
    found = {}
    for tolerance in part.tolerances:
        limits = part.limits_of(part.features[tolerance.feature].items[0]) if tolerance.modifier else None
        found[tolerance.name] = tolerance.width + float(np.ptp(limits or 0.0))
    ranged: tuple[Size | Dimension, ...] = (*part.sizes, *part.dimensions)
    return found | {entry.name: float(np.ptp(entry.limits)) / 2 for entry in ranged}


def _warning(part: Part, found: Characteristic, room: float, accuracy: Accuracy | None) -> str | None:
    if found.reason:
        # What is out of reach has a list of its own.
        return None if _OUT_OF_REACH in found.reason else f'"{found.name}" cannot pass on these points: {found.reason}.'
    if found.trials is None or len(found.trials.highs) == 1:
        return None
    machine = accuracy or TYPICAL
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
