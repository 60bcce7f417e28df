"""Features that are thin, half hidden or loosely held, where a plain fit gives a wrong verdict."""

import math

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.verification.aims import Aims
from solids import LEFT, RIGHT, TOP, by_name, displaced, on_hole, plate, rod, with_datums


def near(value, within=1e-6):
    return pytest.approx(value, abs=within)


def judged(part, made=None, change=None, **settings):
    """Return the characteristics by name, for a made shape or with the first toleranced feature displaced."""
    plan = cmm.plan(part, **settings)
    first = (*part.tolerances, *part.sizes)[0].feature
    return by_name(cmm.verify(plan, displaced(plan, {first: change}) if change else cmm.simulate(plan, made=made)))


@pytest.mark.parametrize("seed", range(3))
def test_an_oval_hole_in_sheet_is_not_taken_for_a_tilted_round_one(seed):
    part = cmm.Part(cq.Solid.makeBox(60, 60, 1).cut(rod(20, 1, (30, 30, 0))))
    part = cmm.tol_set(part, [40, 30, 0.5], "roundness", 0.02, name="round")
    part = cmm.size(part, [40, 30, 0.5], 19.75, 20.01, name="size")
    found = judged(part, change=lambda p, n: 0.025 * (n[:, 1] ** 2 - n[:, 0] ** 2), seed=seed)
    assert (found["round"].value, found["round"].verdict) == (near(0.05, 0.004), "fail")
    assert (found["size"].min, found["size"].max) == (near(19.95, 0.004), near(20.05, 0.004))


def test_the_envelope_of_a_thin_part_does_not_tip_over():
    disc = cmm.plan(cmm.size(cmm.Part(rod(100, 2, (0, 0, 0))), [50, 0, 1], 99.9, 100.1))
    for seed in range(5):
        assert cmm.verify(disc, cmm.simulate(disc, noise=0.01, seed=seed)).characteristics[0].mating == near(100, 0.06)
    part = cmm.size(cmm.Part(cq.Solid.makeBox(100, 60, 2)), [[0, 30, 1], [100, 30, 1]], 99.9, 100.1, name="length")
    bowed = judged(part, change=lambda p, n: 0.05 * (n[:, 0] > 0) * (1 - (p[:, 1] / 30 - 1) ** 2))
    assert bowed["length"].mating == near(100.05, 0.002)


def test_a_narrow_face_does_not_pass_on_the_little_of_it_that_was_touched():
    part = cmm.datum(cmm.Part(cq.Solid.makeBox(100, 60, 10)), ">Z", "A")
    for width, verdict in ((0.08, "incomplete"), (0.1, "pass"), (0.04, "fail")):
        toleranced = cmm.tol_set(part, ">X", "squareness", width, datums=["A"], name="t")
        assert judged(toleranced, change=lambda p, n: 0.01 * p[:, 2])["t"].verdict == verdict


def test_a_long_bore_does_not_pass_on_its_mouth(tmp_path):
    shape = cq.Solid.makeBox(30, 30, 120).cut(rod(10, 120, (15, 15, 0)), cq.Solid.makeBox(25, 30, 100, (5, 0, 10)))
    cq.exporters.export(shape, str(tmp_path / "clevis.step"))
    spec = 'features.bore = { at = [[20, 15, 5], [20, 15, 115]], kind = "cylinder" }\n'
    (tmp_path / "clevis.toml").write_text(spec + 'sizes = [{ name = "t", feature = "bore", limits = [9.9, 10.1] }]')
    lugs = judged(cmm.load(tmp_path / "clevis.step", tmp_path / "clevis.toml"), probe="fixed")["t"]
    assert lugs.verdict == "incomplete" and "has no point on Face" in lugs.reason
    deep = cmm.Part(cq.Solid.makeBox(30, 30, 250).cut(rod(10, 250, (15, 15, 0))))
    found = judged(cmm.size(deep, [20, 15, 100], 9.9, 10.1, name="t"))["t"]
    assert found.verdict == "incomplete" and "of the 250 mm" in found.reason


@pytest.mark.parametrize(("probe", "verdict"), [("indexed", "fail"), ("fixed", "incomplete")])
def test_an_oval_shaft_on_its_side_does_not_pass(probe, verdict):
    part = cmm.tol_set(cmm.Part(rod(30, 80, (0, 0, 0), (1, 0, 0))), [40, 0, 15], "roundness", 0.02, name="round")
    part = cmm.size(part, [40, 0, 15], 29.97, 30.1, name="size")
    found = judged(part, change=lambda p, n: 0.02 * (n[:, 2] ** 2 - n[:, 1] ** 2), probe=probe)
    assert found["round"].verdict == verdict
    assert found["size"].verdict == "fail" if probe == "indexed" else "an arc of only" in found["size"].notes[0]


