"""FreeCAD runs this at the start of its GUI, without a `__file__`, so the workbench itself is in the package."""

import FreeCADGui

from freecad_cmm.workbench import CMMWorkbench

FreeCADGui.addWorkbench(CMMWorkbench())
