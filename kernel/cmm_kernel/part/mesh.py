"""Triangles that show where each face lies. Nominal points and normals never come from them."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from io import BytesIO
from typing import Any

import numpy as np
from OCP.BinTools import BinTools, BinTools_FormatVersion
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_Copy
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.IMeshTools import IMeshTools_MeshAlgoType, IMeshTools_Parameters
from OCP.ShapeFix import ShapeFix_Shape
from OCP.TopAbs import TopAbs_FACE, TopAbs_REVERSED, TopAbs_WIRE
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Face

from cmm_kernel.geometry.tolerances import MESH_DEFLECTION
from cmm_kernel.geometry.vectors import Floats, Indices, length, vector
from cmm_kernel.part.faces import Face
from cmm_kernel.part.topology import children, compound

_ANGULAR_DEFLECTION = 0.5  # radians
_MOST_SAG = 0.9 * MESH_DEFLECTION
_COARSE, _COARSE_ANGLE = 0.004, 0.25  # of a face's size, and in radians: enough for a picture
_MANY_HOLES = 50
_MOST_ROUNDS = 30
_NEXT = [1, 2, 0]  # corner
_MOST_ERROR = 0.3  # beyond which triangles say nothing useful of where their face is


@dataclass(frozen=True, eq=False)
class Mesh:
    """The triangles of one face, anticlockwise as seen from outside the material."""

    corners: Floats  # (n, 3, 3)
    parameters: Floats  # (n, 3, 2): each corner's u and v on the face
    error: Floats  # (n,): how far the exact face may lie from each triangle

    @cached_property
    def areas(self) -> Floats:
        return length(np.cross(self.corners[:, 1] - self.corners[:, 0], self.corners[:, 2] - self.corners[:, 0])) / 2


def mesh_faces(solids: Sequence[Any], faces: Sequence[Face]) -> dict[Face, Mesh]:
    _mesh_sieves(faces)
    BRepMesh_IncrementalMesh(compound(solids), MESH_DEFLECTION, False, _ANGULAR_DEFLECTION, True)
    meshes = {face: _refined(face, _triangles_of(face)) for face in faces}
    return {face: mesh if _covers(face, mesh) else _refined(face, np.zeros((0, 3, 5))) for face, mesh in meshes.items()}


def coarse_mesh(face: Face) -> tuple[Floats, Floats, Indices]:
    """Return a few nodes of the face, their normals and the triangles between them. The face keeps its own mesh."""
    copy = BRepBuilderAPI_Copy(face.occ, True, False).Shape()
    BRepMesh_IncrementalMesh(copy, _COARSE * float(length(np.ptp(face.box, axis=0))), False, _COARSE_ANGLE, False)
    corners = _stored_triangles(TopoDS.Face_s(copy)).reshape(-1, 5)
    if not len(corners):
        return np.zeros((0, 3)), np.zeros((0, 3)), np.zeros((0, 3), np.int64)
    _, firsts, numbers = np.unique(corners[:, :3].round(5), axis=0, return_index=True, return_inverse=True)
    nodes = corners[firsts, :3]
    normals = face.surface.normal(nodes) if face.surface else face.evaluate(corners[firsts, 3:])[1]
    return nodes, np.nan_to_num(normals), numbers.reshape(-1, 3)


def _mesh_sieves(faces: Sequence[Face]) -> None:
    """Mesh the planes that have many holes, on which the usual method takes the square of the time.

    That method is the better tried, so it does the rest. It keeps these triangles, and meets them along their edges.
    """
    flat = [face.occ for face in faces if face.surface and face.surface.kind == "plane"]
    if sieves := [face for face in flat if len(children(face, TopAbs_WIRE)) > _MANY_HOLES]:
        settings = IMeshTools_Parameters()
        settings.Deflection, settings.Angle = MESH_DEFLECTION, _ANGULAR_DEFLECTION
        settings.MeshAlgo = IMeshTools_MeshAlgoType.IMeshTools_MeshAlgoType_Delabella
        BRepMesh_IncrementalMesh(compound(sieves), settings)


def _covers(face: Face, mesh: Mesh) -> bool:
    """Tell whether the triangles stand for the whole face. On a faulty face the mesher can leave out most of it."""
    if not len(mesh.corners) or mesh.error.max() > _MOST_ERROR:
        return False
    rim = 0.1 * float(length(np.ptp(mesh.corners, axis=(0, 1))))  # a sliver's area is all in its edges' errors
    return bool(abs(mesh.areas.sum() - face.area) <= 0.1 * face.area + rim)


def _triangles_of(face: Face) -> Floats:
    """Return x, y, z, u and v for each corner of each triangle, (n, 3, 5)."""
    if len(triangles := _stored_triangles(face.occ)):
        return triangles
    # A face whose wires are slightly open or crossed often meshes once it has been mended on its own.
    fixer = ShapeFix_Shape(BRepBuilderAPI_Copy(face.occ).Shape())
    fixer.Perform()
    BRepMesh_IncrementalMesh(fixer.Shape(), MESH_DEFLECTION / 2, False, _ANGULAR_DEFLECTION / 2, True)
    pieces = [_stored_triangles(TopoDS.Face_s(piece)) for piece in children(fixer.Shape(), TopAbs_FACE)]
    return np.concatenate(pieces) if pieces and all(map(len, pieces)) else triangles


def _stored_triangles(face: Any) -> Floats:
    location = TopLoc_Location()
    found = BRep_Tool.Triangulation_s(face, location)
    if found is None or not found.NbTriangles():
        return np.zeros((0, 3, 5))
    nodes, triangles = _arrays_of(found)
    turned = face.Orientation() == TopAbs_REVERSED
    if not location.IsIdentity():
        value = location.Transformation().Value
        motion = vector([[value(row, column) for column in (1, 2, 3, 4)] for row in (1, 2, 3)])
        nodes[:, :3] = nodes[:, :3] @ motion[:, :3].T + motion[:, 3]
        turned = turned != (np.linalg.det(motion[:, :3]) < 0)
    return nodes[triangles[:, ::-1] if turned else triangles]


def _arrays_of(triangulation: Any) -> tuple[Floats, Indices]:
    """Return the nodes, (n, 5), and the triangles, (m, 3).

    Asking for them one by one takes as long as meshing, so they are cut from the binary BREP of a bare face.
    """
    bare, stream = TopoDS_Face(), BytesIO()
    BRep_Builder().MakeFace(bare, triangulation)
    BinTools.Write_s(bare, stream, True, False, BinTools_FormatVersion.BinTools_FormatVersion_VERSION_3)
    data = stream.getvalue()
    nodes, triangles = triangulation.NbNodes(), triangulation.NbTriangles()
    heading = b"Triangulations 1\n" + struct.pack("<ii?", nodes, triangles, True)  # True: it has u and v
    start = data.index(heading) + len(heading) + 8  # past the deflection
    numbers = np.frombuffer(data, "<f8", 5 * nodes, start)
    corners = np.frombuffer(data, "<i4", 3 * triangles, start + numbers.nbytes).astype(np.int64) - 1
    return np.hstack([numbers[: 3 * nodes].reshape(-1, 3), numbers[3 * nodes :].reshape(-1, 2)]), corners.reshape(-1, 3)


def _refined(face: Face, triangles: Floats) -> Mesh:
    """Measure the triangles against the exact face and halve the sides that sag.

    OpenCASCADE's meshes miss their deflection by up to five times. Whether a side is halved depends on that side
    alone, so the two triangles that share it agree, and the mesh stays closed.
    """
    done, errors, most = [triangles[:0]], [np.zeros(0)], 20 * len(triangles) + 10_000
    for remaining in range(_MOST_ROUNDS, -1, -1) if len(triangles) else ():
        middles = (triangles + triangles[:, _NEXT]) / 2
        offsets = _offsets(face, triangles)
        sag = _offsets(face, middles) - (offsets + offsets[:, _NEXT]) / 2
        worst = _greatest(sag)
        fine = (worst <= _MOST_SAG) | (remaining == 0 or len(triangles) > most)
        done.append(triangles[fine])
        # On a surface of even curvature, a triangle's middle sags a third more than its sides.
        errors.append((_greatest(offsets) + 4 / 3 * worst)[fine])
        if fine.all():
            break
        rows = np.flatnonzero(~fine)
        sides = length(triangles[rows, :, :3] - triangles[rows][:, _NEXT, :3])
        side = np.argmax(sides * (np.abs(sag[rows]) > _MOST_SAG), axis=1)
        start, end, apex = (triangles[rows, (side + step) % 3] for step in range(3))
        middle = middles[rows, side]
        normals = face.surface.normal(middle[:, :3]) if face.surface else face.evaluate(middle[:, 3:])[1]
        middle[:, :3] -= sag[rows, side, None] * normals
        # A side that cuts across a tight curve, as near a cone's apex, may be nearest to quite another part of it.
        if (deep := np.abs(sag[rows, side]) > 3 * _MOST_SAG).any():
            middle[deep, :3] = face.evaluate(middle[deep, 3:])[0]
        triangles = np.concatenate([np.stack([start, middle, apex], axis=1), np.stack([middle, end, apex], axis=1)])
    found = np.concatenate(done)
    return Mesh(found[..., :3], found[..., 3:], np.maximum(np.concatenate(errors), MESH_DEFLECTION))


def _greatest(values: Floats) -> Floats:
    """Return the greatest size in each row of `values`, (n, 3). numpy's own is slow on rows so short."""
    first, second, third = np.abs(values).T
    return np.maximum(np.maximum(first, second), third)


def _offsets(face: Face, nodes: Floats) -> Floats:
    """Return how far out of the face each of `nodes`, (n, 3, 5), lies."""
    flat = nodes.reshape(-1, 5)
    if face.surface:
        return face.surface.distance(flat[:, :3]).reshape(-1, 3)
    _, first, inverse = np.unique(flat[:, 3] + 1j * flat[:, 4], return_index=True, return_inverse=True)
    points, normals = (values[inverse] for values in face.evaluate(flat[first, 3:]))
    return np.einsum("ij,ij->i", flat[:, :3] - points, normals).reshape(-1, 3)
