"""Verdicts from corners. They cannot see a bulge between them, so a pass needs the whole surface's too."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.geometry.tolerances import AT_THE_LIMIT
from cmm_kernel.part.annotations import Size, Tolerance
from cmm_kernel.part.model import Part
from cmm_kernel.verification.skeletons.corners import Corners


def by_corners(part: Part, surface: Characteristic, poses: Sequence[Corners], scatter: float) -> Characteristic:
    """Return a characteristic as the corners judge it in all of the `poses`, or else as the `surface` does."""
    found = [own for corners in poses if (own := _valued(part, surface, corners))]
    if len(found) < len(poses):
        return surface
    best, worst = (pick(found, key=lambda own: own.excess) for pick in (min, max))
    # Each figure is the difference of two corners.
    if best.excess > 2 * scatter + AT_THE_LIMIT:
        return replace(best, verdict="fail", reason=None, uncertainty=None)
    if worst.excess > 2 * scatter + AT_THE_LIMIT:
        return surface.doubted(f"its corners give {worst.value:.4f}, and fail, in one of the poses that fit")
    if surface.verdict == "pass" and worst.excess <= AT_THE_LIMIT and worst.excess >= surface.excess - 2 * scatter:
        return replace(worst, uncertainty=None)
    said = (
        f'"{surface.name}" is judged on the whole surface; its corners alone give {worst.value:.4f} ± {2 * scatter:.4f}'
    )
    return replace(surface, notes=(*surface.notes, said))


def _valued(part: Part, surface: Characteristic, corners: Corners) -> Characteristic | None:
    """Return the characteristic with the figures of its corners, if it is of a kind that they show."""
    feature = part.features.get(surface.feature)
    entries: tuple[Tolerance | Size, ...] = (*part.tolerances, *part.sizes)
    exact = {entry.name for entry in entries if not entry.stricter} | {entry.name for entry in part.dimensions}
    if feature is None or surface.name not in exact:
        return None
    blank = replace(surface, plot=None, held=(), trials=None, mating=None, notes=())
    if surface.type == "flatness" and not surface.qualifiers and feature.name in part.datums.values():
        value = corners.flatness(feature)
        return None if value is None else replace(blank, value=value, method="minimum zone of the axis's corners")
    if surface.type == "size" and feature.kind == "width":
        figures = corners.widths(*feature.members)
    elif surface.type == "distance" and surface.other:
        figures = corners.distances(feature, part.features[surface.other])
    else:
        return None
    if figures is None:
        return None
    method = "corresponding corners of the medial axis, projected on the face's normal"
    return replace(blank, min=float(figures.min()), max=float(figures.max()), method=method).ranged(np.array([figures]))
