"""The HTML and the PDF report, read back as their reader sees them."""

import io
import re
import statistics
from dataclasses import replace

import cmm_kernel as cmm
import lxml.html
import numpy as np
import pypdf
import pytest
from cmm_kernel.formats.pages.bars import percentage, used
from cmm_kernel.formats.pages.drawing import Label, Oval
from cmm_kernel.formats.pages.html import html_report
from cmm_kernel.formats.pages.pdf import pdf_report
from cmm_kernel.formats.pages.plots import plotted
from cmm_kernel.formats.pages.views import Triangles, view
from cmm_kernel.formats.wording import Units
from cmm_kernel.gauging.characteristic import Characteristic, DatumShift, Plot, of_pattern
from cmm_kernel.verification.lot import Lot
from cmm_kernel.verification.result import Identity, MeasuredPoint, Result, Source
from solids import plate

HASH = "0123456789abcdef" * 4
UNTOUCHED = Characteristic("underside", "flatness", "base", limit=0.05, reason="it lies on the table")


def position(value, bonus=0.0, feature="holes", **more):
    stated = {"width": 0.2, "limit": 0.2 + bonus, "modifier": "MMC", "zone": "cylindrical", "datums": ("A", "B(M)")}
    return Characteristic("place", "position", feature, value=value, bonus=bonus, **stated, **more).decided([])


def size(value, **more):
    return Characteristic("width", "size", "slot", value=value, limits=(11.9, 12.1), **more).decided([])


def said(element):
    return " ".join(element.text_content().split())


def page_of(*runs, units="mm"):
    return lxml.html.fromstring(html_report(Lot(runs), units))


def pdf_of(*runs, units="mm"):
    return pypdf.PdfReader(io.BytesIO(pdf_report(Lot(runs), units)))


def words_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in pdf.pages).split())


def table_under(page, heading):
    """The rows of the first table after a heading, by their first cell and their column's heading."""
    table = page.xpath(f'//h2[.="{heading}"]/following::table')[0]
    names = list(map(said, table.xpath(".//th")))
    return {said(row[0]): dict(zip(names, map(said, row), strict=True)) for row in table.xpath("tbody/tr")}


def facts_of(page, number):
    return {said(name): said(name.getnext()) for name in page.xpath(f'//*[@id="balloon-{number}"]//dt')}


def banner_of(page):
    return said(page.find_class("banner")[0])


@pytest.fixture(scope="module")
def run(plate_files):
    part = cmm.load(plate_files / "plate.step", plate_files / "plate.toml")

    def made(*characteristics, points=(), warnings=(), **more):
        return Result("plate", "run.csv", "ASME", characteristics, "best fit", points, warnings, part, **more)

    return made


@pytest.fixture(scope="module")
def measured(plate_files, tmp_path_factory):
    """A run on a plate whose last hole is 0.15 mm out of place, with its two reports."""
    folder, plan = tmp_path_factory.mktemp("reports"), plate_files / "plan.json"
    cmm.simulate(plan, folder / "run.csv", made=plate(moved=(0.15, 0), diameter=12.04))
    result = cmm.verify(plan, folder / "run.csv", part_number="PL-100", revision="B", serial="0042", operator="Shift 2")
    for name in ("report.html", "report.pdf"):
        cmm.save(result, folder / name)
    return result, lxml.html.parse(folder / "report.html").getroot(), pypdf.PdfReader(folder / "report.pdf")


def test_a_known_fault_is_the_first_thing_said_and_its_figures_are_right(measured):
    result, page, pdf = measured
    assert said(page.xpath("//main/*")[0]).startswith(
        "FAIL The part does not conform. 4 characteristics: 3 pass, 1 fail"
    )
    assert "FAIL The part does not conform." in words_of(pdf).partition("Part number")[0]
    rows = table_under(page, "Results")
    assert list(rows["2"].values())[3:6] == ["0.3000", "0.2400 incl. bonus 0.0400", "125%"]
    for found, row in zip(result.characteristics, rows.values(), strict=True):
        assert float(row["Value, mm"]) == pytest.approx(found.value, abs=5e-5)
        assert row["Verdict"].split()[0] == found.verdict.upper()
    assert facts_of(page, 2)["Value"] == "0.3000 mm, of the worst member, 2.3"
    assert facts_of(page, 2)["Offset from it"] == "X 0.1500, Y 0.0000, Z 0.0000"


def test_both_reports_trace_the_run_and_explain_each_value(measured):
    result, page, pdf = measured
    wanted = ["PL-100", "0042", "Shift 2", *(source.sha256 for source in result.sources), *result.conditions]
    wanted += [words for found in result.characteristics for words in (found.method, found.frame) if words]
    for text in (said(page), words_of(pdf)):
        assert [words for words in wanted if words not in text] == []
    assert said(page.xpath('//dt[.="Readings"]')[0].getnext()) == "run.csv"


