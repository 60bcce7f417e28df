"""A STEP file's own tolerances: against NIST's lists, OpenCASCADE's writer and other exporters' entities."""

import json
from collections import Counter

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from annotated import BORES, FRONT, LEFT, RIGHT, SLOT, TOP, plate, plate_text, with_entities
from cmm_kernel.cli import main
from cmm_kernel.formats.pmi.aspects import Place
from cmm_kernel.formats.pmi.fit_classes import fit_limits
from cmm_kernel.formats.pmi.grouping import widths
from cmm_kernel.formats.spec import apply_spec, spec_tables
from cmm_kernel.formats.step import step_text
from cmm_kernel.part.selection import face_at
from real_data import DATA, needs_data

NIST = DATA / "nist-pmi"
EXPECTED = json.loads((NIST / "expected.json").read_text()) if NIST.is_dir() else {}
INCH = """#9001=(CONVERSION_BASED_UNIT('INCH',#9002)LENGTH_UNIT()NAMED_UNIT(*));
#9002=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),{MM});
#9003=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.01),#9001);
#9004=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.5),#9001);
"""
UNKNOWN_MODIFIER = f"""{INCH}#9010=(FLATNESS_TOLERANCE()GEOMETRIC_TOLERANCE('dished','',#9003,{{TOP}})
GEOMETRIC_TOLERANCE_WITH_MODIFIERS((.NOT_CONVEX.)));"""


@pytest.fixture
def loaded(tmp_path):
    def load(text):
        (tmp_path / "plate.step").write_bytes(text if isinstance(text, bytes) else text.encode())
        return cmm.load(tmp_path / "plate.step")

    return load


def faces(part, *points):
    return tuple(sorted(face_at(part.shape, np.array(point, float)) for point in points))


def framed(type, aspect, datums="", *others):
    """Return a tolerance of 0.01 inch."""
    references = f"GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE(({datums}))" * bool(datums)
    own = sorted([f"GEOMETRIC_TOLERANCE('it','',#9003,{aspect})", f"{type}_TOLERANCE()", references, *others])
    return f"{INCH}#9010=({''.join(own)});\n"


def added(part):
    (tolerance,) = [tolerance for tolerance in part.tolerances if tolerance.name == "it"]
    assert not part.unjudged and tolerance.width == pytest.approx(0.254)
    return tolerance


def test_opencascades_tolerances_land_on_their_faces(loaded):
    part = loaded(plate_text())
    assert part.problems == []
    assert {letter: own.faces for letter, own in part.datum_features.items()} == {
        "A": faces(part, TOP),
        "B": faces(part, FRONT),
        "C": faces(part, LEFT),
    }
    found = [
        (t.type, t.width, "".join(map(str, t.datums)), t.modifier, (own := part.features[t.feature]).kind, own.faces)
        for t in part.tolerances
    ]
    assert found == [
        ("flatness", 0.05, "", None, "plane", faces(part, TOP)),
        ("perpendicularity", 0.08, "A", None, "plane", faces(part, FRONT)),
        ("position", 0.2, "ABC", "MMC", "pattern", faces(part, *BORES)),
        ("position", 0.3, "ABC", None, "width", faces(part, *SLOT)),
        ("profile_surface", 0.4, "ABC", None, "plane", faces(part, RIGHT)),
    ]
    assert [(s.limits, part.features[s.feature].faces) for s in part.sizes] == [((9.98, 10.05), faces(part, *BORES))]
    (distance,) = part.dimensions
    assert distance.limits == (19.9, 20.1)
    assert [part.features[name].faces for name in distance.features] == [faces(part, LEFT), faces(part, BORES[0])]


def test_tolerances_follow_a_part_that_an_assembly_places_once(loaded):
    part = loaded(plate_text(((100, 0, 5),)))
    assert part.problems == []
    assert part.features[part.tolerances[2].feature].faces == faces(part, (80, 25, 15), (80, 65, 15))
    twice = loaded(plate_text(((100, 0, 5), (300, 0, 5))))
    assert not twice.tolerances and "placed more than once" in twice.problems[0]


