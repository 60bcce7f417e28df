"""Another program's points. Each is worked out here from the part's dimensions, with no plan and no mesh."""

import json
from xml.etree import ElementTree

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.cli.running import main
from cmm_kernel.part.selection import face_at
from cmm_kernel.verification.readings import Readings
from cmm_kernel.verification.registration import registered
from real_data import DATA, needs_data
from scipy.spatial.transform import Rotation
from solids import HOLES, by_name, rod

X, Y, Z = np.eye(3)
BOLTS = [(30 * np.cos(turn), 30 * np.sin(turn)) for turn in np.arange(6) * np.pi / 3]


def flat(normal, *ranges):
    points = np.stack(np.meshgrid(*map(np.atleast_1d, ranges)), axis=-1).reshape(-1, 3).astype(float)
    return points, np.tile(normal, (len(points), 1))


def ring(centre, diameter, heights, *, hole=True, turns=np.arange(8) * np.pi / 4 + 0.1):  # noqa: B008
    ways = np.array([(np.cos(turn), np.sin(turn), 0) for _ in heights for turn in turns])
    return diameter / 2 * ways + [(*centre, z) for z in heights for _ in turns], -ways if hole else ways


def table(groups, seed=None, radius=0.0):
    """Return the groups' points and labels, shuffled, and at a random place unless `seed` is None."""
    points = np.vstack([points + radius * normals for _, (points, normals) in groups])
    labels = np.array([label for label, (points, _) in groups for _ in points])
    random = np.random.default_rng(seed or 0)
    order = random.permutation(len(points))
    if seed is not None:
        points = Rotation.random(rng=random).apply(points) + random.uniform(-900, 900, 3)
    return points[order], labels[order].tolist()


def on_plate(moved=0.0, diameter=12.05, bump=0.0):
    top = flat(Z, [4, 35, 65, 96], [4, 30, 56], 30)
    top[0][5, 2] += bump
    return [
        ("top", top),
        ("front", flat(-Y, [5, 50, 95], 0, [5, 15, 25])),
        ("left", flat(-X, 0, [5, 30, 55], [5, 15, 25])),
        *(("holes", ring(centre, 12.05, [4, 15, 26])) for centre in HOLES[:2]),
        ("holes", ring((HOLES[2][0] + moved, HOLES[2][1]), diameter, [4, 15, 26])),
        ("slot", flat(X, 44, [40, 48, 56], [18, 22, 27])),
        ("slot", flat(-X, 56, [40, 48, 56], [18, 22, 27])),
    ]


def verify(part, groups, seed=None, radius=0.0, **options):
    points, labels = table(groups, seed, radius)
    return cmm.verify(part, points, features=labels, **options)


@pytest.fixture(scope="module")
def plate(plate_files):
    return cmm.load(plate_files / "plate.step", plate_files / "plate.toml")


@pytest.fixture(scope="module")
def flange():
    """Six bolt holes round a bore, and a dowel hole, which alone tells them apart."""
    holes = [rod(6, 10, (*centre, 0)) for centre in BOLTS]
    part = cmm.Part(rod(80, 10, (0, 0, 0)).cut(rod(20, 10, (0, 0, 0)), rod(4, 10, (16, 9, 0)), *holes))
    part = cmm.datum(cmm.datum(part, [0, 38, 10], "A"), [10, 0, 5], "B")
    bolts = [[x + 3, y, 5] for x, y in BOLTS]
    return cmm.tol_set(part, bolts, "position", 0.1, datums=["A", "B"], name="bolts")


def on_flange(part, moved=0.0):
    bolts = part.tolerances[0].feature
    holes = [(bolts, ring((x + moved * (index == 3), y), 6, [2, 8])) for index, (x, y) in enumerate(BOLTS)]
    return [("A", flat(Z, [-20, 0, 20], [-14, 14], 10)), ("datum b", ring((0, 0), 20, [2, 5, 8])), *holes]


