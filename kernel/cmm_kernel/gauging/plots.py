"""The deviations behind a value, laid out for a report to draw."""

import numpy as np

from cmm_kernel.gauging.characteristic import Plot, triple
from cmm_kernel.gauging.lines import circles
from cmm_kernel.gauging.measurement import Sample
from cmm_kernel.gauging.zones import Zone
from cmm_kernel.geometry.motions import FIRST, Motions
from cmm_kernel.geometry.vectors import Floats, Indices, Vector, across, basis
from cmm_kernel.part.features import FLAT, Feature
from cmm_kernel.part.traces import sides_of


def surface_plot(sample: Sample, deviations: Floats, rows: Indices | None = None) -> Plot:
    """Plot a deviation, out of the material, for each of the sample's points, or for those at `rows`."""
    item, rows = sample.item, np.arange(len(sample.rows)) if rows is None else rows
    if item.kind in ("cylinder", "cone") and item.direction is not None:
        everywhere = np.zeros(len(sample.rows))
        everywhere[rows] = deviations
        rings = [ring for ring in circles(sample, item.centre, item.direction) if np.isin(ring, rows).all()]
        rest = np.setdiff1d(rows, np.concatenate([rows[:0], *rings]))
        return round_plot(sample, everywhere, rings + [rest] * bool(len(rest)), item.centre, item.direction)
    offsets = sample.nominal[rows] - item.centre
    if item.kind in FLAT:
        axes = np.array(sides_of(item.leaves[0]))
    else:
        axes = np.eye(3)[np.sort(np.argsort(-np.ptp(offsets, axis=0))[:2])]
    return Plot("map", (np.column_stack([offsets @ axes.T, deviations]),), tuple(map(triple, axes)))


def round_plot(sample: Sample, deviations: Floats, rings: list[Indices], point: Vector, direction: Vector) -> Plot:
    """Plot the circles about an axis. More material draws outwards, unless that is towards the axis."""
    (x, y), offsets = basis(direction), across(sample.nominal - point, direction)
    inwards = np.sum(sample.normals * offsets, axis=1) < -1e-6
    table = np.column_stack([np.arctan2(offsets @ y, offsets @ x), np.where(inwards, -deviations, deviations)])
    return Plot("round", tuple(table[rows[np.argsort(table[rows, 0])]] for rows in rings), (triple(x), triple(y)))


def zone_plot(item: Feature, zone: Zone, back: Motions) -> Plot:
    """Plot the derived points of a feature across their zone."""
    offsets, axes = back.place(zone.points[FIRST])[0] - zone.centre, zone.directions
    if item.kind in FLAT:
        sides = np.array(sides_of(item.leaves[0]))
        return Plot("map", (offsets @ np.vstack([sides, axes]).T,), tuple(map(triple, sides)))
    if len(axes) == 3 and offsets.any():
        # A centre is drawn in a plane that holds its whole offset.
        flat = np.array([*offsets[0, :2], 0.0])
        axes = np.array([flat / np.linalg.norm(flat) if flat.any() else axes[0], axes[2]])
    elif len(axes) == 1:
        axes = np.array([axes[0], basis(axes[0])[0] if item.direction is None else np.cross(item.direction, axes[0])])
    if item.direction is not None:
        offsets = offsets[np.argsort(offsets @ item.direction)]
    return Plot("target", (offsets @ axes[:2].T,), tuple(map(triple, axes[:2])), slab=len(zone.directions) == 1)
