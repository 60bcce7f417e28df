"""Betti numbers, by the rank of boundary matrices and by counting a closed mesh."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree


def _edges(polygons):
    sides = np.sort(np.stack([polygons, np.roll(polygons, -1, axis=1)], axis=2), axis=2).reshape(-1, 2)
    edges, numbers = np.unique(sides, axis=0, return_inverse=True)
    return edges, numbers.reshape(polygons.shape)


def _pieces(edges):
    used, ends = np.unique(edges, return_inverse=True)
    links = coo_array((np.ones(len(edges)), tuple(ends.reshape(-1, 2).T)), shape=(len(used),) * 2)
    return connected_components(links, directed=False)[0], len(used)


def betti_of_polygons(polygons):
    """Return pieces, loops and voids, by elimination modulo 2."""
    edges, numbers = _edges(polygons)
    pieces, points = _pieces(edges)
    pivots = {}
    for sides in numbers.tolist():
        column = set(sides)
        while column and max(column) in pivots:
            column ^= pivots[max(column)]
        if column:
            pivots[max(column)] = column
    return pieces, len(edges) - (points - pieces) - len(pivots), len(polygons) - len(pivots)


def betti_of_solids(shape):
    """Return the same for a CadQuery shape, from the genus of OpenCASCADE's mesh of each shell."""
    shells, loops = shape.Shells(), 0
    for shell in shells:
        points, triangles = shell.copy().tessellate(0.05, 0.3)
        places = np.array([point.toTuple() for point in points])
        welded = np.array([min(near) for near in KDTree(places).query_ball_point(places, 1e-4)])[np.array(triangles)]
        welded = welded[(welded != np.roll(welded, 1, axis=1)).all(axis=1)]
        edges, numbers = _edges(welded)
        seams = edges[np.bincount(numbers.ravel()) == 4]  # where a curl just touches itself, and so closes a loop
        touching = _pieces(seams)[0] if len(seams) else 0
        loops += (2 + touching - (_pieces(edges)[1] - len(edges) + len(welded))) // 2
    return len(shape.Solids()), loops, len(shells) - len(shape.Solids())