@pytest.mark.parametrize("places", [[(15, 20), (31, 20), (47, 20)], [(20, 8), (20, 30), (50, 8)]])
def test_the_walls_of_several_slots_pair_across_the_slots_and_not_the_ribs(places):
    block = cq.Workplane().box(80, 40, 20, centered=False)
    part = cmm.Part(block.cut(cq.Workplane().pushPoints(places).rect(12, 10).extrude(20)))
    walls = faces(part, *((x + side, y, 10) for x, y in places for side in (-6, 6)))
    found = widths(part.shape, Place((walls,), pattern=True), walls)
    assert sorted((*own.centre[:2].round(6), round(own.size, 6)) for own in found) == sorted((*p, 12) for p in places)


def test_a_spec_takes_the_place_of_the_files_own(loaded, tmp_path):
    loaded(plate_text())
    (tmp_path / "spec.toml").write_text('[datums]\nZ = "Face1"\n')
    part = cmm.load(tmp_path / "plate.step", tmp_path / "spec.toml")
    assert (list(part.datums), part.tolerances, part.sizes) == (["Z"], (), ())


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", ""),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace(";\n#8", "; /* it's #1=FLATNESS_TOLERANCE('',$,#2,#3); */\n#8"),
        lambda text: text.replace("SHAPE_ASPECT('',", "SHAPE_ASPECT ( 'a; #1=DATUM(b) it''s' , "),
    ],
)
def test_the_way_a_file_was_saved_changes_nothing(loaded, saved):
    assert spec_tables(loaded(saved(plate_text()))) == spec_tables(loaded(plate_text()))


PLANE = """#9020=SHAPE_ASPECT('','',{SHAPE},.F.);#9021=GEOMETRIC_ITEM_SPECIFIC_USAGE('','',#9020,{BREP},#9022);
#9022=AXIS2_PLACEMENT_3D('',#9023,#9024,$);#9023=CARTESIAN_POINT('',(0.,9.,0.));#9024=DIRECTION('',(0.,1.,0.));
#9025=SHAPE_ASPECT_RELATIONSHIP('affected plane association','',#9030,#9020);"""
ZONE = "#9030=TOLERANCE_ZONE('','',{SHAPE},.F.,(#9010),#9031);#9031=TOLERANCE_ZONE_FORM('within a cylinder');"
MMC = "GEOMETRIC_TOLERANCE_WITH_MODIFIERS((.MAXIMUM_MATERIAL_REQUIREMENT.,.SEPARATE_REQUIREMENT.))"
SQUARE = "GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT(#9004)GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT(.SQUARE.,$)"


@pytest.mark.parametrize(
    ("entities", "stated"),
    [
        (framed("FLATNESS", "{TOP}", "", SQUARE), {"per": (12.7, 12.7)}),
        (framed("STRAIGHTNESS", "{BORES}") + ZONE, {"axis": True}),
        (framed("STRAIGHTNESS", "{TOP}") + ZONE + PLANE, {"direction": [1, 0, 0]}),
        (
            framed("POSITION", "{BORES}", "{ABC}", MMC, "GEOMETRIC_TOLERANCE_WITH_MAXIMUM_TOLERANCE(#9004)"),
            {"modifier": "MMC", "maximum": 12.7, "simultaneous": False},
        ),
        (
            framed("POSITION", "{BORES}", "{ABC}") + ZONE + "#9032=PROJECTED_ZONE_DEFINITION(#9030,(),{TOP},#9004);",
            {"projected": 12.7, "toward": [0, 0, 1]},
        ),
        (
            framed("SURFACE_PROFILE", "{FRONT}", "", "UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE(#9003)"),
            {"unequal": 0.254},
        ),
        (
            framed("PERPENDICULARITY", "{BORES}", "#9020", "MODIFIED_GEOMETRIC_TOLERANCE(.LEAST_MATERIAL_CONDITION.)")
            + "#9020=DATUM_REFERENCE(1,{A});",
            {"modifier": "LMC"},
        ),
    ],
)
def test_what_a_frame_states_is_read_in_its_own_unit(loaded, entities, stated):
    tolerance = added(loaded(with_entities(entities)))
    for key, value in stated.items():
        assert getattr(tolerance, key) == pytest.approx(value), key


