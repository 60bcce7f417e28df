"""The points that a zone of orientation or location must hold: a surface, an axis, a middle plane or a centre."""

from dataclasses import dataclass

import numpy as np

from cmm_kernel.gauging.actual import Actual
from cmm_kernel.geometry.vectors import Points, unit
from cmm_kernel.part.annotations import Tolerance
from cmm_kernel.part.coverage import arc_covered
from cmm_kernel.part.features import Feature

_WHAT = {"cylinder": "axis", "cone": "axis", "width": "middle plane", "sphere": "centre"}


@dataclass(frozen=True, eq=False)
class Derived:
    points: Points
    method: str
    doubt: str | None = None


def derived(actual: Actual, tolerance: Tolerance, standard: str) -> Derived:
    """Return what the standard judges. An axis or a middle plane runs over the feature's whole nominal extent."""
    item = actual.item
    if item.kind == "plane":
        return Derived(actual.points, "the measured points")
    what = _WHAT[item.kind]
    extent = extent_of(item)
    fitted = actual.fit("least_squares").motion.place(extent)
    if standard == "ASME" and tolerance.type in ("concentricity", "symmetry"):
        doubt = None if len(actual.pairs) or item.kind == "sphere" else f'"{item.name}" has no opposed points'
        return Derived(np.vstack([median_points(actual), fitted]), f"the median points and least-squares {what}", doubt)
    if standard == "ISO" and item.kind == "width":
        return Derived(np.vstack([median_points(actual), fitted]), "the median surface")
    if standard == "ISO" and what == "axis":
        return Derived(np.vstack([*_section_centres(actual), fitted]), "the median line")
    if standard == "ISO" or not actual.enclosed:
        return Derived(fitted, f"the least-squares {what}")
    if tolerance.modifier == "LMC":
        return Derived(actual.envelope("inside").motion.place(extent), f"the minimum-material envelope's {what}")
    return Derived(actual.envelope("outside").motion.place(extent), f"the mating envelope's {what}")


def extent_of(item: Feature) -> Points:
    """Return the points that bound the feature's nominal plane, middle plane, axis or centre."""
    if item.kind in ("plane", "width"):
        return item.middles(_rim(item.outline))
    return item.centre[None] if item.kind == "sphere" else item.axis_ends


def median_points(actual: Actual) -> Points:
    """Return the middle of each pair of opposed elements."""
    fit, (first, second) = actual.fit("least_squares"), actual.pairs.T
    outwards = unit(actual.nominal[first] - actual.nominal[second]) * (-1 if actual.item.inner else 1)
    # The probe's aim was off the made feature's middle, so the halves' difference is taken about the fitted one.
    lopsided = (fit.residuals[first] - fit.residuals[second]) / (2 * np.cos(actual.walls[0].surface.half_angle))
    middles = actual.item.middles(actual.centred[first])
    return fit.motion.place(middles + lopsided[:, None] * outwards)


def _section_centres(actual: Actual) -> list[Points]:
    motion = actual.fit("least_squares").motion
    whole = [
        rows for rows in actual.sections if len(rows) >= 4 and arc_covered(actual.item, actual.nominal[rows]) > 180
    ]
    return [
        (motion @ actual.section_fit(rows, "least_squares").motion).place(actual.item.middles(actual.nominal[rows[:1]]))
        for rows in whole
    ]


def _rim(outline: Points) -> Points:
    """Return the few points of an outline that are farthest out in some direction."""
    turns = np.linspace(0, np.pi, 180, endpoint=False)
    centred = outline - outline.mean(axis=0)
    axes = np.linalg.svd(centred, full_matrices=False)[2]
    fans = [np.outer(np.cos(turns), axes[i]) + np.outer(np.sin(turns), axes[i - 1]) for i in range(3)]
    reaches = centred @ np.vstack(fans).T
    return outline[np.union1d(reaches.argmax(axis=0), reaches.argmin(axis=0))]
