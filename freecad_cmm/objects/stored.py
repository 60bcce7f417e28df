"""What all of the workbench's document objects have in common."""

from __future__ import annotations

from contextlib import contextmanager
from typing import Any, Iterator

import FreeCAD

from freecad_cmm.errors import InputError

DocumentObject = Any
VERSION = 2
"""An object that needs nothing of this version says 1, so that earlier releases go on opening it."""
EDITABLE, READ_ONLY, HIDDEN = 0, 1, 2  # the property editor's modes


class Stateless:
    """A proxy that saves nothing. FreeCAD asks by one pair of names up to 0.21, and by the other since."""

    def dumps(self) -> None:
        return None

    def loads(self, state: object) -> None:
        return None

    __getstate__ = dumps
    __setstate__ = loads


class Proxy(Stateless):
    """Saved documents name this class and its module, so neither can be renamed."""

    def execute(self, obj: DocumentObject) -> None:
        """Do nothing: a recompute must never start the kernel."""

    def onDocumentRestored(self, obj: DocumentObject) -> None:
        _give_view(obj, restored=True)


def create(part: DocumentObject, kind: str, label: str, base: str = "App::FeaturePython") -> DocumentObject:
    obj = part.Document.addObject(base, f"Cmm{kind}")
    obj.Label = label
    add(obj, "String", "CmmType", kind, "What kind of object this is", HIDDEN)
    add(obj, "Integer", "FormatVersion", 1, "The version of this object's properties", HIDDEN)
    # A global link may reach into a Part container.
    add(obj, "LinkGlobal", "Part", part, "The part that is inspected", READ_ONLY)
    if hasattr(obj, "Proxy"):
        obj.Proxy = Proxy()
        _give_view(obj, restored=False)
    return obj


def add(obj: DocumentObject, type: str, name: str, value: Any, tip: str, mode: int = EDITABLE) -> None:
    obj.addProperty(f"App::Property{type}", name, "CMM", tip)
    setattr(obj, name, value)
    obj.setEditorMode(name, mode)


def add_choice(obj: DocumentObject, name: str, choices: tuple[str, ...], value: str, tip: str) -> None:
    add(obj, "Enumeration", name, list(choices), tip)
    setattr(obj, name, value)


def kind_of(obj: DocumentObject) -> str | None:
    """Return which of our objects this is. A property says so, since a proxy can be lost in saving."""
    # A link answers for the properties of what it points to, but does not list them.
    return obj.CmmType if "CmmType" in getattr(obj, "PropertiesList", ()) else None


def belonging_to(part: DocumentObject, *kinds: str) -> list[DocumentObject]:
    """Return the part's objects of these kinds, or of any kind, oldest first, wherever in the tree they are."""
    found = [obj for obj in part.Document.Objects if kind_of(obj) and obj.Part == part]
    return sorted((obj for obj in found if not kinds or obj.CmmType in kinds), key=lambda obj: obj.ID)


def check_version(obj: DocumentObject) -> None:
    if obj.FormatVersion > VERSION:
        raise InputError(
            f'"{obj.Label}" has format version {obj.FormatVersion}, and this release reads version {VERSION}. '
            "Update the workbench."
        )


@contextmanager
def transaction(obj: DocumentObject, name: str) -> Iterator[None]:
    """Make all that is done inside one step of Undo in a document, or in that of an object."""
    document: Any = getattr(obj, "Document", obj)
    document.openTransaction(name)
    try:
        yield
    except BaseException:
        document.abortTransaction()
        raise
    for other in document.Objects:
        if kind_of(other):
            other.purgeTouched()
    document.commitTransaction()


def _give_view(obj: DocumentObject, restored: bool) -> None:
    if FreeCAD.GuiUp:
        from freecad_cmm.views.provider import provide

        provide(obj, restored)
