"""docs/tutorial.md, step by step, with nothing but the mouse and the keyboard. Each step leaves a picture."""

import shutil
from pathlib import Path

import FreeCAD
import FreeCADGui
import hands
import user
from FreeCAD import Vector
from models import SHIFT, close
from result_scenarios import browser, click_row
from tolerancing_scenarios import colour_inside, middle_of, preview, written

from freecad_cmm.qt import QtCore, QtWidgets
from freecad_cmm.views import colours
from freecad_cmm.views.sight import canvas_of

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"
TOP, FRONT, RIGHT, BORE = Vector(45, 20, 20), Vector(30, 0, 6), Vector(60, 20, 6), Vector(12.93, 27.07, 15)


def press(title):
    toolbar = user.window().findChild(QtWidgets.QToolBar, "CMM")
    (button,) = [button for button in toolbar.findChildren(QtWidgets.QToolButton) if button.text() == title]
    hands.click(button)
    user.until(user.panel, 120)


def finish(which=user.BUTTONS.Ok):
    boxes = [box for box in user.window().findChildren(QtWidgets.QDialogButtonBox) if box.isVisible()]
    (button,) = [box.button(which) for box in boxes if box.button(which)]
    hands.click(button)
    user.until(lambda: user.panel() is None or user.field("refusal").isVisible(), 300)
    assert user.panel() is None, user.field("refusal").text()


def open_the_block(folder):
    def name_it(dialog):
        hands.write(dialog.findChild(QtWidgets.QLineEdit, "fileNameEdit"), str(folder / "block.FCStd"))
        hands.keys("Return")

    def recompute(question):
        hands.click(question.button(QtWidgets.QMessageBox.StandardButton.Yes))

    window = user.window()
    window.setGeometry(QtWidgets.QApplication.primaryScreen().geometry())
    window.activateWindow()
    for name in ("Python console", "Report view"):
        window.findChild(QtWidgets.QDockWidget, name).hide()
    user.idle(0.5)
    opened = hands.in_dialog("QFileDialog", name_it)
    answered = None if FreeCAD.Version()[0] == "0" else hands.in_dialog("", recompute)
    hands.keys("ctrl+o")
    opened()
    if answered:
        answered()
    user.until(lambda: FreeCAD.ActiveDocument and FreeCADGui.ActiveDocument.ActiveView)
    (workbenches,) = [
        box for box in window.findChildren(QtWidgets.QComboBox) if box.isVisible() and box.findText("CMM") >= 0
    ]
    hands.pick(workbenches, "CMM")
    user.until(lambda: window.findChild(QtWidgets.QToolBar, "CMM"))
    return FreeCAD.ActiveDocument


def add_datums(document, folder):
    for letter, point in zip("ABC", (TOP, FRONT, RIGHT)):
        hands.click_in_view(point)
        press("Datum")
        assert user.field("letter").text() == letter
        finish()
    assert [obj.Letter for obj in document.findObjects(Name="CmmDatum")] == ["A", "B", "C"]


def add_tolerances(document, folder):
    hands.click_in_view(BORE)
    press("Size")
    hands.write(user.field("plus_minus"), "0.05")
    assert preview() == "⌀20 ±0.05"
    finish()
    hands.click_in_view(BORE)
    press("Tolerance")
    hands.pick(user.field("type"), "Position")
    hands.write(user.field("width"), "0.2")
    for number, letter in enumerate("ABC", 1):
        hands.pick(user.field(f"datum{number}"), letter)
    assert preview() == "⌖ | ⌀0.2 | A | B | C"
    user.photograph(folder / "tolerance.png")
    finish()

    hands.click(canvas_of(user.view()), middle_of(document.CmmTolerance), times=2)
    user.until(user.panel)
    hands.write(user.field("width"), "0.1")
    finish()
    assert written(document.CmmTolerance) == "⌖ | ⌀0.1 | A | B | C"


def check(folder):
    press("Check")
    user.until(user.field("findings").isVisible, 120)
    assert user.field("subject").text() == "Block: 1 remark."
    user.photograph(folder / "check.png")
    finish()


def plan_and_play(document, folder):
    press("Plan")
    user.photograph(folder / "plan.png")
    finish()
    assert document.CmmPlan.Touches > 20 and not document.CmmPlan.Unreachable
    press("Play")
    slider = user.field("time")
    hands.click(user.field("play"))
    user.until(lambda: slider.value() > 0)
    hands.click(user.field("play"))
    hands.click(slider, QtCore.QPoint(slider.width() - 5, slider.height() // 2))
    user.photograph(folder / "play.png")
    finish(user.BUTTONS.Close)


def export(folder):
    press("Export")
    finish()
    assert "ENDFIL" in (folder / "Block.dmi").read_text()


def verify(document, folder):
    opened = browser(folder)
    press("Verify")
    hands.write(user.field("made"), "block-as-made.step")
    user.photograph(folder / "verify.png")
    finish()
    assert user.report("headline").text().startswith("FAIL")
    (failed,) = [name for name, row in user.table().items() if row["Verdict"] != "pass"]
    assert close(float(user.table()[failed]["Measured (mm)"]), 2 * SHIFT, 0.01)
    assert colour_inside(document.CmmTolerance) == colours.VERDICTS["fail"]
    assert colour_inside(document.CmmSize) == colours.VERDICTS["pass"]
    click_row(failed)
    user.photograph(folder / "result.png")
    hands.click(user.report("open_report"))
    assert failed in opened()


def logged():
    """Return the lines of FreeCAD's report view."""
    user.idle(0.5)
    return user.window().findChild(QtWidgets.QTextEdit, "Report view").toPlainText().splitlines()


def test_the_tutorial(folder):
    before = len(logged())  # FreeCAD's own words at its start
    for name in ("block.FCStd", "block-as-made.step"):
        shutil.copy(EXAMPLES / name, folder)
    try:
        document = open_the_block(folder)
        add_datums(document, folder)
        add_tolerances(document, folder)
        check(folder)
        plan_and_play(document, folder)
        export(folder)
        verify(document, folder)
    except BaseException:
        user.photograph(folder / "stopped.png")
        raise
    FreeCAD.Console.PrintError("An error would show here.\n")
    said = logged()[before:]
    assert len(said) == 2 and "was written to" in said[0] and "would show here" in said[1], said
