"""What must be measured in one set-up for a verdict to be sound, from the nominal part alone."""

from collections.abc import Collection, Hashable, Iterable, Set
from dataclasses import dataclass
from functools import cache, partial, reduce

import numpy as np

from cmm_kernel.gauging.judge import gauge_key, whole_scope
from cmm_kernel.gauging.simulators import keeping_feature
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.vectors import Floats
from cmm_kernel.part.annotations import LOCATION, PROFILE, DatumReference, Tolerance
from cmm_kernel.part.features import FLAT, Feature
from cmm_kernel.part.model import Part


@dataclass(frozen=True)
class Requirement:
    """The least that one set-up must measure: features that are judged together, and their datums."""

    names: tuple[str, ...]  # of tolerances, sizes, distances and angles
    items: tuple[Feature, ...]  # the single features that must be touched themselves
    datums: tuple[DatumReference, ...] = ()  # in order of precedence
    divisible: bool = False  # whether set-ups may share the faces of its one item, each with the datums


def requirements(part: Part) -> list[Requirement]:
    """Return requirements that hold each single feature of each characteristic once.

    Zones that move as one are one requirement. A zone that its frame holds still is a requirement of its own.
    """
    play_of = cache(partial(_play, part))
    gauges: dict[Hashable, list[tuple[Tolerance, Feature]]] = {}
    found = []
    for tolerance in part.tolerances:
        for item in part.features[tolerance.feature].items:
            moves = tolerance.type in (*LOCATION, *PROFILE) and _moves(
                play_of(tolerance.datums, tolerance.composite), item, part
            )
            if moves and tolerance.type != "profile_line":
                gauges.setdefault(gauge_key(tolerance, item, part.standard), []).append((tolerance, item))
                continue
            held = (
                tolerance.type in PROFILE
                and not moves
                and not (tolerance.tangent or tolerance.per or tolerance.individually)
            )
            many = item.kind in (*FLAT, "freeform") and len(item.faces) > 1
            found.append(Requirement((tolerance.name,), (item,), tolerance.datums, held and many))
    for members in gauges.values():
        names = tuple(dict.fromkeys(tolerance.name for tolerance, _ in members))
        found.append(Requirement(names, tuple(dict.fromkeys(item for _, item in members)), members[0][0].datums))
    found += [Requirement((size.name,), (item,)) for size in part.sizes for item in part.features[size.feature].items]
    for dimension in part.dimensions:
        items = tuple(part.features[name] for name in dimension.features)
        found.append(Requirement((dimension.name,), items, dimension.datums))
    return found


def _play(part: Part, datums: tuple[DatumReference, ...], composite: bool) -> Freedoms:
    """Return every way in which a zone may move: those that its datums leave, or hold only with datum shift."""
    free = Freedoms.about(part.shape.bounds)
    for reference in datums:
        if all(letter in part.targets for letter in reference.letters):
            targets = [target for letter in reference.letters for target in part.targets[letter]]
            middles = [[rows.mean(axis=0) for rows in (target.points, target.normals)] for target in targets]
            free = free.keeping(free.pushes(*np.swapaxes(middles, 0, 1)))
            continue
        items = [item for letter in reference.letters for item in part.datum_features[letter].items]
        if reference.modifier and all(map(part.limits_of, items)):
            break
        free = reduce(keeping_feature, (item for item in items if item.kind != "freeform"), free)
        for item in (item for item in items if item.kind == "freeform"):
            free = free.keeping(_pushes(free, item, part))
    return free.with_all_shifts() if composite else free


def _moves(play: Freedoms, item: Feature, part: Part) -> bool:
    """Tell whether any of the freedoms changes the feature's zone."""
    if not len(play):
        return False
    if item.kind not in ("freeform", "torus"):
        return len(keeping_feature(play, item)) < len(play)
    if any(part.shape.faces[index].surface is None for index in item.faces):
        return True
    return len(play.keeping(_pushes(play, item, part))) < len(play)


def _pushes(play: Freedoms, item: Feature, part: Part) -> Floats:
    """Return how each freedom moves the feature's analytic faces, (k, n)."""
    pushes = [np.zeros((len(play), 1))]
    for face in (part.shape.faces[index] for index in item.faces):
        if face.surface is None:
            continue
        if face.surface.kind in ("sphere", "torus"):  # whose outline may be one circle, which feels too little
            pushes.append(play.velocities(face.surface.point))
        pushes.append(play.pushes(face.outline, face.surface.normal(face.outline)) / np.sqrt(len(face.outline)))
    return np.hstack(pushes)


def scope_of(
    part: Part, needs: Iterable[Requirement], judges: Collection[str] | None, touched: Set[int]
) -> dict[str, tuple[Feature, ...]]:
    """Return the items of each characteristic that a set-up has something to say of, given the faces that it touches.

    Of a divisible item it is the part that is touched. Any other requirement is there in whole or not at all.
    """
    chosen: dict[tuple[str, Feature], Feature] = {}
    for need in needs:
        if judges is not None and not any(name in judges for name in need.names):
            continue
        if any(not touched.isdisjoint(item.faces) for item in need.items):
            for item in need.items:
                own = _touched_part(part, item, touched) if need.divisible else item
                chosen.update({(name, item): own for name in need.names})
    found = {
        name: tuple(chosen[name, item] for item in items if (name, item) in chosen)
        for name, items in whole_scope(part).items()
    }
    return {name: items for name, items in found.items() if items}


def _touched_part(part: Part, item: Feature, touched: Set[int]) -> Feature:
    shape = part.shape
    faces = tuple(
        face for face in item.faces if not touched.isdisjoint([face] if item.kind in FLAT else shape.same_surface(face))
    )
    if faces == item.faces:
        return item
    outline = np.concatenate([shape.faces[face].outline for face in faces])
    return Feature(item.name, "plane" if item.kind == "plane" else "freeform", faces, outline, item.surface)
