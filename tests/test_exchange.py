"""CSV, Form 3, DFQ and the terminal's text, each read back as the program that receives it would."""

import csv
import io
import re
from dataclasses import replace
from datetime import UTC, datetime

import aqdefreader
import cmm_kernel as cmm
import openpyxl
import pytest
from cmm_kernel.formats.as9102 import as9102_workbook
from cmm_kernel.formats.dfq import dfq_report
from cmm_kernel.formats.result_table import csv_report
from cmm_kernel.formats.terminal import lot_text, result_text
from cmm_kernel.formats.wording import Units, requirement
from cmm_kernel.gauging.characteristic import Characteristic, DatumShift, of_pattern
from cmm_kernel.verification.lot import Lot
from cmm_kernel.verification.result import Identity, Result, Source
from hypothesis import given, settings
from hypothesis import strategies as st

AWKWARD = [
    "=1+1",
    "+A1",
    "-2",
    "@sum",
    "\t=x",
    "#N/A",
    'a "b", c;',
    "a\r\nK0001/1 5",
    "a\0\x0f\x14\x1b\x85\u2028\ud800b",
]
FOREIGN = "Größe 孔径"
HASH = "0123456789abcdef" * 4


def position(value, bonus=0.0, doubt=None, name="place", feature="bore", **more):
    stated = {"width": 0.2, "limit": 0.2 + bonus, "modifier": "MMC", "zone": "cylindrical", "datums": ("A", "B(M)")}
    return Characteristic(name, "position", feature, value=value, bonus=bonus, **stated, **more).decided([], doubt)


def size(value, name="diameter", limits=(25.4, 25.654)):
    return Characteristic(name, "size", "bore", value=value, limits=limits).decided([])


def angle(value):
    return Characteristic("slope", "angle", "ramp", value=value, limits=(29.5, 30.5), other="top").decided([])


UNTOUCHED = Characteristic("flat", "flatness", "base", limit=0.05, reason="it lies on the table")
HOLES = of_pattern("holes", (position(0.1, feature="h1", name="holes"), position(0.3, feature="h2", name="holes")))


def run(*characteristics, **more):
    time = datetime(2025, 3, 21, 14, 30, tzinfo=UTC)
    return Result("block", "run.csv", "ASME", characteristics, "best fit", (), (), None, time=time, **more)


def lot(*characteristics, **more):
    return Lot((run(*characteristics, **more),))


def csv_rows(results, units="mm"):
    return list(csv.DictReader(io.StringIO(csv_report(results, units).decode("utf-8-sig"), newline="")))


def workbook(results, units="mm"):
    return openpyxl.load_workbook(io.BytesIO(as9102_workbook(results, units)))


def sheet_rows(sheet, first):
    """The rows under the headings that start with `first`, by balloon and heading."""
    rows = list(sheet.values)
    headings = next(row for row in rows if row[0] == first)
    return {row[0]: dict(zip(headings, row, strict=True)) for row in rows if re.fullmatch(r"[\d.]+", row[0] or "")}


@pytest.fixture
def read_dfq(tmp_path):
    def read(results, units="mm"):
        (tmp_path / "lot.dfq").write_bytes(dfq_report(results, units))
        return aqdefreader.read_dfq_file(tmp_path / "lot.dfq").get_part(0)

    return read


def seen_by_a_dfq_reader(entry):
    """For each run, whether the value is within the file's limits, or None if there is no valid value."""
    low = float(entry.get_data("K2110") or 0) if entry.get_data("K2120") else float("-inf")
    high = float(entry.get_data("K2111"))
    return [None if m.attribute else low <= float(m.value) <= high for m in entry.get_measurements()]


@settings(max_examples=400)
@given(
    st.sampled_from(["mm", "inch"]),
    st.integers(1, 10**6).map(lambda n: n * 5e-6),
    st.sampled_from([-1e-4, -1e-7, 0, 1e-9, 9e-7, 1.2e-6, 4e-6, 3e-5, 4e-4]),
    st.sampled_from(["bonus", "lower", "upper"]),
)
def test_printed_value_is_on_the_same_side_of_the_printed_limit_as_its_verdict(unit, figure, beyond, kind):
    units, limits = Units(unit), (figure, figure + 0.1)
    found = {
        "bonus": position(0.2 + figure + beyond, figure),
        "lower": size(limits[0] - beyond, limits=limits),
        "upper": size(limits[1] + beyond, limits=limits),
    }[kind]
    assert found.verdict == ("fail" if beyond > 1e-6 else "pass")
    for words in [units.limit_text(found)] + [requirement(found, units)] * (kind != "bonus"):
        low, high = [0.0, *map(float, re.findall(r"[\d.]+", words))][-2:]
        assert (low <= float(units.value_text(found)) <= high) == (found.verdict == "pass")


