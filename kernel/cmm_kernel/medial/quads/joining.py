"""Putting the patches' meshes back on the surface, as one, and saying what is wrong with it."""

from dataclasses import dataclass

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices, Mask, Points, length, unit
from cmm_kernel.medial.midsurface.surface import Midsurface
from cmm_kernel.medial.quads.cells import about_centres
from cmm_kernel.medial.quads.charts import Chart, Spots
from cmm_kernel.medial.quads.curves import Curve
from cmm_kernel.medial.quads.filling import Filling
from cmm_kernel.medial.quads.frames import Frame
from cmm_kernel.medial.quads.mesh import QuadMesh
from cmm_kernel.medial.quads.patchwork import ROUGH, Patchwork
from cmm_kernel.medial.quads.plane import Edges, keys_of, sides_of
from cmm_kernel.medial.quads.quality import quality_of

_STRAY_WALL, _STRAY_SIDE = 0.5, 0.08  # an element may leave the surface by these shares of its thickness, or its side
_LOST_AREA = 0.03


@dataclass(frozen=True, eq=False)
class Piece:
    """A patch's mesh, back on the surface."""

    inner: Points
    quads: Indices  # of the frame's nodes, and then the inner ones
    middles: Spots


@dataclass(frozen=True, eq=False)
class Draft:
    mesh: QuadMesh
    middles: Points  # the surface's point under each element
    sides: Floats  # each element's longest
    bad: Mask  # inverted, or cutting across a bend


def lifted(chart: Chart, frame: Frame, filling: Filling) -> Piece:
    inner = chart.lift(filling.nodes[len(frame.places) :]).points
    return Piece(inner, filling.quads, chart.lift(filling.nodes[filling.quads].mean(axis=1)))


def joined(surface: Midsurface, nodes: Points, pieces: list[tuple[Indices, Piece]], size: float, rough: int) -> Draft:
    """Join pieces, each with the numbers of its frame's `nodes`. The last `rough` elements are in tangles."""
    blocks, count = [], len(nodes)
    for numbers, piece in pieces:
        blocks.append(np.append(numbers, count + np.arange(len(piece.inner)))[piece.quads])
        count += len(piece.inner)
    middles = np.vstack([piece.middles.points for _, piece in pieces])
    normals = np.vstack([piece.middles.normals for _, piece in pieces])
    origins = np.concatenate([piece.middles.origins for _, piece in pieces])
    kept, quads = np.unique(np.vstack(blocks), return_inverse=True)
    nodes = np.vstack([nodes, *(piece.inner for _, piece in pieces)])[kept]
    tangled = np.arange(len(quads)) >= len(quads) - rough
    warnings = [f"Skewed elements where the midsurface is tangled: {_which(tangled, middles)}."] if rough else []
    return _checked(surface, nodes, quads, middles, normals, origins, size, warnings)


def in_thirds(work: Patchwork, curves: list[Curve], numbers: list[Indices], count: int) -> Piece:
    """Cut each rough triangle into three elements, which cannot turn over. The curves' `count` nodes are its frame."""
    triangles, origins = work.triangles[work.patches == ROUGH], work.origins[work.patches == ROUGH].repeat(3)
    edges, first_middle = Edges.of(sides_of(triangles)), len(work.vertices)
    first_centre = first_middle + len(edges.ends)
    nodes = np.vstack([work.vertices, work.vertices[edges.ends].mean(axis=1), work.vertices[triangles].mean(axis=1)])
    names, keys = count + np.arange(len(nodes)), keys_of(edges.ends)
    for curve, own in zip(curves, numbers, strict=True):
        names[curve.numbers[[0, -1]]] = own[[0, -1]]
        if curve.fixed:
            names[first_middle + np.searchsorted(keys, keys_of(curve.numbers[None]))] = own[1]
    quads = about_centres(triangles, first_middle + edges.of_side.reshape(-1, 3), first_centre)
    normals = unit(work.spanned[work.patches == ROUGH]).repeat(3, axis=0)
    return Piece(nodes, names[quads], Spots(nodes[quads].mean(axis=1), normals, np.ones(len(quads)), origins))


def _checked(
    surface: Midsurface,
    nodes: Points,
    quads: Indices,
    middles: Points,
    normals: Points,
    origins: Indices,
    size: float,
    warnings: list[str],
) -> Draft:
    walls = (surface.thickness[surface.triangles].mean(axis=1) if surface.walls is None else surface.walls)[origins]
    corners = nodes[quads]
    quality = quality_of(corners, normals)
    sides = length(corners - np.roll(corners, 1, axis=1)).max(axis=1)
    heights = abs(np.einsum("md,md->m", corners.mean(axis=1) - middles, normals))
    astray = heights > np.maximum(_STRAY_WALL * walls, _STRAY_SIDE * sides)
    if quality.inverted.any():
        warnings.append(f"Inverted elements: {_which(quality.inverted, middles)}. A solver may refuse the mesh.")
    if astray.any():
        warnings.append(f"Elements that cut across a bend and leave the wall: {_which(astray, middles)}.")
    area = length(np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])).sum() / 2
    if abs((share := area / surface.areas.sum()) - 1) > _LOST_AREA:
        warnings.append(f"The elements have {share:.0%} of the midsurface's area. Try a smaller size.")
    if (change := _euler(quads) - _euler(surface.triangles)) != 0:
        warnings.append(f"Slivers of the midsurface were closed up, which changed its Euler number by {change}.")
    mesh = QuadMesh(nodes, quads, walls, surface.sheets[origins], size, quality, tuple(warnings))
    return Draft(mesh, middles, sides, quality.inverted | astray)


def _euler(cells: Indices) -> int:
    return len(np.unique(cells)) - len(Edges.of(sides_of(cells)).ends) + len(cells)


def _which(marked: Mask, middles: Points) -> str:
    first = int(marked.argmax())
    x, y, z = middles[first].tolist()
    return f"{marked.sum()}, of which the first is number {first + 1}, at ({x:.2f}, {y:.2f}, {z:.2f})"
