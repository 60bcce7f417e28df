"""Verdicts on splines, contours, targets and individual datums, from points whose faults are known in closed form."""

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from annotated import BORES, FRONT, LEFT, RIGHT, TOP, plate
from cmm_kernel.formats.pmi.geometry import inner_points
from cmm_kernel.gauging.judge import judge
from cmm_kernel.gauging.measurement import Measurement
from cmm_kernel.part.footpoints import footpoints


def judged(part, fault):
    """Judge the first tolerance on points that `fault` moves, given their places and normals."""
    faces = sorted({face for feature in part.features.values() for face in feature.faces})
    spots = [(*footpoints(part.shape.faces[face], inner_points(part.shape.faces[face])), face) for face in faces]
    spots += [(target.points, target.normals, target.faces[0]) for own in part.targets.values() for target in own]
    points, normals = (np.vstack([spot[column] for spot in spots]) for column in (0, 1))
    owners = np.concatenate([np.full(len(spot[0]), spot[2]) for spot in spots])
    return judge(part, Measurement(part.shape, fault(points, normals)[None], points, normals, owners))[0]


def with_frame(shape):
    part = cmm.Part(shape)
    for letter, point in zip("ABC", (TOP, FRONT, LEFT), strict=True):
        part = cmm.datum(part, point, letter)
    return part


def where(condition, motion):
    return np.where(condition[:, None], motion, 0.0)


def oval(centre=(50, 20)):
    """A block with an oval hole, 24 × 10, whose wall is a spline."""
    wall = cq.Workplane().center(*centre).ellipse(12, 5).extrude(20).val().toNURBS()
    return cq.Workplane().box(80, 40, 20, centered=False).val().cut(wall)


def in_oval(points):
    return np.hypot((points[:, 0] - 50) / 12, (points[:, 1] - 20) / 5) < 1.0001


@pytest.mark.parametrize(("gone", "verdict"), [(0.098, "pass"), (0.102, "fail")])
def test_the_profile_of_a_spline_is_its_distance_from_the_exact_face(gone, verdict):
    part = cmm.tol_set(with_frame(oval()), (50, 25, 10), "profile_surface", 0.2, datums=["A", "B", "C"])

    def worn(points, normals):
        # The points land 0.8 mm round the wall from their aims, where its tangent planes there are far out.
        angles = np.arctan2((points[:, 1] - 20) / 5, (points[:, 0] - 50) / 12) + 0.1
        outwards = np.column_stack([5 * np.cos(angles), 12 * np.sin(angles), 0 * angles])
        outwards /= np.linalg.norm(outwards, axis=1)[:, None]
        slid = np.column_stack([50 + 12 * np.cos(angles), 20 + 5 * np.sin(angles), points[:, 2]]) + gone * outwards
        # The whole part is also out of place, which its datums must take back.
        return np.where(in_oval(points)[:, None], slid, points) + np.array([0.03, -0.04, 0.02])

    found = judged(part, worn)
    assert (found.verdict, found.value) == (verdict, pytest.approx(2 * gone, abs=2e-5))
    assert found.max == pytest.approx(-gone, abs=2e-5)


@pytest.mark.parametrize(("shift", "verdict"), [(0.045, "pass"), (0.055, "fail")])
def test_a_datum_of_any_shape_carries_the_frame_with_it(shift, verdict):
    part = cmm.datum(cmm.datum(cmm.Part(oval()), TOP, "A"), (50, 25, 10), "B")
    part = cmm.tol_set(part, RIGHT, "profile_surface", 0.1, datums=["A", "B"])
    found = judged(part, lambda points, normals: points + where(in_oval(points), (shift, 0, 0) - 0.02 * normals))
    assert (found.verdict, found.value) == (verdict, pytest.approx(2 * shift, abs=1e-4))


def rounded():
    """The plate's frame, and a slot with round ends."""
    slot = cq.Workplane().center(50, 20).slot2D(30, 10).extrude(20)
    return with_frame(cq.Workplane().box(80, 40, 20, centered=False).cut(slot).val())


