"""Runs of several set-ups, and datums that are taken from the table, on parts that are wrong by a known amount."""

import json
import math
from dataclasses import replace
from functools import cache

import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.part.shape import Shape
from cmm_kernel.verification.aims import Aims
from cmm_kernel.verification.resting import table_under
from pieces import box
from scipy.spatial.transform import Rotation
from solids import by_name, rod

TOP, BASE, FRONT, LEFT, RIGHT = [5, 5, 30], [5, 5, 0], [5, 0, 15], [0, 5, 15], [60, 5, 15]
UPPER, LOWER = [21, 20, 25], [51, 20, 5]
UP = np.array([0.0, 0.0, 1.0])


def near(value, within=1e-5):
    return pytest.approx(value, abs=within)


def block(upper=0.0, lower=0.0, top=0.0, base=0.0):
    """60 × 40 × 30, with a blind Ø12 hole in the top and one in the base. Each may move along x, and each face out."""
    holes = rod(12, 12, (15 + upper, 20, 20)), rod(12, 12, (45 + lower, 20, -2))
    return box((0, 0, -base), (60, 40, 30 + top)).cut(*holes)


def toleranced(datums):
    part = cmm.Part(block())
    for letter, point in zip("ABC", datums, strict=True):
        part = cmm.datum(part, point, letter)
    return part


def turned_over(part, judges=(None, None)):
    """Return a plan that measures the part as it stands, and then upside down."""
    plans = [cmm.plan(part, up=up, riser=60) for up in ("+Z", "-Z")]
    setups = [replace(plan.setups[0], judges=names) for plan, names in zip(plans, judges, strict=True)]
    return replace(plans[0], setups=tuple(setups), unreachable=())


@cache
def two_setups():
    """Datum A is the front, B the left and C a groove in the right, all of which both set-ups reach."""
    part = cmm.Part(block().cut(box((54, -1, 10), (61, 41, 20))))
    for letter, point in zip("ABC", (FRONT, LEFT, [[57, 5, 10], [57, 5, 20]]), strict=True):
        part = cmm.datum(part, point, letter)
    holes = [UPPER, LOWER]
    part = cmm.tol_set(part, holes, "position", 0.1, datums=["A", "B", "C"], name="held")
    part = cmm.tol_set(part, holes, "position", 0.1, datums=["A"], name="floating")
    part = cmm.tol_set(
        part, [TOP, BASE, [5, 40, 15], UPPER], "profile_surface", 0.2, datums=["A", "B", "C"], name="outside"
    )
    part = cmm.size(part, holes, 11.9, 12.1, name="bores")
    return turned_over(cmm.distance(part, TOP, BASE, 29.9, 30.1, name="height"))


def run(plan, changes=(), **options):
    """Judge readings in which each face's touches have moved by a vector, with each set-up in a frame of its own."""
    aims = Aims.of(plan)
    points = aims.centres
    for place, shift in changes:
        rows = np.isin(aims.faces, cmm.datum(plan.part, place, "Z").datum_features["Z"].faces) & ~aims.on_table
        points[rows] += (aims.normals[rows] @ shift)[:, None] * aims.normals[rows]
    for number in range(len(plan.setups)):
        rows = aims.setups == number
        points[rows] = Rotation.from_rotvec([1, number, 2]).apply(points[rows]) + 300 * number
    return cmm.verify(plan, points, **options)


def test_each_setup_is_simulated_in_a_frame_of_its_own():
    plan = two_setups()
    points, aims = cmm.simulate(plan, place="random"), Aims.of(plan)
    changes = np.linalg.norm(np.diff(points, axis=0), axis=1) - np.linalg.norm(np.diff(aims.centres, axis=0), axis=1)
    assert np.flatnonzero(np.abs(changes) > 1e-9).tolist() == [len(plan.setups[0].touches) - 1]
    result = cmm.verify(plan, points)
    assert [point.setup for point in result.points] == (aims.setups + 1).tolist()
    assert max(abs(point.deviation) for point in result.points) < 1e-6
    assert {name: entry.verdict for name, entry in by_name(result).items()} == {
        "held": "pass",
        "floating": "incomplete",
        "outside": "pass",
        "bores": "pass",
        "height": "incomplete",
    }


