"""The macro calls in FreeCADCmd. Each function runs in a FreeCAD of its own."""

import json
import os
import sys
from contextlib import suppress

import FreeCAD
import Part
from FreeCAD import Vector
from models import (
    BORE,
    FRONT,
    SHIFT,
    TOP,
    annotate,
    block,
    close,
    drill,
    face,
    faulty_block,
    judged,
    misplace,
    open_version_1,
    refused,
    reopened,
    touches,
)

import freecad_cmm as cmm
from freecad_cmm.interpreter import PREFERENCES, ROOT, interpreter, own_environment, stamp
from freecad_cmm.objects import callouts, plans
from freecad_cmm.objects.parts import current_shape
from freecad_cmm.objects.solid import Solid


def test_a_placed_body_goes_from_tolerances_to_verdicts(folder):
    body = block()
    misplace(body)
    document, steps = body.Document, body.Document.UndoCount
    annotate(body)
    plan = cmm.plan(body, standard="ISO", riser=5, seed=3)
    assert document.UndoCount == steps + 7
    planned = json.loads(plan.Json)
    assert (planned["part"]["spec"]["standard"], planned["setups"][0]["riser"], planned["seed"]) == ("ISO", 5, 3)
    in_bore = [touch["point"] for touch in touches(plan) if touch["face"] == face(body, BORE)]
    assert len(in_bore) >= 24
    assert all(close((Vector(x, y, 0) - Vector(20, 20, 0)).Length, 10) for x, y, _ in in_bore)

    plan = reopened(document, folder / "block.FCStd").getObject("CmmPlan")
    cmm.export(plan, "block.dmi")
    assert "PTMEAS/CART" in (folder / "block.dmi").read_text()
    cmm.simulate(plan, "good.csv")
    assert cmm.verify(plan, "good.csv").Verdict == "pass"

    made = plan.Document.addObject("Part::Feature", "Made")
    made.Shape = faulty_block()
    cmm.simulate(plan, "bad.csv", made=made)
    result = cmm.verify(plan, "bad.csv")
    assert result.Verdict == "fail"
    assert close(judged(result)["bore position"]["value"], 2 * SHIFT)
    assert judged(result)["width"]["verdict"] == "pass"


def test_bad_input_is_refused_with_the_reason(folder):
    document = open_version_1(folder)
    body, plan = document.Body, document.CmmPlan
    top, bore = face(body, TOP), face(body, BORE)
    with refused(document, "cylindricity needs a cylinder"):
        cmm.tol_set(body, top, "cylindricity", 0.05)
    with refused(document, "datum D"):
        cmm.tol_set(body, bore, "perpendicularity", 0.05, datums=["D"])
    with refused(document, "has no size"):
        cmm.size(body, top, 1, 2)
    with refused(document, "points must be a whole number"):
        cmm.attribute(body, bore, "points", 2.5)
    with refused(document, "datum A is already on"):
        cmm.datum(body, bore, "a")
    with refused(document, "no Face99"):
        cmm.datum(body, "Face99", "D")
    with refused(document, "not the name of a face"):
        cmm.datum(body, "Edge1", "D")
    with refused(document, "finished body"):
        cmm.datum(document.Box, "Face1", "D")
    with refused(document, "control character"):
        cmm.tol_set(body, top, "flatness", 0.05, name="a\x01")
    with refused(document, "open document"):
        cmm.plan("Body")
    with refused(document, "not a plan"):
        cmm.export(body, "body.dmi")
    with refused(document, "absent.csv"):
        cmm.verify(plan, "absent.csv")
    with refused(document, "would be lost"):
        cmm.export(plan, document.FileName, format="dmis")
    with refused(document, "cannot be written"):
        cmm.export(plan, "no/such/folder.dmi")


