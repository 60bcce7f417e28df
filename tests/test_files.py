"""Specs, plans, tables of points and reports: as people save them, and when they are wrong."""

import csv
import json
import os
import tomllib
from pathlib import Path

import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.formats.files import write_text
from cmm_kernel.formats.plan import read_plan
from cmm_kernel.formats.point_table import parse_table
from cmm_kernel.formats.spec import spec_tables
from solids import PLATE_SPEC, by_name, plate

STORED = Path(__file__).parent / "stored"
POINTS = [[1234.5, -2.25, 3.0], [4.0, 5.125, -0.006]]
TABLES = {
    "plain": "x,y,z\n1234.5,-2.25,3\n4,5.125,-6e-3\n",
    "no header": "1234.5 -2.25 3\n4\t5.125  -0.006",
    "german": "sep=;\nMessung 12.03.2026;;\n\nNr;X;Y;Z\n1;1.234,5;-2,25;3\n2;4;5,125;-0,006\n;;;\n",
    "decimal commas and blanks": "1234,5 -2,25 3,0\n4,0 5,125 -0,006\n",
    "quoted decimal commas": 'x,y,z\n"1234,5","-2,25",3\n4,"5,125","-0,006"\n',
    "thousands": "Name\tx\ty\tz\nP 1\t1,234.5\t−2.25\t3\nP 2\t4\t5.125\t-0.006\n",
    "any order": 'Z [mm], Label ,X (mm),"Y",\n3,"a,b",1234.5,-2.25,\n-0.006,c,4,5.125,\nEnd of report\n',
    "centimetres": "# X (cm) Y (cm) Z (cm)\n123.45 -0.225 0.3\n0.4 0.5125 -0.0006\n",
    "numbered with a hash": "No,x,y,z\n#1,1234.5,-2.25,3\n# 7,8,9,10\n#2,4,5.125,-0.006\n",
    "titles with numbers": "Run 3 2026\n2\n20.1 C 45%\n1234.5 -2.25 3\n4 5.125 -0.006\n2026-03-12 10:30 end\n",
    "summed": "name,x,y,z\nmax,1234.5,-2.25,3\nmax,4,5.125,-0.006\nTotal:,1238.5,2.875,2.994\nStd dev,870,5.2,2.1\n",
    "counted and labelled": "# run 7\nP1,1,1234.5,-2.25,3\nP2,2,4,5.125,-0.006\n",
}


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("utf-16-le", "\r\n")]
)
def test_a_table_reads_the_same_however_it_was_saved(name, encoding, newline, tmp_path):
    (tmp_path / "run.csv").write_bytes(TABLES[name].replace("\n", newline).encode(encoding))
    np.testing.assert_allclose(cmm.read_points(tmp_path / "run.csv"), POINTS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,z\n1,2,3\n4,,6\n", "run.csv, line 3: y is missing"),
        ("x,y,z\n1,2,3\n4,5,6..1\n", 'line 3: z is "6..1", not a number'),
        ("x,y,z\n1,2,3\nnan,nan,nan\n", 'line 3: x is "nan"'),
        ("x,y,z,x\n1,2,3,4\n", "line 1: exactly one column must be headed x"),
        ("nominal,actual,low,high\n1.5,1.6,-0.1,0.1\n", "line 1: head the three columns"),
        ("x,y,z\n1,2,3\n#DIV/0!,5,6\n", 'line 3: x is "#DIV/0!"'),
        ("x,y,z\n", "holds no points"),
        ("x,y,z,note\n0,0,0,\n9,0,0,\n0,9,0,\n9,9,0.4,max\n", "line 5: this row is labelled like a summary"),
        ("1.5,n/a,3\n4,5,6\n", 'line 1: y is "n/a"'),
        ("Run 7\n1.5,,3\n4,5,6\n", "line 2: y is missing"),
        ("about 1.5,2,3\n4,5,6\n", 'line 1: x is "about 1.5"'),
        ("x,y,z\n1,2,3\n(4.5),(5.5),(6.5)\n", r'line 3: x is "\(4.5\)"'),
        ("x,y,z\n1,2.5-,3\n4,5.5-,6\n", 'line 2: y is "2.5-"'),
    ],
)
def test_a_bad_table_names_the_line_and_the_cause(text, message):
    with pytest.raises(cmm.InputError, match=message):
        parse_table(text, "run.csv")


def test_readings_that_are_not_this_plans_are_refused(plate_plan, tmp_path):
    good = cmm.simulate(plate_plan, place="random")
    cases = {
        f"{len(good) - 1} readings and the plan has {len(good)} touches; .* is on line 17": np.delete(good, 16, axis=0),
        "does not fit is on line 31": np.insert(good, 30, good[29], axis=0),
        "it stops short": good[:-2],
        "in inches": good / 25.4,
        "another order": good[::-1],
    }
    for message, points in cases.items():
        np.savetxt(tmp_path / "run.csv", points)
        with pytest.raises(cmm.InputError, match=message):
            cmm.verify(plate_plan, tmp_path / "run.csv")


