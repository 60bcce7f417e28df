"""A datum that rests on targets, or on a contour of any shape."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from cmm_kernel.fitting.association import Criterion, Wall, associate
from cmm_kernel.gauging.characteristic import CannotJudge
from cmm_kernel.gauging.measurement import Measurement, Sample, surface_under
from cmm_kernel.gauging.simulators import Simulator
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.motions import Motions
from cmm_kernel.geometry.vectors import Points, length, unit
from cmm_kernel.part.datum_targets import DatumTarget

_ON_TARGET = 10  # times the spot within which a measurement's points count as aimed at one place
_MOST_ROUNDS = 6


class TargetSimulator(Simulator):
    """Pins at the targets' basic places. Each touches the highest point of its target."""

    def __init__(self, targets: Sequence[DatumTarget], measurement: Measurement, free: Freedoms) -> None:
        self._pads: list[list[Wall]] = []
        rows_used = []
        for count, target in enumerate(targets, 1):
            gaps = length(measurement.nominal[:, None] - target.points)
            gaps[~np.isin(measurement.faces, target.faces)] = np.inf
            within = _ON_TARGET * measurement.spot + 0.1 * target.stated.get("diameter", 0.0)
            if not len(rows := np.flatnonzero(gaps.min(axis=1) <= within)):
                raise CannotJudge(f"its target {count} was not measured")
            if (gaps.min(axis=0) > within).any():
                self.notes = [*self.notes, f"the datum target at {target.stated['at']} was measured only in part"]
            self._pads.append(
                [Wall(surface_under(measurement, row), measurement.points[:, row]) for row in rows[:, None]]
            )
            rows_used += rows.tolist()
        points, normals = _middles(targets)
        self._whole = _lies_flat(targets, free)
        if self._whole:
            points, normals = measurement.nominal[rows_used], measurement.normals[rows_used]
        super().__init__(free, free.keeping(free.pushes(points, normals)), points, normals)
        self.doubt = next((measurement.far[row] for row in rows_used if row in measurement.far), None)
        self.closes = _hems_in(self.fixes, points, normals)
        self.method = f"contact at {len(targets)} target{'s' * (len(targets) > 1)}"

    def _correction(self, motion: Motions) -> Motions:
        criterion: Criterion = "least_squares" if self.closes and not self._whole else _resting(self.closes)
        found, chosen = Motions(), None
        for _ in range(_MOST_ROUNDS):
            pads = [[wall.moved((motion @ found).inverse()) for wall in pad] for pad in self._pads]
            if self._whole:
                return associate(
                    [wall for pad in pads for wall in pad], self.fixes, criterion, resizing=self.closes
                ).motion
            highest = [int(np.argmax([wall.surface.distance(wall.points[0]) for wall in pad])) for pad in pads]
            if highest == chosen:
                break
            chosen, tips = highest, [_tip(pad, pad[row]) for pad, row in zip(pads, highest, strict=True)]
            found @= associate(tips, self.fixes, criterion, resizing=self.closes).motion
        return found


class ContourSimulator(Simulator):
    """The nominal shape of a feature of mixed or freeform faces. It closes on a feature that it surrounds."""

    def __init__(self, samples: Sequence[Sample], free: Freedoms) -> None:
        points, normals = (np.vstack([getattr(own, key) for own in samples]) for key in ("nominal", "normals"))
        super().__init__(free, free.keeping(free.pushes(points, normals)), points, normals)
        self._walls = [wall for sample in samples for wall in sample.walls]
        self.closes = _hems_in(self.fixes, points, normals)
        self.method = "its contour, closing on it" if self.closes else "constrained least squares"
        self.notes = [note for sample in samples for note in sample.notes]
        self.doubt = next((sample.doubt for sample in samples if sample.doubt), None)

    def _correction(self, motion: Motions) -> Motions:
        walls = [wall.moved(motion.inverse()) for wall in self._walls]
        return associate(walls, self.fixes, _resting(self.closes), resizing=self.closes).motion


def _tip(pad: list[Wall], highest: Wall) -> Wall:
    """Return a target's highest point in each trial. On a spline, each trial keeps to the first one's."""
    if any(wall.surface is not highest.surface for wall in pad):
        return highest
    points = np.hstack([wall.points for wall in pad])
    rows = highest.surface.distance(points).argmax(axis=1)
    return Wall(highest.surface, points[np.arange(len(points)), rows][:, None])


def _middles(targets: Sequence[DatumTarget]) -> tuple[Points, Points]:
    points = np.array([target.points.mean(axis=0) for target in targets])
    return points, unit(np.array([target.normals.mean(axis=0) for target in targets]))


def _lies_flat(targets: Sequence[DatumTarget], free: Freedoms) -> bool:
    """Tell whether the part rests along its lines or areas, since they are too few to act as one point each."""
    return any(len(target.points) > 1 for target in targets) and len(targets) < (3 if len(free) == 6 else 2)


def _hems_in(freedoms: Freedoms, points: Points, normals: Points) -> bool:
    """Tell whether contacts hem the part in, as a chuck's jaws do, and so must close on it together."""
    pushes = np.vstack([freedoms.pushes(points, normals), np.ones(len(points))])
    return bool(nnls(pushes, np.eye(len(pushes))[-1])[1] < 1e-3)


def _resting(closes: bool) -> Criterion:
    return "outside" if closes else "outside_least_squares"