@pytest.mark.parametrize(("error", "verdict"), [(0.049, "pass"), (0.051, "fail")])
def test_a_pattern_is_judged_member_by_member_where_each_was_measured(error, verdict):
    result = run(two_setups(), [(LOWER, [error, 0, 0])])
    found = by_name(result)["held"]
    assert (found.verdict, sorted(member.value for member in found.members)) == (
        verdict,
        [near(0), near(2 * error, 3e-4)],
    )
    assert {point.setup for point in result.points if point.out} == ({2} if verdict == "fail" else set())


@pytest.mark.parametrize(("error", "verdict"), [(0.099, "pass"), (0.101, "fail")])
def test_a_divided_profile_takes_its_worst_part(error, verdict):
    found = by_name(run(two_setups(), [(TOP, [0, 0, 0.03]), (BASE, [0, 0, error])]))["outside"]
    assert (found.verdict, found.value, found.min, found.max) == (verdict, near(2 * error), near(-error), near(0.03))


def test_what_no_setup_judges_does_not_pass():
    plan = two_setups()
    first, second = plan.setups
    plan = replace(plan, setups=(replace(first, judges=("outside", "held")), replace(second, judges=("held",))))
    found = by_name(run(plan))
    assert [found[name].verdict for name in ("held", "outside", "bores")] == ["pass", "incomplete", "incomplete"]
    assert "has no point on" in found["outside"].reason
    assert "no set-up measures" in found["bores"].reason


def test_a_stray_in_a_later_setup_is_named_by_its_own_row_and_can_be_discarded():
    plan = two_setups()
    aims, points = Aims.of(plan), cmm.simulate(plan)
    row = int(
        np.flatnonzero((aims.setups == 1) & np.isin(aims.faces, plan.part.features[plan.part.sizes[0].feature].faces))[
            -1
        ]
    )
    points[row] += 0.3 * aims.normals[row]
    result = cmm.verify(plan, points)
    assert [count for count, point in enumerate(result.points) if point.stray] == [row]
    assert by_name(result)["bores"].verdict == "fail"
    assert by_name(cmm.verify(plan, points, discard=[row + 1]))["bores"].verdict == "pass"
    second = range(len(plan.setups[0].touches) + 1, len(points) + 1)
    assert by_name(cmm.verify(plan, points, discard=second))["bores"].verdict == "incomplete"


def test_readings_that_are_wrong_in_one_setup_are_refused():
    plan = two_setups()
    points, start = cmm.simulate(plan, place="random"), len(plan.setups[0].touches)
    with pytest.raises(cmm.InputError, match=f"first that does not fit is number {start + 6}"):
        cmm.verify(plan, np.delete(points, start + 5, axis=0))
    with pytest.raises(cmm.InputError, match="readings of set-up 2 do not match"):
        cmm.verify(plan, np.vstack([points[:start], np.roll(points[start:], 20, axis=0)]))


@pytest.mark.slow
def test_uncertainty_temperature_and_reports_span_the_setups(tmp_path):
    plan, machine = two_setups(), tmp_path / "machine.toml"
    machine.write_text('length_error = "2.5 + L/300"\n')
    grown = cmm.simulate(plan, place="random") * (1 + 23e-6 * 10)
    result = cmm.verify(plan, grown, machine=machine, temperature=30, expansion=23, align="3-2-1")
    found = by_name(result)["bores"]
    assert [member.value for member in found.members] == [near(12, 1e-3)] * 2
    assert all(0.001 < entry.uncertainty < 0.01 for entry in (found, *found.members))
    for suffix in ("json", "html", "pdf", "csv", "xlsx", "qif", "dfq"):
        cmm.save([result, run(plan)], tmp_path / f"lot.{suffix}")
    runs = json.loads((tmp_path / "lot.json").read_text())["runs"]
    assert {point["setup"] for point in runs[0]["points"]} == {1, 2}


