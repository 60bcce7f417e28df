"""Parts whose verdict turns on their form, on what lies between their points, or on several rules at once."""

from functools import cache

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from pieces import END, LOW, MIDDLE, SHOULDER, shaft
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation
from solids import HOLES, LEFT, RIGHT, SLOT, TOP, by_name, displaced, on_hole, plate, rod, with_datums

ABC = ["A", "B", "C"]
STANDARDS = pytest.mark.parametrize("standard", ["ASME", "ISO"])


def near(value, within=1e-4):
    return pytest.approx(value, abs=within)


@cache
def nominal(piece):
    return cmm.Part(piece()).shape


def grid(corner, first, second, counts=(4, 4), span=(0.1, 0.9)):
    shares = np.stack(np.meshgrid(*(np.linspace(*span, count) for count in counts)), axis=-1).reshape(-1, 2)
    return corner + shares @ np.array([first, second], float)


def rings(centre, radius, heights, count=24, phase=0.0):
    """Return points on an upright cylinder whose centre and radius may be functions of height, and of angle too."""
    turns, z = (own.ravel() for own in np.meshgrid(phase + np.arange(count) * 2 * np.pi / count, heights))
    x, y = centre(z) if callable(centre) else centre
    radii = radius(turns, z) if callable(radius) else radius
    return np.column_stack([x + radii * np.cos(turns), y + radii * np.sin(turns), z])


def measured(part, points, **options):
    """Judge another program's points, by label."""
    labels = [label for label, own in points.items() for _ in own]
    return by_name(cmm.verify(part, np.vstack(list(points.values())), features=labels, aligned=True, **options))


FRAME = {
    "A": grid((0, 0, 30), (100, 0, 0), (0, 60, 0), span=(0.05, 0.95), counts=(2, 5)),
    "B": grid((0, 0, 0), (100, 0, 0), (0, 0, 30)),
    "C": grid((0, 0, 0), (0, 60, 0), (0, 0, 30)),
}


def hole_at(standard, modifier, centre, radius, count=72):
    """Judge a Ø12 hole's position of 0.1, whose boundary is Ø11.9 at MMC and Ø12.1 at LMC."""
    part = with_datums(nominal(plate), standard)
    part = cmm.tol_set(part, on_hole(2), "position", 0.1, datums=ABC, modifier=modifier, name="t")
    part = cmm.size(part, on_hole(2), *((12, 12.4) if modifier == "MMC" else (11.6, 12)), name="size")
    return measured(part, {**FRAME, part.sizes[0].feature: rings(centre, radius, [3, 15, 27], count)})


@STANDARDS
@pytest.mark.parametrize(("bump", "verdict"), [(0.088, "pass"), (0.092, "fail")])
def test_a_bump_that_stops_the_gauge_pin_fails(standard, bump, verdict):
    """The wall is 6.1 − 0.06 − `bump` from the true position, and the pin's radius is 5.95."""
    found = hole_at(standard, "MMC", (80.06, 45), lambda t, z: 6.1 - bump * np.maximum(-np.cos(t), 0) ** 40)
    assert (found["t"].verdict, found["size"].verdict) == (verdict, "pass")


@pytest.mark.parametrize(("standard", "modifier"), [("ISO", "MMC"), ("ISO", "LMC"), ("ASME", "LMC")])
@pytest.mark.parametrize(("lobe", "verdict"), [(0.058, "pass"), (0.062, "fail")])
def test_lobes_that_the_size_overlooks_count_against_the_boundary(standard, modifier, lobe, verdict):
    radius = 6.01 if modifier == "MMC" else 5.99
    found = hole_at(standard, modifier, (80, 45), lambda t, z: radius + lobe * np.cos(3 * t))
    assert (found["t"].value, found["t"].bonus, found["t"].verdict) == (near(2 * lobe - 0.02), 0, verdict)
    assert found["size"].verdict == "pass"