SLOT_WALLS = [(50, 25, 10), (50, 15, 10), (35, 20, 9), (65, 20, 9)]


def in_slot(points):
    return (np.abs(points[:, :2] - (50, 20)) < (15.001, 5.001)).all(axis=1) & (np.abs(points[:, 2] - 10) < 9.9)


@pytest.mark.parametrize(("lean", "verdict"), [(0.098, "pass"), (0.102, "fail")])
def test_a_contour_may_be_out_of_place_and_size_but_not_lean(lean, verdict):
    part = cmm.tol_set(rounded(), SLOT_WALLS, "perpendicularity", 0.1, datums=["A"])

    def leaning(points, normals):  # the points span 16 of its 20 mm
        return points + where(in_slot(points), np.outer(points[:, 2] / 16, (0, lean, 0)) + (0.2, 0, 0) + 0.1 * normals)

    found = judged(part, leaning)
    assert (found.verdict, found.value) == (verdict, pytest.approx(lean, abs=1e-3))


@pytest.mark.parametrize(("shift", "verdict"), [(0.049, "pass"), (0.051, "incomplete")])
def test_the_position_of_a_contour_passes_only_if_its_surfaces_are_in_place(shift, verdict):
    part = cmm.tol_set(rounded(), SLOT_WALLS, "position", 0.1, datums=["A", "B", "C"])
    assert judged(part, lambda points, _: points + where(in_slot(points), (0, shift, 0))).verdict == verdict


@pytest.mark.parametrize(("maximum", "verdict"), [(None, "pass"), (0.26, "pass"), (0.24, "fail")])
def test_a_maximum_caps_the_bonus(maximum, verdict):
    part = cmm.size(with_frame(plate()), BORES[0], 9.8, 10.1)
    part = cmm.tol_set(part, BORES[0], "position", 0.1, datums=["A", "B", "C"], modifier="MMC", maximum=maximum)
    found = judged(part, lambda p, _: p + where(np.hypot(p[:, 0] - 20, p[:, 1] - 20) < 5.001, (0.125, 0, 0)))
    assert (found.verdict, found.limit) == (verdict, pytest.approx(maximum or 0.3))


def test_only_the_pass_of_a_stricter_tolerance_is_sure():
    part = cmm.tol_set(with_frame(plate()), RIGHT, "profile_surface", 0.1, datums=["C"], stricter="it holds more")
    for gone, verdict in ((0.049, "pass"), (0.051, "incomplete")):
        assert judged(part, lambda p, n, gone=gone: p + where(p[:, 0] > 79.9, gone * n)).verdict == verdict


@pytest.mark.parametrize(("individually", "value"), [(True, 0.4), (False, 0.2)])
def test_each_counterbore_is_held_to_its_own_hole(individually, value):
    shape = plate().cut(cq.Workplane(origin=(0, 0, 14)).pushPoints([(20, 20), (60, 20)]).circle(8).extrude(6).val())
    part = cmm.datum(cmm.Part(shape), list(BORES), "F")
    part = cmm.tol_set(part, [(28, 20, 17), (68, 20, 17)], "position", 0.3, datums=["F"], individually=individually)

    def apart(points, _):  # the holes move apart, and their counterbores together
        return points + np.outer(np.sign(points[:, 0] - 40) * np.sign(14 - points[:, 2]), (0.1, 0, 0))

    assert judged(part, apart).value == pytest.approx(value, abs=1e-3)


@pytest.mark.parametrize(("target", "verdict"), [({"at": (20, 8, 20), "diameter": 10}, "fail"), (TOP, "incomplete")])
def test_a_lone_area_target_orients_the_frame_and_a_lone_point_passes_nothing(target, verdict):
    part = cmm.datum(cmm.Part(plate()), None, "K", targets=[target])
    part = cmm.tol_set(part, FRONT, "perpendicularity", 0.1, datums=["K"])
    found = judged(part, lambda p, _: p + where(p[:, 1] < 1e-6, np.outer(p[:, 2] / 16, (0, 0.11, 0))))
    assert found.verdict == verdict
