"""The panels offer what the kernel accepts, and nothing else, though they never ask it."""

import json
import random
from dataclasses import replace
from itertools import permutations

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.part.annotations import TYPES, DatumReference, Tolerance
from cmm_kernel.part.dimensions import nominal_value
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import feature_of
from cmm_kernel.part.rules import check_tolerance
from cmm_kernel.part.selection import face_at
from real_data import STEP_FILES, needs_data
from solids import BACK, FRONT, LEFT, RIGHT, SLOT, TOP, on_hole, plate, rod
from workbench.launch import INSIDE, missing, run_inside

pytestmark = pytest.mark.skipif(bool(missing("freecadcmd")), reason="FreeCAD is not installed")

BOSS, BORE, CROSS = [38, 18, 34], [53, 18, 20], [56, 18, 38]
CONE, BALL, RING, SLOPE = [60, 18, 44], [20, 45, 35], [80, 35, 31], [98, 30, 28]
OPTIONS = {"axis": True, "projected": 5.0, "unequal": 0.05, "tangent": True, "composite": True}


def zoo():
    """The plate, with a turned boss that is bored and cross-drilled, a ball, a ring, a slope and a lofted foot."""
    added = [
        rod(24, 12, (50, 18, 30)),
        cq.Solid.makeCone(12, 8, 4, cq.Vector(50, 18, 42)),
        cq.Solid.makeSphere(5, cq.Vector(20, 45, 30), angleDegrees1=-90),
        cq.Solid.makeTorus(2.5, 1, cq.Vector(80, 32.5, 30)),
        cq.Workplane(origin=(12, 40, 0)).rect(16, 12).workplane(offset=-8).ellipse(5, 3).loft().val(),
    ]
    slope = cq.Workplane("XZ").polyline([(96, 30), (100, 26), (100, 30)]).close().extrude(-60).val()
    return plate().fuse(*added).cut(rod(6, 50, (50, 18, 0)), rod(4, 20, (50, 18, 36), (1, 0, 0)), slope)


def accepted(tolerance, feature, datums, standard):
    try:
        check_tolerance(tolerance, feature, datums, standard)
    except cmm.InputError:
        return False
    return True


def stated(type, frame):
    return Tolerance("it", "it", type, 0.1, tuple(map(DatumReference.parse, frame)))


def unordered(frame):
    return tuple(frozenset(reference.split("-")) for reference in frame)


def every_frame(letters):
    firsts = [*letters, *map("-".join, permutations(letters, 2))]
    rests = [rest for count in range(3) for rest in permutations(letters, count)]
    return [(), *((first, *rest) for first in firsts for rest in rests if not set(rest) & set(first.split("-")))]


def compare(part, faces, datums, standard, offer):
    """Hold one feature's offers against the kernel. Of a spline that is only nearly round, they may hold more."""
    feature, exact = feature_of(part.shape, "it", faces), not offer["doubtful"]
    if exact:
        own = [
            [item.kind, list(item.faces), item.size and pytest.approx(item.size, abs=1e-4)] for item in feature.items
        ]
        assert offer["items"] == own
    for type in TYPES:
        good = [frame for frame in every_frame(datums) if accepted(stated(type, frame), feature, datums, standard)]
        frames = list(map(tuple, offer["frames"].get(type, [])))
        assert set(map(unordered, good)) <= set(map(unordered, frames)), (faces, type)
        assert not exact or set(frames) <= set(good), (faces, type)
        if good and exact:
            plain = stated(type, good[-1])
            changes = {"MMC": {"modifier": "MMC"}, "LMC": {"modifier": "LMC"}} | {k: {k: v} for k, v in OPTIONS.items()}
            fit = {key for key, own in changes.items() if accepted(replace(plain, **own), feature, datums, standard)}
            assert fit == {*offer["modifiers"][type], *offer["options"][type]} - {"RFS", "direction"}, (faces, type)
    for letter in datums if exact else ():
        at_mmc = accepted(stated("profile_surface", [f"{letter}(M)"]), feature, datums, standard)
        assert at_mmc == ("MMC" in offer["datum_modifiers"][letter])
    if exact:
        compare_dimensions(part, list(map(face_name, faces)), offer["dimensions"])
    if exact and len(faces) == 2 and "distances" in offer["dimensions"]:
        compare_directions(part, list(map(face_name, faces)), offer["along"])