@STANDARDS
def test_an_oval_hole_fails_by_its_axis_and_says_if_it_would_take_the_gauge_pin(standard):
    along, across = (
        hole_at(standard, "MMC", centre, lambda t, z: 6.05 + 0.05 * np.cos(2 * t))["t"]
        for centre in ((80.09, 45), (80, 45.09))
    )
    assert [(found.value, found.verdict) for found in (along, across)] == [(near(0.18), "fail")] * 2
    assert ["a gauge may accept it" in " ".join(found.notes) for found in (along, across)] == [True, False]


@pytest.mark.parametrize(("lobe", "verdict"), [(0.058, "pass"), (0.062, "fail")])
def test_lobes_count_against_the_boundary_of_straightness(lobe, verdict):
    part = cmm.tol_set(cmm.Part(nominal(shaft)), MIDDLE, "straightness", 0.1, modifier="MMC", name="t")
    part = cmm.size(part, MIDDLE, 29.9, 30)
    pin = rings((0, 0), lambda t, z: 14.99 + lobe * np.cos(3 * t), np.linspace(32, 78, 5))
    assert measured(part, {part.sizes[0].feature: pin})["t"].verdict == verdict


@pytest.mark.parametrize(("height", "verdict"), [(0.049, "pass"), (0.1, "fail")])
def test_a_face_that_no_shift_can_help_does_not_take_the_shift_from_the_others(height, verdict):
    part = cmm.size(cmm.datum(cmm.datum(cmm.Part(nominal(shaft)), END, "E"), LOW, "A"), LOW, 39.9, 40.06)
    part = cmm.tol_set(part, MIDDLE, "position", 0.1, datums=["E", "A(M)"], name="pin")
    part = cmm.tol_set(part, SHOULDER, "profile_surface", 0.1, datums=["E", "A(M)"], name="face")
    plan, (pin, face) = cmm.plan(part, riser=20), (entry.feature for entry in part.tolerances)
    changes = {pin: lambda p, n: 0.06 * n[:, 0], face: lambda p, n: height + 0 * n[:, 0]}
    found = by_name(cmm.verify(plan, displaced(plan, changes)))
    assert (found["pin"].value, found["pin"].verdict, found["face"].verdict) == (near(0.06), "pass", verdict)


def test_a_common_datum_is_the_same_frame_in_either_order():
    part = cmm.datum(cmm.datum(with_datums(nominal(plate)), [100, 30, 15], "R"), on_hole(0), "D")
    for index, common in ((1, "C-R"), (2, "R-C")):
        part = cmm.tol_set(part, on_hole(index), "position", 0.1, datums=["A", common], name=common)
    holes = [rings(centre, 6, [3, 27]) for centre in ((80, 20), (80, 45.3))]
    points = {**FRAME, "R": FRAME["C"] + (100, 0, 0)} | {
        t.feature: h for t, h in zip(part.tolerances, holes, strict=True)
    }
    assert [found.value for found in measured(part, points).values()] == near([0.3, 0.3])


@STANDARDS
def test_a_later_datum_of_two_planes_lies_outside_the_material(standard):
    part = cmm.tol_set(
        with_datums(nominal(plate), standard), on_hole(2), "position", 0.1, datums=["A", "B-C"], name="t"
    )
    points = {**FRAME, part.tolerances[0].feature: rings((80, 45), 6, [3, 27])}
    points["B"] = points["B"] + np.outer(np.abs(points["B"][:, 0] - 50) < 20, (0, 0.08, 0))
    points["C"] = points["C"] + np.outer(np.abs(points["C"][:, 1] - 30) < 12, (0.08, 0, 0))
    assert measured(part, points)["t"].value == near(0)


def test_a_leaning_datum_hole_stops_its_pin_at_its_ends_wherever_it_was_probed():
    part = cmm.datum(with_datums(nominal(plate)), on_hole(1), "D")
    part = cmm.tol_set(part, on_hole(2), "position", 0.1, datums=["A", "D"], name="t")
    datum = rings(lambda z: (80, 20 + 0.004 * (z - 15)), 6, [16, 22, 28])
    found = measured(part, {**FRAME, "D": datum, part.tolerances[0].feature: rings((80, 45), 6, [3, 27])})
    assert found["t"].value == near(0)


