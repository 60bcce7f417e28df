"""From ball centres to surface points."""

import numpy as np

from cmm_kernel.fitting.association import associate
from cmm_kernel.gauging.residuals import measured_surfaces, wall_of
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.vectors import Indices, Points
from cmm_kernel.part.coverage import FEWEST, spread_on
from cmm_kernel.part.model import Part
from cmm_kernel.verification.aims import Aims

_NARROW = 1.0  # mm of a plane, over which its tilt is too unsure to use


def surface_points(part: Part, aims: Aims, centres: Points, faces: Indices) -> Points:
    """Move each centre by its ball's radius along the normal of the made surface, where a fit can tell that.

    `faces` are the aims' own, but -1 for a reading that no fit may use.
    """
    normals = aims.normals.copy()
    leaves = {leaf.faces: leaf for feature in part.features.values() for leaf in feature.leaves}
    leaves = {surface.faces: surface for surface, _ in measured_surfaces(part.shape, faces)} | leaves
    for leaf in sorted(leaves.values(), key=lambda leaf: -len(leaf.faces)) if aims.radii.any() else ():
        rows = np.flatnonzero(np.isin(faces, leaf.faces))
        if leaf.surface is None or not len(rows):
            continue
        normals[rows] = leaf.surface.normal(centres[rows])
        if len(rows) >= FEWEST[leaf.kind] and leaf.kind != "torus":
            wall = wall_of(leaf, centres[None, rows], aims.points[rows], aims.radii[rows])
            # A short feature's tilt is too unsure to use, and an error in it would change the feature's form.
            freedoms = Freedoms.about(centres[rows])
            if leaf.kind == "plane":
                freedoms = freedoms.tipping_along(leaf.surface.direction, spread_on(leaf, aims.points[rows], _NARROW))
            fit = associate([wall], freedoms if wall.anchors is None else freedoms.shifts, "least_squares")
            # Points in one ring leave the fit free to tip far over, and then the nominal normals are better.
            fitted = fit.motion.turn(leaf.surface.normal(wall.carried(fit.motion.inverse())))[0]
            if np.sum(fitted * normals[rows], axis=1).min() > 0.95:
                normals[rows] = fitted
    return centres - aims.radii[:, None] * normals
