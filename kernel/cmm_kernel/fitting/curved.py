"""Circles, spheres, cylinders and cones as one flat array, with their deviations and a least-squares descent.

A pose is an anchor, a frame (x, y, z), a curvature and a half angle. The anchor lies on the surface, y points away
from the centre or axis, and z runs along the axis. Curvature, unlike a radius, stays finite as a short arc flattens
and passes through zero to bend the other way (Lukács, Martin and Marshall). A circle is a cylinder that may not tilt.
"""

import math

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.halfspace.compiling import kernel

ANCHOR, X, Y, Z = slice(0, 3), slice(3, 6), slice(6, 9), slice(9, 12)
CURVATURE, HALF_ANGLE = 12, 13

# What a pose stands for. The last two measure plain distances from the anchor, or from the z axis through it.
REVOLVED, BALL, AXIS, CENTRE = range(4)

# The ways in which a pose can change, along and about its own axes.
SHIFT_X, SHIFT_Y, SHIFT_Z, TURN_X, TURN_Y, TURN_Z, BEND, TAPER = range(8)


@kernel
def deviations(points: Floats, pose: Floats, kind: int, free: Indices) -> tuple[Floats, Floats]:
    """Return the signed distances of `points`, (n, 3), and their slopes by each of the `free` changes, (m, n)."""
    values, slopes, slope = np.empty(len(points)), np.empty((len(free), len(points))), np.zeros(8)
    curvature, sine, cosine = pose[CURVATURE], math.sin(pose[HALF_ANGLE]), math.cos(pose[HALF_ANGLE])
    ball = 1.0 if kind in (BALL, CENTRE) else 0.0
    for i in range(len(points)):
        u, v, w = points[i, 0] - pose[0], points[i, 1] - pose[1], points[i, 2] - pose[2]
        x = u * pose[3] + v * pose[4] + w * pose[5]
        y = u * pose[6] + v * pose[7] + w * pose[8]
        z = u * pose[9] + v * pose[10] + w * pose[11]
        square = x * x + y * y + ball * z * z
        if kind >= AXIS:
            values[i] = math.sqrt(square)
            inverse = 1.0 / max(values[i], 1e-150)
            nx, ny, nz = x * inverse, y * inverse, ball * z * inverse
        else:
            nx, ny, nz = curvature * x, curvature * y + 1.0, curvature * ball * z
            ratio = math.sqrt(nx * nx + ny * ny + nz * nz)  # of the point's radius to the anchor's
            radial = (curvature * square + 2.0 * y) / (1.0 + ratio)
            values[i] = radial * cosine - z * sine
            inverse = cosine / max(ratio, 1e-150)
            nx, ny, nz = nx * inverse, ny * inverse, nz * inverse - sine
            slope[BEND] = 0.5 * (square - radial * radial) * inverse
            slope[TAPER] = -radial * sine - z * cosine
        slope[SHIFT_X], slope[SHIFT_Y], slope[SHIFT_Z] = -nx, -ny, -nz
        slope[TURN_X], slope[TURN_Y], slope[TURN_Z] = ny * z - nz * y, nz * x - nx * z, nx * y - ny * x
        for j in range(len(free)):
            slopes[j, i] = slope[free[j]]
    return values, slopes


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
def descend(points: Floats, pose: Floats, kind: int, free: Indices, rounds: int, close: float) -> tuple[Floats, float]:
    """Return the least-squares pose nearest downhill, by Levenberg and Marquardt, and its root mean square.

    It stops after `rounds` steps, or with one that moves the surface by less than `close` mm.
    """
    count = len(points)
    gram = _gram(points, pose, kind, free)
    damping, growth, last = 1e-9, 4.0, len(free)
    for _ in range(rounds):
        step = _damped_step(gram, damping)
        gain = 0.0
        for j in range(last):
            gain -= step[j] * gram[last, j]
        trial = moved(pose, free, step)
        if gain < close * close * count:
            return trial, math.sqrt(gram[last, last] / count)
        new = _gram(points, trial, kind, free)
        # Near the minimum the sum no longer shows a gain that the slopes still do.
        noise = 1e-2 * close * math.sqrt(gram[last, last] * count)
        fall = gram[last, last] - new[last, last] + noise
        if fall >= 0.0:
            pose, gram, growth = trial, new, 4.0
            damping = max(damping * (0.2 if fall > 0.3 * gain else 2.0), 1e-15)
        else:
            damping, growth = damping * growth, growth * 4.0
    return pose, math.sqrt(gram[last, last] / count)


@kernel
def _gram(points: Floats, pose: Floats, kind: int, free: Indices) -> Floats:
    """Return the lower triangle of the products of the slopes, with the deviations as a last row."""
    size = len(free)
    gram = np.zeros((size + 1, size + 1))
    for start in range(0, len(points), 512):  # a block stays in the processor's cache
        values, slopes = deviations(points[start : start + 512], pose, kind, free)
        gram[size, size] += _dot(values, values)
        for j in range(size):
            gram[size, j] += _dot(values, slopes[j])
            for k in range(j + 1):
                gram[j, k] += _dot(slopes[j], slopes[k])
    return gram


@kernel
def _dot(first: Floats, second: Floats) -> float:
    a = b = c = d = 0.0  # four sums run side by side
    whole = len(first) // 4
    for i in range(whole):
        a += first[4 * i] * second[4 * i]
        b += first[4 * i + 1] * second[4 * i + 1]
        c += first[4 * i + 2] * second[4 * i + 2]
        d += first[4 * i + 3] * second[4 * i + 3]
    for i in range(4 * whole, len(first)):
        a += first[i] * second[i]
    return a + b + c + d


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
