"""Sweeps the whole probe along a plan's JSON with FCL, against a mesh. It knows nothing of half-spaces."""

import fcl
import numpy as np
from oracles.triangles import triangles
from scipy.spatial import ConvexHull

SIDES = 24
SHORT_OF_CONTACT = 0.06  # where the ball is stopped, since the mesh of a hole lies inside the hole


class Sweep:
    def __init__(self, shape):
        self.vertices, faces = triangles(shape)
        self.low, self.high = self.vertices.min(axis=0), self.vertices.max(axis=0)
        model = fcl.BVHModel()
        model.beginModel(len(self.vertices), len(faces))
        model.addSubModel(self.vertices, faces)
        model.endModel()
        self.mesh = fcl.CollisionObject(model)

    def collisions(self, plan, margin=0.0):
        """Return a line for each thing that hits. Moves must also keep `margin` from the part and the table."""
        found = []
        for setup in plan["setups"]:
            self.up = np.array(setup["up"])
            self.bottom = (self.vertices @ self.up).min()
            self.table = self.bottom - setup["riser"]
            tool = place = None
            for number, step in enumerate(setup["steps"]):
                if step["do"] == "tool":
                    new, at = setup["tools"][step["tool"]], np.array(step["at"])
                    hits = self._turn(tool or new, new, at if tool is None else place, at)
                    tool, place = new, at
                elif step["do"] == "move":
                    hits = self._probe(tool, place, np.array(step["to"]), margin)
                    place = np.array(step["to"])
                else:
                    hits = self._touch(tool, place, step, plan["overtravel"])
                found += [f"step {number} ({step['do']}): {hit}" for hit in hits]
        return found

    def _turn(self, old, new, before, after):
        pivot = after + new["pivot"]
        if not np.allclose(before + old["pivot"], pivot, atol=1e-6):
            return ["the pivot moves"]
        reach = max(np.linalg.norm(tool["pivot"]) + tool["tip_radius"] for tool in (old, new))
        return ["the turning head"] * self._hits(pivot, pivot, np.zeros(3), reach, 0.0)

    def _touch(self, tool, place, step, overtravel):
        normal = np.array(step["normal"])
        contact = step["point"] + tool["tip_radius"] * normal
        if np.linalg.norm(np.cross(place - contact, normal)) > 1e-6 or (place - contact) @ normal <= 0:
            return ["the probe does not start on the normal"]
        near = contact + SHORT_OF_CONTACT * normal
        hits = ["ball"] * self._hits(place, place, near - place, tool["tip_radius"], 0.0)
        for body in tool["bodies"]:
            move = contact - place - (overtravel * normal if body["rigid"] else 0)
            hits += [body["name"]] * self._hits(place + body["from"], place + body["to"], move, body["radius"], 0.0)
        return hits

    def _probe(self, tool, start, end, margin):
        ball = {"name": "ball", "from": [0, 0, 0], "to": [0, 0, 0], "radius": tool["tip_radius"]}
        return [
            body["name"]
            for body in [ball, *tool["bodies"]]
            if self._hits(start + body["from"], start + body["to"], end - start, body["radius"], margin)
        ]

    def _hits(self, first, second, move, radius, margin):
        """Tell whether a cylinder, or a sphere where its ends coincide, comes within `margin` as it moves."""
        span = np.linalg.norm(second - first)
        if span < 1e-9:
            ends = np.array([first, first + move])
            corners = np.vstack([ends + radius * axis for axis in np.vstack([np.eye(3), -np.eye(3)])])
        else:
            turns = np.arange(SIDES) * 2 * np.pi / SIDES
            x, y, _ = _axes((second - first) / span).T
            ring = radius / np.cos(np.pi / SIDES) * (np.outer(np.cos(turns), x) + np.outer(np.sin(turns), y))
            corners = np.vstack([ring + end for end in (first, second, first + move, second + move)])
        if (corners @ self.up).min() < self.table + margin:
            return True
        if (corners.min(axis=0) > self.high + margin).any() or (corners.max(axis=0) < self.low - margin).any():
            return False
        if span < 1e-9:
            travel = np.linalg.norm(move)
            axes = _axes(move / travel) if travel > 1e-9 else np.eye(3)
            solid = fcl.CollisionObject(fcl.Capsule(radius + margin, travel), fcl.Transform(axes, first + move / 2))
        elif not self._box_hits(corners, margin):
            return False
        else:
            centre = corners.mean(axis=0)
            solid = fcl.CollisionObject(_convex(corners - centre), fcl.Transform(centre))
            if margin and fcl.distance(solid, self.mesh) < margin:
                return True
        return fcl.collide(solid, self.mesh) > 0

    def _box_hits(self, corners, margin):
        """A quick first look, with a box round the swept body."""
        centred = corners - corners.mean(axis=0)
        axes = np.linalg.eigh(centred.T @ centred)[1]
        axes[:, 0] *= np.linalg.det(axes)
        box = fcl.Box(*2 * (np.abs(centred @ axes).max(axis=0) + margin))
        return fcl.collide(fcl.CollisionObject(box, fcl.Transform(axes, corners.mean(axis=0))), self.mesh) > 0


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
