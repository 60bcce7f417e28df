import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.cli.example import example_solid
from oracles.dmis_machine import Machine
from real_data import DATA, needs_data
from replay import assert_replays, lying
from solids import TOP, on_hole, rod, with_datums


def exported(plan, folder, **settings):
    cmm.export(plan, folder / "program.dmi", **settings)
    return (folder / "program.dmi").read_bytes().decode("ascii")


def disc_with_holes():
    return rod(80, 15, (0, 0, 0)).cut(rod(30, 15, (0, 0, 0)), rod(10, 15, (20, 18, 0)))


SHAPES = {
    ("plane", "line", "point"): (example_solid, "-Y"),
    ("plane", "circle", "circle"): (disc_with_holes, "+Z"),
    ("plane", "circle"): (lambda: rod(30, 60, (5, 6, 7), (1, 0, 0)), "+Z"),
    ("point", "point", "point"): (lambda: cq.Solid.makeSphere(20, angleDegrees1=-90), "+X"),
}


@pytest.mark.parametrize("locators", SHAPES, ids="-".join)
def test_program_replays_to_the_plans_own_motion_for_each_kind_of_alignment(locators, tmp_path):
    make, up = SHAPES[locators]
    plan = cmm.plan(cmm.Part(make()), all=True, up=up)
    assert tuple(locator.kind for locator in plan.setups[0].alignment.locators) == locators
    fixes_all_turns = len(locators) == 3 and locators[0] == "plane"
    machine = assert_replays(plan, exported(plan, tmp_path), (0.1, -0.1, 0.15) if fixes_all_turns else (0, 0, 0))
    assert machine.manual_touches == sum(len(locator.touches) for locator in plan.setups[0].alignment.locators)
    assert any("square it to the machine" in warning for warning in plan.warnings) != fixes_all_turns


def test_fixed_probe_replays_too(plate_plan, tmp_path):
    plan = cmm.plan(plate_plan.part, probe="fixed")
    assert_replays(plan, exported(plan, tmp_path))


def test_operator_need_not_hit_the_exact_spots(plate_plan, tmp_path):
    machine = Machine(exported(plate_plan, tmp_path), pose := lying(plate_plan, (0, 0, 0.2)), clumsiness=2.0)
    np.testing.assert_allclose(machine.frame, pose, atol=1e-5)


@pytest.mark.parametrize("skew", [(0, 0, 1.5), (1.5, 0, 0), (0, -1.5, 0), (0, 0, 180), (0, 0, 90)])
def test_program_stops_before_it_moves_if_the_part_lies_askew(plate_plan, tmp_path, skew):
    machine = Machine(exported(plate_plan, tmp_path), lying(plate_plan, skew))
    assert [event[0] for event in machine.motion] == ["tool"]
    assert "askew" in " ".join(machine.messages)


def test_program_states_datums_tolerances_and_sizes(plate_plan, tmp_path):
    text = exported(plate_plan, tmp_path)
    machine = Machine(text, lying(plate_plan))
    position = ("POS", "3D", "0.2", "MMC", "DAT(A)", "DAT(B)", "DAT(C)")
    assert machine.judged == [
        ("TOP", "FLAT", "0.05"),
        *((f"HOLES_{n}", *position) for n in (1, 2, 3)),
        *((f"HOLES_{n}", "DIAM", "0.0", "0.1") for n in (1, 2, 3)),
        ("SLOT", "WIDTH", "-0.05", "0.05"),
    ]
    assert {letter: machine.datums[letter] for letter in "ABC"} == {"A": "TOP", "B": "FRONT", "C": "LEFT"}
    assert machine.nominals["HOLES_3"][2][6:] == [12.0, 30.0]
    assert max(map(len, text.split("\r\n"))) <= 80
    assert "+Z axis" in " ".join(machine.messages)


def test_what_the_machine_writes_verifies(plate_plan, tmp_path):
    (tmp_path / "run.dmo").write_text(Machine(exported(plate_plan, tmp_path), lying(plate_plan)).output_text())
    result = cmm.verify(plate_plan, tmp_path / "run.dmo")
    assert result.verdict == "pass"
    assert max(abs(point.deviation) for point in result.points) < 1e-6


