"""Distances and angles. The file names faces and edges, so the features are those between which the model has it."""

from collections.abc import Sequence
from itertools import product

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.pmi import grouping
from cmm_kernel.formats.pmi.aspects import Place
from cmm_kernel.formats.pmi.limits import Stated
from cmm_kernel.part import attach
from cmm_kernel.part.annotations import Dimension
from cmm_kernel.part.dimensions import check_dimension, nominal_value
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import FLAT, Feature, feature_of
from cmm_kernel.part.model import Part
from cmm_kernel.part.shape import Shape

Pair = tuple[Feature, ...]


def with_distance(part: Part, stated: Stated, places: Sequence[Place]) -> Part:
    assert stated.limits is not None
    ends = [grouping.faces_of(part.shape, place) for place in places]
    whole = feature_of(part.shape, "", [*ends[0], *ends[1]])
    sized = whole.kind == "width" and stated.fits(whole.size or 0) and not part.limits_of(whole)
    if sized and not stated.entity.has("DIRECTED_DIMENSIONAL_LOCATION"):
        part, name = grouping.with_items(part, [whole])
        return attach.size(part, name, *stated.limits, name=stated.name)
    if pairs := _pairs(part.shape, stated, places):
        return _with_pairs(part, stated, pairs)
    # Some exporters tie the depth of several holes to their floors alone.
    if whole.kind == "plane" and (found := with_depths(part, stated, whole.faces)):
        return found
    if not all(place.faces for place in places):
        raise InputError("it runs to an edge or a line that no face stands for, and a probe cannot touch that")
    raise _unlike(ends)


def with_angle(part: Part, stated: Stated, places: Sequence[Place]) -> Part:
    ends = [grouping.faces_of(part.shape, place) for place in places]
    surfaces = grouping.surfaces(part.shape, [face for faces in ends for face in faces])
    if all(_fits(stated, (surface,)) for surface in surfaces):
        return _with_pairs(part, stated, [(surface,) for surface in surfaces])
    pairs = _pairs(part.shape, stated, places) if len(places) == 2 else [tuple(surfaces)] * (len(surfaces) == 2)
    if not pairs or not _fits(stated, pairs[0]):
        raise _unlike(ends)
    return _with_pairs(part, stated, pairs)


def with_depths(part: Part, stated: Stated, faces: Sequence[int]) -> Part | None:
    """Take a dimension as the height of steps above one of its planes, or as the depth of each of its holes."""
    shape, surfaces = part.shape, grouping.surfaces(part.shape, faces)
    for origin in surfaces:
        pairs = [(origin, other) for other in surfaces if other is not origin]
        if pairs and origin.kind == "plane" and all(_fits(stated, pair) for pair in pairs):
            return _with_pairs(part, stated, pairs)
    pairs = []
    for surface in surfaces:
        walls = [surface] if surface.kind == "cylinder" else _beside(shape, [surface], "cylinder")
        ends = _beside(shape, [*walls, *_beside(shape, walls, "cone")], "plane")
        floors = [surface] if surface.kind == "plane" else ends
        found = [(mouth, floor) for mouth, floor in product(ends, floors) if _fits(stated, (mouth, floor))]
        if len({frozenset(own.faces for own in pair) for pair in found}) != 1:
            return None
        pairs.append(next((pair for pair in found if _lies_before(*pair)), found[0]))
    return _with_pairs(part, stated, pairs)


def _lies_before(mouth: Feature, floor: Feature) -> bool:
    return floor.direction is not None and bool((mouth.centre - floor.centre) @ floor.direction > 0)


def _beside(shape: Shape, features: Sequence[Feature], kind: str) -> list[Feature]:
    faces = sorted({other for feature in features for face in feature.faces for other in shape.neighbours[face]})
    return [surface for surface in grouping.surfaces(shape, faces) if surface.kind == kind]


def _pairs(shape: Shape, stated: Stated, places: Sequence[Place]) -> list[Pair]:
    """Return pairs that have the dimension, and that between them use every feature of both ends."""
    for firsts, seconds in product(*(_readings(shape, place) for place in places)):
        pairs: list[Pair] = [pair for pair in product(firsts, seconds) if _fits(stated, pair)]
        if [len({pair[end] for pair in pairs}) for end in (0, 1)] == [len(firsts), len(seconds)]:
            return pairs
    return []


def _readings(shape: Shape, place: Place) -> list[list[Feature]]:
    """Return the ways to read one end: as one feature, as widths, or as each of its surfaces of one kind."""
    faces = grouping.faces_of(shape, place)
    if not place.faces:
        faces = [*faces, *(face for mark in place.marks for face in grouping.faces_under(shape, mark))]
    whole, surfaces = feature_of(shape, "", faces), grouping.surfaces(shape, faces)
    found = [[whole], grouping.widths(shape, place, faces), surfaces]
    found += [[own for own in surfaces if own.kind == kind] for kind in ("plane", "cylinder")]
    # An edge stands for any one of the faces that meet there.
    return [own for own in found if own] + [[own] for own in surfaces if not place.faces]


def _dimension(stated: Stated, pair: Pair) -> Dimension:
    assert stated.limits is not None
    way = None if stated.type == "angle" or any(item.kind in FLAT for item in pair) else stated.direction
    return Dimension(stated.name, "angle" if stated.type == "angle" else "distance", (), stated.limits, way)


def _fits(stated: Stated, pair: Pair) -> bool:
    try:
        check_dimension(dimension := _dimension(stated, pair), list(pair))
    except InputError:
        return False
    return stated.fits(nominal_value(dimension, list(pair)))


def _with_pairs(part: Part, stated: Stated, pairs: Sequence[Pair]) -> Part:
    for pair in pairs:
        own, names = _dimension(stated, pair), []
        for item in pair:
            part, name = grouping.with_items(part, [item])
            names.append(name)
        if own.type == "angle":
            part = attach.angle(part, names[0], (*names, None)[1], *own.limits, name=own.name)
        else:
            way = None if own.direction is None else own.direction.tolist()
            part = attach.distance(part, names[0], names[1], *own.limits, direction=way, name=own.name)
    return part


def _unlike(ends: Sequence[Sequence[int]]) -> InputError:
    return InputError(f"the model has no such value between {listing(face_name(f) for own in ends for f in own)}")
