"""Giving our objects their views once a document is open, or they have been pasted."""

from __future__ import annotations

import zipfile
from contextlib import suppress
from functools import lru_cache
from typing import Any, Sequence
from xml.etree import ElementTree

import FreeCAD

from freecad_cmm.objects.parts import is_alive
from freecad_cmm.objects.stored import DocumentObject, belonging_to, kind_of
from freecad_cmm.portable.objects import holder_of
from freecad_cmm.qt import QtCore
from freecad_cmm.views.provider import provide


class Restorer:
    """A document observer."""

    def __init__(self) -> None:
        self._arrived: list[DocumentObject] = []
        self._timer = QtCore.QTimer()
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._restore)

    def slotCreatedObject(self, obj: DocumentObject) -> None:
        if obj.Name.startswith("Cmm"):  # it has no properties yet
            self._arrived.append(obj)
            self._timer.start(0)

    def _restore(self) -> None:
        if any(document.Restoring or document.Importing for document in FreeCAD.listDocuments().values()):
            self._timer.start(50)
            return
        ours = [obj for obj in self._arrived if is_alive(obj) and kind_of(obj) and hasattr(obj.ViewObject, "Proxy")]
        self._arrived = []
        # FreeCAD puts 1 in place of a proxy that the file lacks.
        viewless = [obj for obj in ours if obj.ViewObject.Proxy in (None, 1)]
        for obj in ours:
            provide(obj)
        for document in {obj.Document for obj in viewless}:
            _show_as_saved(document, [obj for obj in viewless if obj.Document is document])


@lru_cache(maxsize=None)
def restorer() -> Restorer:
    """Return the one observer, which starts with FreeCAD."""
    FreeCAD.addDocumentObserver(observer := Restorer())
    return observer


def _show_as_saved(document: Any, objects: Sequence[DocumentObject]) -> None:
    """FreeCAD hides everything in a file that FreeCADCmd saved, and in any other shows whatever has no proxy."""
    hidden, has_views = set(), True
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(document.FileName) as archive:
        has_views = "GuiDocument.xml" in archive.namelist()
        saved = ElementTree.fromstring(archive.read("Document.xml")).iterfind("ObjectData/Object")
        unseen = "Properties/Property[@name='Visibility']/Bool[@value='false']"
        hidden = {own.get("name") for own in saved if own.find(unseen) is not None}
    for folder in [] if has_views else {own for obj in objects for own in belonging_to(obj.Part, "Inspection")}:
        folder.Visibility = folder.Name not in hidden  # first, since its members go with it
    for obj in objects:
        obj.Visibility = obj.Name not in hidden
        if not has_views:
            _reveal(obj.Part)


def _reveal(part: DocumentObject) -> None:
    if getattr(part, "Tip", None) is not None:
        part.Tip.ViewObject.show()
    while part is not None:
        part.ViewObject.show()
        part = holder_of(part)
