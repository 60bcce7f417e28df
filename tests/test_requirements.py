"""What must share a set-up follows from the freedoms that a drawing's datums leave."""

import cmm_kernel as cmm
import pytest
from cmm_kernel.gauging.requirements import requirements
from solids import BACK, LEFT, RIGHT, SLOT, on_hole, with_datums

HOLES = [on_hole(index) for index in range(3)]
BASE = [50, 5, 0]


def shapes(part):
    return sorted((found.names, len(found.items), found.divisible) for found in requirements(part))


@pytest.mark.parametrize(
    ("kind", "datums", "options", "counts"),
    [
        ("position", ["A", "B", "C"], {}, [1, 1, 1]),
        ("position", ["A", "B"], {}, [3]),
        ("position", [], {}, [3]),
        ("position", ["A", "B", "C"], {"composite": True}, [1, 1, 1, 3]),
        ("perpendicularity", ["A"], {}, [1, 1, 1]),
        ("cylindricity", [], {}, [1, 1, 1]),
    ],
)
def test_a_pattern_is_one_requirement_only_if_its_zones_can_move(kind, datums, options, counts):
    part = cmm.tol_set(with_datums(), HOLES, kind, 0.5, datums=datums)
    part = cmm.tol_set(part, HOLES, kind, 0.1, datums=datums, **options) if options else part
    assert [len(found.items) for found in requirements(part)] == counts
    assert all(list(map(str, found.datums)) == datums for found in requirements(part))


@pytest.mark.parametrize(("datum", "counts"), [("D", [1, 1]), ("D(M)", [2])])
def test_datum_shift_ties_a_pattern_together(datum, counts):
    part = cmm.size(cmm.datum(with_datums(), HOLES[0], "D"), HOLES[0], 12, 12.1)
    part = cmm.tol_set(part, HOLES[1:], "position", 0.1, datums=["A", datum, "B"], name="t")
    assert [len(found.items) for found in requirements(part) if found.names == ("t",)] == counts


def test_a_simultaneous_requirement_leaves_out_the_zones_that_cannot_move():
    part = cmm.tol_set(with_datums(), HOLES[0], "position", 0.1, datums=["A", "B"], name="hole")
    part = cmm.tol_set(part, RIGHT, "profile_surface", 0.1, datums=["A", "B"], name="right")
    part = cmm.tol_set(part, BACK, "profile_surface", 0.1, datums=["A", "B"], name="back")
    part = cmm.tol_set(part, SLOT, "position", 0.1, datums=["A", "B"], name="own", simultaneous=False)
    assert shapes(part) == [(("back",), 1, False), (("hole", "right"), 2, False), (("own",), 1, False)]


@pytest.mark.parametrize(("datums", "divisible"), [(["A", "B", "C"], True), (["A", "B"], False), ([], False)])
def test_only_a_profile_that_is_held_still_may_be_shared(datums, divisible):
    part = cmm.tol_set(with_datums(), [BASE, BACK, RIGHT, HOLES[0]], "profile_surface", 0.1, datums=datums, name="t")
    assert shapes(part) == [(("t",), 1, divisible)]


def test_a_distance_holds_both_its_features():
    assert shapes(cmm.distance(with_datums(), LEFT, RIGHT, 99.9, 100.1, name="d")) == [(("d",), 2, False)]
