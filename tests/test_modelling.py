"""A set-theoretic model is the solid that its expression says, and its annotations land on the faces that it gives."""

import math

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.formats.plan import read_plan
from cmm_kernel.modelling import booleans
from set_models import X, Y, Z, blind, block, random_model

ORIGIN = (0, 0, 0)
PLATE = block(ORIGIN, (100, 60, 30))


def framed():
    top, front, left = cmm.space(Z, (0, 0, 30)), cmm.space(-Y, ORIGIN), cmm.space(-X, ORIGIN)
    return PLATE & cmm.datum(top, "A") & cmm.datum(front, "B") & cmm.datum(left, "C")


def centres(part, entry):
    return sorted(item.centre.round(6).tolist() for item in part.features[entry.feature].items)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 4, 5))])
def test_membership_is_that_of_the_expression(seed):
    model, holds = random_model(seed)
    points = np.random.default_rng(0).uniform(-31, 31, (20_000, 3))
    expected, solid = holds(points), cmm.Part(model).solid
    assert np.array_equal(model.contains(points), expected) and expected.any()
    held = solid.contains(points)
    assert held[expected].all()
    # Whatever else it holds is within 0.1 mm of the set.
    offsets = np.random.default_rng(0).uniform(-0.1, 0.1, (3000, 3))
    assert all(holds(point + offsets).any() for point in points[held & ~expected])


@pytest.mark.parametrize(
    ("model", "volume", "faces"),
    [
        (cmm.sphere((900, 0, 0), 5), 4 / 3 * math.pi * 5**3, 1),
        (cmm.torus((1, 1, 1), ORIGIN, 10, 2).scale(2), 2 * math.pi**2 * 20 * 4**2, 1),
        (cmm.cone(Z, ORIGIN, 90) & cmm.space(Z, (0, 0, 6)), math.pi * 6**3 / 3, 2),
        (cmm.cone(X, ORIGIN, 0.5) & cmm.space(X, (2000, 0, 0)) - cmm.space(X, (1990, 0, 0)), None, 3),
        (PLATE - blind(10, 12, 20, 20), 180_000 - math.pi * 25 * 18, 8),
        (PLATE | PLATE.translate((50, 0, 0)) | PLATE.translate((150, 0, 0)), 450_000, 6),
        (PLATE | PLATE.translate((0, 0, 50)), 360_000, 12),
        (PLATE - cmm.sphere((50, 30, 15), 3), 180_000 - 36 * math.pi, 7),
        (block(ORIGIN, (3000, 0.2, 0.2)), 120, 6),
    ],
)
def test_the_saved_solid_has_the_volume_and_the_faces_of_the_set(model, volume, faces, tmp_path):
    cmm.save(model, tmp_path / "model.step")
    shape = cq.importers.importStep(str(tmp_path / "model.step")).val()
    volume = volume or math.pi * math.tan(math.radians(0.25)) ** 2 * (2000**3 - 1990**3) / 3
    assert shape.isValid() and (shape.Volume(), len(shape.Faces())) == (pytest.approx(volume, rel=1e-6), faces)


def test_a_boolean_that_loses_a_cut_is_noticed(monkeypatch):
    honest = booleans.Booleans._combined
    monkeypatch.setattr(
        booleans.Booleans,
        "_combined",
        lambda self, kind, subjects, tools: honest(self, kind, subjects, tools[:1]),
    )
    with pytest.raises(cmm.InputError, match="cannot make a solid"):
        cmm.Part(PLATE - blind(4, 20, 20, 20) - blind(4, 20, 70, 20))


def test_a_sub_expression_used_twice_makes_a_pattern_that_is_judged():
    hole = cmm.size(cmm.tol_set(blind(12, 10), "position", 0.2, datums=["A", "B", "C"]), 11.9, 12.1)
    first = hole.translate((20, 20, 0))
    plan = cmm.plan(framed() - first - first.mirror(X, (50, 0, 0)))
    assert centres(plan.part, plan.part.tolerances[0]) == [[20, 20, 20], [80, 20, 20]]
    made = PLATE - blind(12, 10, 20, 20) - blind(12, 10, 80.3, 20.4)
    position, size = cmm.verify(plan, cmm.simulate(plan, made=made)).characteristics
    assert (position.verdict, position.value, size.verdict) == ("fail", pytest.approx(1.0), "pass")


def test_a_pattern_of_slots_stays_one_in_a_plan_file(tmp_path):
    slot = cmm.size(block((0, -5, 15), (12, 65, 35)), 11.9, 12.1)
    model = PLATE - slot.translate((20, 0, 0)) - slot.translate((60, 0, 0))
    cmm.save(cmm.plan(model), tmp_path / "plan.json")
    part = read_plan(tmp_path / "plan.json").part
    assert [(item.kind, round(item.size, 9)) for item in part.features[part.sizes[0].feature].items] == [
        ("width", 12)
    ] * 2


def test_a_plane_gives_only_the_faces_that_it_bounds():
    post = cmm.cylinder(Z, (20, 20, 0), 5) & cmm.space(-Z, (0, 0, 5))
    top = cmm.space(Z, (0, 0, 40))
    part = cmm.Part(PLATE | (post & cmm.datum(top, "A")) | (post & top).translate((50, 0, 0)))
    assert part.datum_features["A"].centre == pytest.approx([20, 20, 40], abs=0.01)


