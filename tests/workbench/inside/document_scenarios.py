"""Documents that are edited, saved and opened again. Each leaves its plans for the command to make again."""

import json
import shutil
from pathlib import Path

import FreeCAD
import Part
import Sketcher
from FreeCAD import Placement, Rotation, Vector
from models import VERSION_1, close, face, judged, refused, reopened, touches

import freecad_cmm as cmm
from freecad_cmm.objects import plans, revising

VERSION_2 = VERSION_1.with_name("version-2.FCStd")


def sketched_plate():
    """Return a padded sketch, 60 × 40 × 10, with a sketched hole of radius 5 at (20, 20)."""
    document = FreeCAD.newDocument("Plate")
    body = document.addObject("PartDesign::Body", "Body")
    outline = body.newObject("Sketcher::SketchObject", "Outline")
    corners = [Vector(0, 0), Vector(60, 0), Vector(60, 40), Vector(0, 40)]
    outline.addGeometry([Part.LineSegment(corners[i], corners[(i + 1) % 4]) for i in range(4)])
    pad = body.newObject("PartDesign::Pad", "Pad")
    pad.Profile, pad.Length = outline, 10
    document.recompute()
    pocket(body, "Hole", (20, 20), 5)
    return body


def pocket(body, name, at, radius):
    sketch = body.Document.addObject("Sketcher::SketchObject", f"{name}Sketch")
    body.addObject(sketch)
    sketch.Placement.Base = Vector(0, 0, 30)
    sketch.addGeometry(Part.Circle(Vector(*at), Vector(0, 0, 1), radius))
    sketch.addConstraint(Sketcher.Constraint("Radius", 0, float(radius)))
    feature = body.Document.addObject("PartDesign::Pocket", name)
    feature.Profile, feature.Length = sketch, 50
    body.addObject(feature)
    body.Document.recompute()


def keep(plan, folder):
    """Save the document with the plan beside it, and return that plan as it is after opening again."""
    (folder / "plan.json").write_text(plan.Json, encoding="utf-8")
    name = plan.Name
    return reopened(plan.Document, folder / "saved.FCStd").getObject(name)


def edited_body(folder):
    body = sketched_plate()
    document = body.Document
    cmm.datum(body, face(body, (5, 5, 10)), "A")
    cmm.tol_set(body, face(body, (25, 20, 5)), "perpendicularity", 0.05, datums=["A"], name="square")
    first = cmm.plan(body)

    document.Pad.Length = 16
    document.HoleSketch.setDatum(0, 6.0)
    body.Tip = document.Pad
    pocket(body, "Earlier", (45, 20), 5)  # as large as the toleranced hole was
    body.Tip = document.Hole
    document.recompute()
    assert document.Hole.BaseFeature == document.Earlier
    with refused(document, "out of date"):
        cmm.export(first, "stale.dmi")

    plan = cmm.replan(first)
    assert any("have followed their faces" in warning for warning in plan.Warnings), plan.Warnings
    points = [Vector(*touch["point"]) for touch in touches(plan)]
    assert sum(close(point.z, 16) for point in points) >= 3
    assert sum(close((point - Vector(20, 20, point.z)).Length, 6) for point in points) >= 8
    assert all(face(body, point) != face(body, (50, 20, 5)) for point in points)
    cmm.export(keep(plan, folder), "fresh.dmi")


def linked_and_clamped(folder):
    """The part is a link, in a moved container, to a body that lies elsewhere. A clamp outside it holds it down."""
    body = sketched_plate()
    document = body.Document
    holder, link = document.addObject("App::Part", "Assembly"), document.addObject("App::Link", "Link")
    link.LinkedObject, link.Label = body, "Plaque n° 2"
    holder.addObject(link)
    top, hole = face(body, (5, 5, 10)), face(body, (25, 20, 5))
    body.Placement = Placement(Vector(-300, 0, 0), Rotation(10, 20, 30))
    link.Placement = Placement(Vector(5, 6, 7), Rotation(Vector(1, 0, 0), 90))
    holder.Placement = Placement(Vector(100, -50, 30), Rotation(Vector(0, 0, 1), 25))
    clamp = document.addObject("Part::Box", "Clamp")
    clamp.Length, clamp.Width, clamp.Height = 20, 30, 8
    clamp.Placement = holder.Placement.multiply(link.Placement).multiply(Placement(Vector(40, -5, 10), Rotation()))
    document.recompute()
    cmm.datum(link, top, "A")
    cmm.size(link, hole, 9.9, 10.1)
    plan = cmm.edit(cmm.plan(link, fixtures=[clamp]), "add", (33, 33, 10))
    on_top = [touch["point"] for touch in touches(plan) if touch["face"] == top]
    assert len(on_top) > 3 and all(close(z, 10) and not (x > 40 and y < 25) for x, y, z in on_top)
    plan = keep(plan, folder)
    assert plans.change_since(plan) is None
    plan.Document.Pad.Length = 11
    with refused(plan.Document, "model has changed"):
        cmm.export(plan, "stale.dmi")


def planned_whole(folder):
    body = sketched_plate()
    cmm.datum(body, face(body, (0, 20, 5)), "A")
    keep(cmm.plan(body, all=True, up="-Z", clearance=3), folder)


