"""A left-handed machine: its numbers are those of a right-handed one, with one axis reversed."""

import cmm_kernel as cmm
import numpy as np
import pytest
from oracles.dmis_machine import Machine
from replay import lying
from solids import by_name, plate
from test_dmis import disc_with_holes
from test_linuxcnc import interpreted, needs_rs274
from test_qualification import CENTRE, DIAMETER, SphereMachine, block, part_readings, saved, sphere_readings
from test_registration import on_plate, table


@pytest.fixture(params="XYZ")
def hand(request, tmp_path):
    """The machine's file, and the signs of its axes."""
    (tmp_path / "left.toml").write_text(f'reversed_axis = "{request.param}"\n[sphere]\ndiameter = {DIAMETER}\n')
    return tmp_path / "left.toml", np.array([-1.0 if axis == request.param else 1.0 for axis in "XYZ"])


@pytest.fixture(scope="module")
def plans(plate_plan):
    """One is found by a plane, a line and a point; the other, on its side, by a plane and two circles."""
    return plate_plan, cmm.plan(cmm.Part(disc_with_holes().rotate((0, 0, 0), (1, 0, 0), 90)), all=True, up="-Y")


@pytest.fixture(scope="module")
def fixed_plan(plate_plan):
    return cmm.plan(plate_plan.part, probe="fixed", up="-X")


def written(write, plan, path, machine=None):
    write(plan, path, machine=machine)
    return path.read_text()


def assert_same_motion(left, right, signs, shift=0.0):
    assert [event[0] for event in left.motion] == [event[0] for event in right.motion]
    for (kind, *found), (_, *wanted) in zip(left.motion, right.motion, strict=True):
        if kind == "tool":
            np.testing.assert_allclose(found[0], np.array(wanted[0]) * [1, 1, *signs, 1, 1])
        else:
            np.testing.assert_allclose((np.array(found) - shift) * signs, np.array(wanted) - shift, atol=2e-4)


@pytest.mark.parametrize("which", [0, 1])
def test_dmis_makes_the_same_physical_moves_and_its_output_verifies(plans, hand, tmp_path, which):
    plan, (machine, signs) = plans[which], hand
    pose = lying(plan, (0.1, -0.1, 0.15))
    right = Machine(written(cmm.export, plan, tmp_path / "right.dmi"), pose)
    # The simulated machine is told where the program's own coordinates lie, and those have one axis reversed too.
    own = np.where(np.abs(plan.setups[0].axes.rotation) @ signs < 0, -1.0, 1.0)
    left = Machine(
        written(cmm.export, plan, tmp_path / "left.dmi", machine), np.diag([*signs, 1]) @ pose @ np.diag([*own, 1])
    )
    assert_same_motion(left, right, signs)
    assert "left-handed" in " ".join(left.messages) and left.judged == right.judged
    for label, (kind, _, numbers) in right.nominals.items():
        if kind in ("PLANE", "CYLNDR", "PARPLN"):
            np.testing.assert_allclose(left.nominals[label][2][:6], np.tile(own, 2) * numbers[:6], atol=1e-6)
    (tmp_path / "run.dmo").write_text(left.output_text())
    result = cmm.verify(plan, tmp_path / "run.dmo", machine=machine)
    assert max(abs(point.deviation) for point in result.points) < 1e-6
    assert not any("handed" in warning for warning in result.warnings)


def test_the_operator_is_told_the_machines_own_directions(plate_plan, hand, tmp_path):
    text = written(cmm.export, plate_plan, tmp_path / "left.dmi", hand[0])
    words = " ".join(Machine(text, lying(plate_plan)).messages)
    assert f"+X axis along the machine's {'+X' if hand[1][0] > 0 else '-X'}" in words
    assert f"the face towards {'+Z' if hand[1][2] > 0 else '-Z'} (top" in words


def test_the_sphere_is_touched_in_the_same_physical_places(plans, hand, tmp_path):
    right = SphereMachine(written(cmm.qualify, plans[1], tmp_path / "right.dmi"))
    left = SphereMachine(written(cmm.qualify, plans[1], tmp_path / "left.dmi", hand[0]))
    assert_same_motion(left, right, hand[1], CENTRE)


@needs_rs274
def test_g_code_makes_the_same_physical_moves_and_its_log_verifies(fixed_plan, hand, tmp_path):
    machine, signs = hand
    _, right = interpreted(written(cmm.export, fixed_plan, tmp_path / "right.ngc"), tmp_path)
    _, left = interpreted(written(cmm.export, fixed_plan, tmp_path / "left.ngc", machine), tmp_path)
    assert [(kind, *end * signs) for kind, end in left] == [(kind, *end) for kind, end in right]
    log = []
    for (_, start), (kind, end), (after, _) in zip(left, left[1:], left[2:], strict=False):
        # A touch trips 2 mm short of its end, and a guarded move is logged at its end.
        log += [end + 2 * (after == "FEED") * (start - end) / np.linalg.norm(start - end)] if kind == "PROBE" else []
    np.savetxt(tmp_path / "log.txt", log, "%f")
    result = cmm.verify(fixed_plan, tmp_path / "log.txt", machine=machine)
    assert max(abs(point.deviation) for point in result.points) < 1e-3


def test_point_list_is_mirrored(plate_plan, hand, tmp_path):
    cmm.export(plate_plan, tmp_path / "points.csv", machine=hand[0])
    found = np.loadtxt(tmp_path / "points.csv", delimiter=",", skiprows=1, usecols=range(3, 9))
    np.testing.assert_allclose(
        found * np.tile(hand[1], 2), [[*t.point, *t.normal] for t in plate_plan.touches], atol=1e-6
    )


def test_offsets_between_tools_are_applied_in_the_machines_hand(hand, tmp_path):
    machine, signs = hand
    part = cmm.datum(cmm.datum(cmm.Part(block()), ">Z", "A"), [68, 30, 80], "B")
    plan = cmm.plan(cmm.tol_set(part, [10, 36, 60], "position", 0.05, datums=["A", "B"]))
    touched = sphere_readings(SphereMachine(written(cmm.qualify, plan, tmp_path / "right.dmi")).motion)
    sphere = saved(tmp_path / "sphere.txt", touched * signs)
    result = cmm.verify(plan, part_readings(plan) * signs, machine=machine, qualification=sphere)
    assert max(abs(point.deviation) for point in result.points) < 2e-4


def test_mirrored_readings_are_judged_and_a_warning_says_so_unless_it_is_stated(plate_plan, hand):
    readings = cmm.simulate(plate_plan, made=plate(moved=(0.3, 0)), place="random") * hand[1]
    for machine in (hand[0], None):
        result = cmm.verify(plate_plan, readings, machine=machine)
        assert by_name(result)["hole pattern"].value == pytest.approx(0.6, abs=1e-5)
        assert any("mirror image" in warning for warning in result.warnings) == (machine is None)


def test_another_programs_points_take_the_machines_hand(plate_plan, hand):
    points, labels = table(on_plate(0.3))
    result = cmm.verify(plate_plan.part, points * hand[1], features=labels, aligned=True, machine=hand[0])
    assert by_name(result)["hole pattern"].value == pytest.approx(0.6, abs=1e-6) and not result.warnings


def test_right_handed_points_from_a_left_handed_machine_are_refused(plate_plan, tmp_path):
    (tmp_path / "left.toml").write_text('reversed_axis = "Y"')
    points, labels = table(on_plate(), 1)
    with pytest.raises(cmm.InputError, match="set as left-handed"):
        cmm.verify(plate_plan.part, points, features=labels, machine=tmp_path / "left.toml")
