"""Probe files, and what each kind of stylus can reach."""

from pathlib import Path

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.formats.probe import read_probe
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.planning.plan import Touch
from oracles.sweep import Sweep
from scipy.spatial.transform import Rotation
from solids import plan_json, rod

STORED = Path(__file__).parent / "stored" / "v1" / "probe.toml"


def tools_on(plan, feature):
    walk = (item for setup in plan.setups for item in setup.walk())
    return {tool for step, tool, _ in walk if isinstance(step, Touch) and step.feature == feature}


def grooved():
    """A block whose bore has a groove, which no straight stylus can get into."""
    return cq.Solid.makeBox(110, 110, 70).cut(rod(56, 70, (55, 55, 0)), rod(68, 8, (55, 55, 32)))


def test_a_stored_probe_has_the_sizes_that_its_file_states():
    probe = read_probe(STORED)
    plain, long, crank, star = probe.styli
    assert (probe.name, probe.step, probe.most_tilt, probe.balls) == ("shop", 15, 90, [2, 3, 5])
    tools = [probe.tool(stylus, stylus.arms[0], (0, 0), Frame(), 0) for stylus in (plain, long, crank, star)]
    expected = [[0, 0, 30 + 95], [0, 0, 30 + 95 + 150], [-15, 0, 20 + 95], [0, 0, 20 + 10 + 95]]
    np.testing.assert_allclose([tool.pivot for tool in tools], expected, atol=1e-12)
    assert [tool.name for tool in tools] == ["A0B0", "long_A0B0", "crank_A0B0", "star_down_A0B0"]
    others = [body.start.tolist() for body in tools[3].bodies if body.name == "other ball"]
    assert others == [[25, 0, 20], [-25, 0, 20]]


@pytest.mark.parametrize("angles", [(0, 90), (45, -30), (90, 180)])
def test_a_star_turns_with_the_head_as_one_rigid_body(angles):
    probe = read_probe(STORED)
    star = probe.styli[3]
    rest, turned = (probe.tool(star, star.arms[1], own, Frame(), 0) for own in ((0, 0), angles))
    turn = Rotation.from_euler("xz", [-angles[0], angles[1]], degrees=True)
    for before, after in zip(rest.bodies[:-2], turned.bodies[:-2], strict=True):
        np.testing.assert_allclose(turn.apply(before.start - rest.pivot), after.start - turned.pivot, atol=1e-9)
    assert turned.swing == pytest.approx(125 + 1.5)  # the ball that points down is the farthest
    np.testing.assert_allclose(turned.bodies[-1].end - turned.pivot, [0, 0, 480], atol=1e-9)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "version 2; this release reads version 1"),
        ("stem = 2.5", "stem = 5", "stylus 1: its stem, of 5 mm, must be thinner than its ball"),
        ("ball = 5", "bal = 5", 'stylus 1: unknown key "bal". Did you mean "ball"'),
        ("ball = 5", 'ball = "5 mm"', "stylus 1: ball must be a number"),
        ('["E100", "E50"]', '"E200"', 'stylus 2: unknown extension "E200"'),
        ('name = "long"', 'name = "Plain"', 'two styli are named "plain"'),
        ('name = "long"', 'name = "a/b"', "stylus 2: a name is up to 20 letters"),
        ("centre = 6", "", "stylus 3: a cranked or star stylus needs a centre"),
        ('"left", direction = "-X"', '"left", direction = "+X"', "stylus 4: two of its tips point the same way"),
        ('"left", direction = "-X"', '"left", direction = "+Z"', "stylus 4: tip 3: a tip points down, sideways"),
        ("knuckle = 50", "", r"\[head\]: an indexing head needs a knuckle"),
        ('"indexing"', '"fixed"', r"\[head\]: a fixed head has no most_tilt or step"),
        ("length = 35, ", "", r"\[head\]: body: it needs length"),
    ],
)
def test_a_bad_probe_file_is_told_its_place_and_cause(old, new, message, tmp_path):
    (tmp_path / "bad.toml").write_text(STORED.read_text().replace(old, new, 1))
    with pytest.raises(cmm.InputError, match=rf"bad\.toml: .*{message}"):
        read_probe(tmp_path / "bad.toml")


def test_a_mistyped_name_lists_the_built_in_probes():
    with pytest.raises(cmm.InputError, match="Use cranked, fixed, indexed or star"):
        read_probe("ph10")


@pytest.mark.parametrize("probe", ["star", "cranked"])
def test_a_bent_stylus_measures_a_groove_that_a_straight_one_cannot(probe, tmp_path):
    shape = grooved()
    part = cmm.size(cmm.Part(shape), [89, 55, 36], 67.9, 68.1)
    assert cmm.plan(part, probe="fixed").unreachable
    plan = cmm.plan(part, probe=probe)
    assert plan.unreachable == () and not any(tool.is_straight for tool in tools_on(plan, part.sizes[0].feature))
    assert Sweep(shape).collisions(plan_json(plan, tmp_path)) == []
    wide = shape.cut(rod(68.104, 8, (55, 55, 32)))
    found = [cmm.verify(plan, cmm.simulate(plan, made=made)).characteristics[0] for made in (shape, wide)]
    assert [(own.verdict, round(own.value, 5)) for own in found] == [("pass", 68), ("fail", 68.104)]


def test_each_hole_gets_a_ball_that_fits_and_no_stylus_is_taken_for_nothing():
    sizes = {20: 20.0, 50: 8.0, 80: 2.6}
    part = cmm.Part(cq.Solid.makeBox(100, 40, 12).cut(*(rod(size, 12, (x, 20, 0)) for x, size in sizes.items())))
    for x, size in sizes.items():
        part = cmm.size(part, [x + size / 2, 20, 6], size - 0.1, size + 0.1)
    plan = cmm.plan(part)
    assert [tool.tip_radius for tool in tools_on(plan, part.sizes[2].feature)] == [1.0]
    assert len(plan.setups[0].tools) <= 2 and all(tool.a == 0 for tool in plan.setups[0].tools.values())


def test_a_stem_that_would_rub_is_no_way_in():
    # The hole leans 4° from the fixed stylus, so below 15 mm or so the stem lies against its upper side.
    lean = np.radians(4)
    shape = cq.Solid.makeBox(40, 40, 45).cut(rod(8, 60, (20, 20, -5), (np.sin(lean), 0, np.cos(lean))))
    plan = cmm.plan(cmm.Part(shape), all=True, probe="fixed")
    inside = [touch for touch in plan.touches if abs(touch.normal[2]) < 0.1 and np.ptp(touch.point[:2]) < 12]
    under = [45 - touch.point[2] for touch in inside if touch.normal[2] < -0.06]
    assert len(inside) >= 12 and max(under, default=0) < (1.5 - 0.75) / 0.06
    assert max(45 - touch.point[2] for touch in inside) > 25
