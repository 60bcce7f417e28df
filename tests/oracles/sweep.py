"""Sweeps the whole probe along a plan's JSON with FCL, against a mesh. It knows nothing of half-spaces."""

import fcl
import numpy as np
from oracles.triangles import triangles
from scipy.spatial import ConvexHull

SIDES = 24
SHORT_OF_CONTACT = 0.06  # where the ball is stopped, since the mesh of a hole lies inside the hole


class Sweep:
    def __init__(self, shape, fixtures=()):
        meshes = [triangles(solid) for solid in (shape, *fixtures)]
        self.vertices = meshes[0][0]
        model = fcl.BVHModel()
        model.beginModel(sum(len(mesh[0]) for mesh in meshes), sum(len(mesh[1]) for mesh in meshes))
        for mesh in meshes:
            model.addSubModel(*mesh)
        model.endModel()
        self.mesh = fcl.CollisionObject(model)
        every = np.vstack([mesh[0] for mesh in meshes])
        self.low, self.high = every.min(axis=0), every.max(axis=0)

    def collisions(self, plan, margin=0.0):
        """Return a line for each thing that hits. Moves must also keep `margin` from the part and the table."""
        found = []
        for setup in plan["setups"]:
            names, rows, faults = [], [], []
            for number, step, outcome in _motions(setup, plan["overtravel"], margin):
                if isinstance(outcome, str):
                    faults.append((number, f"step {number} ({step['do']}): {outcome}"))
                else:
                    names += [(number, step["do"], name) for name in outcome[0]]
                    rows.append(outcome[1])
            hits = self._hitting(setup, np.vstack(rows)) if rows else []
            faults += [(names[row][0], "step {} ({}): {}".format(*names[row])) for row in hits]
            found += [line for _, line in sorted(faults, key=lambda fault: fault[0])]
        return found

    def _hitting(self, setup, rows):
        """Return which hit, of cylinders or spheres on the move: rows of two ends, a move, a radius and a margin."""
        up, (first, second, move), radii, margins = np.array(setup["up"]), np.split(rows[:, :9], 3, 1), *rows[:, 9:].T
        spans = np.linalg.norm(second - first, axis=1)
        z = (second - first) / np.maximum(spans, 1e-300)[:, None]
        ends = np.stack([first, second, first + move, second + move], axis=1)
        reaches = radii[:, None] * np.sqrt(np.maximum(1 - z**2, 0)) + margins[:, None]
        low, high = ends.min(axis=1) - reaches, ends.max(axis=1) + reaches
        bottom = (self.vertices @ up).min()
        hits = np.minimum(low @ up, high @ up) < bottom - setup["riser"]
        obstacles = [(self.mesh, self.low, self.high)]
        if setup["riser"]:
            corners = np.array([self.vertices.min(axis=0), self.vertices.max(axis=0)])
            corners += np.outer([bottom - setup["riser"], bottom] - corners @ up, up)
            block = fcl.CollisionObject(fcl.Box(*np.ptp(corners, axis=0)), fcl.Transform(corners.mean(axis=0)))
            obstacles.append((block, corners.min(axis=0), corners.max(axis=0)))
        for obstacle, least, most in obstacles:
            near = np.flatnonzero(~hits & (low <= most).all(axis=1) & (high >= least).all(axis=1))
            for row, box in zip(near, _boxes(rows[near]), strict=True):
                hits[row] = fcl.collide(box, obstacle) > 0 and _hits(obstacle, *np.split(rows[row], [3, 6, 9, 10]))
        return np.flatnonzero(hits)


def _motions(setup, overtravel, margin):
    """Yield for each step a fault, or the names of the bodies that it moves and their rows."""
    tool = place = None
    for number, step in enumerate(setup["steps"]):
        if step["do"] == "tool":
            new, at = setup["tools"][step["tool"]], np.array(step["at"])
            yield number, step, _turn(tool or new, new, at if tool is None else place, at)
            tool, place = new, at
            names = ["ball", *(body["name"] for body in tool["bodies"])]
            own = [[*body["from"], *body["to"], 0, 0, 0, body["radius"], 0] for body in tool["bodies"]]
            bodies = np.array([[0] * 9 + [tool["tip_radius"], 0], *own], float)
            rigid = np.array([False, *(body["rigid"] for body in tool["bodies"])])
        elif step["do"] == "move":
            yield number, step, (names, bodies + np.array([*place, *place, *(step["to"] - place), 0, margin]))
            place = np.array(step["to"])
        else:
            normal = np.array(step["normal"])
            way = step["point"] + tool["tip_radius"] * normal - place
            rows = bodies + np.array([*place, *place, *way, 0, 0])
            rows[0, 6:9] += SHORT_OF_CONTACT * normal
            rows[rigid, 6:9] -= overtravel * normal
            astray = np.linalg.norm(way - (way @ normal) * normal) > 1e-6 or way @ normal >= 0
            yield number, step, "the probe does not start on the normal" if astray else (names, rows)


