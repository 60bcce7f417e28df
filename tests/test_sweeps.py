"""A move is refused just when a body comes within its margin of the part. FCL measures how near that is."""

import cadquery as cq
import cmm_kernel as cmm
import fcl
import numpy as np
import pytest
from cmm_kernel.geometry.vectors import basis, unit
from cmm_kernel.halfspace.solid import Solid
from oracles.triangles import triangles
from scipy.spatial import ConvexHull
from solids import random_part, rod

SIDES = 64


def hollows():
    """A block with a bore, a countersink, a socket and a fillet, all of which curve round the probe."""
    block = cq.Workplane().box(60, 30, 20).edges("|Z").fillet(4).val()
    sink = cq.Solid.makeCone(2, 9, 12, cq.Vector(0, 0, -2))
    return block.cut(rod(14, 40, (-19, 0, -20)), sink, cq.Solid.makeSphere(8, cq.Vector(19, 0, 8), angleDegrees1=-90))


SHAPES = {
    "hollows": hollows,
    "tilted hollows": lambda: hollows().rotate((0, 0, 0), (1, 2, 3), 35),
    "random": lambda: random_part(7),
}


def swept(start, body, move, radius):
    """Return the hull of a prism of `SIDES` sides, inside the cylinder, at both ends of its move."""
    x, y = basis(unit(body))
    turns = np.arange(SIDES) * 2 * np.pi / SIDES
    ring = radius * (np.outer(np.cos(turns), x) + np.outer(np.sin(turns), y))
    points = np.vstack([ring + s * body / 2 + t * move / 2 for s in (-1, 1) for t in (-1, 1)])
    points = points[ConvexHull(points).vertices]
    faces = ConvexHull(points, qhull_options="QJ").simplices
    convex = fcl.Convex(points, len(faces), np.column_stack([np.full(len(faces), 3), faces]).ravel())
    return fcl.CollisionObject(convex, fcl.Transform(start + body / 2 + move / 2))


@pytest.mark.parametrize("name", SHAPES)
def test_a_body_hits_just_when_its_margin_reaches_the_part(name, count=50):
    shape, random = SHAPES[name](), np.random.default_rng(0)
    solid, (vertices, faces) = cmm.Part(shape).solid, triangles(shape)
    model = fcl.BVHModel()
    model.beginModel(len(vertices), len(faces))
    model.addSubModel(vertices, faces)
    model.endModel()
    mesh, checked = fcl.CollisionObject(model), 0
    while checked < count:
        a, b, c = vertices[faces[random.integers(len(faces))]]
        normal, radius = unit(np.cross(b - a, c - a)), random.choice([0.0, 0.5, 2.0])
        start = random.dirichlet(np.ones(3)) @ [a, b, c] + normal * (radius + random.uniform(0.2, 3))
        # Along a facet's edges is along a bore, where the most is grazed.
        ways = unit(np.array([b - a, c - b, a - c, normal, *random.normal(size=(2, 3))]))
        body, move = ways[random.integers(6, size=2)] * random.choice([0.5, 5, 40], (2, 1))
        body *= radius > 0
        peer = swept(start, body if radius else 1e-3 * normal, move, radius or 1e-3)
        if fcl.collide(peer, mesh) or (gap := fcl.distance(peer, mesh)) < 0.15:
            continue
        checked += 1
        for ball, expected in ((gap + 0.02, 0), (0.99 * gap - 0.01 * radius - 0.13, -1)):
            grown = solid.grow_by(np.array([[0, 0, 0, *body, radius, max(ball, 0)]]))
            assert grown.blockers(start[None], (start + move)[None]) == expected, (start, body, move, radius, gap)


def test_solids_side_by_side_hold_what_either_holds():
    random = np.random.default_rng(0)
    corners = random.uniform(0, 100, (300, 3))
    boxes = np.hstack([corners, corners + random.uniform(0, 20, (300, 3))])
    boxes[:40] = boxes[0]
    solid = Solid.of_boxes(boxes[:200]).beside(Solid.of_boxes(boxes[200:201])).beside(Solid.of_boxes(boxes[201:]))
    points = random.uniform(-5, 125, (5000, 3))
    gaps = np.linalg.norm(points[:, None] - np.clip(points[:, None], boxes[:, :3], boxes[:, 3:]), axis=2).min(axis=1)
    assert np.array_equal(solid.contains(points), gaps == 0)
    held = solid.grow(2).contains(points)
    assert held[gaps <= 2].all() and not held[gaps > 2.05].any()


def test_a_move_to_nowhere_is_not_clear():
    solid = Solid.of_boxes(np.array([[0.0, 0, 0, 1, 1, 1]])).grow(1)
    ends = np.array([[np.nan, 9, 9], [9, np.inf, 9], [9, 9, 8]])
    assert solid.blockers(np.full((3, 3), 9.0), ends).tolist() == [0, 0, -1]


def test_many_moves_get_the_answers_that_each_gets_alone():
    solid, random = cmm.Part(hollows()).solid.grow(1), np.random.default_rng(0)
    starts = random.uniform(-30, 30, (4500, 3))
    ends = np.broadcast_to([0.0, 0, 40], starts.shape)
    alone = [solid.blockers(starts[row : row + 1], ends[row : row + 1])[0] for row in range(len(starts))]
    assert solid.blockers(starts, ends).tolist() == alone and set(alone) == {-1, 0}


def test_a_plate_of_many_holes_is_meshed_with_no_crack():
    shape = cq.Workplane().box(90, 90, 9).faces(">Z").workplane().rarray(10, 10, 8, 8).cskHole(4, 7, 90).val()
    part = cmm.Part(shape.rotate((0, 0, 0), (1, 2, 3), 20))
    corners = np.concatenate([mesh.corners for mesh in part.shape.meshes.values()])
    # By the divergence theorem, this moment of a closed surface is its volume along each axis, and nothing across.
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    moment = np.einsum("ni,nj->ij", corners.mean(axis=1), areas) / 2
    assert moment == pytest.approx(np.trace(moment) / 3 * np.eye(3), abs=1e-3)
    assert np.trace(moment) / 3 == pytest.approx(shape.Volume(), rel=1e-3) and not part.shape.conversion.warnings
