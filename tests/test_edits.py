"""The user's own points and via points: safe, kept, and never the reason why a part passes."""

import json
import re
from pathlib import Path

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.cli import main
from cmm_kernel.formats.setups import measuring
from cmm_kernel.planning.plan import Move, Touch
from oracles.sweep import Sweep
from replay import assert_replays
from solids import TOP, by_name, clamps_for, displaced, plan_json, plate, random_part, rod


def points_on(plan, feature):
    return [touch.point for setup in plan.setups for touch in measuring(setup) if touch.feature == feature]


def touches(plan, place):
    return any(np.allclose(touch.point, place, atol=1e-6) for touch in plan.touches)


def passes_through(plan, place):
    steps = [step for setup in plan.setups for step in setup.steps]
    return any(isinstance(step, Move) and np.allclose(step.to, place, atol=1e-6) for step in steps)


def deleting(points):
    return [{"do": "delete", "at": point} for point in points]


def random_edits(plan, shape, seed, count):
    """Edits with no regard for the probe: anywhere on the faces, and via points in, on and round the part."""
    random, (vertices, triangles) = np.random.default_rng(seed), shape.tessellate(0.02)
    corners = np.array([vertex.toTuple() for vertex in vertices])[np.array(triangles)]
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    edits = []
    for kind in random.choice(["add", "move", "delete", "via", "via"], count).tolist():
        spot = random.dirichlet([1, 1, 1]) @ corners[random.choice(len(corners), p=areas / areas.sum())]
        touch = plan.touches[random.integers(len(plan.touches))]
        near = touch.point + random.normal(size=3) * random.choice([2, 6, 30]) + 4 * touch.normal
        at, to = {"add": (spot, None), "move": (touch.point, spot), "delete": (touch.point, None)}.get(
            kind, (near, [None, touch.point, spot][random.integers(3)])
        )
        edits.append({"do": kind, "at": at, "to": to})
    return edits


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.exhaustive) for seed in range(2, 32))])
def test_no_edit_makes_the_probe_hit_anything(seed, tmp_path):
    shape, up = random_part(seed), ["+Z", "-Y", "+X", "auto"][seed % 4]
    clamps = clamps_for(shape, up, seed) if seed % 3 == 0 and up != "auto" else []
    probe = ["indexed", "cranked", "indexed", "star", "fixed"][seed % 5]
    settings = {"all": True, "up": up, "riser": 10 * (seed % 2), "seed": seed, "fixtures": clamps, "probe": probe}
    part = cmm.Part(shape)
    edits = random_edits(cmm.plan(part, **settings), shape, seed, 80)
    plan = cmm.plan(part, edits=edits, **settings)
    assert [edit.kind for edit in plan.edits] == [edit["do"] for edit in edits]
    assert {edit.kind for edit in plan.edits if not edit.refused} == {"add", "move", "delete", "via"}
    assert {"add", "via"} & {edit.kind for edit in plan.edits if edit.refused}
    for number, edit in enumerate(plan.edits, 1):
        assert any(words.startswith(f"edit {number},") for words in plan.warnings) == bool(edit.refused)
        assert edit.kind != "via" or passes_through(plan, edit.at) != bool(edit.refused)
    assert Sweep(shape, clamps).collisions(plan_json(plan, tmp_path)) == []
    np.testing.assert_allclose(cmm.simulate(plan, made=shape), cmm.simulate(plan), atol=1e-4)


def test_edits_are_made_kept_in_the_plan_and_replayed_by_the_program(plate_plan, tmp_path):
    gone, moved, aim = points_on(plate_plan, "top")[:3]
    edits = [
        {"do": "add", "at": [26, 20, 21.5]},
        {"do": "add", "at": [70, 60.2, 12]},  # a little off a face that has no tolerance
        {"do": "delete", "at": gone.round(2)},
        {"do": "via", "at": [50, 30, 70], "to": moved},
        {"do": "move", "at": moved, "to": [62, 12, 30]},
        {"do": "via", "at": [-20, 30, 60], "to": aim},
        {"do": "via", "at": [-20, 40, 60], "to": aim},
    ]
    plan = cmm.plan(plate_plan.part, edits=edits)
    assert not plan.falls_short and len(plan.touches) == len(plate_plan.touches) + 1
    assert all(touches(plan, place) for place in ([26, 20, 21.5], [70, 60, 12], [62, 12, 30]))
    assert not touches(plan, gone) and not touches(plan, moved)
    stops = [
        step.point if isinstance(step, Touch) else step.to
        for step in plan.setups[0].steps
        if hasattr(step, "to") or isinstance(step, Touch)
    ]
    marks = [[50, 30, 70], [-20, 30, 60], [-20, 40, 60], *(touch.point for touch in plan.touches)]
    order = [tuple(place) for place in stops if any(np.allclose(place, mark) for mark in marks)]
    assert order[order.index((50, 30, 70)) + 1] == pytest.approx((62, 12, 30))
    assert order[order.index((-20, 30, 60)) + 1 :][:2] == [(-20, 40, 60), tuple(aim)]
    document = plan_json(plan, tmp_path)
    assert Sweep(plate()).collisions(document, margin=plan.clearance - 0.15) == []
    assert sum(step["seconds"] for step in document["setups"][0]["steps"]) == pytest.approx(plan.cycle_time, abs=0.1)
    cmm.export(plan, tmp_path / "edited.dmi")
    assert_replays(plan, (tmp_path / "edited.dmi").read_text())
    assert cmm.verify(tmp_path / "plan.json", displaced(plan, {"holes": lambda p, n: -0.02})).verdict == "pass"

    assert plan_json(cmm.plan(plan.part, edits=tmp_path / "plan.json"), tmp_path) == document
    other = cmm.plan(plan.part, edits=plan, seed=5)
    assert all(touches(other, place) for place in ([26, 20, 21.5], [70, 60, 12], [62, 12, 30]))
    assert [edit.kind for edit in other.edits if edit.refused] == ["delete", "move"]
    assert passes_through(other, [50, 30, 70])


