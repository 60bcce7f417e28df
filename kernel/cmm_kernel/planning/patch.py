"""Points on the exact faces of one surface, away from their edges and holes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from cmm_kernel.geometry.vectors import Floats, Indices, Mask, Points, basis, length, unit
from cmm_kernel.part.features import Feature
from cmm_kernel.part.shape import Shape

# The margin from edges, unless an attribute sets it, by the greatest distance from them that a feature has.
_ROOMS, _MARGINS = (0.0, 3.0, 6.0, 12.0), (0.0, 1.05, 1.05, 2.0)
_PER_SECTION = 24


@dataclass(frozen=True, eq=False)
class Candidates:
    points: Points
    normals: Points  # unit, out of the material
    faces: Indices
    sections: Indices  # which circle round a cylinder or cone, counted along the axis; else which side of a width
    mates: Indices  # the exactly opposed candidate, or -1
    strips: Indices  # the family of lines that it belongs to, or -1

    @staticmethod
    def lone(points: Points, normals: Points, faces: Indices) -> Candidates:
        """Return candidates that are in no section, pair or line."""
        return Candidates(points, normals, faces, 0 * faces, 0 * faces - 1, 0 * faces - 1)

    def __len__(self) -> int:
        return len(self.points)

    def where(self, keep: Mask) -> Candidates:
        renumbered = np.append(np.where(keep, np.cumsum(keep) - 1, -1), -1)
        kept = Candidates(*(column[keep] for column in vars(self).values()))
        return replace(kept, mates=renumbered[kept.mates])

    def followed_by(self, other: Candidates) -> Candidates:
        other = replace(other, mates=np.where(other.mates < 0, -1, other.mates + len(self)))
        return Candidates(
            *(np.concatenate(pair) for pair in zip(vars(self).values(), vars(other).values(), strict=True))
        )


NO_CANDIDATES = Candidates.lone(np.zeros((0, 3)), np.zeros((0, 3)), np.zeros(0, np.int64))


class Patch:
    """The faces of one surface."""

    def __init__(self, shape: Shape, leaf: Feature, margin: float | None, random: np.random.Generator) -> None:
        self.surface, self.random = leaf.surface, random
        self.meshes = {shape.faces[index]: shape.meshes[shape.faces[index]] for index in leaf.faces}
        self.corners = np.concatenate([mesh.corners for mesh in self.meshes.values()])
        self.owners = np.concatenate([np.full(len(mesh.corners), face.index) for face, mesh in self.meshes.items()])
        self.areas = np.concatenate([mesh.areas for mesh in self.meshes.values()])
        self.edges = cKDTree(_along(_free_sides(self.corners), margin))
        if margin is None:
            room = self.edges.query(self._sample(100).points)[0]
            margin = float(np.interp(room.max(initial=0.0), _ROOMS, _MARGINS))
        self.margin = margin

    def clear_of_edges(self, points: Points) -> Mask:
        return np.isinf(self.edges.query(points, distance_upper_bound=self.margin)[0])

    def scattered(self, count: int) -> Candidates:
        found = self._sample(count)
        keep = self.clear_of_edges(found.points)
        if keep.sum() < 0.6 * count:
            found = self._sample(int(count / max(keep.mean() if len(keep) else 0.0, 0.03)))
            keep = self.clear_of_edges(found.points)
        return found.where(keep & (length(found.normals) > 0.5))

    def sections(self, count: int, rings: int, each: int) -> Candidates:
        """Return points in circles about the axis, each with the one opposite where the feature goes that far."""
        surface = self.surface
        assert surface is not None
        x, y = basis(surface.direction)
        found, rings = NO_CANDIDATES, max(11, round(np.sqrt(count / 3)), 2 * rings - 1)
        stretches = _stretches((self.corners - surface.point) @ surface.direction)
        heights = [height for stretch in stretches for height in self._heights(*stretch, rings)]
        for ring, height in enumerate(heights):
            if not len(spans := self._arcs(height)[1]):
                continue
            per_turn = max(_PER_SECTION, 2 * each, count / rings) / max(spans.sum() / (2 * np.pi), 0.02)
            half = round(per_turn / 2)
            angles = (np.arange(half) + self.random.uniform(0.15, 0.85, half)) * np.pi / half
            angles = np.concatenate([angles, angles + np.pi]) + self.random.uniform(0, 2 * np.pi)
            radius = surface.radius + height * np.tan(surface.half_angle)
            points = surface.point + height * surface.direction
            points = points + radius * (np.outer(np.cos(angles), x) + np.outer(np.sin(angles), y))
            mates = (np.arange(2 * half) + half) % (2 * half)
            circle = Candidates.lone(points, surface.normal(points), self.faces_round(height, angles))
            circle = replace(circle, sections=mates * 0 + ring, mates=mates)
            found = found.followed_by(circle.where((circle.faces >= 0) & self.clear_of_edges(points)))
        return found

    def faces_round(self, height: float, angles: Floats) -> Indices:
        """Return the face at each of the `angles` about the axis, at one height along it, or -1."""
        starts, spans, owners = self._arcs(height)
        on_arc = (angles[:, None] - starts) % (2 * np.pi) <= spans
        return np.append(owners, -1)[np.column_stack([on_arc, np.ones(len(angles))]).argmax(axis=1)]

    def cut(self, heights: Floats) -> tuple[Floats, Indices]:
        """Cut the triangles where their corners' `heights`, (n, 3), pass zero. Return each cut's ends and its face."""
        above = heights > 0
        cut = above.any(axis=1) & ~above.all(axis=1)
        crossing, corners = (above != np.roll(above, -1, axis=1))[cut], np.dstack([self.corners, heights])[cut]
        starts, ends = corners[crossing], np.roll(corners, -1, axis=1)[crossing]
        points = starts + (starts[:, 3] / (starts[:, 3] - ends[:, 3]))[:, None] * (ends - starts)
        return points[:, :3].reshape(-1, 2, 3), self.owners[cut]

    def _arcs(self, height: float) -> tuple[Floats, Floats, Indices]:
        """Cut the triangles at a height along the axis. Return where each arc starts, its angle and its face."""
        surface = self.surface
        assert surface is not None
        x, y = basis(surface.direction)
        ends, owners = self.cut((self.corners - surface.point) @ surface.direction - height)
        first, second = np.arctan2((ends - surface.point) @ y, (ends - surface.point) @ x).T
        turn = (second - first + np.pi) % (2 * np.pi) - np.pi
        return np.where(turn > 0, first, second), np.abs(turn), owners

    def _heights(self, low: float, high: float, count: int) -> Floats:
        """Return jittered heights along the axis, from just inside the margin at one end to that at the other."""
        assert self.surface is not None
        inset = self.margin * np.cos(self.surface.half_angle) * (1.05 + 0.2 * self.random.random(2))
        shares = np.linspace(0, 1, count)
        shares[1:-1] += self.random.uniform(-0.25, 0.25, count - 2) / count
        room = high - low - inset.sum()
        return low + inset[0] + shares * room if room > 0 else shares[:0]

    def faces_under(self, points: Points) -> Indices:
        """Return the face that each point of this plane lies on, or -1."""
        assert self.surface is not None
        found = np.full(len(points), -1)
        inwards = np.cross(self.surface.direction, np.roll(self.corners, -1, axis=1) - self.corners)
        offsets = np.einsum("tsk,tsk->ts", inwards, self.corners)
        real = self.areas > 1e-9
        for row, point in enumerate(points):
            if (holding := (inwards @ point >= offsets).all(axis=1) & real).any():
                found[row] = self.owners[holding.argmax()]
        return found

    def _sample(self, count: int) -> Candidates:
        """Return one point at random in each of `count` equal shares of the area, and a few on even the least face."""
        found, total = NO_CANDIDATES, self.areas.sum()
        for face, mesh in self.meshes.items():
            if not mesh.areas.any():
                continue
            running = np.cumsum(mesh.areas)
            own = max(12, round(count * running[-1] / total))
            triangles = np.searchsorted(running, (np.arange(own) + self.random.random(own)) / own * running[-1])
            weights = self.random.dirichlet(np.ones(3), own)
            if face.surface:
                points = face.surface.foot(np.einsum("ns,nsk->nk", weights, mesh.corners[triangles]))
                normals = face.surface.normal(points)
            else:
                points, normals = face.evaluate(np.einsum("ns,nsk->nk", weights, mesh.parameters[triangles]))
            found = found.followed_by(Candidates.lone(points, unit(normals), np.full(own, face.index)))
        return found


def _free_sides(corners: Floats) -> Floats:
    """Return the sides that only one triangle has, (n, 2, 3): the edges, less seams and splits."""
    sides = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2, 3)
    keys = np.round(sides.sum(axis=1) @ (1.0, np.sqrt(2), np.pi / 7) * 1e8)
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    sides = sides[first[counts == 1]]
    return sides[length(sides[:, 1] - sides[:, 0]) > 1e-9]


def _along(sides: Floats, margin: float | None) -> Points:
    """Return points along the sides, so close together that the nearest of them gives the distance to an edge."""
    lengths = length(sides[:, 1] - sides[:, 0])
    spacing = min((margin or 1.0) / 10, lengths.sum() / 400)
    counts = np.ceil(lengths / max(spacing, lengths.sum() / 100_000, 1e-9)).astype(np.int64)
    side = np.repeat(np.arange(len(sides)), counts)
    shares = (np.arange(len(side)) - (np.cumsum(counts) - counts)[side]) / counts[side]
    return sides[side, 0] + shares[:, None] * (sides[side, 1] - sides[side, 0])


def _stretches(heights: Floats) -> list[tuple[float, float]]:
    """Return the separate lengths of axis that triangles cover, such as the lugs of a clevis; `heights` is (n, 3)."""
    order = np.argsort(heights.min(axis=1))
    lows, reached = heights.min(axis=1)[order], np.maximum.accumulate(heights.max(axis=1)[order])
    breaks = np.flatnonzero(lows[1:] > reached[:-1] + 1e-3)
    return list(zip([*lows[:1], *lows[breaks + 1]], [*reached[breaks], *reached[-1:]], strict=True))
