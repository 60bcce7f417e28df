"""The commands of the toolbar and the menu. Each opens a task panel."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Callable

import FreeCAD
import FreeCADGui

from freecad_cmm.commands import plan_commands
from freecad_cmm.commands.attribute import AttributePanel
from freecad_cmm.commands.check import CheckPanel
from freecad_cmm.commands.datum import DatumPanel
from freecad_cmm.commands.export import ExportPanel
from freecad_cmm.commands.importing import ImportPanel
from freecad_cmm.commands.midsurface import MidsurfacePanel
from freecad_cmm.commands.near import NearPanel
from freecad_cmm.commands.panel import Panel
from freecad_cmm.commands.plan import PlanPanel
from freecad_cmm.commands.reattach import ReattachPanel
from freecad_cmm.commands.report import ReportCommand
from freecad_cmm.commands.setup import KernelCommand
from freecad_cmm.commands.size import SizePanel
from freecad_cmm.commands.skeleton import SkeletonPanel
from freecad_cmm.commands.thickness import ThicknessPanel
from freecad_cmm.commands.tolerance import TolerancePanel
from freecad_cmm.commands.verify import VerifyPanel
from freecad_cmm.commands.wall import WallPanel
from freecad_cmm.qt import icon_path

TOOLBAR = [
    "CMM_Import",
    "CMM_Datum",
    "CMM_Tolerance",
    "CMM_Size",
    "CMM_Check",
    "CMM_Plan",
    "CMM_Replan",
    "CMM_Play",
    "CMM_EditPoints",
    "CMM_Export",
    "CMM_Verify",
    "CMM_Report",
    "CMM_Near",
    "CMM_Skeleton",
    "CMM_Thickness",
    "CMM_Midsurface",
]
MENU = [*TOOLBAR, "Separator", "CMM_Wall", "CMM_Attribute", "CMM_Reattach", "CMM_Kernel"]


@dataclass(frozen=True)
class Command:
    title: str
    tip: str
    panel: Callable[[], Panel]

    def GetResources(self) -> dict[str, str]:
        return {"MenuText": self.title, "ToolTip": self.tip, "Pixmap": icon_path(self.title.lower())}

    def IsActive(self) -> bool:
        return (
            FreeCAD.ActiveDocument is not None or self.panel is ImportPanel
        ) and not FreeCADGui.Control.activeDialog()

    def Activated(self) -> None:
        FreeCADGui.Control.showDialog(self.panel())


def register() -> None:
    for command in (
        Command("Import", "Import a STEP file with its datums and tolerances", ImportPanel),
        Command("Datum", "Make the selected faces a datum", DatumPanel),
        Command("Tolerance", "Put a geometric tolerance on the selected faces", TolerancePanel),
        Command("Size", "Put limits on the size of the selected faces, or on their distance or angle", SizePanel),
        Command("Check", "List what is missing or contradictory in the datums and tolerances", CheckPanel),
        Command("Wall", "Put limits on the wall behind the selected faces, or on every wall", WallPanel),
        Command("Attribute", "Steer the plan: points, margins, groups and safe planes", AttributePanel),
        Command("Plan", "Choose the points to touch, and a path between them", PlanPanel),
        Command("Export", "Write the plan as a program for the machine", ExportPanel),
        Command("Verify", "Judge the machine's readings, a simulated run or a scan", VerifyPanel),
        Command("Near", "Show where faces or edges lie within a distance of others, or beyond it", NearPanel),
        Command("Skeleton", "Draw the medial axis of a solid, a plane face or measured points", SkeletonPanel),
        Command("Thickness", "Colour a solid by its wall thickness, or by that of a scan of it", ThicknessPanel),
        Command("Midsurface", "Mesh the middle of a thin-walled solid with shell elements", MidsurfacePanel),
        Command("Reattach", "Put an annotation that has lost its face on the selected faces", ReattachPanel),
    ):
        FreeCADGui.addCommand(f"CMM_{command.title}", command)
    FreeCADGui.addCommand("CMM_Report", ReportCommand())
    plan_commands.register()
    FreeCADGui.addCommand("CMM_Kernel", KernelCommand())
    # FreeCAD looks up a preference group's icon by the name "preferences-cmm".
    FreeCADGui.addIcon("preferences-cmm", icon_path("workbench"))
    FreeCADGui.addPreferencePage(str(Path(icon_path("workbench")).with_name("preferences.ui")), "CMM")