def test_names_stay_text_and_nothing_is_left_out_of_a_plan(folder):
    body = block()
    document = body.Document
    body.Label = '-Gehäuse/"1"'
    name = 'Ø "top" \\ <b>é𝛼</b>\n[[sizes]]'
    tolerance = cmm.tol_set(document.Bore, face(body, TOP), "flatness", FreeCAD.Units.Quantity("0.002 in"), name=name)
    cmm.tol_set(body, face(body, BORE), "roundness", 0.02, name=name)
    cmm.tol_set(body, face(body, (5, 5, 0)), "flatness", 0.05)
    document.CmmInspection.removeObject(tolerance)
    document = reopened(document, folder / "names.FCStd")
    plan = cmm.plan(document.Body, probe="fixed")
    stated = json.loads(plan.Json)["part"]["spec"]["tolerances"]
    assert [(entry["name"], entry["type"]) for entry in stated[:2]] == [
        (name, "flatness"),
        (f"{name} 2", "circularity"),
    ]
    assert close(stated[0]["width"], 0.0508, 1e-12)
    (unreachable,) = plan.Unreachable
    assert unreachable.startswith(face(document.Body, (5, 5, 0)))
    cmm.simulate(plan, "run.csv")
    assert cmm.verify(plan, "run.csv").Verdict == "incomplete"

    document.CmmTolerance.Datums = ["A"]
    with refused(document, "takes none"):
        cmm.plan(document.Body)


def test_an_annotation_never_moves_to_another_face(folder):
    document = open_version_1(folder)
    body = document.Body

    def faces_of(obj):
        return list(callouts.entry_of(obj, Solid(current_shape(body))).faces)

    # A notch in the first face renumbers the others, and trims two of the datums.
    notch = body.newObject("PartDesign::SubtractiveBox", "Notch")
    notch.Length = notch.Width = notch.Height = 3
    notch.Placement.Base = Vector(0, 0, 0)
    drill(body, "Second", 48, 20, 4)
    assert document.CmmTolerance.Faces != [face(body, BORE)]
    assert faces_of(document.CmmTolerance) == [face(body, BORE)]
    assert faces_of(document.CmmDatum) == [face(body, TOP)]
    assert faces_of(document.CmmDatum001) == [face(body, FRONT)]

    # A document of version 1 has no survey to follow by, so a bore that has moved might be another hole.
    document.Bore.Placement.Base = Vector(25, 20, -1)
    document.Bore.touch()  # or FreeCAD 0.20 moves the whole solid
    with refused(document, "bore position", "Reattach"):
        cmm.plan(body)
    document.Bore.Placement.Base = Vector(20, 20, -1)
    document.Bore.touch()

    # A slot cuts the top in two, and neither piece is the datum.
    slot = body.newObject("PartDesign::SubtractiveBox", "Slot")
    slot.Length, slot.Width, slot.Height = 1, 40, 3
    slot.Placement.Base = Vector(58, 0, 17)
    with refused(document, "Datum A", "Reattach"):
        cmm.plan(body)


def test_a_plan_that_is_out_of_date_exports_nothing_and_passes_nothing(folder):
    document = open_version_1(folder)
    plan = document.CmmPlan
    for obj, name, value, words in (
        (document.Box, "Height", 20.001, "model has changed"),
        (document.CmmTolerance, "Width", 0.05, "annotations have changed"),
        (document.CmmSize, "High", 40.01, "annotations have changed"),
        (document.CmmAttribute, "Value", 30, "annotations have changed"),
        (document.CmmInspection, "Standard", "ISO", "standard has changed"),
    ):
        before = getattr(obj, name)
        setattr(obj, name, value)
        with refused(document, "out of date", words):
            cmm.export(plan, "stale.dmi")
        setattr(obj, name, before)
        assert plans.change_since(plan) is None
    assert not (folder / "stale.dmi").exists()

    document.Body.Placement = FreeCAD.Placement(Vector(1, 2, 3), FreeCAD.Rotation(40, 50, 60))
    assert plans.change_since(plan) is None

    cmm.simulate(plan, "run.csv")
    cmm.tol_set(document.Body, face(document.Body, TOP), "flatness", 0.001)
    result = cmm.verify(plan, "run.csv")
    assert result.Verdict == "incomplete" and "out of date" in result.Warnings[0]
    document.undo()
    document.undo()
    assert plans.change_since(plan) is None

    boss = document.Body.newObject("PartDesign::AdditiveBox", "Boss")
    boss.Placement.Base = Vector(45, 5, 15)
    with refused(document, "model has changed"):
        cmm.export(plan, "stale.dmi")


