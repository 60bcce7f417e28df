"""Fits against other people's answers: NIST's, published minimum zones, and a commercial package's."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
from cmm_kernel.fitting.shapes import fit_shape
from oracles.zones import voronoi_radius
from real_data import DATA, needs_data

pytestmark = needs_data

NIST_SHAPES = {"lin": "line", "pla": "plane", "cir": "circle", "sph": "sphere", "cyl": "cylinder", "con": "cone"}
ZONES = DATA / "fits" / "minzone"


def near(value, tolerance=1e-7):
    return pytest.approx(value, abs=tolerance, rel=0)


@pytest.mark.parametrize("path", sorted(DATA.glob("fits/nist/*.ds")), ids=lambda path: path.stem)
def test_least_squares_gives_nists_fit(path):
    points, reference = np.loadtxt(path, skiprows=1), np.loadtxt(path.with_suffix(".fit"))
    fit = fit_shape(NIST_SHAPES[path.stem[:3]], points)
    reach = max(np.ptp(points, axis=0).max(), 1.0)
    assert fit.point == near(reference[:3])
    if fit.shape != "sphere":
        sense = 1 if fit.shape == "cone" else np.sign(fit.direction @ reference[3:6])
        assert sense * fit.direction == near(reference[3:6], 1e-7 / reach)
    if fit.shape == "cone":
        assert fit.radius * np.cos(np.radians(fit.angle / 2)) == near(reference[6])
        assert np.radians(fit.angle) == near(np.radians(reference[7]), 1e-7 / reach)
    elif fit.shape not in ("line", "plane"):
        assert 2 * fit.radius == near(reference[-1])


@pytest.mark.parametrize("path", sorted(ZONES.glob("*.csv")), ids=lambda path: path.stem)
def test_measured_sets_give_their_exact_minimum_zones(path):
    expected = json.loads((ZONES / "expected.json").read_text())[path.name]
    points = np.loadtxt(path, delimiter=",", skiprows=1)
    shape, points = ("plane", points) if expected["type"] == "flatness" else ("circle", points[:, :2])
    fit = fit_shape(shape, points, "minimum_zone")
    assert fit.form == near(expected["computed"], 1e-9)
    assert (
        fit.direction == near(expected["normal"], 1e-9) if shape == "plane" else fit.point == near(expected["centre"])
    )
    assert fit_shape(shape, points).form == near(expected["least_squares_range"])


class Sample:
    """The QIF sample's elements by their ids. Its points are ball centres, and its round features are holes."""

    def __init__(self):
        root = ElementTree.parse(DATA / "qif" / "samples" / "QIF_PTS_SAMPLE.QIF").getroot()
        self.elements = {int(element.get("id")): element for element in root.iter() if element.get("id")}
        self.ball = self.numbers(12, "ProbeRadius")[0]

    def numbers(self, key, tag):
        return np.array(self.elements[key].find(f".//{{*}}{tag}").text.split(), dtype=float)

    def points(self, key):
        return self.numbers(key, "Points").reshape(-1, 3)

    def value(self, key):
        return self.numbers(key, "Value")[0]

    def deviation(self, points, nominal):
        return (self.points(points)[0] - self.numbers(nominal, "Location")) @ self.numbers(
            nominal, "Normal"
        ) - self.ball


@pytest.fixture(scope="module")
def qif():
    return Sample()


@pytest.mark.parametrize(("points", "value", "mating"), [(29, 251, 12.0601), (262, 496, 12.0722), (510, 744, 11.9913)])
def test_commercial_diameters_are_least_squares_and_exceed_the_mating_size(qif, points, value, mating):
    section = qif.points(points)[:, :2]
    assert 2 * (fit_shape("circle", section).radius + qif.ball) == near(qif.value(value))
    inscribed = fit_shape("circle", section, "inscribed").radius
    assert inscribed == near(voronoi_radius(section))
    assert 2 * (inscribed + qif.ball) == near(mating, 5e-5) and mating < qif.value(value)


@pytest.mark.parametrize(
    ("points", "nominal", "x", "y", "position", "roundness", "mating"),
    [(262, 259, 484, 488, 501, 505, 0.3141), (510, 507, 732, 736, 748, 752, 0.4448)],
)
def test_commercial_positions_are_least_squares_and_roundness_minimum_zone(
    qif, points, nominal, x, y, position, roundness, mating
):
    section = qif.points(points)[:, :2]
    centre = fit_shape("circle", section).point
    assert centre == near([qif.value(x), qif.value(y)])
    assert 2 * np.linalg.norm(centre - qif.numbers(nominal, "Location")[:2]) == near(qif.value(position))
    assert fit_shape("circle", section, "minimum_zone").form == near(qif.value(roundness), 1e-10)
    centre = fit_shape("circle", section, "inscribed").point
    assert 2 * np.linalg.norm(centre - qif.numbers(nominal, "Location")[:2]) == near(mating, 5e-5)


def test_commercial_cylinder_is_least_squares(qif):
    fit = fit_shape("cylinder", qif.points(797))
    assert 2 * (fit.radius + qif.ball) == near(qif.value(818))
    assert -fit.direction == near(qif.numbers(796, "Direction"), 1e-8)
    assert np.cross(qif.numbers(796, "AxisPoint") - fit.point, fit.direction) == near([0, 0, 0])


def test_commercial_perpendicularity_takes_a_cosine_where_the_zone_takes_a_sine(qif):
    points, datum = qif.points(797), fit_shape("plane", qif.points(12), "minimum_zone").direction
    squares, mating = (fit_shape("cylinder", points, method) for method in ("least_squares", "inscribed"))
    assert np.ptp(points @ squares.direction) * (1 - squares.direction[2]) == near(qif.value(824), 1e-11)
    zones = [np.ptp(points @ f.direction) * np.linalg.norm(np.cross(f.direction, datum)) for f in (squares, mating)]
    assert zones == near([0.00247, 0.00115], 5e-6)
    assert 2 * (mating.radius + qif.ball) == near(30.1067, 5e-5)


def test_commercial_parallelism_is_wider_than_its_centres_need(qif):
    first, second = (
        np.r_[fit_shape("circle", qif.points(key)[:, :2]).point, qif.points(key)[:, 2].mean()] for key in (262, 510)
    )
    assert (first[2], second[2]) == near((qif.value(492), qif.value(740)))
    zone = np.linalg.norm(np.cross(second - first, fit_shape("line", qif.points(256)).direction))
    assert (zone, qif.value(848)) == near((0.6366, 0.6853), 5e-5)


def test_commercial_flatness_is_the_minimum_zone(qif):
    assert fit_shape("plane", qif.points(12), "minimum_zone").form == near(qif.value(24), 1e-10)


def test_commercial_angle_is_the_least_squares_planes(qif):
    fit = fit_shape("plane", np.vstack([qif.points(key) for key in (757, 767, 777, 787)]))
    assert np.degrees(np.arccos(fit.direction @ qif.numbers(11, "Normal"))) == near(qif.value(852))


def test_commercial_profiles_are_single_deviations_and_its_distance_is_between_ball_centres(qif):
    for points, nominal, value in [(757, 754, 761), (767, 764, 771), (777, 774, 781), (787, 784, 791)]:
        assert qif.deviation(points, nominal) == near(qif.value(value))
    assert (qif.points(834) - qif.points(829))[0, 1] == near(qif.value(856))
    assert qif.value(856) - 2 * qif.ball == near(77.7652, 5e-5)
