import json

import numpy as np
import pytest
from cmm_kernel.fitting.association import Wall, associate
from cmm_kernel.fitting.solvers import least_squares, minimax
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.surfaces import Surface
from hypothesis import given
from hypothesis import strategies as st
from real_data import DATA, needs_data
from scipy.linalg import expm
from scipy.optimize import minimize

seeds = st.integers(0, 10_000)
Z = np.array([0.0, 0.0, 1.0])


@given(seeds)
def test_a_motion_is_the_exponential_of_its_twist(seed):
    amounts = np.random.default_rng(seed).normal(size=6) * 10.0 ** -(seed % 7)
    generator = np.zeros((4, 4))
    generator[:3, :3], generator[:3, 3] = np.cross(np.eye(3), amounts[:3] / 2), amounts[3:]
    motion = Freedoms(np.eye(6), np.zeros(3), 2.0).motion(amounts[None])
    np.testing.assert_allclose(np.c_[motion.rotations[0], motion.origins[0]], expm(generator)[:3], atol=1e-12)


@given(seeds)
def test_round_zone_of_a_triangle_is_its_smallest_circle(seed):
    a, b, c = corners = np.random.default_rng(seed).normal(size=(3, 2))
    sides = np.sort([np.linalg.norm(a - b), np.linalg.norm(b - c), np.linalg.norm(c - a)])
    area = abs(np.linalg.det([b - a, c - a])) / 2
    radius = sides[2] / 2 if sides[2] ** 2 >= sides[0] ** 2 + sides[1] ** 2 else sides.prod() / (4 * area)
    centre = minimax(lambda at, trials: corners - at[:, None], corners.mean(axis=0)[None])[0]
    assert np.linalg.norm(corners - centre, axis=1).max() == pytest.approx(radius, abs=1e-7)


@given(seeds)
def test_constrained_least_squares_agrees_with_a_general_optimiser(seed):
    random = np.random.default_rng(seed)
    plane, heights = np.c_[random.uniform(-1, 1, (12, 2)), np.ones(12)], random.normal(size=12)
    ours = least_squares(lambda at, trials: heights - at @ plane.T, np.zeros((1, 3)), nowhere_positive=True)[0]
    above = {"type": "ineq", "fun": lambda at: plane @ at - heights}
    theirs = minimize(lambda at: np.sum((heights - plane @ at) ** 2), [0, 0, 5], constraints=above, tol=1e-12)
    np.testing.assert_allclose(ours, theirs.x, atol=1e-4)


@needs_data
def test_minimum_zones_of_measured_sets_are_exact():
    expected = json.loads((DATA / "fits" / "minzone" / "expected.json").read_text())
    assert len(expected) == 8
    for name, facts in expected.items():
        points = np.loadtxt(DATA / "fits" / "minzone" / name, delimiter=",", skiprows=1)
        centre = points.mean(axis=0)
        if facts["type"] == "flatness":
            start, freedoms = (
                Surface("plane", centre, np.linalg.svd(points - centre, False)[2][2]),
                Freedoms.about(points),
            )
        else:
            flat = (points - centre)[:, :2]
            points = np.c_[flat, np.zeros(len(flat))]
            start = Surface("cylinder", np.zeros(3), Z, np.linalg.norm(flat, axis=1).mean())
            freedoms = Freedoms.about(points).shifts
        fit = associate([Wall(start, points[None])], freedoms, "minimum_zone")
        assert np.ptp(fit.residuals) == pytest.approx(facts["computed"], abs=1e-8), name


@needs_data
@pytest.mark.parametrize("name", ["cyl23", "cyl25", "cyl26", "cyl27", "sph10", "sph12", "sph14", "sph17", "sph20"])
def test_least_squares_finds_nists_size_from_a_nominal_that_is_off(name):
    points, reference = (
        np.loadtxt(DATA / "fits" / "nist" / f"{name}.ds", skiprows=1),
        np.loadtxt(DATA / "fits" / "nist" / f"{name}.fit"),
    )
    kind, direction = ("cylinder", reference[3:6] + 0.003) if name.startswith("cyl") else ("sphere", Z)
    start = Surface(kind, reference[:3] + 0.1, direction / np.linalg.norm(direction), reference[-1] / 2 + 0.1)
    fit = associate([Wall(start, points[None])], Freedoms.about(points), "least_squares")
    assert 2 * (start.radius + fit.growth[0]) == pytest.approx(reference[-1], abs=1e-6)