def dowel(part):
    return f"face {face_at(part.shape, np.array([18.0, 9, 5])) + 1}", ring((16, 9), 4, [5])


@pytest.mark.parametrize(("seed", "radius", "moved"), [(1, 0, 0.124), (2, 0, 0.126), (3, 2, 0.124), (4, 1.5, 0.126)])
def test_a_known_fault_is_found_wherever_the_part_lay(plate, seed, radius, moved):
    result = verify(plate, on_plate(moved), seed, radius, tip_radius=radius)
    found = by_name(result)
    assert found["hole pattern"].value == pytest.approx(2 * moved, abs=1e-6)
    assert found["hole pattern"].bonus == pytest.approx(0.05, abs=1e-4)
    assert result.verdict == ("pass" if moved < 0.125 else "fail")
    assert not result.warnings


def test_command_takes_a_part_and_a_labelled_table(plate_files, tmp_path):
    points, labels = table(on_plate(0.3), 5, 1.5)
    spelt = {"top": " TOP ", "front": "b", "left": "Datum C", "holes": "Holes", "slot": "slot"}
    rows = [
        f"{spelt[label]};" + ";".join(f"{value / 25.4:.8f}" for value in row)
        for label, row in zip(labels, points, strict=True)
    ]
    (tmp_path / "run.csv").write_text("\n".join(["Feature;X (in);Y (in);Z (in)", *rows]).replace(".", ","))
    files = [
        plate_files / "plate.step",
        tmp_path / "run.csv",
        "--spec",
        plate_files / "plate.toml",
        "-o",
        tmp_path / "out.json",
    ]
    assert main(["verify", *map(str, files), "--tip-radius", "1.5"]) == 1
    found = json.loads((tmp_path / "out.json").read_text())["characteristics"]
    assert [entry["verdict"] for entry in found] == ["pass", "fail", "pass", "pass"]
    assert found[1]["value"] == pytest.approx(0.6, abs=1e-4)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_few_points_on_a_dowel_hole_settle_which_bolt_hole_is_which(flange, seed):
    result = verify(flange, [*on_flange(flange, 0.2), dowel(flange)], seed)
    members = result.characteristics[0].members
    assert result.verdict == "fail" and np.argmax([member.value for member in members]) == 3
    assert not any("several ways" in warning for warning in result.warnings)


def test_holes_that_could_be_each_other_are_named_and_still_judged(flange):
    result = verify(flange, on_flange(flange, 0.2), 3)
    assert result.characteristics[0].value == pytest.approx(0.4, abs=2e-3)
    assert "may be mistaken for each other" in result.warnings[0]


def test_holes_that_could_be_each_other_are_refused_if_one_has_its_own_tolerance(flange):
    part = cmm.size(flange, [33, 0, 5], 5.99, 6.01)
    with pytest.raises(cmm.InputError, match="not toleranced alike"):
        verify(part, on_flange(part), 3)
    assert verify(part, on_flange(part), aligned=True).verdict == "pass"


def test_members_own_names_settle_it_too(flange):
    groups = on_flange(flange, 0.2)
    groups[2:] = [(f"{label}_{count}".upper(), own) for count, (label, own) in enumerate(groups[2:], 1)]
    result = verify(flange, groups, 4)
    assert np.argmax([member.value for member in result.characteristics[0].members]) == 3
    assert not result.warnings


def test_a_pattern_that_is_partly_measured_does_not_pass(plate):
    groups = on_plate()
    result = verify(plate, groups[:3] + groups[5:], 6)
    assert [member.verdict for member in by_name(result)["hole pattern"].members] == ["incomplete"] * 2 + ["pass"]


