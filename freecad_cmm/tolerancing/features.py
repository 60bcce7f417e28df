"""What chosen faces make together, as the kernel will read them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Iterable, Mapping, Sequence
from weakref import WeakKeyDictionary

from FreeCAD import Vector

from freecad_cmm.objects.solid import Solid
from freecad_cmm.portable.following import face_index
from freecad_cmm.spec import Entry
from freecad_cmm.tolerancing.surfaces import DRAWN_ANGLE, SAME_PLACE, Surface, mean, surface_of

FLAT = ("plane", "width")
AXIAL = ("cylinder", "cone", "torus")
OF_SIZE = ("cylinder", "sphere", "width")


@dataclass(frozen=True)
class Item:
    """One surface, or a width between two opposed planes."""

    kind: str
    faces: frozenset[int]
    centre: Vector  # on its plane, middle plane or axis
    direction: Vector | None = None
    size: float | None = None
    slope: float = 0.0  # of a cone
    doubtful: bool = False

    @property
    def names(self) -> list[str]:
        return [f"Face{index + 1}" for index in sorted(self.faces)]


Feature = Sequence[Item]
"""One item, or the members of a pattern."""


def feature_of(solid: Solid, names: Iterable[str], kind: str | None = None) -> Feature:
    """Return what the faces make. `kind` settles what is ambiguous, as it does in a spec."""
    faces = _faces_of(solid)
    pieces = faces.pieces([face_index(name) for name in names])
    groups = faces.by_surface(pieces)
    everything = [index for piece in pieces for index in piece]
    singles = [faces.item(piece) for piece in pieces]
    if kind == "pattern":
        return singles
    if kind != "freeform":
        if len(groups) == 1 and (len(singles) == 1 or kind is not None or singles[0].kind == "plane"):
            return [faces.item(everything)]
        if len(groups) == 2 and (width := _width(*map(faces.item, groups))):
            return [width]
        if len({single.kind for single in singles}) == 1 and singles[0].kind != "freeform":
            return singles
    return [Item("freeform", frozenset(everything), faces.middle(everything))]


def features_in(solid: Solid, entry: Entry) -> list[Feature]:
    """Return the feature of an annotation, the two of a distance or an angle, or none for the whole part."""

    def read(table: Mapping[str, Any]) -> Feature:
        if "members" in table:
            return [item for member in table["members"] for item in read(member)]
        return feature_of(solid, table["faces"], table.get("kind"))

    return [read(table) for table in entry.fields.get("on", [{"faces": entry.faces}] if entry.faces else [])]


def surfaces_among(solid: Solid, names: Iterable[str]) -> list[Item]:
    """Return the surfaces that the faces lie on, in their order."""
    faces = _faces_of(solid)
    return [faces.item(group) for group in faces.by_surface(faces.pieces([face_index(name) for name in names]))]


def faces_of(feature: Feature) -> frozenset[int]:
    return frozenset(index for item in feature for index in item.faces)


def described(feature: Feature) -> str:
    """Return the feature's kind as a sentence says it: "a pattern of 4 cylinders"."""
    noun = {"freeform": "freeform surface"}.get(feature[0].kind, feature[0].kind)
    return f"a pattern of {len(feature)} {'tori' if noun == 'torus' else noun + 's'}" if feature[1:] else f"a {noun}"


def _width(first: Item, second: Item) -> Item | None:
    if first.kind != "plane" or second.kind != "plane" or first.direction is None:
        return None
    size = abs((second.centre - first.centre).dot(first.direction))
    if (first.direction + second.direction).Length > DRAWN_ANGLE or size < SAME_PLACE:
        return None
    middle = mean([first.centre, second.centre])
    return replace(first, kind="width", faces=first.faces | second.faces, centre=middle, size=size)


