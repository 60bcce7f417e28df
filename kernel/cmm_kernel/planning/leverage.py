"""How far a machine's errors could carry into a verdict, by least squares and to first order. It is quick, and high."""

import numpy as np

from cmm_kernel.gauging.measurement import Measurement
from cmm_kernel.gauging.requirements import Requirement
from cmm_kernel.gauging.table_simulator import lies_on_table, table_rows
from cmm_kernel.gauging.uncertainty import COVERAGE
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.part.annotations import DatumReference
from cmm_kernel.part.features import Feature
from cmm_kernel.part.model import Part

_ON_A_RIM = 40


class Leverage:
    def __init__(self, part: Part, measurement: Measurement, errors: Floats) -> None:
        """Take each point's error on some machines, (t, n)."""
        self._part, self._measurement, self._errors = part, measurement, errors
        self._all = Freedoms.about(part.shape.bounds)
        self._pushes = self._all.pushes(measurement.nominal, measurement.normals)
        self._frames = {tuple[DatumReference, ...](): (np.zeros((len(errors), 6)), self._all)}
        self._fits: dict[tuple[int, ...], tuple[Floats, Floats, Floats]] = {}

    def bound(self, need: Requirement) -> float:
        """Return a width, in mm, that would mostly hold the errors of the features against their datums."""
        fits = [self._fit(item) for item in need.items if len(self._rows(item.faces))]
        if not fits:
            return 0.0
        # With no datum, the first feature is the origin of the others.
        frame = self._frame(need.datums)[0] if need.datums else fits[0][0]
        widths = [2 * np.abs((twists - frame) @ rim).max(axis=1) + own for twists, rim, own in fits]
        return float(np.quantile(np.max(widths, axis=0), COVERAGE))

    def _rows(self, faces: tuple[int, ...]) -> Indices:
        return np.flatnonzero(np.isin(self._measurement.faces, faces))

    def _fit(self, item: Feature) -> tuple[Floats, Floats, Floats]:
        """Return the feature's motion, (t, 6), how a motion moves its rim, and its errors of size and form, (t,)."""
        if item.faces not in self._fits:
            rows = self._rows(item.faces)
            twists, growth = self._rested(rows, self._errors[:, rows], self._all, item)
            rims = [self._pushes[:, rows]]
            for leaf in item.leaves:
                rim = leaf.outline[:: 1 + len(leaf.outline) // _ON_A_RIM]
                rims += [self._all.pushes(rim, leaf.surface.normal(rim))] if leaf.surface else []
            self._fits[item.faces] = twists, np.hstack(rims), 2 * np.abs(growth) + np.ptp(self._errors[:, rows], axis=1)
        return self._fits[item.faces]

    def _frame(self, datums: tuple[DatumReference, ...]) -> tuple[Floats, Freedoms]:
        if datums not in self._frames:
            twists, free = self._frame(datums[:-1])
            features = [self._part.datum_features[letter] for letter in datums[-1].letters]
            rows = self._rows(tuple(face for feature in features for face in feature.faces))
            rows = table_rows(self._measurement) if lies_on_table(self._part, datums[-1], self._measurement) else rows
            left = free.keeping(free.twists @ self._pushes[:, rows]) if len(rows) else free
            gaps = self._errors[:, rows] - twists @ self._pushes[:, rows]
            self._frames[datums] = twists + self._rested(rows, gaps, free.without(left), features[0])[0], left
        return self._frames[datums]

    def _rested(self, rows: Indices, gaps: Floats, free: Freedoms, feature: Feature) -> tuple[Floats, Floats]:
        """Return the motion and the growth that best take up the `gaps` at `rows`."""
        grows = feature.items[0].size is not None
        terms = np.vstack([free.twists @ self._pushes[:, rows], np.full(len(rows), float(grows))])
        amounts = np.linalg.lstsq(terms.T, gaps.T, 1e-7)[0].T
        return amounts[:, :-1] @ free.twists, amounts[:, -1]
