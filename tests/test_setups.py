"""Fixtures, the table as a datum, the choice of set-ups, and the machine's travel."""

import json

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.cli import main
from oracles.sweep import Sweep
from solids import FRONT, LEFT, TOP, clamps_for, on_hole, plan_json, plate, random_part, rod

BOTTOM = [50, 5, 0]
PROBES = ("indexed", "fixed", "star", "cranked")
UPS = ("+Z", "-Y", "+X", "-Z", "+Y", "-X")


def clamped(seed, folder):
    """Plan a random part under random clamps. Return the plan's JSON, the part and the clamps."""
    shape, up = random_part(seed), UPS[seed % 6]
    clamps = clamps_for(shape, up, seed)
    settings = {
        "probe": PROBES[seed // 6 % 4],
        "riser": 15.0 * (seed % 5 == 4),
        "clearance": (2, 2, 1, 3)[seed % 7 % 4],
    }
    return (
        plan_json(cmm.plan(cmm.Part(shape), all=True, up=up, fixtures=clamps, seed=seed, **settings), folder),
        shape,
        clamps,
    )


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(
            seed, marks=[] if seed in (0, 13, 66) else pytest.mark.slow if seed < 24 else pytest.mark.exhaustive
        )
        for seed in range(200)
    ],
)
def test_no_collision_on_random_parts_with_clamps(seed, tmp_path):
    document, shape, clamps = clamped(seed, tmp_path)
    assert sum(step["do"] == "touch" for step in document["setups"][0]["steps"]) > 8
    assert Sweep(shape, clamps).collisions(document) == []


def test_a_plan_that_does_not_know_of_the_clamps_hits_them(plate_plan, tmp_path):
    assert Sweep(plate(), clamps_for(plate(), "+Z", 0)).collisions(plan_json(plate_plan, tmp_path))


def test_a_feature_under_a_clamp_is_blamed_on_it(tmp_path, capsys):
    cq.exporters.export(plate(), str(tmp_path / "plate.step"))
    cq.exporters.export(cq.Solid.makeBox(30, 30, 8, (5, 5, 30)), str(tmp_path / "strap.step"))
    (tmp_path / "spec.toml").write_text(f"[features]\nhole = {{ at = {on_hole(0)} }}\n[datums]\nA = 'hole'\n")
    words = [str(tmp_path / name) for name in ("plate.step", "spec.toml", "strap.step", "plan.json")]
    assert main(["plan", words[0], "--spec", words[1], "--fixture", words[2], "-o", words[3]]) == 1
    document = json.loads((tmp_path / "plan.json").read_text())
    assert document["fixtures"][0]["name"] == "strap"
    assert 'the fixture "strap"' in document["unreachable"][0]["reason"] in capsys.readouterr().out


def on_its_base(shape=None):
    part = cmm.datum(cmm.Part(plate() if shape is None else shape), BOTTOM, "A")
    return cmm.tol_set(part, TOP, "parallelism", 0.05, datums=["A"], name="parallel")


def test_a_datum_on_the_table_is_taken_from_the_table(tmp_path):
    plan = cmm.plan(on_its_base())
    points = np.array([touch.point for touch in plan.touches if touch.on_table])
    assert plan.unreachable == () and len(points) >= 9 and not points[:, 2].any()
    assert (points.min(axis=0)[:2] < -10).all() and (points.max(axis=0)[:2] > (110, 70)).all()
    assert Sweep(plate()).collisions(plan_json(plan, tmp_path)) == []
    assert cmm.verify(plan, cmm.simulate(plan, place="random")).verdict == "pass"


def test_the_table_is_no_datum_if_the_part_may_rest_on_something_else():
    two_feet = plate().cut(cq.Solid.makeBox(10, 60, 5, (60, 0, 0)))
    plinth = cq.Solid.makeBox(20, 20, 10, (40, 20, -10))
    for plan in (
        cmm.plan(on_its_base(two_feet)),
        cmm.plan(on_its_base(), riser=20),
        cmm.plan(on_its_base(), fixtures=[plinth]),
    ):
        assert not any(touch.on_table for touch in plan.touches) and len(plan.unreachable) == 1


def test_the_table_says_nothing_of_the_faces_own_flatness():
    plan = cmm.plan(cmm.tol_set(on_its_base(), BOTTOM, "flatness", 0.05))
    assert [entry.reason for entry in plan.unreachable] == ["it lies on the table"]
    assert [found.verdict for found in cmm.verify(plan, cmm.simulate(plan)).characteristics] == ["pass", "incomplete"]


