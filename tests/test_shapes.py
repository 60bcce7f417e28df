"""Fits on awkward sets of points, what their values mean, and what they refuse."""

import numpy as np
import pytest
from cmm_kernel.errors import InputError
from cmm_kernel.fitting import curved, starts
from cmm_kernel.fitting.shapes import METHODS, fit_shape
from oracles.point_sets import placed, revolved
from oracles.zones import least_rms


def rings(radius, heights, each=8, arc=2 * np.pi, half_angle=0.0, noise=0.0):
    turns, heights = np.tile(np.arange(each), len(heights)) * arc / each, np.repeat(np.array(heights, float), each)
    return revolved(turns, heights, np.random.default_rng(0).normal(0, noise, len(turns)), radius, half_angle)


def anywhere(local, seed=0, far=1000.0):
    return placed(local, np.random.default_rng(seed), far=far)


AWKWARD = {
    "long and thin": (0.5, [-400, 0, 400], 6, 2 * np.pi, 0),
    "short and wide": (300, [-0.5, 0.5], 9, 2 * np.pi, 0),
    "as long as wide": (10, [-7.07, 7.07], 7, 2 * np.pi, 0),
    "short arc": (200, [-20, 0, 20], 7, np.radians(6), 0),
    "long strip": (5, [-200, -50, 100, 200], 5, np.radians(40), 0),
    "two-ring cone": (10, [-5, 5], 7, 2 * np.pi, 0.4),
    "slight taper": (12, [-40, 0, 40], 7, 2 * np.pi, 0.002),
    "nearly flat cone": (30, [-1, 0, 1], 7, 2 * np.pi, 1.48),
    "partial cone": (20, [-8, 0, 8], 6, np.radians(40), 0.6),
}


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize("name", AWKWARD)
def test_exact_points_give_their_shape_in_any_direction_and_far_away(name, method):
    radius, *_, half_angle = AWKWARD[name]
    for seed in range(3):
        own = anywhere(rings(*AWKWARD[name]), seed, far=20_000)
        fit = fit_shape("cone" if half_angle else "cylinder", own.points, method)
        height = (own.points.mean(axis=0) - own.origin) @ own.axis
        assert fit.point == pytest.approx(own.origin + height * own.axis, abs=1e-7, rel=0)
        assert fit.radius == pytest.approx(radius + height * np.tan(half_angle), abs=1e-7)
        assert np.cross(fit.direction, own.axis) == pytest.approx([0, 0, 0], abs=1e-9)
        assert fit.form < 1e-9
        if half_angle:
            assert fit.direction @ own.axis > 0 and fit.angle == pytest.approx(2 * np.degrees(half_angle), abs=1e-7)


@pytest.mark.parametrize("count", [30, pytest.param(250, marks=pytest.mark.slow)])
@pytest.mark.parametrize("shape", ["cylinder", "cone"])
def test_least_squares_is_no_worse_than_a_descent_from_the_true_shape(shape, count):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        radius, arc, each = 10 ** rng.uniform(0, 2.5), rng.choice([0.3, 1, 3, 2 * np.pi]), rng.choice([5, 8, 60])
        half_angle = rng.choice([0.001, 0.05, 0.3, 0.8, 1.2]) * (shape == "cone")
        reach = radius * min(10 ** rng.uniform(-1.5, 2), 0.9 / np.tan(half_angle + 1e-9))
        heights = reach * np.repeat(np.linspace(-1, 1, rng.choice([2, 3, 5])), each)
        errors = rng.normal(0, min(radius * min(arc, 2) ** 2 / 8, reach) * 10 ** rng.uniform(-4, -2), len(heights))
        local = revolved(rng.uniform(0, arc, len(heights)), heights, errors, radius, half_angle)
        own = placed(local, rng, radius, half_angle)
        assert np.sqrt(np.mean(fit_shape(shape, own.points).residuals ** 2)) < least_rms(shape, own) + 1e-9, seed


@pytest.mark.parametrize("kind", [curved.REVOLVED, curved.BALL, curved.AXIS, curved.CENTRE])
def test_slopes_match_finite_differences(kind):
    points = np.random.default_rng(0).normal(size=(9, 3))
    pose = starts.axial_starts(points, np.array([[0.6, 0.0, 0.8]]), tapered=kind == curved.REVOLVED)[0]
    free = np.arange({curved.REVOLVED: 8, curved.BALL: 7}.get(kind, 6))
    for step, slopes in zip(1e-6 * np.eye(len(free)), curved.linearised(points, pose, kind, free)[1], strict=True):
        ahead, behind = (curved.deviations(points, curved.moved(pose, free, way * step), kind) for way in (1, -1))
        assert slopes == pytest.approx((ahead - behind) / 2e-6, abs=1e-7)


