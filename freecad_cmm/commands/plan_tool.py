"""What the panels share that work on a plan for as long as they are open, and draw in the 3D view meanwhile."""

from __future__ import annotations

from typing import Any, Callable

import FreeCAD
import FreeCADGui

from freecad_cmm.commands.panel import Panel, sentence
from freecad_cmm.commands.selection import chosen_plan
from freecad_cmm.errors import InputError, KernelError
from freecad_cmm.objects import plans
from freecad_cmm.objects.parts import is_alive, placement_of
from freecad_cmm.objects.stored import DocumentObject, belonging_to
from freecad_cmm.qt import QtCore
from freecad_cmm.views import scene

_CLOSE = 0x00200000  # QDialogButtonBox's, as the plain number that FreeCAD takes under Qt 5 and 6


class PlanTool(Panel):
    """It takes up the chosen plan, and then keeps to that part's newest. Subclasses `fill` the form from it."""

    def __init__(self, title: str, icon: str) -> None:
        super().__init__(title, icon)
        self.plan: DocumentObject = None
        self.view: Any = None
        self.overlay = scene.group()  # in the part's own coordinates
        self._root = scene.group()
        self._part = self._newest = self._graph = None
        self._busy = False
        self._changed = QtCore.QTimer()
        self._changed.setSingleShot(True)
        self._changed.timeout.connect(self._keep_up)

    def fill(self) -> None:
        raise NotImplementedError

    def enable(self, enabled: bool) -> None:
        for row in range(self.rows.count()):
            if (widget := self.rows.itemAt(row).widget()) is not None:
                widget.setEnabled(enabled)

    def getStandardButtons(self) -> int:
        return _CLOSE

    def open(self) -> None:
        FreeCAD.addDocumentObserver(self)
        self.enable(False)
        super().open()

    def describe(self) -> str:
        if self.plan is None:
            self.take(plans.checked(chosen_plan()))
        change = plans.change_since(self.plan) if is_alive(self.plan) else None
        return plans.summary(self.plan) + (f" Out of date: {change}." if change else "")

    def take(self, plan: DocumentObject) -> None:
        if self._graph is None:
            views = FreeCADGui.getDocument(plan.Document.Name).mdiViewsOfType("Gui::View3DInventor")
            if not views:
                raise InputError("Open a 3D view of the document.")
            active = FreeCADGui.ActiveDocument.ActiveView
            self.view = active if active in views else views[0]
            self._graph = self.view.getSceneGraph()
            self._graph.ref()  # it must outlast its view, which the user may close first
            self._graph.insertChild(self._root, 0)  # legends must stay last
        self.plan, self._part, self._newest = plan, plan.Part, belonging_to(plan.Part, "Plan")[-1]
        for other in belonging_to(plan.Part, "Plan"):
            if other.Visibility != (other is plan):
                other.Visibility = other is plan
        self._follow_part()
        self.enable(True)
        self.fill()

    def attempt(self, work: Callable[[], object]) -> bool:
        """Do something that may be refused, and then show why."""
        self._refusal.hide()
        self._busy = True
        try:
            work()
        except (InputError, KernelError) as error:
            self._refusal.setText(sentence(error))
            self._refusal.show()
            return False
        finally:
            self._busy = False
        return True

    def accept(self) -> bool:
        return False  # Enter in a field must not close the panel

    def release(self) -> None:
        FreeCAD.removeDocumentObserver(self)
        self._changed.stop()
        if self._graph is not None:
            self._graph.removeChild(self._root)
            self._graph.unref()
            self._graph = None
        super().release()

    def slotChangedObject(self, *change: object) -> None:
        self._changed.start(100)

    slotDeletedObject = slotDeletedDocument = slotUndoDocument = slotRedoDocument = slotChangedObject

    def _keep_up(self) -> None:
        if self._busy:
            self._changed.start(100)
        elif self.plan is not None:
            newest = belonging_to(self._part, "Plan")[-1:] if is_alive(self._part) else []
            if not newest:
                self.reject()
                return
            if newest[0] is not self._newest or not is_alive(self.plan):
                self.take(newest[0])
            self._follow_part()
            self._subject.setText(self.describe())

    def _follow_part(self) -> None:
        self._root.removeAllChildren()
        self._root.addChild(scene.unframed(scene.placed(placement_of(self._part), self.overlay)))
