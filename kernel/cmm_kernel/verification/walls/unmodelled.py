"""The walls of a scan that has no model."""

from dataclasses import replace

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.vectors import Points
from cmm_kernel.medial.cloud_walls import cloud_walls
from cmm_kernel.medial.clouds import oriented
from cmm_kernel.medial.patches import patches_of
from cmm_kernel.progress import Progress
from cmm_kernel.verification.walls.maps import NO_FACE, Thickness, place_words

_FEWEST, _MOST_PATCHES = 1000, 40_000
_THINNEST, _NARROWEST = 2, 4  # spacings, of a wall and of a thin spot


def unmodelled_walls(points: Points, progress: Progress) -> Thickness:
    """Return the map in the scan's own frame. Its warnings say what the points cannot show."""
    if len(points) < _FEWEST:
        raise InputError(f"walls need a scan of {_FEWEST} points or more, and there are {len(points)}.")
    progress(0.0, "Averaging the noise")
    patches = patches_of(points, _MOST_PATCHES)
    progress(0.4, "Finding the material's side")
    patches, doubts = oriented(points, patches)
    progress(0.7, "Measuring the walls")
    widths, joints = cloud_walls(patches)
    # Where a patch takes in both sides of a wall, its figure means nothing.
    if len(blurred := patches.points[widths < patches.spacing]):
        doubts += (f"At {place_words(blurred[len(blurred) // 2])} a wall is too thin to measure, and is left out.",)
    rows = np.flatnonzero(widths >= patches.spacing)
    values, plain = widths[rows], ~joints[rows]
    ends = (int(values.argmin()), int(np.where(plain, values, 0).argmax())) if plain.any() else ()
    limits = (
        f"With no model, a wall under {_THINNEST * patches.spacing:.2g} mm or a spot under "
        f"{_NARROWEST * patches.spacing:.2g} mm wide may be missed, and so is any whose far side was not scanned."
    )
    found = Thickness(
        patches.spacing,
        patches.points[rows],
        patches.normals[rows],
        np.full(len(rows), NO_FACE),
        values,
        ends,
        None,
        None,
    )
    return replace(found, warnings=(*doubts, limits), surface=(patches.points, patches.normals))