def pocketed():
    """A cube with a deep, narrow hole in its top and another in its bottom, and one in its left side."""
    holes = [rod(8, 30, (20, 20, 30)), rod(8, 30, (40, 40, 0)), rod(8, 20, (0, 45, 45), (1, 0, 0))]
    part = cmm.Part(cq.Solid.makeBox(60, 60, 60).cut(*holes))
    return cmm.datum(cmm.datum(part, FRONT, "A"), LEFT, "B"), [[24, 20, 50], [44, 40, 10], [10, 49, 45]]


@pytest.mark.parametrize(
    ("probe", "holes", "count"), [("indexed", 3, 1), ("fixed", 1, 1), ("fixed", 2, 2), ("fixed", 3, 3)]
)
def test_auto_takes_the_fewest_set_ups(probe, holes, count, tmp_path):
    part, places = pocketed()
    for place in places[:holes]:
        part = cmm.tol_set(part, place, "parallelism", 0.1, datums=["A"])
    plan = cmm.plan(part, up="auto", probe=probe)
    assert plan.unreachable == () and len(plan.setups) == count
    assert Sweep(cq.Shape.cast(part.shape.source)).collisions(plan_json(plan, tmp_path)) == []
    assert cmm.verify(plan, cmm.simulate(plan, place="random")).verdict == "pass"
    for setup in plan.setups:
        assert part.datums["A"] in {touch.feature for touch in setup.touches}


def test_auto_says_why_a_feature_and_its_datum_never_meet():
    part, (top, bottom, _) = pocketed()
    part = cmm.tol_set(cmm.datum(part, top, "C"), bottom, "parallelism", 0.1, datums=["C"], name="bores")
    plan = cmm.plan(cmm.size(part, bottom, 7.9, 8.1), up="auto", probe="fixed")
    (entry,) = plan.unreachable
    assert '"bores"' in entry.reason and "needs +Z up" in entry.reason and "needs -Z up" in entry.reason
    assert [found.verdict for found in cmm.verify(plan, cmm.simulate(plan)).characteristics] == ["incomplete", "pass"]


def test_the_part_is_turned_to_fit_the_travel_or_else_refused(tmp_path):
    part, machine = cmm.Part(cq.Solid.makeBox(400, 60, 30)), tmp_path / "machine.toml"
    machine.write_text("travel = [200, 500, 300]")
    (setup,) = cmm.plan(part, all=True, probe="fixed", machine=machine).setups
    places = np.array([step.to for step in setup.steps if hasattr(step, "to")]) @ setup.axes.rotation
    assert (np.ptp(places, axis=0) < [200, 500, 300]).all() and np.ptp(places[:, 1]) > 400
    machine.write_text("travel = [300, 300, 300]")
    with pytest.raises(cmm.InputError, match=r"needs a travel of 4[01]\d mm along X, where the machine has 300"):
        cmm.plan(part, all=True, probe="fixed", machine=machine)
    with pytest.raises(cmm.InputError, match="needs a travel of"):
        cmm.export(cmm.plan(part, all=True, probe="fixed"), tmp_path / "program.dmi", machine=machine)


def test_plan_needs_nothing_but_the_part(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cq.exporters.export(cq.Solid.makeBox(20, 20, 20), "cube.step")
    assert main(["plan", "cube.step", "--all", "--up", "auto"]) == 0
    document = json.loads((tmp_path / "cube.plan.json").read_text())
    assert (
        len(document["setups"]) == 2
        and f"in about {round(document['cycle_time']) // 60} min" in capsys.readouterr().out
    )


def test_a_tolerance_that_cannot_pass_for_want_of_reach_is_listed():
    part = cmm.datum(
        cmm.Part(rod(30, 80, (0, 0, 0), (1, 0, 0)).fuse(rod(20, 30, (80, 0, 0), (1, 0, 0)))), [40, 0, 15], "A"
    )
    part = cmm.tol_set(part, [95, 0, 10], "total_runout", 0.05, datums=["A"], name="run")
    lying = cmm.plan(part, probe="fixed")
    assert ['"run" cannot pass' in entry.reason for entry in lying.unreachable] == [True]
    assert cmm.verify(lying, cmm.simulate(lying)).verdict == "incomplete"
    standing = cmm.plan(part, up="auto")
    assert standing.unreachable == () and cmm.verify(standing, cmm.simulate(standing)).verdict == "pass"


def test_the_table_is_where_the_material_ends_and_not_where_opencascades_box_does():
    shape = random_part(66)
    lowest = cq.Face.makePlane(500, 500, (0, 0, -20)).distance(shape) - 20
    assert shape.BoundingBox().zmin < lowest - 5
    assert cmm.Part(shape).shape.bounds[0, 2] == pytest.approx(lowest, abs=0.01)
