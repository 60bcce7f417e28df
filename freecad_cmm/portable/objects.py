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
    while has(chain[-1], "LinkedObject") and len(chain) < _LONGEST_CHAIN:
        target = chain[-1].LinkedObject
        if isinstance(target, tuple):  # a link to something within a container
            top, paths = target
            target = top.getSubObject(paths if isinstance(paths, str) else paths[0], retType=1)
        if target is None:
            break
        chain.append(target)
    return chain


def source_of(part: DocumentObject) -> DocumentObject:
    """Return the object that holds the part's shape: itself, or the one that it links to."""
    *links, source = link_chain(part)
    if has(source, "LinkedObject"):
        raise InputError(f'"{source.Label}" is a broken link: what it points to is missing.')
    for link in links:
        if any(abs(factor - 1) > 1e-12 for factor in getattr(link, "ScaleVector", ())):
            raise InputError(f'"{link.Label}" is a scaled link. Make a simple copy of it, and use that.')
    return source


def solids_in(obj: DocumentObject) -> list[DocumentObject]:
    """Return the finished objects in a container, however deep, or in the one that `obj` links to."""
    found, queue = [], [obj]
    for item in queue:
        source = link_chain(item)[-1]
        if is_container(source):
            members = source.ElementList if has(source, "ElementList") else source.Group
            queue += [member for member in members if member not in queue]
        elif has(source, "Shape") and not kind_of(source):
            found.append(item)
    used = [step for item in found for step in inputs_of(item)]
    return [item for item in found if item not in used]


def is_container(obj: DocumentObject) -> bool:
    return (has(obj, "Group") and not has(obj, "Tip") and not has(obj, "Shape")) or obj.TypeId in (
        "App::Part",
        "App::LinkGroup",
        "Assembly::AssemblyObject",
        "Assembly::AssemblyLink",
    )


def inputs_of(obj: DocumentObject) -> list[DocumentObject]:
    """Return the objects whose shapes go into that of `obj`."""
    if obj.TypeId.startswith("PartDesign::"):
        names = ["Tip"] if has(obj, "Tip") else ["BaseFeature"]
    else:
        names = ["Base", "Tool", "Shapes", "Source", "Links"] if obj.TypeId.startswith("Part::") else []
    values = [getattr(obj, name) for name in names if has(obj, name)]
    found = [item for value in values for item in (value if isinstance(value, list) else [value])]
    return [item for item in found if has(item, "Label")]