def test_the_pdf_says_all_that_the_html_does_and_names_the_part_on_every_page(measured):
    _, page, pdf = measured
    printed = words_of(pdf).replace(" ", "")
    assert [said(p) for p in page.xpath("//main//p") if said(p).replace(" ", "") not in printed] == []
    for number, sheet in enumerate(pdf.pages, 1):
        assert re.search(
            rf"PL-100, revision B, serial 0042\s*Page {number} of\s*{len(pdf.pages)}", sheet.extract_text()
        )


def test_neither_report_needs_anything_outside_itself(measured):
    _, page, pdf = measured
    assert not page.xpath("//script | //iframe | //object | //@src")
    assert not re.search(r"url\(|@import", page.findtext(".//style"))
    anchors = {f"#{name}" for name in page.xpath("//@id")}
    assert all(link in anchors or link.startswith("data:") for link in page.xpath("//@href"))
    fonts = [font.get_object() for sheet in pdf.pages for font in sheet["/Resources"]["/Font"].values()]
    assert fonts
    assert all("/FontFile2" in font["/FontDescriptor"] for font in fonts)


def test_every_characteristic_and_datum_has_a_balloon_and_the_failing_one_is_filled(measured):
    labels = measured[1].xpath('//svg[starts-with(@aria-label, "The part")]/text[@font-weight]')
    assert sorted(label.text for label in labels) == ["1", "2.1", "2.2", "2.3", "3.1", "3.2", "3.3", "4", *"ABC"]
    assert [label.text for label in labels if label.get("fill") == "#ffffff"] == ["2.3"]


def test_a_view_shows_the_face_that_is_nearest_the_eye(run):
    part = run().model
    seen = view(Triangles.of(part.shape), np.array([0.8, -1, 0.9]), 300, 200)
    columns, rows = seen.pixels(np.array([[50.0, 15, 30], [50, 0, 15]])).astype(int).T
    assert seen.faces[rows, columns].tolist() == [part.features[name].faces[0] for name in ("top", "front")]
    assert part.features["left"].faces[0] not in seen.faces


def test_a_position_plot_puts_the_axis_to_scale_and_on_its_own_side():
    plot = Plot("target", (np.array([[0.09, -0.12]]),), ((1.0, 0.0, 0.0), (0.0, 0.0, -1.0)))  # 0.12 towards +Z
    marks = plotted(position(0.3, plot=plot), Units()).drawing.marks
    zone, axis = (mark for mark in marks if isinstance(mark, Oval))
    assert np.subtract(axis.centre, zone.centre) / zone.radius == pytest.approx([0.9, -1.2])  # y runs down a page
    assert {"+X", "+Z"} <= {mark.text for mark in marks if isinstance(mark, Label)}


