"""Fixtures, probe files and edits, through the macros."""

import base64
import json
import re
import shutil
import zlib
from pathlib import Path

import FreeCAD
import Part
from FreeCAD import Placement, Rotation, Vector
from models import open_version_1, refused, reopened, touches

import freecad_cmm as cmm
from freecad_cmm.objects import fixtures, plans
from freecad_cmm.objects.solid import solid_of

PROBE = Path(__file__).resolve().parents[3] / "kernel/cmm_kernel/formats/probes/fixed.toml"


def clamp_on(body, corner=(45, -10, 20), sides=(10, 22, 8), name="Clamp"):
    """Return a box outside the body's container, at a place in the body's own coordinates."""
    clamp = body.Document.addObject("Part::Box", name)
    clamp.Length, clamp.Width, clamp.Height = sides
    clamp.Placement = body.getGlobalPlacement().multiply(Placement(Vector(*corner), Rotation()))
    body.Document.recompute()
    return clamp


def middles(plan):
    """Return the middle of each solid of each fixture that the kernel was given, by its name."""
    found = {}
    for entry in json.loads(plan.Json)["fixtures"]:
        shape = Part.Shape()
        shape.importBrepFromString(zlib.decompress(base64.b64decode(entry["brep_zlib_base64"])).decode())
        found[entry["name"]] = sorted(tuple(round(x, 5) for x in own.CenterOfMass) for own in shape.Solids)
    return found


def has_touch(plan, place):
    return any((Vector(*touch["point"]) - Vector(*place)).Length < 1e-4 for touch in touches(plan))


def fixtures_anywhere(folder):
    document = open_version_1(folder)
    body = document.Body
    frame, clamp = body.getGlobalPlacement(), clamp_on(body)

    def at(*place):
        return frame.multiply(Placement(Vector(*place), Rotation()))

    kit, pin = document.addObject("App::Part", "Kit"), document.addObject("Part::Box", "Pin")
    kit.addObject(pin)
    kit.Placement, pin.Placement.Base = at(80, 0, 0), Vector(0, 10, 0)
    link, row, twin = (document.addObject("App::Link", name) for name in ("Second", "Row", "Twin"))
    link.LinkedObject, link.Placement = kit, at(-50, 0, 0)
    row.LinkedObject, row.ShowElement, row.ElementCount, row.Placement = pin, False, 2, at(0, 70, 0)
    row.PlacementList = [Placement(Vector(x, 0, 0), Rotation()) for x in (0, 30)]
    twin.LinkedObject, twin.Placement = body, at(0, -100, 0)
    document.recompute()
    offered = [own.label for own, _ in fixtures.on_offer(body, solid_of(body))]
    assert sorted(offered) == ["Clamp", "Kit / Pin", "Row", "Second / Pin", "Twin"], offered
    with refused(document, '"Body" is the part itself'):
        cmm.plan(body, fixtures=[body])
    with refused(document, "holds no solid that could be a fixture"):
        cmm.plan(body, fixtures=[document.Assembly])
    with refused(document, "a fixture must be a solid object"):
        cmm.plan(body, fixtures=["Clamp"])
    with refused(document, "the edits must be a list"):
        cmm.plan(body, edits=["add"])

    plan = cmm.plan(body, fixtures=[clamp, link, row])
    expected = {"Clamp": [(50, 1, 24)], "Pin": [(-45, 15, 5)], "Row": [(5, 75, 5), (35, 75, 5)]}
    assert middles(plan) == expected, middles(plan)
    (passed_over,) = (words for words in plan.Warnings if "does not keep clear" in words)
    assert re.findall('"(.*?)"', passed_over) == ["Kit / Pin", "Twin"], passed_over
    document = reopened(document, folder / "held.FCStd")
    document.UndoMode = 1
    plan = document.findObjects(Name="CmmPlan")[-1]
    shift = Placement(Vector(3, 4, 5), Rotation(Vector(1, 2, 3), 17))
    for obj in (document.Assembly, document.Clamp, document.Second, document.Row):
        obj.Placement = shift.multiply(obj.Placement)
    document.Kit.Placement, document.Clamp.Visibility = Placement(), False
    assert plans.change_since(plan) is None, "all have moved together"
    for change, words in (
        (lambda: setattr(document.Clamp, "Height", 9), '"Clamp" has moved or changed'),
        (lambda: document.Assembly.addObject(document.Clamp), '"Clamp" has moved or changed'),
        (lambda: setattr(document.Assembly, "Placement", Placement()), '"Clamp" has moved or changed'),
        (lambda: setattr(document.Pin, "Placement", Placement()), '"Pin" has moved or changed'),
        (lambda: setattr(document.Row, "ElementCount", 3), '"Row" has moved or changed'),
        (lambda: document.removeObject("Second"), '"Pin" is gone'),
    ):
        document.openTransaction("change")
        change()
        document.recompute()
        document.commitTransaction()
        with refused(document, "out of date", words):
            cmm.export(plan, folder / "stale.dmi")
        assert plans.change_since(plan, fixtures=False) is None
        document.undo()
        document.recompute()
        assert plans.change_since(plan) is None, words
    document.removeObject("Clamp")
    document.addObject("Part::Box", "Clamp")
    with refused(document, '"Clamp" is gone', "plan without it"):
        cmm.replan(plan)
    plan.Choices = json.dumps({**json.loads(plan.Choices), "version": 2})
    with refused(document, "made by a later release"):
        cmm.replan(plan)
    with refused(document, "its fixtures cannot be read"):
        cmm.export(plan, folder / "later.dmi")


