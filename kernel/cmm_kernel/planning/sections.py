"""Points round a cylinder or a cone, in which lobes can neither hide nor pass for a change of centre, tilt or size.

k lobes look like k ± n on n even points. So 12 of them, or sections of 6 that are turned against each other, keep 2 to
9 lobes out of the fit; and 22 show nearly their whole height in each section.
"""

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices, Mask
from cmm_kernel.part.coverage import angles_about
from cmm_kernel.part.features import Feature
from cmm_kernel.planning.lobing import without_aliases
from cmm_kernel.planning.patch import Candidates

_SAME_ANGLE = 1e-6
# Five hexagons at phases (a, -a, 0, -a, a) of the sixth harmonic cancel it, and its tilt, if 1 + 4 cos a = 0.
_HEXAGONS = np.arccos(-0.25) / (2 * np.pi) * np.array([1, -1, 0, -1, 1])


def staggers(sections: int, each: int) -> Floats:
    """Return how far each section's even points are turned, as a share of the step between them."""
    return _HEXAGONS if (sections, each) == (5, 6) else np.arange(sections) % 2 / 2


def angles_to_offer(sections: int, each: int, least: float) -> Floats:
    """Return at least `least` angles from 0 to π, in order, which hold those of every section."""
    shares = np.unique(staggers(sections, each) % 1)
    shares, steps = np.append(shares, shares[0] + 1), max(each // 2, 1)
    parts = int(np.ceil(least / (steps * (len(shares) - 1))))
    shares = np.linspace(shares[:-1], shares[1:], parts, endpoint=False).T.ravel()
    return (np.arange(steps)[:, None] + shares).ravel() * np.pi / steps


def in_sections(
    feature: Feature, candidates: Candidates, usable: Mask, count: int, sections: int, *, singly: bool = False
) -> list[int]:
    """Return up to `count` rows in whole sections. `singly` says that each section's form is judged by itself."""
    whole = well_reached(candidates, usable)
    if not (wanted := min(len(whole), sections)):
        return []
    places = np.linspace(0, len(whole) - 1, wanted).round().astype(int)
    # They lie evenly about their middle, or lobes would tilt the axis.
    places[: wanted // 2] = len(whole) - 1 - places[::-1][: wanted // 2]
    rings = [np.flatnonzero(usable & (candidates.sections == whole[place])) for place in places]
    angles = angles_about(feature, candidates.points)
    # Even counts let every point have its opposite; an odd one left over is placed afterwards.
    counts = 2 * np.diff(np.linspace(0, count // 2, wanted + 1).round().astype(int))
    chosen = _staggered(angles, rings, int(counts.max())) if np.ptp(counts) == 0 else []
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
        firsts = evenly(paired[: len(paired) // 2], max(1, round(count * len(paired) / len(rows) / 2), count // 6 + 1))
        lone = rows[~mated].tolist()
        return firsts + candidates.mates[firsts].tolist() + evenly(lone, count - 2 * len(firsts) + 2)[1:-1]
    if gaps.max() >= 2 * np.pi / count:
        return evenly(rows.tolist(), count)
    return list(dict.fromkeys(rows[((np.arange(count) + phase) * len(rows) / count).astype(int)].tolist()))


def evenly(rows: list[int], count: int) -> list[int]:
    """Return up to `count` of the rows, from the first to the last."""
    return [rows[place] for place in np.unique(np.linspace(0, len(rows) - 1, count).round().astype(int))]


def well_reached(candidates: Candidates, usable: Mask) -> Indices:
    """Return the sections or lines that have most of their candidates within reach."""
    sizes = np.bincount(candidates.sections[usable], minlength=1)
    return np.flatnonzero(sizes >= max(0.6 * sizes.max(), 1))


def _staggered(angles: Floats, rings: list[Indices], each: int) -> list[int]:
    """Return `each` even points of every ring, turned against those of the others; or none if some are not there."""
    if not each:
        return []
    step, shares = 2 * np.pi / each, staggers(len(rings), each)
    starts = np.sort(angles[rings[0]])
    for start in starts[starts < starts[0] + step - _SAME_ANGLE] - shares[0] * step:
        chosen: list[int] = []
        for rows, share in zip(rings, shares, strict=True):
            off = (angles[rows] - start - share * step + step / 2) % step - step / 2
            if len(own := rows[np.abs(off) < _SAME_ANGLE]) != each:
                break
            chosen += own.tolist()
        else:
            return chosen
    return []
