"""Recording an annotation's faces with a survey of the whole part, from which they are followed through edits."""

from __future__ import annotations

import hashlib
from functools import lru_cache
from typing import Sequence

from freecad_cmm.objects.inspection import inspection_of
from freecad_cmm.objects.solid import Solid, solid_of
from freecad_cmm.objects.stored import HIDDEN, DocumentObject, belonging_to, put
from freecad_cmm.portable.annotations import KINDS, found_faces
from freecad_cmm.portable.following import stored_surveys


def anchor(obj: DocumentObject, faces: Sequence[str], fingerprints: Sequence[str]) -> None:
    """Put `obj` on these faces of its part as that is now."""
    obj.Faces, obj.Fingerprints = list(faces), list(fingerprints)
    if not faces:
        return
    part = obj.Part
    key, packed = _packed(solid_of(part), part)
    put(obj, "String", "Survey", key, "Which of the folder's surveys the faces are of", HIDDEN)
    surveys = stored_surveys(part)
    if key not in surveys or len(surveys) > 1:
        used = {getattr(other, "Survey", "") for other in belonging_to(part)}
        lines = [f"{name} {text}" for name, text in {**surveys, key: packed}.items() if name in used]
        put(inspection_of(part), "StringList", "Surveys", lines, "The part as it was when it was annotated", HIDDEN)


def renew(part: DocumentObject, solid: Solid) -> None:
    """Anchor every annotation where it has followed to, so that later edits are judged from here."""
    found = {obj: [face.name for face in found_faces(obj, solid)] for obj in belonging_to(part, *KINDS) if obj.Faces}
    for obj, names in found.items():
        if getattr(obj, "Survey", "") != _packed(solid_of(part), part)[0] or not stored_surveys(part):
            anchor(obj, names, solid.fingerprints(names))


@lru_cache(maxsize=1)
def _packed(solid: Solid, part: DocumentObject) -> tuple[str, str]:
    packed = solid.survey(part).packed()
    return hashlib.sha256(packed.encode()).hexdigest()[:16], packed
