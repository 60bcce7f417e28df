"""Membership in the half-space model against OpenCASCADE's classifier, and the time that numba takes to compile.

Run as `python benchmarks/halfspace.py [STEP...]`. With no files it takes the demo's part.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

import cmm_kernel as cmm
import numpy as np
from cmm_kernel.cli.example import example_solid
from cmm_kernel.part.contact import Contacts

_PLAN = "import cadquery, cmm_kernel as cmm; cmm.plan(cmm.Part(cadquery.Workplane().box(9, 9, 9)), all=True)"


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compile_seconds() -> float:
    """Return by how much a first run is slower than a second."""
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
        command = [sys.executable, "-c", _PLAN]
        first, second = (seconds(lambda: subprocess.run(command, env=environment, check=True)) for _ in range(2))
    return first - second


def speed_ratio(part: cmm.Part) -> float:
    """Return how many times as fast as OpenCASCADE the model answers, once both are set up."""
    points = np.random.default_rng(0).uniform(part.shape.bounds[0], part.shape.bounds[1], (200_000, 3))
    peer, solid = Contacts(part.shape), part.solid
    solid.contains(points[:10])
    ours = statistics.median(seconds(lambda: solid.contains(points)) for _ in range(5)) / len(points)
    return seconds(lambda: [peer.is_inside(point) for point in points[:200]]) / 200 / ours


def main() -> None:
    print(f"compiling: {compile_seconds():.0f} s")
    ratios = []
    for part in map(cmm.load, sys.argv[1:]) if sys.argv[1:] else [cmm.Part(example_solid())]:
        ratios.append(speed_ratio(part))
        print(f"{part.name}: {len(part.solid.terms.boxes)} boxes, {ratios[-1]:.0f} times as fast as OpenCASCADE")
    print(f"median: {statistics.median(ratios):.0f} times")


if __name__ == "__main__":
    main()