def test_a_hole_beyond_its_size_earns_no_more_by_its_surface():
    found = hole_at("ASME", "MMC", (80.27, 45), 6.3)["t"]
    assert (found.value, found.limit, found.verdict) == (near(0.54), near(0.5), "fail")


def pin_size(points, limits=(29.95, 30.05)):
    part = cmm.size(cmm.Part(nominal(shaft), standard="ISO"), MIDDLE, *limits, name="t")
    return measured(part, {part.sizes[0].feature: points})["t"]


@pytest.mark.parametrize("count", [9, 11, 25])
def test_without_opposed_points_an_oval_changes_the_size_and_lobes_or_a_bend_do_not(count):
    heights = np.linspace(32, 78, 5)
    oval = pin_size(rings((0, 0), lambda t, z: 15 + 0.03 * np.cos(2 * t), heights, count))
    lobed = pin_size(rings((0, 0), lambda t, z: 15 + 0.04 * np.cos(3 * t), heights, count))
    bent = pin_size(rings(lambda z: (2e-4 * (z - 55) ** 2, 0), 15, heights, count))
    assert (oval.max, oval.verdict) == (near(30.06), "fail")
    assert [(own.value, own.verdict) for own in (lobed, bent)] == [(near(30, 1e-3), "pass")] * 2


def test_a_section_without_opposed_points_counts_in_full():
    waist = rings((0, 0), 14.97, [55], 7)
    found = pin_size(np.vstack([rings((0, 0), 15, [32, 78], 8), waist]))
    assert (found.min, found.verdict) == (near(29.94), "fail")


def test_a_lone_dent_counts_once_and_is_no_pass_if_twice_would_fail():
    def dented(depth):
        return pin_size(rings((0, 0), lambda t, z: 15 - depth * ((t == 0) & (z == 55)), np.linspace(32, 78, 5), 25))

    assert [dented(depth).verdict for depth in (0.02, 0.04, 0.06)] == ["pass", "incomplete", "fail"]


def test_points_are_opposed_about_the_made_axis():
    oval = rings((80.3, 45.3), lambda t, z: 6 + 0.02 * np.cos(6 * t), [3, 27], 12)
    part = cmm.size(with_datums(nominal(plate), "ISO"), on_hole(2), 11.95, 12.05, name="t")
    found = measured(part, {**FRAME, part.sizes[0].feature: oval})["t"]
    assert (found.min, found.max, found.method) == (near(11.96), near(12.04), "two-point sizes")


@pytest.mark.parametrize("paired", [False, True])
def test_a_sheet_that_is_bowed_keeps_its_thickness_and_one_that_is_thinned_does_not(paired):
    def judged(bow, thinning):
        part = cmm.Part(cq.Solid.makeBox(100, 60, 3), standard="ISO")
        part = cmm.size(part, [[50, 30, 0], [50, 30, 3]], 2.95, 3.05, name="t")
        below, above = (grid((0, 0, z), (100, 0, 0), (0, 60, 0), (count, 4)) for z, count in ((0, 6), (3, 5)))
        points = np.vstack([below, above] if not paired else [below, np.add(below, (0, 0, 3)), above[[2, 7, 12]]])
        points[:, 2] += (bow + thinning * (points[:, 2] > 1)) * (((points[:, 0] - 50) / 40) ** 2 - 1)
        if paired:
            points[-1, 2] -= thinning
        return measured(part, {part.sizes[0].feature: points})["t"]

    assert (judged(0.3, 0).value, judged(0.3, 0).verdict) == (near(3, 1e-3), "pass")
    assert judged(0.3, 0.04 if paired else 0.06).verdict == "fail"


def on_shaft(where, type, points, standard="ASME", **options):
    part = cmm.datum(cmm.datum(cmm.Part(nominal(shaft), standard=standard), LOW, "A"), END, "E")
    part = cmm.tol_set(part, where, type, 0.1, name="t", **options)
    datums = {"A": rings((0, 0), 20, [3, 27]), "E": grid((-5, -5, 110), (10, 0, 0), (0, 10, 0))}
    return measured(part, datums | {"E" if where is END else part.tolerances[0].feature: points})["t"]


