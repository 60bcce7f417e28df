"""Measuring a zone as it is drawn, with no regard to how it was found."""

import numpy as np
from cmm_kernel.gauging.held import HeldSurface
from cmm_kernel.gauging.sketches import sketches
from scipy.spatial import KDTree


def magnified(vertices, times):
    vertices = np.array(vertices)
    return vertices[:, :3] + times * vertices[:, 3:]


def check_drawn(found, result):
    """Points leave the zone if and only if it fails, and those on a surface lie at the tips of their whiskers."""
    tips = KDTree([p.point + 19 * p.deviation * p.normal for p in result.points])
    for member in found.members or [found]:
        drawn = sketches(member, result.model.shape)
        assert drawn and all(len(wall.edges) for sketch in drawn for wall in sketch.walls)
        assert any(sketch.out.any() for sketch in drawn) == (member.verdict == "fail")
        for held, sketch in zip(member.held, drawn, strict=True):
            if isinstance(held, HeldSurface):
                assert tips.query(magnified(sketch.points, 20))[0].max() < 20 * 0.005
