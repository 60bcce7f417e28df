"""Distance queries in FreeCAD. Those named for the toolbar need its window, and leave screenshots."""

import math

import FreeCAD
import Part
from FreeCAD import Placement, Rotation, Vector
from models import INCHES, close, refused, reopened, show_units

import freecad_cmm as cmm


def shown(document, name, shape):
    obj = document.addObject("Part::Feature", name)
    obj.Shape = shape
    return obj


def plate_and_ring():
    """The ring is placed by its container, 1 mm over the plate's top, which is Face6."""
    document = FreeCAD.newDocument("Joint")
    plate = shown(document, "Plate", Part.makeBox(100, 70, 5, Vector(-50, -35, -5)))
    ring, holder = shown(document, "Ring", Part.makeTorus(20, 3)), document.addObject("App::Part", "Holder")
    holder.addObject(ring)
    holder.Placement = Placement(Vector(10, 0, 4), Rotation(Vector(0, 0, 1), 30))
    seam = shown(document, "Seam", Part.makeLine(Vector(-45, 0, 9), Vector(45, 0, 9)))
    document.recompute()
    return document, plate, ring, seam


def test_a_macro_gets_regions_and_segments_where_the_objects_stand(folder):
    document, plate, ring, seam = plate_and_ring()
    found = cmm.near((plate, "Face6"), ring, within=2)
    assert found.Label == "Within 2 mm (2 regions)"
    on_plate, on_ring = found.Areas
    assert close(on_plate, 240 * math.pi, 0.1) and close(on_ring, 240 * math.pi * math.acos(2 / 3), 0.1)
    assert close(found.Shape.Area, sum(found.Areas), 0.5) and close(found.Shape.BoundBox.Center.x, 10, 0.5)
    gaps = cmm.near(seam, ring, plate, beyond=3)
    half = math.sqrt(11)
    assert [round(own, 6) for own in gaps.Lengths] == [round(own, 6) for own in (35 - half, 40 - 2 * half, 15 - half)]
    assert len(gaps.Shape.Edges) == 3
    assert cmm.near(seam, plate, within=1).Label == "Within 1 mm (no segments)"
    with refused(document, "Plate: there is no Face9"):
        cmm.near((plate, "Face9"), ring, within=1)


def test_the_toolbar_draws_the_answer_and_greys_it_when_a_part_moves(folder):
    import FreeCADGui
    import user

    from freecad_cmm.views import colours

    user.start()
    document, plate, _, seam = plate_and_ring()
    user.look()
    user.press("Near")
    assert user.refusal().startswith("Select an object")
    user.select(plate, "", "Face6")
    FreeCADGui.Selection.addSelection(document.Name, "Holder", "Ring.")
    user.fill(distance=2)
    assert user.field("subject").text() == "Between Face6 of Plate\nand Ring"
    user.photograph(folder / "panel.png")
    user.ok()
    found = document.CmmNear
    radii = [(point - Vector(10, 0, 0)).Length for point in user.until(lambda: user.drawn(found, "loops0"))]
    assert {round(radius, 3) for radius in radii} == {17, 23}
    assert all(user.pixels(colour) > 200 for colour in colours.SIDES)
    assert "on Face6 of Plate: 753.9" in user.report("notices").toPlainText()  # 240 π
    show_units(INCHES)
    user.until(lambda: "within 0.07874 in of each other: 2." in user.report("headline").text())
    assert "on Face6 of Plate: 1.168" in user.report("notices").toPlainText()
    user.photograph(folder / "regions.png")
    document.Holder.Placement = Placement(Vector(10, 0, 5), Rotation())
    user.until(lambda: user.caption(found).endswith("out of date"))
    assert user.pixels(colours.SIDES[0]) == 0
    assert "Out of date" in user.report("headline").text()
    found.Visibility = False
    user.select(seam, "", "Edge1")
    FreeCADGui.Selection.addSelection(plate)
    user.press("Near")
    user.field("distance").lineEdit().setText("1/4")
    user.field("distance").interpretText()
    user.photograph(folder / "inches.png")
    user.ok()
    said = user.report("headline").text()
    assert said == "Nothing of Edge1 of Seam is within 0.25 in of Plate.", said
    document.undo()
    show_units(0)
    user.select(seam, "", "Edge1")
    FreeCADGui.Selection.addSelection(document.Name, "Holder", "Ring.Face1")
    user.press("Near")
    user.fill(query="Beyond", distance=3)
    user.ok()
    made = document.findObjects(Name="CmmNear")[-1]
    user.until(lambda: user.drawn(made, "segments0"))
    user.photograph(folder / "segments.png")
    document.undo()
    assert document.findObjects(Name="CmmNear") == [found]
    hoop = shown(document, "Hoop", Part.makeCircle(12, Vector(-20, 0, 24), Vector(0, 1, 0)))
    cmm.near(seam, hoop, within=10)
    document = reopened(document, folder / "joint.FCStd")
    user.look()
    assert user.until(lambda: user.drawn(document.findObjects(Name="CmmNear")[-1], "links"))
    user.photograph(folder / "pairs.png")
