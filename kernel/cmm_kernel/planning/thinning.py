"""Where the user's edits leave too little of a feature measured for it to pass."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from cmm_kernel.geometry.vectors import Points
from cmm_kernel.part.coverage import FEWEST, placing_fault
from cmm_kernel.part.features import Feature
from cmm_kernel.planning.layout import Layout
from cmm_kernel.planning.plan import TooFew
from cmm_kernel.planning.visits import Visit

_LEAST_SHARE = 2 / 3  # of the planner's count
_LEAST_SPAN = 0.5  # of the extent of the planner's points, along each of their principal directions
_FLAT = 0.1  # of their greatest extent, below which they have none in a direction


def too_few(planned: Sequence[Layout], edited: Sequence[Layout]) -> tuple[TooFew, ...]:
    """Return each surface that a verdict rests on, and whose edited points no longer stand for it."""
    return tuple(dict.fromkeys(entry for pair in zip(planned, edited, strict=True) for entry in _of_setup(*pair)))


def _of_setup(planned: Layout, edited: Layout) -> Iterator[TooFew]:
    every = dict.fromkeys((visit.target, visit.stops[0].on_table) for visit in planned.visits + edited.visits)
    for target, on_table in every:
        for leaf in target.feature.leaves if target.judged else ():
            before, after = (_points(layout.visits, leaf, on_table) for layout in (planned, edited))
            if not np.array_equal(before, after) and (fault := _fault(leaf, before, after)):
                where = f"the table in place of {target.title}" if on_table else target.title
                yield TooFew(leaf.faces, f"after the edits, the points on {where} {fault}")


def _points(visits: Sequence[Visit], leaf: Feature, on_table: bool) -> Points:
    stops = (stop for visit in visits for stop in visit.stops)
    return np.reshape([stop.point for stop in stops if stop.face in leaf.faces and stop.on_table == on_table], (-1, 3))


def _fault(leaf: Feature, before: Points, after: Points) -> str | None:
    if not len(before):
        return "are all added ones, and the planner found no way to measure it"
    # As many points as just fix a surface show nothing of its form.
    least = min(len(before), max(math.ceil(_LEAST_SHARE * len(before)), FEWEST[leaf.kind] + 1))
    if len(after) < least:
        return f"are too few: {len(after)} are left of {len(before)}, and a pass needs {least}"
    if len(before) < 3:
        return None
    if not placing_fault(leaf, before) and (fault := placing_fault(leaf, after)):
        return fault
    axes = np.linalg.svd(before - before.mean(axis=0), full_matrices=False)[2].T
    whole, left = np.ptp(before @ axes, axis=0), np.ptp(after @ axes, axis=0)
    if np.any((left < _LEAST_SPAN * whole) & (whole > _FLAT * whole.max())):
        return "span less than half of what the planned ones did"
    return None
