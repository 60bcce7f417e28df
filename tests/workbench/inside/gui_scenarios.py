"""The workbench in FreeCAD's window. Each function runs in a FreeCAD of its own, and leaves screenshots."""

import os
import time
from pathlib import Path

import FreeCAD
import FreeCADGui
import Part
import user
from FreeCAD import Vector
from models import (
    BACK,
    BORE,
    FRONT,
    LEFT,
    SHIFT,
    TOP,
    block,
    close,
    face,
    faulty_block,
    misplace,
    open_version_1,
    refused,
    reopened,
    state,
)

import freecad_cmm as cmm
from freecad_cmm.qt import QtCore, QtWidgets
from freecad_cmm.views import colours, scene


def lie_on(points, body, within, name=None):
    """Tell whether there are points, and all are on the body, or on one face of it, where FreeCAD shows it."""
    shape = Part.getShape(body.Document.Assembly, "Body.")
    surface = shape.getElement(name) if name else shape.Shells[0]
    return bool(points) and all(surface.distToShape(Part.Vertex(point))[0] <= within for point in points)


def check_failed_result_shows(document):
    body, plan, result = document.Body, document.CmmPlan, document.findObjects(Name="CmmResult")[-1]
    user.until(lambda: user.caption(document.CmmTolerance))
    plan.Visibility = True
    user.look()
    assert user.view().getCameraNode().height.getValue() < 2.5 * body.Shape.BoundBox.DiagonalLength
    assert user.caption(document.CmmDatum) == "A"
    assert user.caption(document.CmmTolerance) == "Position | 0.1 | A | B | C | fail"
    assert user.caption(document.CmmSize).endswith("40.05 | pass")
    assert lie_on(user.drawn(document.CmmTolerance, "anchors"), body, 1e-3, face(body, BORE))
    assert len(user.drawn(plan, "touches")) == plan.Touches and lie_on(user.drawn(plan, "touches"), body, 0.06)
    assert len(user.drawn(plan, "moves")) > plan.Touches
    assert lie_on(user.drawn(result, "out"), body, SHIFT + 0.01, face(body, BORE))
    assert lie_on(user.drawn(result, "within"), body, 0.3)
    for colour in (colours.OUT_OF_TOLERANCE, colours.PATH, colours.VERDICTS["fail"], colours.VERDICTS["pass"]):
        assert user.pixels(colour) > 50, colour
    assert body.Visibility and body.Tip.Visibility
    result.ViewObject.Proxy.doubleClicked(result.ViewObject)
    user.idle()
    assert user.report("headline").text().startswith("FAIL")
    rows = user.table()
    assert (rows["bore position"]["Verdict"], rows["width"]["Verdict"]) == ("fail", "pass")
    assert close(float(rows["bore position"]["Measured (mm)"]), 2 * SHIFT, 0.01)


def test_a_body_goes_through_the_toolbar_to_a_result_that_survives_reopening(folder):
    user.start()
    body = block()
    document, assembly = body.Document, misplace(body)
    steps = document.UndoCount

    def select(*points):
        user.select(assembly, "Body.Bore.", *(face(body, point) for point in points))

    user.look()
    user.press("Datum")
    assert "Select a face" in user.refusal()
    user.click_at(body.getGlobalPlacement().multVec(Vector(50, 20, 20)))
    assert user.field("subject").text() == f"{face(body, TOP)} of Body"
    user.photograph(folder / "datum.png")
    user.ok()
    for point, letter in ((FRONT, "B"), (LEFT, "C")):
        select(point)
        user.press("Datum")
        assert user.field("letter").text() == letter
        user.ok()

    select(BORE)
    user.press("Tolerance")
    before = state(document)
    user.fill(width=0)
    assert "must be above zero" in user.refusal() and state(document) == before
    user.fill(type="Position", width=0.1, datum1="A", datum2="B", datum3="C", name="bore position")
    user.photograph(folder / "tolerance.png")
    user.ok()
    select(FRONT, BACK)
    user.press("Size")
    assert user.field("nominal").text() == "40 mm"
    user.fill(plus_minus=0.05, name="width")
    user.photograph(folder / "size.png")
    user.ok()
    FreeCADGui.runCommand("CMM_Attribute")
    user.until(user.panel)
    user.fill(attribute="Safe plane", safe_plane=15)
    user.photograph(folder / "attribute.png")
    user.ok()

    user.press("Plan")
    user.fill(probe="Fixed, vertical", all=True, seed=2)
    user.photograph(folder / "plan.png")
    user.ok()
    assert f"Not measured: {face(body, (5, 5, 0))}" in user.report("notices").toPlainText()
    assert user.report("notices").isVisible()

    user.press("Export")
    user.fill(file=folder / "block.dmi", format="LinuxCNC G-code (.ngc)")
    user.look()
    user.photograph(folder / "export.png")
    user.ok()
    assert "G38.2" in (folder / "block.ngc").read_text()

    cmm.simulate(document.CmmPlan, folder / "<b>run.csv")
    user.press("Verify")
    user.fill(readings=folder / "<b>run.csv")
    user.ok()
    assert user.report("headline").text().startswith("PASS") and not user.drawn(document.CmmResult, "out")
    faulty_block().exportStep(str(folder / "made.step"))
    user.press("Verify")
    user.fill(simulated=True, made=folder / "made.step")
    user.photograph(folder / "verify.png")
    user.ok()
    assert document.UndoCount == steps + 9
    check_failed_result_shows(document)
    user.photograph(folder / "result.png")

    red = user.pixels(colours.OUT_OF_TOLERANCE)
    document.undo()
    assert user.caption(document.CmmTolerance).endswith("pass") and not user.drawn(document.CmmResult, "out")
    assert user.pixels(colours.OUT_OF_TOLERANCE) < red / 5  # the legend's key
    document.redo()
    document = reopened(document, folder / "block.FCStd")
    check_failed_result_shows(document)
    assert not document.CmmResult.Visibility
    user.photograph(folder / "reopened.png")


