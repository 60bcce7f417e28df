"""Clamps and supports: solids of the document that the probe keeps clear of, wherever they lie against the part."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Iterator, Sequence

from freecad_cmm.errors import InputError
from freecad_cmm.objects.fingerprint import alike
from freecad_cmm.objects.parts import is_alive, placement_of
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject, kind_of
from freecad_cmm.portable.objects import has, holder_of, inputs_of, is_container, link_chain, members_of

_PLAIN_GROUP = "App::DocumentObjectGroup"
_MOST_NAMES = 5


class _NoFixture(InputError):
    """The object is in order, but is nothing that could hold the part."""


@dataclass(frozen=True)
class Fixture:
    """One solid object as it is shown in one place, since links can show it in many."""

    label: str = field(compare=False)
    path: tuple[str, ...]  # the objects' names, from the outermost container or link down
    id: int  # of the last of them; a new object may take the name of a deleted one
    signature: Sequence[float] = field(default=(), compare=False)  # as it lay against the part when that was planned

    def shape(self, part: DocumentObject, solid: Solid, recompute: bool = False) -> Any:
        """Return its shape as it is now, in the part's own coordinates and without the part itself."""
        import Part  # it takes a while, and FreeCAD imports this package at every start

        top, below, leaf = self._found(part.Document)
        sources = [leaf, *leaf.OutListRecursive]
        if recompute and any("Touched" in obj.State for obj in sources):
            leaf.Document.recompute([leaf])
        if any("Invalid" in obj.State for obj in sources):
            raise InputError(f'the fixture "{self.label}" has an error')
        whole = Part.getShape(top, below)
        if whole.isNull() or not whole.Solids:
            raise _NoFixture(f'the fixture "{self.label}" is not a solid')
        found = Part.makeCompound([whole])
        found.Placement = placement_of(part).inverse()
        others = [own for own in found.Solids if not any(_coincide(own, same) for same in solid.shape.Solids)]
        if not others:
            raise _NoFixture(f'the fixture "{self.label}" is the part itself')
        return found if len(others) == len(found.Solids) else Part.makeCompound(others)

    def object(self, part: DocumentObject) -> DocumentObject:
        return self._found(part.Document)[2]

    def as_planned(self, part: DocumentObject, shape: Any) -> Fixture:
        top, below, leaf = self._found(part.Document)
        return Fixture(leaf.Label, (top.Name, *below.split(".")[:-1]), self.id, Solid(shape).signature)

    def change(self, part: DocumentObject, solid: Solid, recompute: bool) -> str | None:
        try:
            same = alike(self.signature, Solid(self.shape(part, solid, recompute)).signature)
        except InputError as error:
            return str(error)
        return None if same else f'the fixture "{self.label}" has moved or changed'

    def _found(self, document: Any) -> tuple[DocumentObject, str, DocumentObject]:
        if (first := document.getObject(self.path[0])) is not None:
            top, *others = (*_path_to(first), *self.path[1:])  # it may have been put in a container since
            below = "".join(f"{name}." for name in others)
            leaf = document.getObject(top).getSubObject(below, retType=1)
            if leaf is not None and self.id == leaf.ID:
                return document.getObject(top), below, leaf
        raise InputError(f'the fixture "{self.label}" is gone')


def named(objects: Any, part: DocumentObject, solid: Solid) -> tuple[Fixture, ...]:
    """Return the fixtures that a macro means. A container stands for every finished solid in it but the part."""
    found: list[Fixture] = []
    for obj in objects if isinstance(objects, (list, tuple)) else [objects]:
        if not is_alive(obj) or obj.Document is not part.Document or kind_of(obj):
            raise InputError(f"a fixture must be a solid object of the part's document, not {obj!r}.")
        if not _holds_others(obj):
            found.append(Fixture(obj.Label, _path_to(obj), obj.ID))
        elif not (inner := [own for own, _ in _usable(_within(obj, _path_to(obj)), part, solid)]):
            raise InputError(f'"{obj.Label}" holds no solid that could be a fixture.')
        else:
            found += inner
    return tuple(dict.fromkeys(found))


def on_offer(part: DocumentObject, solid: Solid) -> list[tuple[Fixture, bool]]:
    """Return every solid of the document but the part, and whether it is shown."""
    tops = [obj for obj in part.Document.Objects if holder_of(obj) is None and not obj.isDerivedFrom(_PLAIN_GROUP)]
    return _usable((pair for obj in _finished(tops) for pair in _within(obj, (obj.Name,))), part, solid)


def passed_over(part: DocumentObject, solid: Solid, held: Sequence[Fixture]) -> list[str]:
    """Warn of solids that the user sees, and may think that the probe avoids."""
    names = [f'"{own.label}"' for own, shown in on_offer(part, solid) if shown and own not in held]
    words = ", ".join(names[:_MOST_NAMES]) + (f" and {len(names) - _MOST_NAMES} more" if names[_MOST_NAMES:] else "")
    advice = "Make a fixture of whatever will be on the machine, and hide the rest."
    return [f"The path does not keep clear of {words}. {advice}"] if names else []


def _usable(found: Iterator[tuple[Fixture, bool]], part: DocumentObject, solid: Solid) -> list[tuple[Fixture, bool]]:
    def is_usable(fixture: Fixture) -> bool:
        try:
            fixture.shape(part, solid)
        except InputError as error:
            return not isinstance(error, _NoFixture)  # planning will then say what is wrong
        return True

    return [(fixture, shown) for fixture, shown in found if is_usable(fixture)]


def _within(obj: DocumentObject, path: tuple[str, ...]) -> Iterator[tuple[Fixture, bool]]:
    source = link_chain(obj)[-1]
    if not _holds_others(obj):
        if has(source, "Shape") or is_container(source):
            yield Fixture(obj.Label, path, obj.ID), obj.Visibility
        return
    for member in _finished(members_of(source)):
        if obj.isDerivedFrom(_PLAIN_GROUP):
            yield from _within(member, _path_to(member))
        elif not member.isDerivedFrom(_PLAIN_GROUP):  # whose members a container lists as its own
            for fixture, shown in _within(member, (*path, member.Name)):
                yield replace(fixture, label=f"{obj.Label} / {fixture.label}"), shown and obj.Visibility


def _finished(objects: Sequence[DocumentObject]) -> list[DocumentObject]:
    """Leave out our own objects, and hidden steps in the making of others."""
    steps = {step for obj in objects for step in inputs_of(obj)}
    return [obj for obj in objects if not kind_of(obj) and (obj.Visibility or obj not in steps)]


def _holds_others(obj: DocumentObject) -> bool:
    """An array counts as one solid."""
    *links, source = link_chain(obj)
    return is_container(source) and not any(has(link, "ElementCount") and link.ElementCount for link in links)


def _path_to(obj: DocumentObject) -> tuple[str, ...]:
    holder = holder_of(obj)
    return (obj.Name,) if holder is None else (*_path_to(holder), obj.Name)


def _coincide(first: Any, second: Any) -> bool:
    return len(first.Faces) == len(second.Faces) and alike(
        *([own.Volume, *own.CenterOfMass, *own.Vertexes[0].Point] for own in (first, second))
    )
