"""Which of a document's objects are finished parts."""

from __future__ import annotations

from typing import Iterable

from ..errors import InputError
from .objects import DocumentObject, has, holder_of, inputs_of, is_container, kind_of, link_chain, members_of, source_of


def finished(obj: DocumentObject) -> DocumentObject:
    """Return the part that `obj` stands for: a body for its last feature, a container's one solid, or else itself."""
    source = link_chain(obj)[-1]
    if is_container(obj) or is_container(source):
        solids = finished_solids([obj])
        if len(solids) == 1:
            return solids[0]
        if solids:
            labels = ", ".join(f'"{own.Label}"' for own in solids)
            raise InputError(f'"{obj.Label}" holds several solids. Choose one of {labels}.')
    if is_container(source) or not has(source, "Shape"):
        source_of(obj)  # a broken link has words of its own
        raise InputError(f'"{obj.Label}" is not a solid. Choose a body, or another object with a shape.')
    owner = holder_of(obj)
    if not has(owner, "Tip"):
        return obj
    if owner.Tip != obj:
        raise InputError(f'"{obj.Label}" is only a step in the making of "{owner.Label}". Use the finished body.')
    return owner


def finished_solids(objects: Iterable[DocumentObject]) -> list[DocumentObject]:
    """Return the solids among `objects` and within them, however deep, that do not go into another of those."""
    found, queue = [], list(objects)
    seen = set(queue)
    for item in queue:
        source = item if is_container(item) else link_chain(item)[-1]
        if is_container(source):
            queue += [member for member in members_of(source) if member not in seen]
            seen.update(members_of(source))
        elif has(source, "Shape") and not kind_of(source) and not has(holder_of(item), "Shape"):
            found.append(item)
    used = {step for item in seen for step in inputs_of(item)}
    return [item for item in found if item not in used and link_chain(item)[-1].Shape.Solids]
