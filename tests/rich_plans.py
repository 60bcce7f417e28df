"""Small plans with several set-ups, cranks and stars, for the tests of programs and readings."""

from dataclasses import replace
from functools import cache

import cmm_kernel as cmm
import pytest
from pieces import box
from solids import rod

FRONT, LEFT, UPPER, LOWER = [5, 0, 15], [0, 5, 15], [21, 20, 25], [51, 20, 5]


def block(lower=12.0):
    """60 × 40 × 30, with a blind Ø12 hole in the top, and one of this diameter in the base."""
    return box((0, 0, 0), (60, 40, 30)).cut(rod(12, 12, (15, 20, 20)), rod(lower, 12, (45, 20, -2)))


@cache
def turned_over(probe="fixed"):
    """Return a plan for the upper hole, and then for the lower one with the block upside down on a riser."""
    part = cmm.datum(cmm.datum(cmm.Part(block(), name="block"), FRONT, "A"), LEFT, "B")
    for name, place in (("upper", UPPER), ("lower", LOWER)):
        part = cmm.size(part, place, 11.95, 12.05, name=f"{name} size")
        part = cmm.tol_set(part, place, "position", 0.1, datums=["A", "B"], name=f"{name} place")
    plans = {"upper": cmm.plan(part, probe=probe), "lower": cmm.plan(part, probe=probe, up="-Z", riser=45)}
    setups = [replace(own.setups[0], judges=(f"{name} size", f"{name} place")) for name, own in plans.items()]
    return replace(plans["upper"], setups=tuple(setups), unreachable=(), warnings=())


@cache
def on_table():
    """Return a plan whose datum A, the base, lies on the table."""
    part = cmm.datum(cmm.Part(block()), [5, 5, 0], "A")
    part = cmm.tol_set(part, [5, 5, 30], "parallelism", 0.05, datums=["A"])
    return cmm.plan(cmm.tol_set(part, [5, 5, 0], "flatness", 0.05), probe="fixed")


@cache
def cross_drilled(probe):
    """Return a plan for holes in the top, the front and the right of a block that has a clamp at its back."""
    part = cmm.Part(drilled(), name="manifold")
    for name, size, place in (("top", 12, [21, 20, 45]), ("front", 10, [35, 4, 30]), ("right", 10, [56, 25, 30])):
        part = cmm.size(part, place, size - 0.05, size + 0.05, name=name)
    return cmm.plan(part, probe=probe, fixtures=[box((20, 40, 0), (40, 60, 25))])


def drilled(front=10.0):
    holes = rod(12, 12, (15, 20, 40)), rod(front, 9, (30, 0, 30), (0, 1, 0)), rod(10, 9, (51, 20, 30), (1, 0, 0))
    return box((0, 0, 0), (60, 40, 50)).cut(*holes)


def exported(plan, folder, suffix, **options):
    cmm.export(plan, path := folder / f"program{suffix}", **options)
    return path.read_text(encoding="utf-8")


def values(result):
    return {entry.name: (entry.verdict, entry.value) for entry in result.characteristics}


def near(found):
    """Allow for readings that are rounded to a ten-thousandth of an inch."""
    return {name: (verdict, pytest.approx(value, abs=0.008)) for name, (verdict, value) in found.items()}


OVERSIZE = near(
    {"upper place": ("pass", 0), "lower place": ("pass", 0), "upper size": ("pass", 12), "lower size": ("fail", 12.2)}
)
"""The `values` of `block(12.2)`."""
