"""The walls of a scan that has no model, against closed forms."""

import json

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.cli.running import main
from scanner import moved, scan
from test_walls import box, dented, plate, pocket, taper, tee, tube

CLEAN = {"count": 20_000, "noise": 0.003}
ROUGH = {"count": 60_000, "noise": 0.02, "outliers": 0.01}
CLOSE = 0.06  # mm, of the extremes
EXHAUSTIVE = pytest.mark.exhaustive


def notched():
    return plate().cut(cq.Workplane("XZ").polyline([(15, 1), (17, 3), (13, 3)]).close().extrude(-20))


def shell():
    return cq.Workplane().sphere(10).cut(cq.Workplane().sphere(8).translate((0.5, 0, 0)))


@pytest.mark.parametrize("scanner", [CLEAN, pytest.param(ROUGH, marks=EXHAUSTIVE)], ids=["clean", "rough"])
@pytest.mark.parametrize(
    ("made", "least", "most"),
    [
        pytest.param(plate, 2, 2, id="plate"),
        pytest.param(lambda: dented(0.7), 1.3, 2, id="dent", marks=EXHAUSTIVE),
        pytest.param(lambda: plate().edges("|Y").chamfer(0.5), 2, 2, id="chamfered", marks=EXHAUSTIVE),
        pytest.param(lambda: tube(0.5), 2.5, 3.5, id="eccentric tube", marks=EXHAUSTIVE),
        pytest.param(shell, 1.5, 2.5, id="eccentric shell", marks=EXHAUSTIVE),
        pytest.param(tee, 2, 2, id="tee", marks=EXHAUSTIVE),
        pytest.param(lambda: taper(1), 1, 4, id="taper", marks=EXHAUSTIVE),
        pytest.param(lambda: pocket(1.8), 1.8, 8, id="pocket", marks=EXHAUSTIVE),
    ],
)
def test_a_scan_in_any_pose_has_its_solids_walls_and_none_at_its_edges(made, least, most, scanner):
    found = cmm.thickness(scan(made(), **scanner).points)
    assert (found.min, found.max) == pytest.approx((least, most), abs=CLOSE)


@EXHAUSTIVE
def test_the_root_of_a_notch_is_found_to_within_the_patches_spacing():
    found = cmm.thickness(scan(notched(), **CLEAN).points)
    assert 1 - CLOSE < found.min < 1 + found.spacing


def test_a_wall_that_the_points_cannot_resolve_is_named_and_gets_no_figure():
    found = cmm.thickness(scan(box(60, 40, 0.2), **CLEAN).points)
    assert found.min is None
    assert "too thin to measure" in found.warnings[0]


@pytest.mark.slow
def test_the_command_maps_a_tube_in_the_scans_own_frame(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    scanned = scan(tube(0.5), **CLEAN)
    np.savetxt("tube.xyz", scanned.points / 25.4)
    outputs = [f"--output=walls.{ending}" for ending in ("json", "html", "ply")]
    assert main(["thickness", "tube.xyz", "--scan-unit", "in", *outputs]) == 0
    assert "any whose far side was not scanned" in capsys.readouterr().out
    found = json.loads((tmp_path / "walls.json").read_text())
    assert (found["part"], found["seen"], found["min"]["face"]) == (None, None, None)
    rows = np.array(found["map"])
    x, y, z = moved(scanned.matrix, rows[:, :3]).T
    outer = (np.hypot(x, y) > 9.9) & (abs(z - 10) < 8)
    # The ball that touches the outside at the angle whose cosine is x / 10, and the bore.
    ball = (100.25 - x - 49) / (17 - 0.05 * x)
    assert outer.sum() > 2000
    assert rows[outer, 7] == pytest.approx(ball[outer], abs=CLOSE)


@pytest.mark.parametrize(
    ("options", "words"),
    [({}, "1000 points or more"), ({"aligned": True}, "go with a model"), ({"scan": []}, "no solid")],
)
def test_what_needs_more_than_the_points_is_refused(options, words):
    with pytest.raises(cmm.InputError, match=words):
        cmm.thickness(np.random.default_rng(0).random((50, 3)), **options)
