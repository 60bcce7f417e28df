"""What a complete drawing would state, and this one does not. It may be meant, so none of it is a warning."""

from collections.abc import Iterable, Iterator

from cmm_kernel.errors import listing
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.part.annotations import (
    DATUM_LETTER,
    FORM,
    LOCATION,
    ORIENTATION,
    PROFILE,
    RUNOUT,
    DatumReference,
    Tolerance,
)
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import FLAT, Feature
from cmm_kernel.part.model import Part
from cmm_kernel.part.rules import OF_SIZE

_LISTED = 8  # faces


def omissions(part: Part) -> list[str]:
    """Return sentences that start with the name of an annotation or a datum's letter, where they are about one."""
    if not (part.datums or part.tolerances or part.sizes or part.dimensions):
        return []
    held: dict[int, list[Tolerance]] = {}
    for tolerance in part.tolerances:
        for face in part.features[tolerance.feature].faces:
            held.setdefault(face, []).append(tolerance)
    return [*_datums(part, held), *_frames(part), *_sizes(part, held), *_places(part, held), *_bare_faces(part)]


def _datums(part: Part, held: dict[int, list[Tolerance]]) -> Iterator[str]:
    frames = [entry.datums for entry in part.tolerances] + [entry.datums for entry in part.dimensions]
    used = {letter for frame in frames for reference in frame for letter in reference.letters}
    unjudged = [reference.split("(")[0] for entry in part.unjudged for reference in entry.datums]
    used.update(DATUM_LETTER.findall(" ".join(unjudged)))
    primary = {letter for frame in frames for reference in frame[:1] for letter in reference.letters}
    for letter, feature in part.datum_features.items():
        own = held.get(feature.faces[0], [])
        if letter not in used:
            yield f"datum {letter} is not referred to by any tolerance."
        elif letter in part.targets:
            continue
        elif letter not in primary and not any(tolerance.datums for tolerance in own):
            yield f"datum {letter} has no tolerance that relates it to the datums before it."
        elif not own and not part.size_of(feature.items[0]):
            yield f"datum {letter} has no tolerance of form, so the part may rock on it."


def _frames(part: Part) -> Iterator[str]:
    """Find datums that add nothing to a frame, and frames that do not locate their feature."""
    lefts: dict[tuple[DatumReference, ...], Freedoms | None] = {(): Freedoms.about(part.shape.bounds)}
    for own in part.tolerances:
        left = lefts[()]
        for count, reference in enumerate(own.datums, 1):
            if (frame := own.datums[:count]) not in lefts:
                items = [item for letter in reference.letters for item in part.datum_features[letter].items]
                whole = not set(reference.letters) & set(part.targets)
                lefts[frame] = _holding(left, items) if left is not None and whole else None
            before, left = left, lefts[frame]
            if before is not None and left is not None and len(left) == len(before) and not own.individually:
                yield f'"{own.name}" refers to datum {reference}, which fixes nothing that those before it leave free.'
        if own.type == "position" and own.datums and not own.composite and own.direction is None and left is not None:
            feature = part.features[own.feature]
            kept = _holding(left.shifts, feature.items)
            is_datum = any(other.faces == feature.faces for other in part.datum_features.values())
            if kept is not None and len(kept) < len(left.shifts) and not is_datum:
                yield f'"{own.name}" does not locate its feature in every direction: its frame needs a further datum.'


def _holding(freedoms: Freedoms, items: Iterable[Feature]) -> Freedoms | None:
    """Return the freedoms that move none of `items`; None where their shape leaves that in doubt."""
    for item in items:
        if item.kind == "freeform":
            return None
        if item.direction is not None:
            keeping = freedoms.keeping_plane if item.kind in FLAT else freedoms.keeping_axis
            freedoms = keeping(item.centre, item.direction)
        if item.kind in ("sphere", "cone", "torus"):
            freedoms = freedoms.keeping_point(item.centre)
    return freedoms


def _sizes(part: Part, held: dict[int, list[Tolerance]]) -> Iterator[str]:
    """Find toleranced features of size that have no limits. `Part.problems` has those that lose a bonus by it."""
    told = {face for entry in part.unjudged if entry.feature for face in part.features[entry.feature].faces}
    subjects = [(f'"{own.name}"', part.features[own.feature]) for own in part.tolerances]
    for subject, feature in (*subjects, *((f"datum {letter}", own) for letter, own in part.datum_features.items())):
        for item in feature.items:
            settled = any(own.modifier or own.type in PROFILE for own in held.get(item.faces[0], ()))
            if item.kind in OF_SIZE and item.faces[0] not in told and not settled and not part.size_of(item):
                told.update(feature.faces)
                yield f"{subject} is on a feature that has no size limits."


def _places(part: Part, held: dict[int, list[Tolerance]]) -> Iterator[str]:
    names = [*part.datums.values(), *(name for own in part.dimensions for name in own.features)]
    names += [entry.feature for entry in part.unjudged if entry.feature]
    placed = {face for name in names for face in part.features[name].faces}
    placed.update(face for face, own in held.items() if any(t.type in (*LOCATION, *PROFILE, *RUNOUT) for t in own))
    for size in part.sizes:
        # A width may be the part's own, which has no place.
        items = [item for item in part.features[size.feature].items if item.kind != "width" or item.inner]
        if any(placed.isdisjoint(item.faces) for item in items):
            yield f'"{size.name}" is on a feature that nothing locates: it has no position, runout or distance.'
    placed.update(face for size in part.sizes for face in part.features[size.feature].faces)
    for own in part.tolerances:
        if own.type in (*FORM, *ORIENTATION) and placed.isdisjoint(faces := part.features[own.feature].faces):
            placed.update(faces)
            yield f'"{own.name}" is on a feature that nothing locates: it has no position, profile, size or distance.'


def _bare_faces(part: Part) -> Iterator[str]:
    names = [*part.datums.values(), *(name for own in part.dimensions for name in own.features)]
    names += [own.feature for kind in (part.tolerances, part.sizes, part.unjudged) for own in kind if own.feature]
    covered = {face for name in names for face in part.features[name].faces}
    if bare := [face_name(index) for index in part.shape.faces if index not in covered]:
        shown = [*bare[:_LISTED], *[f"{len(bare) - _LISTED} more"] * (len(bare) > _LISTED)]
        yield f"no datum, tolerance or dimension is on {listing(shown)}."