@pytest.mark.parametrize("method", METHODS[:2])
def test_points_exactly_on_a_line_or_in_a_plane_have_no_form(method):
    grid = np.c_[np.mgrid[:5, :4].reshape(2, -1).T * 10.0, np.zeros(20)]
    row = np.c_[np.arange(6.0), np.zeros((6, 2))]
    for shape, local in ("plane", grid), ("line", row), ("line", row[:, :2]), ("line", row[:2]), ("plane", grid[2:5]):
        for points in local, anywhere(local).points:
            assert fit_shape(shape, points, method).form < 1e-11


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize("shape", ["line", "circle"])
def test_points_in_one_plane_give_the_same_in_space_as_in_that_plane(shape, method):
    rng = np.random.default_rng(1)
    flat = rng.normal(size=(12, 2)) * [50, 0.01] if shape == "line" else rings(8, [0], 12, noise=0.01)[:, :2]
    in_plane = fit_shape(shape, flat, method)
    assert in_plane.point.shape == (2,) and (in_plane.direction is None) == (shape == "circle")
    for roughness in 0, 1e-8:
        in_space = fit_shape(shape, anywhere(np.c_[flat, rng.normal(0, roughness, 12)]).points, method)
        assert (in_space.form, in_space.radius) == pytest.approx((in_plane.form, in_plane.radius), abs=1e-7)


def test_a_helix_is_as_straight_as_its_diameter():
    turns = np.arange(13) * 2 * np.pi / 3
    helix = anywhere(revolved(turns, 10 * turns, 0, 0.02))
    assert fit_shape("line", helix.points, "minimum-zone").form == pytest.approx(0.04, abs=1e-8)


def test_a_short_arc_is_fitted_with_a_note_of_how_little_it_says():
    fit = fit_shape("circle", rings(500, [0], 20, np.radians(2))[:, :2] + [3000, -700])
    assert (*fit.point, fit.radius) == pytest.approx((3000, -700, 500), abs=1e-6, rel=0)
    [note] = fit.notes
    rng = np.random.default_rng(0)
    arcs = rings(500, [0], 20, np.radians(2))[:, :2] + rng.normal(0, 1e-4, (200, 20, 2))
    moves = np.std([fit_shape("circle", arc).radius for arc in arcs]) / 1e-4
    assert float(note.split()[-2]) == pytest.approx(moves, rel=0.2)


def test_a_short_pin_is_not_circumscribed_crosswise():
    pin = anywhere(rings(50, [-1, 1], 6))
    assert fit_shape("cylinder", pin.points, "circumscribed").radius == pytest.approx(50, abs=1e-7)


@pytest.mark.parametrize("method", METHODS[:2])
def test_two_arcs_far_apart_are_not_fitted_crosswise(method):
    for seed in range(6):
        turns, errors = np.tile(np.linspace(0, 1.2, 7), 2), np.random.default_rng(seed).normal(0, 0.01, 14)
        shaft = anywhere(revolved(turns, np.repeat([-200.0, 200], 7), errors, 10), seed)
        fit = fit_shape("cylinder", shaft.points, method)
        assert fit.radius == pytest.approx(10, abs=0.5) and abs(fit.direction @ shaft.axis) > 0.9999
        assert "another cylinder" in fit.notes[-1]


def test_two_opposite_strips_give_the_cylinder_that_they_lie_on():
    strip = rings(30, [-10, -3, 3, 10], 4, np.radians(15), noise=0.002)
    fit = fit_shape("cylinder", anywhere(np.vstack([strip, -strip])).points)
    assert fit.radius == pytest.approx(30, abs=0.01)


def test_the_corners_of_a_square_bar_give_the_cylinder_along_it():
    for half_length in 2, 30:
        bar = anywhere(rings(10, [-half_length, half_length], 4))
        fit = fit_shape("cylinder", bar.points)
        assert fit.radius == pytest.approx(10) and "another cylinder" in fit.notes[0]


