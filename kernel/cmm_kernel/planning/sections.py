"""Points round a cylinder or a cone, in which lobes can neither hide nor pass for a change of centre, tilt or size.

k lobes look like k ± n on n even points. So 12 of them, or sections of 6 that are turned against each other, keep 2 to
9 lobes out of the fit; and 26 show nearly their whole height in each section.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from cmm_kernel.geometry.vectors import Floats, Indices, Mask
from cmm_kernel.part.coverage import angles_about
from cmm_kernel.part.features import Feature
from cmm_kernel.planning.lobing import without_aliases
from cmm_kernel.planning.patch import Candidates

_MOST_STARTS = 8
_MOSTLY, _PARTLY = 0.6, 0.25  # of the fullest section
# Five hexagons, turned by fifths of their step, make 30 even angles. At these heights their aliases cancel in tilt too.
_HEXAGONS = (5, 6)
_TURNS, _LEVELS = np.array([1, 4, 3, 2, 0]) / 5, np.array([0, 3 - np.sqrt(5), 2, 1 + np.sqrt(5), 4]) / 4


def staggers(sections: int, each: int) -> Floats:
    """Return how far each section's even points are turned, as a share of the step between them."""
    turns = min(sections, 3 if each <= 18 else 2)  # of 18 points or fewer, some order can lie wholly between them
    return _TURNS if (sections, each) == _HEXAGONS else np.arange(sections) % turns / turns


def levels(sections: int, each: int) -> Floats:
    """Return where each section lies, as a share of the length from the first to the last."""
    return _LEVELS if (sections, each) == _HEXAGONS else np.linspace(0, 1, sections)


def levels_to_offer(sections: int, each: int, least: int) -> Floats:
    """Return at least `least` shares of the length, in order, which hold those of every section."""
    return _subdivided(levels(max(sections, 2), each), least - 1, closed=True)


def angles_to_offer(sections: int, each: int, least: float) -> Floats:
    """Return at least `least` angles from 0 to π, in order, which hold those of every section."""
    shares = np.unique(staggers(sections, each) % 1)
    steps = max(each // 2, 1)
    shares = _subdivided(np.append(shares, shares[0] + 1), least / steps, closed=False)
    return (np.arange(steps)[:, None] + shares).ravel() * np.pi / steps


def _subdivided(marks: Floats, least: float, *, closed: bool) -> Floats:
    """Split the steps between marks evenly into at least `least` in all. Unless `closed`, the last mark is left out."""
    count = (len(marks) - 1) * int(np.ceil(least / (len(marks) - 1)))
    return np.interp(np.arange(count + closed) / count, np.linspace(0, 1, len(marks)), marks)


def in_sections(
    feature: Feature, candidates: Candidates, usable: Mask, count: int, sections: int, *, singly: bool = False
) -> list[int]:
    """Return up to `count` rows in whole sections. `singly` says that each section's form is judged by itself."""
    assert feature.direction is not None
    whole = well_reached(candidates, usable)
    if not (wanted := min(len(whole), sections)):
        return []
    # Even counts let every point have its opposite; an odd one left over is placed afterwards.
    counts = 2 * np.diff(np.linspace(0, count // 2, wanted + 1).round().astype(int))
    rows = np.flatnonzero(usable)
    numbers, firsts = np.unique(candidates.sections[rows], return_index=True)
    heights = candidates.points[rows[firsts[np.isin(numbers, whole)]]] @ feature.direction
    aims = heights[0] + levels(wanted, int(counts.max())) * (heights[-1] - heights[0])
    places = linear_sum_assignment(np.subtract.outer(aims, heights) ** 2)[1]
    rings = [rows[candidates.sections[rows] == whole[place]] for place in places]
    angles = angles_about(feature, candidates.points)
    chosen = _staggered(angles, candidates.mates, rings, int(counts.max())) if np.ptp(counts) == 0 else []
    chosen = chosen or [
        row
        for step, (rows, own) in enumerate(zip(rings, counts.tolist(), strict=True))
        for row in (round_section(feature, candidates, rows, own, step / wanted) if own else ())
    ]
    return without_aliases(feature, candidates, np.concatenate(rings), chosen, singly=singly)


def round_section(feature: Feature, candidates: Candidates, rows: Indices, count: int, phase: float) -> list[int]:
    """Return `count` of the `rows` of one section, evenly round it, and in opposed pairs where it has them."""
    angles = angles_about(feature, candidates.points[rows])
    order = np.argsort(angles)
    gaps = np.diff(angles[order], prepend=angles[order[-1]] - 2 * np.pi)
    rows = rows[np.roll(order, -int(gaps.argmax()))]
    mated = np.isin(candidates.mates[rows], rows)
    paired = rows[mated].tolist()
    if len(paired) >= max(0.7 * len(rows), count) and count % 2 == 0:
        half = len(paired) // 2
        firsts = [paired[int((step + phase) * 2 * half / count)] for step in range(count // 2)]
        return firsts + candidates.mates[firsts].tolist()
    if 2 <= len(paired) <= len(rows) - count / 2 and count >= 6:
        # An arc of little more than half a turn has diameters only near its ends.
        firsts = evenly(paired[: len(paired) // 2], max(1, round(count * len(paired) / len(rows) / 2), count // 6))
        lone = rows[~mated].tolist()
        return firsts + candidates.mates[firsts].tolist() + evenly(lone, count - 2 * len(firsts) + 2)[1:-1]
    if gaps.max() >= 2 * np.pi / count:
        return evenly(rows.tolist(), count)
    return list(dict.fromkeys(rows[((np.arange(count) + phase) * len(rows) / count).astype(int)].tolist()))


def evenly(rows: list[int], count: int) -> list[int]:
    """Return up to `count` of the rows, from the first to the last."""
    return [rows[place] for place in np.unique(np.linspace(0, len(rows) - 1, count).round().astype(int))]


def well_reached(candidates: Candidates, usable: Mask) -> Indices:
    """Return the sections or lines that are mostly within reach; or partly, if those stand for too little."""
    sizes = np.bincount(candidates.sections[usable], minlength=1)
    mostly, partly = (np.flatnonzero(sizes >= max(share * sizes.max(), 1)) for share in (_MOSTLY, _PARTLY))
    return partly if len(mostly) and np.ptp(mostly) < _MOSTLY * np.ptp(partly) else mostly


def _staggered(angles: Floats, mates: Indices, rings: list[Indices], each: int) -> list[int]:
    """Return the opposed points nearest to `each` even ones round every ring, or none if some are a long way off."""
    rings = [rows[np.isin(mates[rows], rows)] for rows in rings]
    if not each or min(map(len, rings)) < each:
        return []
    step, shares, starts = 2 * np.pi / each, staggers(len(rings), each), np.sort(angles[rings[0]])
    starts = starts[starts < starts[0] + step][:_MOST_STARTS] - shares[0] * step
    firsts, misses = [], []
    for rows, share in zip(rings, shares, strict=True):
        wanted = starts[:, None] + (np.arange(each // 2) + share) * step
        offs = np.abs((angles[rows] - wanted[..., None] + np.pi) % (2 * np.pi) - np.pi)
        firsts.append(rows[offs.argmin(axis=2)])
        misses.append(offs.min(axis=2))
    best = np.sum(np.hstack(misses) ** 2, axis=1).argmin()
    chosen = np.concatenate([own := np.hstack(firsts)[best], mates[own]])
    fits = np.hstack(misses)[best].max() < step / 2 and len(np.unique(chosen)) == len(chosen)
    return list(chosen.tolist()) if fits else []
