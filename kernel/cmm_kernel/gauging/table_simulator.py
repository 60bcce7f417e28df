"""A primary datum that lies on the machine's table, which is then its simulator."""

import numpy as np

from cmm_kernel.errors import listing
from cmm_kernel.fitting.association import Wall, associate
from cmm_kernel.gauging.characteristic import CannotJudge
from cmm_kernel.gauging.measurement import Measurement
from cmm_kernel.gauging.simulators import Simulator
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.motions import Motions
from cmm_kernel.geometry.surfaces import Surface
from cmm_kernel.geometry.tolerances import DRAWN_PLACE
from cmm_kernel.geometry.vectors import Indices
from cmm_kernel.part.annotations import DatumReference
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.model import Part

_LEAST_SPREAD = 1.0  # mm that the table's points must span each way
_ROUGH = 0.02  # mm of scatter, which no clean table has


def lies_on_table(part: Part, reference: DatumReference, measurement: Measurement) -> bool:
    """Tell whether the table was touched for this datum."""
    return any(face in measurement.table for face in _faces(part, reference))


def table_rows(measurement: Measurement) -> Indices:
    return np.concatenate([np.zeros(0, np.int64), *measurement.table.values()])


def table_wall(measurement: Measurement, rows: Indices) -> Wall:
    plane = Surface("plane", measurement.nominal[rows[0]], measurement.normals[rows[0]])
    return Wall(plane, measurement.points[:, rows])


class TableSimulator(Simulator):
    """The table's own plane. The part has come to rest on it by itself, so no constraint is fitted."""

    method = "the table on which it lies"

    def __init__(self, part: Part, reference: DatumReference, measurement: Measurement, free: Freedoms) -> None:
        rows, own = table_rows(measurement), _faces(part, reference)
        points, up = measurement.nominal[rows], measurement.normals[rows[0]]
        if len(free) < 6:
            raise CannotJudge("it lies on the table, which can stand only for a primary datum")
        if own - (lying := _lying(part, measurement)):
            raise CannotJudge("only a part of it lies on the table")
        if len(rows) < 3 or np.linalg.svd(points - points.mean(axis=0))[1][1] < _LEAST_SPREAD:
            raise CannotJudge("the points on the table do not fix a plane")
        super().__init__(free, free.keeping_plane(points[0], up), points, measurement.normals[rows])
        self._wall = table_wall(measurement, rows)
        self.notes = [f"datum {reference} was taken from the table"]
        if others := sorted(lying - own):
            self.notes += [f"the part may rest on {listing(map(face_name, others))}, and not on datum {reference}"]
        self.doubt = next((measurement.far[row] for row in rows.tolist() if row in measurement.far), None)
        first = Wall(self._wall.surface, self._wall.points[:1])
        scatter = np.ptp(associate([first], self.fixes, "least_squares").residuals)
        tightest = min((entry.width for entry in part.tolerances if reference in entry.datums), default=0.0)
        if scatter > _ROUGH:
            self.notes += [words := f"the readings on the table scatter by {scatter:.4f} mm, as on a chip"]
            self.doubt = self.doubt or (words if scatter > tightest / 2 else None)

    def _correction(self, motion: Motions) -> Motions:
        return associate([self._wall.moved(motion.inverse())], self.fixes, "least_squares").motion


def _faces(part: Part, reference: DatumReference) -> set[int]:
    return {face for letter in reference.letters for face in part.features[part.datums[letter]].faces}


def _lying(part: Part, measurement: Measurement) -> set[int]:
    """Return the flat faces that lie on the table."""
    if (base := part.shape.faces[next(iter(measurement.table))].surface) is None:
        return set()
    return {
        index
        for index, face in part.shape.faces.items()
        if face.surface and face.surface.kind == "plane" and face.surface.direction @ base.direction > 0.999
        if np.abs(base.distance(face.outline)).max() <= DRAWN_PLACE
    }
