"""Planning, playing and editing in FreeCAD's window. They leave screenshots."""

import json

import FreeCAD
import FreeCADGui
import hands
import user
from FreeCAD import Vector
from models import face, open_version_1, state, touches
from pivy import coin
from plan_macro_scenarios import PROBE, clamp_on, has_touch

import freecad_cmm as cmm
from freecad_cmm.objects import plans
from freecad_cmm.objects.stored import belonging_to
from freecad_cmm.qt import QtCore, QtWidgets
from freecad_cmm.views.unreached import UNREACHED


def newest(body):
    return belonging_to(body, "Plan")[-1]


def close():
    boxes = [box for box in user.window().findChildren(QtWidgets.QDialogButtonBox) if box.isVisible()]
    hands.click(boxes[0].button(user.BUTTONS.Close))
    assert user.panel() is None


def found(name):
    """Return the path to what the 3D view shows under this name, or None."""
    search = coin.SoSearchAction()
    search.setName(coin.SbName(name))
    search.apply(user.view().getSceneGraph())
    return search.getPath() and search.getPath().copy()


def ball(frame):
    """Return where the drawn ball's centre is on the part, and its radius."""
    path, action = found("tip"), coin.SoGetMatrixAction(coin.SbViewportRegion())
    action.apply(path)
    centre = Vector(*action.getMatrix().multVecMatrix(coin.SbVec3f(0, 0, 0)).getValue())
    return frame.inverse().multVec(centre), path.getTail().radius.getValue()


def press_replan():
    toolbar = user.window().findChild(QtWidgets.QToolBar, "CMM")
    hands.click(next(own for own in toolbar.findChildren(QtWidgets.QToolButton) if own.text() == "Replan"))


def edit_with(button, body):
    before = newest(body).ID
    hands.click(user.field(button))
    user.until(lambda: before != newest(body).ID or user.field("refusal").isVisible(), 120)
    user.idle(0.3)
    return newest(body)


def assert_fits():
    area = user.panel()
    while not isinstance(area, QtWidgets.QScrollArea):
        area = area.parentWidget()
    assert not area.horizontalScrollBar().maximum()


def with_the_mouse(folder):
    user.start()
    document = open_version_1(folder)
    body, old, result = document.Body, document.CmmPlan, document.CmmResult
    frame, clamp, text = body.getGlobalPlacement(), clamp_on(body), old.Json
    cmm.tol_set(body, face(body, (5, 5, 0)), "flatness", 0.05, name="base")
    user.look()

    user.press("Plan")
    rows = user.field("fixtures")
    assert [rows.item(row).text() for row in range(rows.count())] == ["Clamp"]
    hands.click(rows.viewport(), QtCore.QPoint(9, rows.visualItemRect(rows.item(0)).center().y()))
    hands.click_in_view(frame.multVec(Vector(50, 0, 28)))
    assert FreeCADGui.Selection.getSelection() == [clamp], "the result's legend must not turn the click aside"
    assert user.field("subject").text().startswith("Body"), "a click on the clamp does not make it the part"
    hands.pick(user.field("probe"), "From a file")
    assert "Name the probe's file" in user.refusal()
    user.fill(probe_file=PROBE)
    user.photograph(folder / "plan.png")
    assert_fits()
    user.ok()
    plan = newest(body)
    assert (plan.Fixtures, plan.Probe) == (["Clamp"], "fixed") and "it lies on the table" in user.caption(plan)
    outline = [frame.inverse().multVec(point) for point in user.drawn(plan, "unreached")]
    assert outline and all(abs(point.z) < 1e-3 for point in outline)
    user.look()
    user.photograph(folder / "unreached.png")
    assert user.pixels(UNREACHED) > 800, "the legend and the badge alone have some 400"

    user.press("Edit points")
    hands.click_in_view(frame.multVec(target := Vector(40, 28, 20)))
    place = [user.field(axis).value() for axis in "xyz"]
    assert (Vector(*place) - target).Length < 1 and place[2] == 20, place
    undos = document.UndoCount
    plan = edit_with("add", body)
    assert has_touch(plan, place) and len(user.drawn(plan, "edited")) == 1 and document.UndoCount == undos + 1
    hands.click_in_view(frame.multVec(Vector(*place)))
    assert touches(plan)[user.field("points").currentRow()]["point"] == place
    hands.click_in_view(frame.multVec(Vector(55.8, 8, 20)))
    before = state(document)
    edit_with("move", body)
    assert 'the fixture "Clamp"' in user.field("refusal").text() and state(document) == before
    user.photograph(folder / "refused.png")
    hands.click_in_view(frame.multVec(Vector(8, 33, 20)))
    plan = edit_with("via", body)
    (via,) = user.drawn(plan, "vias")
    assert (frame.inverse().multVec(via) - Vector(8, 33, 35)).Length < 1
    doomed = next(own["point"] for own in reversed(touches(plan)) if own["normal"][1] == -1 and own["point"][0] < 40)
    hands.click_in_view(frame.multVec(Vector(*doomed)))
    user.photograph(folder / "edit.png")
    assert_fits()
    plan = edit_with("delete", body)
    assert not has_touch(plan, doomed) and user.field("edits").count() == 3
    assert len(belonging_to(body, "Plan")) == 3, "the panel's drafts replace each other"
    document.undo()
    user.until(lambda: user.field("edits").count() == 2)
    document.redo()
    user.until(lambda: user.field("edits").count() == 3)
    close()

    clamp.Height = 12
    document.recompute()
    user.until(lambda: 'the fixture "Clamp" has moved or changed' in user.report("headline").text())
    press_replan()
    user.until(lambda: plans.change_since(newest(body)) is None, 120)
    plan = newest(body)
    assert user.panel() is None and has_touch(plan, place) and user.drawn(plan, "vias") and plan.Probe == "fixed"
    assert (result.Plan, old.Json) == (old, text)

    user.press("Play")
    (setup,) = json.loads(plan.Json)["setups"]
    slider, seconds = user.field("time"), 0
    assert "of {}:{:02}".format(*divmod(round(plan.CycleTime), 60)) in user.field("clock").text()
    for step in setup["steps"][:40]:
        if step["do"] == "touch":
            slider.setValue(round((seconds + 0.85 * step["seconds"]) * 100))
            assert (ball(frame)[0] - Vector(*step["point"]) - Vector(*step["normal"]) * 1.5).Length < 0.3
        seconds += step["seconds"]
    assert ball(frame)[1] == 1.5
    user.photograph(folder / "play.png")
    assert_fits()
    start = slider.value()
    hands.click(user.field("play"))
    user.until(lambda: slider.value() > start + 100)
    hands.click(user.field("play"))
    paused = slider.value()
    hands.click(user.field("grown"))
    user.until(lambda: found("grown"), 120)
    assert slider.value() == paused
    corners = [Vector(*own.getValue()) for own in found("grown").getTail().getChild(1).point.getValues()]
    assert abs(max(own.z for own in corners) - 33.5) < 0.1 and abs(min(own.x for own in corners) + 1.5) < 0.1
    user.photograph(folder / "grown.png")
    close()
    assert not found("tip") and not found("grown")


