"""A part after the test rig of Walker's thesis, built from half-spaces, planned and verified.

Run as `python examples/thesis_rig.py [FOLDER]`. The thesis gives only some of the rig's dimensions.
"""

import sys
from pathlib import Path

import cmm_kernel as cmm
from cmm_kernel import cylinder, datum, size, space, tol_set

X, Y, Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)


def above(z: float) -> cmm.Model:
    return ~space(Z, (0, 0, z))


def base() -> cmm.Model:
    """120 × 100 × 40, with one top edge cut to a slope."""
    top = datum(space(Z, (0, 0, 40)), "A")
    left = tol_set(datum(~space(X, (0, 0, 0)), "B"), "squareness", 0.1, datums=["A"])
    back = datum(space(Y, (0, 100, 0)), "C")
    slope = space((0.644488, 0, 0.764614), (120, 0, 6.2849))
    slope = tol_set(tol_set(slope, "flatness", 0.1), "angularity", 0.5, datums=["A"])
    return top & left & back & slope & above(0) & ~space(Y, (0, 0, 0)) & space(X, (120, 0, 0))


def stepped_hole() -> cmm.Model:
    """Half of it, since its axis lies in the front face."""
    ledge = tol_set(above(25), "squareness", 0.1, datums=["D"])
    wide = datum(cylinder(Z, (40, 0, 0), 20), "D") & ledge
    return wide | (cylinder(Z, (40, 0, 0), 10) & space(Z, (0, 0, 30)))


def pocket() -> cmm.Model:
    """A triangle with round corners."""
    corners = (15, 35, 0), (15, 65, 0), (45, 65, 0)
    side = tol_set(space((1, -1, 0), (15 + 5 * 2**0.5, 35, 0)), "angularity", 0.1, datums=["B"])
    bars = (
        ~space(X, (10, 0, 0)) & space(X, corners[0]) & ~space(Y, corners[0]) & space(Y, corners[1]),
        space(Y, (0, 70, 0)) & ~space(Y, corners[1]) & ~space(X, corners[1]) & space(X, corners[2]),
        side & ~space((1, -1, 0), corners[0]) & ~space((1, 1, 0), corners[0]) & space((1, 1, 0), corners[2]),
    )
    outline = ~space(X, corners[0]) & space(Y, corners[1]) & space((1, -1, 0), corners[0])
    for corner, bar in zip(corners, bars, strict=True):
        outline |= bar | cylinder(Z, corner, 5)
    return outline & above(28)


def tower() -> cmm.Model:
    """A block with round ends, which stands in the way of the head."""
    middle = ~space(X, (63, 0, 0)) & space(X, (77, 0, 0)) & ~space(Y, (0, 15, 0)) & space(Y, (0, 45, 0))
    end = cylinder(Z, (70, 15, 0), 7)
    top = tol_set(space(Z, (0, 0, 70)), "parallelism", 0.1, datums=["A"])
    return (middle | end | end.translate((0, 30, 0))) & top & above(10)


def rig() -> cmm.Model:
    bore = tol_set(size(cylinder(Z, (55, 85, 0), 10) & above(25), 19.95, 20.05), "roundness", 0.1)
    thin = tol_set(cylinder(Z, (0, 0, 0), 2.5) & above(32), "position", 0.2, datums=["A", "B", "C"])
    angled = size(cylinder(Z, (0, 0, 0), 6) & above(-12), 11.95, 12.05).rotate(Y, 40.127).translate((100, 70, 23.143))
    holes = bore | angled | thin.translate((10, 88, 0)) | thin.translate((28, 88, 0))
    return (base() - stepped_hole() - pocket() - holes) | tower()


if __name__ == "__main__":
    folder = Path(sys.argv[1] if sys.argv[1:] else ".")
    model = rig()
    cmm.save(model, folder / "rig.step")
    plan = cmm.plan(model)
    cmm.export(plan, folder / "rig.dmi")
    result = cmm.verify(plan, cmm.simulate(plan, noise=0.002))
    for found in result.characteristics:
        print(f"{found.verdict:10} {found.name}")