class _Faces:
    """A solid's faces, of which each is looked at once, and only when it is asked for."""

    def __init__(self, faces: Sequence[Any], solids: Sequence[Any]) -> None:
        self._faces, self._boxes = faces, [face.BoundBox for face in faces]
        self._owners = {face.hashCode(): number for number, own in enumerate(solids[1:], 1) for face in own.Faces}
        self._surfaces: dict[int, Surface] = {}
        self._outlines: dict[int, list[Vector]] = {}
        self._wholes: dict[int, list[int]] = {}

    def pieces(self, chosen: Sequence[int]) -> list[list[int]]:
        """Return the faces of each surface. One piece of a split bore stands for all of it."""
        found: list[list[int]] = []
        for index in chosen:
            if not any(index in piece for piece in found):
                plane = self._surface(index).kind == "plane"
                found.append(self._joined(index, chosen) if plane else self._whole(index))
        return found

    def by_surface(self, pieces: Sequence[Sequence[int]]) -> list[list[int]]:
        groups: list[list[int]] = []
        for piece in pieces:
            same = next((own for own in groups if self._surface(own[0]).coincides(self._surface(piece[0]))), None)
            if same is None:
                groups.append(list(piece))
            else:
                same.extend(piece)
        return groups

    def item(self, indices: Sequence[int]) -> Item:
        surface, centre = self._surface(indices[0]), self.middle(indices)
        if surface.kind == "plane" and surface.direction is not None:
            centre -= surface.direction * (centre - surface.point).dot(surface.direction)
        elif surface.kind in ("cylinder", "cone") and surface.direction is not None:
            centre = surface.point + surface.direction * (sum(self._extent(indices, surface)) / 2)
        elif surface.kind != "freeform":
            centre = surface.point
        size = 2 * surface.radius if surface.kind in OF_SIZE else None
        return Item(surface.kind, frozenset(indices), centre, surface.direction, size, surface.slope, surface.doubtful)

    def middle(self, indices: Sequence[int]) -> Vector:
        points = [tuple(point) for index in indices for point in self._outline(index)]
        return Vector(*((min(values) + max(values)) / 2 for values in zip(*points)))

    def _surface(self, index: int) -> Surface:
        if index not in self._surfaces:
            self._surfaces[index] = surface_of(self._faces[index])
        return self._surfaces[index]

    def _outline(self, index: int) -> list[Vector]:
        if index not in self._outlines:
            edges = [edge for edge in self._faces[index].Edges if not edge.Degenerated]
            points = [point for edge in edges for point in edge.discretize(17)]
            self._outlines[index] = points or [self._faces[index].CenterOfMass]
        return self._outlines[index]

    def _extent(self, indices: Sequence[int], surface: Surface) -> tuple[float, float]:
        heights = [(point - surface.point).dot(surface.direction) for i in indices for point in self._outline(i)]
        return min(heights), max(heights)

    def _whole(self, index: int) -> list[int]:
        if index not in self._wholes:
            surface, reach = self._surface(index), self._faces[index].BoundBox
            reach.enlarge(2 * abs(surface.radius) + abs(surface.slope) * reach.DiagonalLength + 1)
            near = [other for other, box in enumerate(self._boxes) if reach.intersect(box)]
            whole = self._joined(index, near) if surface.kind != "freeform" else [index]
            self._wholes.update(dict.fromkeys(whole, whole))
        return self._wholes[index]

    def _joined(self, index: int, among: Sequence[int]) -> list[int]:
        surface, found = self._surface(index), [index]
        alike = [other for other in among if other != index and surface.coincides(self._surface(other))]
        for piece in found:
            found += [other for other in alike if other not in found and self._adjoin(piece, other)]
        return sorted(found)

    def _adjoin(self, first: int, second: int) -> bool:
        if len({self._owners.get(self._faces[index].hashCode(), 0) for index in (first, second)}) > 1:
            return False
        if (surface := self._surface(first)).kind in ("cylinder", "cone"):
            # Arcs also join where they lie side by side, as in a bore that a slit has cut in two.
            (a, b), (c, d) = self._extent([first], surface), self._extent([second], surface)
            if min(b, d) - max(a, c) > min(b - a, d - c) / 2:
                return True
        theirs = self._faces[second].Edges
        return any(edge.isSame(other) for edge in self._faces[first].Edges for other in theirs)


_KNOWN: WeakKeyDictionary[Solid, _Faces] = WeakKeyDictionary()


def _faces_of(solid: Solid) -> _Faces:
    if solid not in _KNOWN:
        _KNOWN[solid] = _Faces(solid.faces, solid.shape.Solids)
    return _KNOWN[solid]
