"""Programs for plans with several set-ups and with touches on the table, and the readings that come back."""

import csv
from dataclasses import replace

import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.cli.running import main
from cmm_kernel.planning.plan import Move, Touch
from lxml import etree
from oracles.dmis_machine import Machine
from real_data import DATA, needs_data
from replay import assert_replays, lying
from rich_plans import FRONT, OVERSIZE, UPPER, block, exported, on_table, turned_over, values
from test_linuxcnc import interpreted, needs_rs274
from test_qif_plans import schema


def test_dmis_runs_each_setup_in_turn_and_judges_each_tolerance_in_its_own(tmp_path):
    plan = turned_over()
    machine = assert_replays(plan, exported(plan, tmp_path, ".dmi"), (0.05, -0.05, 0.1))
    assert machine.manual_touches == 12
    frames = [[machine.datums[word[4:-1]] for word in entry[-2:]] for entry in machine.judged if entry[1] == "POS"]
    assert [entry[1] for entry in machine.judged] == ["POS", "DIAM"] * 2 and not set(frames[0]) & set(frames[1])
    (tmp_path / "run.dmo").write_text(machine.output_text())
    result = cmm.verify(plan, tmp_path / "run.dmo")
    assert result.verdict == "pass" and max(abs(point.deviation) for point in result.points) < 1e-6


def test_dmis_stops_before_it_moves_if_the_part_lies_wrong_in_a_later_setup(tmp_path):
    plan, text = turned_over(), exported(turned_over(), tmp_path, ".dmi")
    machine = Machine(text, [lying(plan), lying(plan, (0, 0, 180), 1)])
    assert sum(event[0] == "touch" for event in machine.motion) == len(plan.setups[0].touches)
    assert machine.motion[-1][0] == "tool" and "askew" in " ".join(machine.messages)


def test_setups_that_are_written_alone_verify_once_their_outputs_are_joined(tmp_path, capsys):
    cmm.save(plan := turned_over(), tmp_path / "plan.json")
    command, outputs = ["export", str(tmp_path / "plan.json"), "-o", str(tmp_path / "one.dmi"), "--setup"], []
    for number, setup in enumerate(plan.setups, 1):
        assert main([*command, str(number)]) == 0
        outputs.append(assert_replays(replace(plan, setups=(setup,)), (tmp_path / "one.dmi").read_text()).output_text())
    (tmp_path / "run.dmo").write_text("".join(outputs))
    assert cmm.verify(plan, tmp_path / "run.dmo").verdict == "pass"
    (tmp_path / "run.dmo").write_text(outputs[1])
    with pytest.raises(cmm.InputError, match="Join the readings of all its set-ups"):
        cmm.verify(plan, tmp_path / "run.dmo")
    assert main([*command, "3"]) == 2 and "from 1 to 2, not 3" in capsys.readouterr().err


def test_dmis_takes_a_datum_from_the_table_and_judges_nothing_on_it(tmp_path):
    plan = on_table()
    machine = assert_replays(plan, exported(plan, tmp_path, ".dmi"))
    kind, centre, normal, _ = machine.actuals[machine.datums["A"]]
    assert (kind, centre[2], normal[2]) == ("PLANE", pytest.approx(75), pytest.approx(1))
    assert "PARLEL" in [entry[1] for entry in machine.judged] and "FLAT" not in [entry[1] for entry in machine.judged]
    assert "the table was touched in its place" in " ".join(machine.messages)
    part = cmm.tol_set(cmm.datum(plan.part, FRONT, "B"), UPPER, "position", 0.1, datums=["B", "A"])
    setup = cmm.plan(part, probe="fixed").setups[0]
    plan = replace(plan, part=part, setups=(replace(setup, judges=None),))
    assert "POS" not in [entry[1] for entry in assert_replays(plan, exported(plan, tmp_path, ".dmi")).judged]


