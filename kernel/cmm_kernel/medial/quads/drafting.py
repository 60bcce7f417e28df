"""Meshing, and meshing again wherever an element is bad.

A bad place is first given smaller cells. If an element there is still inverted, the midsurface's own triangles are
taken as the cells there, which makes skewed elements but valid ones.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from cmm_kernel.geometry.vectors import Floats, Points
from cmm_kernel.medial.midsurface.surface import Midsurface
from cmm_kernel.medial.quads.charts import Chart
from cmm_kernel.medial.quads.filling import filled
from cmm_kernel.medial.quads.frames import Span
from cmm_kernel.medial.quads.joining import Draft, Piece, in_thirds, joined, lifted
from cmm_kernel.medial.quads.mesh import QuadMesh
from cmm_kernel.medial.quads.outlining import Framing, framed, outlined
from cmm_kernel.medial.quads.patchwork import ROUGH, Patchwork
from cmm_kernel.medial.quads.sizes import Need, usual_size
from cmm_kernel.medial.quads.tidying import tidied
from cmm_kernel.progress import Progress, portion, silent

_REFINEMENTS, _DRAFTS = 2, 7
_TRIES = 3  # to frame a patch, before its knots are left rough
_CARVINGS = 4  # after which all of it is
_FINER = 0.5
_ABOUT = 0.3  # of a cell, round a knot

Made = dict[tuple[Chart, bytes], tuple[Piece, Floats]]  # by its frame: a piece, and the sizes that it was made for


def best_draft(
    surface: Midsurface, size: float | None, graded: bool, layouts: tuple[str, ...], progress: Progress = silent
) -> QuadMesh:
    """Mesh with some of the ways to lay out a patch."""
    progress(0, "flattening the sheets")
    cell = 2 * (usual_size(surface) if size is None else min(float(size), math.sqrt(surface.areas.sum())))
    drafts = list(_drafts(surface, tidied(surface, cell), graded, layouts, progress))
    progress(1, "meshing")
    return min(drafts, key=lambda draft: (draft.mesh.quality.inverted.sum(), draft.bad.sum())).mesh


def _drafts(
    surface: Midsurface, work: Patchwork, graded: bool, layouts: tuple[str, ...], progress: Progress
) -> Iterator[Draft]:
    charts: dict[bytes, Chart] = {}
    made: Made = {}
    needs: list[Need] = []
    outline = outlined(work, graded, charts)
    size, number, tries = outline.sizes.full, 0, 0
    while number < _DRAFTS:
        framing = framed(outline)
        outline, work = framing.outline, outline.work
        pieces = _pieces(
            framing, layouts, number + tries > 0, made, portion(progress, 1 - 0.9 / 2**number, 1 - 0.45 / 2**number)
        )
        if failed := [patch for patch, piece in enumerate(pieces) if piece is None]:
            spans = [span for patch in failed for span in framing.frames[patch].spans]
            if (tries := tries + 1) % _TRIES and (closer := outline.following(spans)):
                outline = closer
            else:
                work = _untied(framing, failed, whole=tries > _TRIES * _CARVINGS)
                outline = outlined(work, graded, charts, size).finer(needs)
            continue
        placed = [(frame.numbers, piece) for frame, piece in zip(framing.frames, pieces, strict=True) if piece]
        rough = in_thirds(work, outline.curves, framing.numbers, len(framing.nodes))
        placed.append((np.arange(len(framing.nodes)), rough))
        yield (draft := joined(surface, framing.nodes, placed, size / 2, len(rough.quads)))
        number += 1
        smooth = np.arange(len(draft.bad)) < len(draft.bad) - len(rough.quads)
        bad = smooth & (draft.bad if number <= _REFINEMENTS else draft.mesh.quality.inverted)
        if not bad.any():
            return
        if number <= _REFINEMENTS:
            needs.append((draft.middles[bad], 2 * _FINER * draft.sides[bad]))
            inverted = bad & draft.mesh.quality.inverted
            outline = (
                outline.following(_spans_of(framing, draft.mesh.nodes[draft.mesh.quads[inverted]])) or outline
            ).finer(needs[-1:])
        else:
            outline = outlined(_carved(work, draft.middles[bad], draft.sides[bad]), graded, charts, size).finer(needs)


def _pieces(
    framing: Framing, layouts: tuple[str, ...], hasty: bool, made: Made, progress: Progress
) -> list[Piece | None]:
    sizes = framing.outline.sizes
    pieces: list[Piece | None] = []
    for patch, frame in zip(framing.outline.patches, framing.frames, strict=True):
        progress(len(pieces) / len(framing.frames), "meshing")
        key = patch.chart, framing.nodes[frame.numbers].tobytes()
        if key not in made or not np.allclose(sizes(made[key][0].middles.points), made[key][1], rtol=0.1):
            made.pop(key, None)
            if filling := filled(patch, frame, sizes, layouts, hasty):
                piece = lifted(patch.chart, frame, filling)
                made[key] = piece, sizes(piece.middles.points)
        pieces.append(made[key][0] if key in made else None)
    return pieces


def _spans_of(framing: Framing, corners: Floats) -> list[Span]:
    """Return the sides of cells that some elements, (k, 4, 3), have on the curves."""
    if not len(corners):
        return []
    touched = KDTree(corners.reshape(-1, 3)).query(framing.nodes)[0] == 0
    return [
        frame.spans[row]
        for frame in framing.frames
        for row in np.flatnonzero(touched[frame.numbers[frame.sides[:, 1]]])
    ]


def _untied(framing: Framing, failed: list[int], whole: bool) -> Patchwork:
    """Leave rough the knots of some patches that could not be framed; and all of any that has none."""
    work, places = framing.outline.work, [np.zeros((0, 3))]
    for patch in failed:
        frame = framing.frames[patch]
        if not whole and len(knots := frame.knots()):
            places.append(framing.nodes[frame.numbers[frame.sides[knots].ravel()]])
        else:
            work = work.roughened(work.patches == patch)
    spots = np.vstack(places)
    return _carved(work, spots, np.full(len(spots), _ABOUT * work.cell)) if len(spots) else work


def _carved(work: Patchwork, places: Points, reaches: Floats) -> Patchwork:
    """Leave the triangles about some places rough."""
    work = work.shortened(places)
    smooth = np.flatnonzero(work.patches != ROUGH)
    tree = KDTree(work.vertices[work.triangles[smooth]].mean(axis=1))
    near = np.concatenate([tree.query(places)[1], *tree.query_ball_point(places, reaches)]).astype(int)
    return work.roughened(np.isin(np.arange(len(work.patches)), smooth[near]))
