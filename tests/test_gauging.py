"""Each value is checked against a closed form, on parts that are wrong by a known amount."""

import math

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.verification.aims import Aims
from scipy.optimize import linprog
from solids import BACK, LEFT, RIGHT, SLOT, TOP, by_name, displaced, on_hole, plate, rod, with_datums

ABC = ["A", "B", "C"]
STANDARDS = pytest.mark.parametrize("standard", ["ASME", "ISO"])


def near(value, within=1e-6):
    return pytest.approx(value, abs=within)


def judged(part, made=None, changes=None, **settings):
    """Return the characteristics by name, for a made shape or for displaced touches, with the part lying anyhow."""
    plan = cmm.plan(part, **settings)
    points = displaced(plan, changes) if changes else cmm.simulate(plan, made=made, place="random", seed=3)
    return by_name(cmm.verify(plan, points))


def last_name(part):
    return part.tolerances[-1].feature


def tilted_hole(degrees):
    """The plate with its last hole tilted about the hole's top."""
    way = np.array([math.sin(math.radians(degrees)), 0, -math.cos(math.radians(degrees))])
    return plate().fuse(rod(12, 30, (80, 45, 0))).cut(rod(12, 40, tuple((80, 45, 30) - 5 * way), tuple(way)))


def test_flatness_is_the_minimum_zone_and_not_least_squares():
    part = cmm.tol_set(with_datums(), TOP, "flatness", 0.03, name="t")
    plan, bumps = cmm.plan(part), np.random.default_rng(0)
    points = displaced(plan, {last_name(part): lambda p, n: 0.002 * p[:, 0] + bumps.uniform(0, 0.05, len(p))})
    x, y, z = points[Aims.of(plan).faces == part.features[last_name(part)].faces[0]].T
    plane, ones = np.c_[x, y, x * 0 + 1], np.ones((len(x), 1))
    slab = linprog([0, 0, 0, 1], np.block([[plane, -ones], [-plane, -ones]]), np.r_[z, -z], bounds=(None, None))
    exact = 2 * slab.fun / math.hypot(1, *slab.x[:2])
    result = cmm.verify(plan, points)
    assert result.characteristics[0].value == near(exact)
    assert np.ptp(z - plane @ np.linalg.lstsq(plane, z)[0]) > exact + 1e-3
    assert result.verdict == "fail"
    assert 0 < sum(point.out for point in result.points) < len(x)


def test_a_taper_is_out_of_cylindricity_but_round():
    part = cmm.tol_set(with_datums(), on_hole(0), "cylindricity", 0.02, name="cylindricity")
    part = cmm.size(cmm.tol_set(part, on_hole(0), "roundness", 0.02, name="round"), on_hole(0), 11.9, 12.1, name="size")
    plan = cmm.plan(part)
    heights = [touch.point[2] for touch in plan.touches if touch.feature == last_name(part)]
    found = by_name(cmm.verify(plan, displaced(plan, {last_name(part): lambda p, n: 0.001 * p[:, 2]})))
    assert found["cylindricity"].value == near(0.001 * np.ptp(heights))
    assert found["round"].value == near(0)
    assert (found["size"].min, found["size"].max) == (near(12 - 0.002 * max(heights)), near(12 - 0.002 * min(heights)))
    assert found["size"].mating == near(found["size"].min)


@pytest.mark.parametrize("lobes", [2, 3, 4, 5, 7])
def test_lobes_are_out_of_round(lobes):
    part = cmm.tol_set(with_datums(), on_hole(0), "circularity", 0.03, name="t")
    found = judged(part, changes={last_name(part): lambda p, n: 0.02 * np.cos(lobes * np.arctan2(n[:, 1], n[:, 0]))})
    assert 0.034 < found["t"].value <= 0.04 + 1e-6
    assert found["t"].verdict == "fail"


@pytest.mark.parametrize(("standard", "verdict"), [("ASME", "fail"), ("ISO", "pass")])
def test_three_lobes_break_the_envelope_but_not_the_two_point_size(standard, verdict):
    part = cmm.size(with_datums(standard=standard), on_hole(0), 11.99, 12.01, name="t")
    lobes = {part.sizes[0].feature: lambda p, n: 0.03 * np.cos(3 * np.arctan2(n[:, 1], n[:, 0]))}
    found = judged(part, changes=lobes)["t"]
    assert (found.min, found.max, found.verdict) == (near(12, 1e-4), near(12, 1e-4), verdict)
    assert found.mating < 11.96


