"""Finding a part's walls: the pairs of faces that rays through the material join."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from cmm_kernel.geometry.vectors import Floats, Indices, Points, length, unit
from cmm_kernel.medial.midsurface.rays import Facets
from cmm_kernel.medial.midsurface.sides import Side, Wall, dots
from cmm_kernel.part.shape import Shape

_MOST_RAYS = 300_000
_FEWEST_RAYS = 40  # from a face, however small
_WEDGE = np.radians(40)  # the most between a wall's sides
_BLEND = np.radians(5)  # a narrow strip whose sides part by more is the start of a fillet
_BROAD = 0.45  # of a disc whose radius is the thickness
_BULKY = 2.5  # typical walls: what is thicker, and narrow as well, is a lump
_SPECK = 0.002  # of all the walls: one that is smaller, and under a typical wall square, is the tip of a wedge
_BEVEL = np.radians(12)
_INSIDE = 1e-5  # mm, so that a ray starts clear of a solid that touches its own
_STATIONS = np.linspace(0.1, 0.9, 9)  # along a ray, where it claims the material
_SLENDER = 3.0  # a wall is thinner, by this, than the side of a square as large as all the walls


@dataclass(frozen=True, eq=False)
class _Pair:
    """The rays between two faces."""

    faces: tuple[int, int]
    fronts: Points
    backs: Points
    areas: Floats  # that each stands for
    wedges: Floats  # radians

    @property
    def area(self) -> float:
        return float(self.areas.sum())

    @property
    def thickness(self) -> float:
        return float(np.median(length(self.fronts - self.backs)))

    def is_blend(self, face_areas: Floats) -> bool:
        """Tell whether this is the start of a fillet, most of which faces nothing."""
        width = self.area / max(float(length(np.ptp(self.fronts, axis=0))), 1e-9)
        partial = self.area < 0.6 * face_areas[list(self.faces)].min()
        return bool(
            partial and self.wedges.mean() > _BLEND and self.wedges.std() > _BLEND / 2 and width < 4 * self.thickness
        )


def walls_of(shape: Shape, facets: Facets, surfaces: Indices) -> tuple[list[Wall], list[Wall]]:
    """Return the walls, the most sheet-like first, and the ledges that are too narrow to count as walls.

    `surfaces` names each face's surface by its first face.

    The two rims of a strip face each other as well, so a pair is no wall if a better one holds its material.
    """
    whole = float(facets.areas.sum())
    spacing = max(2 * abs(facets.volume) / whole / 4, np.sqrt(whole / _MOST_RAYS))
    face_areas = np.bincount(surfaces[facets.faces], facets.areas).astype(np.float64)
    pairs = [pair for pair in _pairs(shape, facets, surfaces, spacing) if not pair.is_blend(face_areas)]
    pairs.sort(key=lambda pair: -pair.area / pair.thickness)
    origin, walls = facets.corners.min(axis=(0, 1)), []
    claimed, claims = np.array([-1]), np.zeros((1, 3))
    for pair in pairs:
        if pair.thickness * _SLENDER > np.sqrt(whole / 2):
            continue
        normals = unit(pair.fronts - pair.backs)
        stations = pair.backs[:, None] + _STATIONS[:, None] * (pair.fronts - pair.backs)[:, None]
        cells = ((stations - origin) / (1.3 * spacing)).astype(np.int64) @ np.array([1 << 40, 1 << 20, 1])
        rows = np.searchsorted(claimed, cells, side="right") - 1
        taken = (claimed[rows] == cells) & (np.abs(dots(claims[rows], normals[:, None])) < 0.7)
        if np.average(taken.mean(axis=1), weights=pair.areas) > 0.5:
            continue
        fresh, firsts = np.unique(cells, return_index=True)
        places = np.searchsorted(claimed, fresh)
        claimed = np.insert(claimed, places, fresh)
        claims = np.insert(claims, places, normals[firsts // len(_STATIONS)], axis=0)
        front, back = Side(shape, pair.faces[0], pair.fronts), Side(shape, pair.faces[1], pair.backs)
        middles, wedge = (pair.fronts + pair.backs) / 2, float(np.median(pair.wedges))
        walls.append(Wall(front, back, middles, normals, pair.thickness, pair.area, wedge))
    kept = _without_ledges(walls) if walls else []
    return kept, [wall for wall in walls if wall not in kept]


def thickness_below(walls: list[Wall], share: float) -> float:
    """Return the thickness that a `share` of the walls' area stays below."""
    thickness, areas = np.array([(wall.thickness, wall.area) for wall in walls]).T
    return float(np.quantile(thickness, share, weights=areas, method="inverted_cdf"))


