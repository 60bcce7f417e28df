"""A datum that rests on targets."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from cmm_kernel.fitting.association import Criterion, Wall, associate
from cmm_kernel.gauging.characteristic import CannotJudge
from cmm_kernel.gauging.measurement import Measurement
from cmm_kernel.gauging.simulators import Simulator
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.motions import Motions
from cmm_kernel.geometry.vectors import length
from cmm_kernel.part.datum_targets import DatumTarget

_ON_TARGET = 10  # times the spot within which a measurement's points count as aimed at one place
_MOST_ROUNDS = 6


class TargetSimulator(Simulator):
    """Pins at the targets' basic places. Each touches the highest point of its target."""

    def __init__(self, targets: Sequence[DatumTarget], measurement: Measurement, free: Freedoms) -> None:
        self._walls, middles, rows_used = [], [], []
        for count, target in enumerate(targets, 1):
            gaps = length(measurement.nominal[:, None] - target.points)
            gaps[~np.isin(measurement.faces, target.faces)] = np.inf
            within = _ON_TARGET * measurement.spot + 0.1 * target.stated.get("diameter", 0.0)
            if not len(rows := np.flatnonzero(gaps.min(axis=1) <= within)):
                raise CannotJudge(f"its target {count} was not measured")
            if (gaps.min(axis=0) > within).any():
                self.notes = [*self.notes, f"the datum target at {target.stated['at']} was measured only in part"]
            surface = measurement.shape.faces[measurement.faces[rows[0]]].surface
            assert surface is not None
            self._walls.append(Wall(surface, measurement.points[:, rows]))
            middles.append(surface.foot(target.points.mean(axis=0)))
            rows_used += rows.tolist()
        points = np.array(middles)
        normals = np.array([wall.surface.normal(point) for wall, point in zip(self._walls, points, strict=True)])
        super().__init__(free, free.keeping(free.pushes(points, normals)), points, normals)
        self.doubt = next((measurement.far[row] for row in rows_used if row in measurement.far), None)
        # Targets that hem the part in, as a chuck's jaws do, must close on it together.
        pushes = np.vstack([self.fixes.pushes(points, normals), np.ones(len(points))])
        self.closes = bool(nnls(pushes, np.eye(len(pushes))[-1])[1] < 1e-3)
        self.method = f"contact at {len(targets)} target{'s' * (len(targets) > 1)}"

    def _correction(self, motion: Motions) -> Motions:
        found, chosen = Motions(), None
        for _ in range(_MOST_ROUNDS):
            walls = [wall.moved((motion @ found).inverse()) for wall in self._walls]
            highest = np.array([wall.surface.distance(wall.points).argmax(axis=1) for wall in walls])
            if chosen is not None and np.array_equal(highest[:, 0], chosen):
                break
            chosen, trials = highest[:, 0], np.arange(highest.shape[1])
            tips = [Wall(w.surface, w.points[trials, rows][:, None]) for w, rows in zip(walls, highest, strict=True)]
            criterion: Criterion = "least_squares" if self.closes else "outside_least_squares"
            found @= associate(tips, self.fixes, criterion, resizing=self.closes).motion
        return found
