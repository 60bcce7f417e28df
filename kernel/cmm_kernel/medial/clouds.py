"""The medial axis of measured points: in no order, without normals, and in any pose."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.vectors import Floats, Indices, Mask, length, unit
from cmm_kernel.medial.axis import Skeleton
from cmm_kernel.medial.patches import Patches, patches_of
from cmm_kernel.medial.planes import lifted
from cmm_kernel.medial.sheets import sheets_of
from cmm_kernel.medial.sides import leaks, outwards
from cmm_kernel.medial.tracing import traced
from cmm_kernel.medial.voronoi import Diagram, Interior
from cmm_kernel.progress import Progress, silent

# In spacings of the samples:
_PATCH = 2.0  # the radius of each one's plane
_LEAST_RADIUS, _BLUR, _TOLERANCE = 1.2, 1.0, 0.08
_GAP = 8.0  # an opening that no even scan has by chance

_CREASE = 0.95  # the cosine between two planes that meet in an edge
_RIVALS = 3  # patches among which the nearest is sought
_FLAT = 0.004  # a cloud's thickness over its width, below which it is an outline in a plane


class Cloud:
    """The surface that the patches make, each cut off where it meets another. Its sites are the cloud's rows."""

    wobble = 0.05

    def __init__(self, points: Floats, patches: Patches) -> None:
        self.tolerance = _TOLERANCE * patches.spacing + patches.noise
        self.blur = _BLUR * patches.spacing
        self.least_radius = _LEAST_RADIUS * patches.spacing
        # An outlier in line with a face passes for part of it, but lies past its edge.
        kept = _creases_near(patches.points, patches.normals)[1] > -2 * self.tolerance
        patches = replace(patches, points=patches.points[kept], normals=patches.normals[kept])
        self.patches, self._tree = patches, KDTree(patches.points)
        self._cloud = KDTree(points, balanced_tree=False, compact_nodes=False)
        self._creases, self._rooms, self._beyond = _creases_near(patches.points, patches.normals)

    def nearest(self, points: Floats) -> tuple[Floats, Floats]:
        near = self._tree.query(points, _RIVALS)[1]
        middles, normals, creases = self.patches.points[near], self.patches.normals[near], self._creases[near]
        offsets = points[:, None] - middles
        heights = np.einsum("nkd,nkd->nk", offsets, normals)
        aside = offsets - heights[..., None] * normals
        over = np.maximum(np.einsum("nkd,nkd->nk", aside, creases) - self._rooms[near], 0)
        aside -= over[..., None] * creases
        aside *= np.minimum(1, _PATCH * self.patches.spacing / np.maximum(length(aside), 1e-300))[..., None]
        gaps = length(offsets - aside)
        # The least of several noisy distances is too small, so the nearest sample stands unless another face beats it.
        alike = np.einsum("nkd,nd->nk", normals[:, 1:], normals[:, 0]) > _CREASE
        gaps[:, 1:][alike] = np.inf
        best = np.arange(len(points)), gaps.argmin(axis=1)
        feet, facing = (middles + aside)[best], normals[best] + (over[best] > 0)[:, None] * self._beyond[near[best]]
        return feet, np.copysign(gaps[best], np.einsum("nd,nd->n", feet - points, facing))

    def sites(self, feet: Floats) -> Indices:
        return self._cloud.query(feet)[1].astype(np.int64)


def _creases_near(points: Floats, normals: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the way along each patch to the nearest edge, how far that is, and the normal beyond it."""
    near = KDTree(points).query(points, 8 * (points.shape[1] - 1))[1]
    cosines = np.einsum("nkd,nd->nk", normals[near], normals)
    alike, bent = cosines > _CREASE, np.abs(cosines) < _CREASE
    best = np.arange(len(points)), bent.argmax(axis=1)
    beyond = normals[near[best]]
    slants = beyond - cosines[best][:, None] * normals
    # Noise can put a sample past the edge, so those of its own face say which side that face is on.
    middles = np.einsum("nkd,nk->nd", points[near], alike) / alike.sum(axis=1)[:, None]
    signs = np.sign(np.einsum("nd,nd->n", points[near[best]] - middles, beyond))
    rooms = signs * np.einsum("nd,nd->n", points[near[best]] - points, beyond) / np.maximum(length(slants), 1e-9)
    return signs[:, None] * unit(slants), np.where(bent.any(axis=1), rooms, np.inf), beyond


def cloud_axis(points: Floats, sheets: bool = True, progress: Progress = silent) -> Skeleton:
    """Return the axis of what `points`, (n, 3), lie all round: a solid, or a region if they are in one plane."""
    some = points[:: max(1, len(points) // 5000)]
    if len(some) > 3:
        _, spreads, ways = np.linalg.svd(some - some.mean(axis=0), full_matrices=False)
        if spreads[1] <= 1e-9 * spreads[0]:
            raise InputError("the points lie on one line, and so bound nothing.")
        if spreads[2] < _FLAT * spreads[1]:
            origin = some.mean(axis=0)
            return lifted(_axis((points - origin) @ ways[:2].T, False, progress), origin, ways[:2])
    return _axis(points, sheets, progress)


def _axis(points: Floats, sheets: bool, progress: Progress) -> Skeleton:
    progress(0.0, "Averaging the noise")
    patches = patches_of(points)
    progress(0.2, f"Finding the balls between {len(patches.points):,} samples")
    diagram, cloud, inside = _enclosed(points, patches)
    interior = Interior.of(cloud, diagram, inside)
    progress(0.5, "Finding junctions and seams")
    found = traced(cloud, interior, 2 * cloud.least_radius)
    found = replace(found, noise=patches.noise, warnings=(*_warnings(patches, diagram, inside), *found.warnings))
    progress(0.75, "Finding sheets")
    found = replace(found, sheets=sheets_of(cloud, interior)) if sheets else found
    if not (found.nodes or found.seams or found.sheets):
        raise InputError(
            f"the points enclose nothing thicker than {found.scale:.2g} mm, which is the least they can show."
        )
    return found


def oriented(points: Floats, patches: Patches) -> tuple[Patches, tuple[str, ...]]:
    """Return the cloud's `patches` with their normals out of the material, and what is doubtful about them."""
    diagram, cloud, inside = _enclosed(points, patches)
    return cloud.patches, _warnings(patches, diagram, inside, "the wall")


def _enclosed(points: Floats, patches: Patches) -> tuple[Diagram, Cloud, Mask]:
    diagram = Diagram.of(patches.points)
    cloud = Cloud(points, replace(patches, normals=outwards(diagram, patches.normals)))
    inside = diagram.bounded.copy()
    inside[inside] = cloud.nearest(diagram.centres[inside])[1] > 0
    return diagram, cloud, inside


def _warnings(patches: Patches, diagram: Diagram, inside: Mask, what: str = "the axis") -> tuple[str, ...]:
    found, width = [], _GAP * patches.spacing
    if leaks(diagram, inside, width):
        found.append(f"The points leave a gap wider than {width:.3g} mm, and {what} near it is not the part's.")
    if patches.strays > 0.005:
        found.append(f"About {patches.strays:.0%} of the samples are on no clear surface, and were left out.")
    return tuple(found)
