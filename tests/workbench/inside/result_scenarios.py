"""A result, worked with a real mouse: its table, its drawing and its report."""

import csv
import json
import math
import os

import FreeCAD
import FreeCADGui
import hands
import Part
import user
from FreeCAD import Vector
from models import BORE, INCHES, SHIFT, TOP, close, drill, face, faulty_block, open_version_1, refused, reopened, state

import freecad_cmm as cmm
from freecad_cmm.qt import QtWidgets
from freecad_cmm.views import colours
from freecad_cmm.views.overlay import overlay
from freecad_cmm.views.sight import canvas_of

GOOD, BAD = (48, 10), (48, 30)  # two holes, of which the second is made 0.1 out of place


def browser(folder):
    """Stand in for the desktop's web browser. Return a call that waits for the next page, and gives its text."""
    script, page = folder / "xdg-open", folder / "opened.html"
    script.write_text(f'#!/bin/sh\ncp "${{1#file://}}" "{page}.part" && mv "{page}.part" "{page}"\n')
    script.chmod(0o755)
    os.environ["PATH"] = f"{folder}{os.pathsep}{os.environ['PATH']}"

    def opened():
        user.until(page.exists, 120)
        text = page.read_text("utf-8")
        page.unlink()
        return text

    return opened


def rows():
    tree = user.report("table")
    tops = [tree.topLevelItem(index) for index in range(tree.topLevelItemCount())]
    members = [top.child(index) for top in tops for index in range(top.childCount())]
    return {**{top.text(0): top for top in tops}, **{member.text(2): member for member in members}}


def selected_rows():
    user.idle()
    return {name for name, item in rows().items() if item.isSelected()}


def click_row(name):
    tree, item = user.report("table"), rows()[name]
    tree.scrollToItem(item)
    hands.click(tree.viewport(), tree.visualRect(tree.indexFromItem(item, 1)).center())


def selection():
    picks = FreeCADGui.Selection.getSelectionEx()
    return {name.rsplit(".", 1)[-1] for pick in picks for name in pick.SubElementNames or [pick.Object.Label]}


def drawn(result, name):
    """Return what is drawn, in the part's own coordinates."""
    to_part = result.Part.getGlobalPlacement().inverse()
    return [to_part.multVec(point) for point in user.drawn(result, name)]


def radii(points, x, y):
    return {round(math.hypot(point.x - x, point.y - y), 1) for point in points}


def check_an_old_result_reports_and_its_stale_plan_is_refused(document, folder):
    opened, body = browser(folder), document.Body
    cmm.simulate(document.CmmPlan, folder / "old.csv")
    cmm.tol_set(body, face(body, TOP), "flatness", 0.05, name="<b>flat")
    user.press("Verify")
    before = state(document)
    assert user.field("simulated").isChecked() and "out of date" in user.field("subject").text()
    assert "the annotations have changed. Plan again" in user.refusal()
    user.fill(readings=folder / "old.csv")
    assert "Use the old plan anyway" in user.refusal() and state(document) == before
    user.photograph(folder / "stale.png")
    hands.click(user.field("anyway"), user.QtCore.QPoint(8, 8))
    user.ok()
    assert user.report("headline").text().startswith("INCOMPLETE")
    assert {row["Verdict"] for row in user.table().values()} == {"pass"}
    cmm.report(document.CmmResult001, folder / "old.json")
    assert json.loads((folder / "old.json").read_text())["verdict"] == "incomplete"

    FreeCADGui.Selection.addSelection(document.CmmResult)  # it was stored with no record
    FreeCADGui.runCommand("CMM_Report")
    page = opened()
    assert "FAIL" in page and "bore position" in page and "This result is out of date" in page
    FreeCADGui.Selection.clearSelection()
    return opened


def verify_two_holes_from_an_untidy_file(document, folder):
    body, made = document.Body, faulty_block()
    for name, (x, y), shift in (("Good", GOOD, 0), ("Bad", BAD, 0.1)):
        drill(body, name, x, y, 5)
        made = made.cut(Part.makeCylinder(5, 50, Vector(x, y + shift, -1)))
    made.exportBrep(str(folder / "made.brep"))
    holes = [face(body, (x + 5, y, 10)) for x, y in (GOOD, BAD)]
    cmm.tol_set(body, holes, "position", 0.1, datums=["A", "B", "C"], name="holes")
    cmm.simulate(cmm.plan(body), folder / "run.csv", made=folder / "made.brep")
    table = csv.DictReader(line for line in (folder / "run.csv").read_text().splitlines() if line[:1] != "#")
    lines = ["7 {} {} {} 0.5".format(*(float(row[axis]) / 25.4 for axis in "xyz")) for row in table]
    (folder / "run.txt").write_text("\n".join(lines))
    user.press("Verify")
    user.fill(readings=folder / "run.txt")
    assert "seem to be in inches" in user.refusal()
    user.fill(unit="inch", columns="2,3")
    assert '"Columns"' in user.refusal()
    user.fill(columns="2,3,4", serial="Nº 7")
    user.photograph(folder / "panel.png")
    user.ok()
    result = document.findObjects(Name="CmmResult")[-1]
    with refused(document, "holds the readings"):
        cmm.report(result, folder / "run.txt")
    (folder / "run.txt").unlink()
    return result, holes