@STANDARDS
def test_tilted_hole_is_judged_over_its_whole_length(standard):
    part = cmm.tol_set(with_datums(standard=standard), on_hole(2), "squareness", 0.05, datums=["A"], name="square")
    part = cmm.tol_set(part, on_hole(2), "position", 0.5, datums=ABC, name="position")
    part = cmm.tol_set(part, on_hole(2), "parallelism", 0.05, datums=["B"], name="to front")
    part = cmm.tol_set(part, on_hole(2), "parallelism", 0.05, datums=["C"], name="to left")
    part = cmm.tol_set(part, on_hole(2), "perpendicularity", 0.05, [1, 0, 0], ["A"], name="along x")
    part = cmm.tol_set(part, on_hole(2), "perpendicularity", 0.05, [0, 1, 0], ["A", "B"], name="along y")
    values = {name: found.value for name, found in judged(part, tilted_hole(0.2)).items()}
    lean = 30 * math.sin(math.radians(0.2))
    expected = {"square": lean, "position": 2 * lean, "to front": 0, "to left": lean, "along x": lean, "along y": 0}
    assert values == near(expected, 1e-4)


@STANDARDS
def test_planes_orientation_and_position(standard):
    part = cmm.tol_set(with_datums(standard=standard), BACK, "parallelism", 0.05, datums=["B"], name="parallel")
    part = cmm.tol_set(part, BACK, "perpendicularity", 0.05, datums=["A"], name="square")
    part = cmm.tol_set(part, BACK, "position", 0.05, datums=["B"], name="position")
    plan = cmm.plan(part)
    x = np.array([touch.point[0] for touch in plan.touches if touch.face in part.features[last_name(part)].faces])
    found = by_name(cmm.verify(plan, displaced(plan, {last_name(part): lambda p, n: 0.001 * p[:, 0]})))
    assert found["parallel"].value == near(0.001 * np.ptp(x), 1e-5)
    assert found["square"].value == near(0)  # the zone may turn about datum A's normal
    assert found["position"].value == near(0.002 * x.max(), 1e-5)


def test_angularity_of_a_slope():
    def wedge(degrees):
        rise = 40 * math.tan(math.radians(degrees))
        return cq.Workplane("XZ").polyline([(0, 0), (80, 0), (80, 40 - rise), (40, 40), (0, 40)]).close().extrude(-50)

    slope = [60, 25, 40 - 20 * math.tan(math.radians(30))]
    part = cmm.datum(cmm.datum(cmm.Part(wedge(30)), [20, 25, 40], "A"), [20, 0, 20], "B")
    part = cmm.tol_set(part, slope, "angularity", 0.05, datums=["A", "B"], name="t")
    plan = cmm.plan(part)
    downhill = [
        touch.point[0] / math.cos(math.radians(30)) for touch in plan.touches if touch.feature == last_name(part)
    ]
    found = cmm.verify(plan, cmm.simulate(plan, made=wedge(30.1))).characteristics[0]
    assert found.value == near(np.ptp(downhill) * math.tan(math.radians(0.1)), 1e-5)


@STANDARDS
def test_datum_plane_lies_outside_the_material(standard):
    """A hollow in the datum face does not move the datum, though it would move a least-squares plane."""
    part = cmm.tol_set(
        cmm.attribute(with_datums(standard=standard), LEFT, "points", 30),
        RIGHT,
        "position",
        0.01,
        datums=["C"],
        name="t",
    )
    hollow = {part.datums["C"]: lambda p, n: -0.05 * (np.hypot(p[:, 1] - 30, p[:, 2] - 16) < 9)}
    assert judged(part, changes=hollow)["t"].value == near(0)


def test_order_of_datums_matters():
    part = cmm.tol_set(with_datums(), on_hole(2), "position", 0.2, datums=["A", "B", "C"], name="front first")
    part = cmm.tol_set(part, on_hole(2), "position", 0.2, datums=["A", "C", "B"], name="left first")
    plan = cmm.plan(part)
    x = [touch.point[0] for touch in plan.touches if touch.feature == part.datums["B"]]
    y = [touch.point[1] for touch in plan.touches if touch.feature == part.datums["C"]]
    found = by_name(cmm.verify(plan, displaced(plan, {part.datums["B"]: lambda p, n: 1e-3 * p[:, 0]})))
    assert found["left first"].value == near(2e-3 * max(x), 1e-5)  # the front's highest point sets y
    assert found["front first"].value == near(2e-3 * math.hypot(80, max(y) - 45), 2e-4)


@STANDARDS
@pytest.mark.parametrize("moved", [(0.1, 0.0), (0.0, 0.1), (0.07, -0.05)])
def test_two_holes_make_a_frame(standard, moved):
    """The clocking hole turns the frame by its error across the line of centres, and not by that along it."""
    part = cmm.datum(cmm.Part(plate(), standard=standard), TOP, "A")
    part = cmm.datum(cmm.datum(part, on_hole(1), "B"), on_hole(2), "C")
    part = cmm.tol_set(part, on_hole(0), "position", 0.2, datums=ABC, name="far hole")
    part = cmm.tol_set(part, on_hole(2), "position", 0.2, datums=["A", "B"], name="clocking hole")
    found, turn = judged(part, plate(moved)), math.atan2(moved[0], 25 + moved[1])
    assert found["far hole"].value == near(2 * 60 * abs(turn), 1e-5)
    assert found["clocking hole"].value == near(2 * abs(math.hypot(moved[0], 25 + moved[1]) - 25), 1e-6)


