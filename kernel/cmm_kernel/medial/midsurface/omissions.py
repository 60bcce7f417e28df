"""Saying what of a part its midsurface leaves out."""

import numpy as np
from scipy.spatial import KDTree

from cmm_kernel.geometry.graphs import components
from cmm_kernel.geometry.vectors import Floats, Points, Vector, length
from cmm_kernel.medial.midsurface.pairing import samples
from cmm_kernel.medial.midsurface.rays import Facets
from cmm_kernel.medial.midsurface.sides import dots, quick_tree
from cmm_kernel.medial.midsurface.web import Web
from cmm_kernel.part.shape import Shape

_BURIED, _ASTRAY = 0.25, 0.06  # walls deep; and the share of the rims that may be
_PROUD = 0.2  # of a wall, by which what stands on it is worth a word
_LOFTY = 2.0  # walls: what stands higher is a lump or a bar, and is warned of as such
_TOP = 0.95  # cosine between a rib's top and its wall. A fillet's flank is steeper.
_SAMPLES, _FEWEST = 30_000, 3  # on the whole part, and on one rib


def check_ribs(web: Web, normals: Points, thickness: Floats, facets: Facets, typical: float) -> list[str]:
    """Warn of the faces that stand proud of the wall beneath them. `normals` and `thickness` are the triangles'."""
    spacing = max(typical / 2, float(np.sqrt(facets.areas.sum() / _SAMPLES)))
    points, sources, _ = samples(facets, spacing)
    centres, outward = web.points[web.triangles].mean(axis=1), facets.normals[sources, None]
    rows = quick_tree(centres).query(points, k=min(6, len(centres)))[1]
    cosines = dots(outward, normals[rows])
    heights = np.sign(cosines) * dots(points[:, None] - centres[rows], normals[rows]) - thickness[rows] / 2
    proud = ((heights > _PROUD * thickness[rows]) & (np.abs(cosines) > _TOP)).all(axis=1)
    proud &= heights[:, 0] < _LOFTY * thickness[rows[:, 0]]
    points, heights = points[proud], heights[proud, 0]
    ribs = components(len(points), *KDTree(points).query_pairs(3 * spacing, output_type="ndarray").T)
    if not (sure := np.bincount(ribs) >= _FEWEST).any():
        return []
    highest = np.argmax(heights * sure[ribs])
    return [
        f"low ribs, bosses or ledges are left out in {sure.sum()} place{'s' * bool(sure.sum() > 1)}, up to "
        f"{heights[highest]:.2g} mm proud of the wall, as at {place(points[highest])}. The shells lack their stiffness."
    ]


def check_rims(web: Web, shape: Shape, typical: float) -> list[str]:
    """Warn of free edges deep in the material. A rib's end has a short one; a long one is a joint that was missed."""
    starts, ends = web.points[web.sides[web.valence == 1].T]
    lengths, depths = length(ends - starts), -shape.footpoints((starts + ends) / 2).distance
    buried = lengths * (depths > _BURIED * typical)
    if buried.sum() <= _ASTRAY * lengths.sum():
        return []
    return [
        f"{buried.sum():.0f} mm of the sheets' edges end within the material, as at {place(starts[buried.argmax()])}. "
        "See that no joint is missing there."
    ]


def place(point: Vector) -> str:
    return "({:.1f}, {:.1f}, {:.1f})".format(*point)