@pytest.mark.parametrize(("true", "verdict"), [(0.09, "pass"), (0.16, "incomplete")])
def test_runout_that_is_out_only_at_the_rim_is_no_pass(true, verdict):
    pin = rings(lambda z: (true / 2 * (z - 55) / 25, 0), 15, [42, 55, 68])
    face = np.vstack([rings((0, 0), radius, [110]) for radius in (3, 6)])
    face[:, 2] += true / 20 * face[:, 0]
    for found in (on_shaft(where, "circular_runout", own, datums=["A"]) for where, own in ((MIDDLE, pin), (END, face))):
        assert found.verdict == verdict
        assert verdict == "pass" or f"{true:.4f} mm" in found.reason


@pytest.mark.parametrize(("scale", "verdict"), [(0.9, "pass"), (2, "incomplete")])
def test_a_lean_or_a_taper_that_is_out_only_beyond_the_points_is_no_pass(scale, verdict):
    """At the edge, each is `scale` times what its limit allows."""
    part, upper = with_datums(nominal(plate)), [17, 22, 28]
    part = cmm.tol_set(part, on_hole(0), "profile_surface", 0.1, datums=ABC)
    part = cmm.size(cmm.tol_set(part, on_hole(1), "cylindricity", 0.025), on_hole(1), 11.95, 12.05)
    part = cmm.distance(part, LEFT, RIGHT, 99.9, 100.1)
    face = grid((100, 0, 0), (0, 60, 0), (0, 0, 30), span=(0.3, 0.7))
    face[:, 0] += scale * 0.1 * (face[:, 1] - 30) / 30
    points = {
        part.tolerances[0].feature: rings(lambda z: (20 + scale * 0.05 * (30 - z) / 30, 20), 6, upper),
        part.sizes[0].feature: rings((80, 20), lambda t, z: 6 + scale * 0.025 * (30 - z) / 30, upper),
        part.dimensions[0].features[1]: face,
    }
    assert [found.verdict for found in measured(part, FRAME | points).values()] == [verdict] * 4


@pytest.mark.parametrize(
    ("type", "options"), [("circularity", {}), ("profile_line", {}), ("circular_runout", {"datums": ["A"]})]
)
def test_a_section_that_wavers_is_not_dropped_in_silence(type, options):
    def judged(oval):
        section = rings((0, 0), lambda t, z: 15 + oval * np.cos(2 * t), [55])
        section[:, 2] += np.linspace(-0.3, 0.3, 24)
        return on_shaft(MIDDLE, type, np.vstack([rings((0, 0), 15, [35, 75]), section]), **options)

    good, bad = judged(0.01), judged(0.07)
    assert (good.verdict, bad.verdict) == ("pass", "incomplete")
    assert all("24 of the 72 points" in words for words in (good.notes[-1], bad.reason))


@pytest.mark.parametrize(
    ("where", "type", "points"),
    [
        (RIGHT, "flatness", grid((100, 0, 0), (0, 60, 0), (0, 0, 30), span=(0.45, 0.55))),
        (RIGHT, "flatness", np.tile([[100.0, 5, 5], [100, 55, 5], [100, 30, 25]], (3, 1))),
        (on_hole(2), "profile_surface", rings((80, 45.2), 6, [3, 10, 20, 28], 2)),
    ],
    ids=["a patch", "three places, thrice", "two lines that miss the offset"],
)
def test_points_that_could_not_show_the_fault_are_no_pass(where, type, points):
    part = cmm.tol_set(with_datums(nominal(plate)), where, type, 0.1, datums=ABC * (type != "flatness"), name="t")
    assert measured(part, FRAME | {part.tolerances[0].feature: points})["t"].verdict == "incomplete"


def test_iso_holds_a_bowed_median_line_among_scattered_points():
    random = np.random.default_rng(0)
    turns, z = random.uniform(0, 2 * np.pi, 150), np.append(random.uniform(31, 79, 149), 55)
    x = 0.06 * (1 - ((z - 55) / 25) ** 2)
    pin = np.column_stack([x + 15 * np.cos(turns), 15 * np.sin(turns), z])
    assert on_shaft(MIDDLE, "position", pin, "ISO", datums=["A"]).value == near(0.12, 2e-4)


