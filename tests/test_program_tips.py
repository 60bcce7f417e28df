"""Cranked and star tips: their sensors in DMIS, their offsets in G-code, and their qualification."""

import re
from dataclasses import replace
from functools import cache

import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.formats.machine import read_machine
from cmm_kernel.formats.probe import read_probe
from cmm_kernel.formats.qualification import read_tips
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.planning.plan import Select, Touch
from cmm_kernel.planning.qualifying import qualifying_plan
from cmm_kernel.planning.reference_sphere import ReferenceSphere
from oracles.dmis_machine import Machine
from oracles.sweep import Sweep
from replay import assert_replays, lying
from rich_plans import cross_drilled, drilled, exported, near, values
from solids import plan_json
from test_grbl import assert_grbl_takes, logged, report
from test_linuxcnc import interpreted, needs_rs274
from test_qualification import SphereMachine, stand

FRONT_TOO_WIDE = near({"top": ("pass", 12), "front": ("fail", 10.2), "right": ("pass", 10)})


def star():
    plan = cross_drilled("star")
    assert {"back", "left"} <= {tool.tip for tool in plan.setups[0].tools.values()}
    return plan


@cache
def on_an_indexing_head():
    """Return the star's plan, which then takes up a crank and a star's tips at several angles of an indexing head."""
    plan, head, axes = star(), read_probe("cranked"), Frame()
    crank, five = head.styli[-1], next(own for own in read_probe("star").styli if own.arms[1:])
    tips = [(crank, crank.arms[0], angles) for angles in ((0, 0), (0, 97.5), (45, -30), (90, 180))]
    tips += [(five, five.arms[arm], angles) for arm, angles in ((0, (0, 45)), (2, (30, 60)), (3, (15, -90)))]
    setup, tools = plan.setups[0], [head.tool(*tip, axes, 50) for tip in tips]
    steps = (*setup.steps, *(Select(tool.name, np.array([0.0, 0, 400]) - tool.pivot) for tool in tools))
    setup = replace(setup, steps=steps, tools={**setup.tools, **{tool.name: tool for tool in tools}})
    return replace(plan, indexed=True, setups=(setup,))


def test_dmis_replays_with_a_star_on_a_fixed_head(tmp_path):
    machine = assert_replays(star(), exported(star(), tmp_path, ".dmi"))
    assert re.search(
        r"tip back points along \+Y.* fixture 1|fixture 1.*tip back points along \+Y", " ".join(machine.messages)
    )
    (tmp_path / "run.dmo").write_text(machine.output_text())
    assert cmm.verify(star(), tmp_path / "run.dmo").verdict == "pass"


@pytest.mark.parametrize("settings", ["", "b_zero = 37.5\nb_sign = -1", 'b_zero = -90\nreversed_axis = "Y"'])
def test_a_wrists_own_joints_put_each_tip_where_the_plan_has_it(tmp_path, settings):
    (tmp_path / "machine.toml").write_text(f"version = 1\n{settings}")
    plan, signs = on_an_indexing_head(), read_machine(tmp_path / "machine.toml").signs
    machine = Machine(exported(plan, tmp_path, ".dmi", machine=tmp_path / "machine.toml"), lying(plan))
    wanted = [-tool.pivot * signs for step, tool, _ in plan.setups[0].walk() if isinstance(step, Select)]
    np.testing.assert_allclose(machine.tips[-7:], wanted[-7:], atol=1e-5)
    # By hand: 110 mm of head, adaptor and probe body, a drop of 44, and an arm of 13.5 to the front.
    np.testing.assert_allclose(machine.tips[-7] * signs, [0, -13.5, -154], atol=1e-5)


def spindle_moves(printed):
    """Return each probing move's and feed's end, with the tool offset that is then in force."""
    offset, found = np.zeros(3), []
    for call, words in re.findall(r"(USE_TOOL_LENGTH_OFFSET|STRAIGHT_FEED)\(([^)]*)\)", printed):
        numbers = np.array(re.split("[ ,]+", words)[:3], float)
        offset, found = (numbers, found) if "TOOL" in call else (offset, [*found, numbers + offset])
    return np.array(found)


