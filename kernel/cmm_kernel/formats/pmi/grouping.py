"""From the faces and marks of a place to the features that they make."""

from collections.abc import Collection, Sequence

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.formats.pmi.aspects import Place
from cmm_kernel.formats.pmi.geometry import Mark
from cmm_kernel.geometry.tolerances import DRAWN_ANGLE, DRAWN_PLACE, ON_FACE
from cmm_kernel.geometry.vectors import Vector, across, length
from cmm_kernel.part import attach
from cmm_kernel.part.coverage import arc_covered
from cmm_kernel.part.faces import Face, face_name
from cmm_kernel.part.features import Feature, feature_of, pattern_of
from cmm_kernel.part.model import Part
from cmm_kernel.part.selection import faces_near
from cmm_kernel.part.shape import Shape

_NAMED_IN_FULL = 4  # faces
_HALF_ROUND = 200  # degrees, over which a cylinder is a hole or a pin, and not a rounded end
_SLANT = np.array([0.8, 0.52, 0.3])  # a direction along which no face is likely to lie
_THREAD = 1.5  # the most that a thread's drawn diameter differs from its cylinder's, as a ratio


def faces_of(shape: Shape, place: Place) -> list[int]:
    """Return the faces of a place, with those under its areas. Only where it has neither do its curves count."""
    areas = [mark for mark in place.marks if mark.kind == "area"]
    under = [faces_under(shape, mark) for mark in areas]
    if not all(under):
        raise InputError("it is tied to a surface that does not lie on the solid")
    if faces := [*place.faces, *(face for own in under for face in own)]:
        return list(dict.fromkeys(faces))
    if not place.marks:
        raise InputError("the file ties it to no geometry")
    # A circle stands for the hole or the pin that it is drawn round, as a thread's does.
    rings = [face for mark in place.marks if mark.kind == "circle" for face in _about(shape, mark, place.marks)]
    found = rings or [
        face for mark in place.marks for face in faces_under(shape, mark) or _about(shape, mark, place.marks)
    ]
    if not found:
        raise InputError("it is tied to construction geometry that does not lie on the solid")
    return list(dict.fromkeys(found))


