"""Finding the lines and circles among a feature's points."""

from collections.abc import Sequence

import numpy as np

from cmm_kernel.errors import listing
from cmm_kernel.gauging.measurement import Sample, alike
from cmm_kernel.geometry.vectors import Indices, Vector, across, length, unit
from cmm_kernel.part.faces import face_name

FEWEST_IN_A_LINE = 4  # three points of a scatter may fall in one by chance


def cut_lines(sample: Sample, normals: Sequence[Vector]) -> list[tuple[Vector, Indices]]:
    """Return the points in each plane that cuts the feature, with that plane's normal."""
    return [
        (normal, rows)
        for normal in normals
        for rows in alike((sample.nominal @ normal)[:, None], sample.spot)
        if len(rows) >= FEWEST_IN_A_LINE
        if length(across(sample.normals[rows], normal)).max() > 0.1  # else the plane lies along a face
    ]


def generators(sample: Sample) -> list[Indices]:
    """Return the points on each straight line of a cylinder or a cone."""
    radial = sample.nominal - sample.item.middles(sample.nominal)
    groups = alike(unit(radial) * length(radial).mean(), sample.spot)
    return [rows for rows in groups if len(rows) >= FEWEST_IN_A_LINE]


def circles(sample: Sample, point: Vector, direction: Vector) -> list[Indices]:
    """Return the points on each circle about an axis."""
    offsets = sample.nominal - point
    groups = alike(np.column_stack([offsets @ direction, length(across(offsets, direction))]), sample.spot)
    return [rows for rows in groups if len(rows) >= FEWEST_IN_A_LINE]


def untraced(sample: Sample, rows: Indices) -> str | None:
    """Say which surfaces of a feature of several the lines leave out, if any."""
    traced = set(sample.rows[rows].tolist())
    bare = [
        int(sample.faces[sample.rows == group[0]][0]) for group in sample.groups if traced.isdisjoint(group.tolist())
    ]
    return f'no line was measured on {listing(map(face_name, bare))} of "{sample.item.name}"' if bare else None
