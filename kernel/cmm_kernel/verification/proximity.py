"""The nearest place on some of a part's faces, edges and all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmm_kernel.errors import InputError, listing
from cmm_kernel.geometry.vectors import Floats, Indices, Points, length, unit
from cmm_kernel.halfspace.boxtree import BoxTree, box_tree
from cmm_kernel.halfspace.compiling import kernel
from cmm_kernel.halfspace.triples import Triple, along, clamped, cross, dot, minus, share_nearest, store, triple
from cmm_kernel.part.faces import Face, face_name
from cmm_kernel.part.shape import Shape

Region = tuple[tuple[int, ...], float]
"""Faces, and the radius of the ball whose centre touches them."""

_EDGE_SLACK = 0.03  # mm by which a face's triangles may stop short of its edge
_FACET_LEAN = 0.3  # the most that the way to a triangle leans from the exact normal


@dataclass(frozen=True, eq=False)
class Nearest:
    """Each array has a row for each point, under any leading axes."""

    places: Floats  # where the ball's centre would be
    normals: Floats
    heights: Floats  # of the points above there, out of the material
    beyond: Floats  # the way from the face's edge to a point that is past it; else zero
    triangles: Indices
    shares: Floats  # of the triangle's corners

    @property
    def gaps(self) -> Floats:
        return np.hypot(self.heights, length(self.beyond))


class Regions:
    """Triangles on which the centres of balls lie as they touch each region. Heights are good to about a micron."""

    def __init__(self, shape: Shape, regions: Sequence[Region]) -> None:
        self.shape = shape
        faces = list(shape.faces.values())
        used = {index for own, _ in regions for index in own}
        normals = {face.index: _corner_normals(shape, face) for face in faces if face.index in used}
        pieces, trees, roots, centres, count = [], [], [0], [], 0
        for own, radius in regions:
            meshes = [shape.meshes[shape.faces[index]] for index in own]
            if not (total := sum(len(mesh.corners) for mesh in meshes)):
                raise InputError(
                    f"{listing(map(face_name, own))} of the model is faulty, so no point can be laid on it."
                )
            ways = np.concatenate([normals[index] for index in own])
            corners = np.concatenate([mesh.corners for mesh in meshes]) + radius * ways
            owners = np.repeat(own, [len(mesh.corners) for mesh in meshes])
            pieces.append((corners, ways, owners, np.concatenate([mesh.parameters for mesh in meshes])))
            areas = np.concatenate([mesh.areas for mesh in meshes]) + 1e-12
            centres.append(np.average(corners.mean(axis=1), 0, areas))
            tree = box_tree(np.hstack([corners.min(axis=1), corners.max(axis=1)]))
            trees.append((tree.boxes, tree.after + roots[-1], np.where(tree.item < 0, -1, tree.item + count)))
            roots.append(roots[-1] + len(tree.after))
            count += total
        self.corners, self._normals, self.faces, self._parameters = map(np.concatenate, zip(*pieces, strict=True))
        self.centres: Points = np.array(centres)
        self._tree, self._roots = BoxTree(*map(np.concatenate, zip(*trees, strict=True))), np.array(roots)

    def nearest(self, points: Floats, regions: Indices) -> Nearest:
        """Return the nearest place to each of `points`, (..., n, 3), in its own one of `regions`, (n,)."""
        flat = np.ascontiguousarray(points.reshape(-1, 3))
        roots = np.broadcast_to(self._roots[regions], points.shape[:-1]).flatten()
        triangles, shares = np.zeros(points.shape[:-1], np.int64), np.zeros(points.shape)
        _search(self._tree, self.corners.reshape(-1, 9), flat, roots, triangles.reshape(-1), shares.reshape(-1, 3))
        corners, ways = self.corners[triangles], self._normals[triangles] * shares[..., None]
        places, normals = np.einsum("...k,...ki->...i", shares, corners), unit(ways.sum(axis=-2))
        # A curved face bulges from its triangle by half the way to its corners' tangent planes.
        bulges = np.einsum("...ki,...ki->...", corners - places[..., None, :], ways) / 2
        places += bulges[..., None] * normals
        heights = np.einsum("...i,...i", points - places, normals)
        aside = points - places - heights[..., None] * normals
        past = np.maximum(length(aside) - _EDGE_SLACK - _FACET_LEAN * np.minimum(np.abs(heights), 1.0), 0.0)
        return Nearest(places, normals, heights, past[..., None] * unit(aside), triangles, shares)

    def feet(self, points: Points, nearest: Nearest) -> tuple[Points, Points]:
        """Return each point's foot on the exact surface of its nearest face, and the normal there."""
        feet, normals, faces = points.copy(), nearest.normals.copy(), self.faces[nearest.triangles]
        for index in np.unique(faces).tolist():
            face, rows = self.shape.faces[index], faces == index
            if face.surface:
                feet[rows], normals[rows] = face.surface.foot(points[rows]), face.surface.normal(points[rows])
            else:
                parameters = np.einsum("nk,nki->ni", nearest.shares[rows], self._parameters[nearest.triangles[rows]])
                feet[rows], normals[rows] = _projected(face, points[rows], parameters)
        # On an axis or at a pole the surface has no normal of its own.
        lost = length(normals) < 0.5
        feet[lost], normals[lost] = nearest.places[lost], nearest.normals[lost]
        return feet, normals


