"""Which of FreeCAD's objects is the part, what its shape is, and where it lies."""

from __future__ import annotations

from typing import Any

import FreeCAD

from freecad_cmm.errors import InputError
from freecad_cmm.objects.geometry import placed
from freecad_cmm.objects.opening import are_as_saved
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.portable.objects import link_chain, source_of
from freecad_cmm.portable.parts import finished
from freecad_cmm.portable.places import placement_of as placement_of


def is_alive(obj: Any) -> bool:
    """Tell whether `obj` is an object that is still in an open document."""
    try:
        return obj.Document.getObject(obj.Name) is obj
    except (AttributeError, ReferenceError, RuntimeError, TypeError):
        return False


def part_of(obj: Any) -> DocumentObject:
    """Return the part that `obj` stands for: a body for its last feature, a container's one solid, or else itself."""
    if not is_alive(obj):
        raise InputError("the part must be an object of an open document, such as a body.")
    return finished(obj)


def own_shape(part: DocumentObject) -> Any:
    """Return the part's shape without any placement, so that moving it or a link to it changes no plan."""
    import Part  # it takes a while, and FreeCAD imports this package at every start

    shape = getattr(link_chain(part)[-1], "Shape", None)
    return Part.Shape() if shape is None or shape.isNull() else placed(shape, FreeCAD.Placement())


def current_shape(part: DocumentObject, edges: bool = False) -> Any:
    """Return the part's own shape, with any edit that still waits for a recompute. With `edges`, those suffice."""
    source = source_of(part)
    sources = [source, *source.OutListRecursive]
    if any("Touched" in obj.State for obj in sources):
        if are_as_saved(sources):
            for obj in sources:
                obj.purgeTouched()
        else:
            source.Document.recompute([source])
    for obj in reversed(sources):
        if "Invalid" in obj.State:
            raise InputError(
                f'"{obj.Label}" has an error, so the shape of "{part.Label}" is not up to date. '
                "Mend it, or inspect a simple copy of the shape."
            )
    shape = own_shape(part)
    if shape.isNull() or not (shape.Faces or (edges and shape.Edges)):
        raise InputError(f'"{part.Label}" has no faces. Choose a solid.')
    return shape
