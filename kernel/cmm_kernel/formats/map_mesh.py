"""A result's deviations as a coloured PLY file, for the workbench and for viewers such as MeshLab and CloudCompare."""

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.formats.colour_scale import Scale, levels
from cmm_kernel.formats.wording import Units
from cmm_kernel.geometry.vectors import Floats, Indices, Points, length, unit
from cmm_kernel.part.model import Part
from cmm_kernel.verification.lot import Lot
from cmm_kernel.verification.scans.deviation_map import DeviationMap
from cmm_kernel.verification.walls.maps import WallMap

ONE_RUN = "a .ply map is of one run, so verify that run on its own."

_CORNERS = 6
_RADIUS = 1.15  # of the spacing: tiles then overlap a little, and leave no gaps
_LIFT = 5e-4  # of the part's size: clear of a viewer's own mesh of the part
_VERTEX = np.dtype([("place", "<f4", 3), ("colour", "u1", 3), ("value", "<f4")])
_FACE = np.dtype([("count", "u1"), ("corners", "<i4", _CORNERS)])
_HEADER = """\
ply
format binary_little_endian 1.0
comment cmm-map version 1, in mm
element vertex {}
property float x
property float y
property float z
property uchar red
property uchar green
property uchar blue
property float scalar_{}
element face {}
property list uchar int vertex_indices
end_header
"""


def map_ply(lot: Lot, units: str = "mm") -> bytes:
    """Return a hexagon for each patch of a scan, or else the measured points. It is in mm, whatever the `units`."""
    if len(lot.runs) > 1:
        raise InputError(ONE_RUN)
    (result,) = lot.runs
    if (scan := result.scan) is None:
        kept = [point for point in result.points if not point.discarded]
        places, deviations = np.reshape([p.point for p in kept], (-1, 1, 3)), np.array([p.deviation for p in kept])
    else:
        places, deviations = tiles(result.model, scan, np.abs(scan.deviations)), scan.deviations
    bands = Scale.of(deviations, scan.noise if scan else 0, Units()).bands(deviations)
    return coloured_ply(places, deviations, bands, "deviation")


def coloured_ply(places: Floats, values: Floats, bands: Indices, name: str) -> bytes:
    """`places` are `tiles`, or single points, (m, 1, 3). `name` says what the values are."""
    vertices, faces = np.zeros(places.shape[:2], _VERTEX), np.zeros(len(places) if places.shape[1] > 1 else 0, _FACE)
    vertices["place"], vertices["value"] = places, values[:, None]
    vertices["colour"] = levels()[bands][:, None]
    faces["count"], faces["corners"] = _CORNERS, np.arange(_CORNERS * len(faces)).reshape(-1, _CORNERS)
    return _HEADER.format(vertices.size, name, len(faces)).encode() + vertices.tobytes() + faces.tobytes()


def tiles(part: Part | None, scan: DeviationMap | WallMap, weights: Floats) -> Floats:
    """Return each patch's corners, (m, 6, 3). Brought back to the part, they follow its curves and end at its edges."""
    if not len(normals := scan.normals):
        return np.zeros((0, _CORNERS, 3))
    flat = hexagons(scan.places, normals, scan.spacing)
    if part is None:
        return flat
    corners = part.footpoints(flat.reshape(-1, 3)).point.reshape(flat.shape)
    # A tile on a convex face would cut under it. Where tiles overlap, that of the greater weight lies on top.
    sag = np.einsum("ij,ij->i", scan.places - corners.mean(axis=1), normals).clip(0)
    rank = np.argsort(np.argsort(weights)) / len(normals)
    lift = 1.5 * sag + _LIFT * length(np.ptp(part.shape.bounds, axis=0)) * (1 + rank)
    return np.asarray(corners + (lift[:, None] * normals)[:, None])


def hexagons(places: Points, normals: Points, spacing: float) -> Floats:
    """Return the corners of a flat tile at each place, (m, 6, 3), anticlockwise from outside."""
    across = unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
    turns = np.linspace(0, 2 * np.pi, _CORNERS, endpoint=False)[:, None]
    rim = np.cos(turns) * across[:, None] + np.sin(turns) * np.cross(normals, across)[:, None]
    return np.asarray(places[:, None] + _RADIUS * spacing * rim)
