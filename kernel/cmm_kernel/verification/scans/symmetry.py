"""Verdicts on a scan that fits its part in several poses. Only those that hold in every one of them stand."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.geometry.vectors import Floats, Points
from cmm_kernel.part.annotations import Dimension, Tolerance
from cmm_kernel.progress import Progress
from cmm_kernel.verification.scans.cells import some_of
from cmm_kernel.verification.scans.feet import moved
from cmm_kernel.verification.scans.judging import Judge
from cmm_kernel.verification.scans.pieces import Piece
from cmm_kernel.verification.scans.skins import Skin

_MOST_POSES = 48
_PROBES = 15  # on each surface, to show what it becomes in another pose
_ALIKE = 0.9  # the cosine between two normals of one surface
_SEVERAL = "the scan fits the part in several poses"
_CURE = "bring it roughly into the part's coordinates, and say that it is aligned"


def in_every_pose(
    judge: Judge,
    skins: Mapping[Piece, Skin],
    table: Points,
    found: tuple[Characteristic, ...],
    turns: Sequence[Floats],
    progress: Progress,
) -> tuple[Characteristic, ...]:
    """`found` is the judgement in one pose, and `turns` take the points from there to the others."""
    if not found or not skins:
        return found
    unlike = list({_roles(judge, skins, turn): turn for turn in (*turns, np.eye(4))}.values())
    unlike = [turn for turn in unlike if not np.array_equal(turn, np.eye(4))]
    if len(unlike) > _MOST_POSES:
        return unsettled(found, f"{_SEVERAL}, too many to judge; {_CURE}")
    for count, turn in enumerate(unlike):
        progress(count / len(unlike), "Judging the other poses that fit")
        other = judge.judged(_turned(judge, skins, turn), moved(turn, table)).characteristics
        found = tuple(map(_agreed, found, other))
        if all(entry.verdict == "incomplete" for entry in found):
            break
    return found


def unsettled(found: tuple[Characteristic, ...], reason: str) -> tuple[Characteristic, ...]:
    """Take back every verdict, and the values, which may be other features'."""
    blank = {"value": None, "mating": None, "min": None, "max": None, "offset": None, "plot": None, "trials": None}
    return tuple(
        replace(
            entry,
            verdict="incomplete",
            reason=reason,
            members=unsettled(entry.members, reason),
            out=frozenset(),
            held=(),
            **blank,  # type: ignore[arg-type]
        )
        for entry in found
    )


def _agreed(found: Characteristic, other: Characteristic) -> Characteristic:
    if found.verdict == "incomplete":
        return found
    if found.verdict != other.verdict:
        said = {"pass": "passes", "fail": "fails", "incomplete": "cannot be judged"}
        words = f"{_SEVERAL}; this {said[found.verdict]} in one and {said[other.verdict]} in another, so {_CURE}"
        return unsettled((found,), words)[0]
    # The value is the worst of a pass, and the best of a failure.
    worse = other.excess > found.excess
    sure = other if worse == (found.verdict == "pass") else found
    note = f"{_SEVERAL}, and has this verdict in each"
    return replace(sure, notes=tuple(dict.fromkeys((*sure.notes, note))), out=found.out)


def _roles(judge: Judge, skins: Mapping[Piece, Skin], turn: Floats) -> Hashable:
    """Return what is asked of each seen surface in a pose. Poses that agree in this have the same verdicts."""
    part, pieces = judge.part, judge.pieces
    entries: tuple[Tolerance | Dimension, ...] = (*part.tolerances, *part.dimensions)
    if part.targets or any(entry.direction is not None or getattr(entry, "projected", None) for entry in entries):
        return turn.round(6).tobytes()  # these tell apart the places on one surface
    probes = [skin.places[some_of(len(skin.places), _PROBES)] for skin in skins.values()]
    landed = pieces.numbers[part.footpoints(moved(turn, np.vstack(probes))).face]
    owns = np.split(landed, np.cumsum(list(map(len, probes)))[:-1])
    return tuple(frozenset(pieces.all[number].duties for number in own.tolist()) for own in owns)


def _turned(judge: Judge, skins: Mapping[Piece, Skin], turn: Floats) -> dict[Piece, Skin]:
    places, normals, heights, errors, counts = (
        np.concatenate([getattr(skin, name) for skin in skins.values()])
        for name in ("places", "normals", "heights", "errors", "counts")
    )
    # A patch goes to the image of its own surface, though its height may have brought it nearer to another.
    feet, spacing = judge.part.footpoints(moved(turn, places)), min(skin.usual_spacing for skin in skins.values())
    heights = heights + feet.distance
    faces = np.where(feet.on_edge | (np.sum(normals @ turn[:3, :3].T * feet.normal, axis=1) < _ALIKE), -1, feet.face)
    return {
        piece: Skin(
            piece, feet.point[own], feet.normal[own], faces[own], heights[own], errors[own], counts[own], spacing
        )
        for piece, own in judge.pieces.rows(faces)
    }