def by_macro(folder):
    document = open_version_1(folder)
    body, clamp = document.Body, clamp_on(document.Body)
    probe = Path(shutil.copy(PROBE, folder / "mön probe.toml"))
    first = cmm.plan(body, probe=probe, fixtures=[clamp], clearance=FreeCAD.Units.Quantity("0.1 in"), seed=3)
    cmm.simulate(first, folder / "run1.csv")
    result, text = cmm.verify(first, folder / "run1.csv"), first.Json
    with refused(document, "cannot be added", 'the fixture "Clamp"'):
        cmm.edit(first, "add", (50, 13, 20))
    with refused(document, "cannot be moved: the plan has no point there to move."):
        cmm.edit(first, "move", (1, 2, 30), (40, 30, 20))
    with refused(document, 'Did you mean "delete"'):
        cmm.edit(first, "delte", (1, 2, 30))
    plan = cmm.edit(first, "add", Vector(40, 30, 20))
    assert has_touch(plan, (40, 30, 20)) and plan.Touches == first.Touches + 1
    assert (result.Plan, first.Json, result.Verdict) == (first, text, "pass")

    probe.unlink()
    document = reopened(document, folder / "edited.FCStd")
    body, plan = document.Body, document.findObjects(Name="CmmPlan")[-1]
    document.Box.Length = 62
    again = cmm.replan(plan)
    assert has_touch(again, (40, 30, 20)) and again.Fixtures == ["Clamp"] and plans.change_since(again) is None
    assert (again.Probe, again.Clearance.Value, again.Seed) == ("mön probe", 2.54, "3")
    assert any("the document's copy" in words for words in again.Warnings)
    document.Box.Height = 22
    taller = cmm.plan(body, fixtures=[])
    assert any("add [40, 30, 20], is not honoured" in words for words in taller.Warnings) and not taller.Fixtures

    plain = cmm.plan(body, edits=[])
    top = [touch["point"] for touch in reversed(touches(plain)) if touch["normal"] == [0, 0, 1]]
    thin = cmm.plan(body, edits=[{"do": "delete", "at": point} for point in top[:6]])
    cmm.simulate(thin, folder / "run2.csv")
    assert cmm.verify(thin, folder / "run2.csv").Verdict == "incomplete"
