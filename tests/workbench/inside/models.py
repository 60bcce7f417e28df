"""The part that the scenarios inspect, and ways to check what becomes of it."""

import json
import math
import shutil
from contextlib import contextmanager
from pathlib import Path

import FreeCAD
import Part
from FreeCAD import Vector

import freecad_cmm as cmm

VERSION_1 = Path(__file__).resolve().parents[1] / "documents" / "version-1.FCStd"
TOP, FRONT, BACK, LEFT, BORE = (5, 5, 20), (30, 0, 10), (30, 40, 10), (0, 20, 10), (30, 20, 10)
SHIFT = 0.15  # of the bore in the faulty part
INCHES = 3  # FreeCAD's number for that scheme of units


def show_units(schema):
    """Choose a scheme of units. FreeCAD 1.0 goes back to the document's own whenever its view is activated."""
    if hasattr(FreeCAD.ActiveDocument, "UnitSystem"):
        FreeCAD.ActiveDocument.UnitSystem = schema
    FreeCAD.Units.setSchema(schema)


def block():
    """Return a new document's PartDesign body: 60 × 40 × 20, with a 20 mm bore at (20, 20)."""
    document = FreeCAD.newDocument("Block")
    document.UndoMode = 1
    body = document.addObject("PartDesign::Body", "Body")
    box = body.newObject("PartDesign::AdditiveBox", "Box")
    box.Length, box.Width, box.Height = 60, 40, 20
    document.recompute()
    drill(body, "Bore", 20, 20, 10)
    return body


def drill(body, name, x, y, radius):
    hole = body.newObject("PartDesign::SubtractiveCylinder", name)
    hole.Radius, hole.Height = radius, 50
    hole.Placement.Base = Vector(x, y, -1)
    hole.BaseFeature.Visibility = False
    body.Document.recompute()


def misplace(body):
    """Move and turn the body, inside a container that is moved and turned too."""
    container = body.Document.addObject("App::Part", "Assembly")
    container.addObject(body)
    container.Placement = FreeCAD.Placement(Vector(100, -50, 30), FreeCAD.Rotation(Vector(0, 0, 1), 25))
    body.Placement = FreeCAD.Placement(Vector(-7, 12, 40), FreeCAD.Rotation(Vector(1, 0, 0), 10))
    body.Document.recompute()
    return container


def faulty_block():
    return Part.makeBox(60, 40, 20).cut(Part.makeCylinder(10, 50, Vector(20 + SHIFT, 20, -1)))


def face(part, point):
    """Return the name of the face at a point in the part's own coordinates."""
    vertex = Part.Vertex(part.Placement.multVec(Vector(*point)))
    (index,) = [index for index, found in enumerate(part.Shape.Faces, 1) if found.distToShape(vertex)[0] < 1e-6]
    return f"Face{index}"


def annotate(body):
    cmm.datum(body, face(body, TOP), "A")
    cmm.datum(body, face(body, FRONT), "B")
    cmm.datum(body, face(body, LEFT), "C")
    cmm.tol_set(body, face(body, BORE), "position", 0.1, datums=["A", "B", "C"], name="bore position")
    cmm.size(body, [face(body, FRONT), face(body, BACK)], 39.95, 40.05, name="width")
    cmm.attribute(body, face(body, BORE), "points", 24)


def make_version_1(folder):
    """Write the kept document. Its format is frozen, so this is only a record of how it was made."""
    body = block()
    misplace(body)
    annotate(body)
    plan = cmm.plan(body)
    faulty_block().exportBrep(str(folder / "made.brep"))
    cmm.simulate(plan, folder / "run1.csv", made=folder / "made.brep")
    cmm.verify(plan, folder / "run1.csv")
    body.Document.saveAs(str(folder / VERSION_1.name))


def open_version_1(folder):
    document = FreeCAD.openDocument(shutil.copy(VERSION_1, folder))
    document.UndoMode = 1
    return document


def reopened(document, path):
    document.saveAs(str(path))
    FreeCAD.closeDocument(document.Name)
    return FreeCAD.openDocument(str(path))


def touches(plan):
    return [step for setup in json.loads(plan.Json)["setups"] for step in setup["steps"] if step["do"] == "touch"]


def judged(result):
    return {entry["name"]: entry for entry in json.loads(result.Json)["characteristics"]}


def close(value, expected, within=1e-3):
    return math.isclose(value, expected, abs_tol=within)


def state(document):
    return document.UndoCount, [(obj.Name, obj.Content) for obj in document.Objects if obj.Name.startswith("Cmm")]


@contextmanager
def refused(document, *words, error=cmm.InputError):
    """Check that what is done inside raises with these words, and leaves the document as it was."""
    before = state(document)
    try:
        yield
    except error as raised:
        assert all(word in str(raised) for word in words), str(raised)
        assert "spec.toml" not in str(raised) and "Traceback" not in str(raised), str(raised)
    else:
        raise AssertionError(f"nothing was refused with {words}")
    assert state(document) == before