def test_edits_of_version_1_are_still_honoured(plate_plan):
    plan = cmm.plan(plate_plan.part, edits=Path(__file__).parent / "stored" / "v1" / "edits.json")
    assert [edit.refused for edit in plan.edits] == [None] * 7 and len(plan.touches) == len(plate_plan.touches) + 2
    assert touches(plan, [62, 12, 30]) and touches(plan, [66, 30, 30])
    assert passes_through(plan, [50, 30, 70]) and passes_through(plan, [-20, 30, 60])


def test_an_edit_that_cannot_be_honoured_is_named_and_changes_nothing(plate_plan):
    point, locating = points_on(plate_plan, "top")[0], plate_plan.touches[0].point
    cases = [
        ("add", [50, 20, 35], None, "no face within 0.5 mm"),
        ("add", [50, 20, 0], None, "it lies on the table"),
        ("add", [50, 0.2, 30], None, "of an edge of Face"),
        ("add", point, None, "a point there already"),
        ("move", point, [50, 20, 0], "it lies on the table"),
        ("move", locating, [62, 12, 30], "finds the part"),
        ("delete", locating, None, "finds the part"),
        ("delete", [50, 20, 35], None, "no point there"),
        ("via", [50, 20, 15], None, "the ball would not keep 2 mm clear of the part"),
        ("via", [50, 20, 33.4], None, "the ball would not keep 2 mm clear of the part"),
        ("via", [-200, 20, -30], None, "clear of the table"),
        ("via", [90000, 20, -30], None, "more than 1000 mm from the part"),
    ]
    plan = cmm.plan(plate_plan.part, edits=[{"do": kind, "at": at, "to": to} for kind, at, to, _ in cases])
    for edit, (*_, words) in zip(plan.edits, cases, strict=True):
        assert words in edit.refused
    np.testing.assert_array_equal(cmm.simulate(plan), cmm.simulate(plate_plan))
    assert plan.falls_short and plan.cycle_time == plate_plan.cycle_time


def test_a_clamp_that_comes_to_cover_edits_suspends_them_until_it_goes(plate_plan):
    edits = [{"do": "add", "at": [62, 12, 30]}, {"do": "via", "at": [62, 12, 36]}]
    clamped = cmm.plan(plate_plan.part, edits=edits, fixtures=[cq.Solid.makeBox(10, 20, 10, (57, -3, 30))])
    assert all('the fixture "fixture 1"' in edit.refused for edit in clamped.edits)
    freed = cmm.plan(plate_plan.part, edits=clamped)
    assert touches(freed, [62, 12, 30]) and passes_through(freed, [62, 12, 36]) and not freed.falls_short


@pytest.mark.parametrize(
    ("feature", "keep", "doubted"),
    [
        ("top", 14, set()),
        ("top", 9, {"flat", "hole pattern"}),
        ("top", 0, {"flat", "hole pattern"}),  # the alignment's touches are still there
        ("left", 4, {"hole pattern"}),
        ("slot", 8, {"slot size"}),
    ],
)
def test_too_few_points_left_never_pass(plate_plan, feature, keep, doubted, tmp_path):
    plan = cmm.plan(plate_plan.part, edits=deleting(points_on(plate_plan, feature)[keep:]))
    assert len(points_on(plan, feature)) == keep < len(points_on(plate_plan, feature))
    cmm.save(plan, tmp_path / "plan.json")
    found = by_name(cmm.verify(tmp_path / "plan.json", displaced(plan, {"holes": lambda p, n: -0.02})))
    assert {name: own.verdict for name, own in found.items() if own.verdict != "pass"} == dict.fromkeys(
        doubted, "incomplete"
    )
    assert plan.falls_short == bool(doubted)
    assert any("after the edits" in found[name].reason for name in doubted) == bool(doubted)
    cmm.export(plan, tmp_path / "thin.dmi")
    assert ("TOL/FLAT" in (tmp_path / "thin.dmi").read_text()) == ("flat" not in doubted)