def test_a_plan_says_what_it_leaves_out_of_the_objects_around_its_part(folder):
    document = open_version_1(folder)
    link = document.addObject("App::Link", "Link")
    link.setLink(document.Body)
    link.Placement.Base = Vector(500, 0, 0)
    mirrored = document.addObject("Part::Mirroring", "Mirrored")
    mirrored.Source = link
    document.recompute()
    document.CmmSize.Part = None
    plan = cmm.plan(link, all=True, up="-Z")
    for words in (
        'annotations on "Body"',
        '"Mirrored" is made from',
        '"width" was put on a part that has been deleted',
    ):
        assert any(words in warning for warning in plan.Warnings), plan.Warnings
    assert json.loads(plan.Json)["setups"][0]["up"] == [0, 0, -1]
    nominal = Part.makeBox(60, 40, 20).cut(Part.makeCylinder(10, 20, Vector(20, 20, 0))).Shells[0]
    assert touches(plan)
    assert all(nominal.distToShape(Part.Vertex(Vector(*touch["point"])))[0] < 1e-6 for touch in touches(plan))


def test_a_missing_or_crashed_kernel_gives_one_message(folder):
    document = open_version_1(folder)
    (folder / "kept.dmi").write_text("the earlier program")
    for script, words in (
        (None, "is not a program"),
        (f'exec "{os.environ["FREECAD_CMM_PYTHON"]}" -S "$@"', "is not installed"),
        ('for last; do :; done; echo half > "$last"; kill -KILL $$', "signal 9"),
        ("echo 'cmm: out of memory' >&2; exit 3", "out of memory"),
        ("exit 0", "no result"),
    ):
        python = folder / "python"
        if script:
            python.write_text(f"#!/bin/sh\n{script}\n")
            python.chmod(0o755)
        os.environ["FREECAD_CMM_PYTHON"] = str(python)
        with refused(document, words, error=cmm.KernelError):
            cmm.plan(document.Body)
        with refused(document, words, error=cmm.KernelError):
            cmm.export(document.CmmPlan, "kept.dmi")
    assert (folder / "kept.dmi").read_text() == "the earlier program"


def test_the_interpreter_is_the_variable_then_the_preference_then_our_own(folder):
    preferences = FreeCAD.ParamGet(PREFERENCES)
    preferences.SetString("Python", "/bin/sh")
    assert interpreter() == os.environ.pop("FREECAD_CMM_PYTHON")
    assert interpreter() == "/bin/sh"
    preferences.SetString("Python", "")
    own = own_environment() / "bin" / "python"
    own.parent.mkdir(parents=True)
    own.symlink_to("/bin/sh")
    with suppress(cmm.KernelError):
        assert interpreter() == str(ROOT / ".venv" / "bin" / "python")  # ours is only half built
    stamp().touch()
    assert interpreter() == str(own)
    assert folder not in ROOT.parents  # the link in Mod is resolved
    assert not {"cmm_kernel", "OCP"} & sys.modules.keys()


def test_a_version_1_document_opens_whole(folder):
    document = open_version_1(folder)
    ours = document.CmmInspection.Group
    assert [obj.CmmType for obj in ours] == [*["Datum"] * 3, "Tolerance", "Size", "Attribute", "Plan", "Result"]
    assert all(obj.Proxy is not None and obj.FormatVersion == 1 and obj.Part == document.Body for obj in ours)
    assert [callouts.fields_of(obj) for obj in ours[:6]] == [
        {"letter": "A"},
        {"letter": "B"},
        {"letter": "C"},
        {
            "name": "bore position",
            "type": "position",
            "width": 0.1,
            "datums": ["A", "B", "C"],
            "modifier": None,
            "direction": None,
        },
        {"name": "width", "limits": [39.95, 40.05]},
        {"points": 24},
    ]
    assert document.CmmResult.Verdict == "fail" and document.CmmResult.Plan == document.CmmPlan
    assert close(judged(document.CmmResult)["bore position"]["value"], 2 * SHIFT)
    assert len(touches(document.CmmPlan)) == document.CmmPlan.Touches
    cmm.export(document.CmmPlan, "kept.dmi")
    assert "PTMEAS/CART" in (folder / "kept.dmi").read_text()

    document.CmmSize.FormatVersion = 3
    with refused(document, "format version 3"):
        cmm.plan(document.Body)
