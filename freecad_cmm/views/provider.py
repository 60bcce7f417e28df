"""The view provider of all our objects. It holds a drawing, which `Redrawer` keeps up to date."""

from __future__ import annotations

from typing import Any

from pivy import coin

from freecad_cmm.objects.stored import DocumentObject, Stateless, kind_of
from freecad_cmm.portable.annotations import KINDS
from freecad_cmm.qt import icon_path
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
    """Earlier documents name this class and its module, so neither can be renamed."""

    @property
    def __module__(self) -> str:  # type: ignore[override]
        """Have FreeCAD save only `dumps`, so that one without the workbench finds nothing to import."""
        raise AttributeError("__module__")

    def dumps(self) -> Any:
        return _MODE  # with no proxy at all, FreeCAD would show what the user has hidden

    __getstate__ = dumps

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


def provide(obj: DocumentObject) -> None:
    """Give `obj` its view provider, unless it came with one from its file."""
    view = obj.ViewObject
    if not isinstance(view.Proxy, Provider):
        for name in ("Proxy", "DisplayMode"):
            view.setPropertyStatus(name, "NoModify")  # or a document that was only looked at would ask to be saved
        view.Proxy = Provider()
        if not hasattr(view.Proxy, "_view"):  # once a document is open, FreeCAD no longer attaches a proxy
            view.Proxy.attach(view)
            modes = view.listDisplayModes()
            view.DisplayMode = modes, modes.index(_MODE)
            view.signalChangeIcon()  # or the tree goes on showing it as a hidden object of no kind
    redrawer().schedule(obj.Document)
