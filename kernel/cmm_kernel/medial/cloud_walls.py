"""The wall at each patch of a cloud, with no model: by the ball that rests on the far side.

A cloud has no faces by which to tell a rim from a wall. So a way across counts if its ball fits in the material, or if
one of about the same width does close by.
"""

from itertools import product

import numpy as np
from scipy.spatial import KDTree

from cmm_kernel.geometry.vectors import Floats, Indices, Mask, Points, length, unit
from cmm_kernel.medial.patches import Patches
from cmm_kernel.medial.walls import FILLED, OPPOSED

_WAYS = unit(np.array([way for way in product((-1.0, 0.0, 1.0), repeat=3) if any(way)]))
_FACING = 0.25  # the cosine, from which on a patch may be on the far side of those that look one of the ways
_SHRINKINGS, _REFINEMENTS = 12, 3
_ASIDE = 1.5  # spacings, by which the way along a normal may miss the nearest patch
_ALIKE = 0.9  # the cosine between patches of one side
_STEP = 0.2  # spacings, by which a patch may lie off its neighbours' surface
_CUT = 0.25  # of its radius: a ball whose centre is nearer to a patch's plane reaches through it
_NEIGHBOURS, _AGREEING = 9, 5


def cloud_walls(patches: Patches) -> tuple[Floats, Mask]:
    """Return each patch's wall or NaN, and where the ball rests on a reflex edge. The normals must point outwards."""
    points, normals, tree = patches.points, patches.normals, KDTree(patches.points)
    widths, balls = np.full((2, len(points)), np.nan)
    ways, sound = (normals @ _WAYS.T).argmax(axis=1), _in_company(patches, tree)
    for way in np.unique(ways):
        rows, far = np.flatnonzero(ways == way), np.flatnonzero(sound & (normals @ _WAYS[way] < -_FACING))
        if len(far):
            widths[rows], balls[rows] = _across(points[rows], normals[rows], points[far], normals[far], patches.spacing)
    joints = _within(patches, tree, balls)
    widths[joints] = balls[joints]
    widths[~_walls(patches, tree, widths)] = np.nan
    return _smoothed(tree, normals, widths, patches.spacing), joints


def _in_company(patches: Patches, tree: KDTree) -> Mask:
    """Tell which patches have neighbours that continue them. One that has none may be an outlier in the material."""
    near = tree.query(patches.points, _NEIGHBOURS)[1][:, 1:]
    points, normals = patches.points, patches.normals
    alike = np.einsum("nkd,nd->nk", normals[near], normals) > _ALIKE
    steps = np.einsum("nkd,nkd->nk", points[near] - points[:, None], normals[near] + normals[:, None]) / 2
    return np.sum(alike & (np.abs(steps) < _STEP * patches.spacing), axis=1) >= 2


def _across(points: Points, normals: Points, far: Points, far_normals: Points, spacing: float) -> tuple[Floats, Floats]:
    """Return the width along each normal, and the diameter of a smaller ball that rests on an edge; NaN for none."""
    tree = KDTree(far)
    radii, contacts = _balls(points, normals, tree)
    chords = 2 * radii
    for _ in range(_REFINEMENTS):  # from the ball, which sinks between the patches, to their plane
        hits = tree.query(points - chords[:, None] * normals)[1]
        cosines = -_dots(far_normals[hits], normals)
        chords = _dots(far[hits] - points, far_normals[hits]) / np.maximum(cosines, _FACING)
    missed = length(points - chords[:, None] * normals - far[hits])
    straight = (cosines >= OPPOSED) & (missed < _ASIDE * spacing) & (chords > 0) & (chords < 3 * radii)
    widths = np.where(straight, 2 * chords * cosines / (1 + np.abs(cosines)), np.inf)
    # At the root of a notch no face is opposed, but the contact is.
    opposed = -_dots(unit(far[contacts] - points + radii[:, None] * normals), normals) >= OPPOSED
    flank = -_dots(far_normals[contacts], normals)
    joints = (
        (contacts >= 0) & opposed & (flank > _FACING) & (flank < OPPOSED) & (radii > spacing) & (2 * radii < widths)
    )
    return np.where(straight, widths, np.nan), np.where(joints, 2 * radii, np.nan)


