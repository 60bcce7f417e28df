"""The panels and the frames in FreeCAD's window. Each scenario leaves screenshots."""

import os
from contextlib import contextmanager
from itertools import combinations

import FreeCAD
import FreeCADGui
import hands
import user
from models import (
    BACK,
    BORE,
    FRONT,
    LEFT,
    TOP,
    block,
    close,
    drill,
    face,
    open_version_1,
    refused,
    reopened,
    show_units,
    state,
)

import freecad_cmm as cmm
from freecad_cmm.commands import editing
from freecad_cmm.objects import callouts, plans
from freecad_cmm.objects.solid import solid_of
from freecad_cmm.objects.stored import belonging_to
from freecad_cmm.qt import QtCore, QtWidgets
from freecad_cmm.views import colours
from freecad_cmm.views.overlay import overlay
from freecad_cmm.views.sight import canvas_of

INCHES = 3  # FreeCAD's "Imperial decimal"


def box_of(obj):
    user.idle(0.3)
    spots = overlay().active().spots
    (box,) = [box for spot in spots for member, box in zip(spot.stack.members, spot.boxes) if member.obj == obj]
    return box


def middle_of(obj):
    return QtCore.QPoint(*map(int, box_of(obj).middle))


def colour_inside(obj):
    """Return the colour that the screen shows just inside the top left corner of a frame."""
    box, shot = box_of(obj), QtWidgets.QApplication.primaryScreen().grabWindow(user.window().winId()).toImage()
    corner = canvas_of(user.view()).mapTo(user.window(), QtCore.QPoint(int(box.left) + 3, int(box.top) + 3))
    return shot.pixelColor(corner).name()


def see_colour(obj, colour):
    user.until(lambda: colour_inside(obj) == colour)  # a busy machine paints late


def written(obj):
    search = user._search(obj, "notation")
    text = search.getPath().getTail().string.getValue().getString()
    return text.encode().decode("unicode_escape")


def listed(name):
    box = user.field(name)
    return [box.itemText(row) for row in range(box.count())] if box.isVisible() else []


def preview():
    return user.field("preview").accessibleName()


def photograph(path):
    user.photograph(path)
    assert user.panel().visibleRegion().boundingRect().width() == user.panel().width(), "the panel is too wide"


def select(body, *points):
    user.select(body.Document.Assembly, "Body.Bore.", *(face(body, point) for point in points))


def open_panel_of(obj):
    obj.ViewObject.Proxy.doubleClicked(obj.ViewObject)
    user.until(user.panel)


@contextmanager
def one_step(document):
    """Check that one Undo takes back what is done inside, and that Redo does it again."""

    def said():
        objects = belonging_to(document.Body, *callouts.KINDS)
        return [(obj.Label, callouts.entry_of(obj, solid_of(obj.Part))) for obj in objects]

    before, steps = said(), document.UndoCount
    yield
    after = said()
    assert document.UndoCount == steps + 1 and after != before
    document.undo()
    assert said() == before
    document.redo()
    assert said() == after


def offers_follow_the_selection(body, folder):
    python, os.environ["FREECAD_CMM_PYTHON"] = os.environ["FREECAD_CMM_PYTHON"], str(folder / "no kernel")
    select(body, BACK)
    user.press("Tolerance")
    assert "Cylindricity" not in listed("type") and not listed("modifier") and preview() == "⏥ | 0.05"
    user.fill(type="Parallelism")
    assert preview() == "∥ | 0.05 | B" and listed("datum1")[0] == "B" and "A" not in listed("datum1")
    select(body, BORE)
    assert {"Cylindricity", "Position"} < set(listed("type")) and not {"Flatness", "Concentricity"} & set(
        listed("type")
    )
    user.fill(type="Position", modifier="LMC", datum2="B-C")
    assert preview() == "⌖ | ⌀0.05 Ⓛ | A | B-C" and listed("datum3") == [""] and not listed("datum1_modifier")
    photograph(folder / "tolerance.png")
    user.answer(user.BUTTONS.Cancel)
    select(body, TOP, LEFT)
    user.press("Size")
    for typed, shown in (("0,25", "0.25"), ("0°30'", "0.5")):
        hands.write(user.field("angle_plus_minus"), typed)
        assert preview() == f"90° ±{shown}°"
    hands.write(user.field("angle_plus_minus"), "1e-2")
    assert '"1e-2" is not an angle' in user.refusal()
    user.answer(user.BUTTONS.Cancel)
    os.environ["FREECAD_CMM_PYTHON"] = python