@pytest.mark.parametrize(
    ("modifier", "diameter", "bonus", "verdict"),
    [
        ("MMC", 12.06, 0.06, "pass"),
        ("MMC", 12.02, 0.02, "fail"),
        ("MMC", 11.9, 0, "fail"),
        ("MMC", 12.3, 0.1, "pass"),
        ("LMC", 12.02, 0.08, "pass"),
        (None, 12.06, 0, "fail"),
    ],
)
def test_bonus_is_the_departure_from_the_condition_within_the_size_tolerance(modifier, diameter, bonus, verdict):
    part = cmm.tol_set(with_datums(), on_hole(2), "position", 0.2, datums=ABC, modifier=modifier, name="t")
    found = judged(cmm.size(part, on_hole(2), 12.0, 12.1), plate((0.1, 0.075), diameter))["t"]
    assert (found.value, found.bonus, found.limit, found.verdict) == (
        near(0.25),
        near(bonus),
        near(0.2 + bonus),
        verdict,
    )


def test_a_pins_bonus_grows_as_it_shrinks():
    def shape(diameter):
        return plate().fuse(rod(diameter, 12, (50, 18, 30)))

    part = cmm.tol_set(
        with_datums(shape(10)), [55, 18, 36], "perpendicularity", 0, datums=["A"], modifier="MMC", name="t"
    )
    found = judged(cmm.size(part, [55, 18, 36], 9.9, 10, name="size"), shape(9.97))
    assert (found["t"].bonus, found["size"].value, found["size"].verdict) == (near(0.03), near(9.97), "pass")


def test_a_pattern_floats_as_one_where_the_datums_let_it():
    part = cmm.tol_set(with_datums(), [on_hole(1), on_hole(2)], "position", 0.15, datums=["A"], name="floating")
    part = cmm.tol_set(part, [on_hole(1), on_hole(2)], "position", 0.15, datums=ABC, name="fixed")
    found = judged(part, plate((0, 0.1)))
    assert [member.value for member in found["floating"].members] == near([0.1, 0.1])
    assert [(m.value, m.verdict) for m in found["fixed"].members] == [(near(0), "pass"), (near(0.2), "fail")]
    assert (found["fixed"].value, found["fixed"].verdict) == (near(0.2), "fail")


@pytest.mark.parametrize(("standard", "value"), [("ASME", 0.3), ("ISO", 0.0)])
def test_positions_in_one_frame_are_gauged_together_in_asme_alone(standard, value):
    part = with_datums(standard=standard)
    for index in (1, 2):
        part = cmm.tol_set(part, on_hole(index), "position", 0.2, datums=["A"], name=str(index))
    assert [found.value for found in judged(part, plate((0, 0.3))).values()] == near([value, value])


@STANDARDS
def test_concentricity_and_symmetry(standard):
    def shape(offset):
        block = cq.Solid.makeBox(100, 60, 30)
        cuts = [
            rod(16, 30, (20, 20, 0)),
            rod(26, 12, (20 + 0.6 * offset, 20 + 0.8 * offset, 18)),
            rod(10, 30, (50 + offset, 15 + offset, 0)),
        ]
        return block.cut(*cuts, cq.Solid.makeBox(12, 25, 16, (44 - offset, 35, 14)))

    part = cmm.datum(cmm.datum(cmm.Part(shape(0), standard=standard), [28, 20, 8], "D"), [LEFT, RIGHT], "E")
    part = cmm.datum(cmm.datum(part, LEFT, "L"), RIGHT, "R")
    part = cmm.tol_set(part, [33, 20, 24], "concentricity", 0.05, datums=["D"], name="counterbore")
    part = cmm.tol_set(part, SLOT, "symmetry", 0.05, datums=["E"], name="slot")
    part = cmm.tol_set(part, SLOT, "symmetry", 0.05, datums=["L-R"], name="slot, common datum")
    part = cmm.tol_set(part, [55, 15, 15], "symmetry", 0.05, datums=["E"], name="hole")
    found = judged(part, shape(0.04))
    assert {name: (c.value, c.verdict) for name, c in found.items()} == dict.fromkeys(found, (near(0.08), "fail"))


