"""The set-up sheet: what it says, and where its pictures put things."""

import base64
import io
import re
from dataclasses import replace

import cmm_kernel as cmm
import numpy as np
from cmm_kernel.planning.plan import Unreachable
from lxml import html
from PIL import Image
from pypdf import PdfReader
from rich_plans import cross_drilled, exported, turned_over


def tables(page):
    return [[[cell.text_content().split("\n") for cell in row] for row in own.iter("tr")] for own in page.iter("table")]


def test_sheet_gives_each_setups_placing_touches_and_work(tmp_path):
    awkward = "<script>é & 孔</script>"
    plan = replace(turned_over(), warnings=(awkward,), unreachable=(Unreachable("groove", "it is too narrow"),))
    page = html.fromstring(exported(plan, tmp_path, ".html"))
    cmm.export(plan, tmp_path / "sheet.pdf")
    printed = " ".join(" ".join(own.extract_text() for own in PdfReader(tmp_path / "sheet.pdf").pages).split())
    for text in (page.text_content(), printed):
        second = text.split("Set-up 2 of 2")[1]
        assert "riser 45 mm" in second and "-Z axis up" in second and "lower size; lower place" in second
        assert "It is too narrow" in text and "<script>é &" in text and "ball Ø3, stem Ø1.5 × 42" in text
    assert page.find(".//script") is None
    rows = [table for table in tables(page) if "by hand" in table[0][0][0]][1][1:]
    places = np.hstack([np.array(row[2:], float) for row in rows]).T
    # Upside down about X, the block's least corner is the one at (0, 40, 30).
    wanted = [(touch.point - [0, 40, 30]) * [1, -1, -1] for touch in plan.setups[1].touches[:6]]
    np.testing.assert_allclose(places, wanted, atol=0.5)
    assert "Set-up 1" not in exported(plan, tmp_path, ".html", setup=2)


def test_picture_has_the_fixture_and_a_leader_to_every_touch_on_the_part(tmp_path):
    plan = cross_drilled("star")
    page, numbers, amber = html.fromstring(exported(plan, tmp_path, ".html")), [], 0
    for figure in page.iter("figure"):
        image = figure.find(".//image")
        pixels = np.array(Image.open(io.BytesIO(base64.b64decode(image.get("href").split(",")[1]))), int)
        x, y, width = (float(image.get(name)) for name in ("x", "y", "width"))
        amber += (pixels[..., 0] - pixels[..., 2] > 50).sum()
        for dot in figure.iterfind(".//circle[@r='1.3']"):
            column, row = (
                int((float(dot.get(name)) - at) * pixels.shape[1] / width) for name, at in (("cx", x), ("cy", y))
            )
            assert pixels[row, column].max() < 245  # neither the paper nor the table
        numbers += [int(text.text) for text in figure.iter("text") if text.text.isdecimal()]
    assert sorted(numbers) == list(range(1, sum(len(own.touches) for own in plan.setups[0].alignment.locators) + 1))
    assert amber > 500
    assert re.search(r"tip back points along \+Y", page.text_content()) and "5 × ball Ø2" in page.text_content()
    assert re.search("other tips point along -Z, along -Y and along [+]X", page.text_content())
    assert [["fixture 1"], ["20 to 40"], ["40 to 60"], ["0 to 25"]] in [row for own in tables(page) for row in own]
