"""Keeping the drawings and the report in step with the document, the selection and the unit of length."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import FreeCAD
import FreeCADGui

from freecad_cmm import units
from freecad_cmm.objects.parts import own_shape
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import VERSION, DocumentObject, kind_of
from freecad_cmm.qt import QtCore, QtWidgets
from freecad_cmm.views import report
from freecad_cmm.views.corners import show_corners
from freecad_cmm.views.drawing import draw_part
from freecad_cmm.views.results import draw_result

_OF_A_PART = {"Shape", "Placement", "Group", "Label", "LinkedObject", "PlacementList", "ElementCount", "ScaleVector"}
_OF_A_PART |= {"LinkTransform", "Visibility"}


class Redrawer:
    """A document observer. It draws when FreeCAD is idle again, so once for a whole command, undo or recompute."""

    def __init__(self) -> None:
        self._pending: set[str] = set()
        self._solids: dict[str, dict[str, Solid]] = {}  # by document and part
        self._timer = QtCore.QTimer()
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._redraw)
        self._selecting = QtCore.QTimer()
        self._selecting.setSingleShot(True)
        self._selecting.timeout.connect(self._follow_selection)
        # FreeCAD has several ways to change the unit, and announces only some.
        self._unit, self._units = units.unit_name(), QtCore.QTimer()
        self._units.timeout.connect(self._follow_unit)
        self._units.start(500)
        # A new view has no legends yet.
        FreeCADGui.getMainWindow().findChild(QtWidgets.QMdiArea).subWindowActivated.connect(self._reselect)

    def schedule(self, document: Any) -> None:
        self._pending.add(document.Name)
        self._timer.start(0)

    def slotChangedObject(self, obj: DocumentObject, name: str) -> None:
        document = obj.Document
        if document is not None and document.Name in self._solids and (name in _OF_A_PART or kind_of(obj)):
            self.schedule(document)

    def slotCreatedObject(self, obj: DocumentObject) -> None:
        if obj.Document.Name in self._solids:
            self.schedule(obj.Document)

    slotDeletedObject = slotCreatedObject

    def slotUndoDocument(self, document: Any) -> None:
        if document.Name in self._solids:  # a property that it takes away or gives back has not "changed"
            self.schedule(document)

    slotRedoDocument = slotUndoDocument

    def slotDeletedDocument(self, document: Any) -> None:
        if self._solids.pop(document.Name, None) is not None:
            self.schedule(document)

    def _reselect(self, *change: object) -> None:
        self._selecting.start(0)

    addSelection = removeSelection = setSelection = clearSelection = _reselect

    def _follow_selection(self) -> None:
        documents = [document for name, document in FreeCAD.listDocuments().items() if name in self._solids]
        if self._pending or any(document.Restoring or document.Recomputing for document in documents):
            self._selecting.start(50)
            return
        for obj in (obj for document in documents for obj in document.Objects if kind_of(obj) == "Result"):
            provider = getattr(obj.ViewObject, "Proxy", None)
            if obj.Visibility and obj.Part is not None and obj.FormatVersion <= VERSION and hasattr(provider, "show"):
                obj.ViewObject.Proxy.show(draw_result(obj, self._solid(obj.Part)))
        for document in documents:
            show_corners(document)
        report.refresh(self._solid)

    def _follow_unit(self) -> None:
        before, self._unit = self._unit, units.unit_name()
        for name, document in FreeCAD.listDocuments().items():
            if before != self._unit and name in self._solids:
                self.schedule(document)

    def _redraw(self) -> None:
        documents = [document for name, document in FreeCAD.listDocuments().items() if name in self._pending]
        # FreeCAD's own progress bar lets timers run in the middle of its work.
        if any(document.Restoring or document.Recomputing for document in documents):
            self._timer.start(50)
            return
        self._pending.clear()
        for document in documents:
            self._redraw_document(document)
        report.refresh(self._solid)

    def _redraw_document(self, document: Any) -> None:
        self._solids.setdefault(document.Name, {})
        ours = [obj for obj in document.Objects if kind_of(obj)]
        drawings = {}
        for part in {obj.Part for obj in ours} - {None}:
            drawings.update({obj.Name: node for obj, node in draw_part(part, self._solid(part))})
        for obj in ours:
            provider = getattr(obj.ViewObject, "Proxy", None)
            if hasattr(provider, "show"):
                obj.ViewObject.Proxy.show(drawings.get(obj.Name))
        show_corners(document)

    def _solid(self, part: DocumentObject) -> Solid:
        """Return the part's solid, the same one while its shape is: dragging a part must not measure it again."""
        solids, shape = self._solids.setdefault(part.Document.Name, {}), own_shape(part)
        if part.Name not in solids or not solids[part.Name].shape.isPartner(shape):
            solids[part.Name] = Solid(shape)
        return solids[part.Name]


@lru_cache(maxsize=None)
def redrawer() -> Redrawer:
    """Return the one observer. It starts with the first of our objects, so other documents pay nothing."""
    observer = Redrawer()
    FreeCAD.addDocumentObserver(observer)
    FreeCADGui.Selection.addObserver(observer)
    return observer
