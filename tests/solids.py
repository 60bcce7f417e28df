"""The project's own test parts, and ways to make them wrong by known amounts."""

import json

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
from cmm_kernel.verification.aims import Aims

HOLES = [(20, 20), (80, 20), (80, 45)]
TOP, FRONT, LEFT, BACK, RIGHT = [50, 5, 30], [10, 0, 15], [0, 30, 15], [10, 60, 15], [100, 30, 15]
SLOT = [[44, 55, 25], [56, 55, 25]]

PLATE_SPEC = """\
[features]
top = { at = [50, 5, 30] }
front = { at = [10, 0, 15] }
left = { at = [0, 30, 15] }
holes = { at = [[26, 20, 15], [86, 20, 15], [86, 45, 15]] }
slot = { at = [[44, 55, 25], [56, 55, 25]] }

[datums]
A = "top"
B = "front"
C = "left"

[[tolerances]]
name = "flat"
feature = "top"
type = "flatness"
width = 0.05

[[tolerances]]
name = "hole pattern"
feature = "holes"
type = "position"
width = 0.2
datums = ["A", "B", "C"]
modifier = "MMC"

[[sizes]]
feature = "holes"
limits = [12.0, 12.1]

[[sizes]]
feature = "slot"
limits = [11.95, 12.05]
"""


def rod(diameter, length, start, direction=(0, 0, 1)):
    return cq.Solid.makeCylinder(diameter / 2, length, cq.Vector(*start), cq.Vector(*direction))


def on_hole(index):
    return [HOLES[index][0] + 6, HOLES[index][1], 15]


def plate(moved=(0.0, 0.0), diameter=12.0):
    """100 × 60 × 30, with three Ø12 holes and a slot 12 wide. The last hole may be moved or of another size."""
    holes = [rod(12, 30, (x, y, 0)) for x, y in HOLES[:2]]
    holes.append(rod(diameter, 30, (HOLES[2][0] + moved[0], HOLES[2][1] + moved[1], 0)))
    return cq.Solid.makeBox(100, 60, 30).cut(*holes, cq.Solid.makeBox(12, 25, 16, (44, 35, 14)))


def with_datums(shape=None, standard="ASME"):
    part = cmm.Part(plate() if shape is None else shape, standard=standard)
    for letter, point in zip("ABC", (TOP, FRONT, LEFT), strict=True):
        part = cmm.datum(part, point, letter)
    return part


def random_part(seed):
    """A block with holes, pockets, bosses, balls, cones and rings at any angle, and some rounded edges."""
    random = np.random.default_rng(seed)
    size = random.uniform(25, 60, 3)
    shape = cq.Workplane().box(*size, centered=False).edges("|Z").fillet(random.uniform(0.5, 6)).val()
    for _ in range(5):
        place = cq.Vector(*random.uniform(0.15, 1.0, 3) * size)
        way = cq.Vector(
            *(random.normal(size=3) if random.random() < 0.6 else np.eye(3)[random.integers(3)])
        ).normalized()
        radius = random.uniform(1.5, 9)
        tool = [
            cq.Solid.makeCylinder(radius, 40, place, way),
            cq.Solid.makeSphere(radius + 3, place, way, -90, 90),
            cq.Solid.makeCone(radius + 2, random.choice([0.0, 1.5]), 25, place, way),
            cq.Solid.makeTorus(radius + 6, radius / 3 + 1, place, way),
            cq.Solid.makeBox(*random.uniform(3, 25, 3), place, way),
        ][random.integers(5)]
        changed = shape.cut(tool) if random.random() < 0.6 else shape.fuse(tool)
        shape = changed if changed.isValid() and changed.Solids() else shape
    return shape


def plan_json(plan, folder):
    cmm.save(plan, folder / "plan.json")
    return json.loads((folder / "plan.json").read_text())


def displaced(plan, changes):
    """Return ball centres when each named feature's touches are moved along their normals by f(points, normals)."""
    aims = Aims.of(plan)
    centres = aims.centres
    for name, change in changes.items():
        rows = np.isin(aims.faces, plan.part.features[name].faces)
        centres[rows] += np.reshape(change(aims.points[rows], aims.normals[rows]), (-1, 1)) * aims.normals[rows]
    return centres


def by_name(result):
    return {characteristic.name: characteristic for characteristic in result.characteristics}


def clamps_for(shape, up, seed):
    """Two or three strap clamps, each a post on the table, a strap over the part's edge and a nut, and a side stop."""
    random, box = np.random.default_rng([seed, 1]), shape.BoundingBox()
    axis = "XYZ".index(up[1])
    z = np.eye(3)[axis] * int(f"{up[0]}1")
    corners = np.array([[box.xmin, box.ymin, box.zmin], [box.xmax, box.ymax, box.zmax]])
    height, foot = np.ptp(corners @ z), corners.mean(axis=0) - z * np.ptp(corners @ z) / 2
    ways = [sign * way for way in np.delete(np.eye(3), axis, axis=0) for sign in (1, -1)]
    found = []
    for count, out in enumerate(random.permutation(ways)[: random.integers(3, 5)]):
        side = np.cross(z, out)
        edge = foot + out * np.ptp(corners @ out) / 2 + side * random.uniform(-0.3, 0.3) * np.ptp(corners @ side)
        plane = cq.Workplane(cq.Plane(tuple(edge), tuple(out), tuple(z)))
        if count == 0:
            found.append(plane.center(6, 0).circle(6).extrude(random.uniform(0.3, 0.8) * height).val())
            continue
        gap, lap, thick = random.uniform(8, 25), random.uniform(3, 10), random.uniform(5, 12)
        strap = plane.workplane(offset=height).center((gap + 12 - lap) / 2, 0).rect(gap + 12 + lap, 14).extrude(thick)
        post = plane.center(gap, 0).circle(4).extrude(height + thick + random.uniform(10, 35))
        nut = plane.workplane(offset=height + thick).center(gap, 0).polygon(6, 14).extrude(6)
        found.append(strap.union(post).union(nut).val())
    return found
