"""Datums, from their features or their targets."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.formats.pmi import grouping
from cmm_kernel.formats.pmi.aspects import Aspects, Place
from cmm_kernel.formats.pmi.entities import FAULTS, Entity, cause_of
from cmm_kernel.formats.pmi.geometry import Mark, inner_points
from cmm_kernel.formats.pmi.measures import item_name, measure
from cmm_kernel.geometry.vectors import Points, Vector, across, length
from cmm_kernel.part import attach
from cmm_kernel.part.footpoints import footpoints
from cmm_kernel.part.model import Part
from cmm_kernel.part.selection import faces_near
from cmm_kernel.part.shape import Shape

_TARGETS = ("DATUM_TARGET", "PLACED_DATUM_TARGET_FEATURE")
_WITHIN = 0.4  # of a target's length or diameter, each way from its middle
_ROUND_A_RING, _OVER_AN_AREA = 6, 9
_OFF_ITS_FACE = 0.5  # mm that a target may be drawn


def letter_of(datum: Entity) -> str:
    return str(datum.own("DATUM", 1)[0] or datum.attributes("SHAPE_ASPECT")[0] or datum).strip().upper()


def with_datums(part: Part, aspects: Aspects) -> Part:
    # Some exporters write a datum anew for each tolerance that refers to it.
    letters: dict[str, list[Entity]] = {}
    for datum in aspects.entities.of("DATUM"):
        if not datum.has("COMMON_DATUM"):
            letters.setdefault(letter_of(datum), []).append(datum)
    for letter, datums in sorted(letters.items()):
        try:
            part = _with_datum(part, aspects, letter, datums)
        except FAULTS as fault:
            part = attach.unjudged(part, letter, "datum", cause_of(fault))
    return part


def _with_datum(part: Part, aspects: Aspects, letter: str, datums: list[Entity]) -> Part:
    bases = [other for datum in datums for other in (*aspects.relating(datum), *aspects.related(datum))]
    bases = [base for base in dict.fromkeys(bases) if not base.has("COMMON_DATUM")]
    if targets := [base for base in bases if base.has(*_TARGETS)]:
        targets.sort(key=lambda target: str(target.own("DATUM_TARGET", 1)[0]))
        spots = {str(spot): spot for target in targets for spot in _spots(part.shape, aspects, target)}
        return attach.datum(part, None, letter, targets=list(spots.values()))
    places = [aspects.place(base) for base in (*bases, *datums)]
    places = [place for place in places if place.groups or place.marks] or [aspects.place(b, b) for b in bases]
    found = [grouping.faces_of(part.shape, place) for place in places or [Place()]]
    if len(datums) > 1 and len({frozenset(faces) for faces in found}) > 1:
        raise InputError("the file has several datums of that letter, on different faces")
    faces = list(dict.fromkeys(face for own in found for face in own))
    if len(widths := grouping.widths(part.shape, places[0], faces)) > 1:
        part, name = grouping.with_items(part, widths)
    elif holes := grouping.bare_holes(grouping.surfaces(part.shape, faces)):
        part, name = grouping.with_items(part, holes)
    else:
        part, name = grouping.with_faces(part, faces)
    return attach.datum(part, name, letter)


def _spots(shape: Shape, aspects: Aspects, target: Entity) -> Iterator[dict[str, Any]]:
    """Yield a target as a spec gives one. A ring that grips a cone or a pin makes several."""
    kind = str(target.attributes("SHAPE_ASPECT")[1]).strip().lower()
    items = aspects.properties(target)
    placements = [aspects.geometry.of(*pair)[0] for pair in items if pair[0].has("AXIS2_PLACEMENT_3D")]
    sizes = {
        item_name(item).removeprefix("target "): measure(aspects.entities, item.reference)
        for item, _ in items
        if item_name(item).startswith("target ")
    }
    place = aspects.place(target, target)
    curves = [mark.points for mark in place.marks if mark.kind == "line"] if kind == "line" else []
    if placements and isinstance(placements[0], Mark) and kind not in ("area", "curve") and not curves:
        points = _laid_out(kind, placements[0], sizes)
        if kind == "circular curve" and len(_on_faces(shape, points)) < len(points):
            points = _ring_through(shape, placements[0].points[0])
    elif areas := [mark.points for mark in place.marks] or [inner_points(shape.faces[i]) for i in place.faces]:
        points = _spread(np.vstack(curves or areas))
    else:
        raise InputError(f"its target {target} is tied to no geometry")
    if not len(points := _on_faces(shape, points)):
        raise InputError(f"its target {target} does not lie on the solid")
    first, *others = points.round(6).tolist()
    if kind == "circular curve":
        yield from ({"at": point} for point in (first, *others))
    else:
        yield {"at": first, "over": others} if others else {"at": first}


def _laid_out(kind: str, placement: Mark, sizes: dict[str, float]) -> Points:
    origin, z, x = placement.points[0], placement.direction, placement.x
    assert z is not None and x is not None
    y = np.cross(z, x)
    if kind == "point":
        return origin[None]
    if kind == "line":
        return origin + np.outer(np.linspace(0.5 - _WITHIN, 0.5 + _WITHIN, 5) * sizes["length"], z)
    if kind == "rectangle":
        steps = (0, -_WITHIN, _WITHIN)
        return np.array([origin + s * sizes["length"] * x + t * sizes["width"] * y for s in steps for t in steps])
    if kind not in ("circle", "circular curve"):
        raise InputError(f'it has a target of the kind "{kind}", which is not known')
    if kind == "circular curve":
        return origin + _ring(sizes["diameter"] / 2 * x, z, _ROUND_A_RING)
    return np.vstack([origin, origin + _ring(_WITHIN * sizes["diameter"] * x, z, _OVER_AN_AREA - 1)])


def _ring(spoke: Vector, axis: Vector, count: int) -> Points:
    turns = (np.arange(count)[:, None] + 0.25) * 2 * np.pi / count  # off the seams between a cone's halves
    return np.cos(turns) * spoke + np.sin(turns) * np.cross(axis, spoke)


def _ring_through(shape: Shape, point: Vector) -> Points:
    """Return the ring round a cone or a pin through a point of it, which is where some exporters place a ring."""
    for surface in (shape.faces[index].surface for index in faces_near(shape, point)):
        if surface and surface.kind in ("cone", "cylinder"):
            spoke = across(point - surface.point, surface.direction)
            return point - spoke + _ring(spoke, surface.direction, _ROUND_A_RING)
    return np.zeros((0, 3))


def _spread(points: Points) -> Points:
    """Return the middle one of the points, and a few that lie far from it and from each other."""
    chosen = [int(length(points - points.mean(axis=0)).argmin())]
    while len(chosen) < min(_OVER_AN_AREA, len(points)):
        chosen.append(int(length(points[:, None] - points[chosen]).min(axis=1).argmax()))
    return points[chosen]


def _on_faces(shape: Shape, points: Points) -> Points:
    """Return the feet of the points that lie on the solid. An area may span a hole, or reach past an edge."""
    feet = []
    for point in points:
        if near := faces_near(shape, point, _OFF_ITS_FACE):
            foot = footpoints(shape.faces[min(near, key=near.__getitem__)], point[None])[0][0]
            if (under := list(faces_near(shape, foot, 1e-3))) and set(under) <= set(shape.same_surface(under[0])):
                feet.append(foot)
    return np.array(feet)
