"""Whether points settle a curved shape: a refusal where they do not, and a note where they barely do."""

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.fitting import curved
from cmm_kernel.fitting.coverage import covered, in_two_clumps, widest_gap
from cmm_kernel.fitting.curved import BEND, CURVATURE, TURN_X, TURN_Y
from cmm_kernel.fitting.squares import MODELS, Minimum, apart, sample
from cmm_kernel.geometry.vectors import Floats, Points, length

_THIN = 0.01  # of the next larger spread
_ROUGH = 0.2  # a scatter about the shape, as a share of its size, that hides the shape
_SECTION = np.radians(20)  # the least arc that counts as a section
_WEAK = 15.0  # times the error of a mean; a quarter of a circle magnifies that 11 times in its radius


def curved_notes(shape: str, points: Points, minima: list[Minimum], spread: Floats) -> tuple[str, ...]:
    """Return what a user should know of the first of the least-squares `minima`, or raise `InputError`."""
    best, (kind, free) = minima[0], MODELS[shape]
    count, spare = len(points), len(points) - len(free)
    some = points[sample(points, 256)]
    slopes = curved.linearised(some, best.pose, kind, free)[1]
    norms = length(slopes) + 1e-300
    gram = slopes @ slopes.T / np.outer(norms, norms) + 1e-15 * np.eye(len(free))
    variances = np.abs(np.diag(np.linalg.inv(gram))) / np.maximum(norms, 1e-100) ** 2 * len(some)
    gain = dict(zip(free.tolist(), np.sqrt(variances).tolist(), strict=True))  # on the error of the points' mean
    error = best.rms / np.sqrt(spare) if spare else 0.0

    last = 1 if shape == "circle" else 2
    if spread[last] < _THIN * spread[last - 1]:
        explained = spread[last] > 10 * error * np.sqrt(count) and spare > 1  # the shape accounts for the thickness
        if shape != "circle" and not explained and _is_one_ring(some, spread):
            raise InputError(f"the points lie on one ring, which gives no {shape}. Add another ring, or fit a circle.")
        if abs(best.pose[CURVATURE]) < 3 * error * gain[BEND] and spread[last] < 5 * best.rms:
            flat = "on one line" if shape == "circle" else "in one plane"
            raise InputError(f"the points lie {flat} to within their scatter, so they give no {shape}.")

    if shape != "circle" and spread[1] < _THIN * spread[0] and best.rms > _ROUGH * spread[1]:
        raise InputError(f"the points lie on one line to within their scatter, so they give no {shape}.")

    notes = []
    if best.rms > _ROUGH / 2 * min(best.radius, spread[0]):
        notes.append(f"The points lie far from any {shape}, so the fit says little of them.")
    in_radius = gain[BEND] * best.radius**2
    in_tilt = max(gain.get(TURN_X, 0.0), gain.get(TURN_Y, 0.0)) * spread[0] if shape in ("cylinder", "cone") else 0.0
    if in_radius > _WEAK:
        notes.append(
            f"The points cover little of the {shape}: a scatter of 1 µm in them moves its radius by about "
            f"{_rounded(in_radius / np.sqrt(count))} µm."
        )
    if in_tilt > 2 * _WEAK and in_tilt * best.radius / spread[0] > _WEAK:
        notes.append(
            "The points barely fix the axis: a scatter of 1 µm in them tilts it by about "
            f"{_rounded(in_tilt / spread[0] / np.sqrt(count) * 1e3)} µrad."
        )
    # A rival is as likely as the best if its sum of squares is within a few variances of it.
    bound = best.rms * np.sqrt(1 + 9 / max(spare, 1)) + 1e-9 * spread[0]
    if any(other.rms <= bound and apart(best, other, shape, spread[0]) > 0.01 for other in minima[1:]):
        notes.append(f"Quite another {shape} fits these points about as well. Add points between them.")
    return tuple(notes)


def likeliest_first(shape: str, points: Points, minima: list[Minimum], size: float) -> list[Minimum]:
    """Put first the best fit that does not lie across another.

    Among axes that fit equally well, as three do on the corners of a box, that is the most evenly probed.
    """
    if len(minima) == 1 or shape == "sphere":
        return minima
    minima = sorted(minima, key=lambda fit: any(lies_across(shape, points, fit, other) for other in minima))
    tied = [minimum for minimum in minima if abs(minimum.rms - minima[0].rms) <= 1e-11 * size]
    tied.sort(key=lambda fit: widest_gap(fit.offsets(points)))
    return tied + [minimum for minimum in minima if minimum not in tied]


def lies_across(shape: str, points: Points, fit: Minimum, other: Minimum) -> bool:
    """Tell whether `fit` only joins two sections of `other`.

    Two arcs far apart also lie on a cylinder whose diameter is their distance. That is blind to their form errors,
    which run along it, so it often fits better than their own.
    """
    if shape not in ("cylinder", "cone") or not other.is_smooth or not in_two_clumps(own := fit.offsets(points)):
        return False
    return covered(other.offsets(points)) > max(2 * covered(own), _SECTION)


def encloses(offsets: Floats) -> bool:
    """Tell whether the origin lies inside the convex hull of `offsets`, (n, 2) or (n, 3)."""
    if offsets.shape[1] == 2:
        return widest_gap(offsets) < np.pi - 1e-9
    from cmm_kernel.fitting.levelling import level  # late, since least squares need not compile it

    # If any step lowers every offset's height, they all lie to one side.
    slopes = np.ascontiguousarray(offsets.T / length(offsets).max())
    return level(np.zeros(len(offsets)), slopes, np.eye(3), 1e-15)[1] > -1e-14


def _is_one_ring(points: Points, spread: Floats) -> bool:
    """Tell whether the points lie on a circle, and no farther out of its plane than they scatter within it."""
    flat = points[:, :2]
    centre = np.linalg.lstsq(np.c_[2 * flat, np.ones(len(flat))], length(flat) ** 2)[0][:2]
    scatter = float(length(flat - centre).std())
    return spread[2] / 3 < scatter < _THIN * spread[1]


def _rounded(value: float) -> str:
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")
