"""Which of a document's objects is meant, and its shape if that is up to date."""

from collections.abc import Sequence
from typing import Any

from OCP.TopLoc import TopLoc_Location

from cmm_kernel.errors import InputError, listing, unknown
from cmm_kernel.formats.documents.archive import Document, Object
from cmm_kernel.portable.annotations import KINDS
from cmm_kernel.portable.objects import has, kind_of, link_chain, source_of
from cmm_kernel.portable.parts import finished, finished_solids

_LISTED = 12  # labels in a message
_NOT_THE_SHAPE = {"Placement", "Label", "Label2", "Visibility"}


def named_object(document: Document, name: str) -> Object:
    """Return the object with this label, as the tree shows it, or else with this internal name."""
    labelled = [obj for obj in document.Objects if has(obj, "Label") and obj.Label == name]
    if len(labelled) == 1:
        return labelled[0]
    if named := document.getObject(name):
        return named
    if labelled:
        raise InputError(f'several objects are labelled "{name}". Use {listing((o.Name for o in labelled), "or")}.')
    raise unknown("object", name, [obj.Label for obj in finished_solids(document.Objects)])


def chosen_part(document: Document, name: str | None) -> Any:
    """Return the part that is named; or else the only one that is annotated, or that there is, or that is shown."""
    if name is not None:
        return finished(named_object(document, name))
    parts = list(dict.fromkeys(obj.Part for obj in document.Objects if kind_of(obj) in KINDS and obj.Part))
    if not parts:
        parts = finished_solids(document.Objects)
        parts = [obj for obj in parts if not set(link_chain(obj)[1:]) & set(parts)]
        parts = [obj for obj in parts if getattr(obj, "Visibility", True)] or parts
    if not parts:
        raise InputError("this document holds no solid.")
    if len(parts) > 1:
        raise InputError(
            f"this document has {len(parts)} parts: {_labels(parts)}. "
            f'Choose one, as in "{document.path.name}:{parts[0].Label}".'
        )
    return parts[0]


def current_shape(part: Any) -> Any:
    """Return the part's shape without any placement. It is refused if FreeCAD would first recompute it."""
    source = source_of(part)
    for obj in reversed([source, *source.OutListRecursive]):
        if "Invalid" in obj.State:
            raise InputError(
                f'"{obj.Label}" has an error, so the shape of "{part.Label}" is not up to date. Mend it in FreeCAD.'
            )
        only_moved = obj is source and "Placement" in obj.changed and obj.changed <= _NOT_THE_SHAPE
        if "Touched" in obj.State and not only_moved:
            raise InputError(
                f'"{obj.Label}" was changed after the last recompute, so the saved shape of "{part.Label}" is out of '
                "date. Recompute the document in FreeCAD, and save it."
            )
    return source.Shape.occ.Located(TopLoc_Location())


def _labels(parts: Sequence[Any]) -> str:
    more = [f"{len(parts) - _LISTED} more"] * (len(parts) > _LISTED)
    return listing([*(f'"{obj.Label}"' for obj in parts[:_LISTED]), *more])
