"""The probe to scale, as the very bodies that the planner kept clear, and what the part rests on."""

from __future__ import annotations

from typing import Any, Mapping, Sequence

from FreeCAD import Rotation, Vector
from pivy import coin

from freecad_cmm.qt import QtGui
from freecad_cmm.views import scene
from freecad_cmm.views.timeline import Stretch

RUBY, STEEL, HOUSING, GRANITE, GROWN = "#e0115f", "#e8eaed", "#4a5560", "#30363d", "#3ec1d3"
_BESIDE = 80.0  # mm of the table that are drawn round the part


class Probe:
    """The tools of one set-up, of which one is shown at a time."""

    def __init__(self, tools: Mapping[str, Any]) -> None:
        self._tools, self._names = tools, list(tools)
        self._pivot, self._swing, self._choice = coin.SoTranslation(), coin.SoRotation(), coin.SoSwitch()
        for tool in tools.values():
            pivot, bodies = Vector(*tool["pivot"]), tool["bodies"]
            turning = 1 + max(n for n, body in enumerate(bodies) if (Vector(*body["to"]) - pivot).Length < 1e-6)
            ball = {"name": "ball", "from": (0, 0, 0), "to": (0, 0, 0), "radius": tool["tip_radius"]}
            swung = scene.group(
                self._swing, _body(ball, pivot, "tip"), *(_body(own, pivot) for own in bodies[:turning])
            )
            self._choice.addChild(scene.group(swung, *(_body(own, pivot) for own in bodies[turning:])))
        self.node = lit(self._pivot, self._choice)

    def show(self, stretch: Stretch, share: float) -> None:
        old, new = (Vector(*self._tools[name]["pivot"]) for name in (stretch.old_tool, stretch.tool))
        start, end = stretch.start + old, stretch.end + new
        self._pivot.translation.setValue(*(start + (end - start) * share))
        self._swing.rotation.setValue(*Rotation(new, old).slerp(Rotation(), share).Q)
        self._choice.whichChild = self._names.index(stretch.tool)


def draw_support(setup: Mapping[str, Any], box: Any) -> scene.Node:
    """Return the table, and the riser under the part's `box`."""
    up, sides = Vector(*setup["up"]), Vector(box.XLength, box.YLength, box.ZLength)
    upright = Vector(*map(abs, up))
    height, riser = sides.dot(upright), setup["riser"]
    footprint, under = sides - upright * height, box.Center - up * (height / 2)
    table = _block(under - up * (riser + 1), footprint + (Vector(1, 1, 1) - upright) * 2 * _BESIDE + upright * 1.9)
    blocks = [table, _block(under - up * (riser / 2), footprint + upright * riser)] if riser else [table]
    return lit(_paint(GRANITE, 0.75), *blocks)


def draw_grown(points: Sequence[Any], triangles: Sequence[Sequence[int]]) -> scene.Node:
    hints = coin.SoShapeHints()
    hints.creaseAngle = 1.0
    hints.vertexOrdering, hints.shapeType = coin.SoShapeHints.COUNTERCLOCKWISE, coin.SoShapeHints.SOLID
    surface = scene.veil(points, triangles, GROWN, 0.55)
    surface.setName("grown")
    return lit(hints, surface)


def lit(*nodes: scene.Node) -> scene.Node:
    light = coin.SoLightModel()
    light.model = coin.SoLightModel.PHONG
    return scene.group(light, *nodes)


def _body(body: Mapping[str, Any], pivot: Vector, name: str = "body") -> scene.Node:
    start, end, move = Vector(*body["from"]) - pivot, Vector(*body["to"]) - pivot, coin.SoTransform()
    move.translation.setValue(*((start + end) * 0.5))
    if (end - start).Length < 1e-9:
        shape = coin.SoSphere()
    else:
        shape = coin.SoCylinder()
        shape.height = (end - start).Length
        move.rotation.setValue(*Rotation(Vector(0, 1, 0), end - start).Q)
    shape.radius = body["radius"]
    shape.setName(name)
    colour = RUBY if body["name"].endswith("ball") else HOUSING if body["rigid"] else STEEL
    return scene.group(_paint(colour, 0.6 if body["name"] == "ram" else 0), move, shape)


def _block(middle: Vector, sides: Vector) -> scene.Node:
    move, cube = coin.SoTranslation(), coin.SoCube()
    move.translation.setValue(*middle)
    cube.width, cube.height, cube.depth = sides
    return scene.group(move, cube)


def _paint(colour: str, transparency: float) -> scene.Node:
    material = coin.SoMaterial()
    material.diffuseColor.setValue(*QtGui.QColor(colour).getRgbF()[:3])
    material.specularColor.setValue(0.3, 0.3, 0.3)
    material.transparency = transparency
    return material
