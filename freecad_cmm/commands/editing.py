"""Opening an annotation in the panel that made it."""

from __future__ import annotations

import FreeCAD
import FreeCADGui

from freecad_cmm.commands.attribute import AttributePanel
from freecad_cmm.commands.datum import DatumPanel
from freecad_cmm.commands.size import SizePanel
from freecad_cmm.commands.tolerance import TolerancePanel
from freecad_cmm.commands.wall import WallPanel
from freecad_cmm.objects.parts import is_alive
from freecad_cmm.objects.stored import VERSION, DocumentObject
from freecad_cmm.qt import QtWidgets

PANELS = {"Datum": DatumPanel, "Tolerance": TolerancePanel, "Wall": WallPanel, "Attribute": AttributePanel}
PANELS.update(dict.fromkeys(("Size", "Distance", "Angle"), SizePanel))
_SHOWN = 8000  # ms


def edit(obj: DocumentObject) -> None:
    if not is_alive(obj):
        return
    window = FreeCADGui.getMainWindow()
    # The check holds nothing that could be lost, and is where the user comes from to mend things.
    checking = any(own.isVisible() for own in window.findChildren(QtWidgets.QListWidget, "findings"))
    if obj.CmmType not in PANELS:
        reason = f"It cannot be judged: {obj.Reason}. No part passes until it is deleted."
    elif obj.Part is None:
        reason = "Its part has been deleted."
    elif obj.FormatVersion > VERSION:
        reason = "It was made by a later release. Update the workbench."
    elif FreeCADGui.Control.activeDialog() and not checking:
        reason = "Close the open task panel to edit it."
    else:
        FreeCADGui.Control.closeDialog()
        if FreeCAD.ActiveDocument != obj.Document:
            FreeCAD.setActiveDocument(obj.Document.Name)
        FreeCADGui.Control.showDialog(PANELS[obj.CmmType](obj))
        return
    window.statusBar().showMessage(f"{obj.Label}: {reason}", _SHOWN)
