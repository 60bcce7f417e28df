"""What `cmm plan` costs: against a process that only reads and meshes the part, and as the part grows.

    python benchmarks/planning.py [--up AXIS] FILES

Each figure is the least of three runs, after one that warms the caches.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cadquery as cq
import cmm_kernel as cmm

_PEER = """
import sys
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.STEPControl import STEPControl_Reader
reader = STEPControl_Reader()
reader.ReadFile(sys.argv[1])
reader.TransferRoots()
BRepMesh_IncrementalMesh(reader.OneShape(), 0.01, False, 0.5, True)
"""
_RUNS = 3


def process(*words: str) -> tuple[float, float]:
    """Return a Python process's seconds, and its greatest memory in GB."""
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        raise SystemExit(f"{words} failed.")
    return time.perf_counter() - start, usage.ru_maxrss / 2**20


def against_meshing(paths: list[str], up: str) -> None:
    rows = []
    print(f"{'part':32} {'plan, s':>8} {'mesh, s':>8} {'ratio':>6} {'GB':>5}")
    with tempfile.TemporaryDirectory() as folder:
        for count, path in enumerate(paths):
            ours = ("-m", "cmm_kernel", "plan", path, "--up", up, "-o", f"{folder}/plan.json")
            runs = [(*process(*ours), process("-c", _PEER, path)[0]) for _ in range(_RUNS + (count == 0))]
            seconds, memory, peer = map(min, zip(*runs, strict=True))
            rows.append((seconds / peer, memory))
            print(
                f"{Path(path).stem[:32]:32} {seconds:8.2f} {peer:8.2f} {seconds / peer:6.2f} {memory:5.2f}", flush=True
            )
    ratios, memories = zip(*rows, strict=True)
    print(f"median ratio {statistics.median(ratios):.2f}, worst {max(ratios):.2f}; most memory {max(memories):.2f} GB")


def with_holes(rows: int) -> cmm.Part:
    """A plate with ten blind holes in each row, so twenty faces."""
    places = [(20 * across, 20 * along) for across in range(10) for along in range(rows)]
    plate = cq.Workplane().box(220, 20 * rows + 20, 15, centered=False).translate((-20, -20, -15))
    return cmm.Part(plate.cut(cq.Workplane().pushPoints(places).circle(5).extrude(-8)))


def with_points(count: int) -> cmm.Part:
    return cmm.attribute(with_holes(1), None, "points", count)


def growth(what: str, make: Callable[[int], cmm.Part], size: int) -> None:
    found = []
    for own in (size, 10 * size):
        seconds = []
        for part in (make(own) for _ in range(_RUNS)):
            start = time.perf_counter()
            plan = cmm.plan(part, all=True)
            seconds.append(time.perf_counter() - start)
        found.append((min(seconds), len(plan.part.shape.faces), len(plan.touches)))
    sizes = " and ".join(f"{faces} faces with {touches} touches" for _, faces, touches in found)
    print(f"ten times the {what} costs {found[1][0] / found[0][0]:.1f} times as much: {sizes}")


if __name__ == "__main__":
    up, files = (sys.argv[2], sys.argv[3:]) if sys.argv[1:2] == ["--up"] else ("+Z", sys.argv[1:])
    if files:
        against_meshing(files, up)
    growth("faces", with_holes, 6)
    growth("points", with_points, 50)