def test_output_is_read_with_vendors_habits(plate_plan, tmp_path):
    """Inches, raw ball centres for some features, lower case, blanks, trailing fields and continued lines."""
    centres, lines = cmm.simulate(plate_plan) / 25.4, ["DMISMN/'x'", "DATE=2026/12/21", "units / inch, angdec"]
    for index, touch in enumerate(plate_plan.touches):
        if index % 3 == 0:
            lines += [f"FA(é-{index})=FEAT/GSURF,RAWDAT", "/{:.10f},{:.10f},{:.10f}".format(*centres[index]), "ENDAT"]
        else:
            lines += [
                f"fa(p{index}) = feat/point, cart, $$",
                " {:+.10f}, {:.10f}, {:.10f},0,0,1,,,15".format(*touch.point / 25.4),
            ]
    (tmp_path / "run.dmo").write_text("\r\n".join(lines), encoding="utf-8")
    assert cmm.verify(plate_plan, tmp_path / "run.dmo").verdict == "pass"


def test_a_program_is_not_taken_for_readings(plate_plan, tmp_path):
    exported(plate_plan, tmp_path)
    with pytest.raises(cmm.InputError, match="it is a program"):
        cmm.verify(plate_plan, tmp_path / "program.dmi")


def test_users_text_stays_text(tmp_path):
    name = "Größe 'x'\nGOTO/0,0,0 $" + "'" * 90
    part = cmm.tol_set(with_datums(), TOP, "flatness", 0.1, name=name)
    part = cmm.tol_set(part, on_hole(0), "position", 0.1, [1, 0, 0], ["A", "B", "C"], name=name)
    plan = cmm.plan(cmm.Part(**{**vars(part), "name": name}))
    machine = assert_replays(plan, exported(plan, tmp_path))
    assert "Not judged here" in " ".join(machine.messages)


def test_machine_file_sets_the_heads_convention_and_the_shops_sensors(tmp_path):
    shape = cq.Solid.makeBox(60, 60, 90).cut(rod(12, 20, (0, 30, 60), (1, 0, 0)))
    plan = cmm.plan(cmm.size(cmm.Part(shape), [10, 36, 60], 11.9, 12.1))
    assert list(plan.setups[0].tools) == ["A0B0", "A90B90"]
    (tmp_path / "machine.toml").write_text("b_zero = 45\nb_sign = -1\nmount = [0, 0, 1]\n")
    sensors = Machine(exported(plan, tmp_path, machine=tmp_path / "machine.toml"), lying(plan)).sensors
    assert sensors["A90B90"][:5] == [90, -45, 0, 0, 1]
    (tmp_path / "machine.toml").write_text('[sensors]\nA0B0 = "T1"\nA90B90 = "T7"\n')
    assert "SNSLCT/SA(T7)" in exported(plan, tmp_path, machine=tmp_path / "machine.toml")
    (tmp_path / "machine.toml").write_text('[sensors]\nA0B0 = "T1"\n')
    with pytest.raises(cmm.InputError, match="do not name A90B90"):
        exported(plan, tmp_path, machine=tmp_path / "machine.toml")


@needs_data
def test_reader_runs_the_nist_programs():
    simple = Machine((DATA / "dmis" / "simple_in.dmi").read_text())
    np.testing.assert_allclose(simple.actuals["A_CIRCLE"][1], [50, 50, 40], atol=1e-9)  # as in simple_out.dmo
    np.testing.assert_allclose(next(event[1] for event in simple.motion if event[0] == "touch"), [63, 50, 40])
    imts = Machine((DATA / "dmis" / "IMTS_M_clean.dmi").read_text())
    assert sum(event[0] == "touch" for event in imts.motion) == 28
    assert len(imts.judged) == 7
    # Its origin is the corner (-86, -52, 30), turned half round and shifted by those numbers again.
    np.testing.assert_allclose(imts.frame[:3, 3], [355, 91, -80], atol=1e-9)


def test_a_spacing_that_the_machine_would_not_judge_is_named(tmp_path):
    part = cmm.tol_set(with_datums(), [on_hole(0), on_hole(1)], "position", 0.1, datums=["A"], name="floating")
    plan = cmm.plan(part)
    assert "the spacing under floating" in " ".join(Machine(exported(plan, tmp_path), lying(plan)).messages)
