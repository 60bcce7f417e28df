"""The other annotations against which a new or edited one is checked."""

from __future__ import annotations

import re
from typing import Iterator

from freecad_cmm.errors import InputError
from freecad_cmm.objects import callouts
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject, belonging_to
from freecad_cmm.portable.annotations import letters_in
from freecad_cmm.spec import Entry
from freecad_cmm.tolerancing.features import Feature, faces_of, features_in

LETTER = re.compile(r"[A-Z][A-Z0-9]?")


def sound_entries(part: DocumentObject, solid: Solid, *kinds: str) -> Iterator[tuple[DocumentObject, Entry]]:
    """Yield the part's annotations of these kinds, but for those that are lost or cannot be read."""
    for obj in belonging_to(part, *kinds):
        try:
            yield obj, callouts.entry_of(obj, solid)
        except InputError:
            continue


def datums_of(part: DocumentObject, solid: Solid, without: DocumentObject | None = None) -> dict[str, Entry]:
    """Return the datums that can be referred to, by their letters."""
    found: dict[str, Entry] = {}
    for obj, entry in sound_entries(part, solid, "Datum"):
        if obj != without and LETTER.fullmatch(entry.fields["letter"]):
            found.setdefault(entry.fields["letter"], entry)
    return found


def datum_features(part: DocumentObject, solid: Solid) -> dict[str, Feature]:
    return {letter: features_in(solid, entry)[0] for letter, entry in datums_of(part, solid).items()}


def context_of(
    part: DocumentObject, solid: Solid, new: Entry, edited: DocumentObject | None
) -> tuple[list[Entry], DocumentObject | None]:
    """Return the entries against which `new` must be checked, and another object that says the same thing, if any.

    The rest are left out, so that one which needs mending does not stop all further work. Planning checks them all.
    """
    letters = letters_in(new.fields)
    for obj in belonging_to(part, "Datum"):
        if obj != edited and obj.Letter.strip().upper() in (*letters, new.fields.get("letter")):
            callouts.entry_of(obj, solid)  # it raises if the datum is lost
    datums = datums_of(part, solid, edited)
    context = list(datums.values()) if letters else []
    sized = _faces(solid, new).union(*(_faces(solid, datums[letter]) for letter in letters if letter in datums))
    same = None
    for obj, entry in sound_entries(part, solid, "Datum", "Size", "Tolerance", "Attribute"):
        if obj == edited:
            continue
        if _subject(entry) is not None and (_subject(entry), entry.faces) == (_subject(new), new.faces):
            same = obj
        elif entry.section == "sizes":
            needed = new.section == "sizes" or new.fields.get("modifier") or "(" in str(new.fields.get("datums"))
            context += [entry] if needed and sized & _faces(solid, entry) else []
        elif entry.section == "tolerances":
            upper = new.fields.get("composite") and entry.fields["type"] == new.fields["type"]
            if upper and (edited is None or obj.ID < edited.ID) and _faces(solid, entry) == _faces(solid, new):
                context = [*(own for own in datums.values() if own not in context), *context, entry]
        elif _subject(entry) == _subject(new):
            context.append(entry)
    return context, same


def _faces(solid: Solid, entry: Entry) -> frozenset[int]:
    return faces_of([item for feature in features_in(solid, entry) for item in feature])


def _subject(entry: Entry) -> str | None:
    """Return the datum's letter or the attribute's name, of which a feature has each only once."""
    if entry.section == "attributes":
        return next(key for key in entry.fields if key in callouts.ATTRIBUTES)
    return entry.fields.get("letter")
