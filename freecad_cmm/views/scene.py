"""The few Coin nodes from which everything is drawn."""

from __future__ import annotations

from typing import Any, Sequence

from pivy import coin

from freecad_cmm.qt import QtGui

Node = Any
Point = Sequence[float]

_SHADED = 0.3  # the share of a polygon's colour that depends on the light


def lines(name: str, strokes: Sequence[Sequence[Point]], colour: str, width: float, dashed: bool = False) -> Node:
    """Return polylines, each given by its points."""
    style, shape = coin.SoDrawStyle(), coin.SoLineSet()
    style.lineWidth = width
    style.linePattern = 0xCCCC if dashed else 0xFFFF
    shape.numVertices.setValues(0, len(strokes), [len(stroke) for stroke in strokes])
    return _figure(name, [point for stroke in strokes for point in stroke], colour, style, shape)


def markers(name: str, points: Sequence[Point], colour: str, marker: str) -> Node:
    """Return a mark at each point. `marker` is one of SoMarkerSet's names."""
    shape = coin.SoMarkerSet()
    shape.markerIndex = getattr(coin.SoMarkerSet, marker)
    return _figure(name, points, colour, shape)


def polygons(name: str, points: Sequence[Point], corners: int, colour: str) -> Node:
    """Return filled polygons, each of so many of the points. They are shaded only a little, to keep their colour."""
    shape, light, material, count = coin.SoFaceSet(), coin.SoLightModel(), coin.SoMaterial(), len(points) // corners
    shape.numVertices.setValues(0, count, [corners] * count)
    light.model, levels = coin.SoLightModel.PHONG, QtGui.QColor(colour).getRgbF()[:3]
    material.ambientColor.setValue(0, 0, 0)
    material.diffuseColor.setValue(*(_SHADED * level for level in levels))
    material.emissiveColor.setValue(*((1 - _SHADED) * level for level in levels))
    return _figure(name, points, colour, light, material, shape)


def veil(points: Sequence[Point], triangles: Sequence[Sequence[int]], colour: str, transparency: float) -> Node:
    """Return triangles that can be seen through."""
    paint, coordinates, faces = coin.SoMaterial(), coin.SoCoordinate3(), coin.SoIndexedFaceSet()
    paint.diffuseColor.setValue(*QtGui.QColor(colour).getRgbF()[:3])
    paint.transparency = transparency
    coordinates.point.setValues(0, len(points), [tuple(point) for point in points])
    corners = [corner for triangle in triangles for corner in (*triangle, -1)]
    faces.coordIndex.setValues(0, len(corners), corners)
    return group(paint, coordinates, faces)


def picture(image: Any, place: Point, leftward: bool, caption: str, hanging: bool = False) -> Node:
    """Return a QImage that faces the viewer at its own size, to the left or the right of `place`."""
    rows = image.convertToFormat(QtGui.QImage.Format.Format_RGBA8888).mirrored()
    shift, shape = coin.SoTranslation(), coin.SoImage()
    shift.translation.setValue(*place)
    shape.image.setValue(coin.SbVec2s(rows.width(), rows.height()), 4, bytes(rows.constBits()))
    shape.horAlignment = coin.SoImage.RIGHT if leftward else coin.SoImage.LEFT
    shape.vertAlignment = coin.SoImage.TOP if hanging else coin.SoImage.HALF
    # Its size in the scene grows as the view widens, so each "Fit all" would widen the view further.
    return group(words("caption", caption), shift, unframed(shape))


def words(name: str, text: str) -> Node:
    """Return text that is not drawn. Pixels cannot be searched or read by a macro, so their words go with them."""
    info = coin.SoInfo()
    info.setName(name)
    info.string = text.encode("ascii", "backslashreplace").decode()
    return info


def unseen(points: Sequence[Point]) -> Node:
    """Return points that are not drawn, and that "Fit all" keeps in view."""
    style = coin.SoDrawStyle()
    style.style = coin.SoDrawStyle.INVISIBLE
    return _figure("margin", points, "#000000", style, coin.SoPointSet())


def placed(placement: Any, *nodes: Node) -> Node:
    """Return `nodes`, moved by one of FreeCAD's placements. They let clicks through to the faces behind them."""
    move, picking, light = coin.SoTransform(), coin.SoPickStyle(), coin.SoLightModel()
    move.translation.setValue(*placement.Base)
    move.rotation.setValue(*placement.Rotation.Q)
    picking.style = coin.SoPickStyle.UNPICKABLE
    light.model = coin.SoLightModel.BASE_COLOR
    return group(move, picking, light, *nodes)


def in_front(*nodes: Node) -> Node:
    """Return `nodes`, drawn over the part even where they are inside it or behind it."""
    return _filled(coin.SoAnnotation(), nodes)


def unframed(*nodes: Node) -> Node:
    """Return `nodes`, which "Fit all" then leaves out."""
    # Python holds only nodes that come from a constructor. By itself this one would be freed with its last parent.
    return group(_filled(coin.SoType.fromName("SoSkipBoundingGroup").createInstance(), nodes))


def group(*nodes: Node) -> Node:
    return _filled(coin.SoSeparator(), nodes)


def _figure(name: str, points: Sequence[Point], colour: str, *shape: Node) -> Node:
    if not points:
        return group()
    paint, coordinates = coin.SoBaseColor(), coin.SoCoordinate3()
    paint.rgb.setValue(*QtGui.QColor(colour).getRgbF()[:3])
    coordinates.setName(name)
    coordinates.point.setValues(0, len(points), [tuple(map(float, point)) for point in points])
    return group(paint, coordinates, *shape)


def _filled(parent: Node, nodes: Sequence[Node]) -> Node:
    for node in nodes:
        parent.addChild(node)
    return parent
