"""Telling a part that awaits a recompute after an edit from one that FreeCAD only marked as it opened the file.

FreeCAD 1.0 marks every feature of an older document, to give its faces lasting names. The saved shapes are sound, and
a recompute under the newer OpenCASCADE may fail or change them.
"""

from __future__ import annotations

import zipfile
from typing import Any, Sequence
from xml.etree import ElementTree

import FreeCAD

from freecad_cmm.objects.stored import DocumentObject

_NOT_THE_SHAPE = ("Visibility", "Label", "Label2", "_GroupTouched")
_edited: dict[str, set[str]] = {}  # by document: the objects that have changed since it was opened


class _Watcher:
    def slotCreatedDocument(self, document: Any) -> None:
        _edited[document.Name] = set()

    def slotChangedObject(self, obj: DocumentObject, name: str) -> None:
        document = obj.Document
        if document is not None and not FreeCAD.isRestoring() and name not in _NOT_THE_SHAPE:
            _edited.get(document.Name, set()).add(obj.Name)


def watch() -> None:
    if FreeCAD.Version()[0] != "0":
        FreeCAD.addDocumentObserver(_Watcher())


def are_as_saved(objects: Sequence[DocumentObject]) -> bool:
    """Tell whether all of these were up to date in their files, and none has changed since."""
    for document in {obj.Document for obj in objects}:
        names = {obj.Name for obj in objects if obj.Document is document}
        if not names.isdisjoint(_edited.get(document.Name, names)) or not names <= _saved_up_to_date(document.FileName):
            return False
    return True


def _saved_up_to_date(path: str) -> set[str | None]:
    try:
        with zipfile.ZipFile(path) as archive:
            saved = ElementTree.fromstring(archive.read("Document.xml")).iterfind("Objects/Object")
    except (OSError, KeyError, zipfile.BadZipFile, ElementTree.ParseError):
        return set()
    return {own.get("name") for own in saved if "1" not in (own.get("Touched"), own.get("Invalid"))}
