"""Keeping a document's frames laid out for its view, whichever way that is turned."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any, Iterator, Sequence

import FreeCAD
import FreeCADGui

from freecad_cmm.objects.parts import is_alive
from freecad_cmm.objects.stored import DocumentObject, kind_of
from freecad_cmm.qt import QtCore, QtWidgets
from freecad_cmm.tolerancing.surfaces import mean
from freecad_cmm.views import scene
from freecad_cmm.views.layout import Box, Pixel, Room, Wish
from freecad_cmm.views.leaders import Spot, draw_spot
from freecad_cmm.views.mouse import Mouse
from freecad_cmm.views.sight import Sight, canvas_of, view_of
from freecad_cmm.views.stacks import Stack

_SETTLED = 150  # ms without a new picture, after which the view is taken to be at rest
_CUBE, _AXES, _LEGEND = 160, 80, (150, 340)  # pixels that the navigation cube, the corner's axes and a legend take
_REASONS = 400, 90  # and those of a plan's first reasons for what is out of reach
_WITH_LEGEND = ("Result", "Thickness", "Midsurface")


class Sheet:
    """The frames of one document."""

    def __init__(self, document: Any) -> None:
        self.document = document
        self.stacks: dict[str, Sequence[Stack]] = {}  # by part
        self.spots: list[Spot] = []
        self._selected: set[str] = set()

    def arrange(self, sight: Sight) -> None:
        stacks = [stack for own in self.stacks.values() for stack in own if _is_whole(stack)]
        outlines = {id(stack.corners): list(map(sight.pixel, stack.corners)) for stack in stacks}
        room = Room(sight.frame, list(outlines.values()), list(self._reserved(sight.frame)))
        anchors = {stack: stack.anchors(sight.to_viewer) for stack in stacks}
        aims = {stack: _aim(stack, anchors[stack], sight) for stack in stacks}
        boxes = {}
        for stack in stacks:
            if stack.pin is not None:
                (x, y), (width, height) = sight.pixel(stack.pin), stack.size
                boxes[stack] = room.take(Box(round(x - width / 2), round(y - height / 2), width, height), aims[stack])
        # What is in view stays where it is for as long as the view and the part do.
        earlier = {(s.stack.key, *map(tuple, s.anchors)): s for s in self.spots if s.sight == sight}
        for stack in stacks:
            old = earlier.get((stack.key, *map(tuple, anchors[stack])))
            unchanged = old and old.stack.pin is None and old.stack.size == stack.size
            if stack not in boxes and old and unchanged and room.is_free(old.box):
                boxes[stack] = room.take(old.box, aims[stack])
        # Large stacks first, since small ones fit the gaps that are left.
        for stack in sorted(stacks, key=lambda stack: -math.prod(stack.size)):
            if stack not in boxes:
                boxes[stack] = room.place(Wish(aims[stack], *stack.size))
        self.spots = [Spot(own, boxes[own], _depth(own, anchors[own], sight), anchors[own], sight) for own in stacks]
        self._selected = self._selection()
        self._draw(self.spots)

    def spot_at(self, pixel: Pixel) -> Spot | None:
        return next((spot for spot in reversed(self.spots) if spot.member_at(pixel) and _is_whole(spot.stack)), None)

    def move(self, spot: Spot, box: Box) -> Spot:
        """Show a stack in another place, until the next layout."""
        moved = replace(spot, box=box)
        self.spots = [moved if other.stack is spot.stack else other for other in self.spots]
        self._draw([moved])
        return moved

    def follow_selection(self) -> None:
        before, self._selected = self._selected, self._selection()
        changed, spots = before ^ self._selected, [spot for spot in self.spots if _is_whole(spot.stack)]
        self._draw([spot for spot in spots if any(member.obj.Name in changed for member in spot.stack.members)])

    def _draw(self, spots: Sequence[Spot]) -> None:
        boxes = [box for spot in self.spots for box in spot.boxes]
        for spot in spots:
            draw_spot(spot, self._selected, boxes)

    def _selection(self) -> set[str]:
        return {obj.Name for obj in FreeCADGui.Selection.getSelection(self.document.Name)}

    def _reserved(self, frame: Box) -> Iterator[Box]:
        yield Box(frame.right - _CUBE, 0, _CUBE, _CUBE)
        yield Box(frame.right - _AXES, frame.bottom - _AXES, _AXES, _AXES)
        if any(kind_of(obj) in _WITH_LEGEND and obj.Visibility for obj in self.document.Objects):
            yield Box(0, (frame.height - _LEGEND[1]) / 2, *_LEGEND)
        if any(kind_of(obj) == "Plan" and obj.Visibility and obj.Unreachable for obj in self.document.Objects):
            yield Box(0, 0, *_REASONS)


class Overlay:
    """An observer of the selection and of the views, which keeps each document's sheet."""

    def __init__(self) -> None:
        self._sheets: dict[str, Sheet] = {}
        self._resting, self._selecting = QtCore.QTimer(), QtCore.QTimer()
        for timer, action in ((self._resting, self.active), (self._selecting, self._follow_selection)):
            timer.setSingleShot(True)
            timer.timeout.connect(action)
        self._mouse = Mouse(self.active, self._stir)
        FreeCADGui.getMainWindow().findChild(QtWidgets.QMdiArea).subWindowActivated.connect(self._stir)

    def put(self, part: DocumentObject, stacks: Sequence[Stack]) -> None:
        if stacks or part.Document.Name in self._sheets:
            sheet = self._sheets.setdefault(part.Document.Name, Sheet(part.Document))
            sheet.stacks[part.Name] = stacks
            if (view := view_of(part.Document)) is not None:
                self._watch(view)
                sheet.arrange(Sight.of(view))

    def active(self) -> Sheet | None:
        """Return the active document's sheet, laid out for its view as that is now."""
        document = FreeCAD.ActiveDocument
        sheet = document and self._sheets.get(document.Name)
        if not sheet or document.Restoring or document.Recomputing or (view := view_of(document)) is None:
            return None
        self._watch(view)
        sight = Sight.of(view)
        if any(sheet.stacks.values()) and not (sheet.spots and sheet.spots[0].sight == sight):
            sheet.arrange(sight)
        return sheet

    def slotDeletedDocument(self, document: Any) -> None:
        self._sheets.pop(document.Name, None)

    def _watch(self, view: Any) -> None:
        if (canvas := canvas_of(view)) is not None:
            canvas.installEventFilter(self._mouse)

    def _stir(self, *_: object) -> None:
        self._resting.start(_SETTLED)

    def _reselect(self, *_: object) -> None:
        self._selecting.start(0)

    addSelection = removeSelection = setSelection = clearSelection = _reselect

    def _follow_selection(self) -> None:
        for sheet in self._sheets.values():
            sheet.follow_selection()