def _within(patches: Patches, tree: KDTree, balls: Floats) -> Mask:
    """Tell which balls lie in the material. A small one beside a convex edge may slip out between the patches."""
    rows, within = np.flatnonzero(np.isfinite(balls)), np.zeros(len(balls), bool)
    radii, normals = balls[rows, None] / 2, patches.normals[rows]
    centres = patches.points[rows] - radii * normals
    gaps, near = tree.query(centres, _NEIGHBOURS)
    offsets = patches.points[near] - centres[:, None]
    beside = np.einsum("nkd,nd->nk", offsets, normals) > -OPPOSED * gaps
    cutting = beside & (np.einsum("nkd,nkd->nk", offsets, patches.normals[near]) < _CUT * radii)
    within[rows] = (gaps[:, 0] >= FILLED * radii[:, 0]) & ~cutting.any(axis=1)
    return within


def _balls(points: Points, normals: Points, tree: KDTree) -> tuple[Floats, Indices]:
    """Return the radius of the largest ball at each point that holds none of the tree's, and its contact or -1."""
    size = float(length(np.ptp(np.vstack([points, tree.data]), axis=0)))
    radii, contacts, rows = np.full(len(points), size), np.full(len(points), -1), np.arange(len(points))
    # A huge ball is slow to search round, so the first try is the nearest point.
    near = tree.query(points)[1]
    for turn in range(_SHRINKINGS):
        offsets = points[rows] - tree.data[near]
        smaller = length(offsets) ** 2 / np.maximum(2 * _dots(offsets, normals[rows]), 1e-9 * size)
        shrunk = (smaller < radii[rows]) & (near != contacts[rows])
        radii[rows[shrunk]], contacts[rows[shrunk]] = smaller[shrunk], near[shrunk]
        rows = rows[shrunk | (turn == 0)]
        near = tree.query(points[rows] - radii[rows, None] * normals[rows])[1]
    return radii, contacts


def _walls(patches: Patches, tree: KDTree, widths: Floats) -> Mask:
    points, normals, found = patches.points, patches.normals, np.isfinite(widths)
    rows = np.flatnonzero(found)
    room = tree.query(points[rows] - widths[rows, None] / 2 * normals[rows])[0]
    full, rest = rows[room >= FILLED * widths[rows] / 2], rows[room < FILLED * widths[rows] / 2]
    found[rest] = False
    if len(full):
        both = np.hstack([points, np.median(widths[full]) * normals])
        near = full[KDTree(both[full]).query(both[rest])[1]]
        close = length(points[rest] - points[near]) < widths[near] + 2 * patches.spacing
        found[rest] = close & (_dots(normals[rest], normals[near]) > _ALIKE) & (widths[rest] < widths[near] / FILLED)
    return found


def _smoothed(tree: KDTree, normals: Points, widths: Floats, spacing: float) -> Floats:
    """Return the median of each wall and its neighbours. One that stands alone is a patch astride an edge."""
    rows, smooth = np.flatnonzero(np.isfinite(widths)), np.full(len(widths), np.nan)
    if len(rows) < _NEIGHBOURS:
        return smooth
    both = np.hstack([tree.data[rows], 2 * spacing * normals[rows]])
    gaps, near = KDTree(both).query(both, _NEIGHBOURS)
    kept = gaps[:, _AGREEING] < 4 * spacing
    smooth[rows[kept]] = np.nanmedian(np.where(gaps < 4 * spacing, widths[rows][near], np.nan)[kept], axis=1)
    return smooth


def _dots(first: Points, second: Points) -> Floats:
    return np.einsum("ij,ij->i", first, second)
