"""Good parts whose readings are not as they are taken to be, and bad parts whose readings are."""

import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.cli import main
from cmm_kernel.verification.aims import Aims
from cmm_kernel.verification.matching import matched
from cmm_kernel.verification.readings import Readings
from real_data import STEP_FILES, needs_data
from scipy.spatial.transform import Rotation
from solids import by_name, plate

TURN = Rotation.from_euler("xyz", [20, -75, 130], degrees=True)


def readings(plan, share=1.0, noise=0.002):
    """Return points at a `share` of the ball's radius above the touches, somewhere on the machine."""
    aims = Aims.of(plan)
    heights = share * aims.radii + np.random.default_rng(3).normal(0, noise, len(aims))
    return TURN.apply(aims.points + heights[:, None] * aims.normals) + np.array([300, -40, 75])


def refusal(plan, points):
    with pytest.raises(cmm.InputError) as caught:
        matched(plan, Readings(points))
    return str(caught.value)


def check_slips(plan, rows):
    good = readings(plan)
    for row in rows:
        assert f"from touch {row + 1} (" in (said := refusal(plan, np.delete(good, row, 0))) or (
            f'reading of touch {row + 1} (on "{plan.touches[row].feature}") is missing' in said
        )
        again = np.insert(good, row + 1, good[row] + 0.002, 0)
        assert f"number {row + 2}. It repeats the one before, so it is doubled" in refusal(plan, again)


def test_a_missing_or_doubled_reading_is_named_wherever_it_is(plate_plan):
    check_slips(plate_plan, range(len(plate_plan.touches)))


def test_longer_and_combined_slips_are_named(plate_plan):
    good = readings(plate_plan)
    doubled, swapped = np.insert(good, 21, good[20], 0), good.copy()
    swapped[[30, 31]] = good[[31, 30]]
    cases = {
        "5 readings, from that of touch 21 ": np.delete(good, range(20, 25), 0),
        "is missing before it. There are more such slips": np.delete(good, [15, 50], 0),
        "number 25. From there, 4 readings are doubled": np.insert(good, 24, good[20:24], 0),
        "number 21. It is of no touch": np.insert(good, 20, good[20] + 9, 0),
        "several runs": np.vstack([good, good]),
        "number 22 repeats the one before, so it is doubled; and that of touch 24 ": np.delete(doubled, 24, 0),
        "number 22 repeats the one before, so it is doubled; and that of touch 70 ": np.delete(doubled, 70, 0),
        "number 21 repeats the one before, so it is doubled; and that of touch 3 ": np.delete(doubled, 2, 0),
        "is missing before it. Also, they seem to be in inches": np.delete(good, 30, 0) / 25.4,
        "2 are out of step or in another order. The first is number 31": swapped,
    }
    for words, points in cases.items():
        assert words in refusal(plate_plan, points)


def test_a_reading_that_took_only_the_next_ones_place_bars_a_pass_and_can_be_discarded(plate_plan):
    points = readings(plate_plan)
    row = [touch.feature for touch in plate_plan.touches].index("slot") + 2
    points[row] = points[row - 1]
    result = cmm.verify(plate_plan, points)
    assert result.verdict != "pass" and f"number {row + 1} repeats the one before" in " ".join(result.warnings)
    assert by_name(cmm.verify(plate_plan, points, discard=[row + 1]))["flat"].verdict == "pass"


@pytest.mark.parametrize(("scale", "unit"), [(25.4, "in"), (1000, "m"), (10, "cm"), (1e-3, "um")])
def test_another_unit_is_named_with_the_option_that_settles_it(plate_plan, tmp_path, scale, unit):
    np.savetxt(path := tmp_path / "run.txt", readings(plate_plan, noise=0) / scale)
    with pytest.raises(cmm.InputError, match=f"--scan-unit {unit},"):
        cmm.verify(plate_plan, path)
    assert by_name(cmm.verify(plate_plan, path, scan_unit=unit))["hole pattern"].value == pytest.approx(0, abs=1e-6)


def test_readings_of_another_plan_of_the_same_part_are_refused(plate_plan):
    for options in ({"seed": 1}, {"all": True}, {"up": "-Y"}):
        assert "another plan" in refusal(plate_plan, readings(cmm.plan(plate_plan.part, **options)))


def test_surface_points_and_ball_centres_are_not_taken_for_each_other(plate_files, plate_plan, tmp_path, capsys):
    made = cmm.simulate(plate_plan, made=plate(moved=(0.3, 0)))
    aims = Aims.of(plate_plan)
    np.savetxt(tmp_path / "surface.txt", made - aims.radii[:, None] * aims.normals)
    np.savetxt(tmp_path / "centres.txt", made)
    for name, options, status, words in (
        ("surface.txt", [], 2, "surface points, taken for ball centres. If the machine compensated them, say so with"),
        ("centres.txt", ["--compensated"], 2, "ball centres, taken for surface points"),
        ("surface.txt", ["--compensated"], 1, "0.6000"),
    ):
        assert main(["verify", str(plate_files / "plan.json"), str(tmp_path / name), *options]) == status
        assert words in "".join(capsys.readouterr())
    (warning,) = matched(plate_plan, Readings(readings(plate_plan, 0.75))).warnings
    assert "evenly 0.5 mm inside the material. Check that the ball was the plan's" in warning


def check_no_alarm(plan):
    """A part may be rough, coated, shrunken, askew on the machine, or have any one feature a ball's radius off."""
    aims, random = Aims.of(plan), np.random.default_rng(4)
    runs = [readings(plan, noise=0), readings(plan, noise=0.2), readings(plan, 1.05), readings(plan) * 0.9995]
    runs.append(aims.centres + np.cross(aims.normals, [0.2, -0.2, 0.1]))
    for feature in random.permutation(sorted(set(aims.features)))[:6]:
        own = (np.array(aims.features) == feature)[:, None]
        runs += [aims.centres + sign * own * aims.radii[:, None] * aims.normals for sign in (-1, 1) if own.mean() < 0.5]
    for points in runs:
        assert matched(plan, Readings(points)).warnings == ()


def test_a_bad_part_raises_no_alarm_about_its_readings(plate_plan):
    check_no_alarm(plate_plan)


@needs_data
@pytest.mark.exhaustive
@pytest.mark.parametrize("path", [path for path in STEP_FILES if path.stat().st_size < 150_000], ids=lambda p: p.stem)
def test_mistakes_are_named_on_real_parts_with_no_false_alarm(path):
    plan = cmm.plan(cmm.load(path), all=True)
    check_no_alarm(plan)
    check_slips(plan, np.random.default_rng(0).choice(len(plan.touches), 20))
    assert "in inches" in refusal(plan, readings(plan) / 25.4)
    assert "--compensated" in refusal(plan, readings(plan, 0))
