"""A fine mesh of a shape, straight from OpenCASCADE and by none of the kernel's code."""

import cadquery as cq
import numpy as np
from OCP.BRepMesh import BRepMesh_IncrementalMesh


def material(source):
    """Return the solids of a STEP file or a CadQuery object as one shape."""
    shape = source if isinstance(source, cq.Shape | cq.Workplane) else cq.importers.importStep(str(source))
    return cq.Compound.makeCompound(shape.solids().vals() if isinstance(shape, cq.Workplane) else shape.Solids())


def triangles(shape, deflection=0.01):
    """Return vertices, (n, 3), and triangles, (m, 3)."""
    shape = shape.copy()
    BRepMesh_IncrementalMesh(shape.wrapped, deflection, False, 0.2, True)
    vertices, faces = shape.tessellate(1.0)  # so coarse a request keeps the mesh that is there
    return np.array([vertex.toTuple() for vertex in vertices]), np.array(faces)