def test_a_profile_of_the_whole_part_holds_the_faces_that_nothing_else_locates(loaded):
    part = loaded(with_entities(framed("SURFACE_PROFILE", "{SHAPE}", "{ABC}")))
    held = set(part.features[added(part).feature].faces)
    assert set(part.shape.faces) - held == set(faces(part, TOP, FRONT, RIGHT, *BORES, *SLOT))


def test_a_datum_target_lies_where_its_placement_puts_it(loaded):
    part = loaded(
        with_entities(
            INCH
            + """#9010=DATUM('','',{SHAPE},.F.,'D');#9011=PLACED_DATUM_TARGET_FEATURE('','line',{SHAPE},.T.,'1');
            #9012=SHAPE_ASPECT_RELATIONSHIP('','',#9011,#9010);#9013=PROPERTY_DEFINITION('','',#9011);
            #9014=SHAPE_DEFINITION_REPRESENTATION(#9013,#9015);
            #9015=SHAPE_REPRESENTATION_WITH_PARAMETERS('',(#9016,#9019),{CONTEXT});
            #9016=AXIS2_PLACEMENT_3D('orientation',#9017,#9018,$);#9017=CARTESIAN_POINT('',(80.,5.,8.));
            #9018=DIRECTION('',(0.,1.,0.));
            #9019=MEASURE_REPRESENTATION_ITEM('target length',LENGTH_MEASURE(1.),#9001);"""
        )
    )
    (target,) = part.targets["D"]
    assert part.datum_features["D"].faces == faces(part, RIGHT)
    np.testing.assert_allclose(target.points[[0, -1]], [[80, 5 + 2.54, 8], [80, 5 + 22.86, 8]], atol=1e-6)


