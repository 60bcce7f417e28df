"""One reader for every table of points: the same five points as people save them, and tables that are in doubt."""

import csv
import json
import re
import unicodedata

import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.cli import main
from cmm_kernel.formats.readings import read_any
from lxml import etree
from real_data import DATA, needs_data
from solids import PLATE_SPEC
from test_calibration_tables import workbook

MM = np.array(
    [[1234.5, -2.25, 3.125], [4.75, 5.125, -0.006], [10.5, 2000.25, 7.5], [-1500.125, 8.5, 9.75], [3.5, 6, 1.5]]
)
INCHES = MM / 25.4


def rows(form, points=MM):
    return "".join(form.format(*point, n=n) + "\n" for n, point in enumerate(points.tolist(), 1))


def german(text):
    return text.translate(str.maketrans(".,", ",."))


def sideways(points, unit=""):
    return "".join(f"{axis}{unit},{','.join(map(str, own))}\n" for axis, own in zip("XYZ", points.T, strict=True))


SAVED = {
    "bars": "| x | y | z |\n|---|---|---|\n" + rows("| {} | {} | {} |"),
    "fixed widths": "Point    X          Y          Z\n-----  -----  ----- -----\n"
    + rows("PNT {n:<4}{:11.4f}{:11.4f}{:11.4f}"),
    "tabs typed to align": "x\t\ty\t\tz\n" + rows("{}\t{}\t\t{}"),
    "rows in brackets": rows("({}, {}, {})"),
    "rows in quotes": '"x,y,z"\n' + rows('"{},{},{}"'),
    "kept from Excel": "x,y,z\n" + rows('="{}",="{}",="{}"'),
    "lettered": rows("P{n} X{} Y{} Z{}"),
    "inches in the headings": "X [inch],Y (in.),z_in\n" + rows("{},{},{}", INCHES),
    "inch signs in the headings": 'x ("),y ("),z (")\n' + rows("{},{},{}", INCHES),
    "inch signs in the cells": "x\ty\tz\n" + rows('{}"\t{}"\t{}"', INCHES),
    "inches after the headings": "x,y,z,(inch)\n" + rows("{},{},{}", INCHES),
    "inches in a title": "Report\nUnits: Inches\n\nX,Y,Z\n" + rows("{},{},{}", INCHES),
    "inches in a footer": rows("{} {} {}", INCHES) + "All dimensions in inches\n",
    "a row of units": "Name,X,Y,Z\n,in,in,in\n" + rows("P{n},{},{},{}", INCHES),
    "a column of units": "X,Y,Z,Unit\n" + rows("{},{},{},in", INCHES),
    "broken headings": '"X\n(in)","Y\n(in)","Z\n(in)"\n' + rows("{},{},{}", INCHES),
    "micrometres": "X (µm),Y (µm),Z (µm)\n" + rows("{},{},{}", MM * 1000),
    "nominals between": "Nominal X,Actual X,Nominal Y,Actual Y,Nominal Z,Actual Z\n" + rows("1.5,{},2.5,{},3.5,{}"),
    "groups of columns": ",Nominal,,,Actual,,\nName,X,Y,Z,X,Y,Z\n" + rows("P{n},1.5,2.5,3.5,{},{},{}"),
    "normals first": "i,j,k,z,Y,x\n" + rows("0,0,1,{2},{1},{0}"),
    "dates": rows("12.03.2026;10:30:0{n};{};{};{}"),
    "German": "Nr.;X-Koordinate;Y-Koordinate;Z-Koordinate\n" + german(rows("{n};{:,.3f};{:,.3f};{:,.3f}")),
    "French": "x;y;z\n" + rows("{:,};{:,};{:,}").replace(",", "\xa0").replace(".", ","),
    "Swiss": "x;y;z\n" + rows("{:,};{:,};{:,}").replace(",", "'"),
    "quoted thousands": "x,y,z\n" + rows('"{:,}","{:,}","{:,}"'),
    "titles and footers": "Part 4711 rev 2 lot 33\nTemp,20.1,20.2,20.3\nx,y,z\n" + rows("{},{},{}") + "\n5 points\n",
    "two pages": "x,y,z\n" + rows("{},{},{}", MM[:2]) + "\f\nx,y,z\n" + rows("{},{},{}", MM[2:]),
    "from R": '"x" "y" "z"\n' + rows('"{n}" {} {} {}'),
    "an axis to a row": "Point;Axis;Actual (in);Nominal (in)\n"
    + german(rows("P{n};X;{};1.5\nP{n};Y;{};2.5\nP{n};Z;{};3.5", INCHES)),
    "axes assigned": rows("X={}\nY={}\nZ={}\n"),
    "axes under titles": rows("Point {n}\n  X: {}\n  Y: {}\n  Z: {}\n"),
    "axes in the names": "Name,Nominal,Actual\n" + rows("P{n}_X,1.5,{}\nP{n}_Y,2.5,{}\nP{n}_Z,3.5,{}"),
    "axes named once": "Feature,Axis,Nominal,Measured\n" + rows("P{n},X,1.5,{}\n,Y,2.5,{}\n,Z,2.5,{}"),
    "axes over a row of units": "Point,Axis,Nominal,Actual\n,,in,in\n"
    + rows("{n},X,1.5,{}\n{n},Y,2.5,{}\n{n},Z,3.5,{}", INCHES),
    "axes over a rule": "|Axis|Nominal|Actual|\n|---|---|---|\n" + rows("|X|1.5|{}|\n|Y|2.5|{}|\n|Z|3.5|{}|"),
    "a unit in some cells": "x (in),y (in),z (in)\n" + rows("{} in,{},{}", INCHES),
    "sorted by axis": "axis,id,value\n" + rows("x,{n},{0}") + rows("z,{n},{2}") + rows("y,{n},{1}"),
    "sideways": "Point,1,2,3,4,5\n" + sideways(INCHES, " (in)"),
}
TABLE = [["Run 7"], [], [None, "Feature", "z", "X", "y"], *([None, "top", z, x, y] for x, y, z in MM.tolist())]
BOOKS = {
    "among other sheets": workbook(Cover=[["Bracket", 7]], Points=TABLE),
    "numbers as text": workbook(Points=[german(line).split(";") for line in rows("{};{};{}").split()]),
    "all in one column": workbook(Points=[[line] for line in ("x;y;z\n" + rows("{};{};{}")).split()]),
    "an axis to a row": workbook(
        Points=[[axis, value] for own in MM.tolist() for axis, value in zip("XYZ", own, strict=True)]
    ),
}


