"""What each modifier and kind of datum overlooks, and what it must not."""

import math

import cmm_kernel as cmm
import numpy as np
import pytest
from pieces import END, HIGH, LOW, MIDDLE, block, shaft
from solids import BACK, FRONT, LEFT, RIGHT, SLOT, TOP, by_name, displaced, on_hole, plate, rod, with_datums

ABC = ["A", "B", "C"]


def near(value, within=1e-5):
    return pytest.approx(value, abs=within)


def judged(part, made):
    plan = cmm.plan(part, riser=20)
    return by_name(cmm.verify(plan, cmm.simulate(plan, made=made, place="random")))


@pytest.mark.parametrize("standard", ["ASME", "ISO"])
def test_the_axes_of_the_thesis_figure_8_4(standard):
    """The figure prints 0.612, which is a radius about another axis."""
    start, way = np.array([34.736282, 70.122606, 149.999487]), np.array([-0.002504, -0.001404, 0.999996])
    ends = np.array([[35.013122, 70.033136, -5.158507], [34.990037, 70.201352, 24.841013]])
    part = cmm.Part(rod(20, 30, (0, 0, 0)).fuse(rod(40, 60, (0, 0, 95)), rod(8, 100, (0, 0, 20))), standard=standard)
    part = cmm.tol_set(cmm.datum(part, [20, 0, 120], "A"), [10, 0, 15], "concentricity", 0.5, datums=["A"])

    def rings(first, last, radius):
        x, y = np.linalg.svd((last - first)[None])[2][1:]
        turns = np.radians(np.arange(0, 360, 30))[:, None]
        circle = radius * (np.cos(turns) * x + np.sin(turns) * y)
        return np.vstack([first + share * (last - first) + circle for share in (0.05, 0.5, 0.95)])

    points = np.vstack([rings(start - 60 * way, start, 20), rings(*ends, 10)]) - (35, 70, -5.158)
    names = [part.datums["A"]] * 36 + [part.tolerances[0].feature] * 36
    found = cmm.verify(part, points, features=names, aligned=True).characteristics[0]
    assert (round(found.value, 3), found.verdict) == (0.654, "fail")


def test_datum_shift_is_shown_apart_from_the_bonus():
    part = cmm.datum(cmm.datum(cmm.Part(shaft()), END, "E"), LOW, "A")
    part = cmm.size(cmm.size(part, LOW, 39.9, 40.06), MIDDLE, 29.9, 30.02)
    part = cmm.tol_set(part, MIDDLE, "position", 0.05, datums=["E", "A(M)"], modifier="MMC", name="t")
    found = judged(part, shaft(middle=0.05))["t"]
    assert (found.value, found.bonus, found.limit, found.verdict) == (near(0.04), near(0.02), near(0.07), "pass")
    assert (found.datum_shift.travel, found.datum_shift.without) == (near((0.03, 0, 0)), near(0.1))


def test_one_shift_serves_every_tolerance_of_a_simultaneous_requirement():
    def values(standard):
        part = cmm.datum(cmm.datum(cmm.Part(shaft(), standard=standard), END, "E"), LOW, "A")
        for where in (MIDDLE, HIGH):
            part = cmm.tol_set(part, where, "position", 0.05, datums=["E", "A(M)"])
        found = judged(cmm.size(part, LOW, 39.9, 40.2), shaft(middle=0.06, high=-0.06))
        return [entry.value for entry in found.values()][:2]

    assert (values("ASME"), values("ISO")) == (near([0.12, 0.12]), near([0, 0]))


def test_a_datums_own_tolerance_widens_its_boundary_and_a_broken_boundary_is_no_pass():
    part = cmm.size(cmm.datum(with_datums(), on_hole(2), "D"), on_hole(2), 11.98, 12.1)
    part = cmm.tol_set(part, on_hole(2), "perpendicularity", 0.04, datums=["A"], modifier="MMC")
    part = cmm.tol_set(part, on_hole(1), "position", 0.1, datums=["A", "D(M)"], name="t")
    assert judged(part, plate((0, 0.1)))["t"].value == near(0.2 - 0.02 - 0.04)
    found = judged(part, plate(diameter=11.9))["t"]
    assert found.verdict == "incomplete"
    assert "breaks its material boundary by 0.0400 mm" in found.reason


def test_a_datum_rests_on_its_targets_and_on_nothing_else():
    part = cmm.datum(cmm.Part(block()), None, "R", targets=[[100, 8, 8], [100, 8, 24], [100, 52, 16]])
    part = cmm.tol_set(cmm.datum(part, RIGHT, "F"), SLOT, "position", 0.1, datums=["R"], name="on targets")
    part = cmm.tol_set(part, SLOT, "position", 0.1, datums=["F"], name="on the face")
    found = judged(part, block(right=0.02, ridge=0.1))
    assert found["on targets"].value == near(0.04)
    assert found["on the face"].value > 0.2399  # on the ridge, where it may also rock


