"""Which face of an edited part is which of the part as it was.

A face's role is the step that made it, the sketch's curve or else its direction, and its kind. Two faces are the same
if no other has that role among those neighbours, or if all that have it still lie in the same order.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Callable, FrozenSet, Hashable, Iterable, Iterator, List, Sequence, Tuple

from .history import DRESSING, OPAQUE, PATTERN, SKETCHED
from .sketches import same_curves
from .survey import Survey, Surveyed
from .vectors import ROUGHLY, Vector, dot, holds, middle, minus, overlap

Role = Tuple[str, Hashable, str, bool]
Roles = FrozenSet[Role]
Group = Tuple[List[int], List[int]]  # of old faces and of new ones
_SLIGHT_TURN = 0.85  # cosine; a side that has turned further, as in a mirrored sketch, may be meant as another


class Matching:
    """`same` holds the new index of each old face that is known by its role."""

    def __init__(self, old: Survey, new: Survey) -> None:
        self.old, self.new = old, new
        self.same: dict[int, int] = {}
        self._curves = {
            name: same_curves(maker.curves, new.makers[name].curves if name in new.makers else ())
            for name, maker in old.makers.items()
        }
        self._disputed = {i for i, face in enumerate(old.faces) if face.curve in self._curves[face.maker][1]}
        self._was = [
            _role(
                face, self._curves[face.maker][0].get(face.curve, -1 - face.curve) if face.curve is not None else None
            )
            for face in old.faces
        ]
        self._is = [_role(face, face.curve) for face in new.faces]
        self._old_roles, self._new_roles = Counter(self._was), Counter(self._is)
        groups: dict[str, dict[Role, Group]] = defaultdict(lambda: defaultdict(lambda: ([], [])))
        for side, roles in enumerate((self._was, self._is)):
            for index, role in enumerate(roles):
                groups[role[0]][role][side].append(index)
        for name, maker in old.makers.items():
            if name in new.makers and new.makers[name].manner == maker.manner:
                for role, group in groups[name].items():
                    for rivals in self._rivals(role, group):
                        self._settle(name, *rivals)

    def may_be(self, was: int, now: int, unchanged: bool) -> bool:
        """Tell whether a face that is not known by its role may be the one that lies in its place."""
        if was in self._disputed or now in self.same.values():
            return False
        if self._was[was] != self._is[now] and self._was[was] in self._new_roles:
            return False  # what made it now makes another
        before, after = self.old.faces[was], self.new.faces[now]
        if not any(self.same.get(index) in after.neighbours for index in before.neighbours):
            if any(index in self._disputed or index in self.same for index in before.neighbours):
                return False  # a floor, whose walls have gone elsewhere
            if not unchanged and not _keys(self.old, before.neighbours) & _keys(self.new, after.neighbours):
                return False
        return unchanged or before.maker == after.maker

    def is_merged(self, was: int, now: int, covers: Callable[[Vector], bool]) -> bool:
        """Tell whether the new face, which `covers` some points, has taken in another old one."""
        own, face = self.old.faces[was], self.new.faces[now]
        for index, other in enumerate(self.old.faces):
            if index == was or index in self.same or other.maker not in self.new.makers:
                continue
            if other.surface.key == face.surface.key:
                taken = overlap(other.box, face.box)
            elif other.surface.kind == face.surface.kind == "Plane" and other.surface.heading == face.surface.heading:
                # A step between two planes has closed.
                box = _onto(other, face, other.box)
                beside = not holds(_onto(own, face, own.box), box)
                lost = self._was[index] not in self._new_roles and covers(_onto(other, face, other.centre))
                taken = overlap(box, face.box) and (beside or lost)
            else:
                taken = other.surface.key == own.surface.key and holds(face.box, other.box)
            if taken and not self._is_left(other, now):
                return True
        return False

    def _is_left(self, was: Surveyed, but: int) -> bool:
        """Tell whether a new face other than the one at `but` lies where an old one did."""
        faces = (face for index, face in enumerate(self.new.faces) if index != but)
        return any(face.surface.key == was.surface.key and overlap(face.box, was.box) for face in faces)

    def _rivals(self, role: Role, group: Group) -> Iterator[Group]:
        """Split the faces of one role into sets that their neighbours do not tell apart."""
        olds = _by_neighbours(self.old, self._was, group[0])
        news = _by_neighbours(self.new, self._is, group[1])
        alone = len(group[0]) == len(group[1]) == 1
        found: list[tuple[set[Roles], set[Roles]]] = []
        for before in olds:
            joined = {before}, {after for after in news if self._agree(role, before, after, alone)}
            for other in [other for other in found if other[1] & joined[1]]:
                found.remove(other)
                joined = joined[0] | other[0], joined[1] | other[1]
            found.append(joined)
        for befores, afters in found:
            yield [i for roles in befores for i in olds[roles]], [i for roles in afters for i in news[roles]]

    def _agree(self, role: Role, before: Roles, after: Roles, alone: bool) -> bool:
        """Tell whether one face may have had the neighbours `before`, and now have those `after`."""
        name, place, kind, _ = role
        sort = self.old.makers[name].sort
        if sort in (DRESSING, OPAQUE) or kind == "Cone":
            return before <= after and not any(other in self._old_roles for other in after - before)
        if sort != SKETCHED or isinstance(place, int):
            return True
        if kind != "Plane":
            return False  # made by a curve that is not kept track of
        # An end or a floor is known by the sides round it, unless fillets have come between.
        sides_before, sides_after = ({other for other in roles if other[0] == name} for roles in (before, after))
        if sides_before and sides_after:
            return bool(sides_before & sides_after)
        return alone and len(self._curves[name][0]) == len(self.old.makers[name].curves)

    def _settle(self, name: str, olds: list[int], news: list[int]) -> None:
        maker = self.old.makers[name]
        if len(olds) != len(news) or self._disputed.intersection(olds):
            return
        kind = self.old.faces[olds[0]].surface.kind
        seeds = [
            i for i, face in enumerate(self.old.faces) if face.maker in maker.originals and face.surface.kind == kind
        ]
        pairs = {}
        if all(seed in self.same for seed in seeds):
            # The originals of a pattern must keep their order too, or their copies may have traded places.
            guides = seeds if len(olds) > 1 else []
            pairs = _in_order(
                self._places(self.old, [*olds, *guides]),
                self._places(self.new, [*news, *(self.same[i] for i in guides)]),
            )
            if any(pairs.pop(seed, None) != self.same[seed] for seed in guides):
                pairs = {}
        if pairs and all(self._is_likely(maker.sort, was, now) for was, now in pairs.items()):
            self.same.update(pairs)
        elif maker.sort == PATTERN and _keys(self.old, olds) != _keys(self.new, news):
            self._disputed.update(olds)  # one instance may have moved to where another was

    @staticmethod
    def _places(survey: Survey, indices: Iterable[int]) -> dict[int, Vector]:
        return {index: middle(survey.faces[index].box) for index in indices}

    def _is_likely(self, sort: str, was: int, now: int) -> bool:
        before, after = self.old.faces[was], self.new.faces[now]
        if any(before.surface.direction) and dot(before.surface.direction, after.surface.direction) < _SLIGHT_TURN:
            return False
        if sort != OPAQUE:
            return True
        # With no history to go by, the face must be resized where it is, among the same faces, half of them unmoved.
        name, keys = before.maker, _keys(self.new, after.neighbours)
        if any(role[0] == name for role in (self._old_roles - self._new_roles) + (self._new_roles - self._old_roles)):
            return False
        unmoved = sum(self.old.faces[index].surface.key in keys for index in before.neighbours)
        return 2 * unmoved >= len(before.neighbours) and _is_resized(before, after)


def _role(face: Surveyed, curve: int | None) -> Role:
    return face.maker, face.surface.heading if curve is None else curve, face.surface.kind, face.surface.inner


def _keys(survey: Survey, indices: Iterable[int]) -> set[Hashable]:
    return {survey.faces[index].surface.key for index in indices}


def _by_neighbours(survey: Survey, roles: Sequence[Role], indices: Iterable[int]) -> dict[Roles, list[int]]:
    found = defaultdict(list)
    for index in indices:
        found[frozenset(roles[other] for other in survey.faces[index].neighbours)].append(index)
    return found


def _onto(start: Surveyed, end: Surveyed, coordinates: Sequence[float]) -> list[float]:
    """Return a point or a box, moved from one plane to a parallel one."""
    shift = minus(end.surface.point, start.surface.point)
    return [value + shift[axis % 3] for axis, value in enumerate(coordinates)]


def _is_resized(before: Surveyed, after: Surveyed) -> bool:
    """Tell whether a plane has only moved along its normal, or a round face has kept its axis."""
    if before.surface.kind == "Plane":
        return overlap(_onto(before, after, before.box), after.box)
    coaxial = before.surface.is_round and before.surface.off_axis(after.surface.point) < ROUGHLY
    return coaxial and overlap(before.box, after.box)


def _in_order(old: dict[int, Vector], new: dict[int, Vector]) -> dict[int, int]:
    """Pair two sets of places that lie in the same order along every axis; else return no pairs."""
    before, after = _ranks(old), _ranks(new)
    return (
        {before[rank]: after[rank] for rank in before}
        if before.keys() == after.keys() and len(before) == len(old)
        else {}
    )


def _ranks(places: dict[int, Vector]) -> dict[tuple[int, ...], int]:
    ranks: dict[int, list[int]] = {index: [] for index in places}
    for axis in range(3):
        rank, last = 0, None
        for level, index in sorted((place[axis], index) for index, place in places.items()):
            rank += last is not None and level - last > ROUGHLY
            ranks[index].append(rank)
            last = level
    return {tuple(rank): index for index, rank in ranks.items()}