@pytest.mark.parametrize(
    ("entities", "cause"),
    [
        (UNKNOWN_MODIFIER, 'the modifier "not convex"'),
        (framed("CYLINDRICITY", "{TOP}"), "needs a cylinder"),
        (framed("FLATNESS", "#9020") + "#9020=SHAPE_ASPECT('','',{SHAPE},.T.);", "ties it to no geometry"),
        (
            framed("PARALLELISM", "{TOP}", "#9021")
            + "#9020=DATUM('','',{SHAPE},.F.,'D');#9021=DATUM_SYSTEM('','',{SHAPE},.F.,(#9022));"
            + "#9022=DATUM_REFERENCE_COMPARTMENT('','',{SHAPE},.F.,#9020,$);",
            "its datum D cannot be used",
        ),
        (
            framed("PARALLELISM", "{TOP}", "#9021")
            + "#9021=DATUM_SYSTEM('','',{SHAPE},.F.,(#9022));#9022=DATUM_REFERENCE_COMPARTMENT('','',{SHAPE},.F.,{A},"
            + "(SIMPLE_DATUM_REFERENCE_MODIFIER(.TRANSLATION.)));",
            'the modifier "translation"',
        ),
    ],
)
def test_what_cannot_be_judged_is_still_shown_with_its_value_and_the_cause(loaded, entities, cause, tmp_path, capsys):
    loaded(with_entities(entities))
    assert main(["show", str(tmp_path / "plate.step"), "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)
    assert len(shown["tolerances"]) == 6 and shown["tolerances"][-1]["width"] == pytest.approx(0.254)
    assert cause in shown["problems"][-1] and ("D" in shown["datums"]) == ("datum D" in cause)
    assert main(["show", str(tmp_path / "plate.step")]) == 0 and cause in capsys.readouterr().out


def test_a_file_goes_to_a_verdict_and_what_is_not_understood_bars_a_pass(loaded, tmp_path):
    def verdicts(text, made=None):
        loaded(text)
        plan, points, result = (str(tmp_path / name) for name in ("plan.json", "run.csv", "result.json"))
        main(["plan", str(tmp_path / "plate.step"), "-o", plan])
        cmm.simulate(plan, points, made=made)
        reports = [word for end in ("json", "html", "csv", "xlsx", "qif", "dfq") for word in ("-o", result[:-4] + end)]
        assert main(["verify", plan, points, *reports]) in (0, 1)
        found = json.loads((tmp_path / "result.json").read_text())
        return found["verdict"], {c["type"]: c["verdict"] for c in found["characteristics"] if c["verdict"] != "pass"}

    # The bonus is 0.02, so the hole may be 0.11 out.
    for shift, expected in ((0.105, ("pass", {})), (0.115, ("fail", {"position": "fail"}))):
        (tmp_path / "made.step").write_text(step_text(plate(shift).wrapped))
        assert verdicts(plate_text(), tmp_path / "made.step") == expected
    assert verdicts(with_entities(UNKNOWN_MODIFIER)) == ("incomplete", {"flatness": "incomplete"})


@pytest.mark.parametrize(
    ("size", "fit", "microns"),
    [
        (25, "H7", (0, 21)),
        (25, "g6", (-20, -7)),
        (10, "f7", (-28, -13)),
        (40, "k6", (2, 18)),
        (60, "p6", (32, 51)),
        (25, "K7", (-15, 6)),
        (25, "N7", (-28, -7)),
        (60, "P7", (-51, -21)),
        (3, "h12", (-100, 0)),
        (8, "N9", None),
        (25, "s6", None),
    ],
)
def test_a_class_of_fit_has_the_limits_of_iso_286_2(size, fit, microns):
    if microns is None:
        with pytest.raises(cmm.InputError, match=fit):
            fit_limits(size, fit, "", "")
    else:
        assert fit_limits(size, fit[0], "", fit[1:]) == pytest.approx(size + np.array(microns) / 1000)


def _is_quick(name):
    return "ctc_03" in name or "ftc_08" in name


@needs_data
@pytest.mark.parametrize("name", [pytest.param(n, marks=[] if _is_quick(n) else pytest.mark.slow) for n in EXPECTED])
def test_every_tolerance_of_a_nist_model_is_read_and_tied_to_faces(name):
    def of_file(t):
        marks = [f"({own[0][0].upper()})" if own else "" for own in t.get("datum_modifiers", [[]] * len(t["datums"]))]
        modifier = next((word.upper() for word in t["modifiers"] if word in ("mmc", "lmc")), None)
        extras = [t.get(key) for key in ("projected_mm", "unequal_mm", "per_unit_mm")]
        flags = "composite_with" in t, "tangent_plane" in t["modifiers"]
        return t["type"], t["value_mm"], *map("".join, zip(t["datums"], marks, strict=True)), modifier, *extras, *flags

    def of_part(t):
        extras = [value and round(value, 6) for value in (t.projected, t.unequal, next(iter(t.per), None))]
        return t.type, round(t.width, 6), *map(str, t.datums), t.modifier, *extras, t.composite, t.tangent

    part, expected = cmm.load(NIST / "ap242" / name), EXPECTED[name]
    assert sorted(part.datums) == expected["datums"]
    assert Counter(map(of_part, part.tolerances)) == Counter(map(of_file, expected["tolerances"]))
    stored = json.loads(json.dumps(spec_tables(part)))
    assert spec_tables(apply_spec(cmm.Part(part.shape), stored)) == spec_tables(part)


@needs_data
def test_the_faces_of_ftc_08_are_those_of_its_drawing():
    part = cmm.load(NIST / "ap242" / "nist_ftc_08_asme1_ap242-e1.stp")

    def inches(feature):
        return [round(item.size / 25.4, 3) for item in feature.items]

    holes = {letter: inches(part.datum_features[letter]) for letter in "BGHJKL"}
    assert holes == {"B": [0.238], "G": [0.25] * 2, "H": [0.228], "J": [0.242], "K": [0.228], "L": [0.242]}
    (pattern,) = [t for t in part.tolerances if (t.type, t.width) == ("position", 1.016)]
    assert inches(part.features[pattern.feature]) == [0.213] * 10
    groups = {t.simultaneous: set() for t in part.tolerances if t.simultaneous}
    for letter, feature in part.datums.items():
        for tolerance in (t for t in part.tolerances if t.simultaneous and t.feature == feature):
            groups[tolerance.simultaneous].add(letter)
    assert groups == {"1": {"H", "J"}, "2": {"K", "L"}}
