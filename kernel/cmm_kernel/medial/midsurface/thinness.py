"""Whether shells can stand for a part, and where they cannot."""

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.medial.midsurface.collapsing import LINK
from cmm_kernel.medial.midsurface.grid import Grid
from cmm_kernel.medial.midsurface.marks import Marks
from cmm_kernel.medial.midsurface.omissions import place
from cmm_kernel.medial.midsurface.pairing import breadths
from cmm_kernel.medial.midsurface.rays import Facets
from cmm_kernel.medial.midsurface.sides import Wall
from cmm_kernel.medial.midsurface.surface import Midsurface

_LEAST_SIDES, _FEW_SIDES = 0.4, 0.52  # of the part's surface. A square bar has half in its sides, and half in its rims.
_BAR = 0.68  # of a disc twice as wide as the wall is thick. A square bar fills 0.61.
_SLENDER, _STUBBY = 4.0, 8.0  # the side of a square as large as all the walls, over their thickness
_LUMP = 1.0  # walls, from the nearest wall's middle; a joint's material is nearer
_SOME, _MOST = 0.01, 0.35  # of the volume, in lumps
_MISFIT, _UNFIT = 0.1, 0.4  # between the shells' volume and the part's
_SAMPLES = 20_000
_INSTEAD = "Mesh it with solid elements."


def check_thin(facets: Facets, walls: list[Wall]) -> list[str]:
    """Raise `InputError` if the part is not thin-walled; else return any warning."""
    area = sum(wall.area for wall in walls)
    share = 2 * area / facets.areas.sum()
    sides = f"only {share:.0%} of its surface is the side of a wall"
    if share < _LEAST_SIDES or (share < _FEW_SIDES and max(breadths(walls, 0)) < _BAR):
        raise InputError(f"the part is not thin-walled: {sides}. {_INSTEAD}")
    thickness = sum(wall.area * wall.thickness for wall in walls) / area
    figures = f"walls of {thickness:.3g} mm on average, with only {area:.4g} mm² in all"
    if np.sqrt(area) < _SLENDER * thickness:
        raise InputError(f"the part is not thin-walled: it has {figures}. {_INSTEAD}")
    if share < _FEW_SIDES:
        return [f"the part is barely thin-walled: {sides}, so shells are a rough model of it."]
    return [f"the part has {figures}, so shells are a rough model of it."] * bool(np.sqrt(area) < _STUBBY * thickness)


def check_lumps(grid: Grid, marks: Marks, doubtful: bool) -> list[str]:
    """Raise `InputError` if much of the material is in no wall, or less in a `doubtful` part; else warn of any."""
    points, anchors = grid.points[:: 1 + len(grid.places) // _SAMPLES], marks[marks.roles >= LINK]
    gaps, rows = anchors.tree.query(points, k=1)
    depths = gaps / anchors.thickness[rows]
    share = float(np.mean(depths > _LUMP))
    lumps = f"{share:.0%} of the material is in thick lumps or bars, as at {place(points[depths.argmax()])}"
    if share > (_MOST / 2 if doubtful else _MOST):
        raise InputError(f"the part is not thin-walled: {lumps}. {_INSTEAD}")
    return [f"{lumps}. Shells do not stand for it."] * (share > _SOME)


def check_volume(surface: Midsurface, facets: Facets) -> list[str]:
    """Raise `InputError` if the shells hold far more or less than the part does; else warn of any misfit."""
    assert surface.walls is not None
    ratio = float(surface.areas @ surface.walls) / facets.volume
    if abs(ratio - 1) > _UNFIT:
        raise InputError(f"the part is not thin-walled: shells would hold {ratio:.0%} of its volume. {_INSTEAD}")
    return [f"the shells hold {ratio:.0%} of the part's volume."] * (abs(ratio - 1) > _MISFIT)