def make_version_2(folder):
    """Write the kept document, with every kind of object. Its format is frozen, so this only records how."""
    body = sketched_plate()
    document = body.Document
    document.Pad.Length = 8
    clamp = document.addObject("Part::Box", "Clamp")
    clamp.Placement.Base = Vector(52, 32, 8)
    document.recompute()
    top, front, left, hole = (face(body, at) for at in ((5, 5, 8), (9, 0, 4), (0, 9, 4), (25, 20, 4)))
    for letter, name in zip("ABC", (top, front, left), strict=True):
        cmm.datum(body, name, letter)
    revising.put_at([cmm.size(body, hole, 9.9, 10.1, name="hole")], Vector(20, 20, 30))
    cmm.tol_set(body, hole, "position", 0.1, datums=["A", "B", "C"], modifier="MMC", name="place")
    cmm.distance(body, left, hole, 19.9, 20.1, name="offset")
    cmm.angle(body, front, left, 89.5, 90.5, name="corner")
    cmm.attribute(body, hole, "points", 12)
    first = cmm.plan(body, probe=Path("/probes/indexed.toml"), riser=10, fixtures=[clamp])
    plan = cmm.edit(first, "add", (40, 10, 8))
    document.removeObject(first.Name)
    cmm.simulate(plan, "run.csv")
    cmm.verify(plan, "run.csv", serial="7")

    sheet = document.addObject("Part::Box", "Sheet")
    sheet.Length, sheet.Width, sheet.Height, sheet.Placement.Base = 30, 20, 2, Vector(0, -20.2, 0)
    document.recompute()
    cmm.wall(sheet, min=1.5)
    cmm.near(sheet, body, within=0.5)
    cmm.skeleton(sheet, "Face6")
    cmm.thickness(sheet)  # most of the file
    cmm.midsurface(sheet, size=5)
    document.saveAs(str(folder / VERSION_2.name))


def version_2_opens_whole(folder):
    document = FreeCAD.openDocument(shutil.copy(VERSION_2, folder))
    ours = {obj.CmmType: obj for obj in document.Objects if obj.Name.startswith("Cmm")}
    kinds = (
        "Inspection Datum Size Tolerance Distance Angle Attribute Plan Result Wall Near Skeleton Thickness Midsurface"
    )
    assert sorted(ours) == sorted(kinds.split())
    plan, result = ours["Plan"], ours["Result"]
    assert plans.change_since(plan) is None and plan.Fixtures == ["Clamp"] and plan.FormatVersion == 2
    assert result.Verdict == "pass" and sorted(judged(result)) == ["corner", "hole", "offset", "place"]
    assert revising.place_of(ours["Size"]) == Vector(20, 20, 30) and ours["Wall"].Low.Value == 1.5
    assert close(ours["Thickness"].Thinnest.Value, 2) and ours["Midsurface"].Quads == 24
    assert ours["Skeleton"].Radii == [10, 10] and len(ours["Near"].Areas) == 2
    cmm.export(plan, "kept.dmi")
    cmm.report(result, "kept.csv")
    assert "offset" in (folder / "kept.csv").read_text(encoding="utf-8")

    document.HoleSketch.setDatum(0, 5.05)  # followed by the survey that the document keeps
    again = cmm.replan(plan)
    assert [40, 10, 8] in [touch["point"] for touch in touches(again)] and again.Probe == plan.Probe


def real_document(folder):
    """Every body of `given.FCStd` gets a datum and a tolerance, and its plan is judged after saving."""
    document = FreeCAD.openDocument(str(folder / "given.FCStd"))
    bodies = [obj for obj in document.Objects if obj.TypeId == "PartDesign::Body"]
    volumes, made = {body.Name: body.Shape.Volume for body in bodies}, {}
    for body in bodies:
        shape = body.Shape.copy()
        shape.Placement = Placement()
        flat = [(own, f"Face{n}") for n, own in enumerate(shape.Faces, 1) if isinstance(own.Surface, Part.Plane)]
        own, name = max(flat, key=lambda pair: pair[0].Area)
        normal = own.normalAt(0, 0)
        axis = max(range(3), key=lambda index: abs(normal[index]))
        cmm.datum(body, name, "A")
        cmm.tol_set(body, name, "flatness", 0.05)
        made[body.Name] = cmm.plan(body, up="+-"[normal[axis] < 0] + "XYZ"[axis]).Name
    document = reopened(document, folder / "saved.FCStd")
    assert all(close(document.getObject(name).Shape.Volume, volume) for name, volume in volumes.items())
    for name, plan in ((name, document.getObject(plan)) for name, plan in made.items()):
        assert plans.change_since(plan) is None
        cmm.export(plan, f"{name}.dmi")
        cmm.simulate(plan, f"{name}.csv")
        assert cmm.verify(plan, f"{name}.csv").Verdict == "pass", (name, plan.Unreachable)
    kept = {name: [document.getObject(plan).Up, document.getObject(plan).Json] for name, plan in made.items()}
    (folder / "plans.json").write_text(json.dumps(kept))