def test_a_stray_reading_is_named_and_used(plate_plan):
    points = cmm.simulate(plate_plan)
    points[0, 2] += 4
    result = cmm.verify(plate_plan, points)
    assert by_name(result)["flat"].verdict == "fail"
    assert "reading number 1 is" in result.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"B", "C"]', '"B", "D"]', 'tolerance 2: "hole pattern" refers to datum D, but only A, B and C are defined'),
        ("[[tolerances]]", "[[tolerance]]", 'unknown key "tolerance". Did you mean "tolerances"'),
        ("modifier", "modifer", 'tolerance 2: unknown key "modifer"'),
        ("width = 0.05", "width = 0,05", r"not valid TOML.*line 17"),
        ("width = 0.05", 'width = "0.05"', "tolerance 1: the width must be a number"),
        ("width = 0.05", "", "tolerance 1: it has no width"),
        ('A = "top"', 'A = "tpo"', 'datum A: unknown feature "tpo". Did you mean "top"'),
        ("[50, 5, 30] }", '[50, 5, 30], kind = "cylinder" }', 'feature "top": Face.* cannot be a cylinder'),
        ("{ at = [50, 5, 30] }", '{ members = ["top"] }', "a member of itself"),
        ("[12.0, 12.1]", "12.0", "size 1: limits must be"),
        ("[features]", "version = 2\n[features]", "this release reads version 1"),
    ],
)
def test_a_bad_spec_names_the_file_the_place_and_the_cause(plate_files, tmp_path, old, new, message):
    (tmp_path / "bad.toml").write_text(PLATE_SPEC.replace(old, new))
    with pytest.raises(cmm.InputError, match=f"bad.toml: .*{message}"):
        cmm.load(plate_files / "plate.step", tmp_path / "bad.toml")


def test_every_kind_of_feature_survives_the_plan_file(plate_files, tmp_path):
    more = """\
one = { at = [26, 20, 15] }
two = { at = [[86, 20, 15], [86, 45, 15]] }
"à trois" = { members = ["one", "two"] }
ends = { at = [[0, 30, 15], [100, 30, 15]], kind = "pattern" }
skin = { select = "|X", kind = "freeform" }
[[attributes]]
feature = "à trois"
points = 14
[datums]"""
    (tmp_path / "spec.toml").write_bytes(PLATE_SPEC.replace("[datums]", more).replace("\n", "\r\n").encode("cp1252"))
    plan = cmm.plan(cmm.load(plate_files / "plate.step", tmp_path / "spec.toml"))
    cmm.save(plan, tmp_path / "plan.json")
    again = read_plan(tmp_path / "plan.json")
    assert spec_tables(again.part) == spec_tables(plan.part)
    assert [(m.name, m.faces) for m in again.part.features["à trois"].members] == [
        (m.name, m.faces) for m in plan.part.features["à trois"].members
    ]
    assert cmm.verify(again, cmm.simulate(plan)).verdict == "pass"


def test_every_key_of_the_spec_survives_the_plan_file(plate_files, tmp_path):
    spec = """\
features.top.at = [50, 5, 30]
features.front.at = [10, 0, 15]
features.one.at = [26, 20, 15]
features.two.at = [86, 20, 15]
datums.A = "top"
datums.B = "front"
datums.C.targets = [{ at = [0, 30, 20], diameter = 6 }, { at = [0, 50, 15], to = [0, 50, 25] }]
tolerances = [
    { feature = "one", type = "position", width = 0.3, datums = ["A", "B", "C"], simultaneous = false },
    { feature = "one", type = "position", width = 0.1, datums = ["A"], composite = true },
    { feature = "two", type = "perpendicularity", width = 0.1, datums = ["A"], projected = 9, toward = [0, 0, 1] },
    { feature = "two", type = "straightness", width = 0.1, axis = true },
    { feature = "front", type = "profile_surface", width = 0.4, datums = ["A"], unequal = 0.1, tangent = true },
    { feature = "front", type = "flatness", width = 0.1, per = [30, 20], direction = [1, 0, 0] },
]
sizes = [{ feature = "one", limits = [11.9, 12.1], envelope = false }]
distances = [{ features = ["one", "two"], limits = [59.9, 60.1], direction = [1, 0, 0], datums = ["A", "B"] }]
angles = [{ features = ["top", "front"], limits = [89.9, 90.1] }]
"""
    (tmp_path / "spec.toml").write_text(spec)
    cmm.save(cmm.plan(cmm.load(plate_files / "plate.step", tmp_path / "spec.toml")), tmp_path / "plan.json")
    again, stated = read_plan(tmp_path / "plan.json"), tomllib.loads(spec)
    kept = json.loads(json.dumps(spec_tables(again.part)))
    for section in ("tolerances", "sizes", "distances", "angles"):
        for before, after in zip(stated[section], kept[section], strict=True):
            assert after.items() >= before.items()
    assert kept["datums"]["C"]["targets"] == stated["datums"]["C"]["targets"]
    assert [c.verdict for c in cmm.verify(again, cmm.simulate(again)).characteristics] == ["pass"] * 9


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda plan: plan.update(version=2), "this release reads version 1"),
        (lambda plan: plan.update(format="cmm-result"), "not a plan"),
        (lambda plan: plan["setups"][0]["alignment"].update(locators=[]), "alignment does not match"),
        (lambda plan: plan["setups"][0]["alignment"]["locators"][0].update(kind="arc"), "alignment does not match"),
        (lambda plan: plan.pop("setups"), "'setups' is missing"),
        (lambda plan: plan["part"].update(brep_zlib_base64="AAAA"), "damaged"),
        (lambda plan: plan["setups"][0]["steps"][1].update(to=[0, 0, None]), "step 2: each coordinate"),
        (lambda plan: plan["setups"][0]["steps"][1].update(to=[0, 0, 50]), "does not stand on this touch's normal"),
    ],
)
def test_a_damaged_plan_is_refused(plate_files, tmp_path, spoil, message):
    plan = json.loads((plate_files / "plan.json").read_text())
    spoil(plan)
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    with pytest.raises(cmm.InputError, match=f"plan.json: .*{message}"):
        cmm.export(tmp_path / "plan.json", tmp_path / "program.dmi")


