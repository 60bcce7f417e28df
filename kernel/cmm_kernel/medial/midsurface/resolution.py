"""Choosing the grid: along the part's own axes, and fine enough for its walls and its topology."""

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_VERTEX, TopAbs_WIRE
from OCP.TopoDS import TopoDS

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.vectors import Floats, across, basis, unit
from cmm_kernel.medial.midsurface.grid import Grid, grid_of
from cmm_kernel.medial.midsurface.pairing import thickness_below
from cmm_kernel.medial.midsurface.rays import Facets
from cmm_kernel.medial.midsurface.sides import Wall
from cmm_kernel.part.shape import Shape
from cmm_kernel.part.topology import children

MOST_VOXELS = 6_000_000  # in the material
_MOST_LINES = 20_000_000
_PLENTY = 60_000  # voxels, which cost next to nothing
_ACROSS, _FEWEST_ACROSS, _MOST_ACROSS = 3.1, 2.1, 6.1  # voxels through the thinnest wall
_NEGLIGIBLE = 0.01  # of the walls' area, which may be thinner than the grid is made for
_COSTLY, _FEW = 300_000, 0.05  # with more voxels than that, this share of the walls gets the fewest across
_DEAR, _SOME = 500_000, 0.15  # with more than that, this share may get fewer still
_FINER = 0.77
_TRIES = 5


def chosen_grid(shape: Shape, facets: Facets, walls: list[Wall]) -> Grid:
    """Return a grid that has as many pieces as the part, and its Euler number."""
    frame, thinnest, volume = _frame(shape), thickness_below(walls, _NEGLIGIBLE), facets.volume
    extents = np.ptp(facets.corners.reshape(-1, 3) @ frame.T, axis=0)
    finest = max(np.cbrt(volume / MOST_VOXELS), np.sqrt(extents.prod() / extents.min() / _MOST_LINES))
    size = float(np.clip(np.cbrt(volume / _PLENTY), thinnest / _MOST_ACROSS, thinnest / _ACROSS))
    # A few thin lips do not set the cost of a large part. They get fewer voxels across, and at worst are warned of.
    size = max(size, min(np.cbrt(volume / _COSTLY), thinnest / _FEWEST_ACROSS, thickness_below(walls, _FEW) / _ACROSS))
    size = max(size, min(np.cbrt(volume / _DEAR), thickness_below(walls, _SOME) / _MOST_ACROSS))
    if finest > max(size, thinnest / _FEWEST_ACROSS):
        raise InputError(
            f"walls of {thinnest:.3g} mm in a part of {extents.max():.4g} mm need too fine a grid: voxels of "
            f"{thinnest / _FEWEST_ACROSS:.2g} mm, where {finest:.2g} mm is the limit. Cut the part in pieces."
        )
    size = max(size, finest)
    wanted = len(shape.solids), _euler(shape)
    for _ in range(_TRIES):
        grid = grid_of(facets, frame, size)
        if grid.pieces_and_euler() == wanted:
            return grid
        if (size := size * _FINER) < finest:
            break
    raise InputError(
        f"the part needs too fine a grid: voxels of {grid.size:.2g} mm still miss a hole, a gap or a thin web. "
        "Remove its smallest features, and fuse any solids that overlap."
    )


def _euler(shape: Shape) -> int:
    """Return pieces less loops plus voids, which is half of that number for the solids' boundaries."""
    total = 0
    for solid in shape.solids:
        edges = [edge for edge in children(solid, TopAbs_EDGE) if not BRep_Tool.Degenerated_s(TopoDS.Edge_s(edge))]
        total += len(children(solid, TopAbs_VERTEX)) - len(edges)
        total += sum(2 - len(children(face, TopAbs_WIRE)) for face in children(solid, TopAbs_FACE))
    return total // 2


def _frame(shape: Shape) -> Floats:
    """Return right-handed axes along which most planes' normals and most round faces' axes lie."""
    faces = sorted(shape.faces.values(), key=lambda face: -face.area)[:500]
    rows = [(*face.surface.direction, face.area) for face in faces if face.surface]
    table = np.array([*rows, (0, 0, 1, 1e-9)])
    ways, areas = table[:, :3], table[:, 3]
    votes = (np.abs(ways @ ways.T) > 0.9999) @ areas
    z = ways[votes.argmax()]
    votes = votes * (np.abs(ways @ z) < 0.2)
    x = unit(across(ways[votes.argmax()], z)) if votes.any() else basis(z)[0]
    return np.array([x, np.cross(z, x), z])
