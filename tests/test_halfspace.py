"""The half-space model holds all of the material and little else, before and after growing."""

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.geometry.surfaces import Surface
from cmm_kernel.geometry.vectors import unit
from cmm_kernel.halfspace import primitives
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles.containment import containment_faults
from solids import plate, random_part, rod

AWKWARD = {
    "knife edge": lambda: (
        cq.Workplane("XZ").polyline([(0, 0), (30, 0), (0, 1)]).close().extrude(8).val().rotate((0, 0, 0), (1, 2, 3), 25)
    ),
    "needle": lambda: cq.Solid.makeCone(2, 0, 40),
    "fillets": lambda: cq.Workplane().box(30, 20, 10).edges().fillet(3).val(),
    "torus": lambda: cq.Solid.makeTorus(12, 3),
    "hollow ball": lambda: cq.Solid.makeSphere(10, angleDegrees1=-90).cut(cq.Solid.makeSphere(9.5, angleDegrees1=-90)),
    "feather edge": lambda: cq.Solid.makeBox(20, 20, 4).cut(rod(12, 4, (5.99, 10, 0))),
    "foil and slit": lambda: cq.Solid.makeBox(6, 6, 6).cut(
        cq.Solid.makeBox(0.03, 4, 6, (1, 0, 0)), cq.Solid.makeBox(2, 4, 6, (3.97, 0, 0))
    ),
    "loft": lambda: (
        cq.Workplane().rect(20, 14).workplane(offset=18).transformed(rotate=(10, 0, 30)).ellipse(7, 4).loft().val()
    ),
    "overlapping solids": lambda: cq.Compound.makeCompound(
        [cq.Solid.makeBox(10, 10, 10), rod(8, 20, (10, 5, 5), (1, 1, 1)), cq.Solid.makeBox(5, 10, 10, (-5, 0, 0))]
    ),
    "badly meshed cone": lambda: random_part(116),
    "far from the origin": lambda: plate().translate((9000, -7000, 5000)),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_model_holds_the_material_and_little_else(name):
    shape = AWKWARD[name]()
    assert containment_faults(shape, cmm.Part(shape).solid) == []


@settings(max_examples=8)
@given(st.integers(0, 10_000), st.floats(0.05, 20))
def test_grown_solid_holds_every_point_within_the_radius_and_none_far_beyond(seed, radius):
    shape = random_part(seed)
    assert containment_faults(shape, cmm.Part(shape).solid, radii=[radius], count=10_000) == []


def test_the_check_notices_a_wrong_model():
    faults = " ".join(containment_faults(plate(moved=(0.3, 0)), cmm.Part(plate()).solid, count=5000))
    assert "lacks" in faults and "holds" in faults


@given(st.sampled_from(["plane", "sphere", "cylinder", "cone", "torus"]), st.booleans(), st.integers(0, 1000))
def test_bounds_on_a_triangle_hold_at_every_point_of_it(kind, inner, seed):
    random = np.random.default_rng(seed)
    surface = Surface(
        kind,
        random.normal(size=3),
        unit(random.normal(size=3)),
        2.0,
        5.0 * (kind == "torus"),
        0.5,
        inner and kind != "plane",
    )
    corners = random.normal(size=3) * 4 + random.normal(size=(3, 3)) * random.choice([0.1, 3])
    rows = primitives.row_of(surface)[None]
    low, high = primitives.range_on(rows, 0, tuple(map(tuple, corners)))
    values = np.array(
        [primitives.signed(rows, 0, tuple(point))[0] for point in random.dirichlet(np.ones(3), 200) @ corners]
    )
    assert low - 1e-12 <= values.min() and values.max() <= high + 1e-12


def test_growing_leaves_a_hole_open_to_a_ball_that_just_fits():
    solid = cmm.Part(plate()).solid
    assert solid.grow(5.9).contains([[20, 20, 15], [20.2, 20, 15]]).tolist() == [False, True]
    assert solid.grow(3).grow(3.05).contains([20, 20, 15]).all()


def test_rays_stop_at_the_grown_surface():
    solid = cmm.Part(plate()).solid.grow(1.5)
    origins = np.array([[50.0, 10, 50], [20, 20, 15], [20, 20, 50], [-10, -10, 15]])
    directions = unit(np.array([[0.0, 0, -1], [1, 0, 0], [0, 0, -1], [1, 1, 0]]))
    exact = np.array([18.5, 4.5, 100, 200**0.5 - 1.5])
    found = solid.cast(origins, directions, 100)
    assert np.all(found <= exact) and np.all(found > exact - 0.1)


def test_a_cylinder_is_swept_with_flat_ends():
    drum = cmm.Part(plate()).solid.grow_by(np.array([[0, 0, 0, 0, 0, 50, 20.0, 0]]))
    starts = np.array([[-50, 30, 30.1], [-50, 30, 29.9], [-20.5, -50, 10], [-19.9, -50, 10]])
    ends = starts + np.array([[200, 0, 0], [200, 0, 0], [0, 200, 0], [0, 200, 0]])
    assert drum.blockers(starts, ends).tolist() == [-1, 0, -1, 0]


@pytest.mark.parametrize("points", [[[0, 0]], [[0, 0, np.nan]], "abc"])
def test_bad_points_are_refused(points):
    with pytest.raises(cmm.InputError, match="point"):
        cmm.Part(plate()).solid.contains(points)
