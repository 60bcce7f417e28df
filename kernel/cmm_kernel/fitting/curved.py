"""Circles, spheres, cylinders and cones as one flat array, with their deviations and a least-squares descent.

A pose is an anchor, a frame (x, y, z), a curvature and a half angle. The anchor lies on the surface, y points away
from the centre or axis, and z runs along the axis. Curvature, unlike a radius, stays finite as a short arc flattens
and passes through zero to bend the other way (Lukács, Martin and Marshall). A circle is a cylinder that may not tilt.
"""

import math

import numba
import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices, Points
from cmm_kernel.halfspace.compiling import kernel

ANCHOR, X, Y, Z = slice(0, 3), slice(3, 6), slice(6, 9), slice(9, 12)
CURVATURE, HALF_ANGLE = 12, 13

# What a pose stands for. The last two measure plain distances from the anchor, or from the z axis through it.
REVOLVED, BALL, AXIS, CENTRE = range(4)

# The ways in which a pose can change, along and about its own axes.
SHIFT_X, SHIFT_Y, SHIFT_Z, TURN_X, TURN_Y, TURN_Z, BEND, TAPER, _VALUE = range(9)

_BLOCK = 256  # points at a time, whose slopes stay in the processor's cache


def deviations(points: Points, pose: Floats, kind: int) -> Floats:
    """Return the signed distances of `points`, (n, 3), from a pose."""
    return _linearised(np.ascontiguousarray(points.T), pose, kind, np.empty(0, dtype=np.int64))[0]


def linearised(points: Points, pose: Floats, kind: int, free: Indices) -> tuple[Floats, Floats]:
    """Return the deviations, and their slopes by each of the `free` changes, (m, n)."""
    return _linearised(np.ascontiguousarray(points.T), pose, kind, free)


def descend(points: Points, pose: Floats, kind: int, free: Indices, rounds: int, close: float) -> tuple[Floats, float]:
    """Return the least-squares pose nearest downhill, by Levenberg and Marquardt, and its root mean square.

    It stops after `rounds` steps, or when the next would move the surface by less than `close` mm.
    """
    return _descend(np.ascontiguousarray(points.T), pose, kind, free, rounds, close)


@kernel
def _linearised(columns: Floats, pose: Floats, kind: int, free: Indices) -> tuple[Floats, Floats]:
    count = columns.shape[1]
    values, slopes, block = np.empty(count), np.empty((len(free), count)), np.empty(9 * _BLOCK)
    for start in range(0, count, _BLOCK):
        filled = _fill(block, columns, start, pose, kind)
        for i in range(filled):
            values[start + i] = block[_VALUE * _BLOCK + i]
        for j in range(len(free)):
            for i in range(filled):
                slopes[j, start + i] = block[free[j] * _BLOCK + i]
    return values, slopes


@kernel
def _fill(block: Floats, columns: Floats, start: int, pose: Floats, kind: int) -> int:
    """Put the slopes and deviations of the points from `start` into the rows of `block`. Return how many there are.

    The rows lie at fixed offsets and the pose is read beforehand, which lets the loop take several points at once.
    """
    us, vs, ws = columns[0, start:], columns[1, start:], columns[2, start:]
    u0, v0, w0, xu, xv, xw, yu, yv, yw, zu, zv, zw, curvature, half_angle = pose
    sine, cosine = math.sin(half_angle), math.cos(half_angle)
    ball, offset = 1.0 if kind in (BALL, CENTRE) else 0.0, 1.0
    if kind >= AXIS:
        curvature, offset = 1.0, 0.0
    count = min(_BLOCK, len(us))
    for i in range(count):
        u, v, w = us[i] - u0, vs[i] - v0, ws[i] - w0
        x, y, z = u * xu + v * xv + w * xw, u * yu + v * yv + w * yw, u * zu + v * zv + w * zw
        square = x * x + y * y + ball * z * z
        nx, ny, nz = curvature * x, curvature * y + offset, curvature * ball * z
        ratio = math.sqrt(nx * nx + ny * ny + nz * nz) + 1e-150  # of the point's radius to the anchor's
        radial, inverse = (curvature * square + 2.0 * offset * y) / (offset + ratio), cosine / ratio
        nx, ny, nz = nx * inverse, ny * inverse, nz * inverse - sine
        block[SHIFT_X * _BLOCK + i] = -nx
        block[SHIFT_Y * _BLOCK + i] = -ny
        block[SHIFT_Z * _BLOCK + i] = -nz
        block[TURN_X * _BLOCK + i] = ny * z - nz * y
        block[TURN_Y * _BLOCK + i] = nz * x - nx * z
        block[TURN_Z * _BLOCK + i] = nx * y - ny * x
        block[BEND * _BLOCK + i] = 0.5 * (square - radial * radial) * inverse
        block[TAPER * _BLOCK + i] = -radial * sine - z * cosine
        block[_VALUE * _BLOCK + i] = radial * cosine - z * sine
    return count


