"""The cases in which growing went wrong in Walker's thesis, held against exact distances."""

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from oracles.containment import containment_faults
from oracles.sweep import Sweep
from scipy.spatial.transform import Rotation
from set_models import Z, blind, block, rig
from solids import plan_json

TILT_AXIS = np.array([2.0, 1, 2]) / 3


def from_boxes(points, boxes):
    """Return the distance of each point from the nearest of some boxes, in any number of dimensions."""
    return np.min([np.linalg.norm(points - np.clip(points, *box), axis=1) for box in boxes], axis=0)


def crucifix():
    corners = [block((x, y, 0), (x + 20, y + 20, 10)) for x in (0, 30) for y in (0, 30)]
    model = block((0, 0, 0), (50, 50, 10)) - corners[0] - corners[1] - corners[2] - corners[3]
    return model, lambda points: from_boxes(points, [((0, 20, 0), (50, 30, 10)), ((20, 0, 0), (30, 50, 10))])


def groove():
    boxes = [((0, 0, 0), (20, 40, 20)), ((20, 0, 0), (28, 40, 6)), ((28, 0, 0), (48, 40, 20))]
    return block(*boxes[0]) | block(*boxes[1]) | block(*boxes[2]), lambda points: from_boxes(points, boxes)


def stepped_hole():
    """As in the thesis, the two cylinders have ends that are no faces, and which growing once brought into the hole."""
    wide, narrow = blind(20, 10, 25, 25) & cmm.space(Z, (0, 0, 22)), blind(10, -2, 25, 25) & cmm.space(Z, (0, 0, 12))
    model = (blind(50, 0, 25, 25) & cmm.space(Z, (0, 0, 20))) - wide - narrow
    section = [((5, 0), (25, 10)), ((10, 0), (25, 20))]
    return model, lambda p: from_boxes(np.column_stack([np.hypot(p[:, 0] - 25, p[:, 1] - 25), p[:, 2]]), section)


@pytest.mark.parametrize("tilt", [0, 33])
@pytest.mark.parametrize("case", [crucifix, groove, stepped_hole])
def test_the_grown_set_is_the_true_offset(case, tilt):
    model, distance = case()
    solid, turn = cmm.Part(model.rotate(TILT_AXIS, tilt)).solid, Rotation.from_rotvec(tilt * TILT_AXIS, degrees=True)
    points = np.random.default_rng(0).uniform((-14, -14, -14), (64, 64, 34), (150_000, 3))
    distances = distance(points)
    # The groove closes at 4 and the narrow hole at 5.
    for radius in (0.5, 3.8, 4.8, 12):
        held = solid.grow(radius).contains(turn.apply(points))
        assert held[distances <= radius].all()
        assert radius - 0.01 < distances[held].max() <= 1.01 * radius + 0.11


def test_the_rig_grows_tightly():
    model = rig()
    assert containment_faults(cq.Shape.cast(model.wrapped), cmm.Part(model).solid, radii=[2], count=3000) == []


def test_the_rig_is_planned_with_no_collision_and_passes(tmp_path):
    model = rig()
    plan = cmm.plan(model)
    assert plan.unreachable == ()
    assert Sweep(cq.Shape.cast(model.wrapped)).collisions(plan_json(plan, tmp_path)) == []
    result = cmm.verify(plan, cmm.simulate(plan, made=model, place="random"))
    assert [found.verdict for found in result.characteristics] == ["pass"] * 10


def drilled(ball, depth):
    hole = cmm.size(blind(ball + 0.5, 40 - depth), ball + 0.45, ball + 0.55)
    return block((-15, -15, 0), (15, 15, 40)) - hole


@pytest.mark.parametrize(("ball", "depth", "tilt"), [(0.5, 3, 0), (1, 6, 33), (2, 30, 80), (4, 20, 0), (8, 35, 50)])
def test_a_ball_goes_to_the_bottom_of_a_hole_half_a_millimetre_wider(ball, depth, tilt):
    solid = cmm.Part(drilled(ball, depth).rotate(TILT_AXIS, tilt)).solid
    turn, bottom = Rotation.from_rotvec(tilt * TILT_AXIS, degrees=True), 40 - depth + ball / 2
    probe = solid.grow_by(np.array([[0] * 7 + [ball / 2 + 0.1], [0, 0, 0, *turn.apply(50 * Z), 0.35 * ball, 0.1]]))
    ends = np.array([[0, 0, bottom + 0.15], [0.1, 0, bottom + 0.15], [0.16, 0, bottom + 0.15], [0, 0, bottom + 0.09]])
    assert probe.blockers(turn.apply(ends + 60 * Z), turn.apply(ends)).tolist() == [-1, -1, 0, 0]


@pytest.mark.parametrize(
    ("probe", "ball", "depth", "tilt"), [("indexed", 1, 4, 0), ("indexed", 2, 15, 30), ("fixed", 3, 20, 0)]
)
def test_a_plan_measures_a_hole_half_a_millimetre_wider_than_its_ball(probe, ball, depth, tilt, tmp_path):
    model = drilled(ball, depth).rotate((1, 0, 0), tilt)
    plan = cmm.plan(model, probe=probe)
    document = plan_json(plan, tmp_path)
    (setup,), radii, tool = document["setups"], set(), None
    for step in setup["steps"]:
        tool = step.get("tool", tool)
        if step["do"] == "touch" and step["feature"] == plan.part.sizes[0].feature:
            radii.add(setup["tools"][tool]["tip_radius"])
    assert radii == {ball / 2} and Sweep(cq.Shape.cast(model.wrapped)).collisions(document) == []
    assert cmm.verify(plan, cmm.simulate(plan)).verdict == "pass"
