from collections import Counter
from itertools import groupby

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.cli.example import example_solid
from cmm_kernel.planning.plan import Move, Select
from oracles.sweep import Sweep
from solids import BACK, FRONT, LEFT, RIGHT, TOP, on_hole, plan_json, plate, random_part, rod, with_datums


def measuring(plan):
    """Return the touches that follow the alignment's."""
    return plan.touches[sum(len(locator.touches) for locator in plan.setups[0].alignment.locators) :]


def counts(plan):
    return Counter(touch.feature for touch in measuring(plan))


def tower():
    """A tall block with a side hole low down, another high up, a fine hole and a finer one."""
    holes = [
        rod(10, 15, (0, 30, 8), (1, 0, 0)),
        rod(10, 15, (0, 30, 60), (1, 0, 0)),
        rod(1.6, 3, (20, 20, 77)),
        rod(0.8, 3, (40, 40, 77)),
    ]
    part = cmm.Part(cq.Solid.makeBox(60, 60, 80).cut(*holes))
    for letter, point in zip("LHFX", ([8, 35, 8], [8, 35, 60], [20.8, 20, 79], [40.4, 40, 79]), strict=True):
        part = cmm.datum(part, point, letter)
    return part


@pytest.mark.parametrize("settings", [{}, {"clearance": 3.5, "riser": 25}, {"probe": "fixed"}], ids=str)
def test_every_move_keeps_the_clearance_from_part_and_table(settings, tmp_path):
    shape = (
        cq.Solid.makeBox(90, 70, 60)
        .cut(rod(24, 60, (25, 35, 0)), rod(22, 30, (70, 0, 42), (0, 1, 0)))
        .fuse(rod(20, 25, (68, 45, 60)))
    )
    plan = cmm.plan(cmm.Part(shape), all=True, **settings)
    sweep, document = Sweep(shape), plan_json(plan, tmp_path)
    assert sweep.collisions(document, margin=plan.clearance - 0.15) == []
    assert sweep.collisions(document, margin=plan.clearance + 1) != []


@pytest.mark.parametrize("seed", range(4))
def test_no_collision_on_random_parts_lying_any_way(seed, tmp_path):
    shape = random_part(seed)
    plan = cmm.plan(cmm.Part(shape), all=True, up=["+Z", "-Y", "+X", "-Z"][seed], riser=10 * (seed % 2), seed=seed)
    assert len(plan.touches) > 60
    assert Sweep(shape).collisions(plan_json(plan, tmp_path)) == []
    # On the exact faces, each ball first meets the very point that it was aimed at.
    np.testing.assert_allclose(cmm.simulate(plan, made=shape), cmm.simulate(plan), atol=1e-4)


def test_the_sweep_notices_a_crash(plate_plan, tmp_path):
    document = plan_json(plate_plan, tmp_path)
    clamp = cq.Solid.makeBox(10, 80, 10, (45, -10, 100))  # only the probe body and the head come near it
    assert {hit.split(": ")[1] for hit in Sweep(plate().fuse(clamp)).collisions(document)} >= {"probe body", "adaptor"}
    steps = document["setups"][0]["steps"]
    steps.insert(1, {"do": "move", "to": [50, 10, 29]})
    assert "step 1 (move): ball" in Sweep(plate()).collisions(document)


def test_plan_starts_and_ends_on_the_safe_plane_and_takes_features_in_turn():
    plan = cmm.plan(cmm.attribute(cmm.Part(example_solid()), None, "safe_plane", 35), all=True)
    setup = plan.setups[0]
    first, last = setup.steps[0], setup.steps[-1]
    end = last.to if isinstance(last, Move) else last.at
    assert isinstance(first, Select) and first.at[2] == pytest.approx(plan.part.shape.bounds[1, 2] + 35, abs=1e-3)
    assert end[2] == pytest.approx(first.at[2])
    names = [name for name, _ in groupby(touch.feature for touch in measuring(plan))]
    assert len(names) == len(set(names))


def test_points_lie_on_their_faces_away_from_edges_and_holes(plate_plan):
    faces = plate().Faces()
    for touch in plate_plan.touches:
        vertex, face = cq.Vertex.makeVertex(*touch.point), faces[touch.face]
        assert vertex.distance(face) < 1e-7
        np.testing.assert_allclose(face.normalAt(tuple(touch.point)).toTuple(), touch.normal, atol=1e-7)
        rims = [edge for edge in face.Edges() if face.geomType() == "PLANE" or edge.geomType() == "CIRCLE"]
        assert min(vertex.distance(edge) for edge in rims) > 1.0