def test_a_tangent_plane_overlooks_a_hollow():
    part = cmm.tol_set(with_datums(), RIGHT, "parallelism", 0.05, datums=["C"], tangent=True)
    plan = cmm.plan(cmm.tol_set(cmm.attribute(part, RIGHT, "points", 30), RIGHT, "parallelism", 0.05, datums=["C"]))
    hollow = {part.tolerances[0].feature: lambda p, n: -0.08 * (np.abs(p[:, 1] - 30) < 10)}
    assert [c.value for c in cmm.verify(plan, displaced(plan, hollow)).characteristics] == near([0, 0.08])


@pytest.mark.parametrize(("type", "options"), [("straightness", {"direction": [1, 0, 0]}), ("flatness", {})])
def test_a_unit_of_a_bow_has_the_sag_of_its_own_chord(type, options):
    part = cmm.tol_set(with_datums(), FRONT, type, 1, per=[30, 20] if type == "flatness" else 30, **options)
    plan = cmm.plan(cmm.tol_set(part, FRONT, type, 1, **options))
    bow = {part.datums["B"]: lambda p, n: 1e-4 * (p[:, 0] - 50) ** 2}
    unit, whole = (c.value for c in cmm.verify(plan, displaced(plan, bow)).characteristics)
    assert 0.7 < unit / (1e-4 * 15**2) <= 1.001
    assert 0.85 < whole / (1e-4 * 50**2) <= 1


def test_a_profile_is_twice_its_largest_deviation_and_gives_both_extremes():
    part = cmm.tol_set(with_datums(block()), RIGHT, "profile_surface", 0.06, datums=ABC, name="t")
    found = judged(part, block(right=-0.016, ridge=0.05))["t"]
    assert (found.value, found.min, found.max, found.verdict) == (near(0.068), near(-0.016), near(0.034), "fail")


def test_a_profile_round_several_faces_holds_their_size_but_not_their_place():
    part = cmm.tol_set(cmm.Part(plate()), [FRONT, LEFT, BACK, RIGHT], "profile_surface", 0.06, name="t")
    assert judged(part, plate().scale(1.001).translate((0.2, 0.1, 0)))["t"].value == near(0.1, 1e-4)


def test_runout_reads_an_eccentric_twice_and_only_total_runout_reads_a_collar():
    part = cmm.datum(cmm.datum(cmm.Part(shaft()), LOW, "A"), HIGH, "B")
    for type in ("circular_runout", "total_runout"):
        part = cmm.tol_set(part, MIDDLE, type, 0.1, datums=["A-B"], name=type)
    assert [found.value for found in judged(part, shaft(collar=0.05)).values()] == near([0, 0.05])
    assert [found.value for found in judged(part, shaft(middle=0.04)).values()] == near([0.08, 0.08], 1e-3)
    # Its points straddle the highest place, so they alone would pass it.
    assert "pass" not in [found.verdict for found in judged(part, shaft(middle=0.05001)).values()][:1]


def test_the_straightness_of_an_axis_releases_asmes_envelope_rule():
    part = cmm.size(cmm.Part(shaft()), MIDDLE, 29.95, 30.01, name="size")
    released = cmm.tol_set(part, MIDDLE, "straightness", 0.1, axis=True)
    assert [judged(own, shaft(kink=0.05))["size"].verdict for own in (part, released)] == ["fail", "pass"]


def test_a_lower_segment_keeps_the_orientation_of_its_datums():
    def value(datums):
        part = cmm.tol_set(with_datums(), [on_hole(1), on_hole(2)], "position", 1, datums=ABC)
        part = cmm.tol_set(part, [on_hole(1), on_hole(2)], "position", 0.1, datums=datums, composite=True, name="t")
        return judged(part, plate((0.2, 0)))["t"].value

    assert (value(["A"]), value(["A", "B"])) == (near(math.hypot(25, 0.2) - 25), near(0.2))


def test_a_distance_along_a_direction_leaves_out_the_rest():
    part = cmm.distance(with_datums(), on_hole(0), on_hole(2), 59.9, 60.1, direction=[1, 0, 0], datums=["A", "B"])
    part = cmm.distance(part, on_hole(0), on_hole(2), 64.9, 65.1)
    assert [found.value for found in judged(part, plate((0.05, 0.3))).values()] == near(
        [60.05, math.hypot(60.05, 25.3)]
    )


@pytest.mark.parametrize(
    ("where", "type", "options", "words"),
    [
        (TOP, "flatness", {"projected": 5}, "has projected, which only"),
        (on_hole(0), "position", {"datums": ABC, "tangent": True}, "needs a plane"),
        (on_hole(0), "position", {"datums": ["A"], "composite": True}, "no position of"),
        (on_hole(0), "position", {"datums": ["B", "C"], "projected": 5}, "Give toward"),
        (BACK, "profile_surface", {"unequal": 0.2}, "from 0 to its width"),
        (BACK, "straightness", {"per": [5, 5]}, "per length"),
        (on_hole(0), "total_runout", {"datums": ["A"]}, "needs a datum axis"),
    ],
)
def test_a_modifier_that_makes_no_sense_is_refused(where, type, options, words):
    with pytest.raises(cmm.InputError, match=words):
        cmm.tol_set(with_datums(), where, type, 0.1, **options)