def test_requirement_reads_as_the_drawing_does():
    projected = position(0.1, 0.05, qualifiers=("projected 12.7 mm",))
    assert requirement(projected, Units("mm")) == "position Ø0.2 mm at MMC (projected 12.7 mm) to A|B(M)"
    assert requirement(projected, Units("inch")) == "position Ø0.00787 in at MMC (projected 0.5 in) to A|B(M)"
    assert requirement(size(25.5), Units("inch")) == "size 1 to 1.01 in"
    assert requirement(angle(30), Units("inch")) == "angle 29.5 to 30.5 deg, from ramp to top"
    assert requirement(UNTOUCHED, Units("mm")) == "flatness 0.05 mm"


@pytest.mark.parametrize("writer", [csv_report, as9102_workbook, dfq_report, lot_text])
def test_unknown_units_are_refused_and_an_empty_result_is_not(writer):
    with pytest.raises(cmm.InputError, match='unknown unit "furlong"'):
        writer(lot(), "furlong")
    assert writer(Lot((run(), run())), "mm")


def test_csv_has_a_row_for_each_balloon_of_each_run():
    shifted = position(0.254, 0.127, datum_shift=DatumShift((-0.0254, 0, 0), 0.5, 0.508), uncertainty=0.00254)
    runs = [run(shifted, HOLES, UNTOUCHED, angle(31), identity=Identity(serial=serial)) for serial in ("007", "008")]
    rows = csv_rows(Lot(tuple(runs)), "inch")
    balloons = ["1", "2", "2.1", "2.2", "3", "4"]
    assert [(row["serial"], row["balloon"]) for row in rows] == [(s, b) for s in ("007", "008") for b in balloons]
    assert [row["verdict"] for row in rows[:6]] == ["pass", "fail", "pass", "fail", "incomplete", "fail"]
    figures = [
        rows[0][key] for key in ("value", "bonus", "uncertainty", "shift_x", "shift_turn", "value_without_shift")
    ]
    assert figures == ["0.01", "0.005", "0.0001", "-0.001", "0.5", "0.02"]
    assert (rows[4]["value"], rows[4]["reason"]) == ("", "it lies on the table")
    assert (rows[5]["value"], rows[5]["upper_limit"], rows[5]["unit"]) == ("31", "30.5", "deg")


def test_csv_keeps_users_text_from_being_a_formula():
    rows = csv_rows(lot(*(size(25.5, name) for name in [*AWKWARD, FOREIGN]), identity=Identity(operator="=me")))
    assert [row["name"] for row in rows[:7]] == ["'=1+1", "'+A1", "'-2", "'@sum", "' =x", "#N/A", 'a "b", c;']
    assert all(row["name"].isprintable() and row["value"] == "25.5" for row in rows)
    assert (rows[-1]["name"], rows[-1]["operator"]) == (FOREIGN, "'=me")


def test_form_3_holds_numbers_and_never_shows_an_incomplete_result_as_one():
    doubted = position(0.1, doubt="the arc is too short", method="minimum zone")
    about = {"identity": Identity("P-100", "C", "0042"), "sources": (Source("plan", "plan.json", HASH),)}
    book = workbook(lot(size(25.527), HOLES, UNTOUCHED, doubted, size(25.654002), **about), "inch")
    assert book.sheetnames == ["Form 3"]
    rows, cells = sheet_rows(book.active, "5. Char. No."), [cell for row in book.active.values for cell in row if cell]
    assert list(rows) == ["1", "2", "2.1", "2.2", "3", "4", "5"]
    assert (rows["1"]["9. Results"], rows["1"]["Lower limit"], rows["1"]["Verdict"]) == (1.005, 1, "PASS")
    assert rows["3"]["9. Results"] == rows["4"]["9. Results"] == "INCOMPLETE"
    assert "it lies on the table" in rows["3"]["Comments"]
    assert all(words in rows["4"]["Comments"] for words in ("too short", "0.00394", "minimum zone"))
    assert rows["5"]["9. Results"] > rows["5"]["Upper limit, with bonus"] == 1.01
    assert {"P-100", "C", "0042", "FAIL", f"plan.json, SHA-256 {HASH}"} <= set(cells)


def test_workbook_keeps_users_text_as_text():
    runs = tuple(run(size(25.5, "=1+1"), identity=Identity(words, serial=FOREIGN)) for words in AWKWARD)
    book = workbook(Lot(runs))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [sheet["A3"].value for sheet in book][:4] == AWKWARD[:4]
    assert book.worksheets[7]["A3"].value == "a\nK0001/1 5"
    assert FOREIGN in next(book.active.iter_rows(min_row=3, values_only=True))


