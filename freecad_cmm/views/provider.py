"""The view provider of all our objects. It holds a drawing, which `Redrawer` keeps up to date."""

from __future__ import annotations

from typing import Any

from pivy import coin

from freecad_cmm.objects.parts import is_alive
from freecad_cmm.objects.stored import DocumentObject, Stateless, belonging_to, kind_of
from freecad_cmm.portable.annotations import KINDS
from freecad_cmm.qt import QtCore, icon_path
from freecad_cmm.views import answers, report, scene
from freecad_cmm.views.redrawing import redrawer

_MODE = "Inspection"
_ICONS = {
    **dict.fromkeys(("Size", "Distance", "Angle"), "size"),
    "Attribute": "attribute",
    "Datum": "datum",
    "Midsurface": "midsurface",
    "Near": "near",
    "Plan": "plan",
    "Result": "result",
    "Skeleton": "skeleton",
    "Thickness": "thickness",
    "Wall": "wall",
}


class Provider(Stateless):
    """Saved documents name this class and its module, so neither can be renamed."""

    def attach(self, view: Any) -> None:
        self._view = view
        self._root = coin.SoSeparator()
        view.addDisplayMode(self._root, _MODE)

    def show(self, drawing: scene.Node | None) -> None:
        self._root.removeAllChildren()
        if drawing is not None:
            self._root.addChild(drawing)

    def getDisplayModes(self, view: Any) -> list[str]:
        return [_MODE]

    def getDefaultDisplayMode(self) -> str:
        return _MODE

    def getIcon(self) -> str:
        return icon_path(_ICONS.get(kind_of(self._view.Object) or "", "tolerance"))

    def doubleClicked(self, view: Any) -> bool:
        if kind_of(view.Object) in ("Plan", "Result", *answers.WORDS):
            report.show(view.Object)
        elif kind_of(view.Object) in KINDS:
            from freecad_cmm.commands.editing import edit  # the panels are not needed to open a document

            edit(view.Object)
        return True


def provide(obj: DocumentObject, restored: bool) -> None:
    """Give `obj` its view provider, unless it came with one from its file."""
    if not isinstance(obj.ViewObject.Proxy, Provider):
        # This cannot wait: once a document is open, FreeCAD no longer attaches a proxy to its views.
        obj.ViewObject.Proxy = Provider()
        if restored:
            QtCore.QTimer.singleShot(0, lambda: _unhide(obj))
    redrawer().schedule(obj.Document)


def _unhide(obj: DocumentObject) -> None:
    """Show an object that FreeCADCmd saved, and its part. Such a file has no views, so FreeCAD hides everything."""
    if is_alive(obj) and obj.Document.Restoring:
        QtCore.QTimer.singleShot(50, lambda: _unhide(obj))
    elif is_alive(obj) and obj.Part is not None:
        obj.Visibility = _is_current(obj)
        _reveal(obj.Part)


def _is_current(obj: DocumentObject) -> bool:
    """Tell whether no later plan or result has taken the place of `obj`."""
    later = {"Plan": ["Plan"], "Result": ["Plan", "Result"]}.get(obj.CmmType)
    return later is None or belonging_to(obj.Part, *later)[-1] == obj


def _reveal(part: DocumentObject) -> None:
    if getattr(part, "Tip", None) is not None:
        part.Tip.ViewObject.show()
    while part is not None:
        part.ViewObject.show()
        part = part.getParentGeoFeatureGroup()
