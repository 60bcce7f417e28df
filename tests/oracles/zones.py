"""Fits by methods that share nothing with ours: enumeration, and SciPy's solvers started from the true shape."""

from itertools import combinations

import numpy as np
from scipy.optimize import least_squares, minimize
from scipy.spatial import Delaunay


def enumerated_width(points):
    """Return the least width over the normals of every pair of points in a plane, or every two pairs in space."""
    points = points - points.mean(axis=0)
    chords = np.array([first - second for first, second in combinations(points, 2)])
    if points.shape[1] == 2:
        return _least_width(points, chords[:, ::-1] * [1, -1])
    first, second = np.triu_indices(len(chords), 1)
    return _least_width(points, np.cross(chords[first], chords[second]))


def face_width(points):
    """Return the least width over the planes through three points, which leaves out edge against edge."""
    a, b, c = np.array(list(combinations(points, 3))).transpose(1, 0, 2)
    return _least_width(points - points.mean(axis=0), np.cross(b - a, c - a))


def _least_width(points, normals):
    lengths = np.linalg.norm(normals, axis=1)
    return np.ptp(points @ (normals[lengths > 0] / lengths[lengths > 0, None]).T, axis=0).min()


def enumerated_roundness(points):
    """Return the least width of a ring, whose centre lies where the bisectors of two pairs of points cross."""
    points = points - points.mean(axis=0)
    first, second = np.array(list(combinations(points, 2))).transpose(1, 0, 2)
    bisectors = np.column_stack([first - second, ((second**2).sum(axis=1) - (first**2).sum(axis=1)) / 2])
    crossings = np.cross(*bisectors[np.array(np.triu_indices(len(bisectors), 1))])
    crossings = crossings[np.abs(crossings[:, 2]) > 1e-9]
    return np.ptp(np.linalg.norm(points - (crossings[:, :2] / crossings[:, 2:])[:, None], axis=2), axis=1).min()


def voronoi_radius(points):
    """Return the radius of the largest empty circle or sphere whose centre lies among the points that it touches."""
    points = points - points.mean(axis=0)
    cells = points[Delaunay(points).simplices]
    edges = cells[:, 1:] - cells[:, :1]
    edges = edges[np.abs(np.linalg.det(edges)) > 1e-12]
    centres = np.linalg.solve(edges, (edges**2).sum(axis=2, keepdims=True) / 2)
    weights = np.linalg.solve(edges.transpose(0, 2, 1), centres)[..., 0]
    held = (weights.min(axis=1) > -1e-12) & (weights.sum(axis=1) < 1 + 1e-12)
    return np.linalg.norm(centres[held, :, 0], axis=1).max()


def _distances(shape, made):
    """Return the distances as a function of rows of parameters, which are zero for the true shape."""
    x, y, *rest = made.local.T
    z = rest[0] if rest else 0.0
    reach = np.abs(z).max()

    def distances(rows):
        a, b, *others = rows.T[..., None]
        if shape in ("circle", "sphere"):
            return np.sqrt((x - a) ** 2 + (y - b) ** 2 + (z - (others[0] if others else 0)) ** 2)
        u, v = others[0] / reach, others[1] / reach
        along = ((x - a) * u + (y - b) * v + z) / (1 + u * u + v * v)
        radial = np.sqrt((x - a - along * u) ** 2 + (y - b - along * v) ** 2 + (z - along) ** 2)
        if shape != "cone":
            return radial
        angle = made.half_angle + others[2] / reach
        return (radial - made.radius) * np.cos(angle) - along * np.sqrt(1 + u * u + v * v) * np.sin(angle)

    return distances, {"circle": 2, "sphere": 3, "line": 4, "cylinder": 4, "cone": 5}[shape]


def _slopes(distances, parameters):
    return distances(parameters + 1e-30j * np.eye(len(parameters))).imag.T / 1e-30


def least_rms(shape, made):
    distances, count = _distances(shape, made)
    found = least_squares(
        lambda p: (d := distances(p)) - d.mean(), np.zeros(count), method="lm", xtol=1e-14, ftol=1e-14
    )
    return np.sqrt(np.mean(found.fun**2))


def extreme_fit(shape, made, method, starts=3):
    """Return the minimum zone's width, or the inscribed or circumscribed radius, by SLSQP."""
    distances, count = _distances(shape, made)
    nominal = distances(np.zeros(count))
    scale, middle = np.ptp(nominal), nominal.mean()
    sides = np.array({"minimum_zone": [1, -1], "circumscribed": [1], "inscribed": [-1]}[method])
    levels = np.kron(np.eye(len(sides)), np.ones((len(nominal), 1)))
    cost = np.r_[np.zeros(count), np.ones(len(sides))]

    def heights(p):
        return np.outer(sides, distances(scale * p[:count]) - middle) / scale

    constraints = {
        "type": "ineq",
        "fun": lambda p: levels @ p[count:] - heights(p).ravel(),
        "jac": lambda p: np.c_[np.vstack(-sides[:, None, None] * _slopes(distances, scale * p[:count])), levels],
    }
    rng, best = np.random.default_rng(0), np.inf
    for attempt in range(starts):
        start = rng.normal(size=count) * min(attempt, 2)
        start = np.r_[start, heights(start).max(axis=1)]
        options = {"ftol": 1e-8 / max(scale, 0.01) / 100, "maxiter": 100}
        found = minimize(cost.dot, start, jac=lambda _: cost, constraints=constraints, method="SLSQP", options=options)
        # A short pin also fits a cylinder that lies across it, which is not the pin's own.
        if shape != "cylinder" or scale * np.hypot(*found.x[2:4]) < 0.25 * np.abs(made.local[:, 2]).max():
            best = min(best, heights(found.x).max(axis=1).sum())  # what the shape achieves, not what SLSQP claims
    return scale * best if method == "minimum_zone" else middle + sides[0] * scale * best