def test_a_keyway_is_symmetric_about_a_shaft_and_clocks_it():
    def shape(offset):
        return rod(50, 40, (0, 0, 0)).cut(cq.Solid.makeBox(15, 10, 20, (15, offset - 5, 20)), rod(8, 40, (-12, 0, 0)))

    keyway, hole = [[20, -5, 30], [20, 5, 30]], [-8, 0, 20]
    values = {}
    for standard in ("ASME", "ISO"):
        part = cmm.datum(cmm.datum(cmm.Part(shape(0), standard=standard), [-25, 0, 20], "A"), keyway, "B")
        part = cmm.tol_set(part, keyway, "symmetry", 0.05, datums=["A"], name="keyway")
        part = cmm.tol_set(part, hole, "position", 0.05, datums=["A", "B"], name="hole")
        values[standard] = {name: found.value for name, found in judged(part, shape(0.1)).items()}
    end = math.sqrt(25**2 - 5**2)
    assert [own["keyway"] for own in values.values()] == near([0.2 * (end - 15) / (end + 15)] * 2, 1e-4)
    assert values["ISO"]["hole"] == near(0, 1e-5)  # the keyway's direction clocks the frame
    assert 2 * 12 * 0.1 / 24.5 < values["ASME"]["hole"] < 2 * 12 * 0.1 / 15  # and here its place does


def test_sphere_and_cone():
    def shape(offset=0.0, radius=8.0):
        ball = cq.Solid.makeSphere(radius, cq.Vector(30 + offset, 45, 36 + offset), angleDegrees1=-90)
        return plate().fuse(ball, cq.Solid.makeCone(9, 4, 14, cq.Vector(50, 18 + offset, 30)))

    ball, cone = [38, 45, 36], [56.5, 18, 37]
    part = cmm.size(with_datums(shape()), ball, 15.9, 16.1, name="size")
    for name, point in (("ball", ball), ("cone", cone)):
        part = cmm.tol_set(part, point, "position", 0.2, datums=ABC, name=name)
        part = cmm.tol_set(part, point, "roundness", 0.01, name=f"{name} form")
    values = {name: found.value for name, found in judged(part, shape(0.05, 8.02)).items()}
    assert values == near(
        {"ball": 0.1 * math.sqrt(2), "cone": 0.1, "ball form": 0, "cone form": 0, "size": 16.04}, 1e-5
    )


@pytest.mark.parametrize(("excess", "verdict"), [(0.0, "pass"), (4e-7, "pass"), (3e-6, "fail")])
def test_a_value_on_its_limit_passes(excess, verdict):
    part = cmm.size(with_datums(), on_hole(0), 11.9, 12.0, name="t")
    assert judged(part, changes={part.sizes[0].feature: lambda p, n: -excess / 2 + 0 * p[:, 0]})["t"].verdict == verdict


def test_what_cannot_be_judged_is_incomplete_and_says_why():
    base = [50, 10, 0]
    part = cmm.tol_set(cmm.datum(with_datums(), base, "T"), base, "flatness", 0.1, name="on the table")
    part = cmm.tol_set(part, TOP, "parallelism", 0.1, datums=["T"], name="from the table")
    part = cmm.tol_set(part, RIGHT, "profile_surface", 0.1, datums=["B", "T"], name="later datum on the table")
    part = cmm.tol_set(cmm.attribute(part, BACK, "points", 3), BACK, "flatness", 0.1, name="three points")
    part = cmm.tol_set(part, TOP, "flatness", 0.1, name="fine")
    plan = cmm.plan(part)
    result = cmm.verify(plan, cmm.simulate(plan))
    found = by_name(result)
    assert (result.verdict, found.pop("fine").verdict) == ("incomplete", "pass")
    assert found.pop("from the table").verdict == "pass"
    assert {(c.verdict, c.value) for c in found.values()} == {("incomplete", None)}
    reasons = ["lies on the table", "datum T cannot be set up", "any 3 points"]
    assert all(words in c.reason for words, c in zip(reasons, found.values(), strict=True))


def test_a_part_with_nothing_to_judge_does_not_pass():
    plan = cmm.plan(with_datums())
    assert cmm.verify(plan, cmm.simulate(plan)).verdict == "incomplete"


def test_noise_does_not_swamp_the_values(plate_plan):
    for seed in range(10):
        found = by_name(cmm.verify(plate_plan, cmm.simulate(plate_plan, noise=0.001, seed=seed, place="random")))
        assert 0.001 < found["flat"].value < 0.006
        assert found["hole pattern"].value < 0.02
        assert found["slot size"].value == near(12, 0.006)


def test_a_clocking_hole_in_its_own_frame_shows_its_distance_and_is_warned_of():
    part = cmm.datum(cmm.datum(cmm.datum(cmm.Part(plate()), TOP, "A"), on_hole(1), "B"), on_hole(2), "C")
    part = cmm.tol_set(part, on_hole(2), "position", 0.1, datums=ABC, name="t")
    assert "its own feature" in part.problems[0]
    assert judged(part, plate((0, 0.1)))["t"].value == near(0.2, 1e-5)