def test_iso_holds_a_bowed_median_surface_between_unopposed_points():
    part = cmm.tol_set(with_datums(nominal(plate), "ISO"), SLOT, "position", 0.1, datums=["C"], name="t")
    walls = np.vstack([grid((x, 35, 14), (0, 25, 0), (0, 0, 16), (5, count)) for x, count in ((44, 3), (56, 4))])
    walls[:15, 2] += 0.5
    walls[:, 0] += 0.06 * (1 - ((walls[:, 1] - 47.5) / 10) ** 2)
    assert measured(part, FRAME | {part.tolerances[0].feature: walls})["t"].value == near(0.12, 2e-4)


@STANDARDS
@pytest.mark.parametrize("seed", range(3))
def test_two_datum_pins_shift_as_a_hard_gauge_does(standard, seed):
    """The reference is a general optimiser, on three pins in a plane."""
    random, basic = np.random.default_rng(seed), np.array(HOLES, float)
    made, sizes = basic + random.uniform(-0.03, 0.03, (3, 2)), random.uniform(12.04, 12.1, 3)
    made[0] += random.choice([-0.4, 0.4], 2)
    part = cmm.datum(cmm.Part(nominal(plate), standard=standard), TOP, "A")
    part = cmm.datum(cmm.datum(part, on_hole(1), "B"), on_hole(2), "C")
    part = cmm.tol_set(part, on_hole(0), "position", 0.1, datums=["A", "B(M)", "C(M)"], name="t")
    part = cmm.tol_set(part, on_hole(2), "position", 0.05, datums=["A", "B(M)"], modifier="MMC")
    part = cmm.size(part, [on_hole(1), on_hole(2)], 12, 12.1)

    def gaps(at):
        cosine, sine = np.cos(at[2] / 60), np.sin(at[2] / 60)
        pins = (basic - basic[1]) @ [[cosine, sine], [-sine, cosine]] + basic[1] + at[:2]
        return np.sum((pins - made) ** 2, axis=1)

    plays = (sizes[1:] - (12, 11.95)) / 2
    inside = {"type": "ineq", "fun": lambda at: 1e3 * (plays**2 - gaps(at)[1:])}
    best = minimize(lambda at: gaps(at)[0], np.zeros(3), method="SLSQP", constraints=inside, tol=1e-12)
    labels = [part.tolerances[0].feature, "B", "C"]
    holes = {label: rings(own, size / 2, [3, 27], 8) for label, own, size in zip(labels, made, sizes, strict=True)}
    assert measured(part, {"A": FRAME["A"], **holes})["t"].value == near(2 * best.fun**0.5)


@pytest.mark.parametrize(("type", "datums"), [("flatness", []), ("position", ["C"])])
def test_a_jog_where_the_points_are_not_opposed_is_not_dropped_in_silence(type, datums):
    def judged(jog):
        part = cmm.tol_set(with_datums(nominal(plate), "ISO"), SLOT, type, 0.1, datums=datums, name="t")
        walls = np.vstack([grid((x, 35, 14), (0, 25, 0), (0, 0, 16), (5, 4)) for x in (44, 56)])
        walls[2::5, 0] += jog
        walls[2:20:5, 1] += 1
        return measured(part, FRAME | {part.tolerances[0].feature: walls})["t"].verdict

    assert (judged(0.01), judged(0.2)) == ("pass", "incomplete")


