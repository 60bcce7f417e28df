"""The commands that work on a plan."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import FreeCAD
import FreeCADGui

from freecad_cmm.commands.edit_points import EditPanel
from freecad_cmm.commands.plan import plan_again
from freecad_cmm.commands.play import PlayPanel
from freecad_cmm.qt import icon_path


@dataclass(frozen=True)
class PlanCommand:
    title: str
    tip: str
    run: Callable[[], object]

    def GetResources(self) -> dict[str, str]:
        return {"MenuText": self.title, "ToolTip": self.tip, "Pixmap": icon_path(self.title.lower().replace(" ", "-"))}

    def IsActive(self) -> bool:
        document = FreeCAD.ActiveDocument
        planned = document is not None and document.findObjects("App::FeaturePython", "CmmPlan.*")
        return bool(planned) and not FreeCADGui.Control.activeDialog()

    def Activated(self) -> None:
        self.run()


def register() -> None:
    show = FreeCADGui.Control.showDialog
    for name, title, tip, run in (
        ("Replan", "Replan", "Plan again, with the same choices, fixtures and edits", plan_again),
        ("Play", "Play", "Watch the probe run through the plan, and see the grown model", lambda: show(PlayPanel())),
        ("EditPoints", "Edit points", "Add, move or delete points, or add via points", lambda: show(EditPanel())),
    ):
        FreeCADGui.addCommand(f"CMM_{name}", PlanCommand(title, tip, run))