@kernel
def moved(pose: Floats, free: Indices, step: Floats) -> Floats:
    """Return the pose after `step`, which has one entry for each of the `free` changes."""
    change, new = np.zeros(8), np.empty(14)
    for j in range(len(free)):
        change[free[j]] = step[j]
    a, b, c = change[TURN_X] / 2, change[TURN_Y] / 2, change[TURN_Z] / 2
    scale = 2.0 / (1.0 + a * a + b * b + c * c)
    for k in range(3):
        x, y, z = pose[3 + k], pose[6 + k], pose[9 + k]
        new[k] = pose[k] + change[SHIFT_X] * x + change[SHIFT_Y] * y + change[SHIFT_Z] * z
        new[3 + k] = x + scale * (-(b * b + c * c) * x + (a * b + c) * y + (a * c - b) * z)
        new[6 + k] = y + scale * ((a * b - c) * x - (a * a + c * c) * y + (b * c + a) * z)
        new[9 + k] = z + scale * ((a * c + b) * x + (b * c - a) * y - (a * a + b * b) * z)
    new[CURVATURE], new[HALF_ANGLE] = pose[CURVATURE] + change[BEND], pose[HALF_ANGLE] + change[TAPER]
    return new


@kernel
def _descend(
    columns: Floats, pose: Floats, kind: int, free: Indices, rounds: int, close: float
) -> tuple[Floats, float]:
    count, last = columns.shape[1], len(free)
    gram = _gram(columns, pose, kind, free)
    damping, growth, before = 1e-9, 4.0, 0.0
    for _ in range(rounds):
        step = _damped_step(gram, damping)
        gain = 0.0
        for j in range(last):
            gain -= step[j] * gram[last, j]
        trial = moved(pose, free, step)
        if (gain * gain / before if 0.0 < gain < 1e-6 * before else gain) < close * close * count:
            return trial, math.sqrt(max(gram[last, last] - gain, 0.0) / count)
        new = _gram(columns, trial, kind, free)
        # Near the minimum the sum no longer shows a gain that the slopes still do.
        noise = 1e-2 * close * math.sqrt(gram[last, last] * count)
        fall = gram[last, last] - new[last, last] + noise
        if fall >= 0.0:
            pose, gram, growth, before = trial, new, 4.0, gain if damping <= 1e-9 else 0.0
            damping = max(damping * (0.2 if fall > 0.3 * gain else 2.0), 1e-15)
        else:
            damping, growth, before = damping * growth, growth * 4.0, 0.0
    return pose, math.sqrt(gram[last, last] / count)


@kernel
def _gram(columns: Floats, pose: Floats, kind: int, free: Indices) -> Floats:
    """Return the lower triangle of the products of the slopes, with the deviations as a last row."""
    size = len(free)
    gram, block = np.zeros((size + 1, size + 1)), np.empty(9 * _BLOCK)
    for start in range(0, columns.shape[1], _BLOCK):
        filled = _fill(block, columns, start, pose, kind)
        for j in range(size + 1):
            first = (free[j] if j < size else _VALUE) * _BLOCK
            for k in range(j + 1):
                second = (free[k] if k < size else _VALUE) * _BLOCK
                gram[j, k] += _dot(block[first : first + filled], block[second : second + filled])
    return gram


@numba.njit(fastmath={"reassoc", "contract"})  # free to add in any order, it takes several products at once
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@kernel
def _damped_step(gram: Floats, damping: float) -> Floats:
    """Solve the normal equations by Cholesky's factors. The last row of the factor is the forward substitution."""
    size = len(gram) - 1
    factor, step = np.zeros((size + 1, size)), np.zeros(size)
    for j in range(size):
        for i in range(j, size + 1):
            rest = gram[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            factor[i, j] = math.sqrt(max(rest, 0.0) + damping * gram[j, j] + 1e-30) if i == j else rest / factor[j, j]
    for j in range(size - 1, -1, -1):
        rest = -factor[size, j]
        for k in range(j + 1, size):
            rest -= factor[k, j] * step[k]
        step[j] = rest / factor[j, j]
    return step
