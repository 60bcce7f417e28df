"""Set-theoretic models for the tests. The random ones come with a membership test that shares nothing with them."""

import runpy
from pathlib import Path

import cmm_kernel as cmm
import numpy as np
from scipy.spatial.transform import Rotation

X, Y, Z = np.eye(3)
RIG = Path(__file__).parents[1] / "examples" / "thesis_rig.py"


def rig():
    return runpy.run_path(str(RIG))["rig"]()


def block(low, high):
    x, y, z = (cmm.space(axis, high) & cmm.space(-axis, low) for axis in (X, Y, Z))
    return x & y & z


def blind(diameter, floor, x=0, y=0):
    return cmm.cylinder(Z, (x, y, 0), diameter / 2) & cmm.space(-Z, (0, 0, floor))


def random_model(seed):
    """Return a model within 30 mm of the origin, and a function that tells which of some points it holds."""
    random = np.random.default_rng(seed)
    # Odd seeds keep to a grid and to quarter turns, where surfaces coincide and touch.
    model, holds = _expression(random, 3, seed % 2)
    return model & block([-30] * 3, [30] * 3), lambda p: holds(p) & (np.abs(p) < 30).all(axis=1)


def _expression(random, depth, square):
    if not depth:
        return _moved(random, *_primitive(random, square), square)
    (a, in_a), (b, in_b) = (_expression(random, depth - 1, square) for _ in range(2))
    return [
        (a | b, lambda p: in_a(p) | in_b(p)),
        (a & b, lambda p: in_a(p) & in_b(p)),
        (a - b, lambda p: in_a(p) & ~in_b(p)),
        (~(~a & b), lambda p: in_a(p) | ~in_b(p)),
    ][random.choice(4, p=[0.45, 0.15, 0.3, 0.1])]


def _primitive(random, square):
    size, origin = 5.0 * random.integers(1, 4) if square else random.uniform(4, 18), (0, 0, 0)
    return [
        (cmm.space(Z, origin), lambda p: p[:, 2] < 0),
        (block([-size] * 3, [size] * 3), lambda p: (np.abs(p) < size).all(axis=1)),
        (cmm.cylinder(Z, origin, size), lambda p: np.hypot(p[:, 0], p[:, 1]) < size),
        (cmm.sphere(origin, size), lambda p: (p**2).sum(axis=1) < size**2),
        (cmm.cone(Z, origin, 6 * size), lambda p: np.degrees(np.arctan2(np.hypot(*p.T[:2]), p[:, 2])) < 3 * size),
        (cmm.torus(Z, origin, 2 * size, size), lambda p: np.hypot(np.hypot(*p.T[:2]) - 2 * size, p[:, 2]) < size),
    ][random.integers(6)]


def _moved(random, model, holds, square):
    axis, normal = np.eye(3)[random.integers(3, size=2)] if square else random.normal(size=(2, 3))
    axis, normal = axis / np.linalg.norm(axis), normal / np.linalg.norm(normal)
    about, offset = 5.0 * random.integers(-1, 2, (2, 3)) if square else random.uniform(-8, 8, (2, 3))
    degrees, factor = (90.0 * random.integers(4), 1.0) if square else (random.uniform(0, 360), random.uniform(0.7, 1.3))

    def moved_holds(points):
        points = points - offset
        points = points - 2 * np.outer((points - about) @ normal, normal)
        points = Rotation.from_rotvec(-degrees * axis, degrees=True).apply(points - about)
        return holds(points / factor + about)

    return model.scale(factor, about).rotate(axis, degrees, about).mirror(normal, about).translate(offset), moved_holds
