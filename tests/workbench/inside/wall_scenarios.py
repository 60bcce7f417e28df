"""Walls in FreeCAD. The scenario needs its window, and leaves screenshots."""

import FreeCAD
import Part
from FreeCAD import Placement, Rotation, Vector
from models import close, refused, reopened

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
    user.ok()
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
    user.photograph(folder / "map.png")
    result = cmm.verify(document.Tube, folder / "thin.xyz", aligned=True)
    assert result.Verdict == "fail"
    from freecad_cmm.views import report

    report.show(result)
    user.until(lambda: user.caption(document.CmmWall) == "Wall | at least 2.4 | fail")
    user.photograph(folder / "verdict.png")
