"""The reference-sphere program, and what its readings do for a run."""

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.cli.running import main
from cmm_kernel.formats.machine import read_machine
from cmm_kernel.formats.probe import read_probe
from cmm_kernel.formats.qualification import read_tips
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.planning.plan import Plan, Select, Setup, Touch
from cmm_kernel.planning.qualifying import qualifying_plan
from cmm_kernel.planning.reference_sphere import ReferenceSphere
from oracles.dmis_machine import Machine
from oracles.sweep import Sweep
from solids import by_name, plan_json, rod, with_datums
from test_linuxcnc import interpreted, needs_rs274

DIAMETER = 24.9876
CENTRE = np.array([410.0, -95.0, 130.0])
# What is truly on the machine: each tool's effective radius, and where its ball is from where the machine thinks.
TRUE = {"A0B0": (1.985, np.array([0.05, 0.02, -0.1])), "A90B90": (1.97, np.array([-0.2, 0.15, 0.12]))}


class SphereMachine(Machine):
    """The simulated DMIS machine, with a sphere at `CENTRE` that it can fit."""

    def __init__(self, text, diameter=DIAMETER):
        self.diameter = diameter
        pose = np.eye(4)
        pose[:3, 3] = CENTRE
        super().__init__(text, pose)

    def ENDMES(self, target):
        label = self.measuring[0]
        super().ENDMES(target)
        points = self.actuals[label][3]
        centre = np.linalg.lstsq(np.c_[2 * points, np.ones(len(points))], (points**2).sum(axis=1))[0][:3]
        self.actuals[label] = ("SPHERE", centre, None, points)

    def OBTAIN(self, target, label, ordinal):
        self.variables[target] = ["SPHERE", "OUTER", "CART", *self.inward(self.actual(label)[1]), self.diameter][
            int(ordinal) - 1
        ]


def stand(sphere):
    drop = sphere.height - sphere.stem_length
    stem = rod(sphere.stem_diameter, sphere.stem_length, (0, 0, -sphere.stem_length))
    return cq.Solid.makeSphere(sphere.radius, angleDegrees1=-90).fuse(
        stem, rod(sphere.base_diameter, drop, (0, 0, -sphere.height))
    )


def block():
    return cq.Solid.makeBox(100, 60, 90).cut(rod(12, 20, (0, 30, 60), (1, 0, 0)), rod(16, 20, (60, 30, 70)))


@pytest.fixture(scope="module")
def plan():
    part = cmm.datum(cmm.datum(cmm.Part(block()), ">Z", "A"), [68, 30, 80], "B")
    part = cmm.size(cmm.size(part, [10, 36, 60], 11.99, 12.01, name="side"), [68, 30, 80], 15.99, 16.01, name="top")
    found = cmm.plan(cmm.tol_set(part, [10, 36, 60], "position", 0.05, datums=["A", "B"], name="place"))
    assert list(found.setups[0].tools) == list(TRUE)
    return found


@pytest.fixture
def machine(tmp_path):
    (tmp_path / "machine.toml").write_text(f"[sphere]\ndiameter = {DIAMETER}\n")
    return tmp_path / "machine.toml"


def program(plan, machine, suffix=".dmi"):
    cmm.qualify(plan, path := machine.with_name("sphere" + suffix), machine=machine)
    return path.read_text(encoding="ascii")


def sphere_readings(motion, compensated=False):
    """Return what a machine with the `TRUE` tools reads, as it drives along each touch's line until it triggers."""
    rows = []
    for kind, *values in motion:
        if kind == "tool":
            radius, error = TRUE["A{:g}B{:g}".format(*values[0][:2])]
        elif kind == "touch":
            way = (values[1] - values[0]) / np.linalg.norm(values[1] - values[0])
            start = values[0] + error - CENTRE
            travel = -start @ way - np.sqrt((start @ way) ** 2 - start @ start + (DIAMETER / 2 + radius) ** 2)
            rows.append(values[0] + (travel + 2.0 * compensated) * way)
    return np.array(rows)


def part_readings(plan, compensated=False):
    """Return the same machine's readings of a perfect part."""
    rows = [
        step.point + (TRUE[tool.name][0] - 2.0 * compensated) * step.normal - TRUE[tool.name][1]
        for step, tool, _ in plan.setups[0].walk()
        if isinstance(step, Touch)
    ]
    return np.array(rows) + np.array([200, 100, 50])


