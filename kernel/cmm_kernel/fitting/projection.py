"""The nearest point of a convex set, for many small problems at once: Goldfarb and Idnani's dual method.

The set is bounded by planes and by cones. A cone is replaced by its tangent planes, wherever the answer breaks it.
"""

import numpy as np

from cmm_kernel.geometry.vectors import Floats
from cmm_kernel.halfspace.compiling import kernel

_MOST_CUTS = 400
_DEPENDENT = 1e-22  # the squared sine of the angle at which a plane adds nothing to those in use


def nearest(
    targets: Floats, levers: Floats, bounds: Floats, offsets: Floats | None = None, slopes: Floats | None = None
) -> Floats:
    """Return, for each of `targets`, (t, k), the nearest z with `levers` @ z ≤ `bounds`; NaN where there is none.

    `levers` is (m, k) and `bounds` (t, m), both of order one. The first r rows also have the length of `offsets` +
    `slopes` @ z on their left side, with `offsets` (t, r, d) and `slopes` (r, d, k).
    """
    if offsets is None or slopes is None:
        offsets, slopes = np.zeros((len(targets), 0, 1)), np.zeros((0, 1, targets.shape[1]))
    found, *given = (np.array(array, np.float64, order="C") for array in (targets, levers, bounds, offsets, slopes))
    _project(found, *given)
    return found


@kernel
def _project(found: Floats, levers: Floats, bounds: Floats, offsets: Floats, slopes: Floats) -> None:
    size = found.shape[1]
    # The planes in use, with the one being added after them; their multipliers; and their QR factors.
    planes, weights = np.zeros((size + 1, size)), np.zeros(size + 1)
    q, r, shares = np.zeros((size + 1, size)), np.zeros((size + 1, size + 1)), np.zeros(size + 1)
    for trial in range(len(found)):
        z, used, tolerance = found[trial], 0, 1e-12
        for i in range(size):
            tolerance = max(tolerance, 2e-16 * abs(z[i]))
        for _ in range(_MOST_CUTS):
            breach = _worst_breach(z, levers, bounds[trial], offsets[trial], slopes, planes[used])
            if not breach > tolerance:
                break
            weights[used] = 0.0
            while used >= 0:
                square = _orthogonalise(planes, used, q, r)
                step, leaving = breach / square if square > _DEPENDENT and used < size else np.inf, -1
                for j in range(used - 1, -1, -1):
                    shares[j] = r[j, used]
                    for i in range(j + 1, used):
                        shares[j] -= r[j, i] * shares[i]
                    shares[j] /= r[j, j]
                    if shares[j] > 1e-13 and weights[j] < step * shares[j]:
                        step, leaving = weights[j] / shares[j], j
                if step == np.inf:
                    used = -1
                    break
                for j in range(used):
                    weights[j] = max(weights[j] - step * shares[j], 0.0)
                weights[used] += step
                if square > _DEPENDENT and used < size:
                    breach -= step * square
                    for i in range(size):
                        z[i] -= step * r[used, used] * q[used, i]
                if leaving < 0:
                    used += 1
                    break
                for j in range(leaving, used):
                    weights[j] = weights[j + 1]
                    for i in range(size):
                        planes[j, i] = planes[j + 1, i]
                used -= 1
                for j in range(leaving, used):
                    _orthogonalise(planes, j, q, r)
            if used < 0:
                for i in range(size):
                    z[i] = np.nan
                break


@kernel
def _worst_breach(z: Floats, levers: Floats, bounds: Floats, offsets: Floats, slopes: Floats, plane: Floats) -> float:
    """Return by how much `z` breaks the row that it breaks most, and put that row's gradient in `plane`."""
    worst, chosen, chosen_length = -np.inf, 0, 0.0
    for row in range(len(levers)):
        breach, square = -bounds[row], 0.0
        for i in range(len(z)):
            breach += levers[row, i] * z[i]
        if row < len(offsets):
            for axis in range(offsets.shape[1]):
                offset = offsets[row, axis]
                for i in range(len(z)):
                    offset += slopes[row, axis, i] * z[i]
                square += offset * offset
        if breach + np.sqrt(square) > worst:
            worst, chosen, chosen_length = breach + np.sqrt(square), row, np.sqrt(square)
    for i in range(len(z)):
        plane[i] = levers[chosen, i]
    for axis in range(offsets.shape[1] if chosen_length > 0 else 0):
        offset = offsets[chosen, axis]
        for i in range(len(z)):
            offset += slopes[chosen, axis, i] * z[i]
        for i in range(len(z)):
            plane[i] += offset / chosen_length * slopes[chosen, axis, i]
    return worst


@kernel
def _orthogonalise(planes: Floats, row: int, q: Floats, r: Floats) -> float:
    """Extend the QR factors by one plane, and return the squared length of what is new in it."""
    size = planes.shape[1]
    for i in range(size):
        q[row, i] = planes[row, i]
    for j in range(row):
        r[j, row] = 0.0
    for _ in range(2):  # once more, to take out what rounding left
        for j in range(row):
            along = 0.0
            for i in range(size):
                along += q[j, i] * q[row, i]
            r[j, row] += along
            for i in range(size):
                q[row, i] -= along * q[j, i]
    square = 0.0
    for i in range(size):
        square += q[row, i] * q[row, i]
    r[row, row] = np.sqrt(square)
    for i in range(size):
        q[row, i] /= max(r[row, row], 1e-300)
    return square