@pytest.fixture
def saved(tmp_path):
    def save(data, name="run.csv"):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", SAVED)
def test_a_table_gives_its_points_in_any_layout_and_encoding(name, saved):
    for encoding, newline in (("utf-8", "\n"), ("cp1252", "\r\n"), ("utf-16", "\r\n"), ("utf-32-be", "\r")):
        found = read_any(saved(SAVED[name].replace("\n", newline).encode(encoding)))
        np.testing.assert_allclose(found.points, MM, rtol=1e-14)
        assert found.notes == ()


@pytest.mark.parametrize("name", BOOKS)
def test_a_workbook_gives_its_points(name, saved):
    np.testing.assert_allclose(cmm.read_points(saved(BOOKS[name], "run.xlsx")), MM, rtol=1e-14)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("côté «Größe»", "cp1252"),
        ("Płaszczyzna górna łącznika", "cp1250"),
        ("отверстие", "cp1251"),
        ("上面の穴", "cp932"),
    ],
)
def test_names_in_a_table_and_a_spec_survive_a_windows_code_page(name, encoding, saved, plate_files):
    table, spec = "feature;x;y;z\n" + rows(name + ";{};{};{}"), PLATE_SPEC.replace("hole pattern", name)
    for spell in (lambda text: text.encode(encoding), lambda text: unicodedata.normalize("NFD", text).encode("utf-16")):
        assert read_any(saved(spell(table))).features == (name,) * 5
        assert cmm.load(plate_files / "plate.step", saved(spell(spec), "spec.toml")).tolerances[1].name == name


WHOLE = np.array([[1250, 2500, 3750], [-1500, 8125, 9750], [4500, 5125, 6250]])
IN_DOUBT = {
    "thousands": (rows("{:,}\t{:,}\t{:,}", WHOLE), "--decimal", {"decimal": "point"}, WHOLE),
    "decimals": (rows("{:,}\t{:,}\t{:,}", WHOLE), "--decimal", {"decimal": "comma"}, WHOLE / 1000),
    "two x": ("x,y,z,x\n" + rows("9.5,{1},{2},{0}"), "--columns", {"columns": "4,2,3"}, MM),
    "other names": ("No,East,North,Up\n" + rows("{n},{},{},{}"), "--columns", {"columns": "east,north,up"}, MM),
    "a number in a name": ("name x y z\n" + rows("bore 1 {} {} {}"), "--columns", {"columns": [3, 4, 5]}, MM),
    "one unit": ("x (in),y,z\n" + rows("{},{},{}", INCHES), "--scan-unit", {"scan_unit": "in"}, MM),
    "two values": ("axis,a,b\n" + rows("x,0.5,{}\ny,0.5,{}\nz,0.5,{}"), "--columns", {"columns": "b"}, MM),
    "two sheets": (workbook(First=WHOLE.tolist(), Second=TABLE), "--sheet", {"sheet": "second"}, MM),
}


