"""Minimum zones and envelopes against solvers that share nothing with ours."""

import numpy as np
import pytest
from cmm_kernel.fitting.shapes import fit_shape
from oracles.point_sets import made, placed, revolved
from oracles.zones import enumerated_roundness, enumerated_width, extreme_fit, face_width, voronoi_radius


def seeds(quick, slow):
    return pytest.mark.parametrize(
        "seeds", [pytest.param(range(quick), id="few"), pytest.param(range(slow), id="many", marks=pytest.mark.slow)]
    )


def distances(fit, points):
    """Return how far the points lie from a curved fit, from the values that it reports alone."""
    offsets = points - fit.point
    if fit.shape in ("circle", "sphere"):
        return np.linalg.norm(offsets, axis=1) - fit.radius
    radial, half = np.linalg.norm(np.cross(offsets, fit.direction), axis=1), np.radians(fit.angle or 0) / 2
    return (radial - (fit.radius or 0)) * np.cos(half) - offsets @ fit.direction * np.sin(half)


@seeds(40, 1000)
@pytest.mark.parametrize("kind", ["line 2-D", "plane"])
def test_straightness_and_flatness_are_the_least_of_all_widths(kind, seeds):
    for seed in seeds:
        points = made(kind, seed).points
        fit = fit_shape(kind.split()[0], points, "minimum_zone")
        normal = fit.direction if kind == "plane" else fit.direction[::-1] * [-1, 1]
        assert fit.form == pytest.approx(enumerated_width(points), abs=1e-10), seed
        assert fit.residuals == pytest.approx((points - fit.point) @ normal, abs=1e-10), seed
        assert fit.residuals.max() == pytest.approx(fit.form / 2, abs=1e-10), seed


@seeds(16, 1000)
@pytest.mark.parametrize("shape", ["line", "circle", "sphere", "cylinder", "cone"])
def test_curved_minimum_zones_agree_with_slsqp(shape, seeds):
    gaps = []
    for seed in seeds:
        own = made(shape, seed)
        fit = fit_shape(shape, own.points, "minimum_zone")
        assert fit.residuals == pytest.approx(distances(fit, own.points), abs=1e-9), seed
        assert np.abs(fit.residuals).max() == pytest.approx(fit.form / 2, abs=1e-9), seed
        method, scale = ("circumscribed", 2) if shape == "line" else (fit.method, 1)
        for starts in 1 if shape == "line" else 2, 10, 100:  # SLSQP finds only the minimum nearest its start
            if abs(fit.form - (peer := scale * extreme_fit(shape, own, method, starts))) < 5e-7:
                break
        gaps.append(fit.form - peer)
    print(f"{shape}: from {min(gaps):.1e} to {max(gaps):.1e} mm")
    assert np.abs(gaps).max() < 1e-6, np.abs(gaps).argmax()


@seeds(10, 80)
@pytest.mark.parametrize("method", ["inscribed", "circumscribed"])
@pytest.mark.parametrize("shape", ["circle", "sphere", "cylinder"])
def test_envelopes_agree_with_slsqp(shape, method, seeds):
    for seed in seeds:
        own = made(shape, seed, whole=True)
        fit = fit_shape(shape, own.points, method)
        gaps = distances(fit, own.points)
        assert (gaps.min() if method == "inscribed" else gaps.max()) == pytest.approx(0, abs=1e-9), seed
        peer = extreme_fit(shape, own, method)
        if abs(fit.radius - peer) > 1e-7:
            peer = extreme_fit(shape, own, method, starts=100)
        assert fit.radius == pytest.approx(peer, abs=1e-6), seed


def test_two_skew_edges_decide_most_planes_of_15_points():
    sets = np.random.default_rng(0).normal(size=(60, 15, 3)) * [30, 20, 0.002]
    gains = np.array([face_width(points) - fit_shape("plane", points, "minimum_zone").form for points in sets])
    assert gains.min() > -1e-12 and 20 < (gains > 1e-9).sum() < 55


def test_flatness_is_global_for_thick_sets_and_for_grids_full_of_ties():
    rng = np.random.default_rng(1)
    grid = np.mgrid[:4, :4].reshape(2, -1).T * 100.0
    for _ in range(15):
        for points in rng.normal(size=(12, 3)), np.c_[grid, rng.integers(0, 3, 16) * 1e-3]:
            assert fit_shape("plane", points, "minimum_zone").form == pytest.approx(enumerated_width(points), abs=1e-11)


@seeds(12, 60)
def test_roundness_is_the_least_of_its_local_minima(seeds):
    for rng in map(np.random.default_rng, seeds):
        turns = rng.uniform(0, rng.choice([1, 3, 6.3]), rng.integers(5, 12))
        points = revolved(turns, 0 * turns, rng.normal(0, 1.5, len(turns)), 10)[:, :2]
        assert fit_shape("circle", points, "minimum_zone").form == pytest.approx(enumerated_roundness(points), abs=1e-7)


@seeds(25, 300)
def test_an_oval_holds_the_larger_of_its_two_inscribed_circles(seeds):
    for rng in map(np.random.default_rng, seeds):
        count = rng.integers(6, 40)
        turns = (np.arange(count) + rng.uniform(-0.4, 0.4, count)) * 2 * np.pi / count
        points = revolved(turns, 0 * turns, rng.normal(0, 0.1, count) + 0.5 * np.cos(2 * turns), 10)[:, :2]
        assert fit_shape("circle", points, "inscribed").radius == pytest.approx(voronoi_radius(points), abs=1e-7)


def test_a_dome_of_100_000_points_is_as_flat_as_it_is_high():
    rng = np.random.default_rng(2)
    turns, radii = rng.uniform(0, 2 * np.pi, 100_000), 80 * np.sqrt(rng.uniform(0, 1, 100_000))
    turns[:4], radii[:4] = [0, 2, 4, 0], [80, 80, 80, 0]
    dome = placed(revolved(turns, -0.05 * (radii / 80) ** 2, 0, radii), rng)
    fit = fit_shape("plane", dome.points, "minimum_zone")
    assert fit.form == pytest.approx(0.05, abs=1e-10)
    assert np.cross(fit.direction, dome.axis) == pytest.approx([0, 0, 0], abs=1e-10)


def test_a_bow_of_100_000_points_is_as_straight_as_it_is_deep():
    along = np.linspace(-1, 1, 100_001)
    bow = placed(np.c_[500 * along, 0.02 * along**2], np.random.default_rng(3))
    assert fit_shape("line", bow.points, "minimum_zone").form == pytest.approx(0.02, abs=1e-10)


@pytest.mark.parametrize("half_angle", [0, 0.3])
def test_a_large_scan_rests_on_its_few_extreme_points(half_angle):
    rng = np.random.default_rng(4)
    turns, heights, errors = rng.uniform([0, -15, -0.004], [2 * np.pi, 15, 0.009], (20_000, 3)).T
    pins = rng.choice(len(turns), 16, replace=False)  # two rings, in and out by turns
    turns[pins], heights[pins], errors[pins] = np.arange(16) * np.pi / 4, np.repeat([-15, 15], 8), [-0.01, 0.01] * 8
    scan = placed(revolved(turns, heights, errors, 10, half_angle), rng).points
    assert fit_shape("cone" if half_angle else "cylinder", scan, "minimum_zone").form == pytest.approx(0.02, abs=1e-7)
