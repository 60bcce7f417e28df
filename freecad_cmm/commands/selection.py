"""What the user has picked, in the 3D view or in the tree."""

from __future__ import annotations

from contextlib import suppress
from typing import Iterator, Sequence

import FreeCAD
import FreeCADGui

from freecad_cmm.errors import InputError
from freecad_cmm.objects.parts import part_of
from freecad_cmm.objects.stored import DocumentObject, belonging_to, kind_of

_UNRESOLVED = 0  # ask for the whole path to each pick, since the last object alone does not tell which link it is in


def required_faces() -> tuple[DocumentObject, list[str]]:
    """Return the one part whose faces are selected, and their names."""
    picks = [(part_of(obj), element) for obj, element in selected() if element]
    if not picks:
        raise InputError("Select a face in the 3D view. With Ctrl, add the other side of a width or more of a pattern.")
    if len({part for part, _ in picks}) > 1:
        raise InputError("The selection is on several parts. Select faces of one.")
    for _, element in picks:
        if not element.startswith("Face"):
            raise InputError(f"{element} is not a face. Select only faces.")
    return picks[0][0], list(dict.fromkeys(element for _, element in picks))


def faces_or_part() -> tuple[DocumentObject, list[str]]:
    return required_faces() if any(element for _, element in selected()) else (chosen_part(), [])


def described(part: DocumentObject, faces: list[str]) -> str:
    return f"{', '.join(faces) or 'The whole'} of {part.Label}"


def part_summary(part: DocumentObject) -> str:
    datums, characteristics = len(belonging_to(part, "Datum")), len(belonging_to(part, "Tolerance", "Size", "Wall"))
    return f"{part.Label}\nDatums: {datums}. Tolerances and sizes: {characteristics}."


def select_faces(part: DocumentObject, faces: Sequence[str]) -> None:
    """Select these faces of the part and nothing else, as clicks on them would."""
    tip = getattr(part.getLinkedObject(), "Tip", None)
    FreeCADGui.Selection.clearSelection()
    for face in faces:
        FreeCADGui.Selection.addSelection(part, f"{tip.Name}.{face}" if tip else face)


def selected_objects(*kinds: str) -> list[DocumentObject]:
    return [obj for obj, _ in selected() if kind_of(obj) in kinds]


def chosen_part() -> DocumentObject:
    """Return the part that the selection points to, or else the only one that can be meant."""
    parts = {obj.Part if kind_of(obj) else part_of(obj) for obj, _ in selected()} - {None}
    if not parts:
        objects = FreeCAD.ActiveDocument.Objects if FreeCAD.ActiveDocument else []
        parts = {obj.Part for obj in objects if kind_of(obj)} - {None}
        for obj in () if parts else objects:
            with suppress(InputError):
                if obj.Visibility and part_of(obj).Shape.Solids:
                    parts.add(part_of(obj))
    if len(parts) != 1:
        raise InputError("Select the one part that is to be inspected.")
    return parts.pop()


def chosen_plan() -> DocumentObject:
    """Return the selected plan, or the selected result's, or else the last plan of the chosen part."""
    plans = {obj if obj.CmmType == "Plan" else obj.Plan for obj in selected_objects("Plan", "Result")} - {None}
    if len(plans) > 1:
        raise InputError("Several plans are selected. Select one.")
    for plan in plans or belonging_to(part := chosen_part(), "Plan")[-1:]:
        return plan
    raise InputError(f'"{part.Label}" has no plan yet. Use Plan first.')


def selected() -> Iterator[tuple[DocumentObject, str]]:
    """Yield each picked object, with the name of the picked face, edge or vertex, or with none."""
    for pick in FreeCADGui.Selection.getSelectionEx("", _UNRESOLVED):
        for path in pick.SubElementNames or ("",):
            *owners, picked = pick.Object.getSubObjectList(path)
            # A face of a body's last feature is the body's, or that of the link through which the body is shown.
            if owners and getattr(owners[-1].getLinkedObject(), "Tip", None) == picked:
                picked = owners[-1]
            yield picked, path.rsplit(".", 1)[-1]