def awkward_moments(folder):
    user.start()
    document = open_version_1(folder)
    body, frame = document.Body, document.Body.getGlobalPlacement()
    user.look()
    user.press("Play")  # a plan from before steps were timed
    user.field("time").setValue(user.field("time").maximum())
    assert (ball(frame)[0] - Vector(*json.loads(document.CmmPlan.Json)["setups"][0]["steps"][-1]["to"])).Length < 1e-3
    close()
    press_replan()
    user.until(lambda: newest(body) is not document.CmmPlan, 120)

    clamp = clamp_on(body)
    cmm.plan(body, fixtures=[clamp])
    document.removeObject("Clamp")
    press_replan()
    user.until(user.panel)
    assert '"Clamp" is gone' in user.field("refusal").text() and "is gone" in user.refusal()
    user.field("fixtures").item(0).setCheckState(QtCore.Qt.CheckState.Unchecked)
    user.fill(up="Automatic", all=True)
    user.ok()

    user.press("Edit points")
    plan, points = newest(body), user.field("points")
    row = next(n for n, own in reversed(list(enumerate(touches(plan)))) if own["normal"] == [1, 0, 0])
    points.setCurrentRow(row)
    for axis, value in zip("xyz", ("60", "1 in", "12,5"), strict=True):
        hands.write(user.field(axis), value)
    hands.keys("Return")
    assert has_touch(edit_with("move", body), (60, 25.4, 12.5))
    user.field("edits").setCurrentRow(0)
    assert has_touch(edit_with("forget", body), touches(plan)[row]["point"]) and not user.field("edits").count()
    close()

    user.press("Play")
    setups = json.loads(newest(body).Json)["setups"]
    assert user.field("setup").count() == len(setups) > 1
    user.fill(speed="25 × speed", play=True)
    user.until(lambda: user.field("setup").currentIndex() == 1, 60)
    user.until(lambda: not user.field("play").isChecked(), 60)
    close()

    side = document.addObject("Part::Cut", "Tower")
    side.Base, side.Tool = document.addObject("Part::Box", "Tall"), document.addObject("Part::Cylinder", "Drill")
    side.Base.Length, side.Base.Width, side.Base.Height, side.Tool.Radius, side.Tool.Height = 50, 50, 90, 8, 20
    side.Tool.Placement = FreeCAD.Placement(Vector(25, 20, 70), FreeCAD.Rotation(Vector(1, 0, 0), 90))
    document.recompute()
    document.Assembly.Visibility = False
    (setup,) = json.loads(cmm.plan(side, all=True, riser=30).Json)["setups"]
    FreeCADGui.Selection.addSelection(side)
    user.press("Play")
    turn = next(index for index, step in enumerate(setup["steps"]) if index and step["do"] == "tool")
    step, start = setup["steps"][turn], sum(own["seconds"] for own in setup["steps"][:turn])
    user.field("time").setValue(round((start + step["seconds"] / 2) * 100))
    arm = Vector(*setup["tools"][step["tool"]]["pivot"])
    centre, pivot = ball(FreeCAD.Placement())[0], Vector(*step["at"]) + arm
    assert abs((centre - pivot).Length - arm.Length) < 1e-2 and (centre - Vector(*step["at"])).Length > 10
    user.field("time").setValue(round((start + step["seconds"] + 6) * 100))
    user.look()
    user.view().getCameraNode().height = 450
    user.photograph(folder / "turned.png")
    user.fill(play=True)
    FreeCAD.closeDocument(document.Name)
    user.until(lambda: user.panel() is None)
    user.idle(0.5)
