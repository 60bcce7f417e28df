"""The midsurface in FreeCAD. The scenario needs its window, and leaves screenshots."""

import FreeCAD
import Part
from FreeCAD import Placement, Rotation, Vector
from models import close, refused, reopened

import freecad_cmm as cmm


def test_the_toolbar_draws_the_mesh_where_the_part_stands(folder):
    import user

    user.start()
    document = FreeCAD.newDocument("Tee")
    obj = document.addObject("Part::Feature", "Tee")
    plate = Part.makeBox(50, 30, 3).cut(Part.makeCylinder(4, 3, Vector(15, 9, 0)))
    obj.Shape = plate.fuse(Part.makeBox(50, 2, 14, Vector(0, 19, 0))).removeSplitter()
    obj.Placement = Placement(Vector(0, 0, 100), Rotation())
    document.recompute()
    user.look()
    with refused(document, "must end in"):
        cmm.midsurface(obj, folder / "tee.stl")
    user.press("Midsurface")
    user.field("size").setValue(2)
    user.field("file").setText(str(folder / "tee.inp"))
    user.photograph(folder / "panel.png")
    user.ok()
    found = document.CmmMidsurface
    assert close(found.Thinnest.Value, 2, 1e-6) and close(found.Thickest.Value, 3, 1e-6) and found.Sheets == 3
    assert user.report("headline").text().endswith("2 mm to 3 mm thick.") and not obj.ViewObject.isVisible()
    user.photograph(folder / "dock.png")
    document.undo()
    assert obj.ViewObject.isVisible() and not document.findObjects(Name="CmmMidsurface")
    document.redo()
    assert "*SHELL SECTION" in (folder / "tee.inp").read_text().upper()
    document = reopened(document, folder / "tee.FCStd")
    user.look()
    found = document.CmmMidsurface
    heights = [point.z for point in user.until(lambda: user.drawn(found, "edges"))]
    assert (min(heights), max(heights), len(heights)) == (101.5, 114, 5 * found.Quads)
    assert user.caption(found) == "thickness, mm 2 3"
    user.photograph(folder / "mesh.png")
    document.Tee.Placement = Placement()
    user.until(lambda: user.caption(found).startswith("out of date"))