def test_lot_has_a_form_for_each_run_and_its_capability():
    results = Lot(tuple(run(size(value, limits=(9.4, 10.9)), UNTOUCHED) for value in (9.9, 10.0, 10.1)))
    book = workbook(results)
    assert [sheet_rows(sheet, "5. Char. No.")["1"]["9. Results"] for sheet in book.worksheets[:3]] == [9.9, 10, 10.1]
    rows = sheet_rows(book["Capability"], "Char. No.")
    assert [rows["1"][key] for key in ("Mean", "Sigma", "Least", "Greatest", "Cp", "Cpk")] == [
        10,
        0.1,
        9.9,
        10.1,
        2.5,
        2,
    ]
    assert [rows["2"][key] for key in ("Values", "Incomplete", "Mean", "Cpk")] == [0, 3, None, None]
    text = lot_text(results)
    assert text.startswith("\n".join(map(result_text, results.runs)))
    assert re.search(r"diameter +size +3 +0 +10.0000 +0.10000 +2.50 +2.00 +pass", text)
    assert lot_text(Lot(results.runs[:1]), "inch") == result_text(results.runs[0], "inch")


def test_dfq_gives_an_independent_reader_its_names_limits_and_values(read_dfq):
    identity = Identity("P-100", "C")
    runs = [run(size(s), angle(a), HOLES, identity=identity) for s, a in ((25.527, 30.25), (25.908, 29.75))]
    part = read_dfq(Lot(tuple(runs)), "inch")
    assert [part.get_data(key) for key in ("K1001", "K1002", "K1004")] == ["P-100", "block", "C"]
    entries = part.get_characteristics()
    assert [str(entry.get_data("K2001")) for entry in entries] == ["1", "2", "3", "3.1", "3.2", "verdict"]
    assert [entry.get_data("K2002") for entry in entries[:5]] == [
        "diameter",
        "slope",
        "holes",
        "holes: h1",
        "holes: h2",
    ]
    for entry, unit, limits, values in (
        (entries[0], "in", [1, 1.01], [1.005, 1.02]),
        (entries[1], "deg", [29.5, 30.5], [30.25, 29.75]),
    ):
        assert entry.get_data("K2142") == unit
        assert [float(entry.get_data(key)) for key in ("K2110", "K2111")] == limits
        assert [float(measurement.value) for measurement in entry.get_measurements()] == values
        assert entry.get_last_measurement().datetime == datetime(2025, 3, 21, 14, 30)
    assert dfq_report(Lot(tuple(runs))).decode("ascii").startswith("K0100 6\r\n")


@pytest.mark.parametrize("units", ["mm", "inch"])
def test_dfq_reader_reaches_our_verdict_whatever_the_bonus(read_dfq, units):
    cases = [
        (position(0.28, 0.1), True),
        (position(0.28, 0.02), False),
        (position(0.01, 0.1), True),
        (position(0.2300009, 0.03), True),
        (position(0.2300020, 0.03), False),
        (position(0.1, doubt="the arc is too short"), None),
        (replace(position(0.1), value=None, verdict="incomplete", reason="not touched"), None),
        (replace(position(0.1), verdict="fail"), None),
    ]
    results = Lot(tuple(run(found) for found, _ in cases))
    entry, tally = read_dfq(results, units).get_characteristics()
    assert seen_by_a_dfq_reader(entry) == [seen for _, seen in cases]
    assert seen_by_a_dfq_reader(tally) == [seen is True for _, seen in cases]
    assert [measurement.value for measurement in entry.get_measurements()[-3:]] == ["", "", ""]
    assert b"incomplete: the arc is too short" in dfq_report(results, units)


def test_dfq_keeps_users_text_within_its_own_field(read_dfq):
    names = [FOREIGN, "long " * 40, *AWKWARD]
    entries = read_dfq(lot(*(size(25.5, name) for name in names))).get_characteristics()[:-1]
    assert [[measurement.value for measurement in entry.get_measurements()] for entry in entries] == [["25.5"]] * 11
    assert [entries[index].get_data("K2002") for index in (0, 2)] == [FOREIGN, "=1+1"]
    assert len(entries[1].get_data("K2002")) == 80


def test_terminal_shows_uncertainty_and_datum_shift_only_where_there_is_some():
    plain = result_text(run(position(0.1), angle(30.25)))
    assert plain.splitlines()[2].split() == ["Characteristic", "Type", "Datums", "Value", "Limit", "Bonus", "Verdict"]
    assert re.search(r"slope +angle +30.2500 +29.5000 to 30.5000 deg +pass", plain)
    shifted = position(0.254, 0.127, datum_shift=DatumShift((0.0762, -0.1016, 0), 0.5, 0.5), uncertainty=0.00254)
    full = result_text(run(shifted, conditions=("The part was at 23 °C.",)), "inch")
    assert full.startswith("block, run.csv: PASS (1 pass; ASME, inch)\n")
    assert re.search(r"0.01000 +0.00010 +0.01287 +0.00500 +0.00500, 0.5000 deg +pass", full)
    assert "Conditions:\n  The part was at 23 °C.\n" in full