@pytest.mark.parametrize("kind", ["round", "line", "map", "target"])
@pytest.mark.parametrize("count", [1, 5000])
def test_a_plot_stays_on_its_paper_and_shows_the_one_reading_that_fails(kind, count):
    trace = np.zeros((count, 3 if kind == "map" else 2))
    trace[:, 0] = np.linspace(0, 6, count) * (kind != "target")
    trace[count // 3, -1] = 0.5
    drawing = plotted(position(1.0, plot=Plot(kind, (trace,))), Units("inch")).drawing
    lines = [place for mark in drawing.marks for place in getattr(mark, "places", ())]
    assert (np.abs(np.divide(lines, (drawing.width, drawing.height)) - 0.5) <= 0.5).all()
    assert any(
        isinstance(mark, Oval) and "#b91c1c" in (mark.fill, mark.colour) and mark.radius < 3 for mark in drawing.marks
    )


def test_inches_convert_every_length_and_no_angle(run):
    shift = DatumShift((0.0254, 0.0, 0.0), 0.01, 0.3048)
    place = position(0.254, 0.0794, datum_shift=shift, uncertainty=0.00254, qualifiers=("projected 12.7 mm",))
    slope = Characteristic("slope", "angle", "top", value=30.25, limits=(29.5, 30.5)).decided([])
    page = page_of(run(place, slope), units="inch")
    place, slope = (list(row.values())[2:5] for row in table_under(page, "Results").values())
    assert place[0].endswith("projected 0.5 in value 0.01200 without datum shift")
    assert place[1:] == ["0.01000 ± 0.00010", "0.01100 incl. bonus 0.00313"]
    assert slope[1:] == ["30.2500°", "29.5000° to 30.5000°"]
    assert "moved by X 0.00100, Y 0.00000, Z 0.00000 in" in facts_of(page, 1)["Datum shift"]


def test_a_value_just_beyond_its_limit_never_prints_as_on_it(run):
    page = page_of(run(position(0.20002, uncertainty=0.003), size(12.0, uncertainty=0.003)))
    assert list(table_under(page, "Results")["1"].values())[3:] == [
        "0.20002 ± 0.00300",
        "0.20000",
        ">100%",
        "FAIL near limit",
    ]
    assert banner_of(page).endswith("Within its uncertainty of a limit: no. 1 (place).")


def test_the_share_of_a_size_s_tolerance_counts_from_its_middle():
    assert [percentage(used(size(value))) for value in (12, 11.95, 12.1, 12.2)] == ["0%", "50%", "100%", "200%"]


def test_an_incomplete_or_empty_result_is_no_pass_and_says_why(run):
    page = page_of(run(size(12.0), UNTOUCHED))
    assert banner_of(page).startswith("INCOMPLETE The part is not shown to conform.")
    assert table_under(page, "Results")["2"]["Value, mm"] == "none"
    assert "No. 2: It lies on the table." in said(page)
    assert "INCOMPLETE The part is not shown to conform. 0 characteristics." in words_of(pdf_of(run()))


def test_stray_and_discarded_readings_are_in_the_banner_and_listed(run):
    good = MeasuredPoint("top", "Face1", np.array([1.0, 2, 30]), np.eye(3)[2], np.array([1, 2, 30.08]), 0.08, False)
    page = page_of(run(size(12.0), points=(good, replace(good, stray=True), replace(good, discarded=True))))
    assert "Discarded readings: 1. Stray readings that were kept: 1." in banner_of(page)
    rows = table_under(page, "Stray and discarded readings")
    assert {at: row["Use"] for at, row in rows.items()} == {"2": "stray, kept", "3": "discarded"}


@pytest.mark.parametrize("count", [1, 2])
def test_a_user_s_text_stays_text(run, count):
    text = '</p><script>alert(1)</script><img src="x"> &amp; =1+1 Größe отверстие'
    found = replace(position(0.3), name=text, feature=text, notes=(text,), reason=text)
    long = replace(size(12.0), name="long " * 900 + "W" * 300)
    one = run(
        of_pattern(text, (found, found)),
        long,
        warnings=(text,),
        identity=Identity(text, "孔\0\u202e\ud800", text, text),
        sources=(Source("readings", text, HASH),),
    )
    page, words = page_of(*[one] * count), words_of(pdf_of(*[one] * count))
    assert not page.xpath("//script | //img")
    assert facts_of(page, 1)["Feature"] == f"{text} (2×)"
    assert "孔[U+0000][U+202E][U+D800]" in said(page)
    assert f"1 · {text}" in words
    assert "[U+5B54][U+0000]" in words
    assert words.count("long") >= 900


def test_a_lot_gives_each_run_s_values_and_the_capability(run):
    widths = [12.01, 12.03, 11.98, 12.12, 12.04, 12.0, 12.02, 12.11, 11.99, 12.05]
    runs = [
        run(size(width, notes=("a chip",) * (at == 2)), UNTOUCHED, identity=Identity(serial=f"S{at}"))
        for at, width in enumerate(widths, 1)
    ]
    page, mean, sigma = page_of(*runs), statistics.mean(widths), statistics.stdev(widths)
    expected = [
        f"{mean:.4f}",
        f"{sigma:.5f}",
        f"{0.2 / 6 / sigma:.2f}",
        f"{(12.1 - mean) / 3 / sigma:.2f}",
        "8/10",
        "FAIL",
    ]
    assert list(table_under(page, "Capability")["1"].values())[3:] == expected
    assert " ".join(expected) in words_of(pdf_of(*runs))
    assert "10 runs: 2 fail, 8 incomplete." in banner_of(page)
    assert "Cpk below 1.33: no. 1." in banner_of(page)
    assert [row["Serial"] for row in table_under(page, "Runs").values() if row["Verdict"] == "FAIL"] == ["S4", "S8"]
    assert list(table_under(page, "What does not pass")["1"].values())[2:4] == ["4, 8", "12.1200"]
    values = [row["No. 1"] for row in table_under(page, "Each run’s values").values()]
    assert values == ["F " * (width > 12.1) + f"{width:.4f}" for width in widths]
    assert (facts_of(page, 1)["Shown here"], facts_of(page, 1)["Notes"]) == (
        "run 4, the worst for its limit",
        "Run 2: a chip.",
    )
    (chart,) = page.xpath('//svg[starts-with(@aria-label, "The values of 10 runs")]')
    assert (len(chart.xpath("circle")), len(chart.xpath("polygon"))) == (8, 2)