def test_coplanar_faces_stay_apart_where_their_annotations_differ():
    half = block(ORIGIN, (50, 60, 30)) & cmm.tol_set(cmm.space(Z, (0, 0, 30)), "flatness", 0.1)
    part = cmm.Part(half | block((50, 0, 0), (100, 60, 30)))
    assert (len(part.shape.faces), centres(part, part.tolerances[0])) == (7, [[25, 30, 30]])


def test_directions_and_targets_move_with_their_sub_expression():
    top = cmm.datum(
        cmm.space(Z, (0, 0, 30)), "A", targets=[(5, 5, 30), (95, 5, 30), {"at": (5, 55, 30), "diameter": 4}]
    )
    hole = cmm.tol_set(blind(8, 10, 40, 30), "perpendicularity", 0.1, X, ["A"])
    model = (PLATE & top) - hole - hole.rotate(Z, 90, (50, 30, 0))
    part = cmm.Part(model.rotate(X, 90).translate((0, 0, 7)))
    assert part.targets["A"][1].points[0] == pytest.approx([95, -30, 12])
    assert [(centres(part, entry), np.abs(entry.direction).tolist()) for entry in part.tolerances] == [
        ([[40, -20, 37]], [1, 0, 0]),
        ([[50, -20, 27]], [0, 0, 1]),
    ]


def test_a_drilled_hole_means_its_wall_except_to_a_profile():
    drill = cmm.cylinder(Z, (20, 20, 0), 5) & cmm.cone(Z, (20, 20, 8), 118)
    part = cmm.Part(PLATE - cmm.datum(cmm.tol_set(drill, "profile_surface", 0.2), "D"), name="plate", standard="ISO")
    assert (part.datum_features["D"].size, len(part.features[part.tolerances[0].feature].faces)) == (10, 2)
    assert (part.name, part.standard) == ("plate", "ISO")


def test_the_innermost_attribute_counts():
    hole = cmm.attribute(cmm.size(cmm.cylinder(Z, (20, 20, 0), 6), 11.9, 12.1), "points", 21)
    holes = cmm.attribute(hole | cmm.size(cmm.cylinder(Z, (70, 20, 0), 5), 9.9, 10.1), "points", 14)
    part = cmm.Part(cmm.attribute(PLATE - holes, "points", 9))
    assert [part.attribute_of(part.features[size.feature], "points").value for size in part.sizes] == [21, 14]


def test_points_are_verified_against_the_model_itself():
    model = PLATE & cmm.tol_set(cmm.space(Z, (0, 0, 30)), "flatness", 0.1)
    points = np.array([[x, y, 30 + 0.2 * (x == 50)] for x in (10, 30, 50, 70, 90) for y in (10, 30, 50)])
    name = cmm.Part(model).tolerances[0].feature
    result = cmm.verify(model, points, features=[name] * len(points), aligned=True)
    assert (result.verdict, result.characteristics[0].value) == ("fail", pytest.approx(0.2))


HOLE = cmm.size(blind(8, 10, 20, 20), 7.9, 8.1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cmm.space(Z, ORIGIN), "unbounded"),
        (lambda: PLATE | blind(8, 10), r"unbounded: it runs on towards \+Z"),
        (lambda: ~PLATE, "unbounded"),
        (lambda: PLATE & PLATE.translate((200, 0, 0)), "empty"),
        (lambda: PLATE - PLATE, "empty"),
        (lambda: PLATE & PLATE.translate((100, 0, 0)), "empty"),
        (lambda: PLATE - HOLE.translate((200, 0, 0)), r"test_modelling.py:\d+: size: its sub-expression gives no face"),
        (lambda: PLATE - HOLE - HOLE.translate((200, 0, 0)), "1 of the 2 copies"),
        (lambda: PLATE | cmm.datum(cmm.sphere((9, 9, 9), 2), "A"), "datum: its sub-expression gives no face"),
        (lambda: PLATE - cmm.tol_set(HOLE, "position", 0.1, datums=["A"]), r":\d+: tol_set: .* datum A, but none"),
        (lambda: cmm.tol_set(HOLE, "flatnes", 0.1), 'Did you mean "flatness"'),
        (lambda: HOLE.scale(2), "scale first"),
        (lambda: PLATE and HOLE, "write &"),
        (lambda: PLATE - 3, "not with int"),
        (lambda: cmm.space(ORIGIN, ORIGIN), "must point somewhere"),
        (lambda: cmm.sphere(ORIGIN, -1), "the radius must be"),
        (lambda: cmm.cone(Z, ORIGIN, 180), "full angle"),
        (lambda: cmm.torus(Z, ORIGIN, 2, 3), "smaller radius"),
        (lambda: PLATE.translate((1, math.nan, 0)), "must be a number"),
        (lambda: cmm.save(PLATE, "plate.stl"), "must end in .step"),
    ],
)
def test_a_model_that_makes_no_sense_is_refused(make, message):
    with pytest.raises(cmm.InputError, match=message):
        cmm.Part(make())
