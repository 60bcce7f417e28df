"""The workbench as FreeCAD's GUI knows it."""

from __future__ import annotations

import FreeCADGui

# FreeCAD restores a view's proxy only from a module that is already imported, whichever workbench is active.
import freecad_cmm.views.provider  # noqa: F401
from freecad_cmm.qt import QtCore, icon_path


class CMMWorkbench(FreeCADGui.Workbench):
    MenuText = "CMM"
    ToolTip = "From a toleranced solid to a CMM program and a verdict"
    Icon = icon_path("workbench")

    def Initialize(self) -> None:
        from freecad_cmm.commands.toolbar import MENU, TOOLBAR, register

        register()
        self.appendToolbar("CMM", TOOLBAR)
        self.appendMenu("&CMM", MENU)

    def Activated(self) -> None:
        from freecad_cmm.commands.setup import offer_once

        QtCore.QTimer.singleShot(0, offer_once)  # once the window has settled

    def GetClassName(self) -> str:
        return "Gui::PythonWorkbench"
