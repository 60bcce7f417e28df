"""A scan of the block, which has a dent in its top and its bore out of place."""

import json
from itertools import product

import FreeCAD
from FreeCAD import Vector
from models import BORE, SHIFT, block, close, face, judged, open_version_1, refused, reopened

import freecad_cmm as cmm


def by_macro(folder):
    body = block()
    document = body.Document
    cmm.tol_set(body, face(body, BORE), "cylindricity", 0.1, name="round")
    with refused(document, "absent.ply: cannot be read"):
        cmm.verify(body, "absent.ply")
    result = cmm.verify(body, "scan.xyz", edge=1)
    assert result.Verdict == judged(result)["round"]["verdict"] == "pass"
    assert "within 1 mm of an edge" in json.loads(result.Json)["scan"]["filter"]
    document.saveAs(str(folder / "headless.FCStd"))


def check_map_shows(document):
    import user

    result = document.findObjects(Name="CmmResult")[-1]
    user.until(lambda: user.caption(result))
    user.look()
    assert user.view().getCameraNode().height.getValue() < 2.5 * document.Body.Shape.BoundBox.DiagonalLength
    scan = json.loads(result.Json)["scan"]
    assert user.caption(result).endswith(f"{scan['legend']['limits'][-1]:+g}")
    assert all(user.pixels(colour) >= 300 for colour in scan["legend"]["colours"][::5])
    user.view().setCameraOrientation(document.Body.getGlobalPlacement().Rotation.Q)  # square to the top, in full light
    assert user.pixels(scan["legend"]["colours"][5]) > 5000
    user.look()
    to_part = document.Body.getGlobalPlacement().inverse()
    box = document.Body.Tip.Shape.BoundBox
    box.enlarge(0.3)
    tiles = user.drawn(result, "tiles")
    assert tiles and all(box.isInside(to_part.multVec(corner)) for corner in tiles)
    result.ViewObject.Proxy.doubleClicked(result.ViewObject)
    user.idle()
    assert user.report("histogram").isVisible() and user.report("seen").topLevelItemCount() == len(scan["seen"]) > 0
    assert "at an edge" in user.report("notices").toPlainText()


def through_the_window(folder):
    import user

    user.start()
    document = open_version_1(folder)
    body = document.Body
    user.until(lambda: user.caption(document.CmmDatum))
    user.press("Verify")
    user.fill(scanned=True)
    assert "Choose the file of the scan" in user.refusal()
    user.fill(scan=folder / "scan.xyz", aligned=True, skeleton=True)
    user.photograph(folder / "panel.png")
    user.ok()
    check_map_shows(document)
    assert close(float(user.table()["bore position"]["Measured (mm)"]), 2 * SHIFT, 0.05)
    assert user.caption(document.CmmTolerance).endswith("fail")
    assert len(json.loads(document.findObjects(Name="CmmResult")[-1].Json)["skeleton"]["corners"]) == 8
    corners = [body.getGlobalPlacement().inverse().multVec(own) for own in user.drawn(document.CmmResult001, "corners")]
    assert {tuple(round(value) for value in own) for own in corners} == set(product((0, 60), (0, 40), (0, 20)))
    user.photograph(folder / "scan.png")
    user.click_at(body.getGlobalPlacement().multVec(Vector(50, 30, 20)))
    assert user.FreeCADGui.Selection.getSelection()
    user.FreeCADGui.Selection.clearSelection()

    document = reopened(document, folder / "block.FCStd")
    check_map_shows(document)
    user.photograph(folder / "reopened.png")
    document.Bore.Radius = 8
    document.recompute()
    assert user.caption(document.CmmResult001).startswith("out of date")
    assert "Out of date: the model has changed" in user.report("headline").text()

    FreeCAD.closeDocument(document.Name)
    check_map_shows(FreeCAD.openDocument(str(folder / "headless.FCStd")))
    user.photograph(folder / "headless.png")
    user.press("Verify")
    assert user.field("scanned").isChecked()
