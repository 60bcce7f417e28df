"""Smoothing the voxels' steps away: every point goes onto the middles of its walls, and a rim's onto the part's rim.

A point of two walls thus lands on their joint, and one that is held three ways on a corner. What freedom is left
spaces the points evenly.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from cmm_kernel.geometry.vectors import Floats, Indices, Points
from cmm_kernel.medial.midsurface.borders import Borders, borders, by_label, on_walls
from cmm_kernel.medial.midsurface.centring import to_middle
from cmm_kernel.medial.midsurface.rays import Facets
from cmm_kernel.medial.midsurface.rims import rim_of
from cmm_kernel.medial.midsurface.sides import Seam, Side, Wall, dots
from cmm_kernel.medial.midsurface.web import Web
from cmm_kernel.part.shape import Shape

_SAME_WAY, _GLANCING = 0.01, 0.25  # how firmly two surfaces at 8° and at 41° hold a point between them
_SHOULDER = 0.1  # of a wall's thickness
_RAMP_SWEEPS = 20  # more, for the points of no wall, which have farther to go
_CENTRINGS = 2
_BURIED = 0.3  # voxels

Holds = list[tuple[Wall | Side | Seam, Indices]]  # surfaces, and the points that lie on each


@dataclass(frozen=True, eq=False)
class Placed:
    points: Points
    stiffness: Floats  # (n, 3, 3): the square of how far a step takes each point off its surfaces


def placed(web: Web, walls: list[Wall], shape: Shape, facets: Facets, surfaces: Indices, size: float) -> Placed:
    meeting = borders(web, walls)
    blend, holds = _blend(web, meeting), _on_middles(web, walls, meeting)
    holds += _on_shoulders(web, walls, meeting, shape, surfaces, size)
    points = _relaxed(web, holds, blend, shape, facets, size, 1, 4).points
    web = Web(points, web.triangles, web.walls)
    rim = rim_of(web, walls, shape, facets, surfaces, size)
    # From farther in, the nearest point of a rounded edge is on its flank, and gives no lead to the tip.
    slanted = rim.gaps.any(axis=1)
    points = points.copy()
    shares = 1 / np.bincount(rim.ends[slanted].ravel())[rim.ends[slanted]]
    np.add.at(points, rim.ends[slanted], rim.gaps[slanted, None] * shares[:, :, None])
    web = Web(points, web.triangles, web.walls)

    def fit(faces: Indices, rounds: int) -> Placed:
        rims: Holds = [(rim.sides[face], np.unique(rim.ends[rows])) for face, rows in by_label(faces)]
        return _relaxed(web, holds + rims, blend, shape, facets, size, rounds, 8)

    # A rim that is carried on through a joint may come out of the part before it gets there.
    faces, guessed = rim.carried.copy(), np.flatnonzero(rim.carried != rim.seen)
    if len(guessed):
        distances = shape.footpoints(fit(faces, 1).points[rim.ends[guessed].ravel()]).distance
        faces[guessed[distances.reshape(-1, 2).max(axis=1) > 0.02 * size]] = -1
    found = fit(faces, 4)
    # A rim that glances off its wall, as at a blade's rounded edge, may be out of reach. The wall's middle then wins.
    edge = np.zeros(len(points), bool)
    edge[rim.ends] = True
    outer = [(surface, own[edge[own]]) for surface, own in holds if edge[own].any()]
    return Placed(_projected(found.points, outer, size, roughly=False)[0], found.stiffness)


def _on_middles(web: Web, walls: list[Wall], meeting: Borders) -> Holds:
    """Hold the points to their walls. Those on a step, or beside triangles of no wall, are left to form a ramp."""
    loose = np.zeros(len(web.points), bool)
    loose[web.triangles[web.walls < 0]] = loose[web.sides[web.twins[meeting.step, 0]]] = True
    loose[web.sides[web.twins[meeting.crease, 0]]] = loose[web.sides[web.valence > 2]] = False
    holds: Holds = []
    for wall, rows in by_label(web.walls):
        own = np.unique(web.triangles[rows])
        holds.append((walls[wall], own[~loose[own]]))
    seams = web.twins[meeting.seam & (web.valence[web.twins[:, 0]] == 2)]
    for pair, rows in by_label(np.sort(web.walls[seams // 3], axis=1) @ np.array([len(walls), 1])):
        own = np.unique(web.sides[seams[rows, 0]])
        holds.append((Seam(walls[pair // len(walls)], walls[pair % len(walls)]), own[~loose[own]]))
    return [(surface, own) for surface, own in holds if len(own)]


def _on_shoulders(web: Web, walls: list[Wall], meeting: Borders, shape: Shape, surfaces: Indices, size: float) -> Holds:
    """Where a wall thickens on both sides at once, as at a pad, hold the border to the face of the shoulder."""
    seams = web.twins[meeting.seam & (web.valence[web.twins[:, 0]] == 2)]
    rows = seams.ravel() // 3
    normals, thickness = on_walls(Web(web.points, web.triangles[rows], web.walls[rows]), walls)
    ends, normals, (first, second) = web.sides[seams[:, 0]], normals[::2], thickness.reshape(-1, 2).T
    feet = shape.footpoints(web.points[ends].mean(axis=1) + normals * (first + second)[:, None] / 4, size)
    across = (np.abs(first - second) > _SHOULDER * first) & (np.abs(dots(feet.normal, normals)) < 0.5)
    faces = by_label(np.where(across, surfaces[feet.face], -1))
    return [(Side(shape, face, feet.point[own]), np.unique(ends[own])) for face, own in faces]


def _blend(web: Web, meeting: Borders) -> csr_array:
    """Return the matrix that averages neighbours: along the rim if a point is on one, else along any joint."""
    grades = np.where(web.valence == 1, 2, web.valence > 2)
    grades[web.twins[meeting.crease | meeting.seam]] = 1
    starts, ends = np.vstack([web.sides, web.sides[:, ::-1]]).T
    grades, highest = np.tile(grades, 2), np.zeros(len(web.points), np.int64)
    np.maximum.at(highest, starts, grades)
    starts, ends = starts[grades == highest[starts]], ends[grades == highest[starts]]
    return csr_array((1 / np.bincount(starts)[starts], (starts, ends)), shape=(len(web.points),) * 2)


def _relaxed(
    web: Web, holds: Holds, blend: csr_array, shape: Shape, facets: Facets, size: float, rounds: int, sweeps: int
) -> Placed:
    points = web.points
    ramps = np.setdiff1d(np.arange(len(points)), np.concatenate([own for on, own in holds if isinstance(on, Wall)]))
    around = blend[ramps]
    for turn in range(rounds):
        points, freedom, _ = _projected(points, holds, size, roughly=True)
        loose = np.flatnonzero(np.trace(freedom, axis1=1, axis2=2) > 2.5)
        for _ in range(sweeps):
            points = points + 0.7 * np.einsum("nij,nj->ni", freedom, blend @ points - points)
        free = freedom[ramps]
        for _ in range(_RAMP_SWEEPS if turn < 2 else 0):
            points[ramps] += 0.7 * np.einsum("nij,nj->ni", free, around @ points - points[ramps])
        for _ in range(_CENTRINGS if turn else 0):
            steps = np.zeros_like(points)
            steps[ramps] = to_middle(Web(points, web.triangles, web.walls), ramps, shape, facets, size)
            points[ramps] += np.einsum("nij,nj->ni", free, (steps[ramps] + 2 * around @ steps) / 3)
        feet = shape.footpoints(points[loose])  # smoothing would draw a ramp or a bend out of the material
        points[loose] -= np.maximum(feet.distance + _BURIED * size, 0)[:, None] * feet.normal
    for _ in range(2 if rounds > 1 else 1):
        points, _, stiffness = _projected(points, holds, size, roughly=rounds == 1)
    return Placed(points, stiffness)


def _projected(points: Points, holds: Holds, size: float, roughly: bool) -> tuple[Points, Floats, Floats]:
    """Take one Newton step onto the surfaces. Also return the projection on the ways left free, and the stiffness."""
    stiffness, pull, counts = np.zeros((len(points), 3, 3)), np.zeros_like(points), np.zeros(len(points))
    for surface, rows in holds:
        offsets, normals = surface.at(points[rows], roughly and isinstance(surface, Wall))[:2]
        stiffness[rows] += normals[:, :, None] * normals[:, None]
        pull[rows] -= offsets[:, None] * normals
        counts[rows] += 1
    held, rows = stiffness.copy(), np.flatnonzero(counts > 1)
    firmness, ways = np.linalg.eigh(stiffness[rows])
    steps = np.einsum("nij,ni->nj", ways, pull[rows]) / np.maximum(firmness, 1e-12)
    # Surfaces that glance off each other may meet far away, or never.
    firm = (firmness > _GLANCING) | ((firmness > _SAME_WAY) & (np.abs(steps) < 2 * size))
    pull[rows] = np.einsum("nij,nj->ni", ways, steps * firm)
    held[rows] = np.einsum("nij,nj,nkj->nik", ways, firm, ways)
    return points + pull, np.eye(3) - held, held
