"""The points that a zone of orientation or location must hold: a surface, an axis, a middle plane or a centre."""

from dataclasses import dataclass

import numpy as np

from cmm_kernel.gauging.actual import Actual
from cmm_kernel.gauging.parity import bowed_middles
from cmm_kernel.geometry.vectors import Floats, Indices, Points, unit
from cmm_kernel.part.annotations import Tolerance
from cmm_kernel.part.coverage import arc_covered
from cmm_kernel.part.features import FLAT, Feature
from cmm_kernel.part.model import Part
from cmm_kernel.part.projection import projected_ends

_WHAT = {"cylinder": "axis", "cone": "axis", "width": "middle plane", "sphere": "centre"}


@dataclass(frozen=True, eq=False)
class Derived:
    points: Floats  # (t, n, 3)
    method: str
    doubt: str | None = None
    rows: Indices | None = None  # the feature's points behind its median points, where these need pairs or sections


def derived(actual: Actual, tolerance: Tolerance, part: Part) -> Derived:
    """Return what the standard judges. An axis or a middle plane runs over the feature's whole nominal extent."""
    item, standard = actual.item, part.standard
    if tolerance.tangent:
        return Derived(tangent_plane(actual, standard), "the tangent plane, to the face's edges")
    if item.kind == "plane":
        return Derived(actual.points, "the measured points")
    if tolerance.projected:
        actual.need_length()
        # ISO takes the same envelope's axis for a projected zone, since that is where a fastener would stand.
        axis = middle(
            actual, projected_ends(tolerance, item, part.datum_features, part.shape), "ASME", tolerance.modifier
        )
        return Derived(axis.points, f"{axis.method}, projected {tolerance.projected:g} mm")
    what, fitted = _WHAT[item.kind], actual.fit("least_squares").motion.place(extent_of(item))
    if standard == "ASME" and tolerance.type in ("concentricity", "symmetry"):
        doubt = None if len(actual.pairs) or item.kind == "sphere" else f'"{item.name}" has no opposed points'
        method = f"the median points and least-squares {what}"
        return Derived(np.hstack([median_points(actual), fitted]), method, doubt, actual.pairs.ravel())
    if tolerance.modifier:
        # In both standards the modifier sets a boundary to the surface, which a median line does not answer for.
        return middle(actual, extent_of(item), "ASME", tolerance.modifier)
    if standard == "ISO" and item.kind == "width":
        middles = median_points(actual) if len(actual.pairs) else bowed_middles(actual)
        return Derived(np.hstack([middles, fitted]), "the median surface", rows=actual.pairs.ravel())
    if standard == "ISO" and what == "axis":
        sections, centres = section_centres(actual)
        if not sections:
            return Derived(np.hstack([bowed_middles(actual), fitted]), "the median line")
        centres = actual.fit("least_squares").motion.place(centres)
        return Derived(np.hstack([centres, fitted]), "the median line", rows=np.concatenate(sections))
    return middle(actual, extent_of(item), standard, None)


def middle(actual: Actual, places: Points, standard: str, modifier: str | None) -> Derived:
    """Return where some `places` on the nominal axis, middle plane or centre are on the made feature."""
    what = _WHAT[actual.item.kind]
    if standard == "ISO" or not actual.enclosed:
        return Derived(actual.fit("least_squares").motion.place(places), f"the least-squares {what}")
    if modifier == "LMC":
        return Derived(actual.envelope("inside").motion.place(places), f"the minimum-material envelope's {what}")
    return Derived(actual.envelope("outside").motion.place(places), f"the mating envelope's {what}")


def tangent_plane(actual: Actual, standard: str, places: Points | None = None) -> Floats:
    """Return the rim, or other `places`, of the plane that a face would have as a first datum."""
    fit = actual.fit("outside_least_squares" if standard == "ASME" else "minimum_zone")
    lift = fit.residuals.max(axis=1)[:, None, None] * actual.walls[0].surface.direction
    return fit.motion.place((extent_of(actual.item) if places is None else places) + lift)


def extent_of(item: Feature) -> Points:
    """Return the points that bound the feature's nominal plane, middle plane, axis or centre."""
    if item.kind in FLAT:
        return item.middles(_rim(item.outline))
    return item.centre[None] if item.kind == "sphere" else item.axis_ends


def median_points(actual: Actual) -> Floats:
    """Return the middle of each pair of opposed elements."""
    fit, (first, second) = actual.fit("least_squares"), actual.pairs.T
    outwards = unit(actual.nominal[first] - actual.nominal[second]) * (-1 if actual.item.inner else 1)
    # The probe's aim was off the made feature's middle, so the halves' difference is taken about the fitted one.
    lopsided = (fit.residuals[:, first] - fit.residuals[:, second]) / (2 * np.cos(actual.walls[0].surface.half_angle))
    return fit.motion.place(actual.item.middles(actual.centred[:, first]) + lopsided[..., None] * outwards)


def section_centres(actual: Actual) -> tuple[list[Indices], Floats]:
    """Return the sections that go well round, and their centres, (t, n, 3), about the least-squares axis."""
    whole = [
        rows for rows in actual.sections if len(rows) >= 4 and arc_covered(actual.item, actual.nominal[rows]) > 180
    ]
    centres = [
        actual.section_fit(rows, "least_squares").motion.place(
            actual.item.middles(actual.centred[:, rows]).mean(axis=1)[:, None]
        )
        for rows in whole
    ]
    return whole, np.hstack([actual.points[:, :0], *centres])


def _rim(outline: Points) -> Points:
    """Return the few points of an outline that are farthest out in some direction."""
    turns = np.linspace(0, np.pi, 180, endpoint=False)
    centred = outline - outline.mean(axis=0)
    axes = np.linalg.svd(centred, full_matrices=False)[2]
    fans = [np.outer(np.cos(turns), axes[i]) + np.outer(np.sin(turns), axes[i - 1]) for i in range(3)]
    reaches = centred @ np.vstack(fans).T
    return outline[np.union1d(reaches.argmax(axis=0), reaches.argmin(axis=0))]
