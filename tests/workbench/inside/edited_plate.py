"""A plate that is edited at random, and that knows in closed form which face is which.

It keeps its own record of every hole, pocket and boss. Nothing here asks the workbench, or FreeCAD's names.
"""

import math
from dataclasses import dataclass, field, replace
from itertools import count

import FreeCAD
import Part
import Sketcher
from FreeCAD import Vector

PITCH, RADII, DEPTHS, HEIGHTS = 16, (2, 2, 3), (3, 3, 5), (4, 6)
CELLS = [(32 + PITCH * column, PITCH * row) for column in range(5) for row in range(1, 4)]
CORNER, ROW, SLOT = -22, -12, 21  # of the plate; the y of the linear pattern; the x of the slot


@dataclass(eq=False)
class Item:
    """A round or square pocket, or a boss. `group` is the feature that makes it, perhaps with others."""

    name: int
    kind: str
    at: tuple
    size: float
    group: "Group"


@dataclass(eq=False)
class Group:
    feature: object
    sketch: object
    depth: float  # or a boss's height; 0 is through all
    dimensioned: bool = False
    items: list = field(default_factory=list)
    pattern: object = None


class Plate:
    def __init__(self, random):
        self.random, self._names, self.groups, self.refine = random, count(), [], random.random() < 0.6
        self.document = FreeCAD.newDocument("Plate")
        self.body = self.document.addObject("PartDesign::Body", "Body")
        self.sizes = [135, 85, 10]
        self.outline = self._sketch(0)
        self._rectangle(self.outline, (CORNER, CORNER), *self.sizes[:2], True)
        self.pad = self._feature("Pad", self.outline, Length=self.sizes[2])
        self.document.recompute()
        for _ in range(2):
            self.add_sketched()
        self.add_primitive()
        self.add_pattern(random.choice(["LinearPattern", "PolarPattern", "Mirrored"]))
        self.add_twins()
        self.part, self.tools = self.body, None
        if random.random() < 0.3:
            self.part = self.document.addObject("Part::Cut", "Cut")
            self.tools = self.document.addObject("Part::Compound", "Tools")
            self.part.Base, self.part.Tool = self.body, self.tools
            self.add_tool()
            self.add_tool()
        self.document.recompute()

    @property
    def items(self):
        return [item for group in self.groups for item in group.items]

    def free_cell(self):
        return self.random.choice([cell for cell in CELLS if all(math.dist(cell, own.at) > 8 for own in self.items)])

    def _sketch(self, level):
        sketch = self.body.newObject("Sketcher::SketchObject", "Sketch")
        sketch.Placement.Base = Vector(0, 0, level)
        return sketch

    def _feature(self, type, sketch, early=False, **settings):
        """Add a feature at the end, or if `early` straight after the pad, as moving the tip there does."""
        feature, tip = self.document.addObject(f"PartDesign::{type}", type), self.body.Tip
        for name, value in {**({"Profile": sketch} if sketch else {}), "Refine": self.refine, **settings}.items():
            setattr(feature, name, value)
        self.body.Tip = self.pad if early else tip
        self.body.addObject(feature)
        self.body.Tip = tip if early and tip != self.pad else feature
        return feature

    @staticmethod
    def _rectangle(sketch, corner, length, width, dimensioned):
        first, (x, y) = sketch.GeometryCount, corner
        corners = [Vector(x, y), Vector(x + length, y), Vector(x + length, y + width), Vector(x, y + width)]
        sketch.addGeometry([Part.LineSegment(corners[i], corners[(i + 1) % 4]) for i in range(4)])
        ties = [("Coincident", first + i, 2, first + (i + 1) % 4, 1) for i in range(4)]
        ties += [("Vertical" if i % 2 else "Horizontal", first + i) for i in range(4)]
        ties += [("DistanceX", first, float(length)), ("DistanceY", first + 1, float(width))]
        ties += [("DistanceX", first, 1, float(x)), ("DistanceY", first, 1, float(y))]
        sketch.addConstraint([Sketcher.Constraint(*tie) for tie in ties[: None if dimensioned else 8]])

    def add_item(self, group, kind, at, size):
        group.items.append(item := Item(next(self._names), kind, at, size, group))
        if group.sketch is None:
            self.update(item)
        elif kind == "round":
            index = group.sketch.addGeometry(Part.Circle(Vector(*at), Vector(0, 0, 1), size))
            ties = [("Radius", index, float(size)), ("DistanceX", index, 3, float(at[0]))]
            ties.append(("DistanceY", index, 3, float(at[1])))
            group.sketch.addConstraint([Sketcher.Constraint(*tie) for tie in ties[: 3 if group.dimensioned else 1]])
        else:
            x0, y0, x1, y1 = _extent(item)
            self._rectangle(group.sketch, (x0, y0), x1 - x0, y1 - y0, True)
        return item

    def _group(self, type, depth, early=False):
        sketch = self._sketch(self.sizes[2])
        feature = self._feature(type, sketch, early, Length=depth or 50)
        self.groups.append(Group(feature, sketch, depth, self.random.random() < 0.5))
        return self.groups[-1]

    def add_sketched(self, early=False):
        group = self._group("Pocket", self.random.choice([0, *DEPTHS]), early)
        kind = self.random.choice(["round", "round", "square"])
        for _ in range(self.random.randint(1, 3 if kind == "round" and not early else 1)):
            self.add_item(group, kind, self.free_cell(), self.random.choice(RADII))

    def add_primitive(self, at=None, size=None):
        self.groups.append(Group(self._feature("SubtractiveCylinder", None, Height=50), None, 0))
        self.add_item(self.groups[-1], "round", at or self.free_cell(), size or self.random.choice(RADII))

    def add_tool(self):
        tool = self.document.addObject("Part::Cylinder", "Tool")
        tool.Height, self.tools.Links = 50, [*self.tools.Links, tool]
        self.groups.append(Group(tool, None, 0))
        self.add_item(self.groups[-1], "round", self.free_cell(), self.random.choice(RADII))

    def add_pattern(self, type):
        group = self._group("Pocket", self.random.choice([0, 3]))
        self.add_item(group, "round", (32, ROW) if type == "LinearPattern" else (12, 0), 2)
        x, _, z, _, _, across = [(own, [""]) for own in self.body.Origin.OriginFeatures[:6]]
        settings = {
            "LinearPattern": {"Direction": x, "Length": 32, "Occurrences": 3},
            "PolarPattern": {"Axis": z, "Angle": 180, "Occurrences": 3},
            "Mirrored": {"MirrorPlane": across},
        }
        group.pattern = self._feature(type, None, Originals=[group.feature], **settings[type])

    def add_twins(self):
        """Add two bosses side by side. Their tops are one face if they are as high, and the shape is refined."""
        x, y = self.free_cell()
        self.add_item(self._group("Pad", HEIGHTS[0]), "boss", (x - 2, y), 2)
        self.add_item(self._group("Pad", HEIGHTS[1]), "boss", (x + 3, y), 3)

    def add_slot(self):
        self.add_item(self._group("Pocket", 2, self.random.random() < 0.5), "slot", (SLOT, 0), 1)

    def update(self, item):
        """Give the model the item's place and size, by its dimensions or else by dragging it."""
        group, (x, y) = item.group, item.at
        if group.sketch is None:
            group.feature.Radius, group.feature.Placement.Base = item.size, Vector(x, y, -1)
            group.feature.touch()
        elif item.kind != "round":
            x0, y0, x1, y1 = _extent(item)
            for index, value in enumerate((x1 - x0, y1 - y0, x0, y0), 8):
                group.sketch.setDatum(index, float(value))
        else:
            index = group.items.index(item)
            ties = [place for place, tie in enumerate(group.sketch.Constraints) if tie.First == index]
            for place, value in zip(ties, (item.size, x, y), strict=False):
                group.sketch.setDatum(place, float(value))
            if not group.dimensioned:
                drag = getattr(group.sketch, "movePoint", None) or group.sketch.moveGeometry
                drag(index, 3, Vector(x, y))

    def remove(self, item):
        group = item.group
        if len(group.items) > 1:
            group.sketch.delGeometry(group.items.index(item))
            group.items.remove(item)
            return
        self.groups.remove(group)
        if self.tools and group.feature in self.tools.Links:
            self.tools.Links = [tool for tool in self.tools.Links if tool != group.feature]
        for obj in filter(None, (group.pattern, group.feature, group.sketch)):
            if obj in self.body.Group:
                self.body.removeObject(obj)
            self.document.removeObject(obj.Name)

    def resize(self, axis, size):
        self.sizes[axis] = size
        if axis < 2:
            self.outline.setDatum(8 + axis, float(size))
            return
        self.pad.Length = size
        for group in self.groups:
            if group.sketch:
                group.sketch.Placement.Base = Vector(0, 0, size)
                group.sketch.touch()

    def patches(self):
        """Return, under a name that lasts, each piece of surface that the plate may have, as a test of points."""
        length, width, top = self.sizes
        found = _box(("plate", 0), (CORNER, CORNER, 0), (CORNER + length, CORNER + width, top), 1)
        whole = found.pop((("plate", 0), (2, 1)))  # which the slot would split
        found[("plate", 0), "left of the top"] = replace(whole, high=(SLOT, *whole.high[1:]))
        found[("plate", 0), "right of the top"] = replace(whole, low=(SLOT, *whole.low[1:]))
        for item in self.items:
            depth = item.group.depth or 50
            if item.kind == "round":
                for instance, at in enumerate(_instances(item)):
                    found[(item.name, instance), "wall"] = Wall(at, item.size)
                    box = [(at[0] + way * item.size, at[1] + way * item.size, top - depth) for way in (-1, 1)]
                    found[(item.name, instance), "floor"] = Flat(2, 1, *box)
                continue
            x0, y0, x1, y1 = _extent(item)
            low, high, way = (top, top + depth, 1) if item.kind == "boss" else (top - depth, top, -1)
            sides = _box((item.name, 0), (x0, y0, low), (x1, y1, high), way)
            del sides[(item.name, 0), (2, -way)]
            found.update(sides)
        return found


