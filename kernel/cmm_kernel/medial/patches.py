"""Small planes through a cloud's points, which average out its noise and keep its edges sharp."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.vectors import Floats, Indices, Mask, length

_MOST_POINTS, _MOST_SAMPLES = 400_000, {2: 3_000, 3: 16_000}
_PROBES = 1500
_NEIGHBOURS = {2: (5, 10, 20, 40, 80, 160), 3: (10, 20, 40, 80, 160)}
_FLAT, _SHAPELESS = 0.12, 0.36  # a patch's thickness over its width
_WIDER = 3  # times as many points for the second fit
_STRAY = 3.5  # standard deviations
_LONELY = {2: 6.0, 3: 2.2}  # times its neighbours' own distance to theirs
_BLOCK = 2000


@dataclass(frozen=True, eq=False)
class Patches:
    points: Floats  # (n, d), moved onto their planes
    normals: Floats  # unit, to either side
    spacing: float  # the side of the square that each has to itself
    noise: float  # the standard deviation of the cloud from its surface
    strays: float  # the share of the samples that were on no surface


def patches_of(cloud: Floats, most: int | None = None) -> Patches:
    """Return patches at an even spread of about so many of the points at `most`, no closer than the noise allows."""
    random, dimension = np.random.default_rng(0), cloud.shape[1]
    pool = cloud[random.choice(len(cloud), min(len(cloud), _MOST_POINTS), replace=False)]
    pool = pool[np.sort(np.unique(pool @ random.random(dimension), return_index=True)[1])]
    if len(pool) < (fewest := 10 * _NEIGHBOURS[dimension][0]):
        raise InputError(f"a skeleton needs at least {fewest} different points, and there are {len(pool)}.")
    tree = KDTree(pool, balanced_tree=False)
    count, noise, pitch = _grain(tree)
    share = min(_NEIGHBOURS[dimension][0] / count, (most or _MOST_SAMPLES[dimension]) / len(pool))
    if dimension == 2:  # along a curve, chance leaves gaps of many times the mean, and a corner may lie in one
        share = min(share, 2 * pitch / float(np.percentile(tree.query(pool[:_PROBES], 5)[0][:, -1], 98)))
    spacing = pitch / share ** (1 / (dimension - 1))
    samples = pool if share > 0.9 else pool[_spread(pool, spacing)]
    count = max(count, min(int(4 / share), _NEIGHBOURS[dimension][-1] // _WIDER))
    blocks = np.split(samples, range(_BLOCK, len(samples), _BLOCK))
    fits = [_first(tree, block, count) for block in blocks]
    middles, normals, errors, reaches = (np.concatenate(part) for part in zip(*fits, strict=True))
    middles, normals, errors, kept = _best(samples, middles, normals, errors, reaches, noise)
    kept_rows = np.flatnonzero(kept)
    for rows in np.split(kept_rows, range(_BLOCK, len(kept_rows), _BLOCK)):
        near = pool[tree.query(samples[rows], min(_WIDER * count, len(pool)))[1]]
        for _ in range(2):
            heights = np.einsum("nkd,nd->nk", near - middles[rows, None], normals[rows])
            inliers = np.abs(heights) <= _STRAY * errors[rows, None]
            enough = inliers.sum(axis=1) > dimension + 1
            middles[rows[enough]], normals[rows[enough]], _ = _planes(near[enough], inliers[enough])
    # On a curved face the plane is a chord, so a sample is moved no farther than noise could have taken it.
    heights = np.clip(np.einsum("nd,nd->n", samples - middles, normals), -_STRAY * noise, _STRAY * noise)
    return Patches((samples - heights[:, None] * normals)[kept], normals[kept], spacing, noise, 1 - float(kept.mean()))


def _grain(tree: KDTree) -> tuple[int, float, float]:
    """Return the fewest neighbours that make a flat patch, the noise, and the points' own spacing."""
    dimension, tried = tree.m, []
    for count in (count for count in _NEIGHBOURS[dimension] if 10 * count <= tree.n):
        gaps, rows = tree.query(tree.data[:_PROBES], count)
        spreads = _planes(tree.data[rows], np.ones(rows.shape, dtype=bool))[2]
        reach = float(np.median(gaps[:, -1]))
        pitch = reach * float(np.sqrt(np.pi / (count - 1))) if dimension == 3 else 2 * reach / (count - 1)
        ratio = float(np.median(spreads[:, 0] / np.maximum(spreads[:, 1], 1e-300)))
        tried.append((ratio, count, float(np.median(spreads[:, 0])), pitch))
        # Points along a scanner's lines look flat until a patch takes in the next line too.
        if ratio < _FLAT and np.median(spreads[:, 1] / spreads[:, -1]) > 0.3:
            return tried[-1][1:]
    if min(tried)[0] > _SHAPELESS:
        raise InputError("the points show no surface: they are too few or too noisy for the part's walls.")
    return min(tried)[1:]


def _spread(pool: Floats, spacing: float) -> Indices:
    """Return the row of the point nearest to the middle of each cell of a grid."""
    places = (pool - pool.min(axis=0)) / (1.15 * spacing)
    cells = places.astype(np.int64)
    order = np.argsort(length(places - cells - 0.5))
    return order[np.unique(cells[order] @ (1 << 21 * np.arange(pool.shape[1])), return_index=True)[1]]


def _planes(near: Floats, used: Mask) -> tuple[Floats, Floats, Floats]:
    """Return the middle, the normal and the rising standard deviations of the `used` of each set, (n, k, d)."""
    counts = used.sum(axis=1)[:, None]
    middles = np.einsum("nkd,nk->nd", near, used) / counts
    offsets = (near - middles[:, None]) * used[..., None]
    values, ways = np.linalg.eigh(offsets.swapaxes(1, 2) @ offsets)
    return middles, ways[..., 0], np.sqrt(np.maximum(values, 0) / (counts - near.shape[2]))


def _first(tree: KDTree, samples: Floats, count: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the plane of each sample's nearest points, its error, and how far the third nearest is."""
    gaps, rows = tree.query(samples, count)
    middles, normals, spreads = _planes(tree.data[rows], np.ones(rows.shape, dtype=bool))
    return middles, normals, spreads[:, 0], gaps[:, 3]


def _best(
    samples: Floats, middles: Floats, normals: Floats, errors: Floats, reaches: Floats, noise: float
) -> tuple[Floats, Floats, Floats, Mask]:
    """Give each sample whose own plane straddles an edge a neighbour's. Also tell which samples are on any."""
    near = KDTree(samples).query(samples, min(_WIDER * _NEIGHBOURS[samples.shape[1]][0], len(samples)))[1]
    floor = max(noise, 1e-6 * float(np.median(reaches)))
    heights = np.abs(np.einsum("nkd,nkd->nk", samples[:, None] - middles[near], normals[near]))
    costs = np.maximum(errors[near], floor) ** 2 + (heights / 2) ** 2
    costs[:, 0] /= 2
    rows, columns = np.arange(len(samples)), costs.argmin(axis=1)
    best = near[rows, columns]
    errors = np.maximum(errors[best], floor)
    kept = (heights[rows, columns] <= _STRAY * errors) & (
        reaches < _LONELY[samples.shape[1]] * np.median(reaches[near], axis=1)
    )
    kept &= errors < np.maximum(3 * floor, 0.27 * np.median(reaches))
    return middles[best], normals[best], errors, kept
