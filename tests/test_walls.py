"""Wall thickness against closed forms."""

import csv
import json
import math
from functools import cache

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.cli.running import main
from lxml import etree
from real_data import DATA
from scanner import scan

CLOSE = 0.015  # mm: a few times what the filter leaves of the scans' noise


def box(x, y, z, at=(0, 0, 0)):
    return cq.Workplane().box(x, y, z, centered=False).translate(at)


def plate(thickness=2.0):
    return box(30, 20, thickness)


def tube(offset):
    return cq.Workplane().circle(10).extrude(20).cut(cq.Workplane().center(offset, 0).circle(7).extrude(20))


def taper(thin):
    return cq.Workplane("XZ").polyline([(0, 0), (30, 0), (30, 4), (0, thin)]).close().extrude(-20)


def pocket(floor):
    return box(30, 24, 8).cut(box(16, 12, 8, (4, 5, floor)))


def tee(rib=2.0):
    return plate().union(box(rib, 20, 12, (12 - rib / 2, 0, 0)))


def dented(depth, x=12):
    return plate().cut(cq.Workplane().workplane(offset=2 - depth).center(x, 8).circle(2).extrude(2))


def points_of(made, count=12_000, **options):
    return scan(made, count, **{"noise": 0.003, "posed": False, **options}).points


def judged(model, points, *limits, feature=None, **options):
    part = cmm.Part(model)
    for low, high in limits:
        part = cmm.wall(part, feature, min=low, max=high)
    return cmm.verify(part, points, **{"aligned": True, **options})


def verdicts(result):
    return [found.verdict for found in result.characteristics]


@pytest.mark.parametrize(
    ("model", "least", "most"),
    [
        (plate, 2, 2),
        (lambda: plate().edges("|Y").chamfer(0.5), 2, 2),
        (lambda: tube(0.5), 2.5, 3.5),
        (tee, 2, 2),
        (lambda: box(2, 2, 30), 2, 2),
        (lambda: cq.Workplane().circle(3).extrude(30), 6, 6),
        (lambda: taper(1), 1, 4 * math.hypot(1, 0.1)),
    ],
    ids=["plate", "chamfered", "eccentric tube", "tee", "square bar", "shaft", "taper"],
)
def test_a_model_has_the_walls_of_its_closed_form_and_none_at_its_edges(model, least, most):
    found = cmm.thickness(model())
    assert found.min == pytest.approx(least, abs=1e-3)
    assert found.max == pytest.approx(most, abs=0.025 if most % 0.5 else 1e-3)  # a taper's end is not square


def test_within_a_taper_the_wall_is_the_inscribed_ball():
    found = cmm.thickness(taper(1))
    x, y, z = found.places.T
    inner = (z < 1e-9) & (abs(x - 15) < 12) & (abs(y - 10) < 7)
    assert inner.sum() > 1000
    assert found.values[inner] == pytest.approx(2 * (x[inner] + 10) * math.tan(math.atan(0.1) / 2), abs=1e-6)


def test_the_root_of_a_notch_is_a_wall_though_its_flanks_are_opposed_to_nothing():
    notch = cq.Workplane("XZ").polyline([(15, 0.5), (17, 2.5), (13, 2.5)]).close().extrude(-20)
    assert cmm.thickness(plate().cut(notch)).min == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "made", "feature", "least", "most"),
    [
        (plate, lambda: plate(1.9), None, 1.9, 1.9),
        (lambda: tube(0), lambda: tube(0.3), None, 2.7, 3.3),
        (lambda: pocket(2), lambda: pocket(1.8), (10, 10, 2), 1.8, 1.8),
        (tee, lambda: tee(1.7), "<Z", 2, 2),
    ],
    ids=["plate", "eccentric tube", "pocket's floor", "flange under a thin rib"],
)
def test_a_scan_passes_just_inside_the_limits_and_fails_just_outside(model, made, feature, least, most):
    limits = [(least - CLOSE, None), (least + CLOSE, None), (None, most + CLOSE), (None, most - CLOSE)]
    result = judged(model(), points_of(made()), *limits, (least - CLOSE, most + CLOSE), feature=feature)
    assert verdicts(result) == ["pass", "fail", "pass", "fail", "pass"]


def test_a_taper_is_judged_up_to_the_margin_at_its_thin_end():
    result = judged(taper(1.5), points_of(taper(1.3)), (1.3, None), (1.38, None))
    assert verdicts(result) == ["pass", "fail"]


@pytest.mark.parametrize(("depth", "x"), [(0.15, 12), (0.15, 0), (0.7, 12)])
def test_a_local_thin_spot_fails(depth, x):
    (found,) = judged(plate(), points_of(dented(depth, x), outliers=0.005), (1.9, None)).characteristics
    assert found.verdict == "fail"
    assert found.value == pytest.approx(2 - depth, abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "made"), [(plate, lambda: dented(1.4)), (lambda: pocket(2), lambda: pocket(0.6))])
def test_a_wall_fails_though_its_surface_lies_nearer_to_the_models_other_side(model, made):
    (found,) = judged(model(), points_of(made()), (0.7, None)).characteristics
    assert found.verdict == "fail"
    assert any("over half" in note for note in found.notes)


@pytest.mark.slow
def test_a_scan_in_any_pose_is_judged():
    points = points_of(pocket(1.8), 20_000, posed=True, outliers=0.01)
    result = judged(pocket(2), points, (1.8 - CLOSE, None), (1.9, None), aligned=False)
    assert verdicts(result) == ["pass", "fail"]


