"""Telling the thinning which squares lie in the middle of a wall, and which carry a wall on to a joint."""

from dataclasses import fields

import numpy as np
from scipy.spatial import KDTree

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.graphs import components
from cmm_kernel.geometry.vectors import Indices, length, unit
from cmm_kernel.medial.midsurface.collapsing import ANCHOR, CUBE, FIN, GUIDE, LINK
from cmm_kernel.medial.midsurface.grid import Grid
from cmm_kernel.medial.midsurface.marks import PARALLEL, Marks
from cmm_kernel.medial.midsurface.rays import Facets
from cmm_kernel.medial.midsurface.sides import Wall, dots
from cmm_kernel.medial.midsurface.steps import on_ramp

_KEY = np.array([1 << 40, 1 << 20, 1])
_GRAZING, _FLAT = 0.25, 0.95  # a middle is not carried on so near, in walls, under a face at this cosine
_OFF, _NEAR = 0.025, 1.25  # nor is it the middle, if that far off centre between faces under so many walls apart
_BLOCK = 4  # voxels along the side of a block, which is passed over whole if it is far from a wall


def marks_of(grid: Grid, facets: Facets, surfaces: Indices, walls: list[Wall], typical: float) -> Marks:
    """Return the marks in order of their squares, one for each. `typical` is the part's wall thickness."""
    found = [
        _crossed(grid, facets, surfaces, wall, number, 1.5 * wall.thickness + 2 * typical)
        for number, wall in enumerate(walls)
    ]
    found = [marks for marks in found if (marks.roles == ANCHOR).any()]
    if not found:
        raise InputError("the part is not thin-walled: none of its walls is as wide as a voxel.")
    anchors = [marks[marks.roles == ANCHOR] for marks in found]
    boxes = np.array([[marks.points.min(axis=0), marks.points.max(axis=0)] for marks in found])
    gaps = np.maximum(boxes[:, None, 0] - boxes[None, :, 1], boxes[None, :, 0] - boxes[:, None, 1]).max(axis=2)
    near = [[other for other in np.flatnonzero(row < 2 * typical) if other != own] for own, row in enumerate(gaps)]
    found = [
        _own_ground(grid, facets, marks, anchors[own], [anchors[other] for other in near[own]])
        for own, marks in enumerate(found)
    ]
    for own, marks in enumerate(found):
        overhangs = [_meet(marks, anchors[own], found[other], facets, grid.size) for other in near[own]]
        for rows in overhangs:
            marks.roles[rows] = FIN
    for own, marks in enumerate(found):
        marks.walls[marks.roles > GUIDE] = anchors[own].walls[0]  # a fillet does not bend a joint
        ramps = [on_ramp(marks, anchors[own], anchors[other], facets, grid.size) for other in near[own]]
        found[own] = marks[~np.any(ramps, axis=0)] if ramps else marks
    every = Marks(*(np.concatenate([getattr(marks, field.name) for marks in found]) for field in fields(Marks)))
    order = np.argsort(-every.roles, kind="stable")
    return every[order[np.unique(every.squares[order], return_index=True)[1]]]


def _crossed(grid: Grid, facets: Facets, surfaces: Indices, wall: Wall, number: int, reach: float) -> Marks:
    """Return the squares within `reach` of a wall that part a cube in front of its middle from one behind."""
    size, nodes = grid.size, _near_middle(grid, wall, reach)
    # A cube behind the grid's first layer has no node, so cubes are named by their places.
    places = grid.places[nodes] - np.eye(4, 3, -1, dtype=np.int64)[:, None]
    _, firsts, cubes = np.unique(places @ _KEY, return_index=True, return_inverse=True)
    centres = grid.origin + (places.reshape(-1, 3)[firsts] + 0.5) @ grid.axes
    ahead, *behind = (wall.at(centres, roughly=True)[0] > 0)[cubes.reshape(4, -1)]
    kinds = [CUBE - (1 << axis) for axis in range(3)]
    cells = np.concatenate(
        [8 * nodes[grid.cells[nodes, kind] & (ahead != side)] + kind for kind, side in zip(kinds, behind, strict=True)]
    )
    offsets, normals, thickness = wall.at(grid.centres(cells), roughly=True)
    points = grid.centres(cells) - offsets[:, None] * normals
    between, grazing, depths = np.ones(len(cells), bool), np.zeros(len(cells), bool), []
    for side, sign in ((wall.front, 1), (wall.back, -1)):
        far, hit = facets.cast(points, sign * normals, 3 * wall.thickness)
        between &= (surfaces[facets.faces[hit]] == side.face) & (far < 0.6 * thickness + 0.03)
        depths.append(np.where((hit >= 0) & (sign * dots(facets.normals[hit], normals) > _FLAT), far, np.nan))
        grazing |= depths[-1] < _GRAZING * thickness
    skewed = ~between & (np.abs(np.subtract(*depths)) > 2 * _OFF * thickness) & (np.add(*depths) < _NEAR * thickness)
    roles = np.where(between, ANCHOR, GUIDE)
    marks = Marks(cells, np.where(skewed, -1, number), roles, points, normals, thickness)
    return marks[(np.abs(offsets) < size) & (thickness > 0) & (between | ~grazing)]


