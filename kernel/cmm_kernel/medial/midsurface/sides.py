"""A wall's two sides, carried on past their edges, and the surface half way between them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from cmm_kernel.geometry.vectors import Floats, Indices, Points, length
from cmm_kernel.part.shape import Shape


def dots(first: Floats, second: Floats) -> Floats:
    return np.einsum("...i,...i", first, second)


def quick_tree(points: Points) -> KDTree:
    """Return a tree that is quick to build, and to ask from well off the surface that its points lie on."""
    return KDTree(points, 32, compact_nodes=False, balanced_tree=False)


def same_surfaces(shape: Shape) -> Indices:
    """Return, for each face, the first that lies on the same surface. A last entry of -1 stands for no face."""
    firsts, middle = np.append(np.arange(max(shape.faces) + 1), -1), shape.boxes.mean(axis=(0, 1))
    alike: dict[tuple[str, int, float], list[int]] = {}
    for index, face in shape.faces.items():
        if surface := face.surface:
            key = surface.kind, face.solid, round(float(surface.distance(middle[None])[0]) + 0.0123, 1)
            for other in alike.setdefault(key, []):
                if (known := shape.faces[other].surface) and known.coincides(surface, face.box.mean(axis=0)):
                    firsts[index] = other
                    break
            else:
                alike[key].append(index)
    return firsts


@dataclass(frozen=True, eq=False)
class Side:
    """A face's surface. A freeform face goes on along its tangent plane at the nearest of some points `near` it."""

    shape: Shape
    face: int
    near: Points

    def at(self, points: Points, roughly: bool = False) -> tuple[Floats, Points]:
        """Return the signed distance of each of `points`, and the normal out of the material.

        `roughly` takes the tangent planes for the whole of a freeform face, which is several times as fast.
        """
        if surface := self.shape.faces[self.face].surface:
            return surface.distance(points), surface.normal(points)
        tree, feet, normals = self._planes
        rows = tree.query(points)[1]
        feet, normals = feet[rows], normals[rows]
        if roughly:
            return dots(points - feet, normals), normals
        guesses = points - dots(points - feet, normals)[:, None] * normals
        found = self.shape.footpoints(guesses, self._spacing)
        exact = ((found.face == self.face) & ~found.on_edge)[:, None]
        feet, normals = np.where(exact, found.point, feet), np.where(exact, found.normal, normals)
        return dots(points - feet, normals), normals

    @cached_property
    def _spacing(self) -> float:
        return 0.3 * float(np.sqrt(self.shape.faces[self.face].area / len(self.near))) + 0.02

    @cached_property
    def _planes(self) -> tuple[KDTree, Points, Points]:
        found = self.shape.footpoints(self.near)
        sound = (found.face == self.face) & ~found.on_edge
        sound |= not sound.any()
        return quick_tree(found.point[sound]), found.point[sound], found.normal[sound]


@dataclass(frozen=True, eq=False)
class Wall:
    """The material between two sides that face away from each other."""

    front: Side
    back: Side
    middles: Points  # of the rays that found it
    normals: Points  # at those, towards the front
    thickness: float  # the median
    area: float
    wedge: float  # the median angle between its sides, in radians

    @cached_property
    def tree(self) -> KDTree:
        return quick_tree(self.middles)

    def at(self, points: Points, roughly: bool = False) -> tuple[Floats, Points, Floats]:
        """Return how far each of `points` is in front of the wall's middle, the normal there, and the thickness."""
        (ahead, forward), (behind, backward) = self.front.at(points, roughly), self.back.at(points, roughly)
        slope = np.maximum(length(forward - backward), 1e-6)
        return (ahead - behind) / slope, (forward - backward) / slope[:, None], -(ahead + behind)


@dataclass(frozen=True, eq=False)
class Seam:
    """Where one wall runs smoothly into another of a different curvature, as a flat does into a bend."""

    first: Wall
    second: Wall

    def at(self, points: Points, roughly: bool = False) -> tuple[Floats, Points]:
        """Return how far each point is past the place where the normals agree, and which way. Both are 0 if none is."""
        step = 1e-3 * self.first.thickness
        around = (points[:, None] + step * np.eye(4, 3, -1)).reshape(-1, 3)
        own, other = self.first.at(around, roughly)[1], self.second.at(around, roughly)[1]
        parting = (own - np.sign(dots(own, other))[:, None] * other).reshape(-1, 4, 3)
        inputs, rates, outputs = np.linalg.svd((parting[:, 1:] - parting[:, :1]) / step)
        offsets = dots(outputs[:, 0], parting[:, 0]) / np.maximum(rates[:, 0], 1e-12)
        sound = (np.abs(offsets) < self.first.thickness / 2) & (rates[:, 1] < 0.2 * rates[:, 0])
        return offsets * sound, inputs[:, :, 0] * sound[:, None]