def a_frame_is_selected_and_dragged(document):
    tolerance, canvas, steps = document.CmmTolerance, canvas_of(user.view()), document.UndoCount
    see_colour(tolerance, colours.VERDICTS["fail"])
    hands.click(canvas, middle_of(tolerance))
    assert FreeCADGui.Selection.getSelection() == [tolerance] and document.UndoCount == steps
    FreeCADGui.Selection.clearSelection()
    start, end, anchors = middle_of(tolerance), QtCore.QPoint(130, 60), user.drawn(tolerance, "anchors")
    hands.drag(canvas, start, end)
    assert (middle_of(tolerance) - end).manhattanLength() <= 2 and user.drawn(tolerance, "anchors") == anchors
    see_colour(tolerance, colours.VERDICTS["fail"])
    assert document.UndoCount == steps + 1 and plans.change_since(document.CmmPlan) is None
    document.undo()
    assert (middle_of(tolerance) - start).manhattanLength() < (middle_of(tolerance) - end).manhattanLength()
    document.redo()
    assert (middle_of(tolerance) - end).manhattanLength() <= 2


def a_double_click_edits_in_inches(document, folder):
    tolerance = document.CmmTolerance
    show_units(INCHES)
    hands.click(canvas_of(user.view()), middle_of(tolerance), times=2)
    user.until(user.panel)
    shown = user.field("width").text(), user.field("subject").text()
    assert shown == ("0.00394 in", f"{face(document.Body, BORE)} of Body"), shown
    user.ok()
    assert tolerance.Width.Value == 0.1 and plans.change_since(document.CmmPlan) is None
    hands.click(canvas_of(user.view()), middle_of(tolerance), times=2)
    user.until(user.panel)
    with one_step(document):
        hands.write(user.field("width"), "0.01")
        hands.pick(user.field("modifier"), "MMC")
        photograph(folder / "edit.png")
        user.ok()
    assert (tolerance.Width.Value, tolerance.Label) == (0.254, "bore position")
    assert written(tolerance) == "⌖ | ⌀0.01 Ⓜ | A | B | C"
    see_colour(tolerance, colours.PAPER)
    assert plans.change_since(document.CmmPlan) == "the annotations have changed"
    show_units(0)


def with_the_mouse(folder):
    user.start()
    document = open_version_1(folder)
    user.until(lambda: user.caption(document.CmmDatum))
    user.look()
    offers_follow_the_selection(document.Body, folder)
    a_frame_is_selected_and_dragged(document)
    a_double_click_edits_in_inches(document, folder)
    place = document.CmmTolerance.FramePlace
    document = reopened(document, folder / "dragged.FCStd")
    user.until(lambda: user.caption(document.CmmDatum))
    x, y = user.view().getPointOnScreen(document.Body.getGlobalPlacement().multVec(place))
    assert box_of(document.CmmTolerance).holds((x, canvas_of(user.view()).height() - y))
    document.CmmDatum002.Letter = "D"
    see_colour(document.CmmTolerance, colours.LOST)
    assert user.caption(document.CmmTolerance).endswith("no datum C")
    document.CmmDatum002.Letter = "C"
    see_colour(document.CmmTolerance, colours.PAPER)
    document.Body.Tip = document.Box
    document.recompute()
    see_colour(document.CmmTolerance, colours.LOST)
    user.photograph(folder / "lost.png")


