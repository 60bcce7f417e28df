"""The ways in which users point at faces: by name, by a point, or by a CadQuery selector."""

import re
from itertools import compress
from typing import Any

import numpy as np
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeVertex
from OCP.BRepExtrema import BRepExtrema_DistShapeShape
from OCP.gp import gp_Pnt
from OCP.TopAbs import TopAbs_FACE

from cmm_kernel.errors import InputError, listing
from cmm_kernel.geometry.tolerances import ON_FACE, SAME_PLACE
from cmm_kernel.geometry.vectors import Vector
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.shape import Shape
from cmm_kernel.part.topology import indexed

FACE_NAME = re.compile(r"Face([0-9]{1,9})", re.IGNORECASE)


def face_named(shape: Shape, name: object) -> int:
    match = FACE_NAME.fullmatch(name.strip()) if isinstance(name, str) else None
    if not match:
        raise InputError(f'{name!r} is not the name of a face, such as "Face1".')
    if (index := int(match[1]) - 1) not in shape.faces:
        first, last = min(shape.faces), max(shape.faces)
        raise InputError(f"the part has no {name}; its faces run from {face_name(first)} to {face_name(last)}.")
    return index


def faces_near(shape: Shape, point: Vector, reach: float = ON_FACE) -> dict[int, float]:
    """Return the distance of each face within `reach` of the point."""
    vertex = BRepBuilderAPI_MakeVertex(gp_Pnt(*point)).Vertex()
    distances = {}
    near = ((shape.boxes[:, 0] - reach <= point) & (point <= shape.boxes[:, 1] + reach)).all(axis=1)
    for face in compress(shape.faces.values(), np.ravel(near)):
        if face.surface is None or abs(face.surface.distance(point[None])[0]) <= reach:
            search = BRepExtrema_DistShapeShape(vertex, face.occ)
            if search.IsDone() and search.Value() <= reach:
                distances[face.index] = search.Value()
    return distances


def face_at(shape: Shape, point: Vector) -> int:
    distances = faces_near(shape, point)
    place = f"[{', '.join(f'{value:g}' for value in point)}]"
    if not distances:
        raise InputError(f"{place} is not within {ON_FACE} mm of any face. Coordinates are in millimetres.")
    nearest = [index for index, distance in distances.items() if distance <= min(distances.values()) + SAME_PLACE]
    if not set(nearest) <= set(shape.same_surface(nearest[0])):
        raise InputError(f"{place} lies on {listing(map(face_name, nearest))}; move it away from the edge.")
    return nearest[0]


def faces_selected(shape: Shape, selector: str) -> list[int]:
    import cadquery  # it takes seconds to import, and only selectors need it

    faces = {cadquery.Face(face.occ): index for index, face in shape.faces.items()}
    try:
        chosen = cadquery.selectors.StringSyntaxSelector(selector).filter(list(faces))
    except IndexError:
        chosen = []
    except Exception:  # the selector's parser has errors of its own
        raise InputError(f"\"{selector}\" is not a feature's name, a face's name or a CadQuery selector.") from None
    if not chosen:
        raise InputError(f'the selector "{selector}" finds no face.')
    return sorted(faces[face] for face in chosen)


def face_object(shape: Shape, face: Any) -> int:
    """Return the index of a CadQuery face of the shape that the part was made from."""
    index = int(indexed(shape.source, TopAbs_FACE).FindIndex(face.wrapped)) - 1
    if index not in shape.faces:
        raise InputError("that is not a face of the shape that the part was made from.")
    return index