@dataclass(frozen=True)
class Flat:
    axis: int
    way: int  # of the normal
    low: tuple
    high: tuple

    def holds(self, points, normal):
        if (
            normal is None
            or normal[self.axis] * self.way < 0.99
            or abs(points[0][self.axis] - self.low[self.axis]) > 1e-6
        ):
            return False
        return any(
            all(a - 1e-6 <= at <= b + 1e-6 for a, at, b in zip(self.low, point, self.high, strict=True))
            for point in points
        )


@dataclass(frozen=True)
class Wall:
    at: tuple
    radius: float

    def holds(self, points, normal):
        return normal is None and abs(math.dist(self.at, points[0][:2]) - self.radius) < 1e-6


def _box(name, low, high, way):
    def side(axis, corner):
        return [tuple(corner[axis] if own == axis else end[own] for own in range(3)) for end in (low, high)]

    return {
        (name, (axis, end)): Flat(axis, end * way, *side(axis, corner))
        for axis in range(3)
        for end, corner in ((-1, low), (1, high))
    }


def _extent(item):
    (x, y), half_width = item.at, 100 if item.kind == "slot" else item.size
    return x - item.size, y - half_width, x + item.size, y + half_width


def _instances(item):
    pattern, (x, y) = item.group.pattern, item.at
    if pattern is None or pattern.TypeId.endswith("Mirrored"):
        return [(x, y), (-x, y)][: 2 if pattern else 1]
    shares = [step / (pattern.Occurrences - 1) for step in range(pattern.Occurrences)]
    if pattern.TypeId.endswith("LinearPattern"):
        return [(x + share * pattern.Length.Value, y) for share in shares]
    turns = [math.radians(share * pattern.Angle.Value) * (-1 if pattern.Reversed else 1) for share in shares]
    return [(round(x * math.cos(turn), 9), round(x * math.sin(turn), 9)) for turn in turns]


def owners(shape, patches):
    """Return, for each face, the names of the patches that it is made of."""
    found = []
    for face in shape.Faces:
        normal, points = None, [face.valueAt(*face.ParameterRange[::2])]
        if isinstance(face.Surface, Part.Plane):
            corners, triangles = face.copy().tessellate(0.5)
            within = {index: (corners[a] + corners[b] + corners[c]) / 3 for a, b, c in triangles for index in (a, b, c)}
            normal, points = face.normalAt(0, 0), [corners[i] * 0.99 + at * 0.01 for i, at in within.items()]
        points, normal = [*map(tuple, points)], normal and tuple(normal)
        found.append({name for name, patch in patches.items() if patch.holds(points, normal)})
    return found
