"""Choosing a well-spread few of the reachable candidates."""

import numpy as np

from cmm_kernel.geometry.vectors import Indices, Mask, Points, length
from cmm_kernel.part.coverage import angles_about
from cmm_kernel.part.features import Feature
from cmm_kernel.planning.patch import Candidates
from cmm_kernel.planning.targets import Target


def choose(target: Target, candidates: Candidates, usable: Mask) -> Indices:
    """Return the rows of the target's count of usable candidates on each of its surfaces, or of all that there are."""
    feature, count, free = target.feature, target.count, usable & (candidates.strips < 0)
    on_lines = _on_lines(target, candidates, usable)
    if target.exact and on_lines:
        return np.array(farthest(candidates.points, np.flatnonzero(usable), count, on_lines[:count]), np.int64)
    if feature.kind == "width":
        return np.append(_on_width(candidates, free, count), on_lines).astype(np.int64)
    if feature.kind not in ("cylinder", "cone"):
        return np.array(farthest(candidates.points, np.flatnonzero(free), count, on_lines), np.int64)
    chosen = _in_sections(feature, candidates, free, count, target.sections)
    return np.array(farthest(candidates.points, np.flatnonzero(free), count, chosen) + on_lines, np.int64)


def farthest(points: Points, rows: Indices, count: int, chosen: list[int]) -> list[int]:
    """Add to `chosen`, from `rows`, always the point farthest from those already taken, until there are `count`."""
    chosen, pool = list(chosen), points[rows]
    if not len(rows):
        return chosen
    if not chosen:
        chosen.append(int(rows[np.argmax(length(pool - pool.mean(axis=0)))]))
    gaps = np.min([length(pool - points[row]) for row in chosen], axis=0)
    while len(chosen) < count and gaps.max() > 0:
        chosen.append(int(rows[gaps.argmax()]))
        gaps = np.minimum(gaps, length(pool - points[chosen[-1]]))
    return chosen


def round_section(feature: Feature, candidates: Candidates, rows: Indices, count: int, phase: float) -> list[int]:
    """Return `count` of the `rows` of one section, evenly round it, and in opposed pairs where it has them."""
    angles = angles_about(feature, candidates.points[rows])
    order = np.argsort(angles)
    gaps = np.diff(angles[order], prepend=angles[order[-1]] - 2 * np.pi)
    rows = rows[np.roll(order, -int(gaps.argmax()))]
    paired = [row for row in rows.tolist() if candidates.mates[row] in rows]
    if len(paired) >= max(0.7 * len(rows), count) and count % 2 == 0:
        half = len(paired) // 2
        firsts = [paired[int((step + phase) * 2 * half / count)] for step in range(count // 2)]
        return firsts + candidates.mates[firsts].tolist()
    if 2 <= len(paired) <= len(rows) - count / 2 and count >= 6:
        # An arc of little more than half a turn has diameters only near its ends.
        firsts = _evenly(paired[: len(paired) // 2], count // 3)
        lone = [row for row in rows.tolist() if row not in paired]
        return firsts + candidates.mates[firsts].tolist() + _evenly(lone, count - 2 * len(firsts) + 2)[1:-1]
    if gaps.max() >= 2 * np.pi / count:
        return _evenly(rows.tolist(), count)
    return list(dict.fromkeys(rows[((np.arange(count) + phase) * len(rows) / count).astype(int)].tolist()))


def _evenly(rows: list[int], count: int) -> list[int]:
    """Return up to `count` of the rows, from the first to the last."""
    return [rows[place] for place in np.unique(np.linspace(0, len(rows) - 1, count).round().astype(int))]


def _whole(candidates: Candidates, usable: Mask) -> Indices:
    """Return the sections or lines that have most of their candidates within reach."""
    sizes = np.bincount(candidates.sections[usable], minlength=1)
    return np.flatnonzero(sizes >= max(0.6 * sizes.max(), 1))


def _on_lines(target: Target, candidates: Candidates, usable: Mask) -> list[int]:
    chosen = []
    for number, strips in enumerate(target.strips):
        own, count, each = usable & (candidates.strips == number), strips.count, strips.each
        if target.exact:
            share = target.count // len(target.strips)
            count = max(1, min(count, share // 5))
            each = share // count
        whole = _whole(candidates, own).tolist()
        # Generators that go right round have no last one.
        closed = strips.kind == "generators" and len(whole) == candidates.sections[own].max(initial=0) + 1 >= 4 * count
        for line in _evenly([*whole, -1], count + 1)[:-1] if closed else _evenly(whole, count) if whole else ():
            chosen += farthest(candidates.points, np.flatnonzero(own & (candidates.sections == line)), each, [])
    return chosen


def _in_sections(feature: Feature, candidates: Candidates, usable: Mask, count: int, sections: int | None) -> list[int]:
    whole = _whole(candidates, usable)
    wanted = min(len(whole), sections or (1 if count < 6 else 2 if count < 15 else max(3, round(np.sqrt(count / 4)))))
    # Even counts let every point have its opposite; an odd one left over is placed afterwards.
    pairs = np.diff(np.linspace(0, count // 2, wanted + 1).round().astype(int))
    chosen = []
    for step, place in enumerate(np.linspace(0, len(whole) - 1, wanted).round().astype(int)):
        rows = np.flatnonzero(usable & (candidates.sections == whole[place]))
        if pairs[step]:
            chosen += round_section(feature, candidates, rows, 2 * int(pairs[step]), step / wanted)
    return chosen


def _on_width(candidates: Candidates, usable: Mask, count: int) -> Indices:
    sides = [np.flatnonzero(usable & (candidates.sections == side)) for side in (0, 1)]
    paired = np.append(usable, False)[candidates.mates]
    pairs = farthest(candidates.points, sides[0][paired[sides[0]]], count, [])
    chosen: list[int] = []
    for rows, own in zip(sides, (pairs, candidates.mates[pairs].tolist()), strict=True):
        # A side that runs on well past the other needs points there too.
        extra = count // 2 if len(rows) and np.mean(paired[rows]) < 0.7 else 0
        chosen += farthest(candidates.points, rows, max(count, len(own) + extra), own)
    return np.array(chosen, np.int64)
