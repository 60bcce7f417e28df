"""Noting where a zone lay, from the figures by which its value was found."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from cmm_kernel.gauging.held import HeldCore, HeldSurface
from cmm_kernel.gauging.measurement import Sample
from cmm_kernel.geometry.motions import FIRST, Motions
from cmm_kernel.geometry.vectors import Floats, Indices, Points, Vector, length
from cmm_kernel.part.features import FLAT, Feature
from cmm_kernel.part.traces import sides_of


def held_surface(sample: Sample, offsets: Floats) -> tuple[HeldSurface, ...]:
    """`offsets` are those of all the sample's points from the middle of one zone."""
    return held_groups(sample, "faces", [(np.arange(len(sample.rows)), offsets)])


def held_groups(
    sample: Sample,
    form: Literal["faces", "circle", "line"],
    groups: Sequence[tuple[Indices, Floats]],
    axis: tuple[Vector, Vector] | None = None,
) -> tuple[HeldSurface, ...]:
    """Each group has a zone of its own, and is some of the sample's rows with their offsets from its middle."""
    heights = sample.deviations(Motions(), FIRST)[0]
    places, found = sample.points[0] - heights[:, None] * sample.normals, []
    for rows, offsets in groups:
        faces = {piece for face in set(sample.faces[rows].tolist()) for piece in sample.shape.same_surface(face)}
        own = tuple(face for face in sample.item.faces if face in faces or len(groups) == 1)
        found.append(HeldSurface(form, own, places[rows], sample.normals[rows], heights[rows], offsets, axis))
    return tuple(found)


def held_core(item: Feature, directions: Floats, points: Points, offsets: Floats) -> HeldCore:
    """`points` are those of the made axis, plane or centre, and `offsets`, (n, d), theirs from the zone's middle."""
    places = item.middles(points)
    if item.kind in FLAT:
        spans = np.array(sides_of(item.leaves[0]))
    else:
        spans = np.zeros((0, 3)) if item.direction is None else item.direction[None]
    breadth = 0.0 if item.kind in FLAT else item.size or 2 * length(item.outline - item.middles(item.outline)).max()
    return HeldCore(directions, spans, places, (points - places) @ directions.T, offsets, float(breadth))