def dimensions_start_from_the_model(document, folder):
    body = document.Body
    select(body, BORE)
    user.press("Size")
    assert (listed("dimension"), preview()) == (["Diameter"], "⌀20 ±0.1")
    user.fill(style="Deviations", upper=0.021, lower=0.03)
    assert "no room" in user.refusal()
    user.fill(lower=0, style="Limits")
    assert (user.field("low").value(), user.field("high").value()) == (20, 20.021)
    user.fill(style="Deviations", name="bore", envelope="Required")
    photograph(folder / "size.png")
    with one_step(document):
        user.ok()
    assert (document.CmmSize001.Low.Value, document.CmmSize001.High.Value) == (20, 20.021)
    assert written(document.CmmSize001) == "⌀20 – 20.021 Ⓔ"

    select(body, BACK, BORE)
    user.press("Size")
    assert (listed("dimension"), preview()) == (["Distance", "Angle"], "20 ±0.1")
    with one_step(document):
        user.ok()
    origin = callouts.entry_of(document.CmmDistance, solid_of(body)).fields["on"][0]
    assert origin["faces"] == [face(body, BACK)] and written(document.CmmDistance) == "20 ±0.1"
    cmm.angle(body, face(body, TOP), face(body, LEFT), 89.5, FreeCAD.Units.Quantity("90.5 deg"), name="corner")
    open_panel_of(document.CmmAngle)
    assert (user.field("style").currentText(), preview()) == ("Plus and minus", "90° ±0.5°")
    user.fill(angle_plus_minus=0.25)
    photograph(folder / "angle.png")
    with one_step(document):
        user.ok()
    assert close(document.CmmAngle.Low.Value, 89.75, 1e-9) and document.CmmAngle.Label == "corner"
    with refused(document, "drawn at 90°"):
        cmm.distance(body, face(body, TOP), face(body, FRONT), 1, 2)


def a_datum_takes_its_references_to_a_new_letter(document):
    open_panel_of(document.CmmDatum001)
    user.fill(letter="C")
    before = state(document)
    assert "already" in user.refusal() and state(document) == before
    user.fill(letter="D")
    with one_step(document):
        user.ok()
    assert document.CmmTolerance.Datums == ["A", "D", "C"]


def the_check_lists_every_fault(document, folder):
    size = document.CmmSize001
    document.CmmTolerance.Datums = ["A", "Z"]
    document.CmmSize.Low = 41
    size.Low, size.High = 25.4, 50.8
    document.CmmAttribute.Value = 0
    document.CmmAngle.Options = ["nonsense"]
    show_units(INCHES)
    before = state(document)
    user.press("Check")
    findings = user.field("findings")
    user.until(findings.count, 60)
    lines = [findings.item(row).text() for row in range(findings.count())]
    assert "4 errors, 1 warning" in user.field("subject").text() and state(document) == before, lines
    for words in ("nonsense", "datum Z", "1.61417 in and 1.57677 in", "whole number", "1 in to 2 in", "is on Face"):
        assert sum(words in line for line in lines) == 1, (words, lines)
    assert "spec.toml" not in "".join(lines)
    photograph(folder / "check.png")
    item = findings.item(next(row for row, line in enumerate(lines) if "1 in to 2 in" in line))
    findings.scrollToItem(item)
    hands.click(findings.viewport(), findings.visualItemRect(item).center(), times=2)
    user.until(lambda: user.panel() and user.field("low"))
    assert user.field("low").text() == "1 in" and user.field("name").text() == size.Label


def sizes_datums_and_the_check(folder):
    user.start()
    document = open_version_1(folder)
    user.until(lambda: user.caption(document.CmmDatum))
    document.CmmPlan.Visibility = document.CmmResult.Visibility = False
    user.look()
    dimensions_start_from_the_model(document, folder)
    a_datum_takes_its_references_to_a_new_letter(document)
    the_check_lists_every_fault(document, folder)


def a_distance_runs_along_an_axis(body, holes, folder):
    document = body.Document
    user.select(body, "Second.", face(body, BORE), holes[0])
    user.press("Size")
    assert (listed("along"), preview()) == (["The shortest way", "X", "Y"], "32.311 ±0.1")
    hands.pick(user.field("along"), "Y")
    photograph(folder / "distance.png")
    user.ok()
    assert written(document.CmmDistance) == "12 ±0.1 along Y"
    open_panel_of(document.CmmDistance)
    assert user.field("hint").text() == f"It is measured from {face(body, BORE)}."
    user.fill(along="The shortest way")
    assert preview() == "32.311 ±0.1"
    user.fill(plus_minus=0.2)
    with one_step(document):
        user.ok()
    assert written(document.CmmDistance) == "32.311 ±0.2" and not document.CmmDistance.Options