@lru_cache(maxsize=None)
def overlay() -> Overlay:
    observer = Overlay()
    FreeCAD.addDocumentObserver(observer)
    FreeCADGui.Selection.addObserver(observer)
    return observer


def draw_stacks(part: DocumentObject, stacks: Sequence[Stack]) -> Iterator[tuple[DocumentObject, scene.Node]]:
    """Yield each annotation with its drawing, in the document's coordinates."""
    overlay().put(part, stacks)
    for count, member in enumerate(member for stack in stacks for member in stack.members):
        yield member.obj, scene.placed(FreeCAD.Placement(), member.node, *([] if count else [_margin(stacks)]))


def _margin(stacks: Sequence[Stack]) -> scene.Node:
    """Return something unseen round the part, for which "Fit all" leaves the room that the frames need."""
    corners, growth = stacks[0].corners, min(1.1 + len(stacks) / 80, 1.6)
    middle = mean(corners)
    return scene.unseen([middle + (corner - middle) * growth for corner in corners])


def _is_whole(stack: Stack) -> bool:
    return all(is_alive(member.obj) and member.obj.Part is not None for member in stack.members)


def _aim(stack: Stack, anchors: Sequence[FreeCAD.Vector], sight: Sight) -> Pixel:
    """Return the pixel that a stack should be near: its outermost anchor in view, or else the part's top."""
    pixels, middle = list(map(sight.pixel, anchors)), sight.pixel(mean(stack.corners))
    if not pixels:
        return middle[0], max(min(sight.pixel(corner)[1] for corner in stack.corners), 0)
    return max(pixels, key=lambda pixel: (sight.frame.holds(pixel), math.dist(pixel, middle)))


def _depth(stack: Stack, anchors: Sequence[FreeCAD.Vector], sight: Sight) -> float:
    """Return a depth in front of the part, from which leaders reach the faces that the viewer sees."""
    if stack.pin is not None:
        return sight.depth(stack.pin)
    front = min(map(sight.depth, stack.corners))
    return max(front, max(map(sight.depth, anchors or stack.corners)) / 2) if sight.perspective else front
