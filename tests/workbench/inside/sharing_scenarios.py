"""A document that goes to a FreeCAD without the workbench, and comes back."""

import FreeCAD
import FreeCADGui
import user
from models import FRONT, TOP, block, face

import freecad_cmm as cmm


def give(folder):
    user.start()
    body = block()
    cmm.datum(body, face(body, TOP), "A")
    cmm.datum(body, face(body, FRONT), "B").Visibility = False
    body.Document.saveAs(str(folder / "given.FCStd"))


def take_back(folder):
    given = FreeCAD.openDocument(str(folder / "given.FCStd"))
    assert user.until(lambda: user.caption(given.CmmDatum)) and not FreeCADGui.getDocument(given.Name).Modified
    FreeCAD.closeDocument(given.Name)
    document = FreeCAD.openDocument(str(folder / "returned.FCStd"))  # with another workbench active
    assert user.until(lambda: user.caption(document.CmmDatum)) == "A"
    user.look()
    user.photograph(folder / "returned.png")
    assert not document.CmmDatum001.Visibility and not user.caption(document.CmmDatum001)
    assert document.Body.State == ["Up-to-date"]
    document.CmmDatum001.Visibility = True
    assert user.until(lambda: user.caption(document.CmmDatum001)) == "B"

    document.UndoMode = 1
    document.openTransaction("Delete")
    document.removeObject("CmmDatum")
    document.commitTransaction()
    user.idle()
    document.undo()
    assert user.until(lambda: user.caption(document.CmmDatum)) == "A"
