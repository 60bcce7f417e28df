"""The medial axis in FreeCAD. The scenario named for the toolbar needs its window, and leaves screenshots."""

import math
import random

import FreeCAD
import Part
from FreeCAD import Placement, Rotation, Vector
from models import close, refused, reopened

import freecad_cmm as cmm


def plate():
    """Its top, at z = 20, is Face3."""
    document = FreeCAD.newDocument("Plate")
    obj = document.addObject("Part::Feature", "Plate")
    obj.Shape = Part.makeBox(120, 60, 20).cut(Part.makeCylinder(8, 20, Vector(40, 30, 0)))
    document.recompute()
    return document, obj


def test_a_macro_finds_the_axis_of_points_where_they_stand(folder):
    import Points

    document, obj = plate()
    chance, places = random.Random(1), []
    for _ in range(4000):
        place = [chance.uniform(0, 20) for _ in range(3)]
        place[chance.randrange(3)] = chance.choice((0, 20))
        places.append(Vector(*place))
    cloud = document.addObject("Points::Feature", "Cube")
    cloud.Points = Points.Points(places)
    cloud.Placement = Placement(Vector(100, 0, 0), Rotation())
    found = cmm.skeleton(cloud, sheets=False)
    assert found.Label == "Skeleton of Cube" and len(found.Ends) == 8
    assert [(point - Vector(110, 10, 10)).Length < 0.01 for point in found.Junctions] == [True]
    assert close(found.Shape.Length, 80 * math.sqrt(3), 0.1)
    with refused(document, "Plate: Face7 is not plane"):
        cmm.skeleton(obj, "Face7")


def test_the_toolbar_draws_the_axis_of_a_solid_and_of_a_face(folder):
    import user

    user.start()
    document, obj = plate()
    user.look()
    user.press("Skeleton")
    assert user.field("subject").text().endswith("of Plate.")
    user.photograph(folder / "panel.png")
    user.ok()
    found = document.CmmSkeleton
    places = {tuple(round(value, 3) for value in point) for point in user.until(lambda: user.drawn(found, "junctions"))}
    assert places == {(x, y, 10) for x in (10, 110) for y in (10, 50)}
    assert "Junctions: 4. Free ends: 8. Largest radius at a junction: 10 mm." in user.report("headline").text()
    user.photograph(folder / "solid.png")
    user.select(obj, "", "Face3")
    user.press("Skeleton")
    user.ok()
    assert not found.Visibility and close(max(document.CmmSkeleton001.Radii), 30, 1e-6)
    document = reopened(document, folder / "plate.FCStd")
    user.look()
    found = document.CmmSkeleton001
    assert {point.z for point in user.until(lambda: user.drawn(found, "seams"))} == {20}
    user.photograph(folder / "face.png")
    document.Plate.Placement = Placement(Vector(0, 0, 5), Rotation())
    user.until(lambda: user.caption(found).endswith("out of date"))