def test_dmis_does_not_judge_a_feature_on_a_share_of_its_touches(tmp_path):
    setup = turned_over().setups[0]
    hole = turned_over().part.sizes[0].feature
    rows = [row for row, step in enumerate(setup.steps) if isinstance(step, Touch) and step.feature == hole]
    steps = list(setup.steps)
    steps[rows[len(rows) // 2]] = replace(steps[rows[len(rows) // 2]], feature="another")
    plan = replace(turned_over(), setups=(replace(setup, steps=tuple(steps)),))
    machine = assert_replays(plan, exported(plan, tmp_path, ".dmi"))
    assert machine.judged == [] and "not measured whole" in " ".join(machine.messages)


def test_point_list_shows_the_setup_and_the_table(tmp_path):
    rows = list(csv.DictReader(exported(turned_over(), tmp_path, ".csv").splitlines()))
    assert [int(row["setup"]) for row in rows] == [n for n, s in enumerate(turned_over().setups, 1) for _ in s.touches]
    rows = list(csv.DictReader(exported(on_table(), tmp_path, ".csv").splitlines()))
    assert {(row["z"], row["k"]) for row in rows if row["on"] == "table"} == {("0.0", "1.0")}


SET_G55 = "G21 G10 L2 P2 X150 Y20 Z75\n"


@needs_rs274
@pytest.mark.parametrize("suffix", [".ngc", ".gcode"])
def test_gcode_waits_above_both_setups_and_goes_on_in_the_next_offset(tmp_path, suffix):
    plan = turned_over()
    before, after = interpreted(SET_G55 + exported(plan, tmp_path, suffix), tmp_path)[0].split("PROGRAM_STOP")
    assert "SET_G5X_OFFSET(2," in after.split("STRAIGHT")[0]
    # The table is at zero in the first offset, and the block then stands 30 mm high on a riser of 45.
    assert float(before.rsplit("STRAIGHT_TRAVERSE(")[-1].split(",")[2]) >= 45 + 30 + 20
    alone = interpreted(exported(plan, tmp_path, suffix, setup=2), tmp_path)[1]
    together = interpreted(SET_G55 + exported(plan, tmp_path, suffix), tmp_path)[1]
    np.testing.assert_allclose([end for _, end in alone[1:]], [end for _, end in together[1 - len(alone) :]])


@needs_rs274
def test_linuxcnc_does_not_move_until_every_offset_is_set(tmp_path):
    printed, moves = interpreted(exported(turned_over(), tmp_path, ".ngc"), tmp_path)
    assert moves == [] and "G55 is not set" in printed


@pytest.mark.parametrize("joined", [False, True])
def test_a_linuxcnc_log_of_several_setups_verifies(tmp_path, joined):
    plan, rows = turned_over(), []
    readings = iter(cmm.simulate(plan, made=block(12.2)))
    for setup in plan.setups:
        rows += [(7.0, 8.0, 9.0)] * (joined or not rows)  # a log begins with the last hit of an earlier run
        for step in setup.steps:
            if isinstance(step, Touch):
                rows.append(next(readings) @ setup.axes.rotation)
            elif isinstance(step, Move) and step.to @ setup.up < setup.safe_plane:
                rows.append(step.to @ setup.axes.rotation)
    np.savetxt(tmp_path / "log.txt", np.hstack([rows, np.zeros((len(rows), 6))]), "%f")
    assert values(cmm.verify(plan, tmp_path / "log.txt")) == OVERSIZE


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize(("model", "probe"), [("ctc_05_asme1_ap242-e1", "cranked"), ("ftc_11_asme1_ap242-e2", "star")])
def test_a_real_plan_replays_in_dmis_and_validates_in_qif(tmp_path, model, probe):
    plan = cmm.plan(cmm.load(DATA / "nist-pmi" / "ap242" / f"nist_{model}.stp"), up="auto", probe=probe)
    schema().assertValid(etree.fromstring(exported(plan, tmp_path, ".qif").encode()))
    (tmp_path / "run.dmo").write_text(assert_replays(plan, exported(plan, tmp_path, ".dmi")).output_text())
    assert max(abs(point.deviation) for point in cmm.verify(plan, tmp_path / "run.dmo").points) < 1e-5
