"""Orthogonal least squares for curved shapes: every local minimum that could matter, the best first."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from cmm_kernel.fitting import curved, starts
from cmm_kernel.fitting.coverage import in_two_clumps
from cmm_kernel.fitting.curved import BEND, SHIFT_Y, TAPER, TURN_X, TURN_Y, TURN_Z
from cmm_kernel.geometry.vectors import Floats, Indices, Points, length, unit

MODELS: dict[str, tuple[int, Indices]] = {
    "circle": (curved.REVOLVED, np.array([SHIFT_Y, TURN_Z, BEND])),
    "sphere": (curved.BALL, np.array([SHIFT_Y, TURN_X, TURN_Z, BEND])),
    "cylinder": (curved.REVOLVED, np.array([SHIFT_Y, TURN_X, TURN_Y, TURN_Z, BEND])),
    "cone": (curved.REVOLVED, np.array([SHIFT_Y, TURN_X, TURN_Y, TURN_Z, BEND, TAPER])),
}

_SAMPLE = 96
_RIVAL = 3.0  # a minimum with up to this many times the least root mean square is kept
_MOST_MINIMA = 8
_SMOOTH = 0.02  # a root mean square, as a share of the radius, that a made surface may have


@dataclass(frozen=True, eq=False)
class Minimum:
    pose: Floats
    rms: float

    @property
    def radius(self) -> float:
        return 1 / max(abs(float(self.pose[curved.CURVATURE])), 1e-100)

    @property
    def taper(self) -> float:
        """How fast the radius grows along the pose's z axis."""
        return float(np.copysign(1.0, self.pose[curved.CURVATURE]) * np.tan(self.pose[curved.HALF_ANGLE]))

    @property
    def centre(self) -> Floats:
        """The centre, or a point on the axis."""
        signed = np.copysign(self.radius, self.pose[curved.CURVATURE])
        return self.pose[curved.ANCHOR] - signed * self.pose[curved.Y]

    @property
    def is_smooth(self) -> bool:
        return self.rms < _SMOOTH * self.radius

    def offsets(self, points: Points) -> Floats:
        """Return the points as they are seen along the axis, (n, 2)."""
        return (points - self.centre) @ np.array([self.pose[curved.X], self.pose[curved.Y]]).T


def least_squares(shape: str, points: Points, spread: Floats) -> list[Minimum]:
    """Return the distinct minima for `points`, which lie along a cloud's axes with that `spread`."""
    kind, free = MODELS[shape]
    size = float(spread[0])

    def settled(some: Points, poses: Floats, rounds: int, close: float) -> list[Minimum]:
        found = [Minimum(*curved.descend(some, pose, kind, free, rounds, close * size)) for pose in poses]
        return sorted((minimum for minimum in found if np.isfinite(minimum.rms)), key=attrgetter("rms"))

    some = np.asfortranarray(points[sample(points, _SAMPLE)])
    if shape in ("circle", "sphere"):
        found = settled(some, starts.round_starts(some, 2 if shape == "circle" else 3), 100, 1e-9)
    else:
        axes, alone = starts.quadric_axes(some, spread)
        found = settled(some, starts.axial_starts(some, axes, shape == "cone"), 6 if alone else 100, 1e-9)
        if not (alone and found[0].rms < 0.02 * spread[2]):
            poses = starts.axial_starts(some, starts.all_directions(spread), shape == "cone")
            rough = settled(some, poses, 40, 1e-7)
            poses = np.array([minimum.pose for minimum in _distinct(found + rough, shape, size, 16)])
            found = settled(some, poses, 2000, 1e-10)
    crosswise = shape in ("cylinder", "cone") and in_two_clumps(found[0].offsets(some))
    bound = _RIVAL * found[0].rms + 1e-9 * size
    rivals = [minimum for minimum in found if minimum.rms <= bound or (crosswise and minimum.is_smooth)]
    poses = np.array([_anchored(minimum, shape, size) for minimum in _distinct(rivals, shape, size, _MOST_MINIMA)])
    found = settled(points, poses, max(200, 200_000 // len(points)), 1e-13 if len(points) < 1000 else 1e-11)
    return _distinct(found, shape, size, _MOST_MINIMA)


def sample(points: Points, count: int) -> Indices:
    """Return the rows of about `count` points that stand for all, the outermost included. It is always the same."""
    if len(points) <= count + 6:
        return np.arange(len(points))
    # The golden ratio's multiples fall in step with no scan pattern.
    scattered = (np.arange(count) * 0.6180339887498949 % 1 * len(points)).astype(np.int64)
    return np.concatenate([scattered, points.T.argmin(axis=1), points.T.argmax(axis=1)])


def apart(first: Minimum, second: Minimum, shape: str, size: float) -> float:
    """Return how far two fits differ, in radians or as a share of their size."""
    offset, turn = first.centre - second.centre, 0.0
    if shape in ("cylinder", "cone"):
        axis, other = first.pose[curved.Z], second.pose[curved.Z]
        offset, turn = offset - (offset @ axis) * axis, float(length(other - (other @ axis) * axis))
    return max(turn, float(length(offset)) / max(size, min(first.radius, second.radius)))


def _anchored(minimum: Minimum, shape: str, size: float) -> Floats:
    """Return the same surface with its anchor back beside the centroid, from which a long descent takes it."""
    pose = minimum.pose
    if shape in ("circle", "sphere") or minimum.radius > 1e6 * size:
        return pose
    axis, taper, height = pose[curved.Z], minimum.taper, minimum.centre @ pose[curved.Z]
    centre, radius = minimum.centre - height * axis, minimum.radius - height * taper
    if radius < 1e-6 * size:
        return pose
    outward = -unit(centre) if length(centre) > 1e-3 * radius else pose[curved.Y]
    rows = (np.array([value]) for value in (centre, outward, axis, radius, np.arctan(taper)))
    return starts.poses_from(*rows)[0]


def _distinct(found: list[Minimum], shape: str, size: float, most: int) -> list[Minimum]:
    kept: list[Minimum] = []
    last = -1.0
    for minimum in sorted(found, key=attrgetter("rms")):
        repeated = minimum.rms - last < 1e-10 * minimum.rms and minimum.rms > 1e-9 * size
        if not repeated and all(apart(minimum, other, shape, size) > 1e-4 for other in kept):
            kept.append(minimum)
        last = minimum.rms
        if len(kept) == most:
            break
    return kept
