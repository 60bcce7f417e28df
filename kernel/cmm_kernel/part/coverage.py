"""How many points a feature needs, and whether some points stand for all of it."""

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Points, basis, length
from cmm_kernel.part.features import Feature

RECOMMENDED = {"plane": 9, "sphere": 9, "cylinder": 12, "cone": 12, "torus": 15, "freeform": 15}
"""BS 7172's counts. It gives none for a torus or a freeform face, which get its count for form."""
RECOMMENDED_FOR_FORM = 15
FEWEST = {"plane": 3, "sphere": 4, "cylinder": 5, "cone": 6, "torus": 7, "freeform": 1}
"""Fewer points do not fix the surface."""

_SHORT = 0.15  # of the diameter or the width
_SLENDER = np.radians(10)  # a blunter cone's own slope fixes its axis
_LEAST_SPAN = 0.5  # of a feature's extent that its points should cover


def arc_covered(feature: Feature, points: Points) -> float:
    """Return the angle about the feature's axis that the points span, in degrees."""
    angles = np.sort(angles_about(feature, points))
    return float(360 - np.degrees(np.diff(angles, prepend=angles[-1] - 2 * np.pi).max()))


def arc_missed(feature: Feature, points: Points) -> float:
    """Return how much of the feature's own angle about its axis lies beyond the points, in degrees."""
    return arc_covered(feature, feature.outline) - arc_covered(feature, points)


def is_short(feature: Feature, points: Points) -> bool:
    """Tell whether the points span so little of an axis or a middle plane that they could not stop it tipping over."""
    middles = feature.middles(points)
    if feature.kind == "width":
        span = np.ptp(middles @ np.linalg.svd(middles - middles.mean(axis=0), full_matrices=False)[2][1])
    elif feature.kind in ("cylinder", "cone") and feature.surface and feature.surface.half_angle < _SLENDER:
        span = np.ptp(points @ feature.surface.direction)
    else:
        return False
    return bool(span < _SHORT * 2 * length(points - middles).mean())


def spread_on(feature: Feature, points: Points, least: float) -> Floats:
    """Return the directions along a plane in which the points span over `least`: none, one or two of them, (k, 3)."""
    assert feature.direction is not None
    along = np.array(basis(feature.direction))
    places = (points - points.mean(axis=0)) @ along.T
    axes = np.linalg.eigh(places.T @ places)[1].T
    return axes[np.ptp(places @ axes.T, axis=0) > least] @ along


def spanned(plane: Feature, points: Points) -> tuple[Floats, Floats]:
    """Return the extent of the points, and that of their plane, along the points' two principal directions."""
    axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2][:2].T
    return np.ptp(points @ axes, axis=0), np.ptp(plane.outline @ axes, axis=0)


def placing_fault(feature: Feature, points: Points) -> str | None:
    """Say how the points on one surface fail to stand for all of it, if they do."""
    if feature.kind in ("cylinder", "cone") and feature.direction is not None:
        depth, whole = np.ptp(points @ feature.direction), np.ptp(feature.outline @ feature.direction)
        if depth < _LEAST_SPAN * whole:
            return f"cover only {round(depth, 3):.3g} mm of its length of {whole:.3g} mm"
        if (arc := arc_covered(feature, points)) < 150 or arc_missed(feature, points) > 100:
            return f"cover an arc of only {arc:.0f}°, which fixes its size and axis poorly"
    elif feature.kind == "plane":
        covered, extent = spanned(feature, points)
        share = (covered / np.maximum(extent, 1e-9)).min()
        if share < _LEAST_SPAN:
            return f"span only {share:.0%} of it in one direction"
    elif feature.kind == "sphere" and feature.surface and length(feature.surface.normal(points).mean(axis=0)) > 0.8:
        return "cover only a small cap of it, which fixes its size and centre poorly"
    return None


def angles_about(feature: Feature, points: Points) -> Floats:
    """Return where each point lies round the feature's axis, in radians."""
    assert feature.surface is not None
    x, y = basis(feature.surface.direction)
    offsets = points - feature.surface.point
    return np.arctan2(offsets @ y, offsets @ x)