@pytest.mark.parametrize(("slant", "tip"), [(0.02, 2.0), (0.15, 0.0), (0.15, 2.0)])
def test_one_slanting_circle_does_not_turn_an_oval_into_a_tilt(slant, tip):
    part = cmm.Part(cq.Solid.makeBox(100, 60, 2).cut(rod(12, 2, (80, 45, 0))))
    part = cmm.datum(cmm.datum(cmm.datum(part, [50, 5, 2], "A"), [10, 0, 1], "B"), [0, 30, 1], "C")
    part = cmm.size(cmm.tol_set(part, [86, 45, 1], "position", 0.05, datums=ABC), [86, 45, 1], 11.99, 12.01)
    circle = rings((80, 45), lambda t, z: 6 - tip + 0.01 * np.cos(2 * t), [1], 72)
    circle[:, 2] += slant * np.cos(np.radians(np.arange(0, 360, 5)))
    outwards = {"A": (0, 0, 1), "B": (0, -1, 0), "C": (-1, 0, 0)}
    points = {letter: FRAME[letter] / (1, 1, 15) + tip * np.array(way) for letter, way in outwards.items()}
    position, size = measured(part, points | {part.sizes[0].feature: circle}, tip_radius=tip).values()
    assert (position.value, size.min, size.max) == (near(0, 1e-3), near(11.98), near(12.02))


def line_along(start, way, count, scatter):
    return start + np.outer(np.linspace(0, 1, count), way) + np.outer(np.cos(np.arange(count) * 2.0), scatter)


@STANDARDS
@pytest.mark.parametrize("tip", [0.0, 2.0])
@pytest.mark.parametrize("count", [2, 5])
def test_three_points_a_line_and_a_point_set_a_frame(standard, tip, count):
    part = cmm.tol_set(with_datums(standard=standard), on_hole(2), "position", 0.2, datums=ABC, name="t")
    points = {
        "A": np.array([[5, 5, 30 + tip], [95, 5, 30 + tip], [30, 55, 30 + tip]]),
        "B": line_along((10, -tip, 20), (80, 0, 0), count, (0, 0, 0.01)),
        "C": np.array([[-tip, 30, 20]]),
        part.tolerances[0].feature: rings((80.03, 45.04), 6 - tip, [3, 15, 27], 8),
    }
    labels = [label for label, own in points.items() for _ in own]
    placed = Rotation.random(rng=3).apply(np.vstack(list(points.values()))) + 300
    [found] = cmm.verify(part, placed, features=labels, tip_radius=tip).characteristics
    assert (found.verdict, found.value) == ("pass", near(0.1))


@pytest.mark.parametrize(
    "sparse",
    [
        {"A": line_along((10, 5, 30), (80, 0, 0), 9, (0, 0.03, 0))},
        {"B": np.array([[50.0, 0, 15]])},
        {"B": line_along((50, 0, 3), (0, 0, 24), 5, (0.03, 0, 0))},
    ],
)
def test_a_line_or_a_point_that_cannot_fix_its_freedoms_is_no_datum(sparse):
    part = cmm.tol_set(with_datums(), on_hole(2), "position", 0.2, datums=ABC, name="t")
    found = measured(part, FRAME | sparse | {part.tolerances[0].feature: rings((80, 45), 6, [3, 15, 27])})["t"]
    assert (found.verdict, found.value) == ("incomplete", None) and f"datum {min(sparse)}" in found.reason


@pytest.mark.parametrize("tip", [0.0, 2.0])
@pytest.mark.parametrize("scatter", [0.0, 0.02])
def test_one_line_gives_its_straightness_and_no_flatness(scatter, tip):
    part = cmm.tol_set(with_datums(), TOP, "straightness", 0.05, direction=(1, 0, 0), name="straight")
    part = cmm.tol_set(part, TOP, "flatness", 0.05, name="flat")
    part = cmm.tol_set(part, TOP, "straightness", 0.05, direction=(0, 1, 0), name="across")
    frame = {"B": FRAME["B"] - (0, tip, 0), "C": FRAME["C"] - (tip, 0, 0)}

    def judged(bow):
        line = line_along((2, 5, 30 + tip), (96, 0, 0), 13, (0, scatter, 0))
        line[:, 2] += bow * np.linspace(-1, 1, 13) ** 2
        return measured(part, frame | {"A": line}, tip_radius=tip)

    good, bad = judged(0.04), judged(0.06)
    assert (good["straight"].verdict, good["straight"].value) == ("pass", near(0.04))
    assert (bad["straight"].verdict, bad["straight"].value) == ("fail", near(0.06))
    assert good["flat"].verdict == bad["flat"].verdict == good["across"].verdict == "incomplete"
