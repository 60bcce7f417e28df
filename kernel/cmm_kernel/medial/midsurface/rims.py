"""Which face of the part each side of a sheet's rim belongs on."""

from dataclasses import dataclass

import numpy as np

from cmm_kernel.geometry.vectors import Indices, Points, unit
from cmm_kernel.medial.midsurface.borders import by_label, on_walls
from cmm_kernel.medial.midsurface.rays import Facets
from cmm_kernel.medial.midsurface.sides import Side, Wall, dots
from cmm_kernel.medial.midsurface.web import Web
from cmm_kernel.part.shape import Shape

_REACH = 2.0  # voxels, from the thinned sheet to the part's rim
_FARTHEST = 5.0  # if nothing is nearer, as at a blade's thin edge
_SLANT = 0.44  # sine of the angle by which a rim's face is out of square with its sheet


@dataclass(frozen=True, eq=False)
class Rim:
    ends: Indices  # (k, 2): the points of each side that only one triangle has
    seen: Indices  # the face that lies just outside it, or -1
    carried: Indices  # that, or else its neighbour's, as where a rib's end runs down into the floor
    sides: dict[int, Side]  # by face
    gaps: Points  # from each side to its face, if it meets that at a slant; else zero


def rim_of(web: Web, walls: list[Wall], shape: Shape, facets: Facets, surfaces: Indices, size: float) -> Rim:
    rows = np.flatnonzero(web.valence == 1)
    ends, own = web.sides[rows], web.walls[rows // 3]
    normals = on_walls(Web(web.points, web.triangles[rows // 3], own), walls)[0]
    middles, ways = web.points[ends].mean(axis=1), unit(np.cross(normals, np.subtract(*web.points[ends.T])))
    far, hit = facets.cast(middles - size / 2 * ways, ways, (_FARTHEST + 0.5) * size)
    sound = (hit >= 0) & (np.abs(dots(facets.normals[hit], normals)) < 0.9) & (dots(facets.normals[hit], ways) > 0.2)
    ahead, hits = (
        np.where(sound, surfaces[facets.faces[hit]], -1),
        middles + np.where(sound, far - size / 2, 0)[:, None] * ways,
    )
    seen = np.where(far < (_REACH + 0.5) * size, ahead, -1)
    sides = {face: Side(shape, face, hits[chosen]) for face, chosen in by_label(ahead)}
    carried = seen.copy()
    # First to the sides that face the same way, of whatever wall; then along each wall.
    for spots, least in ((ends, 0.8), (ends * (len(walls) + 1) + own[:, None], -1.0)):
        _carry(carried, np.unique(spots, return_inverse=True)[1].reshape(-1, 2), middles, ways, sides, least, size)
    carried = np.where(carried < 0, ahead, carried)
    slanted = sound & (carried == ahead) & (np.abs(dots(facets.normals[hit], normals)) > _SLANT)
    return Rim(ends, seen, carried, sides, (hits - middles) * slanted[:, None])


def _carry(
    faces: Indices, spots: Indices, middles: Points, ways: Points, sides: dict[int, Side], least: float, size: float
) -> None:
    """Hand `faces` on between sides that share a spot, while they are near and face the way by the `least` cosine."""
    missing = -1
    while missing != (missing := int(np.count_nonzero(faces < 0))):
        offered = np.full(spots.size, -1)
        offered[spots[faces >= 0]] = faces[faces >= 0, None]
        for end in spots.T:
            for face, rows in by_label(np.where(faces < 0, offered[end], -1)):
                distances, normals = sides[face].at(middles[rows])
                faces[rows[(np.abs(distances) < _REACH * size) & (dots(normals, ways[rows]) >= least)]] = face