@pytest.mark.parametrize("name", IN_DOUBT)
def test_a_table_in_doubt_names_the_option_that_settles_it(name, saved):
    data, option, given, points = IN_DOUBT[name]
    with pytest.raises(cmm.InputError, match=rf"run\.csv.*{option}"):
        cmm.read_points(saved(data))
    np.testing.assert_allclose(cmm.read_points(saved(data), **given), points, rtol=1e-14)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (rows("x,{}\ny,{}\nz,{}") + "x,n/a\ny,n/a\nz,n/a\n", 'line 16: x is "n/a", not a number'),
        (rows("x,{}\ny,{}\nz,{}") + "x,1.5\nz,2.5\n", "line 16: this point has x and z but no y"),
        ("No,Axis,Nominal,Actual\n" + rows("{n},X,{},\n{n},Y,{},\n{n},Z,{},"), "line 2: x is missing"),
        ("x,y,z\n(1.5),(2.5),(3.5)\n" + rows("{},{},{}"), r'line 2: x is "\(1.5\)"'),
        (rows("{},{},{}") * 2 + "x,y,z\n" + rows("{},{},{}"), "line 11: another table begins here"),
        (german(rows("{:.3f};{:.3f};{:.3f}")).replace(";", ","), "seem to be decimal marks too"),
        ("r,theta,z\n" + rows("{},{},{}"), "polar coordinates are not read"),
        (workbook(Points=[["x", "y", "z"], [1, 2, 3], [4, "=B2+1", 6]]), "line 3: .* work out its formulas"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), r"Save it as plain \.xlsx"),
    ],
    ids=range(9),
)
def test_no_point_is_lost_in_silence(data, message, saved):
    with pytest.raises(cmm.InputError, match=message):
        cmm.read_points(saved(data))


def test_every_command_takes_a_workbook_and_the_options(plate_files, plate_plan, saved, capsys):
    points = cmm.simulate(plate_plan, place="random") / 25.4
    book = str(saved(workbook(Old=MM.tolist(), New=[["a", "b", "c", "d"], *([0.5, *p] for p in points.tolist())])))
    options = ["--sheet", "New", "--columns", "b,c,d", "--scan-unit", "in"]
    assert main(["verify", str(plate_files / "plan.json"), book, *options]) == 0
    capsys.readouterr()
    assert main(["fit", "plane", book, *options, "--json"]) == 0
    np.testing.assert_allclose(json.loads(capsys.readouterr().out)["point"], 25.4 * points.mean(axis=0), atol=1e-6)


def columns_of(path, first, **options):
    return np.loadtxt(path, usecols=range(first, first + 3), encoding="utf-8-sig", **options)


def faro(path):
    records = csv.reader(path.read_text().splitlines()[1:], delimiter="\t")
    return [[float(cell.replace(",", "")) for cell in record[3:6]] for record in records]


def by_axis(path):
    points = {}
    for record in csv.DictReader(path.read_text().splitlines()):
        key = record["DEVICE_LOC"], record["DEVICE_TYPE"], record["PINHOLE_ID"]
        points.setdefault(key, {})[record["AXIS"]] = float(record["VALUE"])
    return [[point[axis] for axis in "XYZ"] for point in points.values()]


def qif(path):
    sets = etree.parse(path).iterfind(".//{*}MeasuredPointSet/{*}Points")
    return np.array(" ".join(text for own in sets for text in own.xpath("text()")).split(), float).reshape(-1, 3)


REAL = {
    "qif3_checkmate_points.qif": qif,
    "faro_tracker_surface.txt": faro,
    "faro_tracker_arc.txt": faro,
    "vstars_photogrammetry.csv": lambda path: columns_of(path, 1, delimiter=","),
    "numpy_xyz_residuals.txt": lambda path: columns_of(path, 0),
    "axis_per_row_report.csv": by_axis,
    "goniometer_fiducials.calib": lambda path: columns_of(path, 2, delimiter=","),
    "ugs_autoleveler.xyz": lambda path: columns_of(path, 0),
    "scan_circle_edge.pts": lambda path: columns_of(path, 0, skiprows=1),
    "copyleft/linuxcnc_probeopen.txt": lambda path: columns_of(path, 0),
    "vms_vision_cmm_report.txt": "a report",
    "ogp_feature_report.txt": "a report",
    "copyleft/grbl_plotter_heightmap.map": "XML",
    "copyleft/mitutoyo_quickvision_no_points.txt": "holds no points",
}


@needs_data
def test_each_real_file_gives_every_point_or_its_cause():
    expected = json.loads((DATA / "points" / "expected.json").read_text())
    assert expected.keys() == REAL.keys()
    for name, other in REAL.items():
        path, facts = DATA / "points" / name, expected[name]
        if isinstance(other, str):
            with pytest.raises(cmm.InputError, match=f"{re.escape(path.name)}.*{other}"):
                cmm.read_points(path)
            continue
        np.testing.assert_allclose(points := cmm.read_points(path), other(path), rtol=1e-14, err_msg=name)
        assert len(points) == facts["points"]
        np.testing.assert_allclose(points[[0, -1]], [facts["first"], facts["last"]])