def _turn(old, new, before, after):
    pivot = after + new["pivot"]
    if not np.allclose(before + old["pivot"], pivot, atol=1e-6):
        return "the pivot moves"
    reach = max(
        np.linalg.norm(np.subtract(body["from"], tool["pivot"])) + body["radius"]
        for tool in (old, new)
        for body in [{"from": [0, 0, 0], "radius": tool["tip_radius"], "name": "ball"}, *tool["bodies"]]
        if body["name"].endswith("ball")
    )
    return ["the turning head"], np.array([[*pivot, *pivot, 0, 0, 0, reach, 0]])


def _boxes(rows):
    """Yield a box round each swept body, for a quick first look."""
    span, move, thickness = rows[:, 3:6] - rows[:, :3], rows[:, 6:9], rows[:, 9] + rows[:, 10]
    z = span + 1e-9 * move + [0, 0, 1e-20]
    z /= np.linalg.norm(z, axis=1, keepdims=True)
    y = np.cross(z, move + 1e-6 * np.eye(3)[np.abs(z).argmin(axis=1)] * [1, np.e, np.pi])
    y /= np.linalg.norm(y, axis=1, keepdims=True)
    axes = np.stack([np.cross(y, z), y, z], axis=2)
    sizes = sum(np.abs(np.einsum("nij,ni->nj", axes, way)) for way in (span, move)) + 2 * thickness[:, None]
    sizes[:, 2] -= 2 * rows[:, 9] * span.any(axis=1)
    for size, turn, centre in zip(sizes, axes, rows[:, :3] + (span + move) / 2, strict=True):
        yield fcl.CollisionObject(fcl.Box(*size), fcl.Transform(turn, centre))


def _hits(obstacle, first, second, move, radius, margin):
    """Tell whether a cylinder, or a sphere where its ends coincide, comes within `margin` as it moves."""
    span, travel = np.linalg.norm(second - first), np.linalg.norm(move)
    if span < 1e-9:
        axes = _axes(move / travel) if travel > 1e-9 else np.eye(3)
        capsule = fcl.Capsule(radius[0] + margin[0], travel)
        return fcl.collide(fcl.CollisionObject(capsule, fcl.Transform(axes, first + move / 2)), obstacle) > 0
    turns = np.arange(SIDES) * 2 * np.pi / SIDES
    x, y, _ = _axes((second - first) / span).T
    ring = radius / np.cos(np.pi / SIDES) * (np.outer(np.cos(turns), x) + np.outer(np.sin(turns), y))
    corners = np.vstack([ring + end for end in (first, second, first + move, second + move)])
    centre = corners.mean(axis=0)
    solid = fcl.CollisionObject(_convex(corners - centre), fcl.Transform(centre))
    return fcl.collide(solid, obstacle) > 0 or bool(margin[0] and fcl.distance(solid, obstacle) < margin[0])


def _axes(z):
    x = np.cross(z, np.eye(3)[np.abs(z).argmin()])
    x /= np.linalg.norm(x)
    return np.column_stack([x, np.cross(z, x), z])


def _convex(points):
    points = points[ConvexHull(points).vertices]
    hull = ConvexHull(points, qhull_options="QJ")
    faces = hull.simplices
    a, b, c = points[faces].transpose(1, 0, 2)
    inwards = np.einsum("ij,ij->i", np.cross(b - a, c - a), hull.equations[:, :3]) < 0
    faces[inwards] = faces[inwards, ::-1]
    return fcl.Convex(points, len(faces), np.column_stack([np.full(len(faces), 3), faces]).ravel())