def test_a_document_from_freecadcmd_shows_and_follows_its_model(folder):
    document = open_version_1(folder)
    user.start()
    body = document.Body
    check_failed_result_shows(document)
    document.Assembly.Placement = FreeCAD.Placement(Vector(-200, 0, 0), FreeCAD.Rotation(Vector(0, 1, 0), 30))
    assert lie_on(user.drawn(document.CmmPlan, "touches"), body, 0.06)

    document.Bore.Radius = 8
    document.recompute()
    assert user.caption(document.CmmTolerance).endswith("face lost")
    assert user.caption(document.CmmSize).endswith("40.05")
    assert "Out of date" in user.report("headline").text()
    user.look()
    assert user.pixels(colours.PATH) == 0
    user.press("Export")
    user.fill(file=folder / "stale.dmi")
    assert "out of date" in user.refusal() and not (folder / "stale.dmi").exists()
    user.photograph(folder / "out-of-date.png")
    user.answer(user.BUTTONS.Cancel)

    FreeCADGui.runCommand("CMM_Reattach")
    user.until(user.panel)
    user.select(document.Assembly, "Body.Bore.", face(body, (28, 20, 10)))
    user.fill(annotation="bore position")
    user.ok()
    assert user.caption(document.CmmTolerance) == "Position | 0.1 | A | B | C"

    document.removeObject("Body")
    assert not user.drawn(document.CmmPlan, "touches")
    FreeCAD.closeDocument(document.Name)
    user.idle()
    assert not user.report("headline").isVisible()


def test_the_window_stays_alive_while_planning_and_cancel_stops_the_kernel(folder):
    user.start()
    document = open_version_1(folder)
    user.until(lambda: user.caption(document.CmmDatum))
    children = Path(f"/proc/{os.getpid()}/task/{os.getpid()}/children")
    others = set(children.read_text().split())
    beats, kernels = [], set()

    def beat():
        dialog = QtWidgets.QApplication.activeModalWidget()
        if dialog is not None:
            beats.append(time.monotonic())
            kernels.update(set(children.read_text().split()) - others)
            if len(beats) > 10 and dialog.findChild(QtWidgets.QProgressBar).maximum() == 100:
                dialog.grab().save(str(folder / "progress.png"))
                dialog.findChild(QtWidgets.QDialogButtonBox).button(user.BUTTONS.Cancel).click()

    timer = QtCore.QTimer()
    timer.timeout.connect(beat)
    timer.start(20)
    user.press("Plan")
    user.fill(all=True)
    before = state(document)
    assert "cancelled" in user.refusal() and state(document) == before
    assert max(beats[count] - beats[count - 1] for count in range(1, len(beats))) < 1
    user.answer(user.BUTTONS.Cancel)

    with refused(document, "cancelled", error=cmm.KernelError):
        cmm.plan(document.Body, all=True)
    assert len(kernels) == 2 and not any(Path("/proc", kernel).exists() for kernel in kernels)
    assert not list(Path(os.environ["TMPDIR"]).glob("freecad-cmm-*"))


def test_a_panel_that_is_closed_from_outside_leaves_nothing_behind(folder):
    user.start()
    document = open_version_1(folder)
    user.until(lambda: user.caption(document.CmmDatum))
    user.idle(0.3)
    nodes = user.view().getSceneGraph().getNumChildren()
    for title in ("Datum", "Play"):
        user.press(title)
        FreeCADGui.Control.closeDialog()
        user.idle(0.3)
        user.select(document.Assembly, "Body.Bore.", "Face1")  # a panel that still listened would raise
        user.idle(0.3)
    assert user.view().getSceneGraph().getNumChildren() == nodes


def test_a_drawing_that_is_held_outlives_its_parent(folder):
    child = scene.group()
    kept = scene.unframed(child)
    scene.group(kept).removeAllChildren()
    assert child.getRefCount() == 2
