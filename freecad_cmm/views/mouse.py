"""Selecting, dragging and opening frames with the mouse, in any of FreeCAD's navigation styles."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Callable

import FreeCADGui

from freecad_cmm.objects import revising
from freecad_cmm.objects.parts import is_alive
from freecad_cmm.qt import Qt, QtCore, QtWidgets, plain_tip
from freecad_cmm.views.layout import Pixel
from freecad_cmm.views.leaders import Spot
from freecad_cmm.views.sight import view_of
from freecad_cmm.views.stacks import Member

if TYPE_CHECKING:
    from freecad_cmm.views.overlay import Sheet

_EVENTS, _BUTTONS = QtCore.QEvent.Type, Qt.MouseButton


@dataclass
class _Grip:
    sheet: Sheet
    spot: Spot
    member: Member
    start: Pixel
    moved: Spot | None = None
    spent: bool = False  # by a double click; only the button's release is still to come


class Mouse(QtCore.QObject):
    """Filters the events of the 3D views. Frames are pictures with clear margins, which Coin cannot pick truly."""

    def __init__(self, active: Callable[[], Sheet | None], painted: Callable[[], None]) -> None:
        super().__init__()
        self._active, self._painted = active, painted
        self._grip: _Grip | None = None

    def eventFilter(self, canvas: Any, event: Any) -> bool:
        kind = event.type()
        if kind in (_EVENTS.Paint, _EVENTS.Resize):
            self._painted()
        elif kind in (_EVENTS.MouseButtonPress, _EVENTS.MouseButtonDblClick):
            return self._press(canvas, event)
        elif kind == _EVENTS.MouseMove and self._grip:
            return self._drag(self._grip, event)
        elif kind == _EVENTS.MouseButtonRelease and self._grip and event.button() == _BUTTONS.LeftButton:
            grip, self._grip = self._grip, None
            _release(grip, event)
            return True
        elif kind == _EVENTS.ToolTip and (grip_here := self._under(canvas, (event.pos().x(), event.pos().y()))):
            tip = f"{grip_here.member.obj.Label}\n{grip_here.member.caption}\nDouble-click to edit, or drag to move."
            QtWidgets.QToolTip.showText(event.globalPos(), plain_tip(tip), canvas)
            return True
        return False

    def _under(self, canvas: Any, pixel: Pixel) -> _Grip | None:
        sheet = self._active()
        if sheet is None or FreeCADGui.ActiveDocument.getInEdit():
            return None
        if not view_of(sheet.document).graphicsView().isAncestorOf(canvas):
            return None
        spot = sheet.spot_at(pixel)
        member = spot and spot.member_at(pixel)
        return _Grip(sheet, spot, member, pixel) if spot and member else None

    def _press(self, canvas: Any, event: Any) -> bool:
        if event.buttons() != _BUTTONS.LeftButton:  # with a second button, the user is turning the view
            return self._grip is not None
        self._grip = grip = self._under(canvas, _pixel(event))
        if grip and event.type() == _EVENTS.MouseButtonDblClick:
            grip.spent, view = True, grip.member.obj.ViewObject
            QtCore.QTimer.singleShot(0, lambda: view.Proxy.doubleClicked(view))
        return grip is not None

    def _drag(self, grip: _Grip, event: Any) -> bool:
        if not event.buttons() & _BUTTONS.LeftButton:  # its release went to another window
            self._grip = None
            if grip.moved:
                grip.sheet.move(grip.spot, grip.spot.box)
            return False
        right, down = (now - before for now, before in zip(_pixel(event), grip.start))
        if not grip.spent and (grip.moved or abs(right) + abs(down) >= QtWidgets.QApplication.startDragDistance()):
            box = grip.spot.box
            grip.moved = grip.sheet.move(grip.spot, replace(box, left=box.left + right, top=box.top + down))
        return True


def _pixel(event: Any) -> Pixel:
    place = event.position() if hasattr(event, "position") else event.localPos()
    return int(place.x()), int(place.y())


def _release(grip: _Grip, event: Any) -> None:
    obj, spot = grip.member.obj, grip.moved
    if grip.spent or not all(is_alive(member.obj) for member in grip.spot.stack.members):
        return
    if spot:
        place = spot.stack.placement.inverse().multVec(spot.sight.point(spot.box.middle, spot.depth))
        revising.put_at([member.obj for member in spot.stack.members], place)
    elif not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
        FreeCADGui.Selection.clearSelection()
        FreeCADGui.Selection.addSelection(obj)
    elif obj in FreeCADGui.Selection.getSelection():
        FreeCADGui.Selection.removeSelection(obj)
    else:
        FreeCADGui.Selection.addSelection(obj)
