"""Parting a web into smooth sheets, and giving it its thickness."""

import numpy as np

from cmm_kernel.geometry.graphs import components
from cmm_kernel.geometry.vectors import Floats, Indices, Mask, Points, length
from cmm_kernel.medial.midsurface.borders import borders, on_walls
from cmm_kernel.medial.midsurface.collapsing import ANCHOR
from cmm_kernel.medial.midsurface.marks import Marks
from cmm_kernel.medial.midsurface.rays import Facets
from cmm_kernel.medial.midsurface.sides import Wall, dots
from cmm_kernel.medial.midsurface.surface import Midsurface
from cmm_kernel.medial.midsurface.web import Web
from cmm_kernel.part.shape import Shape

_FOLD = np.cos(np.radians(60))  # between triangles of no wall, from which they part two sheets
_LOPSIDED = 2.5  # times the way to the nearer face: a longer way through runs along another wall
_CRUMB = 1.0  # the square of the wall thickness: a smaller sheet joins a neighbour


def in_sheets(web: Web, walls: list[Wall], marks: Marks, shape: Shape, facets: Facets, typical: float) -> Midsurface:
    normals, thickness = on_walls(web, walls)
    if (unknown := ~(thickness > 0)).any():
        anchors, centres = marks[marks.roles == ANCHOR], web.points[web.triangles[unknown]].mean(axis=1)
        nearest = anchors.thickness[anchors.tree.query(centres)[1]]
        depths = np.array([facets.cast(centres, sign * normals[unknown])[0] for sign in (1, -1)])
        through = np.minimum(depths.sum(axis=0), _LOPSIDED * depths.min(axis=0))
        # Where a ramp is steep its normal runs along the wall, and the largest ball there is the better guide.
        through = np.minimum(through, np.maximum(-_LOPSIDED * shape.footpoints(centres).distance, nearest))
        thickness[unknown] = np.where(np.isfinite(depths).all(axis=0), np.maximum(through, nearest / 4), nearest)
    smooth = _smooth(web, walls, normals, _CRUMB * typical**2)
    first, second = web.twins[smooth].T
    opposed, count = web.sides[first, 0] == web.sides[second, 0], len(web.triangles)
    first, second = first // 3, second // 3
    # Each triangle stands in the graph twice, once for each way round.
    ways = components(
        2 * count, np.append(first, first + count), np.append(second + count * opposed, second + count * ~opposed)
    )
    one_sided = ways[:count] == ways[count:]
    joined = ~one_sided[first] | (~opposed & (web.walls[first] == web.walls[second]))
    triangles = np.where((ways[:count] > ways[count:])[:, None], web.triangles[:, ::-1], web.triangles)
    at_points = np.bincount(triangles.ravel(), np.repeat(thickness, 3)) / np.bincount(triangles.ravel())
    sheets = components(count, first[joined], second[joined])
    return Midsurface(web.points, triangles, at_points, sheets, thickness)


def _smooth(web: Web, walls: list[Wall], normals: Points, crumb: float) -> Mask:
    """Tell which `twins` are of one sheet."""
    first, second = web.twins.T
    cosines = dots(normals[first // 3], normals[second // 3]) * np.where(
        web.sides[first, 0] == web.sides[second, 0], -1, 1
    )
    meeting, plain = borders(web, walls), web.valence[first] == 2
    smooth = plain & ~meeting.crease & ~meeting.seam & (cosines > _FOLD)
    areas, lengths = length(web.spans()) / 2, length(np.subtract(*web.points[web.sides[first].T]))
    while True:
        sheets = components(len(areas), *(web.twins[smooth] // 3).T)
        rows = np.flatnonzero(plain & (sheets[first // 3] != sheets[second // 3]))
        joining = _adopted(
            sheets[web.twins[rows] // 3],
            (lengths * (1.1 + cosines))[rows],
            np.bincount(sheets, areas).astype(np.float64),
            crumb,
        )
        if not joining.any():
            return smooth
        smooth[rows[joining]] = True


def _adopted(pairs: Indices, weights: Floats, areas: Floats, crumb: float) -> Mask:
    """Tell which edges, between `pairs` of sheets, part a crumb from the larger sheet that it borders most."""
    small, large = np.take_along_axis(pairs, np.argsort(areas[pairs], axis=1), axis=1).T
    _, firsts, rows = np.unique(small * len(areas) + large, return_index=True, return_inverse=True)
    order = firsts[np.argsort(np.bincount(rows, weights))]
    chosen = np.full(len(areas), -1)
    chosen[small[order]] = large[order]
    return (areas[small] < crumb) & (chosen[small] == large)
