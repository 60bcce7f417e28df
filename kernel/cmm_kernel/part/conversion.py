"""From OpenCASCADE faces to the divided half-space model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cmm_kernel.errors import listing
from cmm_kernel.geometry.surfaces import Surface
from cmm_kernel.geometry.tolerances import EXCESS_MATERIAL, MESH_DEFLECTION
from cmm_kernel.halfspace.division import divide
from cmm_kernel.halfspace.primitives import COLUMNS, row_of
from cmm_kernel.halfspace.solid import Solid
from cmm_kernel.halfspace.terms import Terms, full_boxes, joined
from cmm_kernel.part.faces import Face
from cmm_kernel.part.mesh import Mesh
from cmm_kernel.part.topology import bounds


@dataclass(frozen=True)
class Conversion:
    solid: Solid
    warnings: tuple[str, ...]


def convert(meshes: Mapping[Face, Mesh], gaps: Sequence[Any]) -> Conversion:
    """Return the model of the solids that the faces bound, erring only towards more material. `gaps` are wires."""
    sets, warnings, excess = [], [], 0.0
    for solid in sorted({face.solid for face in meshes}):
        meshed = {face: mesh for face, mesh in meshes.items() if face.solid == solid and len(mesh.corners)}
        if meshed:
            terms, reach = _solid_terms(meshed)
            sets.append(terms)
            excess = max(excess, reach)
    unmeshed = [face for face, mesh in meshes.items() if not len(mesh.corners)]
    if patches := [*gaps, *(face.occ for face in unmeshed)]:
        padding = np.array([[-MESH_DEFLECTION], [MESH_DEFLECTION]])
        sets.append(full_boxes(np.array([(bounds(patch) + padding).ravel() for patch in patches])))
        places = [face.name for face in unmeshed] + ["each gap in the part's skin"] * bool(gaps)
        warnings.append(f"the model is faulty, so the probe keeps out of the whole box round {listing(places)}.")
    if excess > EXCESS_MATERIAL:
        warnings.append(f"the part is so intricate that the probe keeps up to {excess:g} mm farther from some of it.")
    return Conversion(Solid.of(joined(sets)), tuple(warnings))


def _solid_terms(meshes: Mapping[Face, Mesh]) -> tuple[Terms, float]:
    rows: dict[bytes, int] = {}
    surfaces: list[Surface] = []
    owners = []
    for face, mesh in meshes.items():
        owner = -1 - face.index
        if face.surface:
            owner = rows.setdefault(_identity(face.surface), len(surfaces))
            if owner == len(surfaces):
                surfaces.append(face.surface)
        owners.append(np.full(len(mesh.corners), owner))
    return divide(
        np.concatenate([mesh.corners for mesh in meshes.values()]),
        np.concatenate([mesh.error for mesh in meshes.values()]),
        np.concatenate(owners),
        np.array([row_of(surface) for surface in surfaces]).reshape(-1, COLUMNS),
    )


def _identity(surface: Surface) -> bytes:
    """Return a key that the pieces of one split surface share, so that they take one half-space."""
    direction, point = surface.direction, surface.point
    if surface.kind == "plane":
        point = direction * (point @ direction)
    elif surface.kind == "cylinder":
        point = point - direction * (point @ direction)
    # The axis of a cylinder or a torus has no sense, and a sphere's does not matter.
    turned = {"plane": direction, "cone": direction, "sphere": np.zeros(3)}.get(
        surface.kind, np.outer(direction, direction)
    )
    sizes = [surface.radius, surface.ring_radius, surface.inner]
    numbers = np.concatenate([np.round([*point, *sizes], 6), np.round([*turned.ravel(), surface.half_angle], 9)])
    return surface.kind.encode() + (numbers + 0.0).tobytes()
