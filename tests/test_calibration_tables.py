"""Tables of straight-edge and surface-plate readings, as people save them."""

import io
import re

import numpy as np
import openpyxl
import pytest
from cmm_kernel import InputError
from cmm_kernel.formats.calibration.table import Hints, read_survey

EDGE = np.array([[0, 0], [500, 0.0025], [1000, -0.001], [1500, 0.0005]])
PLATE = np.array([[0, 0, 0], [0, 300, 1], [400, 0, 2.5], [400, 300, 3], [800, 0, -1], [800, 300, 0.5]]) * [1, 1, 1e-3]
HEAD = ["Position (mm)", "Reading (µm)"]
ROWS = [[0, 0], [500, 2.5], [1000, -1], [1500, 0.5]]
GERMAN = "Messstelle [mm];Abweichung [µm]\r\n0;0\r\n500;2,5\r\n1.000;-1\r\n1.500;0,5\r\n;\r\n"
TWO_EDGES = "position,{},{}\n0,0,0\n500,0.0025,1\n1000,-0.001,2\n1500,0.0005,0\n"


@pytest.fixture
def read(tmp_path):
    def reader(data, kind="straightness", **hints):
        (path := tmp_path / "table").write_bytes(data := data.encode() if isinstance(data, str) else data)
        return read_survey(path, data, kind, Hints(**hints))

    return reader


def table(survey):
    return np.array(sorted(np.column_stack([survey.places, survey.heights]).tolist()))


