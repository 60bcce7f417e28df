"""How a made part comes to rest on the table."""

import numpy as np
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace
from OCP.BRepExtrema import BRepExtrema_DistShapeShape
from OCP.BRepGProp import BRepGProp
from OCP.gp import gp_Dir, gp_Pln, gp_Pnt
from OCP.GProp import GProp_GProps
from scipy.optimize import linprog

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.surfaces import Surface
from cmm_kernel.geometry.vectors import Points, Vector, basis, length, unit, vector
from cmm_kernel.part.shape import Shape
from cmm_kernel.part.topology import compound

_MOST_TILT = 0.05  # radians; a part that would tip further is taken to be clamped
_CONTACT = 1e-7
_MOST_ROUNDS = 30


def table_under(made: Shape, up: Vector, depth: float) -> Surface:
    """Return the plane that bears the part under its centre of mass, on points within `depth` of the lowest."""
    points = np.concatenate([mesh.corners.reshape(-1, 3) for mesh in made.meshes.values()])
    points = np.unique(points[points @ up <= (points @ up).min() + depth], axis=0)
    mass = GProp_GProps()
    BRepGProp.VolumeProperties_s(compound(made.solids), mass)
    for over in (vector(mass.CentreOfMass().Coord()), points.mean(axis=0)):
        # A bulge hangs below its triangles, so the exact lowest point is added until the plane clears it.
        for _ in range(_MOST_ROUNDS):
            table = _bearing(points, up, over)
            if length(np.cross(table.direction, up)) > 0.9 * _MOST_TILT:
                break
            if table.distance(lowest := _lowest(made, table)) > -_CONTACT:
                return table
            points = np.vstack([points, lowest])
        else:
            return table
    raise InputError("the made part would not lie on the table as planned. Is it in the part's coordinates?")


def _bearing(points: Points, up: Vector, over: Vector) -> Surface:
    """Return the plane below all the points that is highest under `over`."""
    ways = np.array(basis(up))
    terms = np.column_stack([np.ones(len(points)), (points - over) @ ways.T])
    height, *slopes = linprog(
        [-1, 0, 0], terms, (points - over) @ up, bounds=[(None, None), *[(-_MOST_TILT, _MOST_TILT)] * 2]
    ).x
    return Surface("plane", over + height * up, unit(up - np.array(slopes) @ ways))


def _lowest(made: Shape, table: Surface) -> Vector:
    reach = 2 * float(length(np.ptp(made.bounds, axis=0)))
    below = gp_Pln(gp_Pnt(*(table.point - table.direction)), gp_Dir(*table.direction))
    floor = BRepBuilderAPI_MakeFace(below, -reach, reach, -reach, reach).Face()
    low = [face.occ for face, mesh in made.meshes.items() if (table.distance(mesh.corners) < 0.1).any()]
    return vector(BRepExtrema_DistShapeShape(floor, compound(low)).PointOnShape2(1).Coord())
