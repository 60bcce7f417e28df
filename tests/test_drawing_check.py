"""What `cmm show` finds contradictory or missing. Each case adds one fault to a drawing that has none."""

import cmm_kernel as cmm
import pytest
from cmm_kernel.formats.listing import part_listing
from cmm_kernel.formats.spec import apply_spec
from solids import BACK, FRONT, LEFT, RIGHT, SLOT, TOP, on_hole, plate, with_datums

HOLES, ABC = [on_hole(index) for index in range(3)], ["A", "B", "C"]
BOTTOM, SLOT_END, SLOT_FLOOR = [50, 5, 0], [50, 35, 25], [50, 50, 14]
STEPS = {
    "flat": lambda part: cmm.tol_set(part, TOP, "flatness", 0.05, name="flat"),
    "front": lambda part: cmm.tol_set(part, FRONT, "perpendicularity", 0.1, datums=["A"], name="front"),
    "left": lambda part: cmm.tol_set(part, LEFT, "perpendicularity", 0.1, datums=["A", "B"], name="left"),
    "bores": lambda part: cmm.size(part, HOLES, 12, 12.1, name="bores"),
    "holes": lambda part: cmm.tol_set(part, HOLES, "position", 0.2, datums=ABC, name="holes"),
    "slot": lambda part: cmm.size(part, SLOT, 11.9, 12.1, name="slot"),
    "slot place": lambda part: cmm.tol_set(part, SLOT, "position", 0.2, datums=ABC, name="slot place"),
    "back": lambda part: cmm.distance(part, FRONT, BACK, 59.9, 60.1, name="back"),
    "rest": lambda part: cmm.tol_set(part, [RIGHT, BOTTOM, SLOT_END, SLOT_FLOOR], "profile_surface", 1, datums=ABC),
}


@pytest.fixture(scope="module")
def drawing():
    bare = with_datums()

    def without(*left_out):
        part = bare
        for name, step in STEPS.items():
            part = part if name in left_out else step(part)
        return part

    return without


def said(part):
    shown = part_listing(part, [])
    return shown["problems"], shown["advice"]


def added(where, type, width, **more):
    return lambda part: cmm.tol_set(part, where, type, width, name="new", **more)


@pytest.mark.parametrize(
    "step",
    [
        lambda part: part,
        added(FRONT, "flatness", 0.05),
        added(HOLES, "position", 0.1, datums=["A"], composite=True),
        added(HOLES, "perpendicularity", 0.1, datums=["A"]),
        added(HOLES, "straightness", 0.3, modifier="MMC"),
        added(TOP, "flatness", 0.01, per=25),
        added(HOLES, "position", 0.1, datums=ABC, direction=[1, 0, 0]),
    ],
)
def test_a_whole_drawing_and_true_refinements_of_it_give_nothing(drawing, step):
    assert said(step(drawing())) == ([], [])


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (added(TOP, "flatness", 0.05), '"new" repeats "flat".'),
        (added(HOLES[::-1], "position", 0.3, datums=ABC), '"new" repeats "holes" with another width.'),
        (added(FRONT, "flatness", 0.2), '"new" is wider than "front"'),
        (added(HOLES, "perpendicularity", 0.3, datums=["A"]), '"new" is wider than "holes"'),
        (added(HOLES, "cylindricity", 0.15), '"new" is wider than the limits of "bores"'),
        (added(HOLES, "position", 0.2, datums=["A"], composite=True), 'no tighter than "holes"'),
        (added(HOLES, "position", 0.1, datums=["A", "C"], composite=True), "its datums are not the first"),
        (lambda part: cmm.datum(part, TOP, "D"), "datum D is on the same feature as datum A"),
        (lambda part: cmm.distance(part, BACK, FRONT, 59, 61), 'what "back" does already'),
        (lambda part: cmm.distance(part, *SLOT, 11, 13), 'what "slot" does already'),
        (lambda part: cmm.wall(cmm.wall(part, min=3), TOP, max=2), "leaves no wall"),
    ],
)
def test_a_contradiction_is_a_problem(drawing, step, words):
    (problem,) = said(step(drawing()))[0]
    assert words in problem


@pytest.mark.parametrize(
    ("left_out", "step", "words"),
    [
        ("flat", None, "datum A has no tolerance of form"),
        ("left", None, "datum C has no tolerance that relates it"),
        ("bores", None, '"holes" is on a feature that has no size limits'),
        ("holes", None, '"bores" is on a feature that nothing locates'),
        ("slot place", None, '"slot" is on a feature that nothing locates'),
        ("back", added(BACK, "parallelism", 0.1, datums=["B"]), '"new" is on a feature that nothing locates'),
        ("back", None, "no datum, tolerance or dimension is on Face"),
        ("holes", added(HOLES, "position", 0.2, datums=["A", "B"]), "does not locate its feature in every direction"),
        (None, lambda part: cmm.datum(part, BACK, "D"), "datum D is not referred to"),
    ],
)
def test_an_omission_is_advice(drawing, left_out, step, words):
    problems, (advice,) = said(step(drawing(left_out)) if step else drawing(left_out))
    assert words in advice and problems == []


def test_a_datum_that_adds_nothing_to_its_frame_is_named(drawing):
    part = added(SLOT_END, "profile_surface", 0.1, datums=["B", "D"])(cmm.datum(drawing(), BACK, "D"))
    assert '"new" refers to datum D, which fixes nothing that those before it leave free.' in said(part)[1]


def test_faulty_features_and_datums_are_listed_with_the_other_faults():
    features = {"top": {"at": TOP}, "far": {"at": [500, 0, 0]}, "both": {"members": ["far", "top"]}}
    flat = {"feature": "top", "type": "flatness", "width": 0.1}
    spec = {"features": features, "datums": {"A": "top", "ABC": "top"}, "tolerances": [flat, flat | {"width": 0}]}
    part = apply_spec(cmm.Part(plate()), spec, refused := [])
    assert [fault.split(":")[0] for fault in refused] == ['feature "far"', "datum ABC", "tolerance 2"]
    assert (list(part.datums), len(part.tolerances)) == (["A"], 1)