@pytest.mark.parametrize("radius", [3, 99])
def test_a_wall_that_is_not_seen_from_both_sides_is_incomplete(radius):
    points = points_of(pocket(2))
    hidden = (points[:, 2] < 0.1) & (np.hypot(points[:, 0] - 12, points[:, 1] - 11) < radius)
    (found,) = judged(pocket(2), points[~hidden], (1.5, None), feature=(10, 10, 2)).characteristics
    assert found.verdict == "incomplete"
    assert "not seen from both sides" in found.reason


def test_points_far_apart_cannot_pass_a_thin_wall():
    foil = box(90, 60, 0.3)
    (found,) = judged(foil, points_of(foil, 2000), (0.2, None)).characteristics
    assert found.verdict == "incomplete"
    assert "mm apart" in found.reason


@pytest.mark.slow
def test_a_wall_on_one_of_two_like_faces_is_not_passed_in_a_pose_that_the_scan_leaves_open():
    def channel(left):
        return box(24, 16, 10).cut(box(22 - left, 16, 8, (left, 0, 3)))

    result = judged(channel(2), points_of(channel(1.8), posed=True), (1.9, None), feature="<X", aligned=False)
    assert verdicts(result) == ["incomplete"]
    assert "several poses" in result.characteristics[0].reason


def test_a_rim_has_no_wall_to_pass():
    (found,) = judged(plate(), points_of(plate()), (1, None), feature=">X").characteristics
    assert (found.verdict, found.value) == ("incomplete", None)


@pytest.mark.slow
def test_guard_bands_apply_to_a_wall(tmp_path):
    (machine := tmp_path / "machine.toml").write_text('length_error = "30 + L/300"\n')
    result = judged(plate(), points_of(plate()), (1.98, None), (1.8, None), machine=machine, guard_bands=True)
    assert verdicts(result) == ["incomplete", "pass"]


@cache
def floor_result():
    part = cmm.wall(cmm.wall(cmm.Part(pocket(2)), min=1.9, name="least"), (10, 10, 2), max=2.1, name="most")
    return cmm.verify(part, points_of(pocket(1.8)), aligned=True)


@pytest.mark.slow
@pytest.mark.parametrize("runs", [1, 2])
def test_every_report_states_a_single_limit(tmp_path, runs):
    for ending in ("json", "csv", "dfq", "txt", "qif", "xlsx", "html", *["pdf"] * (runs == 1)):
        cmm.save([floor_result()] * runs, tmp_path / f"report.{ending}")
    stored = json.loads((tmp_path / "report.json").read_text())
    entries = (stored["runs"][0] if runs > 1 else stored)["characteristics"]
    assert [(own["limits"], own["verdict"]) for own in entries] == [([1.9, None], "fail"), ([None, 2.1], "pass")]
    rows = list(csv.DictReader((tmp_path / "report.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["lower_limit"], row["upper_limit"]) for row in rows[:2]] == [("1.9", ""), ("", "2.1")]
    assert {"K2110/1 1.9", "K2121/1 0", "K2120/2 0", "K2111/2 2.1"} <= {
        *(tmp_path / "report.dfq").read_text().split("\n")
    }
    assert all("at least 1.9" in (tmp_path / f"report.{ending}").read_text() for ending in ("txt", "html", "qif"))
    if (xsd := DATA / "qif" / "xsd" / "QIFApplications" / "QIFDocument.xsd").exists() and runs == 1:
        etree.XMLSchema(etree.parse(str(xsd))).assertValid(etree.parse(str(tmp_path / "report.qif")))


@pytest.mark.slow
def test_a_plan_carries_its_walls_and_cannot_pass_them(tmp_path):
    plan = cmm.plan(cmm.wall(cmm.tol_set(cmm.Part(box(30, 20, 10)), ">Z", "flatness", 0.1), min=9))
    assert sum('"wall"' in warning for warning in plan.warnings) == 1
    cmm.save(plan, path := tmp_path / "plan.json")
    for ending in ("dmi", "qif"):
        cmm.export(path, tmp_path / f"program.{ending}")
    assert "Not judged here: wall" in (tmp_path / "program.dmi").read_text()
    cmm.simulate(path, tmp_path / "run.csv")
    result = cmm.verify(path, tmp_path / "run.csv")
    assert verdicts(result) == ["pass", "incomplete"]
    assert "scan" in result.characteristics[1].reason


@pytest.mark.parametrize(
    ("entry", "words"),
    [("", "a min, a max or both"), ("min = 3\nmax = 2", "less than"), ("min = -1", "from"), ("least = 1", "least")],
)
def test_a_faulty_wall_is_refused(tmp_path, entry, words):
    plate().val().exportBrep(str(tmp_path / "plate.brep"))
    (tmp_path / "spec.toml").write_text(f"[[walls]]\n{entry}\n")
    with pytest.raises(cmm.InputError, match=f"spec.toml: wall 1: .*{words}"):
        cmm.load(tmp_path / "plate.brep", tmp_path / "spec.toml")


@pytest.mark.slow
def test_the_command_maps_a_model_and_a_scan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    tube(0).val().exportBrep("tube.brep")
    np.savetxt("tube.xyz", points_of(tube(0.3)))
    (tmp_path / "spec.toml").write_text("[[walls]]\nmin = 2.5\n")
    assert main(["show", "tube.brep", "--spec", "spec.toml"]) == 0
    assert "at least 2.5" in capsys.readouterr().out
    assert main(["thickness", "tube.brep", "-o", "model.ply"]) == 0
    assert "Thinnest: 3.0000 mm" in capsys.readouterr().out
    assert main(["thickness", "tube.brep", "tube.xyz", "--aligned", "-o", "made.json", "-o", "made.pdf"]) == 0
    made = json.loads((tmp_path / "made.json").read_text())
    assert (made["min"]["value"], made["max"]["value"], made["seen"]) == pytest.approx((2.7, 3.3, 1), abs=CLOSE)
    assert main(["thickness", "tube.xyz", "tube.brep"]) == 2
