"""A warm `cmm plan` against a process that only reads and meshes the file, and how its time grows with the faces.

    python benchmarks/whole_plan.py [FILES]

Each figure is the processor time of a whole process, the less of two runs. Python's and numba's caches are warm for
both. With no files, plates with ten times the holes and with ten times the points are compared instead.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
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
BRepMesh_IncrementalMesh(reader.OneShape(), 0.01)
"""


def run(*arguments: str) -> tuple[float, float]:
    """Return the seconds and the megabytes that a Python process takes."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    found = []
    for _ in range(2):
        child = subprocess.Popen(
            [sys.executable, *arguments], env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode not in (0, 1):  # 1 is for something out of reach
            raise SystemExit(f"{arguments} ended with {child.returncode}.")
        found.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
    return min(found)


def against_meshing(path: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder) / "plan.json"
        ours, memory = run("-m", "cmm_kernel", "plan", path, "-o", str(plan))
        if not plan.exists():
            raise SystemExit(f"{path} was not planned.")
    peer = run("-c", _PEER, path)[0]
    print(f"{Path(path).stem}: {ours:.1f} s in {memory:.0f} MB, against {peer:.1f} s: {ours / peer:.1f} times")
    return ours / peer


def plate_seconds(rows: int, columns: int, points: int | None = None) -> tuple[float, float]:
    """Return the time to convert a plate with blind holes, and to convert it and plan all its faces."""
    plate = cq.Workplane().box(15 * rows + 10, 15 * columns + 10, 20).faces(">Z").workplane()
    shape = plate.rarray(15, 15, rows, columns).hole(8, 10)
    start = time.process_time()
    part = cmm.Part(shape) if points is None else cmm.attribute(cmm.Part(shape), None, "points", points)
    boxes, converted = len(part.solid.terms.boxes), time.process_time() - start
    touches, planned = len(cmm.plan(part, all=True).touches), time.process_time() - start
    print(f"{len(part.shape.faces)} faces: {boxes} boxes in {converted:.2f} s, {touches} touches in {planned:.1f} s")
    return converted, planned


def main() -> None:
    if sys.argv[1:]:
        print(f"median: {statistics.median(map(against_meshing, sys.argv[1:])):.1f} times")
        return
    plate_seconds(1, 1)  # loads the kernels
    few, many = plate_seconds(3, 9), plate_seconds(11, 27)
    print(f"ten times the faces: {many[0] / few[0]:.1f} times to convert, {many[1] / few[1]:.1f} times in all")
    few, many = plate_seconds(2, 4, 20), plate_seconds(2, 4, 200)
    print(f"ten times the points: {many[1] / few[1]:.1f} times")


if __name__ == "__main__":
    main()
