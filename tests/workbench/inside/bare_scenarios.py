"""A FreeCAD that lacks the workbench."""

import importlib.util

import FreeCAD


def open_edit_and_save(folder):
    assert importlib.util.find_spec("freecad_cmm") is None
    document = FreeCAD.openDocument(str(folder / "given.FCStd"))
    document.addObject("App::DocumentObjectGroup", "Notes")
    for obj in document.Objects:
        obj.touch()
    document.recompute()
    assert not [obj.Name for obj in document.Objects if "Invalid" in obj.State]
    document.saveAs(str(folder / "returned.FCStd"))
