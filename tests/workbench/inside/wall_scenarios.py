"""Walls in FreeCAD. The scenario needs its window, and leaves screenshots."""

import FreeCAD
import Part
from FreeCAD import Placement, Rotation, Vector
from models import INCHES, close, refused, reopened

import freecad_cmm as cmm


def test_the_toolbar_maps_the_walls_and_limits_them(folder):
    import user

    user.start()
    document = FreeCAD.newDocument("Tube")
    obj = document.addObject("Part::Feature", "Tube")
    obj.Shape = Part.makeCylinder(10, 20).cut(Part.makeCylinder(7, 20, Vector(0.5, 0, 0)))
    obj.Placement = Placement(Vector(0, 0, 100), Rotation())
    document.recompute()
    user.look()
    user.press("Thickness")
    user.photograph(folder / "thickness.png")
    user.ok()
    assert user.report("headline").text().startswith("Walls of Tube: 2.5")
    obj.Placement = Placement(Vector(30, 0, 100), Rotation())
    user.until(lambda: min(point.x for point in user.drawn(document.CmmThickness, "tiles")) > 19)
    assert "Out of date" not in user.report("headline").text()
    with refused(document, "a min, a max or both"):
        cmm.wall(obj)
    FreeCAD.Gui.runCommand("CMM_Wall")
    user.until(user.panel)
    user.field("wall_min").setValue(2.4)
    user.photograph(folder / "panel.png")
    user.ok()
    document = reopened(document, folder / "tube.FCStd")
    user.look()
    found = document.CmmThickness
    assert close(found.Thinnest.Value, 2.5, 1e-3) and close(found.Thickest.Value, 3.5, 1e-3)
    assert all(99 < point.z < 121 for point in user.until(lambda: user.drawn(found, "tiles")))
    assert (document.CmmWall.Low.Value, document.CmmWall.High.Value) == (2.4, 0)
    FreeCAD.Units.setSchema(INCHES)
    found.ViewObject.Proxy.doubleClicked(found.ViewObject)
    assert user.report("headline").text().startswith("Walls of Tube: 0.0984")
    user.idle(0.6)
    user.photograph(folder / "map.png")
    FreeCAD.Units.setSchema(0)
    result = cmm.verify(document.Tube, folder / "thin.xyz", aligned=True)
    assert result.Verdict == "fail"
    from freecad_cmm.views import report

    report.show(result)
    user.until(lambda: user.caption(document.CmmWall) == "Wall | at least 2.4 | fail")
    user.photograph(folder / "verdict.png")
    found.ViewObject.Proxy.doubleClicked(found.ViewObject)
    document.Tube.Shape = Part.makeCylinder(10, 20)
    user.until(lambda: "Out of date" in user.report("headline").text())
