"""The QIF plan against the schema, and measured points from QIF results."""

import base64
import json
from functools import cache

import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.formats.readings import read_any
from lxml import etree
from real_data import DATA, needs_data
from rich_plans import OVERSIZE, block, exported, near, on_table, turned_over, values
from solids import plate

SAMPLE = DATA / "points" / "qif3_checkmate_points.qif"
UNIT = "<LinearUnit><UnitName>{}</UnitName><UnitConversion><Factor>{}</Factor></UnitConversion></LinearUnit>"
MM, INCH = UNIT.format("mm", 0.001), UNIT.format("inch", 0.0254)


@cache
def schema():
    return etree.XMLSchema(etree.parse(str(DATA / "qif" / "xsd" / "QIFApplications" / "QIFDocument.xsd")))


def planned(plan, folder, **options):
    root = etree.fromstring(exported(plan, folder, ".qif", **options).encode())
    return root, {element.get("id"): element for element in root.iter() if element.get("id")}


def numbers(element, tag):
    return np.array([found.text.split() for found in element.iter(f"{{*}}{tag}")], float)


@needs_data
def test_plans_validate_against_the_schema(plate_plan, tmp_path):
    for plan in (plate_plan, turned_over(), on_table()):
        schema().assertValid(root := planned(plan, tmp_path)[0])
    root.find(".//{*}MeasurePoint").attrib.clear()
    assert not schema().validate(root)


def test_following_the_plans_steps_gives_each_setups_touches_and_characteristics(tmp_path):
    root, by_id = planned(turned_over(), tmp_path)
    groups = root.findall("{*}Plan/{*}OrderedPlanRoot/{*}Steps/*/{*}OrderedActionGroup")
    for group, setup in zip(groups, turned_over().setups, strict=True):
        sets = [by_id[link.get("value")] for link in group.iterfind(".//*[@name='NominalPointSetId']")]
        found = np.vstack([np.hstack([numbers(own, "Point"), numbers(own, "Normal")]) for own in sets])
        np.testing.assert_allclose(found, [[*touch.point, *touch.normal] for touch in setup.touches], atol=1e-6)
        items = group.iterfind(".//{*}EvaluateSpecifiedCharacteristics//{*}Id")
        assert {by_id[item.text].findtext("{*}Name") for item in items} == set(setup.judges)
    assert len(planned(turned_over(), tmp_path, setup=2)[0].findall(".//{*}MeasurePoint")) == len(setup.touches)


def test_a_features_points_lie_on_it_and_the_tables_are_not_the_datums(plate_plan, tmp_path):
    root, by_id = planned(plate_plan, tmp_path)
    for hole in root.iter("{*}CylinderFeatureNominal"):
        points = np.vstack([numbers(by_id[link.text], "Point") for link in hole.iter("{*}WholePointSetId")])
        np.testing.assert_allclose(np.linalg.norm((points - numbers(hole, "AxisPoint"))[:, :2], axis=1), 6, atol=1e-6)
    root, by_id = planned(on_table(), tmp_path)
    base = by_id[root.findtext(".//{*}DatumDefinition/{*}FeatureNominalIds/{*}Id")]
    assert base.find("{*}PointList") is None and numbers(base, "Normal").tolist() == [[0, 0, -1]]
    assert f"table for {base.findtext('{*}Name')}" in [name.text for name in root.iter("{*}FeatureName")]
    with pytest.raises(cmm.InputError, match="it is a plan or a model, not results"):
        cmm.verify(on_table(), tmp_path / "program.qif")


def point_set(points, rest="<Compensated>true</Compensated>", first="", attributes=""):
    text = "\n".join("{:.9f} {:.9f} {:.9f}".format(*point) for point in points)
    head = f'<MeasuredPointSet id="9" count="{len(points)}" {attributes}>'
    return f"{head}{first}<Points>{text}</Points>{rest}</MeasuredPointSet>"


def results(folder, *runs, unit=MM, more=""):
    units = f"<FileUnits><PrimaryUnits>{unit}</PrimaryUnits><OtherUnits>{INCH}</OtherUnits></FileUnits>" * bool(unit)
    body = "".join(
        f"<MeasurementResults><MeasuredPointSets>{run}</MeasuredPointSets></MeasurementResults>" for run in runs
    )
    (folder / "run.qif").write_text(
        f'<QIFDocument xmlns="http://qifstandards.org/xsd/qif3">{units}{more}<Results>{body}</Results></QIFDocument>'
    )
    return folder / "run.qif"