def _corner_normals(shape: Shape, face: Face) -> Floats:
    mesh = shape.meshes[face]
    if face.surface:
        # A hair inside each corner, since a cone has no normal at its apex.
        return face.surface.normal(mesh.corners + 1e-6 * (mesh.corners.mean(axis=1, keepdims=True) - mesh.corners))
    parameters, inverse = np.unique(mesh.parameters.reshape(-1, 2), axis=0, return_inverse=True)
    return face.evaluate(parameters)[1][inverse.ravel()].reshape(-1, 3, 3)


def _projected(face: Face, points: Points, parameters: Floats) -> tuple[Points, Points]:
    """Return the feet on a freeform face and the normals there, by Newton's method from `parameters` close by."""
    feet, normals = face.evaluate(parameters)
    step = 1e-6
    for _ in range(3):
        slopes = np.stack([face.evaluate(parameters + step * way)[0] - feet for way in np.eye(2)], axis=2) / step
        trial = parameters + (np.linalg.pinv(slopes) @ (points - feet)[..., None])[..., 0]
        places, ways = face.evaluate(trial)
        nearer = length(points - places) < length(points - feet)
        parameters[nearer], feet[nearer], normals[nearer] = trial[nearer], places[nearer], ways[nearer]
    return feet, normals


@kernel
def _search(tree: BoxTree, corners: Floats, points: Points, roots: Indices, found: Indices, shares: Floats) -> None:
    waiting = np.zeros(256, np.int64)
    for row in range(len(points)):
        point, best, count = triple(points, row, 0), np.inf, 1
        waiting[0] = roots[row]
        while count:
            count -= 1
            node = waiting[count]
            if _box_square(tree.boxes, node, point) >= best:
                continue
            item = tree.item[node]
            if item >= 0:
                square, own = _on_triangle(corners, item, point)
                if square < best:
                    best, found[row] = square, item
                    store(shares, row, 0, own)
                continue
            near, far = node + 1, tree.after[node + 1]
            if _box_square(tree.boxes, far, point) < _box_square(tree.boxes, near, point):
                near, far = far, near
            waiting[count], waiting[count + 1] = far, near
            count += 2


@kernel
def _box_square(boxes: Floats, node: int, point: Triple) -> float:
    way = minus(point, clamped(point, triple(boxes, node, 0), triple(boxes, node, 3)))
    return dot(way, way)


@kernel
def _on_triangle(corners: Floats, item: int, point: Triple) -> tuple[float, Triple]:
    """Return the squared distance to a triangle, and its corners' shares in the nearest point."""
    a = triple(corners, item, 0)
    ab, ac, ap = minus(triple(corners, item, 3), a), minus(triple(corners, item, 6), a), minus(point, a)
    normal = cross(ab, ac)
    size = dot(normal, normal)
    if size > 1e-24:
        u, v = dot(cross(ap, ac), normal) / size, dot(cross(ab, ap), normal) / size
        if u >= 0 and v >= 0 and u + v <= 1:
            height = dot(ap, normal)
            return height * height / size, (1 - u - v, u, v)
    first, second = share_nearest(ap, ab), share_nearest(ap, ac)
    third = share_nearest(minus(ap, ab), minus(ac, ab))
    best, shares = np.inf, (1.0, 0.0, 0.0)
    for side in range(3):
        u, v = (first, 0.0, 1 - third)[side], (0.0, second, third)[side]
        way = along(along(ap, ab, -u), ac, -v)
        if dot(way, way) < best:
            best, shares = dot(way, way), (1 - u - v, u, v)
    return best, shares
