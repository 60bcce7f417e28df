"""Telling our objects from the others in a document, and finding what holds a part's shape."""

from __future__ import annotations

from typing import Any

from ..errors import InputError

DocumentObject = Any
VERSION = 2
"""An object that needs nothing of this version says 1, so that earlier releases go on opening it."""
STANDARDS = ("ASME", "ISO")
_LONGEST_CHAIN = 100  # of links


def kind_of(obj: DocumentObject) -> str | None:
    """Return which of our objects this is. A property says so, since a proxy can be lost in saving."""
    return obj.CmmType if has(obj, "CmmType") else None


def has(obj: DocumentObject, name: str) -> bool:
    # A link answers for the properties of what it points to, but does not list them.
    return name in getattr(obj, "PropertiesList", ())


def belonging_to(part: DocumentObject, *kinds: str) -> list[DocumentObject]:
    """Return the part's objects of these kinds, or of any kind, oldest first, wherever in the tree they are."""
    found = [obj for obj in part.Document.Objects if kind_of(obj) and obj.Part == part]
    return sorted((obj for obj in found if not kinds or obj.CmmType in kinds), key=lambda obj: obj.ID)


def check_version(obj: DocumentObject) -> None:
    if obj.FormatVersion > VERSION:
        raise InputError(
            f'"{obj.Label}" has format version {obj.FormatVersion}, and this release reads version {VERSION}. '
            "Update FreeCAD CMM."
        )


def standard_of(part: DocumentObject) -> str:
    # If the folder was deleted, the last plan still knows.
    holders = belonging_to(part, "Inspection")[:1] or belonging_to(part, "Plan")[-1:]
    return holders[0].Standard if holders else STANDARDS[0]


def link_chain(obj: DocumentObject) -> list[DocumentObject]:
    """Return `obj`, what it links to, and so on. The last is a link only if that is broken."""
    chain = [obj]
    while len(chain) < _LONGEST_CHAIN and (path := link_path(chain[-1])):
        chain.append(path[-1])
    return chain


def link_path(link: DocumentObject) -> list[DocumentObject]:
    """Return what a link points to, after the containers through which it does; nothing for any other object."""
    target = link.LinkedObject if has(link, "LinkedObject") and not _holds_its_own(link) else None
    if not isinstance(target, tuple):
        return [] if target is None else [target]
    path, inner = [target[0]], target[1] if isinstance(target[1], str) else target[1][0]
    for name in inner.split(".")[:-1]:
        path.append(path[-1].Document.getObject(name))
        if path[-1] is None:
            return []
    return path


def source_of(part: DocumentObject) -> DocumentObject:
    """Return the object that holds the part's shape: itself, or the one that it links to."""
    *links, source = link_chain(part)
    if has(source, "LinkedObject"):
        raise InputError(f'"{source.Label}" is a broken link: what it points to is missing.')
    for link in links:
        if any(abs(factor - 1) > 1e-12 for factor in getattr(link, "ScaleVector", ())):
            raise InputError(f'"{link.Label}" is a scaled link. Make a simple copy of it, and use that.')
    return source


def is_container(obj: DocumentObject) -> bool:
    """Tell whether `obj` only gathers others: a folder, a Part, an assembly, or an array whose elements are objects."""
    if has(obj, "Shape"):
        return False
    return has(obj, "Group") or (has(obj, "ElementList") and (not has(obj, "LinkedObject") or bool(obj.ElementList)))


def members_of(container: DocumentObject) -> list[DocumentObject]:
    return list(getattr(container, "ElementList" if has(container, "ElementList") else "Group"))


def holder_of(obj: DocumentObject) -> DocumentObject:
    """Return the body, the Part, the assembly or the array in whose coordinates `obj` lies, or None."""
    for user in obj.InList:
        gathers = user.TypeId in ("PartDesign::Body", "PartDesign::Boolean") or is_container(user)
        if gathers and has(user, "Placement") and obj in members_of(user):
            return user
    return None


def _holds_its_own(link: DocumentObject) -> bool:
    """Tell a sub-assembly, which links to another and yet holds its own links to the parts."""
    return has(link, "Origin")


def inputs_of(obj: DocumentObject) -> list[DocumentObject]:
    """Return the objects whose shapes go into that of `obj`."""
    if obj.TypeId.startswith("PartDesign::"):
        names = ["Tip"] if has(obj, "Tip") else ["BaseFeature"]
    else:
        names = ["Base", "Tool", "Shapes", "Source", "Links"] if obj.TypeId.startswith("Part::") else []
    values = [getattr(obj, name) for name in names if has(obj, name)]
    found = [item for value in values for item in (value if isinstance(value, list) else [value])]
    return [item for item in found if has(item, "Label")]