def _near_middle(grid: Grid, wall: Wall, reach: float) -> Indices:
    """Return the nodes within `reach` of a wall that are beside its middle."""
    size, tree = grid.size, wall.tree
    ends = (wall.middles - grid.origin) @ grid.axes.T / size**2
    low, high = ends.min(axis=0) - reach / size - 1, ends.max(axis=0) + reach / size + 1
    start, end = np.searchsorted(grid.places[:, 0], [int(low[0]), int(high[0]) + 1])
    places = grid.places[start:end]
    nodes = start + np.flatnonzero(((places >= low) & (places <= high)).all(axis=1))
    if all(side.shape.faces[side.face].surface for side in (wall.front, wall.back)):
        nodes = nodes[np.abs(wall.at(grid.points[nodes])[0]) < 1.5 * size]
        return nodes[np.isfinite(tree.query(grid.points[nodes], distance_upper_bound=reach)[0])]
    blocks = grid.places[nodes] // _BLOCK
    _, firsts, owners = np.unique(blocks @ _KEY, return_index=True, return_inverse=True)
    centres = grid.origin + (_BLOCK * blocks[firsts] + (_BLOCK - 1) / 2) @ grid.axes
    far, rows = tree.query(centres, distance_upper_bound=reach)
    nodes, rows = nodes[np.isfinite(far)[owners]], rows[owners][np.isfinite(far)[owners]]
    return nodes[np.abs(dots(grid.points[nodes] - wall.middles[rows], wall.normals[rows])) < 2.5 * size]


def _own_ground(grid: Grid, facets: Facets, marks: Marks, anchors: Marks, others: list[Marks]) -> Marks:
    """Drop the guides that lie across a gap from their wall, or in another wall that continues it."""
    rows = np.flatnonzero(marks.roles == GUIDE)
    points, normals = marks.points[rows], marks.normals[rows]
    far, nearest = anchors.tree.query(points)
    kept = facets.cast(points, unit(anchors.points[nearest] - points))[0] > far
    for other in others:
        depth = 0.6 * (other.thickness.mean() + anchors.thickness.mean())
        gaps, nearest = other.tree.query(points, distance_upper_bound=far.max(initial=0) + depth)
        nearest = np.minimum(nearest, len(other.points) - 1)
        heights = np.abs(dots(points - other.points[nearest], other.normals[nearest]))
        parallel = np.abs(dots(normals, other.normals[nearest])) > PARALLEL
        kept &= ~(parallel & (heights < depth) & (gaps**2 - heights**2 < far**2))
    rows, far = rows[kept], far[kept]
    pairs = KDTree(grid.centres(marks.squares[rows])).query_pairs(1.01 * grid.size, output_type="ndarray")
    pieces = components(len(rows), *pairs.T)
    chosen = marks.roles == ANCHOR
    chosen[rows[np.isin(pieces, pieces[far < 1.2 * grid.size])]] = True
    return marks[chosen]


def _meet(marks: Marks, anchors: Marks, other: Marks, facets: Facets, size: float) -> Indices:
    """Give their roles to the guides near the joint with an `other` wall. Return those that overhang a corner."""
    rows = np.flatnonzero(marks.roles < ANCHOR)
    reach = 2 * (anchors.thickness.mean() + other.thickness.mean())
    gaps, nearest = other.tree.query(marks.points[rows], distance_upper_bound=reach)
    near = np.isfinite(gaps)
    rows, nearest, gaps = rows[near], nearest[near], gaps[near]
    cosines = dots(marks.normals[rows], other.normals[nearest])
    crossing = np.abs(cosines) < PARALLEL
    rows, nearest, gaps, cosines = rows[crossing], nearest[crossing], gaps[crossing], cosines[crossing]
    half = other.thickness[nearest] / 2 + size
    marks.roles[rows[gaps < half]] = np.maximum(marks.roles[rows[gaps < half]], FIN)
    # A link lies on a straight way, within its own wall's middle, from the joint to the wall proper.
    points, slopes = marks.points[rows], other.normals[nearest] - cosines[:, None] * marks.normals[rows]
    heights = dots(points - other.points[nearest], other.normals[nearest]) / length(slopes)
    ways = unit(slopes) * np.where(heights < 0, -1, 1)[:, None]
    joints = points - np.abs(heights)[:, None] * ways
    open_ = np.flatnonzero(np.isfinite(other.tree.query(joints, distance_upper_bound=1.2 * size)[0]))
    for gone in np.arange(size, 2 * reach, size):
        if not len(open_):
            break
        probes = points[open_] + gone * ways[open_]
        far, found = anchors.tree.query(probes, distance_upper_bound=2 * size)
        found = np.minimum(found, len(anchors.points) - 1)
        offsets = anchors.points[found] - probes
        aside = np.abs(dots(offsets, np.cross(ways[open_], marks.normals[rows[open_]])))
        reached = (far < size) & (aside < 0.6 * size)
        marks.roles[rows[open_[reached]]] = LINK
        open_ = open_[~reached]
    open_ = open_[gaps[open_] < half[open_]]
    return rows[open_[facets.cast(points[open_], ways[open_])[0] + np.abs(heights[open_]) < half[open_]]]
