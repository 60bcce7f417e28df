"""A name goes from a spec through the plan's file into every program and report, and is only ever text there."""

import csv
import json
import re
from dataclasses import replace

import cmm_kernel as cmm
import lxml.html
import openpyxl
import pytest
from cmm_kernel.formats.plan import read_plan
from lxml import etree
from real_data import DATA
from replay import assert_replays as assert_dmis_replays
from solids import PLATE_SPEC
from test_grbl import assert_grbl_takes
from test_linuxcnc import assert_replays as assert_rs274_replays
from test_linuxcnc import needs_rs274
from test_qif_plans import schema

# In the place of the plate's own names.
FEATURES = {"top": '=HYPERLINK("x") Größe', "holes": "l'œil\r\nG0 Z-50 (MSG,", "slot": "<b>孔</b> ]]> &amp; $"}
TOLERANCES = {"flat": "@SUM(A1);\"a\",'b'\nGOTO/0,0,0", "hole pattern": "=1+1 é\x1b\x00 --> %"}
WHO = {"part_number": "=A1", "revision": "<i>é", "serial": "-1\n+2", "operator": 'O\'Neil, "Jo"'}


def words(text):
    return " ".join(re.sub(r"[\x00-\x1f\ufffd]|.U\+00[01]..", " ", text).split())


@pytest.fixture(scope="module")
def plan(plate_files, tmp_path_factory):
    folder, spec = tmp_path_factory.mktemp("names"), PLATE_SPEC
    for old, new in (FEATURES | TOLERANCES).items():
        spec = re.sub(rf'"{old}"|^{old}(?= =)', lambda _, new=new: json.dumps(new), spec, flags=re.MULTILINE)
    (folder / "spec.toml").write_text(spec)
    part = replace(cmm.load(plate_files / "plate.step", folder / "spec.toml"), name="=cmd|'é' <u>\n(x)")
    cmm.save(cmm.plan(part, probe="fixed"), folder / "plan.json")
    return read_plan(folder / "plan.json")


@pytest.fixture(scope="module")
def result(plan):
    return cmm.verify(plan, cmm.simulate(plan), **WHO)


@pytest.fixture
def written(plan, result, tmp_path):
    def write(suffix, *, report=False):
        path = tmp_path / f"{'=report' if report else '=plan (é'}.{suffix}"
        (cmm.save if report else cmm.export)(result if report else plan, path)
        return path

    return write


def assert_holds(text, *, report):
    for name in [*FEATURES.values(), *[*TOLERANCES.values(), *WHO.values()] * report]:
        assert words(name) in words(text)


def test_json_keeps_names_exactly(plan, written):
    assert set(FEATURES.values()) < plan.part.features.keys()
    kept = json.loads(written("json", report=True).read_bytes())
    assert [own["name"] for own in kept["characteristics"][:2]] == list(TOLERANCES.values())


def test_dmis_and_grbl_gain_no_statement(plan, written):
    assert_dmis_replays(plan, written("dmi").read_bytes().decode("ascii"))
    assert_grbl_takes(program := written("gcode").read_text("ascii"))
    assert "(- Feature l'oeil G0 Z-50 <MSG,)" in program and "Grosse" in program


@needs_rs274
def test_linuxcnc_gains_no_move(plan, tmp_path):
    assert_rs274_replays(plan, tmp_path)


@pytest.mark.parametrize("report", [False, True])
def test_pages_and_qif_gain_no_markup(written, report):
    page = lxml.html.fromstring(written("html", report=report).read_text("utf-8"))
    assert_holds(page.text_content(), report=report)
    assert not {element.text for element in page.iter("b", "i", "u")} & {"孔", "é"} and page.find(".//u") is None
    root = etree.parse(written("qif", report=report))
    assert_holds(" ".join(root.getroot().itertext()), report=report)
    if DATA.is_dir():
        schema().assertValid(root)


@pytest.mark.parametrize("report", [False, True])
def test_csv_gains_no_formula_row_or_column(written, report):
    data = written("csv", report=report).read_bytes()
    assert data.startswith(b"\xef\xbb\xbf")  # without which Excel garbles accents
    rows = list(csv.reader(data.decode().splitlines()))
    cells = [cell for row in rows for cell in row]
    assert len(set(map(len, rows))) == 1 and not [cell for cell in cells if re.match(r"\s*[=+@]|-(?![\d.]+$)", cell)]
    assert_holds(" ".join(cells), report=report)


def test_a_workbook_gains_no_formula(written):
    book = openpyxl.load_workbook(written("xlsx", report=True))
    cells = [cell for sheet in book for row in sheet.rows for cell in row if cell.value is not None]
    assert {cell.data_type for cell in cells} <= {"s", "n"}
    assert_holds(" ".join(str(cell.value) for cell in cells), report=True)