def test_a_damaged_solid_is_refused(plate_files, tmp_path):
    plate().exportBrep(str(tmp_path / "whole.brep"))
    step, brep = (plate_files / "plate.step").read_bytes(), (tmp_path / "whole.brep").read_bytes()
    cases = {
        step[: len(step) // 2]: "cut short",
        step[: len(step) // 2].rpartition(b";")[0] + b";\nENDSEC;\nEND-ISO-10303-21;\n": "damaged",
        brep[: len(brep) // 2]: "cut short",
        b"solid x\nendsolid\n": "neither a STEP file nor a BREP",
        b"\x89PNG\r\n\x00\x01\x02 and so on": "not a text file",
        b" ": "empty",
    }
    for content, message in cases.items():
        (tmp_path / "part.step").write_bytes(content)
        with pytest.raises(cmm.InputError, match=f"part.step: .*{message}"):
            cmm.load(tmp_path / "part.step")


def test_point_list_has_each_touch_and_no_formula(plate_files, tmp_path):
    (tmp_path / "spec.toml").write_text(
        '[features]\n"=1+1, é" = { select = ">Z" }\n[datums]\nA = "=1+1, é"\n', encoding="utf-8"
    )
    plan = cmm.plan(cmm.load(plate_files / "plate.step", tmp_path / "spec.toml"))
    cmm.export(plan, tmp_path / "points.csv")
    rows = list(csv.DictReader((tmp_path / "points.csv").read_text(encoding="utf-8-sig").splitlines()))
    np.testing.assert_allclose(
        [[float(row[k]) for k in "xyzijk"] for row in rows], [[*t.point, *t.normal] for t in plan.touches], atol=1e-6
    )
    assert rows[-1]["feature"] == "'=1+1, é"
    with pytest.raises(cmm.InputError, match="not a machine's readings"):
        cmm.verify(plan, tmp_path / "points.csv")


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    (tmp_path / "report.json").write_text("old")

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", full_disk)
    with pytest.raises(cmm.InputError, match=r"report.json: cannot be written: no space left"):
        write_text(tmp_path / "report.json", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("report.json", "old")]


def test_files_of_version_1_still_open_and_give_their_result(plate_files, tmp_path):
    folder = STORED / "v1"
    result, stored = (
        cmm.verify(folder / "plan.json", folder / "points.csv"),
        json.loads((folder / "result.json").read_text()),
    )
    assert [(c.name, c.verdict, pytest.approx(c.value, abs=1e-6)) for c in result.characteristics] == [
        (c["name"], c["verdict"], c["value"]) for c in stored["characteristics"]
    ]
    assert by_name(result)["hole pattern"].value == pytest.approx(0.6, abs=1e-6)
    cmm.export(folder / "plan.json", tmp_path / "program.dmi", machine=folder / "machine.toml")
    assert "FEDRAT/POSVEL,MMPS,50.0" in (tmp_path / "program.dmi").read_text()
    assert len(cmm.load(plate_files / "plate.step", folder / "spec.toml").tolerances) == 2


@pytest.mark.parametrize(("name", "runs"), [("result.json", 1), ("lot.json", 2)])
def test_results_and_lots_keep_every_key_of_version_1(name, runs, tmp_path):
    def keys(value, above=""):
        if isinstance(value, dict):
            return {found for key, own in value.items() for found in keys(own, f"{above}/{key}")}
        return {above}.union(*(keys(own, above) for own in value)) if isinstance(value, list) else {above}

    folder = STORED / "v1"
    cmm.save([cmm.verify(folder / "plan.json", folder / "points.csv")] * runs, tmp_path / name)
    assert keys(json.loads((folder / name).read_text())) <= keys(json.loads((tmp_path / name).read_text()))