def saved(path, points, compensated=False):
    line = "FA(F)[1]=FEAT/GSURF,PTDATA,CART,{:.8f},{:.8f},{:.8f}\n" if compensated else "{:.8f},{:.8f},{:.8f}\n"
    path.write_text("".join(line.format(*point) for point in points))
    return path


def with_tools(part, tools):
    """Return a plan that takes up these tools of the indexed probe, on a part that lies on its side."""
    axes = Frame.from_axes(np.array([0.0, -1, 0]), np.array([1.0, 0, 0]))
    probe = read_probe("indexed")
    made = [probe.tool(probe.styli[index], *probe.styli[index].arms, (a, b), axes, 90) for index, a, b in tools]
    steps = tuple(Select(tool.name, np.zeros(3)) for tool in made)
    setup = Setup(axes.rotation[:, 2], axes.rotation[:, 0], 0, 0, 0, None, {t.name: t for t in made}, steps)
    return Plan(part, "indexed", True, 0, 2, 2, (setup,), (), ())


@pytest.mark.parametrize(
    ("sphere", "out_of_reach"),
    [
        (ReferenceSphere(DIAMETER), 1),
        pytest.param(ReferenceSphere(12, 8, 15, 70, 160), 1, marks=pytest.mark.slow),
        pytest.param(ReferenceSphere(50, 20, 30, 120, 200), 1, marks=pytest.mark.slow),
    ],
)
def test_no_tool_hits_the_sphere_its_stand_or_the_table(plan, tmp_path, sphere, out_of_reach):
    angles = [(0, 0), (45, 30), (90, -90), (105, -135)]
    tools = [(stylus, *pair) for stylus in range(4) for pair in angles]
    qualifying = qualifying_plan(with_tools(plan.part, tools), sphere)
    assert Sweep(stand(sphere)).collisions(plan_json(qualifying, tmp_path), margin=1.8) == []
    assert ["A105" in entry.feature for entry in qualifying.unreachable] == [True] * out_of_reach
    for tool in qualifying.setups[0].tools.values():
        a, b = np.radians([tool.a, tool.b])
        np.testing.assert_allclose(-tool.axis, [np.sin(a) * np.sin(b), -np.sin(a) * np.cos(b), -np.cos(a)], atol=1e-9)


def test_what_the_dmis_machine_does_is_clear_too(plan, machine, tmp_path):
    run = SphereMachine(program(plan, machine))
    assert run.manual_touches == 5 and "all else" in " ".join(run.messages)
    tools, steps, tool, place = plan_json(plan, tmp_path)["setups"][0]["tools"], [], None, None
    for kind, *values in run.motion:
        if kind == "tool":
            old, tool = tool, "A{:g}B{:g}".format(*values[0][:2])
            if old:
                place = place + tools[old]["pivot"] - tools[tool]["pivot"]
                steps.append({"do": "tool", "tool": tool, "at": place})
        elif kind == "goto":
            place = values[0] - CENTRE
            steps.append({"do": "move", "to": place} if steps else {"do": "tool", "tool": tool, "at": place})
        else:
            np.testing.assert_allclose([values[0] - CENTRE, values[2] - CENTRE], [place, place], atol=1e-4)
            normal = place / np.linalg.norm(place)
            steps.append({"do": "touch", "point": DIAMETER / 2 * normal, "normal": normal})
    assert sum(step["do"] == "tool" for step in steps) == 3 and tool == "A0B0"
    replayed = {
        "overtravel": run.settings["SEARCH"],
        "setups": [{"up": [0, 0, 1], "riser": 0, "tools": tools, "steps": steps}],
    }
    assert Sweep(stand(ReferenceSphere(DIAMETER))).collisions(replayed, margin=1.8) == []
    (tmp_path / "sphere.dmo").write_text(run.output_text())
    assert list(read_tips(tmp_path / "sphere.dmo", plan, read_machine(machine)).tools) == list(TRUE)


def test_dmis_program_stops_before_it_moves_if_the_sphere_is_another(plan, machine):
    run = SphereMachine(program(plan, machine), diameter=30)
    assert [event[0] for event in run.motion] == ["tool"]


