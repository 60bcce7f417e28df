"""Minimum-zone flatness against HiGHS, and a least-squares cylinder against `scipy.optimize.least_squares`.

Run as `OPENBLAS_NUM_THREADS=1 python benchmarks/fitting.py`. Times are the processor's, the least of a few runs.
The peers are helped: HiGHS gets centred, scaled points that lie flat, and `least_squares` a start near the answer.
Ours get bare points, turned and moved.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from cmm_kernel.fitting.shapes import fit_shape
from cmm_kernel.geometry.vectors import Floats, Points
from scipy.optimize import least_squares, linprog
from scipy.spatial.transform import Rotation

_TURN, _SHIFT = Rotation.from_rotvec([0.4, -1.1, 0.7]), np.array([310.0, -120.0, 45.0])


def timed(work: Callable[[], float], runs: int) -> tuple[float, float]:
    """Return the least time and the answer."""
    times = []
    for _ in range(runs):
        start = time.process_time()
        answer = work()
        times.append(time.process_time() - start)
    return min(times), answer


def compare(name: str, ours: Callable[[], float], peers: dict[str, Callable[[], float]], runs: int) -> None:
    seconds, answer = timed(ours, 10 * runs)
    print(f"{name}: {answer:.9f} mm in {seconds * 1e3:.2f} ms")
    for peer, work in peers.items():
        theirs, their_answer = timed(work, runs)
        if abs(answer - their_answer) > 1e-6:
            raise SystemExit(f"{peer} gives {their_answer:.9f} mm.")
        print(f"  {theirs / seconds:6.1f} times as fast as {peer} ({theirs * 1e3:.1f} ms)")


def our_flatness(points: Points) -> float:
    return fit_shape("plane", points, "minimum_zone").form


def highs_flatness(points: Points, method: str) -> float:
    """Minimise t, where |z − a x − b y − c| ≤ t."""
    scale = points.std(axis=0)
    x, y, z = ((points - points.mean(axis=0)) / scale).T
    plane, ones = np.column_stack([x, y, np.ones_like(x)]), np.ones((len(x), 1))
    rows = np.block([[plane, -ones], [-plane, -ones]])
    a, b, _, half = linprog([0, 0, 0, 1], rows, np.r_[z, -z], bounds=(None, None), method=method).x * scale[2]
    return float(2 * half / np.sqrt(1 + (a / scale[0]) ** 2 + (b / scale[1]) ** 2))


def our_radius(points: Points) -> float:
    return fit_shape("cylinder", points).radius or 0.0


def scipy_radius(points: Points, by_hand: bool) -> float:
    """Fit the axis through (a, b, 0) along (u, v, 1), with SciPy's defaults or with MINPACK and exact derivatives."""
    x, y, z = np.ascontiguousarray(points.T)

    def offsets(values: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        a, b, u, v, _ = values
        along = ((x - a) * u + (y - b) * v + z) / (1 + u * u + v * v)
        dx, dy = x - a - along * u, y - b - along * v
        return dx, dy, along, np.sqrt(dx * dx + dy * dy + (z - along) ** 2)

    def jacobian(values: Floats) -> Floats:
        dx, dy, along, distance = offsets(values)
        dx, dy = -dx / distance, -dy / distance
        return np.column_stack([dx, dy, dx * along, dy * along, np.full(len(x), -1.0)])

    options: dict[str, Any] = {"jac": jacobian, "method": "lm"} if by_hand else {}
    start = [0.1, -0.1, 0.01, 0.01, 12.4]
    return float(least_squares(lambda values: offsets(values)[3] - values[4], start, **options).x[4])


def main() -> None:
    rng = np.random.default_rng(0)
    x, y = rng.uniform(-1, 1, (2, 100_000))
    surfaces = {"rough": rng.normal(0, 0.002, len(x)), "domed": 0.01 * (x * x + y * y)}
    for name, z in surfaces.items():
        points = np.column_stack([100 * x, 60 * y, z])
        peers = {method: partial(highs_flatness, points, method) for method in ("highs-ds", "highs-ipm")}
        ours = partial(our_flatness, _TURN.apply(points) + _SHIFT)
        compare(f"flatness of {len(x):,} points, {name}", ours, dict(peers), 2)
    for count in (100_000, 10_000, 1000, 100):
        turn, radius = rng.uniform(0, 2 * np.pi, count), rng.normal(12.5, 0.002, count)
        points = np.column_stack([radius * np.cos(turn), radius * np.sin(turn), rng.uniform(-20, 20, count)])
        peers = {
            "least_squares": partial(scipy_radius, points, False),
            "least_squares with exact derivatives": partial(scipy_radius, points, True),
        }
        compare(f"cylinder of {count:,} points", partial(our_radius, _TURN.apply(points) + _SHIFT), dict(peers), 5)


if __name__ == "__main__":
    main()