def the_tree_edits_and_the_keys_undo_and_delete(document):
    tolerance, steps = document.CmmTolerance, document.UndoCount
    hands.click(canvas_of(user.view()), middle_of(tolerance))
    FreeCADGui.runCommand("Std_TreeSelection")
    user.idle(1)
    trees = [own for own in user.window().findChildren(QtWidgets.QTreeWidget) if own.isVisible()]
    (tree,) = [own for own in trees if own.metaObject().className() == "Gui::TreeWidget"]
    (item,) = tree.findItems(tolerance.Label, QtCore.Qt.MatchFlag.MatchRecursive)
    tree.scrollToItem(item)
    hands.click(tree.viewport(), tree.visualItemRect(item).topLeft() + QtCore.QPoint(60, 8), times=2)
    user.until(user.panel)
    hands.write(user.field("width"), "0,2")
    hands.keys("Return")
    user.until(lambda: not user.panel(), 60)
    assert document.UndoCount == steps + 1
    hands.click(canvas_of(user.view()), middle_of(tolerance))
    for command, width in (("Std_Undo", 0.05), ("Std_Redo", 0.2)):
        hands.keys(FreeCADGui.Command.get(command).getShortcut().lower())
        assert written(tolerance) == f"⌖ | ⌀{width} Ⓜ | A | BⓂ"
    hands.keys("Delete")
    assert document.getObject("CmmTolerance") is None and document.UndoCount == steps + 2


def a_pattern_from_a_bare_model(folder):
    user.start()
    body = block()
    drill(body, "First", 50, 32, 3)
    drill(body, "Second", 50, 8, 3)
    document, holes = body.Document, [face(body, (53, y, 10)) for y in (32, 8)]
    user.look()
    for point in (TOP, BORE):
        user.select(body, "Second.", face(body, point))
        user.press("Datum")
        photograph(folder / "datum.png")
        user.ok()
    a_distance_runs_along_an_axis(body, holes, folder)
    user.select(body, "Second.", *holes)
    user.press("Size")
    user.fill(envelope="Not required")
    user.ok()
    assert written(document.CmmSize) == "2X ⌀6 ±0.1 Ⓘ"
    hands.click(canvas_of(user.view()), middle_of(document.CmmSize))  # it stands for its faces
    user.press("Tolerance")
    user.fill(type="Position", modifier="MMC", datum1="A", datum2="B", datum2_modifier="MMC")
    photograph(folder / "pattern.png")
    user.ok()
    assert set(document.CmmTolerance.Faces) == set(holes) and document.CmmTolerance.Datums == ["A", "B(M)"]
    (warning,) = [finding for finding in cmm.check(body) if finding.level != "advice"]
    assert "no datum shift" in warning.message and warning.annotation == document.CmmTolerance
    user.view().setCameraType("Perspective")
    user.look()
    hands.drag(canvas_of(user.view()), middle_of(document.CmmTolerance), end := QtCore.QPoint(200, 500))
    assert (middle_of(document.CmmTolerance) - end).manhattanLength() <= 2
    assert box_of(document.CmmSize).bottom == box_of(document.CmmTolerance).top
    the_tree_edits_and_the_keys_undo_and_delete(document)


def an_imported_drawing(folder):
    user.start()
    part = cmm.load(folder / "part.step")
    annotations = belonging_to(part, *callouts.KINDS)
    user.until(lambda: user.caption(annotations[0]))
    user.look()
    for turn in (user.view().viewRear, user.view().viewTop, user.view().viewIsometric):
        turn()
        user.view().fitAll()
        user.idle(0.5)
        sheet = overlay().active()
        boxes, view = [box for spot in sheet.spots for box in spot.boxes], sheet.spots[0].sight.frame
        assert len(boxes) == len(annotations) and not any(a.meets(b) for a, b in combinations(boxes, 2))
        assert all(view.holds((box.left, box.top)) and view.holds((box.right, box.bottom)) for box in boxes)
    user.photograph(folder / "frames.png")
    tolerances = belonging_to(part, "Tolerance")
    plain = next(obj for obj in tolerances if box_of(obj).height == min(box.height for box in boxes))
    see_colour(plain, colours.PAPER)

    # What a panel would store, if it were opened and accepted, is what the annotation says.
    for obj in annotations:
        if obj.CmmType != "Unjudged":
            panel, entry = editing.PANELS[obj.CmmType](obj), callouts.entry_of(obj, solid_of(part))
            panel.describe()
            fields = panel.merged(panel.statement()[1])
            limits = zip(fields.pop("limits", ()), entry.fields.get("limits", ()))
            assert all(close(new, old, 1e-9) for new, old in limits), obj.Label
            assert fields == {key: value for key, value in entry.fields.items() if key != "limits"}, obj.Label
            assert set(panel.target.faces) == set(entry.faces) and "not" not in panel.offer(), obj.Label
