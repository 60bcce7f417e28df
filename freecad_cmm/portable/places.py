"""Where a part lies in its document, through containers, links and arrays."""

from __future__ import annotations

from functools import reduce
from itertools import islice
from typing import Any, Iterator, Sequence

from .objects import DocumentObject, has, holder_of, link_chain, link_path

_MOST_INSTANCES = 1000
_DEEPEST = 64  # containers


def placement_of(part: DocumentObject) -> Any:
    """Return the placement that takes the part's own coordinates to the document's, where it is shown first."""
    return placement_along(instances_of(part)[0])


def instances_of(part: DocumentObject) -> list[list[DocumentObject]]:
    """Return each path of containers by which the part is shown; if there is none, its own."""
    paths = list(islice(_paths_to(part, 0), _MOST_INSTANCES))
    return [path for path in paths if all(getattr(obj, "Visibility", True) for obj in path[:-1])] or paths[:1]


def placement_along(path: Sequence[DocumentObject]) -> Any:
    """Return the placement of the last object's own coordinates, where each object is within the one before it."""
    first, *others = [placement for obj in path for placement in _placements(obj)]
    # FreeCAD writes an object's own placement back to it after many a call on that, which changes the document.
    return reduce(lambda outer, inner: outer.multiply(inner), others, type(first)(first))


def _paths_to(obj: DocumentObject, depth: int) -> Iterator[list[DocumentObject]]:
    holder = holder_of(obj) if depth < _DEEPEST else None
    if holder is None:
        yield [obj]
        return
    shown = [holder]
    for target in shown:
        shown += [user for user in target.InList if user not in shown and link_path(user)[-1:] == [target]]
    for container in shown:
        if container.Document is obj.Document and (container is holder or not getattr(container, "ElementList", ())):
            for path in _paths_to(container, depth + 1):
                yield [*path, obj]


def _placements(obj: DocumentObject) -> list[Any]:
    """Return the object's placement, and those of what it links to that the link does not override."""
    found = [obj.Placement] if has(obj, "Placement") else []
    if has(obj, "ElementList") and obj.ElementList:
        return found  # each element is a link of its own
    for link in link_chain(obj)[:-1]:
        if has(link, "ElementCount") and link.ElementCount:
            found += link.PlacementList[:1]  # of an array whose elements are not objects, the first
        top, *inner = link_path(link)
        found += [own.Placement for own in [top] * bool(link.LinkTransform) + inner if has(own, "Placement")]
    return found