def _without_ledges(walls: list[Wall]) -> list[Wall]:
    """Drop the narrow walls, such as a counterbore's floor, that lie hard by a broad one.

    Several narrow ones side by side count as broad.
    """
    typical = thickness_below(walls, 0.5)
    least = min(typical**2, _SPECK * sum(wall.area for wall in walls))
    walls = [wall for wall in walls if wall.area > least and not _is_bevel(wall, walls)]
    narrow = [wall for wall in walls if breadths([wall], typical)[0] < _BROAD]
    ledges = [wall for wall, fill in zip(narrow, breadths(narrow, typical), strict=True) if fill < _BROAD]
    if not (kept := [wall for wall in walls if wall not in ledges]):
        return []
    tree = KDTree(np.vstack([wall.middles for wall in kept]), balanced_tree=False)
    thickness = np.concatenate([np.full(len(wall.middles), wall.thickness) for wall in kept])

    def stands_alone(ledge: Wall) -> bool:
        gaps, rows = tree.query(ledge.middles[:: 1 + len(ledge.middles) // 40])
        return bool(ledge.thickness < _BULKY * typical and np.median(gaps / (thickness[rows] + ledge.thickness)) > 0.55)

    return [wall for wall in walls if wall not in ledges or stands_alone(wall)]


def _is_bevel(wall: Wall, walls: list[Wall]) -> bool:
    """Tell whether this is only the sharpened edge of a larger wall, as on a blade."""
    faces, points = {wall.front.face, wall.back.face}, wall.middles[:: 1 + len(wall.middles) // 40]
    larger = [other for other in walls if other.area > 4 * wall.area and faces & {other.front.face, other.back.face}]
    if not larger or wall.wedge < _BEVEL:
        return False
    return any(np.quantile(other.tree.query(points)[0], 0.75) < 1.5 * other.thickness for other in larger)


def breadths(walls: list[Wall], typical: float) -> list[float]:
    """Return for each wall how much of a disc round its points, as wide as two walls, those parallel to it fill."""
    if not walls:
        return []
    middles, normals = np.vstack([wall.middles for wall in walls]), np.vstack([wall.normals for wall in walls])
    areas = np.concatenate([np.full(len(wall.middles), wall.area / len(wall.middles)) for wall in walls])
    tree, found = KDTree(middles, balanced_tree=False), []
    for wall in walls:
        radius, rows = (
            np.sqrt(wall.thickness * max(wall.thickness, typical)),
            slice(0, None, 1 + len(wall.middles) // 40),
        )
        discs = zip(tree.query_ball_point(wall.middles[rows], radius), wall.normals[rows], strict=True)
        filled = [areas[disc] @ (np.abs(normals[disc] @ normal) > 0.7) for disc, normal in discs]
        found.append(float(np.quantile(filled, 0.75) / (np.pi * radius**2)))
    return found


def _pairs(shape: Shape, facets: Facets, surfaces: Indices, spacing: float) -> Iterator[_Pair]:
    starts, sources, areas = samples(facets, spacing)
    ways = -facets.normals[sources]
    far, hit = facets.cast(starts + _INSIDE * ways, ways)
    wedges = np.arccos(np.clip(dots(ways, facets.normals[hit]), -1, 1))
    ends = starts + np.where(hit < 0, 0, far)[:, None] * ways
    own, other = surfaces[facets.faces[sources]], surfaces[facets.faces[hit]]
    solids = np.zeros(len(surfaces), np.int64)
    solids[list(shape.faces)] = [face.solid for face in shape.faces.values()]
    rows = np.flatnonzero((hit >= 0) & (solids[own] == solids[other]) & (wedges < _WEDGE) & (far > 1e-4))
    keys = (np.minimum(own, other) * len(surfaces) + np.maximum(own, other))[rows]
    order = np.argsort(keys, kind="stable")
    for group in np.split(rows[order], np.flatnonzero(np.diff(keys[order])) + 1) if len(rows) else ():
        first, second = sorted((int(own[group[0]]), int(other[group[0]])))
        if len(group) < 4 or (first == second and shape.faces[first].surface):  # a rod or a ball has no wall
            continue
        forward = own[group] == first
        if first == second:  # one freeform face wraps both sides, as on a blade
            forward = ways[group] @ np.linalg.eigh(ways[group].T @ ways[group])[1][:, -1] > 0
        both = starts[group], ends[group]
        fronts, backs = np.where(forward[:, None], *both), np.where(~forward[:, None], *both)
        yield _Pair((first, second), fronts, backs, areas[group] / 2, wedges[group])


def samples(facets: Facets, spacing: float) -> tuple[Points, Indices, Floats]:
    """Return points all over the part, the facet of each, and the area that it stands for."""
    of_face = np.maximum(np.bincount(facets.faces, facets.areas)[facets.faces], 1e-12)
    each = np.minimum(spacing**2, of_face / _FEWEST_RAYS)
    counted = np.cumsum(facets.areas / each)
    sources = np.searchsorted(counted, np.arange(0.5, counted[-1]))
    shares = (np.arange(len(sources))[:, None] * np.array([0.7548776662, 0.5698402910]) + 0.5) % 1  # an even sequence
    shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
    corners = facets.corners[sources]
    points = corners[:, 0] + np.einsum("nk,nkd->nd", shares, corners[:, 1:] - corners[:, :1])
    return points, sources, each[sources]
