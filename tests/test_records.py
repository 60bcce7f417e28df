"""A record gives the reports that its result gave, and zones that lie where the made part puts them."""

import json
from pathlib import Path

import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.cli.running import main
from cmm_kernel.formats.record import read_record
from drawn_zones import magnified
from pieces import BALL, MIDDLE, block, shaft
from scanner import scan
from solids import FRONT, LEFT, RIGHT, TOP, on_hole, plate

TIMES, ABC = 40, ["A", "B", "C"]
STORED = Path(__file__).parent / "stored" / "v1" / "run.record"


def recorded(part, made, folder):
    """Return each zone's walls, points and the numbers of those that are out, as they are drawn."""
    plan = cmm.plan(part, riser=20)
    cmm.save(cmm.verify(plan, cmm.simulate(plan, made=made, place="random")), folder / "run.record")
    table = json.loads((folder / "run.record").read_text())
    return {
        entry["name"]: [
            ([magnified(wall["vertices"], TIMES) for wall in zone["walls"]], magnified(zone["points"], TIMES), zone)
            for zone in details["zones"]
        ]
        for entry, details in zip(table["characteristics"], table["record"]["characteristics"], strict=True)
    }


def near(value):
    return pytest.approx(value, abs=TIMES * 5e-4)


def test_zones_lie_where_the_datums_put_them_and_the_fault_leaves_them(tmp_path):
    part = cmm.Part(block())
    for letter, place in zip("ABC", (TOP, FRONT, LEFT), strict=True):
        part = cmm.datum(part, place, letter)
    part = cmm.tol_set(part, on_hole(2), "position", 0.1, datums=ABC, name="axis")
    part = cmm.tol_set(part, BALL, "position", 0.2, datums=ABC, name="centre")
    part = cmm.tol_set(part, RIGHT, "parallelism", 0.02, datums=["C"], name="floating")
    part = cmm.tol_set(part, RIGHT, "profile_surface", 0.1, datums=ABC, name="fixed")
    zones = recorded(part, block(lean=0.08, ball=(0, 0.03, 0), right=0.2, ridge=0.05), tmp_path)

    (((wall,), axis, zone),) = zones["axis"]
    assert np.hypot(*(wall[:, :2] - (80, 45)).T) == near(TIMES * 0.05) and set(wall[:, 2].round(3)) == {0, 30}
    assert np.array(sorted(axis.tolist())) == near(np.array([[80, 45, 30], [80 + TIMES * 0.08, 45, 0]]))
    assert zone["shape"] == "a cylinder" and axis[zone["out"], 2] == near([0])

    (((wall,), centre, zone),) = zones["centre"]
    assert np.linalg.norm(wall - (25, 45, 36), axis=1) == near(TIMES * 0.1)
    assert centre[0] == near([25, 45 + TIMES * 0.03, 36]) and not zone["out"]

    for name, middle, half in (("floating", 0.225, 0.01), ("fixed", 0, 0.05)):
        (((inner, outer), points, zone),) = zones[name]
        assert inner[:, 0] == near(100 + TIMES * (middle - half)) and outer[:, 0] == near(100 + TIMES * (middle + half))
        assert np.ptp(inner[:, 1:], axis=0) == near([60, 30])
        assert points[:, 0] == near(100 + TIMES * (0.2 + 0.05 * (np.abs(points[:, 1] - 30) < 12)))
        assert zone["shape"] == "two planes" and len(zone["out"]) == len(points)


def test_zones_of_form_follow_the_made_surface(tmp_path):
    part = cmm.tol_set(cmm.Part(shaft()), MIDDLE, "cylindricity", 0.04, name="whole")
    part = cmm.tol_set(part, MIDDLE, "circularity", 0.01, name="sections")
    zones = recorded(part, shaft(fat=0.1, collar=0.08), tmp_path)
    (((inner, outer), points, zone),) = zones["whole"]
    assert np.hypot(*inner[:, :2].T) == near(15 + TIMES * 0.045) and np.hypot(*outer[:, :2].T) == near(
        15 + TIMES * 0.085
    )
    assert zone["shape"] == "two coaxial cylinders" and not zone["out"]
    middles = set()
    for (inner, outer), points, _ in zones["sections"]:
        radius = np.hypot(*points[0, :2])
        assert np.hypot(*inner[:, :2].T) == near(radius - TIMES * 0.005) and inner[0] == near(inner[-1])
        assert np.hypot(*outer[:, :2].T) == near(radius + TIMES * 0.005) and outer[:, 2] == near(points[0, 2])
        middles.add(round((radius - 15) / TIMES, 3))
    assert middles == {0.05, 0.08}


def same_reports(result, folder, endings):
    cmm.save(result, folder / "run.record")
    for ending in endings:
        cmm.save(result, folder / f"first{ending}", units="inch")
    outputs = [f"--output={folder / 'again'}{ending}" for ending in endings]
    assert main(["report", str(folder / "run.record"), "--units=inch", *outputs]) == (result.verdict != "pass")
    for ending in endings:
        assert (folder / f"again{ending}").read_bytes() == (folder / f"first{ending}").read_bytes(), ending


def test_a_record_gives_the_same_reports(plate_plan, tmp_path):
    points = cmm.simulate(plate_plan, made=plate(moved=(0.3, 0), diameter=12.05), noise=0.002)
    result = cmm.verify(plate_plan, points, serial="Nº 7", discard=[30])
    assert result.verdict == "fail"
    same_reports(result, tmp_path, [".html", ".txt", ".json"])
    others = [f"--output={tmp_path}/lot{ending}" for ending in (".pdf", ".csv", ".xlsx", ".qif", ".dfq")]
    assert main(["report", *[str(tmp_path / "run.record")] * 2, *others]) == 1
    assert (tmp_path / "lot.csv").read_text("utf-8-sig").count("hole pattern") >= 8


@pytest.mark.exhaustive
def test_a_scan_keeps_its_map_walls_and_corners(tmp_path):
    part = cmm.wall(cmm.tol_set(cmm.Part(plate()), TOP, "flatness", 0.1), min=1)
    result = cmm.verify(part, scan(plate(), 20_000, noise=0.005).points, align="skeleton")
    assert result.scan and result.skeleton and result.thickness
    same_reports(result, tmp_path, [".txt"])
    again = read_record(tmp_path / "run.record")
    assert again.scan.deviations == pytest.approx(result.scan.deviations, abs=1e-5)
    assert (again.thickness.min, again.thickness.max) == pytest.approx((result.thickness.min, result.thickness.max))
    cmm.save(again, tmp_path / "again.html")
    assert "Corners of the medial axis" in (tmp_path / "again.html").read_text()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"record"', '"other"', "this is not a record"),
        ('"version":1', '"version":2', "has version 2"),
        ('1,"verdict":"fail"', '1,"verdict":"pass"', "its verdict is not that of its characteristics"),
        ('"frame"', '"other"', "'frame' is missing"),
        ('"deviation":', '"deviation":NaN,"other":', "nan is no figure"),
    ],
)
def test_the_stored_record_opens_and_a_damaged_one_is_refused(old, new, words, tmp_path):
    assert read_record(STORED).verdict == "fail"
    (tmp_path / "bad.record").write_text(STORED.read_text().replace(old, new))
    with pytest.raises(cmm.InputError, match=f"bad.record: .*{words}"):
        read_record(tmp_path / "bad.record")