def check_selection_goes_both_ways(result, holes, folder):
    body = result.Part
    bore, place = face(body, BORE), body.getGlobalPlacement().multVec
    unlit = user.pixels(colours.ZONE)
    click_row("bore position")
    assert selection() == {"bore position", bore} and selected_rows() == {"bore position"}
    assert radii(drawn(result, "zones"), 20, 20) == {2.5} and user.pixels(colours.ZONE) < unlit
    user.photograph(folder / "bore.png")
    click_row(holes[1])
    assert selection() == {"holes", holes[1]} and selected_rows() == {holes[1]}
    assert radii(drawn(result, "zones"), *BAD) == {2.5}
    assert all(
        close((point - Vector(BAD[0], BAD[1] + 5, point.z)).Length, 0, 0.05) for point in drawn(result, "traces")
    )

    hands.click_in_view(place(Vector(36, 20, 20)))
    assert selected_rows() == {"<b>flat"}
    assert not drawn(result, "out") and drawn(result, "out_aside")  # the holes' failures must not show on the top
    user.photograph(folder / "flat.png")
    hands.click_in_view(place(Vector(GOOD[0] - 3, GOOD[1] + 4, 18)), adding=True)
    assert selected_rows() == {"<b>flat", holes[0]}
    hands.click_in_view(place(Vector(60, 20, 10)))
    assert selection() and not selected_rows()
    (spot,) = [spot for spot in overlay().active().spots if spot.stack.members[0].obj == body.Document.CmmSize]
    hands.click(canvas_of(user.view()), user.QtCore.QPoint(*map(round, spot.box.middle)))
    assert selected_rows() == {"width"}
    FreeCADGui.Selection.clearSelection()


def check_magnification(result):
    steps = result.Document.UndoCount
    hands.write(user.report("magnification"), "20")
    hands.keys("Return")
    assert "magnified 20×" in user.caption(result).encode().decode("unicode_escape")
    hands.keys("Up")
    assert result.Magnification == 50 and result.Document.UndoCount == steps
    ends = drawn(result, "out_whiskers")
    on_bore = [(foot, tip) for foot, tip in zip(ends[::2], ends[1::2]) if foot.x < 35]
    assert on_bore and radii([foot for foot, _ in on_bore], 20, 20) == {10}
    for foot, tip in on_bore:  # a bore that is moved along x is off by the cosine
        outwards = Vector(foot.x - 20, foot.y - 20, 0).normalize()
        assert close((tip - foot - outwards * (50 * SHIFT * outwards.x)).Length, 0, 0.1)
    for box, figure in (("whiskers", "out_whiskers"), ("zones", "zones")):
        hands.click(user.report(box))
        assert not user.drawn(result, figure)
        hands.click(user.report(box))
        assert user.drawn(result, figure)
    assert not user.drawn(result.Plan, "moves")
    hands.click(user.report("path"))
    assert user.drawn(result.Plan, "moves")
    hands.click(user.report("path"))


def check_reports(result, opened, folder):
    hands.click(user.report("open_report"))
    page = opened()
    assert "FAIL" in page and "&lt;b&gt;flat" in page and "Nº 7" in page and "run.txt" in page

    def name_it(dialog):
        hands.write(dialog.findChild(QtWidgets.QLineEdit, "fileNameEdit"), f"{folder}/saved.csv")
        hands.keys("Return")

    FreeCAD.Units.setSchema(INCHES)
    user.until(lambda: "Measured (in)" in user.table()["holes"])
    assert close(float(user.table()["holes"]["Measured (in)"]), 0.2 / 25.4, 1e-5)
    saved = hands.in_dialog("CmmSaveReport", name_it)
    user.report("save_report").click()
    saved()
    lines = {
        line["name"]: line for line in reversed(list(csv.DictReader((folder / "saved.csv").open(encoding="utf-8-sig"))))
    }
    assert {name: line["verdict"] for name, line in lines.items()} == {n: r["Verdict"] for n, r in user.table().items()}
    assert close(float(lines["holes"]["value"]), 0.2 / 25.4, 1e-5)


def through_the_window(folder):
    user.start()
    document = open_version_1(folder)
    user.until(lambda: user.caption(document.CmmDatum))
    user.look()
    opened = check_an_old_result_reports_and_its_stale_plan_is_refused(document, folder)
    result, holes = verify_two_holes_from_an_untidy_file(document, folder)
    user.look()
    user.photograph(folder / "result.png")
    check_magnification(result)

    name = result.Name
    result = reopened(document, folder / "block.FCStd").getObject(name)
    user.until(lambda: user.caption(result))
    result.ViewObject.Proxy.doubleClicked(result.ViewObject)
    user.look()
    check_selection_goes_both_ways(result, holes, folder)
    check_reports(result, opened, folder)

    drill(result.Part, "Later", 36, 34, 2)  # it renumbers the faces
    user.until(lambda: "Out of date" in user.report("headline").text())
    click_row("bore position")
    assert selection() == {"bore position", face(result.Part, BORE)}
    user.photograph(folder / "out-of-date.png")