@pytest.mark.parametrize("compensated", [False, True])
def test_wrong_radii_and_offsets_fail_a_good_part_until_they_are_qualified(plan, machine, tmp_path, compensated):
    touched = sphere_readings(SphereMachine(program(plan, machine)).motion, compensated)
    qualification = saved(tmp_path / "sphere.txt", touched, compensated)
    run = saved(tmp_path / "run.txt", part_readings(plan, compensated), compensated)
    before = cmm.verify(plan, run, machine=machine)
    assert [entry.verdict for entry in before.characteristics] == ["fail"] * 3
    assert compensated or "Nominal tip radii were used" in before.conditions[0]
    after = cmm.verify(plan, run, machine=machine, qualification=qualification)
    values = {name: entry.value for name, entry in by_name(after).items()}
    assert values == pytest.approx({"place": 0, "side": 12, "top": 16}, abs=2e-4)
    assert after.verdict == "pass" and "24.9876" in " ".join(after.conditions)


def test_a_qualification_that_cannot_be_trusted_is_refused(plan, machine, tmp_path):
    good = sphere_readings(SphereMachine(program(plan, machine)).motion)
    dirty, swollen = good.copy(), CENTRE + 1.02 * (good - CENTRE)
    dirty[3] += 0.02 * (good[3] - CENTRE)
    cases = {
        "has 2. readings and the qualification": good[1:],
        "A0B0 scatter by .* the worst on line 4": dirty,
        r"A0B0 comes out with a radius of 2\.27": swollen,
        "in inches": good / 25.4,
        "Y counting the other way": good * [1, -1, 1],
        "not where the qualification touches": good[::-1],
    }
    for message, points in cases.items():
        with pytest.raises(cmm.InputError, match=f"sphere.txt.*{message}"):
            read_tips(saved(tmp_path / "sphere.txt", points), plan, read_machine(machine))
    with pytest.raises(cmm.InputError, match="certified diameter"):
        cmm.verify(plan, cmm.simulate(plan), qualification=saved(tmp_path / "sphere.txt", good))


@needs_rs274
@pytest.mark.parametrize("axis", ["", "Z"])
def test_rs274_runs_it_and_the_probe_log_gives_the_radius(machine, tmp_path, axis):
    machine.write_text(f'reversed_axis = "{axis}"\n' + machine.read_text())
    plan, signs = cmm.plan(with_datums(), probe="fixed"), np.array([1, 1, -1 if axis else 1])
    printed, moves = interpreted(program(plan, machine, ".ngc"), tmp_path)
    assert "SET_G5X_OFFSET(6," in printed
    ends, log = [end * signs for _, end in moves], []
    steps = [{"do": "tool", "tool": "A0B0", "at": ends[1]}]
    for (kind, _), start, end in zip(moves[2:], ends[1:], ends[2:], strict=False):
        if np.linalg.norm(end) < DIAMETER / 2 + 1.5:
            assert kind == "PROBE" and np.linalg.norm(np.cross(start, end)) < 1e-2
            normal = start / np.linalg.norm(start)
            steps.append({"do": "touch", "point": DIAMETER / 2 * normal, "normal": normal})
            log.append((DIAMETER / 2 + 1.48) * normal)
        elif np.linalg.norm(start) > DIAMETER / 2 + 1.5:
            steps.append({"do": "move", "to": end})
            log += [end] * (kind == "PROBE")
    setup = plan_json(plan, tmp_path)["setups"][0] | {"steps": steps}
    assert Sweep(stand(ReferenceSphere(DIAMETER))).collisions({"overtravel": 2, "setups": [setup]}, margin=1.8) == []
    np.savetxt(tmp_path / "log.txt", np.hstack([np.array(log) * signs, np.zeros((len(log), 6))]), "%f")
    tips = read_tips(tmp_path / "log.txt", plan, read_machine(machine))
    assert tips.tools["A0B0"].radius == pytest.approx(1.48, abs=1e-5)


def test_command_writes_the_program_and_names_a_tool_that_cannot_reach(plan, machine, tmp_path, capsys):
    cmm.save(plan, tmp_path / "plan.json")
    command = ["qualify", str(tmp_path / "plan.json"), "--machine", str(machine), "-o"]
    assert main([*command, str(tmp_path / "sphere.dmi")]) == 0
    assert "A90B90: " in capsys.readouterr().out
    for name, message in (("sphere.ngc", "tilts the probe"), ("sphere.csv", "dmis, linuxcnc or grbl")):
        assert main([*command, str(tmp_path / name)]) == 2
        assert message in capsys.readouterr().err and not (tmp_path / name).exists()
    machine.write_text("[sphere]\nheight = 25\nstem_length = 20\n")
    assert main([*command, str(tmp_path / "sphere.dmi")]) == 1
    assert "Not qualified: A90B90" in capsys.readouterr().out