@pytest.mark.parametrize(
    ("shape", "points", "method", "note"),
    [
        ("cylinder", rings(10, [-8, 8], 7, noise=0.002), "inscribed", None),
        ("cone", rings(10, [-4, 0, 4], half_angle=0.3, noise=0.002), "minimum_zone", None),
        ("circle", rings(10, [0], arc=np.pi, noise=0.002), "least_squares", None),
        ("cylinder", rings(100, [-0.2, 0.2], noise=0.001), "least_squares", "barely fix the axis"),
        ("circle", rings(10, [0], arc=2), "circumscribed", "smaller than the one they lie on"),
        ("circle", rings(10, [0], 3), "least_squares", "nothing of its form"),
        ("sphere", rings(10, [-20, 0, 20]), "least_squares", "far from any sphere"),
        ("plane", [[0, 0, 0], [100, 0.1, 0], [200, 0, 0], [300, 0.1, 0]], "minimum_zone", "narrow strip"),
        ("plane", rings(10, [-8, 8]), "least_squares", "nearly as thick"),
        ("line", rings(10, [0]), "least_squares", "nearly as wide"),
    ],
)
def test_only_a_doubtful_fit_has_a_note(shape, points, method, note):
    notes = fit_shape(shape, points, method).notes
    assert note in " ".join(notes) if note else notes == ()


ROW = anywhere(np.c_[np.arange(12.0) * 5, np.zeros((12, 2))]).points
RING = anywhere(rings(10, [0], 24)).points
SCATTER = np.random.default_rng(0).normal(0, 0.001, (24, 3))
CAP = revolved(np.arange(20) * 2.4, np.linspace(0.2, 0.95, 20), 0, np.sqrt(1 - np.linspace(0.2, 0.95, 20) ** 2))


@pytest.mark.parametrize(
    ("shape", "points", "method", "message"),
    [
        ("torus", RING, "least_squares", 'unknown shape "torus"'),
        ("plane", RING, "minimum_zon", 'Did you mean "minimum_zone"'),
        ("cone", RING, "inscribed", "only a circle, a sphere or a cylinder"),
        ("plane", RING, "circumscribed", "only a circle, a sphere or a cylinder"),
        ("line", [], "least_squares", "at least 2 points, not 0"),
        ("cone", RING[:5], "least_squares", "at least 6 points, not 5"),
        ("cylinder", np.tile(CAP[:4], (3, 1)), "least_squares", "5 different points, not 4"),
        ("line", np.full((7, 3), 1234.567), "minimum_zone", "all coincide"),
        ("plane", ROW, "minimum_zone", "on one line"),
        ("plane", ROW.round(6), "least_squares", "on one line"),
        ("circle", ROW[:, :2], "least_squares", "on one line"),
        ("circle", ROW + SCATTER[:12], "least_squares", "on one line to within their scatter"),
        ("cylinder", np.tile(ROW, (2, 1)) + SCATTER, "least_squares", "on one line to within their scatter"),
        ("sphere", RING, "least_squares", "in one plane"),
        ("cylinder", RING, "minimum_zone", "one ring"),
        ("cylinder", RING + SCATTER, "least_squares", "one ring"),
        ("cone", RING + SCATTER, "least_squares", "one ring"),
        ("sphere", RING + SCATTER, "least_squares", "one ring"),
        ("sphere", np.c_[np.mgrid[:6, :4].reshape(2, -1).T, np.zeros(24)] + SCATTER, "least_squares", "in one plane"),
        ("circle", rings(10, [0], arc=3), "inscribed", "do not surround the centre"),
        ("sphere", CAP, "inscribed", "do not surround the centre"),
        ("cylinder", rings(10, [-5, 0, 5], arc=3), "inscribed", "do not surround the axis"),
        ("plane", [[0, 0, 0], [1, np.nan, 0], [0, 1, 0]], "least_squares", "point 2 is not finite"),
        ("plane", [[0, 0, 0], [1, 0, 0], [0, 1e200, 0]], "least_squares", "point 3 is too far"),
        ("plane", RING[:, :2], "least_squares", r"\(n, 3\), not \(24, 2\)"),
        ("line", RING.T, "least_squares", r"\(n, 2\) or \(n, 3\)"),
        ("line", [[0, 0], [1]], "least_squares", "rows of two or three numbers"),
        ("sphere", "points", "least_squares", "rows of three numbers"),
    ],
)
def test_points_that_settle_nothing_get_a_message(shape, points, method, message):
    with pytest.raises(InputError, match=message):
        fit_shape(shape, points, method)
