"""The workbench as FreeCAD's GUI knows it."""

from __future__ import annotations

import FreeCADGui

from freecad_cmm.qt import QtCore, icon_path
from freecad_cmm.views.restoring import restorer

restorer()  # a document is drawn whichever workbench is active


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
