"""Datum targets: the points, lines and areas of a part's faces on which a datum rests."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cmm_kernel.errors import InputError, located, unknown
from cmm_kernel.geometry.vectors import Points, basis
from cmm_kernel.part.annotations import coordinates, distance
from cmm_kernel.part.footpoints import footpoints
from cmm_kernel.part.selection import face_at
from cmm_kernel.part.shape import Shape

_KEYS = ("at", "to", "diameter", "over")
_ON_A_LINE, _ROUND_AN_AREA = 5, 4


@dataclass(frozen=True, eq=False)
class DatumTarget:
    """The simulator rests on the highest of the target's points."""

    stated: dict[str, Any]  # as a spec gives it
    points: Points  # on the exact faces
    normals: Points
    faces: tuple[int, ...]  # of each point


def datum_targets(shape: Shape, entries: object) -> tuple[DatumTarget, ...]:
    """Return the targets for a list of points, and of tables with `at` and a line's `to` or an area's `diameter`."""
    if not isinstance(entries, list | tuple | np.ndarray) or not len(entries):
        raise InputError(f"targets must be a list of points, not {entries!r}.")
    found = []
    for count, entry in enumerate(entries, 1):
        with located(f"target {count}"):
            found.append(_target(shape, entry if isinstance(entry, dict) else {"at": entry}))
    return tuple(found)


def _target(shape: Shape, entry: dict[str, Any]) -> DatumTarget:
    for key in entry.keys() - _KEYS:
        raise unknown("key", key, _KEYS)
    if "at" not in entry or len(entry) > 2:
        raise InputError("give at for a point, at and to for a line, or at and diameter or over for an area.")
    places = coordinates(entry["at"], "at")[None]
    stated: dict[str, Any] = {"at": places[0].tolist()}
    if "to" in entry:
        stated["to"] = coordinates(entry["to"], "to").tolist()
        places = np.linspace(places[0], stated["to"], _ON_A_LINE)
    elif "over" in entry:
        if not isinstance(entry["over"], list | tuple | np.ndarray):
            raise InputError(f"over must be a list of points, not {entry['over']!r}.")
        places = np.array([places[0], *(coordinates(point, "a point") for point in entry["over"])])
        stated["over"] = places[1:].tolist()
    elif "diameter" in entry:
        stated["diameter"] = distance(entry["diameter"], "the diameter", 0.01)
        under = shape.faces[face_at(shape, places[0])]
        x, y = basis(footpoints(under, places)[1][0])
        turns = np.arange(_ROUND_AN_AREA)[:, None] * 2 * np.pi / _ROUND_AN_AREA
        rim = places + 0.4 * stated["diameter"] * (np.cos(turns) * x + np.sin(turns) * y)
        places = footpoints(under, np.vstack([places, rim]))[0]
    faces = tuple(face_at(shape, place) for place in places)
    feet = [footpoints(shape.faces[face], place[None]) for place, face in zip(places, faces, strict=True)]
    return DatumTarget(stated, np.vstack([foot[0] for foot in feet]), np.vstack([foot[1] for foot in feet]), faces)