@pytest.mark.parametrize("datums", [["A", "P"], ["A", "G-H"]])
@pytest.mark.parametrize("error", [0.0, 0.1])
def test_a_pattern_datum_stays_in_the_middle_of_holes_that_are_too_far_apart(datums, error):
    def shape(spread=0.0, moved=0.0):
        centres = [(20 - spread, 20), (80 + spread, 20), (80, 45 + moved)]
        return cq.Solid.makeBox(100, 60, 30).cut(*(rod(12, 30, (x, y, 0)) for x, y in centres))

    part = cmm.datum(cmm.datum(cmm.Part(shape()), TOP, "A"), [on_hole(0), on_hole(1)], "P")
    part = cmm.datum(cmm.datum(part, on_hole(0), "G"), on_hole(1), "H")
    part = cmm.tol_set(part, on_hole(2), "position", 0.1, datums=datums, name="t")
    assert judged(part, shape(0.1, error))["t"].value == near(2 * error, 1e-4)


def test_a_datum_hole_that_leans_is_centred_at_half_its_depth():
    lean = np.array([math.sin(0.004), 0, math.cos(0.004)])
    made = plate().fuse(rod(12, 30, (80, 20, 0))).cut(rod(12, 40, tuple((80, 20, 15) - 20 * lean), tuple(lean)))
    part = cmm.datum(cmm.datum(cmm.datum(cmm.Part(plate()), TOP, "A"), on_hole(1), "B"), on_hole(0), "C")
    part = cmm.tol_set(part, on_hole(2), "position", 0.1, datums=["A", "B", "C"], name="t")
    plan = cmm.plan(part, riser=10)
    heights = [touch.point[2] for touch in plan.touches if touch.feature == part.datums["B"]]
    found = cmm.verify(plan, cmm.simulate(plan, made=made)).characteristics[0]
    assert found.value == near(2 * 0.004 * abs((min(heights) + max(heights)) / 2 - 15), 1.5e-3)


def test_symmetry_holds_an_axis_between_two_planes_only():
    def shape(x=0.0, y=0.0):
        return plate().cut(rod(10, 30, (50 + x, 15 + y, 0)))

    part = cmm.datum(with_datums(shape()), [LEFT, RIGHT], "E")
    part = cmm.tol_set(part, [55, 15, 15], "symmetry", 0.1, datums=["A", "B", "E"], name="t")
    assert judged(part, shape(0.03, 0.2))["t"].value == near(0.06)


def test_a_zone_that_the_datums_leave_loose_is_said_to_be():
    part = with_datums(plate().fuse(cq.Solid.makeSphere(8, cq.Vector(30, 45, 36), angleDegrees1=-90)), "ISO")
    part = cmm.tol_set(part, RIGHT, "position", 0.1, datums=["A"], name="face")
    part = cmm.tol_set(part, [38, 45, 36], "position", 0.1, [1, 0, 0], ["A"], name="ball")
    found = judged(part)
    assert "only its orientation is judged" in found["face"].notes[-1]
    assert found["ball"].verdict == "incomplete" and "no datum fixes the direction" in " ".join(found["ball"].notes)


def test_readings_taken_far_from_their_touches_do_not_pass():
    plan = cmm.plan(cmm.tol_set(with_datums(), RIGHT, "flatness", 0.1))
    points, rows = (
        cmm.simulate(plan),
        Aims.of(plan).faces == plan.part.features[plan.part.tolerances[0].feature].faces[0],
    )
    points[rows] = points[rows].mean(axis=0) + (points[rows] - points[rows].mean(axis=0)) / 10
    assert cmm.verify(plan, points).verdict == "incomplete"


def test_the_ball_never_meets_a_gently_rising_neighbour_first():
    rise = 8 * math.tan(math.radians(12))
    outline = [(0, 0), (17, 0), (17, 10 + rise), (9, 10), (8.6, 10), (0.6, 10 + rise), (0, 10 + rise)]
    shape = cq.Workplane("XZ").polyline(outline).close().extrude(-30).val()
    for seed in range(3):
        plan = cmm.plan(cmm.Part(shape), all=True, seed=seed)
        np.testing.assert_allclose(cmm.simulate(plan, made=shape), cmm.simulate(plan), atol=1e-4)


def test_a_datum_that_is_drawn_a_hair_out_of_true_does_not_fling_the_frame_away():
    boss = cq.Solid.makeCone(9.5, 8.5, 14).rotate((0, 0, 0), (1, 0, 0), 3e-4).translate((50, 18, 29))
    part = cmm.datum(cmm.datum(cmm.Part(plate().fuse(boss)), TOP, "A"), [59, 18, 36], "B")
    plan = cmm.plan(cmm.tol_set(part, on_hole(2), "position", 0.1, datums=["A", "B"]))
    assert cmm.verify(plan, cmm.simulate(plan, noise=0.001)).characteristics[0].value < 0.01