def test_units_frames_and_binary_arrays_are_followed(tmp_path):
    points = np.array([[25.4, 50.8, -12.7], [1.0, 2.0, 3.0]])
    turn = "<XDirection>0 1 0</XDirection><YDirection>-1 0 0</YDirection><ZDirection>0 0 1</ZDirection>"
    transform = (
        f'<Transforms><Transform id="5"><Rotation>{turn}</Rotation><Origin>10 0 0</Origin></Transform></Transforms>'
    )
    binary = f"<BinaryPoints>{base64.b64encode(points.astype('<f8').tobytes()).decode()}</BinaryPoints>"
    cases = [
        (point_set(points / 25.4), {"unit": INCH}),
        (point_set(points / 1000), {"unit": ""}),
        (point_set(points / 25.4, attributes='linearUnit="inch"'), {}),
        (point_set(points / 25.4, first=f"<Units>{INCH}</Units>"), {}),
        (point_set([(y, 10 - x, z) for x, y, z in points], first="<TranformId>5</TranformId>"), {"more": transform}),
        (f'<MeasuredPointSet id="9" count="2">{binary}<Compensations>1 false</Compensations></MeasuredPointSet>', {}),
    ]
    for run, options in cases:
        np.testing.assert_allclose(cmm.read_points(results(tmp_path, run, **options)), points, atol=1e-6)


def test_a_spoilt_file_is_refused_with_the_cause(tmp_path):
    good = point_set([[1, 2, 3], [4, 5, 6]])
    cases = {
        "MeasuredPointSet 9: its Points hold 6 numbers, and should hold 9": [good.replace('"2"', '"3"')],
        "'5,000000000', which is not a number": [good.replace("5.", "5,")],
        "not finite": [good.replace("5.000000000", "NaN")],
        "whether that is compensated": [good.replace("true", "")],
        "frame with id 77": [good.replace("<Points>", "<CoordinateSystemId>77</CoordinateSystemId><Points>")],
        "not whole XML": [good[:-5]],
        "points of 2 runs": [good, good],
        "no MeasuredPointSet": [""],
    }
    for message, runs in cases.items():
        with pytest.raises(cmm.InputError, match=f"run.qif: .*{message}"):
            cmm.read_points(results(tmp_path, *runs))


def test_points_that_cite_the_plans_nominals_verify_in_any_order(tmp_path):
    plan = turned_over()
    ids = np.array([point.get("id") for point in planned(plan, tmp_path)[0].iter("{*}MeasurePoint")])
    order = np.random.default_rng(0).permutation(len(ids))
    rest = f"<Compensated>false</Compensated><MeasurePointNominalIds><Ids>{' '.join(ids[order])}</Ids>"
    run = point_set(cmm.simulate(plan, made=block(12.2), place="random")[order], rest + "</MeasurePointNominalIds>")
    assert values(cmm.verify(plan, results(tmp_path, run))) == OVERSIZE


def test_our_own_results_give_the_same_values_again_with_the_plan_and_with_the_part(plate_plan, tmp_path):
    first = cmm.verify(plate_plan, cmm.simulate(plate_plan, made=plate((0.3, 0), 12.05)))
    cmm.save(first, tmp_path / "run.qif", units="inch")
    for subject in (plate_plan, plate_plan.part):
        assert values(cmm.verify(subject, tmp_path / "run.qif")) == near(values(first))
    assert first.verdict == "fail"


@needs_data
def test_commercial_softwares_points_give_its_own_diameter():
    expected, readings = json.loads((DATA / "points" / "expected.json").read_text())[SAMPLE.name], read_any(SAMPLE)
    assert len(readings.points) == expected["points"] and not readings.compensated.any()
    np.testing.assert_allclose(readings.points[[0, -1]], [expected["first"], expected["last"]], atol=1e-12)
    rows = np.array(readings.features) == "CYL_1"
    diameter = 2 * (cmm.fit("cylinder", readings.points[rows]).radius + readings.radii[rows][0])
    assert diameter == pytest.approx(30.110940798, abs=1e-6)
    assert readings.features.count("DATUMA") == 6  # the file cites six of the set's eight


def test_ball_centres_on_a_part_are_compensated_by_the_files_own_radius(plate_plan, tmp_path):
    centres = [touch.ball_centre(2.5) for touch in plate_plan.touches]
    path = results(tmp_path, point_set(centres, "<Compensated>false</Compensated><ProbeRadius>2.5</ProbeRadius>"))
    result = cmm.verify(plate_plan.part, path, aligned=True)
    assert max(abs(point.deviation) for point in result.points) < 1e-4
    assert any("a ball of radius 2.5 mm" in sentence for sentence in result.conditions)
