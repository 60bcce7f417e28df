"""What a 3D view's camera sees: where a point of the document shows, and which point shows at a pixel."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import FreeCADGui
from FreeCAD import Placement, Rotation, Vector

from freecad_cmm.qt import QtWidgets
from freecad_cmm.views.layout import Box, Pixel


@dataclass(frozen=True)
class Sight:
    position: tuple[float, ...]
    orientation: tuple[float, ...]
    opening: float  # the height of what is seen; in perspective, at a depth of one
    perspective: bool
    frame: Box  # in logical pixels
    scale: float  # device pixels to each of those

    @staticmethod
    def of(view: Any) -> Sight:
        camera, widget = view.getCameraNode(), view.graphicsView()
        perspective = view.getCameraType() == "Perspective"
        opening = 2 * math.tan(camera.heightAngle.getValue() / 2) if perspective else camera.height.getValue()
        pose = (tuple(field.getValue().getValue()) for field in (camera.position, camera.orientation))
        size = widget.maximumViewportSize()
        frame = Box(0, 0, max(size.width(), 1), max(size.height(), 1))
        return Sight(next(pose), next(pose), max(opening, 1e-9), perspective, frame, widget.devicePixelRatioF())

    @cached_property
    def to_viewer(self) -> Vector:
        return self._camera.Rotation.multVec(Vector(0, 0, 1))

    def depth(self, point: Vector) -> float:
        return float((self._camera.Base - point).dot(self.to_viewer))

    def pixel(self, point: Vector) -> Pixel:
        seen, (x, y) = self._inverse.multVec(point), self.frame.middle
        step = self._step(-seen.z)
        return x + seen.x / step, y - seen.y / step

    def point(self, pixel: Pixel, depth: float) -> Vector:
        step, (x, y) = self._step(depth), self.frame.middle
        return self._camera.multVec(Vector((pixel[0] - x) * step, (y - pixel[1]) * step, -depth))

    def _step(self, depth: float) -> float:
        """Return a pixel's length at that depth. The opening is that of the view's shorter side."""
        return self.opening * (max(depth, 1e-6) if self.perspective else 1) / min(self.frame.width, self.frame.height)

    @cached_property
    def _camera(self) -> Placement:
        return Placement(Vector(*self.position), Rotation(*self.orientation))

    @cached_property
    def _inverse(self) -> Placement:
        return self._camera.inverse()


def view_of(document: Any) -> Any:
    """Return the document's active 3D view, or else its first, or None."""
    shown = FreeCADGui.getDocument(document.Name)
    views = [shown.ActiveView, *shown.mdiViewsOfType("Gui::View3DInventor")]
    return next((view for view in views if hasattr(view, "getCameraNode")), None)


def canvas_of(view: Any) -> Any:
    """Return the widget that takes the view's mouse events, or None if the view has left the main window."""
    # Not its own viewport(): PySide6 would take that for deleted as soon as FreeCAD's wrapper of the view is dropped.
    canvases = [own.viewport() for own in FreeCADGui.getMainWindow().findChildren(QtWidgets.QGraphicsView)]
    return next(filter(view.graphicsView().isAncestorOf, canvases), None)
