"""The orientation of a feature of mixed or freeform faces: each of its surfaces has a zone of its own."""

from dataclasses import replace

import numpy as np

from cmm_kernel.fitting.association import associate
from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.gauging.datums import DatumFrame
from cmm_kernel.gauging.holding import held_groups
from cmm_kernel.gauging.measurement import Sample
from cmm_kernel.gauging.plots import surface_plot
from cmm_kernel.part.annotations import Tolerance
from cmm_kernel.part.faces import face_name

_FEWEST = 6  # points on a surface, so that its zone cannot just move to meet them
_LEAST_SPAN = 0.25  # of a face's length along a datum


def judge_contour(blank: Characteristic, tolerance: Tolerance, sample: Sample, frame: DatumFrame) -> Characteristic:
    free, back = frame.freedoms.with_all_shifts(), frame.motion.inverse()
    fits = [associate([wall.moved(back)], free, "minimum_zone").residuals for wall in sample.walls]
    widths = np.array([np.ptp(residuals, axis=1) for residuals in fits])
    deviations = np.concatenate([residuals[0] for residuals in fits])
    walls = np.split(np.arange(len(deviations)), np.cumsum([len(rows) for rows in sample.groups])[:-1])
    judged = replace(
        blank,
        method=f"smallest zone that follows the worst of {len(fits)} surfaces",
        frame=frame.description,
        notes=(*sample.notes, *frame.notes),
        plot=surface_plot(sample, deviations),
        held=held_groups(sample, "faces", [(rows, deviations[rows]) for rows in walls]),
    )
    out = sample.rows[2 * np.abs(deviations) > tolerance.width]
    judged = judged.valued(widths.max(axis=0)).decided(out, sample.doubt or frame.doubt or _unseen(sample, frame))
    flat = [width for width, wall in zip(widths[:, 0], sample.walls, strict=True) if wall.surface.kind == "plane"]
    if max(flat, default=0.0) > tolerance.width:
        return judged
    return judged.bounding("a curved surface is held in whole, and not line by line")


def _unseen(sample: Sample, frame: DatumFrame) -> str | None:
    """Say which surface has too few points, or too near together, to show that it leans."""
    if len(frame.freedoms.turns) == 3:
        return "its datums fix no direction"
    way = frame.datums[0][1].normals[0]
    for face in np.unique(sample.faces).tolist():
        pieces = sample.shape.same_surface(face)
        points = sample.nominal[np.isin(sample.faces, pieces)]
        whole = np.ptp(np.vstack([sample.shape.faces[piece].outline for piece in pieces]) @ way)
        if len(points) < _FEWEST or np.ptp(points @ way) < _LEAST_SPAN * whole - sample.spot:
            return f'the points on {face_name(face)} of "{sample.item.name}" do not show how it leans'
    return None
