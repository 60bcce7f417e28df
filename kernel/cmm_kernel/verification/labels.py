"""The faces that another program's labels stand for."""

import re
import unicodedata
from collections.abc import Iterator
from difflib import get_close_matches
from typing import NamedTuple

from cmm_kernel.errors import InputError, listing
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.model import Part
from cmm_kernel.verification.readings import Readings

_MOST_NAMED = 6


class Named(NamedTuple):
    name: str  # as the part spells it
    faces: tuple[int, ...]


def named_faces(part: Part, readings: Readings, *, optional: bool) -> list[Named | None]:
    """Return what each reading is on; None for one with no label. An unknown label raises `InputError`.

    If labels are `optional` and the part knows none of them, all are None.
    """
    labels = readings.features or ("",) * len(readings.points)
    exact: dict[str, Named] = {}
    loose: dict[str, list[tuple[int, Named]]] = {}
    for rank, word, named in _names(part):
        exact.setdefault(word, named)
        loose.setdefault(_key(word), []).append((rank, named))

    found: dict[str, Named | None] = {}
    for label in dict.fromkeys(labels):
        if label.strip() in exact or not label.strip():
            found[label] = exact.get(label.strip())
        elif _key(label) and (alike := loose.get(_key(label))):
            first = {named.faces: named for rank, named in alike if rank == alike[0][0]}
            if len(first) > 1:
                names = listing((f'"{named.name}"' for named in first.values()), "or")
                raise InputError(f'{_where(readings, label)}: the feature "{label}" could be {names}; spell it as one.')
            found[label] = alike[0][1]
    if (strange := [label for label in dict.fromkeys(labels) if label not in found]) and (
        not optional or any(found.values())
    ):
        raise _unknown(part, readings, strange)
    return [found.get(label) for label in labels]


def _names(part: Part) -> Iterator[tuple[int, str, Named]]:
    """Yield each word that names faces, after its rank: of two words that are spelt alike, the first counts."""
    for name, feature in part.features.items():
        yield 0, name, Named(name, feature.faces)
    for name, feature in part.features.items():
        for member in (*feature.members, *feature.leaves):
            yield 1, member.name, Named(name, member.faces)
    for letter, feature in part.datum_features.items():
        for word in (letter, f"datum {letter}"):
            yield 2, word, Named(part.datums[letter], feature.faces)
    for index, face in part.shape.faces.items():
        # Which half of a split bore a point is on depends on a turn that the points may not fix.
        faces = (index,) if face.surface and face.surface.kind == "plane" else part.shape.same_surface(index)
        yield 3, face.name, Named(feature_with(part, index), faces)


def feature_with(part: Part, face: int) -> str:
    """Return the name of the first feature that has the face, or else the face's own."""
    return next((name for name, feature in part.features.items() if face in feature.faces), face_name(face))


def _key(word: str) -> str:
    """Return the letters and numbers alone, so that "HOLES_2" is "holes[2]", but "slot[1][2]" is not "slot[12]"."""
    pieces = re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFKC", word).casefold())
    return "".join(f"<{piece.lstrip('0')}>" if piece.isdecimal() else piece for piece in pieces)


def _where(readings: Readings, label: str) -> str:
    row = (readings.features or ()).index(label)
    return f"{readings.source}, " + (f"line {readings.lines[row]}" if readings.lines else f"point {row + 1}")


def _unknown(part: Part, readings: Readings, labels: list[str]) -> InputError:
    names = {name.casefold(): name for name in part.features}
    if close := get_close_matches(labels[0].strip().casefold(), names, n=1):
        hint = f'Did you mean "{names[close[0]]}"?'
    else:
        own = [f'"{name}"' for name in part.features][:_MOST_NAMED]
        faces = f"a face from {face_name(min(part.shape.faces))} to {face_name(max(part.shape.faces))}"
        hint = f"Use the spec's names, such as {listing(own, 'or')}; a datum's letter; or {faces}."
        hint = hint if own else f"The part has no spec, so use {faces}."
    others = [f'"{label}"' for label in labels[1:_MOST_NAMED]]
    others += [f"{len(labels) - _MOST_NAMED} more"] * (len(labels) > _MOST_NAMED)
    also = f" Also unknown: {listing(others)}." if others else ""
    return InputError(f'{_where(readings, labels[0])}: the part has no feature "{labels[0]}". {hint}{also}')
