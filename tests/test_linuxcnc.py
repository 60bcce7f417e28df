import re
import shutil
import subprocess

import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.cli.example import example_solid
from cmm_kernel.planning.plan import Move, Touch
from solids import TOP, plate, rod, with_datums

needs_rs274 = pytest.mark.skipif(not shutil.which("rs274"), reason="LinuxCNC's rs274 is not installed")


@pytest.fixture(scope="module")
def plan(plate_plan):
    return cmm.plan(plate_plan.part, probe="fixed")


def interpreted(text, folder, lengths=(0, 0, 0, 0)):
    """Return all that LinuxCNC's own interpreter prints, and its moves as (kind, end)."""
    (folder / "run.ngc").write_text(text)
    (folder / "tools.tbl").write_text("".join(f"T{n} P{n} Z{z}\n" for n, z in enumerate(lengths, 1)))
    command = ["rs274", "-t", "tools.tbl", "-g", "run.ngc"]
    run = subprocess.run(
        command, cwd=folder, env={"HOME": str(folder), "PATH": "/usr/bin"}, capture_output=True, text=True, timeout=120
    )
    assert run.returncode == 0, run.stdout[-500:] + run.stderr
    moves = re.findall(r"STRAIGHT_(\w+)\(([^)]*)\)", run.stdout)
    return run.stdout, [(kind, np.array(numbers.split(",")[:3], float)) for kind, numbers in moves]


def exported(plan, folder):
    cmm.export(plan, folder / "program.ngc")
    return (folder / "program.ngc").read_text(encoding="ascii")


def assert_replays(plan, folder):
    setup, expected = plan.setups[0], []
    for step, tool, place in setup.walk():
        if isinstance(step, Touch):
            expected += [("PROBE", step.point + (tool.tip_radius - plan.overtravel) * step.normal), ("FEED", place)]
        elif isinstance(step, Move):
            high = min(place @ setup.up, step.to @ setup.up) >= setup.safe_plane - 1e-6
            expected.append(("TRAVERSE" if high else "PROBE", step.to))
        else:
            expected += [("TRAVERSE", None), ("TRAVERSE", step.at)]  # up first, then across
    printed, moves = interpreted(exported(plan, folder), folder)
    assert [kind for kind, _ in moves] == [kind for kind, _ in expected]
    for (_, found), (_, wanted) in zip(moves, expected, strict=True):
        if wanted is None:
            assert found[2] >= setup.safe_plane - 1e-4
        else:
            np.testing.assert_allclose(found, wanted @ setup.axes.rotation, atol=1e-4)
    return printed


@needs_rs274
@pytest.mark.parametrize("up", ["+Z", "-X"])
def test_rs274_replays_the_plans_own_motion(plate_plan, tmp_path, up):
    assert_replays(cmm.plan(plate_plan.part, probe="fixed", up=up), tmp_path)


@needs_rs274
def test_a_change_of_stylus_is_a_tool_change(tmp_path):
    part = with_datums(plate().cut(rod(3, 30, (50, 15, 0))))
    plan = cmm.plan(cmm.size(part, [51.5, 15, 15], 2.99, 3.01))
    assert assert_replays(plan, tmp_path).count("CHANGE_TOOL") == 2


@needs_rs274
def test_program_sets_every_mode_that_it_relies_on(plan, tmp_path):
    text = exported(plan, tmp_path)
    _, clean = interpreted(text, tmp_path)
    _, after = interpreted("G20 G18 G91 G95 G55 G92 X5\n" + text, tmp_path)
    np.testing.assert_allclose([end for _, end in after[1:]], [end for _, end in clean[1:]], atol=1e-4)
    assert "set G54 so that its origin" in text


@needs_rs274
def test_program_stops_when_a_travel_move_meets_something(plan, tmp_path):
    # The stand-alone interpreter has no probe, so the trip is put in by hand.
    text = exported(plan, tmp_path).replace("o100 call", "#5070=1\no100 call", 1)
    printed, moves = interpreted(text, tmp_path)
    assert [kind for kind, _ in moves] == ["TRAVERSE", "TRAVERSE", "PROBE"]
    assert "hit something" in printed


@needs_rs274
def test_users_text_stays_a_comment(tmp_path):
    part = cmm.tol_set(with_datums(), TOP, "flatness", 0.1)
    plan = cmm.plan(cmm.Part(**{**vars(part), "name": "é) G0 Z-50\n(MSG, hi) ;py,1"}), probe="fixed")
    assert "MESSAGE" not in assert_replays(plan, tmp_path)


def test_a_plan_that_tilts_the_probe_is_refused(tmp_path):
    plan = cmm.plan(cmm.Part(example_solid()), all=True)
    with pytest.raises(cmm.InputError, match=r"tilts the probe.*--probe fixed"):
        cmm.export(plan, tmp_path / "program.ngc")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("logs_travel", [False, True])
def test_probe_log_verifies_with_or_without_the_ends_of_travel_moves(plan, tmp_path, logs_travel):
    readings = iter(cmm.simulate(plan, made=plate(moved=(0.3, 0), diameter=12.05)))
    rows = [(7.0, 8.0, 9.0)] * logs_travel  # the last hit of an earlier run
    for line in exported(plan, tmp_path).splitlines():
        if line.startswith("G38.2"):
            rows.append(next(readings))
        elif line.startswith("G38.3") and logs_travel:
            rows.append([float(word[1:]) + 0.001 for word in line.split()[1:4]])
    (tmp_path / "log.txt").write_text("".join("%f %f %f" % tuple(row) + " 0.000000" * 6 + "\n" for row in rows))  # noqa: UP031
    pattern = cmm.verify(plan, tmp_path / "log.txt").characteristics[1]
    assert (pattern.verdict, pattern.value, pattern.bonus) == (
        "fail",
        pytest.approx(0.6, abs=1e-4),
        pytest.approx(0.05, abs=1e-4),
    )
