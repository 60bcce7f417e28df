"""Importing a STEP file's tolerances. The test that calls these has put part.step and its listing in the folder."""

import json

import FreeCAD
import Part
from models import refused, reopened

import freecad_cmm as cmm
from freecad_cmm import spec
from freecad_cmm.objects import callouts, inspection
from freecad_cmm.objects.parts import current_shape
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import belonging_to


def write_what_a_plan_would_read(part, folder):
    solid = Solid(current_shape(part))
    entries = list(callouts.entries_of(part, solid).values())
    (folder / "kept.brep").write_bytes(solid.brep())
    text = spec.spec_text(inspection.standard_of(part), entries, inspection.notes_of(part))
    (folder / "kept.toml").write_bytes(text.encode())


def keep(folder):
    document = FreeCAD.newDocument("Imported")
    document.UndoMode = 1
    (folder / "notes.step").write_text("shopping list")
    with refused(document, "notes.step", "neither a STEP file"):
        cmm.load(folder / "notes.step")
    part = cmm.load(folder / "part.step")
    name, count = part.Name, len(document.Objects)
    document.undo()
    assert not document.Objects
    document.redo()
    assert len(document.Objects) == count
    write_what_a_plan_would_read(reopened(document, folder / "kept.FCStd").getObject(name), folder)


def through_the_window(folder):
    import user

    shown = json.loads((folder / "shown.json").read_text())
    user.start()
    user.press("Import")
    assert "Choose" in user.refusal()
    user.fill(file=folder / "part.step")
    user.ok()
    part = FreeCAD.ActiveDocument.Part
    tolerances = belonging_to(part, "Tolerance")
    user.until(lambda: user.caption(tolerances[0]))
    user.look()
    user.photograph(folder / "import.png")
    assert user.report("notices").toPlainText().splitlines() == shown["problems"] != []
    assert f"{len(shown['datums'])} datums, {len(tolerances)} tolerances" in user.report("headline").text()
    for count, obj in enumerate(tolerances):
        stated = shown["tolerances"][count]
        faces = Part.makeCompound([part.Shape.getElement(n) for n in shown["features"][stated["feature"]]["faces"]])
        assert user.caption(obj).split(" | ")[2:] == stated["datums"]
        anchors = user.drawn(obj, "anchors")
        assert anchors and all(faces.distToShape(Part.Vertex(point))[0] < 1e-3 for point in anchors)
    assert all("cannot be judged" in user.caption(obj) for obj in belonging_to(part, "Unjudged"))


def to_a_verdict(folder):
    part = cmm.load(folder / "part.step")
    cmm.tol_set(part, belonging_to(part, "Datum")[0].Faces, "straightness", 0.3, name="added")
    (lost,) = belonging_to(part, "Unjudged")
    verdicts = []
    for _ in range(2):
        plan = cmm.plan(part, up="auto")
        cmm.simulate(plan, folder / "run.csv")
        verdicts.append(cmm.verify(plan, folder / "run.csv").Verdict)
        if len(verdicts) == 1:
            part.Document.removeObject(lost.Name)
    assert verdicts == ["incomplete", "pass"], verdicts
