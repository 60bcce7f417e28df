"""The folder that gathers a part's objects in the tree, and holds the standard that its drawing follows."""

from __future__ import annotations

import re

from freecad_cmm.errors import InputError
from freecad_cmm.objects.stored import DocumentObject, add_choice, belonging_to, create
from freecad_cmm.portable.annotations import notes_of as notes_of
from freecad_cmm.portable.objects import STANDARDS, standard_of


def inspection_of(part: DocumentObject) -> DocumentObject:
    """Return the part's folder, which is made if there is none."""
    for folder in belonging_to(part, "Inspection"):
        return folder
    standard = standard_of(part)
    folder = create(part, "Inspection", f"Inspection of {part.Label}", "App::DocumentObjectGroup")
    add_choice(folder, "Standard", STANDARDS, standard, "ASME Y14.5, or ISO 1101 and 5459")
    return folder


def add_member(part: DocumentObject, kind: str, label: str) -> DocumentObject:
    folder = inspection_of(part)
    obj = create(part, kind, label)
    folder.addObject(obj)
    return obj


def known_standard(word: object) -> str:
    if (standard := str(word).strip().upper()) not in STANDARDS:
        raise InputError(f'unknown standard "{word}". Use ASME or ISO.')
    return standard


def file_stem(part: DocumentObject) -> str:
    """Return the part's label as far as any file system takes it. Programs name the part by this."""
    return re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", part.Label)[:50].strip(" .") or "part"