def test_points_that_are_moved_together_do_not_pass(plate_plan):
    points = points_on(plate_plan, "top")
    edits = [{"do": "move", "at": at, "to": [60 + n % 4 * 2, 5 + n // 4 * 2, 30]} for n, at in enumerate(points)]
    plan = cmm.plan(plate_plan.part, edits=edits)
    assert len(points_on(plan, "top")) == len(points)
    assert by_name(cmm.verify(plan, cmm.simulate(plan)))["flat"].verdict == "incomplete"


def test_thinning_counts_in_a_second_setup_and_on_the_table():
    part = cmm.datum(cmm.Part(plate()), "<Z", "A")
    part = cmm.tol_set(part, TOP, "parallelism", 0.05, datums=["A"], name="level")
    plan = cmm.plan(part)
    on_table = [touch.point for touch in measuring(plan.setups[0]) if touch.on_table]
    assert cmm.verify(plan, cmm.simulate(plan)).verdict == "pass"
    thin = cmm.plan(part, edits=deleting(on_table[4:]))
    assert cmm.verify(thin, cmm.simulate(thin)).verdict == "incomplete"

    part = cmm.tol_set(part, "<Z", "flatness", 0.05, name="base")
    plan = cmm.plan(part, up="auto", riser=0)
    base = [touch.point for own in plan.setups for touch in measuring(own) if touch.normal[2] < -0.9]
    thin = cmm.plan(part, up="auto", riser=0, edits=deleting(base[4:]))
    assert by_name(cmm.verify(plan, cmm.simulate(plan)))["base"].verdict == "pass"
    assert by_name(cmm.verify(thin, cmm.simulate(thin)))["base"].verdict == "incomplete"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("[", "this is not JSON"),
        ('{"format": "cmm-edits", "version": 2, "edits": []}', "this file has version 2"),
        ('{"format": "cmm-result", "version": 1}', "this holds no edits"),
        (None, "the edits must be a list"),
        ([3], 'edit 1: this must be a table with "do" and "at"'),
        ([{"do": "mvoe", "at": [0, 0, 0]}], 'Did you mean "move"'),
        ([{"do": "move", "at": [0, 0, 0]}], "needs a place to move the point"),
        ([{"do": "add", "at": [0, 0, 0], "to": [1, 1, 1]}], '"add" takes no "to"'),
        ([{"do": "add", "at": [0, float("nan"), 0]}], "must be a number"),
        ([{"do": "via", "at": [0, 1e15, 0]}], "too large"),
    ],
)
def test_bad_edits_are_refused(plate_plan, content, words, tmp_path):
    text = content if isinstance(content, str) else json.dumps({"format": "cmm-edits", "version": 1, "edits": content})
    (tmp_path / "edits.json").write_text(text)
    with pytest.raises(cmm.InputError, match=f"edits.json: .*{re.escape(words)}"):
        cmm.plan(plate_plan.part, edits=tmp_path / "edits.json")


def test_the_command_names_a_refused_edit_and_exits_with_one(plate_files, tmp_path, capsys):
    edits = {"format": "cmm-edits", "version": 1, "edits": [{"do": "via", "at": [50, 20, 15]}]}
    (tmp_path / "edits.json").write_text(json.dumps(edits), "utf-16")
    inputs = [plate_files / "plate.step", "--spec", plate_files / "plate.toml", "--edits", tmp_path / "edits.json"]
    assert main(["plan", *map(str, inputs), "-o", str(tmp_path / "plan.json")]) == 1
    assert "via [50, 20, 15], is not honoured" in capsys.readouterr().out


@pytest.mark.parametrize(("sides", "radius"), [((60, 40, 20), 3.0), ((300, 200, 150), 0.5)], ids=["block", "thin box"])
def test_the_grown_model_is_drawn_at_the_radius_from_the_part(sides, radius, tmp_path):
    import igl
    import meshio
    from oracles.triangles import triangles

    block = cq.Workplane().box(*sides, centered=False)
    shape = block.val().cut(rod(20, 20, (20, 20, 0))) if radius > 1 else block.faces(">Z").shell(-0.6).val()
    cmm.save(cmm.plan(cmm.datum(cmm.Part(shape), "<X", "A")), tmp_path / "plan.json")
    assert main(["grow", str(tmp_path / "plan.json"), "--radius", str(radius), "-o", str(tmp_path / "grown.stl")]) == 0
    mesh = meshio.read(tmp_path / "grown.stl")
    points, corners = mesh.points.astype(float), mesh.points[mesh.cells[0].data].astype(float)
    gaps = np.sqrt(igl.point_mesh_squared_distance(points, *triangles(shape))[0])
    assert np.median(gaps) == pytest.approx(radius, abs=0.08) and gaps.max() < 2 * radius + 1.5
    if radius > 1:  # Steiner's formula for the block, less the narrowed bore
        volume = 48000 + 8800 * radius + np.pi * 120 * radius**2 + 4 / 3 * np.pi * radius**3 - np.pi * 49 * 26
        assert np.linalg.det(corners).sum() / 6 == pytest.approx(volume, rel=0.03)
    else:  # walls much thinner than the grid have both their sides
        area = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1).sum() / 2
        assert area == pytest.approx(shape.Area(), rel=0.05)