def test_a_shaft_is_placed_by_two_journals_alone():
    shaft = cmm.Part(rod(20, 40, (0, 0, 0)).fuse(rod(30, 60, (0, 0, 40))).clean())
    shaft = cmm.tol_set(cmm.datum(shaft, [15, 0, 70], "A"), [10, 0, 20], "total_runout", 0.05, datums=["A"])
    journal = ring((0.03, 0), 20, [3, 20, 37], hole=False, turns=np.arange(12) * np.pi / 6)
    groups = [("A", ring((0, 0), 30, [43, 70, 97], hole=False)), (shaft.tolerances[0].feature, journal)]
    assert verify(shaft, groups, 7).characteristics[0].value == pytest.approx(0.06, abs=1e-5)


def test_points_on_a_freeform_face_get_their_exact_feet():
    curve = cq.Workplane("XZ").spline([(0, 10), (15, 16), (30, 12), (50, 18)]).lineTo(50, 0).lineTo(0, 0).close()
    part = cmm.Part(curve.extrude(30))
    points, normals, labels = [], [], []
    for number, face in enumerate(cq.Shape.cast(part.shape.source).Faces(), 1):
        own = [face.positionAt(u, v) for u, v in _inside(face)]
        points += [point.toTuple() for point in own]
        normals += [face.normalAt(point).toTuple() for point in own]
        labels += [f"Face{number}"] * len(own)
    centres = Rotation.random(rng=8).apply(np.array(points) + np.array(normals)) + 300
    located = registered(part, Readings(centres, features=tuple(labels)), tip_radius=1.0)
    np.testing.assert_allclose(located.aims.points, points, atol=2e-3)
    np.testing.assert_allclose(located.aims.normals, normals, atol=1e-3)


def _inside(face):
    u0, u1, v0, v1 = face.uvBounds()
    grid = [(u0 + s * (u1 - u0), v0 + t * (v1 - v0)) for s in (0.1, 0.4, 0.8) for t in (0.2, 0.5, 0.9)]
    return [uv for uv in grid if face.distance(cq.Vertex.makeVertex(*face.positionAt(*uv).toTuple())) < 1e-6]


def test_a_point_under_the_wrong_label_is_named_and_nothing_passes_on_it(plate):
    groups = [*on_plate(), ("left", flat(-X, 0, 30, 45))]  # on the plane of that face, but 15 mm past its edge
    result = verify(plate, groups, 9)
    assert len(result.points) == sum(len(points) for _, (points, _) in groups)
    assert by_name(result)["hole pattern"].verdict == "incomplete"
    assert ' mm from "left"' in result.warnings[0]


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda points: points / 25.4, {}, "in inches"),
        (lambda points: points / 1000, {}, "in metres"),
        (lambda points: points[:, [1, 0, 2]], {}, "mirror image"),
        (lambda points: points, {"tip_radius": 1.5}, "on the surface already"),
        (lambda points: points[::-1], {}, "do not fit the part"),
    ],
)
def test_points_that_are_not_as_stated_are_refused_with_the_likely_cause(plate, spoil, options, message):
    points, labels = table(on_plate(), 10)
    with pytest.raises(cmm.InputError, match=message):
        cmm.verify(plate, spoil(points), features=labels, **options)


def test_a_warped_plane_in_inches_does_not_pass_for_a_flat_one(plate):
    points, labels = table(on_plate(bump=0.5)[:1], 11)
    with pytest.raises(cmm.InputError, match="in inches"):
        cmm.verify(plate, points / 25.4, features=labels)


def test_ball_centres_are_told_from_holes_of_the_wrong_size(plate):
    with pytest.raises(cmm.InputError, match=r"centres of a ball of radius about 2\.0 mm"):
        verify(plate, on_plate(), 12, 2.0)
    undersize = [on_plate()[0], *(("holes", ring(centre, 11, [4, 15, 26])) for centre in HOLES)]
    assert verify(plate, undersize, 12).verdict == "fail"