@pytest.mark.parametrize(("error", "verdict"), [(0.098, "pass"), (0.102, "fail")])
def test_the_setups_that_the_planner_chooses_find_a_fault_underneath(error, verdict):
    plan = chosen_setups()
    result = cmm.verify(plan, cmm.simulate(plan, made=block(lower=error), place="random"))
    assert len(plan.setups) > 1
    assert (result.verdict, by_name(result)["t"].value) == (verdict, near(2 * error, 1e-3))


@cache
def chosen_setups():
    part = cmm.tol_set(toleranced((FRONT, LEFT, TOP)), [UPPER, LOWER], "position", 0.2, datums=["A", "B"], name="t")
    return cmm.plan(part, up="auto", probe="fixed")


@cache
def on_table():
    """Datum A is the base, for which touches on the table stand."""
    part = toleranced((BASE, FRONT, LEFT))
    part = cmm.tol_set(part, TOP, "parallelism", 0.05, datums=["A"], name="parallel")
    part = cmm.tol_set(part, TOP, "profile_surface", 0.2, datums=["A", "B", "C"], name="top")
    part = cmm.tol_set(part, RIGHT, "profile_surface", 0.2, datums=["B", "A", "C"], name="secondary")
    part = cmm.tol_set(part, BASE, "flatness", 0.05, name="flat")
    part = cmm.distance(part, BASE, TOP, 29.9, 30.1, name="height")
    return cmm.plan(part)


def made_on_table(shape, **options):
    return cmm.verify(on_table(), cmm.simulate(on_table(), made=shape, place="random"), **options)


@pytest.mark.parametrize("align", ["datums", "3-2-1", "best-fit"])
def test_the_table_stands_for_a_primary_datum_and_for_nothing_else(align):
    result = run(on_table(), align=align)
    found = by_name(result)
    assert [found[name].verdict for name in ("parallel", "top")] == ["pass", "pass"]
    assert "datum A was taken from the table" in found["top"].notes
    assert any("Datum A was taken from the table" in sentence for sentence in result.conditions)
    for name in ("flat", "height", "secondary"):
        assert (found[name].verdict, found[name].value) == ("incomplete", None)
        assert "lies on the table" in found[name].reason
    assert max(abs(point.deviation) for point in result.points) < 1e-6


@pytest.mark.parametrize(("error", "verdict"), [(0.099, "pass"), (0.101, "fail")])
def test_a_hollow_base_rests_on_its_rim(error, verdict):
    made = block(base=error).cut(box((4, 4, -1), (56, 36, 0.3)))
    found = by_name(made_on_table(made))["top"]
    assert (found.verdict, found.max) == (verdict, near(error))


def test_a_burr_under_the_base_tilts_the_part():
    made = block().fuse(box((0, 0, -0.12), (2, 40, 1)))
    found, slope = by_name(made_on_table(made))["parallel"], 0.12 / 58
    top = on_table().part.features[found.feature].faces
    span = np.ptp([touch.point[0] for touch in on_table().touches if touch.face in top])
    assert (found.verdict, found.value) == ("fail", near(span * math.sin(math.atan(slope))))


def test_a_bulging_base_rests_under_the_centre_of_mass():
    radius, aside = 4000.0, 8.0
    belly = rod(2 * radius, 50, (30 + aside, -5, radius), (0, 1, 0))
    table = table_under(Shape(box((0, 0, -1), (60, 40, 30)).intersect(belly)), UP, 2.0)
    assert table.direction[0] == near(aside / radius, 5e-5)
    assert table.distance(np.array([30 + aside, 20, radius])) == near(radius, 1e-6)


def test_a_chip_on_the_table_bars_a_pass():
    plan = on_table()
    points = cmm.simulate(plan)
    points[np.flatnonzero(Aims.of(plan).on_table)[0]] += 0.07 * UP
    found = by_name(cmm.verify(plan, points))["top"]
    assert found.verdict == "incomplete"
    assert "on the table scatter" in found.reason
