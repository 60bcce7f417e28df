"""`cmm grow`."""

import struct
from argparse import Namespace
from functools import reduce

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.formats.files import as_path, check_outputs, write_bytes
from cmm_kernel.formats.plan import read_plan
from cmm_kernel.geometry.vectors import Floats, unit
from cmm_kernel.halfspace.solid import Solid
from cmm_kernel.halfspace.surface import triangles_of
from cmm_kernel.part.annotations import distance
from cmm_kernel.planning.stances import bounds_with


def grow(options: Namespace) -> int:
    if as_path(options.output).suffix.lower() != ".stl":
        raise InputError(f"{options.output}: the grown model's name must end in .stl.")
    check_outputs([options.output], [options.plan])
    plan = read_plan(options.plan)
    radii = [tool.tip_radius for setup in plan.setups for tool in setup.tools.values()]
    if options.radius is None and not radii:
        raise InputError("the plan uses no ball to grow the model by; give --radius.")
    radius = distance(min(radii) if options.radius is None else options.radius, "the radius", 0, 100)
    solid = reduce(Solid.beside, (fixture.shape.conversion.solid for fixture in plan.fixtures), plan.part.solid)
    box = bounds_with(plan.part.shape, plan.fixtures) + np.array([[-1], [1]]) * (2 * radius + 1)
    write_bytes(options.output, _stl(triangles_of(solid.grow(radius), box)))
    print(f"Wrote {options.output}, grown by {radius:g} mm.")
    return 0


def _stl(triangles: Floats) -> bytes:
    records = np.zeros(len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    records["normal"] = unit(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]))
    records["corners"] = triangles
    return struct.pack("<80sI", b"grown model, mm", len(triangles)) + records.tobytes()