def workbook(number_format="General", **sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in sheet["B"]:
            cell.number_format = number_format
    book.save(file)
    return file.getvalue()


EDGES = {
    "bare": "0 0\n500 0.0025\n1000 -0.001\n1500 5e-4\n",
    "Excel's UTF-8": "\ufeffPosition (mm),Reading (µm)\r\n0,0\r\n500,2.5\r\n1000,-1\r\n1500,0.5\r\n,\r\n",
    "German Excel": GERMAN.encode("cp1252"),
    "Excel's Unicode text": GERMAN.replace(";", "\t").encode("utf-16"),
    "quoted thousands": 'pos,dev um\n0,0\n500,2.5\n"1,000",−1\n"1,500",+0.5\n',
    "wide brackets": "Position\uff08mm\uff09,Reading\uff08\u339b\uff09\n0,0\n500,2.5\n1000,-1\n1500,0.5\n",
    "a form": "Straight-edge 1500 mm,,\nReadings in µm,,\n\nNo.,Position,Reading\n1,0,0\n2,500,2.5\n3,1000,-1\n"
    "4,1500,0.5\nMax,,2.5\n",
    "a row of units": "Position,Reading\nm,um\n0,0\n0.5,2.5\n1,-1\n1.5,0.5\n",
    "an underlined heading": "x  dev[um]\n-- -------\n0  0\n500  2.5\n1000  -1\n1500  0.5\n",
    "along rows": "Position mm,0,500,1000,1500\nReading µm,0,2.5,-1,0.5\n",
    "runs side by side": "x,Forward µm,Back µm,Mean\n0,0,0,0\n500,2,3,9\n1000,-1,-1,9\n1500,1,0,9\n",
    "there and back": "x,dev µm\n0,0\n500,2\n1000,-1\n1500,1\n1500,0\n1000,-1\n500,3\n0,0\n",
    "a CMM's coordinates": "x,y,z\n7,0,0\n7,500,0.0025\n7,1000,-0.001\n7,1500,0.0005\n",
    "workbook": workbook(
        Notes=[["Granite, grade 0"]], Edge=[["Straight-edge"], [], *([None, *r] for r in [HEAD, *ROWS])]
    ),
    "numbers as text": workbook(Edge=[HEAD, *([str(cell) for cell in row] for row in ROWS)]),
    "unit in the cells' format": workbook('0.0" µm"', Edge=[["Position", "Reading"], *ROWS]),
}
PLATES = {
    "columns": "z (µm);y;x\n0;0;0\n1;300;0\n2,5;0;400\n3;300;400\n-1;0;800\n0,5;300;800\n",
    "grid": "Heights in µm\n,0,400,800\n0,0,2.5,-1\n300,1,3,0.5\n",
    "grid with means": "Heights in µm\n,0,400,800,Mean\n0,0,2.5,-1,0.5\n300,1,3,0.5,1.5\n",
    "grid with x down": "Heights in µm\nx\\y,0,300\n0,0,1\n400,2.5,3\n800,-1,0.5\n",
    "workbook": workbook(Plate=[["Unit: µm"], ["y/x", 0, 400, 800], [0, 0, 2.5, -1], [300, 1, 3, 0.5]]),
}


@pytest.mark.parametrize("name", EDGES)
def test_a_straight_edge_reads_alike_in_every_form(read, name):
    assert table(read(EDGES[name])) == pytest.approx(EDGE)


@pytest.mark.parametrize("name", PLATES)
def test_a_surface_plate_reads_alike_in_every_form(read, name):
    assert table(read(PLATES[name], "flatness")) == pytest.approx(PLATE)


def test_inches_are_converted(read):
    found = read("Station (in),Reading (µin)\n0,0\n6,100\n12,-50\n")
    assert table(found) == pytest.approx(np.array([[0, 0], [152.4, 0.00254], [304.8, -0.00127]]))


def test_options_supply_what_the_table_does_not_say(read):
    book = workbook(One=[["Position", "Reading"], *ROWS], Two=[HEAD, [0, 9], [1, 9]])
    assert table(read(book, sheet="One", reading_unit="um")) == pytest.approx(EDGE)
    found = read(TWO_EDGES.format("Edge A", "Edge B"), readings=["edge a"])
    assert table(found) == pytest.approx(EDGE)
    assert 'Not used: "Edge B".' in found.notes


def test_whatever_is_left_out_is_named(read):
    notes = read("x,Run 1,Run 2\n0,0,\n1,2,\n2,0,\nMean,0.7,\n").notes
    assert {"Line 5 was passed over.", 'Not used: "Run 2".'} <= set(notes)


REFUSED = [
    ("x,reading\n0,0\n500,n/a\n1000,1\n1500,1\n", 'line 3: "reading" is "n/a", not a number'),
    ("x,reading\n0,0\n500,1\n1000,1\n1500,\n", 'line 5: "reading" is missing'),
    ("x,reading\n0,0\n500,1\n1000,1\n1500,1O\n", 'line 5: "reading" is "1O"'),
    ("x,reading\n0,0\n500,1\n1000,2,5\n", "line 4: it has more numbers than line 1 has columns"),
    ("x;reading\n0;0\n500;1\n1.000;2\n", "may be a decimal one or may set off thousands"),
    ("x,reading (arcsec)\n0,0\n1,2\n2,1\n", "Convert angles to heights"),
    ("x (in),reading\n0,0\n6,0.0002\n12,0\n", "positions are in inches, but the readings have no unit"),
    (TWO_EDGES.format("Edge A", "Edge B"), '"Edge A" or "Edge B" may hold the readings'),
    (TWO_EDGES.format("Deviation side 1", "Deviation side 2"), "Name the column with --reading"),
    ("x,y,z\n0,0,0\n500,0.002,0.001\n1000,0,0.003\n", "either may be the reading"),
    ("position,reading\n", "it holds no readings"),
    (workbook(Edge=[HEAD, *ROWS, [2000, "=B2+1"]]), 'sheet "Edge", row 6: "Reading (µm)" is "=B2+1", not a number'),
    (workbook(One=[HEAD, *ROWS], Two=[HEAD, *ROWS]), "Choose one with --sheet"),
    (workbook(Edge=[HEAD, *ROWS])[:900], "cannot be read as an .xlsx workbook"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "this is an .xls workbook"),
]


@pytest.mark.parametrize(("data", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_a_doubtful_table_is_refused_with_its_place_and_cause(read, data, cause):
    with pytest.raises(InputError, match=f"table[,:] .*{re.escape(cause)}"):
        read(data)


def test_a_grid_s_column_under_a_mistyped_position_is_not_dropped(read):
    with pytest.raises(InputError, match="line 2: it has more readings than line 1 has positions"):
        read(",0,400,8OO\n0,0,1,9\n300,1,0,9\n", "flatness")


def test_an_option_cannot_overrule_the_table_s_own_unit(read):
    with pytest.raises(InputError, match="is said to be in mm and µm"):
        read(GERMAN, reading_unit="mm")