def test_an_unknown_label_is_refused_with_its_line(plate, tmp_path):
    (tmp_path / "run.csv").write_text("feature,x,y,z\ntop,1,2,30\nhloes,26,20,5\nPLN9,1,1,1\n")
    with pytest.raises(cmm.InputError, match=r'run.csv, line 3: .*"hloes". Did you mean "holes"\? .*"PLN9"'):
        cmm.verify(plate, tmp_path / "run.csv")


def test_a_point_with_no_label_goes_to_the_nearest_face_and_is_named(plate):
    result = verify(plate, [*on_plate(), ("", flat(Z, 50, 10, 30.2))], 13)
    assert by_name(result)["flat"].verdict == "fail"
    assert "had no feature" in result.warnings[0]


def test_a_scan_that_is_roughly_aligned_goes_to_the_nearest_faces(plate):
    points, labels = table(on_plate(0.3))
    rough = Rotation.from_euler("xyz", [1, -1, 2], degrees=True).apply(points) + np.array([1.5, -1, 1])
    result = cmm.verify(plate, rough, aligned=True)
    assert [point.feature for point in result.points] == labels
    assert by_name(result)["hole pattern"].value == pytest.approx(0.6, abs=1e-5)


def test_a_scan_in_any_frame_is_taken_only_if_its_place_is_sure(plate):
    result = cmm.verify(plate, table(on_plate(0.3), 14)[0])
    assert by_name(result)["hole pattern"].value == pytest.approx(0.6, abs=1e-5)
    block = cmm.tol_set(cmm.Part(cq.Solid.makeBox(100, 60, 30)), ">Z", "flatness", 0.01)
    with pytest.raises(cmm.InputError, match=r"several ways.*Add a feature column"):
        cmm.verify(block, table(on_plate()[:3], 14)[0])


def test_points_that_are_wrongly_said_to_be_aligned_are_still_placed(plate):
    points, labels = table(on_plate())
    turned = points * [-1, -1, 1] + [100, 60, 0]
    assert cmm.verify(plate, turned, features=labels, aligned=True).verdict == "pass"


def test_swapped_labels_are_refused(plate):
    points, labels = table(on_plate(), 1)
    with pytest.raises(cmm.InputError, match="Check the labels"):
        cmm.verify(plate, points, features=[{"front": "left", "left": "front"}.get(own, own) for own in labels])


@needs_data
def test_a_commercial_programs_raw_points_give_its_own_values():
    """The file has no model, so this one is made from its nominal features."""
    holes = {"29": (0, 0, 12), "262": (-33.05, -4.35, 12), "510": (-33.05, 43.05, 12), "797": (-19.65, 19.45, 30)}
    block = cq.Solid.makeBox(75, 78, 25, (-54.45, -12.55, -25))
    part = cmm.Part(block.cut(*(rod(diameter, 25, (x, y, -25)) for x, y, diameter in holes.values())))
    part = cmm.tol_set(part, ">Z", "flatness", 0.1, name="12")
    for name, (x, y, diameter) in holes.items():
        part = cmm.tol_set(part, [x + diameter / 2, y, -5], "circularity", 0.1, name=name)
    features, points, labels = {tolerance.name: tolerance.feature for tolerance in part.tolerances}, [], []
    for own in ElementTree.parse(DATA / "qif" / "samples" / "QIF_PTS_SAMPLE.QIF").findall(".//{*}MeasuredPointSet"):
        if own.get("id") in features:
            points.append(np.array(own.find("{*}Points").text.split(), float).reshape(-1, 3))
            labels += [features[own.get("id")]] * len(points[-1])
    placed = Rotation.random(rng=15).apply(np.vstack(points)) + 250
    found = by_name(cmm.verify(part, placed, features=labels, tip_radius=2.49978271104))
    assert found["12"].value == pytest.approx(0.006760252, abs=1e-7)
    assert [found[name].value for name in ("262", "510")] == pytest.approx([0.0233372, 0.081326375], abs=1e-4)
