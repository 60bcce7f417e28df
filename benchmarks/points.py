"""How the choice of points grows with the faces and with the points: `python benchmarks/points.py`.

Each line gives the time for ten times as many, as a ratio to the time for the fewer, in this one run.
"""

import time

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
from cmm_kernel.planning.candidates import candidates_on
from cmm_kernel.planning.spread import choose
from cmm_kernel.planning.targets import all_surfaces, targets_of


def drilled(holes: int) -> cmm.Part:
    """A plate whose holes are one pattern with a size."""
    places = [(10 + 12 * (count % 25), 10 + 12 * (count // 25)) for count in range(holes)]
    plate = cq.Solid.makeBox(310, places[-1][1] + 10, 10)
    shape = plate.cut(*(cq.Solid.makeCylinder(3, 10, cq.Vector(x, y, 0)) for x, y in places))
    return cmm.size(cmm.Part(shape), [[x + 3, y, 5] for x, y in places], 5.9, 6.1)


def dense(face: str, count: int) -> cmm.Part:
    return cmm.attribute(cmm.Part(cq.Workplane().circle(50).extrude(80)), face, "points", count)


def seconds(part: cmm.Part, everything: bool) -> float:
    assert part.shape.meshes
    found = []
    for _ in range(3):
        start = time.process_time()
        all_surfaces(part)
        for target in targets_of(part, everything):
            candidates = candidates_on(part.shape, target, max(150, 6 * target.count), np.random.default_rng(0))
            choose(target, candidates, np.ones(len(candidates), bool))
        found.append(time.process_time() - start)
    return min(found)


def main() -> None:
    cases = {
        "holes, 50 to 500": (drilled(50), drilled(500), True),
        "points on a plane, 200 to 2,000": (dense(">Z", 200), dense(">Z", 2000), False),
        "points on a cylinder, 200 to 2,000": (dense("%CYLINDER", 200), dense("%CYLINDER", 2000), False),
    }
    for name, (few, many, everything) in cases.items():
        first, second = seconds(few, everything), seconds(many, everything)
        print(f"{name}: {second / first:.1f} times ({first:.3f} s to {second:.3f} s)")


if __name__ == "__main__":
    main()
