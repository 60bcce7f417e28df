"""What all of the workbench's document objects have in common."""

from __future__ import annotations

from contextlib import contextmanager
from typing import Any, Iterator

import FreeCAD

from freecad_cmm.portable.objects import VERSION, DocumentObject, belonging_to, check_version, kind_of

__all__ = ["VERSION", "DocumentObject", "belonging_to", "check_version", "kind_of"]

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
    """Earlier documents name this class and its module, so neither can be renamed.

    New objects have no proxy, which a FreeCAD without the workbench would fail to import.
    """

    def execute(self, obj: DocumentObject) -> None:
        """Do nothing: a recompute must never start the kernel."""


def create(part: DocumentObject, kind: str, label: str, base: str = "App::FeaturePython") -> DocumentObject:
    obj = part.Document.addObject(base, f"Cmm{kind}")
    obj.Label = label
    add(obj, "String", "CmmType", kind, "What kind of object this is", HIDDEN)
    add(obj, "Integer", "FormatVersion", 1, "The version of this object's properties", HIDDEN)
    # A global link may reach into a Part container.
    add(obj, "LinkGlobal", "Part", part, "The part that is inspected", READ_ONLY)
    if FreeCAD.GuiUp and hasattr(obj, "Proxy"):
        from freecad_cmm.views.provider import provide

        provide(obj)
    return obj


def add(obj: DocumentObject, type: str, name: str, value: Any, tip: str, mode: int = EDITABLE) -> None:
    obj.addProperty(f"App::Property{type}", name, "CMM", tip)
    setattr(obj, name, value)
    obj.setEditorMode(name, mode)


def put(obj: DocumentObject, type: str, name: str, value: Any, tip: str, mode: int = EDITABLE) -> None:
    """Set a property that documents of earlier releases lack."""
    if name not in obj.PropertiesList:
        add(obj, type, name, value, tip, mode)
    elif getattr(obj, name) != value:
        setattr(obj, name, value)


def add_choice(obj: DocumentObject, name: str, choices: tuple[str, ...], value: str, tip: str) -> None:
    add(obj, "Enumeration", name, list(choices), tip)
    setattr(obj, name, value)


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
