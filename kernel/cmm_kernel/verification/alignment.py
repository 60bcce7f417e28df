"""Laying a run's surface points on the nominal part."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cmm_kernel.errors import InputError, listing
from cmm_kernel.fitting.association import Wall, associate
from cmm_kernel.fitting.solvers import least_squares
from cmm_kernel.gauging.actual import Actuals
from cmm_kernel.gauging.characteristic import CannotJudge
from cmm_kernel.gauging.datums import Frames
from cmm_kernel.gauging.measurement import Measurement, deviations
from cmm_kernel.gauging.table_simulator import table_rows, table_wall
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.motions import Motions
from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.part.model import Part


@dataclass(frozen=True, eq=False)
class MeasuringDatum:
    feature: str
    rows: Indices


def aligned(
    part: Part, measurement: Measurement, method: str, locators: Sequence[MeasuringDatum]
) -> tuple[Floats, str]:
    """Return the points, (1, n, 3), on the nominal part, and in words how they were laid there.

    The method's datums come first, and a best fit takes up whatever they leave free.
    """
    motion, freedoms, words = Motions(), Freedoms.about(part.shape.bounds), []
    if method == "3-2-1":
        locators = locators or _ranked(part, measurement)
        for locator in locators:
            motion, freedoms = _rested(measurement, locator.rows, motion, freedoms)
        words.append(f"3-2-1 on {listing(dict.fromkeys(locator.feature for locator in locators))}")
    elif method == "datums":
        frames = Frames(part, Actuals(measurement))
        for datums in sorted(dict.fromkeys(t.datums for t in part.tolerances if t.datums), key=len, reverse=True):
            with suppress(CannotJudge):
                motion, freedoms = frames.of(datums).motion, frames.of(datums).freedoms
                words.append("datums " + "|".join(map(str, datums)))
                break

    used = np.union1d(np.flatnonzero(measurement.faces >= 0), table_rows(measurement))

    def misfits(amounts: Floats, trials: slice) -> Floats:
        # The second part keeps a turn that the faces hardly mind, as of a shaft, from being taken far.
        placed = (motion @ freedoms.motion(amounts)).inverse().place(measurement.points)
        return np.hstack([deviations(measurement, measurement.faces, placed)[:, used], 1e-3 * amounts])

    best = motion @ freedoms.motion(least_squares(misfits, np.zeros((1, len(freedoms)))))
    return best.inverse().place(measurement.points), ", then ".join(words + ["best fit"] * bool(len(freedoms)))


def _ranked(part: Part, measurement: Measurement) -> list[MeasuringDatum]:
    """Return the features that the spec names as measuring datums, or else its first three datums."""
    ranks = sorted((item.value, item.feature or "") for item in part.attributes if item.name == "measuring_datum")
    names = [name for _, name in ranks] or [part.datums[letter] for letter in sorted(part.datums)][:3]
    found = [
        MeasuringDatum(name, np.flatnonzero(np.isin(measurement.faces, part.features[name].faces))) for name in names
    ]
    if not found or not all(len(datum.rows) for datum in found):
        raise InputError("a 3-2-1 alignment needs points on the measuring datums, or else on the first three datums.")
    return found


def _rested(measurement: Measurement, rows: Indices, motion: Motions, free: Freedoms) -> tuple[Motions, Freedoms]:
    """Return the motion and the freedoms that are left once the part also rests on the points at `rows`."""
    on_table = np.intersect1d(rows, table_rows(measurement))
    rows = np.union1d(rows[measurement.faces[rows] >= 0], on_table)
    faces, points = measurement.faces[rows], motion.inverse().place(measurement.points[:, rows])
    surfaces = {face: measurement.shape.faces[face].surface for face in np.unique(faces[faces >= 0])}
    walls = [Wall(surface, points[:, faces == face]) for face, surface in surfaces.items() if surface]
    walls += [table_wall(measurement, on_table).moved(motion.inverse())] if len(on_table) else []
    if not walls:
        return motion, free
    normals = measurement.normals[rows]
    left, closing = free.keeping(free.pushes(measurement.nominal[rows], normals)), np.ptp(normals, axis=0).max() > 0.5
    return motion @ associate(walls, free.without(left), "least_squares", resizing=bool(closing)).motion, left