def test_counts_meet_bs_7172_and_points_are_spread():
    ball = cq.Solid.makeSphere(8, cq.Vector(30, 45, 36), angleDegrees1=-90)
    part = cmm.tol_set(
        with_datums(plate().fuse(ball, cq.Solid.makeCone(9, 4, 14, cq.Vector(50, 18, 30)))), TOP, "flatness", 0.1
    )
    plan = cmm.plan(part, all=True)
    least = {"plane": 9, "sphere": 9, "cylinder": 12, "cone": 12}
    kinds = {touch.feature: part.shape.faces[touch.face].surface.kind for touch in plan.touches}
    assert set(kinds.values()) == set(least)
    assert all(count >= least[kinds[name]] for name, count in counts(plan).items())
    top = np.array([touch.point for touch in measuring(plan) if touch.feature == part.datums["A"]])
    gaps = np.linalg.norm(top[:, None] - top, axis=2) + 1e9 * np.eye(len(top))
    assert len(top) == 15 and gaps.min() > 10 and np.all(np.ptp(top, axis=0)[:2] > (85, 50))
    assert len(np.unique(top[:, 0].round(3))) == 15  # jittered, not in rows


def test_attributes_steer_the_points():
    part = cmm.attribute(cmm.attribute(with_datums(), on_hole(0), "points", 25), TOP, "pitch", 10)
    part = cmm.attribute(cmm.attribute(part, FRONT, "margin", 8), LEFT, "points", 4)
    for point in (LEFT, RIGHT):
        part = cmm.attribute(part, point, "group", "ends")
    for rank, point in enumerate((TOP, BACK, on_hole(1)), 1):
        part = cmm.attribute(part, point, "measuring_datum", rank)
    plan, names = cmm.plan(part), [attribute.feature for attribute in part.attributes]
    hole, top, front, left, _, right, *measuring_datums = names
    assert (counts(plan)[hole], counts(plan)[top], counts(plan)[left]) == (
        25,
        round((6000 - 300 - 108 * np.pi) / 100),
        4,
    )
    heights = [touch.point[2] for touch in plan.touches if touch.feature == front]
    assert min(heights) >= 8 and max(heights) <= 22
    order = [name for name, _ in groupby(touch.feature for touch in measuring(plan))]
    assert abs(order.index(left) - order.index(right)) == 1
    assert [locator.feature for locator in plan.setups[0].alignment.locators] == measuring_datums
    assert any(f'"{left}" has only 4 points' in warning for warning in plan.warnings)


def test_a_safe_plane_in_the_part_is_refused():
    with pytest.raises(cmm.InputError, match="safe_plane is too low"):
        cmm.plan(cmm.attribute(with_datums(), None, "safe_plane", 1))


def test_side_and_small_holes_are_reached_and_the_rest_explained():
    part = tower()
    low, high, fine, finest = part.datums.values()
    plan = cmm.plan(part)
    tools = {step.feature: tool for step, tool, _ in plan.setups[0].walk() if hasattr(step, "feature")}
    assert (tools[high].a, tools[high].b, tools[fine].tip_radius) == (90, 90, 0.5)
    assert {entry.feature: entry.reason for entry in plan.unreachable}[
        finest
    ] == "there is no room for the smallest ball, of 1 mm"
    assert low in tools and tools[low].a < 90  # the head cannot get down to it
    raised = cmm.plan(part, riser=40)
    assert next(tool.a for step, tool, _ in raised.setups[0].walk() if getattr(step, "feature", None) == low) == 90
    assert {entry.feature for entry in cmm.plan(part, probe="fixed").unreachable} == {low, high, fine, finest}


def test_head_angles_are_those_of_an_indexing_head():
    tools = cmm.plan(cmm.Part(random_part(7)), all=True).setups[0].tools.values()
    assert all(0 <= t.a <= 105 and abs(t.b) <= 180 and t.a % 7.5 == t.b % 7.5 == 0 for t in tools)
    for tool in tools:
        a, b = np.radians([tool.a, tool.b])
        np.testing.assert_allclose(-tool.axis, [np.sin(a) * np.sin(b), -np.sin(a) * np.cos(b), -np.cos(a)], atol=1e-12)


@pytest.mark.parametrize(("width", "warned"), [(0.1, False), (1.5, True)])
def test_clearance_below_a_features_own_tolerance_is_warned_of(width, warned):
    part = cmm.tol_set(
        with_datums(plate().cut(rod(4, 30, (50, 15, 0)))), [52, 15, 15], "position", width, datums=["A", "B"]
    )
    assert any("could still be hit" in warning for warning in cmm.plan(part).warnings) == warned


def test_points_that_cover_little_of_a_deep_hole_are_warned_of():
    part = cmm.datum(cmm.Part(cq.Solid.makeBox(40, 40, 160).cut(rod(10, 160, (20, 20, 0)))), [25, 20, 80], "A")
    assert any("of its length of 160 mm" in warning for warning in cmm.plan(part).warnings)


def test_same_input_and_seed_give_the_same_plan(plate_files, plate_plan, tmp_path):
    cmm.save(plate_plan, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == (plate_files / "plan.json").read_bytes()
    other = cmm.plan(plate_plan.part, seed=1)
    assert not np.allclose(other.touches[10].point, plate_plan.touches[10].point)
