"""G-code for GRBL, and its PRB lines as senders log them."""

import re
from dataclasses import replace
from functools import cache

import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.planning.plan import Move, Touch
from rich_plans import OVERSIZE, block, exported, turned_over, values
from test_linuxcnc import interpreted, needs_rs274

# What GRBL 1.1 lists as supported, less what a probing program has no use for.
WORD = re.compile(r"G(0|1|17|21|38\.[23]|40|5[4-9]|80|90|94)|M[0259]|[XYZ]-?\d{1,4}\.\d{1,4}|F\d+\.\d+")
ORIGINS = np.array([[-310.5, -140.25, -88.0], [-150.0, -120.0, -13.0]])
LISTING = ["$#", "[G54:-310.500,-140.250,-88.000]", "[G28:0.000,0.000,0.000]", "[G92:0.000,0.000,0.000]", "[TLO:0.000]"]


def assert_grbl_takes(text):
    guarded = False
    for line in text.splitlines():
        assert len(line) < 80 and line.isascii() and not set(line) & set("!~?%$[]{};")
        if not re.fullmatch(r"\([^()]*\)", line):
            assert all(map(WORD.fullmatch, line.split())), line
            # GRBL goes on after a contact in a G38.3, until the next probing move finds the probe tripped.
            assert not (guarded and re.match(r"G1 |G0 [XY]", line)), line
            guarded = line.startswith("G38.3")


def test_program_has_only_what_grbl_parses_whatever_the_users_text(tmp_path):
    plan = turned_over()
    name = "Größe 孔!~?) G0 Z-50\n[1+1] %wait $H;" + "x" * 200
    assert_grbl_takes(exported(replace(plan, part=replace(plan.part, name=name), warnings=(name,)), tmp_path, ".nc"))


@needs_rs274
def test_rs274_replays_the_plans_own_motion_with_every_move_guarded(tmp_path):
    plan = turned_over()
    setup, expected = plan.setups[1], []
    for step, tool, place in setup.walk():
        if isinstance(step, Touch):
            expected += [("PROBE", step.ball_centre(tool.tip_radius - plan.overtravel)), ("FEED", place)]
        else:
            expected.append(("PROBE", step.to) if isinstance(step, Move) else ("TRAVERSE", step.at))
    moves = interpreted("G20 G91\n" + exported(plan, tmp_path, ".gcode", setup=2), tmp_path)[1][1:]
    assert [kind for kind, _ in moves] == [kind for kind, _ in expected]
    np.testing.assert_allclose([end for _, end in moves], [end @ setup.axes.rotation for _, end in expected], atol=2e-4)


def test_an_offset_that_grbl_lacks_is_refused(tmp_path):
    (tmp_path / "machine.toml").write_text('work_offset = "G59.1"')
    with pytest.raises(cmm.InputError, match=r"no work offset G59\.1"):
        exported(turned_over(), tmp_path, ".nc", machine=tmp_path / "machine.toml")


def report(point, contact=1, inches=False):
    return "[PRB:{}:{}]".format(",".join(f"{v / 25.4:.4f}" if inches else f"{v:.3f}" for v in point), contact)


@cache
def made():
    return cmm.simulate(turned_over(), made=block(12.2))


def answers(inches=False):
    """Return GRBL's answers to the program, on a block whose lower hole is too wide."""
    readings, lines = iter(made()), []
    for setup, origin in zip(turned_over().setups, ORIGINS, strict=True):
        for step in setup.steps[1:]:
            place = next(readings) if isinstance(step, Touch) else step.to
            lines += [report(place @ setup.axes.rotation + origin, int(isinstance(step, Touch)), inches), "ok"]
    return lines


def touch_off(lines):
    own = [report((-300, -130, -58)), "ok", "ALARM:5", report((-300, -130, -58), 0), "$X", report((-1, -2, -3))]
    return ["Grbl 1.1h ['$' for help]", *LISTING, report((-5, -6, -7)), "ok", *own, *lines]


SENDERS = {
    "plain": lambda: answers(),
    "timestamps": lambda: [f"2026-12-23 14:03:{n % 60:02}.120 [INFO] << {line}" for n, line in enumerate(answers())],
    "status": lambda: [s for line in answers() for s in ("<Run|MPos:-1.000,-2.000,-3.000|FS:120,0|Pn:P>", line)],
    "listed again": lambda: [s for a in answers() for s in ([a, "ok", *LISTING, a] if "PRB" in a else [a])],
    "logged twice": lambda: [s for line in answers() for s in (line, f"[verbose] {line}")],
    "four axes": lambda: [re.sub(r":(\d)]", r",0.000:\1]", line) for line in answers()],
    "touch-off first": lambda: touch_off(answers()),
    "inches": lambda: answers(inches=True),
    "inches stated": lambda: [*answers(inches=True), "$12=0.002", "$13=1 (report inches, bool)"],
}


def logged(folder, lines):
    (folder / "run.log").write_text("\r\n".join(lines))
    return folder / "run.log"


@pytest.mark.parametrize("sender", SENDERS)
def test_a_senders_log_gives_the_made_parts_values(tmp_path, sender):
    result = cmm.verify(turned_over(), logged(tmp_path, SENDERS[sender]()))
    assert values(result) == OVERSIZE and len(result.points) == len(turned_over().touches)
    assert any("outside the plan's run" in words for words in result.warnings) == (sender == "touch-off first")


def test_a_run_that_is_not_whole_is_refused(tmp_path):
    lines = answers()
    row = [row for row, line in enumerate(lines) if line.endswith(":1]")][20]
    miss = lines[row].replace(":1]", ":0]")
    cases = {
        rf"line {row + 1}: GRBL raised ALARM:5 \(the probe met nothing": [*lines[:row], "ALARM:5", miss, "error:9"],
        "ALARM:4": [*lines[:row], report((-290, -130, -60)), "ALARM:4"],
        r"refused a command \(error:33": [*lines[:row], "error:33", *lines[row:]],
        f"does not fit is on line {row + 3}|has .* readings": [*lines[:row], miss, *lines[row + 1 :]],
        f"line {row + 1}: this PRB report is cut short": [*lines[:row], lines[row][:-6], *lines[row + 1 :]],
        "more than once": lines * 2,
        "no PRB line with a contact": [miss],
    }
    for message, own in cases.items():
        with pytest.raises(cmm.InputError, match=f"run.log.*({message})"):
            cmm.verify(turned_over(), logged(tmp_path, own))


def test_points_are_read_without_a_plan(tmp_path):
    first, second = (-1.5, -2.25, -3.0), (-25.4, -50.8, -12.7)
    stale, again = [*LISTING, report((-5, -6, -7)), "ok"], [*LISTING, report(first), "ok"]
    lines = [*stale, report(first), "ok", *again, report((0, 0, 0), 0), report(second), "ok", report(second), "ok"]
    np.testing.assert_allclose(cmm.read_points(logged(tmp_path, lines)), [first, second, second])
    np.testing.assert_allclose(cmm.read_points(logged(tmp_path, [*again, *LISTING, report(second)])), [first, second])
    np.testing.assert_allclose(cmm.read_points(logged(tmp_path, ["$13=1", report(second, inches=True)])), [second])
    with pytest.raises(cmm.InputError, match=r"\$13=1 for inches"):
        cmm.read_points(logged(tmp_path, [report(second, inches=True)]))
    with pytest.raises(cmm.InputError, match="line 2: GRBL raised ALARM:5"):
        cmm.read_points(logged(tmp_path, [report(first), "ALARM:5", report(first, 0)]))