@needs_rs274
@pytest.mark.parametrize("suffix", [".ngc", ".gcode"])
def test_gcode_keeps_the_spindle_on_the_plans_path_whichever_tip_is_in_use(tmp_path, suffix):
    plan, text = star(), exported(star(), tmp_path, suffix)
    tools = plan.setups[0].tools.values()
    # The stand-alone interpreter's table is in inches. Each length is from the pivot to the stylus's lowest ball.
    lengths = [
        {"4x50": 218, "star": 205.5, "2x40": 208}[name] / 25.4 for name in dict.fromkeys(t.stylus for t in tools)
    ]
    found = spindle_moves(interpreted(text, tmp_path, lengths)[0])
    pivots = [place + tool.pivot for step, tool, place in plan.setups[0].walk() if isinstance(step, Touch)]
    np.testing.assert_allclose(found + np.array([0, 0, 25.4 * lengths[0] * (suffix == ".gcode")]), pivots, atol=1e-3)
    if suffix == ".gcode":
        assert_grbl_takes(text)
    assert ("Lock the spindle" in text.replace(")\n(MSG,", "")) and "tip back points" in re.sub(r"\)\n\(\S+", "", text)


@pytest.mark.parametrize("signs", [(1, 1, 1), (1, -1, 1)])
def test_grbls_reports_are_of_the_spindle_and_are_taken_to_each_ball(tmp_path, signs):
    plan = star()
    pivots = [tool.pivot for step, tool, _ in plan.setups[0].walk() if isinstance(step, Touch)]
    centres = cmm.simulate(plan, made=drilled(10.2))
    result = cmm.verify(plan, logged(tmp_path, map(report, (centres + pivots) * signs - 400)))
    assert values(result) == FRONT_TOO_WIDE
    found, wanted = ([point.point for point in own.points] for own in (result, cmm.verify(plan, centres)))
    np.testing.assert_allclose(found, wanted, atol=5e-3)


def test_gcode_refuses_a_head_that_only_turns(tmp_path):
    with pytest.raises(cmm.InputError, match=r"crank_A0B97\.5.*which G-code cannot do"):
        exported(on_an_indexing_head(), tmp_path, ".nc")


@pytest.mark.parametrize(
    ("sphere", "out_of_reach"),
    [
        (ReferenceSphere(25), []),
        pytest.param(ReferenceSphere(16, 6, 30, 70, 160), ["crank_A90B180"], marks=pytest.mark.slow),
    ],
)
def test_no_tip_or_other_ball_hits_the_sphere_its_stand_or_the_table(tmp_path, sphere, out_of_reach):
    qualifying = qualifying_plan(on_an_indexing_head(), sphere)
    assert Sweep(stand(sphere)).collisions(plan_json(qualifying, tmp_path), margin=1.8) == []
    assert [entry.feature for entry in qualifying.unreachable] == out_of_reach


def test_each_tip_of_a_star_is_qualified_in_dmis_and_with_grbl(tmp_path):
    (machine := tmp_path / "machine.toml").write_text("[sphere]\ndiameter = 25")
    plan, settings = star(), read_machine(machine)
    cmm.qualify(plan, tmp_path / "sphere.dmi", machine=machine)
    (tmp_path / "sphere.dmo").write_text(SphereMachine((tmp_path / "sphere.dmi").read_text(), 25).output_text())
    assert read_tips(tmp_path / "sphere.dmo", plan, settings).tools.keys() == plan.setups[0].tools.keys()

    cmm.qualify(plan, tmp_path / "sphere.nc", machine=machine)
    assert_grbl_takes(text := (tmp_path / "sphere.nc").read_text())
    lines = []
    for words in re.findall(r"G38\.2 (.*) F.*\nG1 (.*) F", text):
        end, start = (np.array([word[1:] for word in own.split()], float) for own in words)
        # Every ball triggers 0.02 mm late: the search ends 2 mm beyond the nominal contact.
        lines.append(report(end + 1.98 * (start - end) / np.linalg.norm(start - end) - 300))
    tips = read_tips(logged(tmp_path, lines), plan, settings).tools
    for name, tool in plan.setups[0].tools.items():
        assert tips[name].radius == pytest.approx(tool.tip_radius - 0.02, abs=2e-3)
        assert np.abs(tips[name].offset).max() < 3e-3