def compare_directions(part, names, offered):
    for axis, direction in zip("XYZ", np.eye(3), strict=True):
        try:
            made = cmm.distance(part, *names, 1, 2, direction=direction)
        except cmm.InputError:
            assert axis not in offered, (names, axis)
            continue
        ends = [made.features[name] for name in made.dimensions[0].features]
        if all(end.kind not in ("plane", "width") for end in ends):
            value = nominal_value(made.dimensions[0], ends)
            assert offered.get(axis, 0) == pytest.approx(value, abs=5e-3), (names, axis)


def on_one_surface(part, names):
    """The panels take such faces for one feature, where the kernel would take an angle of 0 between them too."""
    first, second = (part.shape.faces[int(name[4:]) - 1] for name in names)
    return bool(first.surface and second.surface and first.surface.coincides(second.surface, second.box.mean(axis=0)))


def compare_dimensions(part, names, offered):
    ends = [*names, None][:2]
    calls = {"sizes": lambda low, high: cmm.size(part, names, low, high)}
    if len(names) == 1 or (len(names) == 2 and not on_one_surface(part, names)):
        calls["angles"] = lambda low, high: cmm.angle(part, *ends, low, high)
        calls |= {"distances": lambda low, high: cmm.distance(part, *ends, low, high)} if ends[1] else {}
    for section, call in calls.items():
        nominal = offered.get(section) or 0.0
        try:
            made = call(nominal + 0.001, nominal + 0.002)
        except cmm.InputError:
            assert section not in offered, (names, section)
            continue
        assert section in offered, (names, section)
        for own in made.dimensions:
            value = nominal_value(own, [made.features[name] for name in own.features])
            assert nominal == pytest.approx(value, abs=1e-3), (names, section)


def hold_against_the_kernel(part, cases, folder):
    def named(faces):
        return list(map(face_name, faces))

    written = [
        {"standard": standard, "datums": {k: named(v) for k, v in datums.items()}, "features": list(map(named, own))}
        for standard, datums, own in cases
    ]
    (folder / "cases.json").write_text(json.dumps(written))
    cq.Shape.cast(part.shape.source).exportBrep(str(folder / "part.brep"))
    run_inside(INSIDE / "offer_scenarios.py", "write_offers", folder)
    answers = json.loads((folder / "offers.json").read_text())
    for (standard, datums, features), offers in zip(cases, answers, strict=True):
        resolved = {letter: feature_of(part.shape, letter, faces) for letter, faces in datums.items()}
        for faces, offer in zip(features, offers, strict=True):
            compare(part, faces, resolved, standard, offer)
    return [offer for offers in answers for offer in offers]


def test_on_every_kind_of_feature(tmp_path):
    part = cmm.Part(zoo())

    def at(*points):
        return [face_at(part.shape, np.array(point, float)) for point in points]

    lofted = [index for index, face in part.shape.faces.items() if face.surface is None][:1]
    right, holes = [*RIGHT[:2], 10], at(*map(on_hole, range(3)))
    features = [at(point) for point in (TOP, LEFT, SLOPE, BOSS, BORE, CROSS, CONE, BALL, RING)]
    features += [lofted, holes, at(*SLOT), at(TOP, SLOPE), at(BOSS, BORE), at(FRONT, on_hole(0)), at(BALL, BORE)]
    cases = [
        ("ASME", {"A": at(TOP), "B": at(BORE), "C": at(LEFT, right)}, features),
        ("ISO", {"A": at(LEFT), "B": at(right), "C": at(BALL)}, features),
        ("ISO", {"A": holes, "B": lofted, "C": at(CONE)}, features),
        ("ASME", {}, [*features, at(FRONT, BACK)]),
    ]
    offers = hold_against_the_kernel(part, cases, tmp_path)
    assert {type for offer in offers for type in offer["frames"]} == set(TYPES)
    assert {"X": 30, "Y": 27} in [offer["along"] for offer in offers]  # from the ball to the bore
    assert len({offer["items"][0][0] for offer in offers}) == 7 and not any(offer["doubtful"] for offer in offers)


@needs_data
@pytest.mark.exhaustive
@pytest.mark.parametrize("path", STEP_FILES, ids=lambda path: path.stem)
def test_on_real_parts(path, tmp_path):
    part, chance = cmm.Part(cmm.load(path).shape), random.Random(1)
    faces = list(part.shape.faces)

    def some(most):
        return chance.sample(faces, min(chance.randint(1, most), len(faces)))

    cases = [("ASME", {letter: some(1) for letter in "ABC"}, [some(2) for _ in range(15)]) for _ in range(3)]
    hold_against_the_kernel(part, cases, tmp_path)