def faces_under(shape: Shape, mark: Mark) -> list[int]:
    """Return the faces on which a mark lies, or none if much of it lies on no face."""
    if mark.kind == "placement":
        near = [shape.faces[index] for index in faces_near(shape, mark.points[0])]
        return [face.index for face in near if face.surface and face.surface.kind == "plane" if _along(face, mark)]
    hits = [faces_near(shape, point) for point in mark.points[:: 1 + len(mark.points) // 10]]
    if 2 * sum(map(bool, hits)) < len(hits):
        return []
    if mark.kind == "area":
        return list(dict.fromkeys(min(own, key=own.__getitem__) for own in hits if own))
    return list(dict.fromkeys(face for own in hits for face in own))


def surfaces(shape: Shape, faces: Sequence[int]) -> list[Feature]:
    """Return the faces as single surfaces, with the pieces of each together."""
    found: list[Feature] = []
    for index in faces:
        if not any(index in other.faces for other in found):
            pieces = [piece for piece in shape.same_surface(index) if piece in faces]
            found.append(feature_of(shape, face_name(index), pieces))
    return found


def is_hole(surface: Feature) -> bool:
    return surface.kind == "cylinder" and arc_covered(surface, surface.outline) > _HALF_ROUND


def bare_holes(found: Sequence[Feature]) -> list[Feature]:
    """Return the holes or pins among some surfaces, if the rest are just their floors, points and chamfers."""
    holes = [own for own in found if is_hole(own)]
    rest = [own for own in found if own not in holes]
    ends = all(own.kind != "cylinder" and any(_parallel(own.direction, h.direction) for h in holes) for own in rest)
    return holes if rest and ends else []


def is_partial(shape: Shape, place: Place, faces: Sequence[int]) -> bool:
    """Tell whether a place has areas that cover only some of the faces under them."""
    areas = sum(mark.area for mark in place.marks) + sum(shape.faces[index].area for index in place.faces)
    return any(mark.area for mark in place.marks) and areas < 0.99 * sum(shape.faces[index].area for index in faces)


def widths(shape: Shape, place: Place, faces: Sequence[int]) -> list[Feature]:
    """Return the widths that the planes among the faces make, or none unless each plane is in one."""
    planes = [surface for surface in surfaces(shape, faces) if surface.kind == "plane"]
    flat = [index for plane in planes for index in plane.faces]
    ways = [[[index for index in group if index in flat] for group in place.groups]] * (len(place.groups) > 1)
    ways += [_paired(planes), [flat]][:: 1 if place.pattern else -1]
    for groups in ways if flat else ():
        found = [feature_of(shape, "", group) for group in groups if group]
        if found and all(item.kind == "width" for item in found) and sum(map(len, groups)) == len(flat):
            return found
    return []


def with_items(part: Part, items: Sequence[Feature]) -> tuple[Part, str]:
    """Return the name of a feature that is one item or a pattern of several, and a part that has it."""
    faces = [index for item in items for index in item.faces]
    if len(items) == 1 or items[0].kind != "width":
        return with_faces(part, faces, "pattern" if len(items) > 1 else items[0].kind)
    members = []
    for item in items:
        part, name = with_faces(part, item.faces, "width")
        members.append(part.features[name])
    return _with(part, pattern_of(_name(part, faces), members))


def with_faces(part: Part, faces: Sequence[int], kind: str | None = None) -> tuple[Part, str]:
    return _with(part, feature_of(part.shape, _name(part, faces), sorted(faces), kind))


def _with(part: Part, feature: Feature) -> tuple[Part, str]:
    for known in part.features.values():
        if (known.faces, known.kind, known.items[0].kind) == (feature.faces, feature.kind, feature.items[0].kind):
            return part, known.name
    return attach.with_feature(part, feature), feature.name


def _name(part: Part, faces: Collection[int]) -> str:
    names = list(map(face_name, sorted(faces)))
    wanted = "+".join(names) if len(names) <= _NAMED_IN_FULL else f"{names[0]}+{len(names) - 1} more"
    return attach.unused_name(wanted, part.features)


def _paired(planes: Sequence[Feature]) -> list[list[int]]:
    """Pair each plane with the next that lies opposite it, from one end of a row of slots or ribs to the other."""
    normals = {plane: plane.direction for plane in planes if plane.direction is not None}
    left = sorted(normals, key=lambda own: float(own.centre @ normals[own] * np.sign(normals[own] @ _SLANT)))
    pairs = []
    while left:
        first = left.pop(0)
        if not (mates := [other for other in left if length(normals[first] + normals[other]) < DRAWN_ANGLE]):
            return []
        aside = length(across(np.array([mate.centre for mate in mates]) - first.centre, normals[first]))
        left.remove(second := mates[int(aside.round().argmin())])
        pairs.append([*first.faces, *second.faces])
    return pairs


def _about(shape: Shape, mark: Mark, marks: Sequence[Mark]) -> list[int]:
    """Return the cylinders that a circle is drawn round, or whose axis is a line or a placement's."""
    if mark.direction is None:
        return []
    centre = mark.points[0] if mark.centre is None else mark.centre
    radius = float(length(mark.points[0] - centre))
    beside = [
        own.points for own in marks if length(across(own.points - centre, mark.direction)).max() < radius + ON_FACE
    ]
    heights, found = np.vstack(beside) @ mark.direction, {}
    for face in shape.faces.values():
        if (surface := face.surface) and surface.kind == "cylinder" and _along(face, mark):
            own = face.outline @ mark.direction
            if length(across(centre - surface.point, surface.direction)) <= DRAWN_PLACE and (
                own.min() - ON_FACE <= heights.max() and heights.min() <= own.max() + ON_FACE
            ):
                found[face.index] = max(radius / surface.radius, surface.radius / radius) if radius else 1.0
    best = min([*found.values(), _THREAD])
    return [index for index, ratio in found.items() if ratio <= best + 1e-4]


def _along(face: Face, mark: Mark) -> bool:
    return face.surface is not None and _parallel(face.surface.direction, mark.direction)


def _parallel(first: Vector | None, second: Vector | None) -> bool:
    return first is not None and second is not None and bool(1 - abs(first @ second) <= DRAWN_ANGLE**2 / 2)
