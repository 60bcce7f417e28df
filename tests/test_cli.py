import json
import subprocess
import sys

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.cli import main
from solids import PLATE_SPEC, plate


@pytest.fixture
def run(capfd, plate_files, tmp_path, monkeypatch):
    """Run the command in a folder with copies of the plate's files; return its status, output and errors."""
    for path in plate_files.iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CMM_TRACEBACK", raising=False)

    def command(words):
        capfd.readouterr()
        try:
            status = main(words.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capfd.readouterr()

    return command


def test_demo_finds_its_one_fault(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "cmm_kernel", "demo", "here"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("part: ") and "FAIL (11 pass, 1 fail" in done.stdout and "%]" in done.stderr
    report = json.loads((tmp_path / "here" / "report.json").read_text())
    [failed] = [entry for entry in report["characteristics"] if entry["verdict"] != "pass"]
    assert (failed["name"], failed["value"]) == ("side hole position", pytest.approx(0.3, abs=0.01))
    assert {point["feature"] for point in report["points"] if point["out"]} == {"side_hole"}
    assert (tmp_path / "here" / "program.dmi").read_text().startswith("DMISMN")


def test_the_whole_job_with_its_exit_statuses(run, tmp_path):
    cq.exporters.export(plate(moved=(0.3, 0)), "made.step")
    assert run("plan plate.step --spec plate.toml --probe fixed -o p.json")[0] == 0
    (tmp_path / "plate.step").unlink()  # a plan stands on its own
    assert [run(f"export p.json -o program.{suffix}")[0] for suffix in ("dmi", "ngc", "csv")] == [0, 0, 0]
    assert run("simulate p.json --place -300,20,5,0,0,30 -o good.csv")[0] == 0
    assert run("simulate p.json --made made.step --place random -o bad.csv")[0] == 0
    status, out, _ = run("verify p.json good.csv -o good.json")
    assert status == 0 and "PASS" in out
    status, out, _ = run("verify p.json good.csv bad.csv -o run.json")
    lot = json.loads((tmp_path / "run.json").read_text())
    assert (status, lot["format"], lot["version"], lot["verdict"]) == (1, "cmm-lot", 1, "fail")
    assert lot["runs"][0] == json.loads((tmp_path / "good.json").read_text())
    result = lot["runs"][1]
    assert (result["format"], result["version"], result["verdict"]) == ("cmm-result", 1, "fail")
    assert [member["verdict"] for member in result["characteristics"][1]["members"]] == ["pass", "pass", "fail"]


def test_verify_takes_its_corrections_and_identity_for_each_run(run, tmp_path):
    (tmp_path / "cmm.toml").write_text('length_error = "2 + L/300"')
    cq.exporters.export(plate().scale(1 + 10 * 23e-6), "warm.step")
    assert run("simulate plan.json -o 1.csv")[0] == run("simulate plan.json --made warm.step -o 2.csv")[0] == 0
    status, out, _ = run(
        "verify plan.json 1.csv 2.csv --temperature 20 --temperature 30 --expansion aluminium --machine cmm.toml "
        "--align 3-2-1 --serial S1 --serial S2 --part-number P7 --revision C --operator QA --units in -o lot.json"
    )
    runs = json.loads((tmp_path / "lot.json").read_text())["runs"]
    assert [list(result["identity"].values()) for result in runs] == [["P7", "C", s, "QA"] for s in ("S1", "S2")]
    assert status == 0 and "0.47244" in out  # 12 mm
    for result in runs:
        pattern = result["characteristics"][1]
        assert pattern["value"] < 1e-5 and 0.001 < pattern["uncertainty"] < 0.02
        assert [source["role"] for source in result["sources"]] == ["plan", "readings", "machine"]
    assert run("verify plan.json 1.csv --machine cmm.toml --guard-bands")[0] == 1  # the holes are at their limit
    assert run("verify plan.json 1.csv --discard 3,5 -o one.json")[0] == 0
    points = json.loads((tmp_path / "one.json").read_text())["points"]
    assert [number for number, point in enumerate(points, 1) if point.get("discarded")] == [3, 5]


def test_unreachable_features_give_status_1_and_a_plan(run, tmp_path):
    status, out, _ = run("plan plate.step --spec plate.toml --up -Z -o p.json")
    assert status == 1 and "top: it lies on the table" in out
    assert json.loads((tmp_path / "p.json").read_text())["unreachable"] == [
        {"feature": "top", "reason": "it lies on the table"}
    ]


def test_show_lists_the_spec_and_what_is_wrong_with_it(run, tmp_path):
    status, out, _ = run("show plate.step --spec plate.toml --json")
    shown = json.loads(out)
    assert (status, shown["datums"], shown["problems"]) == (0, ["A", "B", "C"], [])
    assert (
        shown["tolerances"][1].items()
        >= {"type": "position", "width": 0.2, "datums": ["A", "B", "C"], "modifier": "MMC", "feature": "holes"}.items()
    )
    assert [shown["features"][name]["kind"] for name in ("top", "holes", "slot")] == ["plane", "pattern", "width"]
    (tmp_path / "bad.toml").write_text(
        PLATE_SPEC.replace('"flatness"', '"roundness"').replace("12.0, 12.1", "12.1, 12.0")
    )
    status, out, errors = run("show plate.step --spec bad.toml")
    assert status == 2 and out.count("bad.toml: ") == 2 and errors.startswith("cmm: bad.toml: tolerance 1")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("plan nothing.step --all -o p.json", "nothing.step: cannot be read"),
        ("plan plate.step -o p.json", "no datum, tolerance or size to plan for"),
        ("plan plate.step --all --up W -o p.json", 'unknown direction for up "W"'),
        ("plan plate.step --all --probe fxed -o p.json", 'Did you mean "fixed"'),
        ("plan plate.step --all --clearance -1 -o p.json", "the clearance must be from"),
        ("plan plate.step --all --riser nan -o p.json", "the riser must be a number"),
        ("plan plate.step --all --seed -1 -o p.json", "the seed must be"),
        ("plan plate.step --all -o no/p.json", "its folder does not exist"),
        ("plan plate.step --all -o plate.step", "one of the inputs"),
        ("export plan.json", "required: -o"),
        ("export plan.json -o program.xyz", "must end in"),
        ("export plate.step -o program.dmi", "plate.step: this is not a plan"),
        ("simulate plan.json --place 1,2 -o points.csv", "the place must be"),
        ("verify plan.json plate.toml -o r.json", "plate.toml"),
        ("verify plan.json points.csv -o r.doc", "r.doc: a report's name must end in"),
        ("verify plan.json a.csv b.csv --serial 1", "once for each of the 2 runs"),
        ("verify plan.json a.csv b.csv --discard 4", "verify that run on its own"),
        ("verify plan.json a.csv --discard four", "not a list of readings' numbers"),
        ("verify plan.json a.csv --temperature 25", "expansion"),
        ("verify plan.json a.csv --align surfce", 'unknown alignment "surfce"'),
        ("verify plan.json a.csv --spec plate.toml", "a plan carries its own spec"),
        ("demo .", "would replace this file"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(run, tmp_path, words, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, out, errors = run(words)
    assert (status, out, errors.count("\n")) == (2, "", 1) and errors.startswith("cmm: ") and message in errors
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_fault_of_ours_gives_status_3(run, monkeypatch):
    monkeypatch.setattr("cmm_kernel.cli.export.export", lambda options: 1 / 0)
    status, _, errors = run("export plan.json -o program.dmi")
    assert status == 3 and errors.startswith("cmm: a fault of ours: ZeroDivisionError")


def test_simulation_has_the_stated_noise_and_stops_where_a_machine_would(plate_plan):
    errors = np.linalg.norm(cmm.simulate(plate_plan, noise=0.01, seed=4) - cmm.simulate(plate_plan), axis=1)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(0.01, rel=0.2)
    for made, message in (
        (plate().translate((0, 0, 5)), "would hit the made part"),
        (plate(diameter=17), "would stop at touch"),
    ):
        with pytest.raises(cmm.InputError, match=message):
            cmm.simulate(plate_plan, made=made)


def test_every_public_name_is_there():
    assert all(callable(getattr(cmm, name)) for name in cmm.__all__)
