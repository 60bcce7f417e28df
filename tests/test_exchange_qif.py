"""QIF results of a part with every type of tolerance, against the schema and against the part's own figures."""

import math
from dataclasses import replace
from functools import cache

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.formats.listing import part_listing
from cmm_kernel.formats.qif.results import qif_results
from cmm_kernel.formats.terminal import part_text
from cmm_kernel.part import attach
from cmm_kernel.part.annotations import TYPES
from cmm_kernel.verification.lot import Lot
from cmm_kernel.verification.result import Identity, Source
from lxml import etree
from real_data import DATA, needs_data
from solids import BACK, FRONT, LEFT, RIGHT, SLOT, TOP, on_hole, plate, rod

ABC = ["A", "B", "C"]
HOLES = [on_hole(index) for index in range(3)]
COUNTERBORE, CONE, BALL, SLOPE = [29, 20, 27], [26, 45, 35], [50, 20, 39], [97, 30, 27]
AWKWARD = "<a & 'b'> \"Größe\" 孔径\x00\x1b\n\ud800"


def solid(moved=(0.0, 0.0)):
    """The plate, with a counterbore, a cone, a ball and a chamfer."""
    cone = cq.Solid.makeCone(8, 4, 10, cq.Vector(20, 45, 30))
    ball = cq.Solid.makeSphere(6, cq.Vector(50, 20, 33), angleDegrees1=-90)
    chamfer = cq.Workplane("XZ").polyline([(94, 30), (100, 30), (100, 24)]).close().extrude(-60).val()
    return plate(moved).cut(rod(18, 8, (20, 20, 22)), chamfer).fuse(cone, ball).clean()


def drawn(standard):
    """Return the part, and the QIF type that each of its characteristics should have."""
    part, iso = cmm.Part(solid(), standard=standard), standard == "ISO"
    for letter, where in {"A": TOP, "B": FRONT, "C": LEFT, "D": on_hole(0), "E": [LEFT, RIGHT], "F": BACK}.items():
        part = cmm.datum(part, where, letter)
    part = cmm.datum(part, COUNTERBORE, "G")
    targets = [[8, 8, 30], {"at": [70, 5, 30], "to": [85, 5, 30]}, {"at": [68, 52, 30], "diameter": 6}]
    part = cmm.datum(part, TOP, "T", targets=targets)
    tolerances = {
        "lines": ("Straightness", FRONT, "straightness", {"per": 25.4}),
        "median": ("Straightness", on_hole(1), "straightness", {"modifier": "MMC"}),
        "flat": ("Flatness", TOP, "flatness", {}),
        "patches": ("Flatness", FRONT, "flatness", {"per": [25.4, 12.7]}),
        "discs": ("Flatness", BACK, "flatness", {"per": 25.4}),
        "base": ("Flatness", [50, 5, 0], "flatness", {}),
        "round": ("Circularity", CONE, "circularity", {}),
        "cylindrical": ("Cylindricity", on_hole(1), "cylindricity", {}),
        "parallel": ("Parallelism", BACK, "parallelism", {"datums": ["B"], "tangent": True}),
        "square": ("Perpendicularity", on_hole(1), "perpendicularity", {"datums": ["T"], "projected": 12.7}),
        "slope": ("Angularity", SLOPE, "angularity", {"datums": ["A", "B"]}),
        "pattern": ("Position", HOLES, "position", {"datums": ABC, "modifier": "MMC", "simultaneous": True}),
        "spacing": ("Position", HOLES, "position", {"datums": ["A"], "composite": True}),
        "ball": ("Position", BALL, "position", {"datums": ["A", "D(M)", "B"], "simultaneous": False}),
        "across": ("Position", on_hole(2), "position", {"datums": ABC, "direction": [0, 1, 0]}),
        "coaxial": ("Coaxiality" if iso else "Concentricity", COUNTERBORE, "concentricity", {"datums": ["D"]}),
        "centred": ("Position" if iso else "Symmetry", SLOT, "symmetry", {"datums": ["E"], "modifier": "MMC" * iso}),
        "contour": ("LineProfile", SLOPE, "profile_line", {"direction": [0, 1, 0]}),
        "skin": ("SurfaceProfile", CONE, "profile_surface", {"datums": ABC, "unequal": 0.0508}),
        "faces": ("SurfaceProfile", [SLOPE, RIGHT, CONE], "profile_surface", {"datums": ABC}),
        "bores": ("SurfaceProfile", HOLES[:2], "profile_surface", {}),
        "wobble": ("CircularRunout", COUNTERBORE, "circular_runout", {"datums": ["D"]}),
        "total": ("TotalRunout", COUNTERBORE, "total_runout", {"datums": ["D-G"]}),
    }
    for name, (_, where, word, options) in tolerances.items():
        part = cmm.tol_set(part, where, word, 0.254, name=name, **options)
    part = cmm.size(part, HOLES, 11.9, 12.1, name="bore sizes")
    part = cmm.size(part, SLOT, 11.9, 12.1, name="slot", envelope=iso)
    part = cmm.size(part, BALL, 11.9, 12.1, name=AWKWARD)
    part = attach.distance(part, on_hole(1), on_hole(2), 24.9, 25.4, name="pitch")
    part = attach.angle(part, TOP, SLOPE, 134.5, 135.5, name="chamfer")
    part = attach.angle(part, CONE, None, 43, 44, name="taper")
    kinds = [kind for kind, *_ in tolerances.values()]
    return part, [*kinds, "Diameter", "Width", "SphericalDiameter", "DistanceBetween", "AngleBetween", "Angle"]


@cache
def judged(standard):
    """Return a good run, a run with the last hole 0.3 mm out of place, and the QIF types."""
    part, kinds = drawn(standard)
    plan = cmm.plan(part)
    good, bad = (cmm.verify(plan, cmm.simulate(plan, made=made)) for made in (None, solid((0.3, 0.0))))
    about = {"identity": Identity("P-100", "C", "0042", AWKWARD), "sources": (Source("plan", "plan.json", "ab" * 32),)}
    return replace(good, **about), bad, kinds


def parsed(*runs, units="mm"):
    """The document without its namespace, so that paths are short."""
    root = etree.fromstring(qif_results(Lot(runs), units))
    for element in root.iter():
        element.tag = etree.QName(element).localname
    return root


def by_id(root, number):
    (element,) = root.xpath("//*[@id=$id]", id=number)
    return element


def named(root, aspect, name):
    return root.xpath(f"Characteristics/Characteristic{aspect}s/*[Name=$name]", name=name)


def measurements(root, name, run=0):
    results = root.findall("Results/MeasurementResultsSet/MeasurementResults")[run]
    return [results.xpath(".//*[CharacteristicItemId=$id]", id=item.get("id"))[0] for item in named(root, "Item", name)]


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


@pytest.fixture(scope="module")
def schema():
    xsd = DATA / "qif" / "xsd" / "QIFApplications" / "QIFDocument.xsd"
    return etree.XMLSchema(etree.parse(str(xsd), etree.XMLParser(no_network=True)))


@needs_data
@pytest.mark.parametrize(("standard", "units"), [("ASME", "mm"), ("ISO", "inch")])
def test_every_type_validates_against_the_schema(schema, standard, units):
    good, bad, _ = judged(standard)
    assert {found.type for found in good.characteristics} == {*TYPES, "size", "distance", "angle"}
    document = etree.fromstring(qif_results(Lot((good, bad)), units))
    schema.assertValid(document)
    document.find(".//{*}CharacteristicItemId").text = "999999"
    assert not schema.validate(document)


@needs_data
def test_result_with_no_points_or_no_characteristics_validates(schema):
    good = judged("ASME")[0]
    ring = cmm.Part(cq.Solid.makeTorus(20, 4))
    for result in (
        replace(good, points=()),
        replace(good, model=cmm.Part(good.model.shape), characteristics=()),
        replace(good, model=cmm.datum(ring, "Face1", "A"), characteristics=(), points=()),
    ):
        schema.assertValid(etree.fromstring(qif_results(Lot((result,)))))


@pytest.mark.parametrize("standard", ["ASME", "ISO"])
def test_references_lead_from_each_measurement_to_its_own_type_and_feature(standard):
    good, _, kinds = judged(standard)
    root = parsed(good)
    ids = [int(number) for number in root.xpath("//@id")]
    assert len(set(ids)) == len(ids) and max(ids) == int(root.get("idMax"))
    assert all(len(element) == int(element.get("n")) for element in root.xpath("//*[@n]"))
    expected = [
        (kind, f"{number}.{count}" if whole.members else str(number), found.feature)
        for number, (kind, whole) in enumerate(zip(kinds, good.characteristics, strict=True), 1)
        for count, found in enumerate(whole.members or [whole], 1)
    ]
    listed = root.find(".//CharacteristicMeasurements")
    for measurement, (kind, balloon, feature) in zip(listed, expected, strict=True):
        item = by_id(root, measurement.findtext("CharacteristicItemId"))
        nominal = by_id(root, item.findtext("CharacteristicNominalId"))
        definition = by_id(root, nominal.findtext("CharacteristicDefinitionId"))
        assert {element.tag.split("Characteristic")[0] for element in (measurement, item, nominal, definition)} == {
            kind
        }
        assert item.findtext("CharacteristicDesignator/Designator") == balloon
        assert feature in [by_id(root, link.text).findtext("FeatureName") for link in item.find("FeatureItemIds")]


def test_position_carries_its_frame_its_bonus_and_each_members_verdict():
    root = parsed(*judged("ASME")[:2], units="inch")
    assert numbers(root, ".//LinearUnit/UnitConversion/Factor") == [0.0254]
    (definition,) = named(root, "Definition", "pattern")
    assert (definition.findtext("ToleranceValue"), definition.findtext("MaterialCondition")) == ("0.01", "MAXIMUM")
    assert by_id(root, definition.findtext("SizeCharacteristicDefinitionId")).findtext("Name") == "bore sizes"
    frame = by_id(root, definition.findtext("DatumReferenceFrameId"))
    assert [by_id(root, link.text).findtext("DatumLabel") for link in frame.iter("DatumDefinitionId")] == ABC
    for run, statuses in enumerate([["PASS"] * 3, ["PASS", "PASS", "FAIL"]]):
        assert [entry.findtext("Status/*") for entry in measurements(root, "pattern", run)] == statuses
    moved = measurements(root, "pattern", 1)[2]
    assert numbers(moved, "Value") + numbers(moved, "Bonus") == pytest.approx([0.6 / 25.4, 0.1 / 25.4], abs=1e-6)
    assert root.xpath("//MeasurementResults/InspectionStatus/*/text()") == ["UNKNOWN", "FAIL"]
    group = named(root, "Group", "pattern")[0].get("id")
    assert root.xpath("//CharacteristicGroupStatus[GroupId=$id]/Status/*/text()", id=group) == ["PASS", "FAIL"]


@pytest.mark.parametrize(
    ("standard", "name", "path", "text"),
    [
        ("ASME", "lines", "ToleranceZonePerUnitLength/UnitLength", "1"),
        ("ASME", "median", "MedianFeature", "true"),
        ("ASME", "patches", ".//RectangularUnitAreaWidth", "0.5"),
        ("ASME", "discs", ".//CircularUnitAreaDiameter", "1"),
        ("ASME", "parallel", "TangentPlane", "true"),
        ("ASME", "square", "ProjectedToleranceZoneValue", "0.5"),
        ("ASME", "spacing", "OrientationOnly", "true"),
        ("ASME", "ball", "ZoneShape/SphericalZone", ""),
        ("ASME", "across", "ZoneShape/NonDiametricalZone/ZoneOrientationVector", "0 1 0"),
        ("ASME", "skin", "OuterDisposition", "0.002"),
        ("ISO", "skin", "UnequallyDisposedZone", "0.002"),
        ("ISO", "slot", "EnvelopeRequirement", "true"),
        ("ASME", "pitch", "Tolerance/MaxValue", "1"),
        ("ASME", "chamfer", "Tolerance/MaxValue", "135.5"),
    ],
)
def test_what_the_drawing_states_is_in_the_definition(standard, name, path, text):
    assert named(parsed(judged(standard)[0], units="inch"), "Definition", name)[0].findtext(path) == text


def test_datums_keep_their_targets_modifiers_and_common_letters():
    root = parsed(judged("ASME")[0])
    targets = [by_id(root, link.text) for link in root.xpath("//DatumDefinition[DatumLabel='T']/DatumTargetIds/*")]
    point, line, area = (by_id(root, target.findtext("TargetZoneId")) for target in targets)
    assert (point.findtext("Point"), line.findtext("Line/EndPoint")) == ("8 8 30", "85 5 30")
    assert (area.findtext("Circle/CenterPoint"), area.findtext("Circle/Diameter")) == ("68 52 30", "6")
    assert root.xpath("//DatumReferenceFrame[Name='A|D(M)|B']//MaterialModifier/text()") == ["NONE", "MAXIMUM", "NONE"]
    assert len(root.xpath("//DatumReferenceFrame[Name='D-G']//CompoundDatum/Datum")) == 2
    assert root.xpath("//SimultaneousRequirementGroup/Requirement/text()") == ["SIM_REQ", "SEP_REQ"]


def test_measured_points_of_a_perfect_cone_lie_on_the_nominal_one():
    root = parsed(judged("ASME")[0], units="inch")
    nominal = root.find(".//ConeFeatureNominal")
    definition = by_id(root, nominal.findtext("FeatureDefinitionId"))
    assert numbers(definition, "FullAngle") == pytest.approx([2 * math.degrees(math.atan(0.4))])
    point_set = by_id(root, root.findtext(".//ConeFeatureMeasurement/PointList/WholePointSetId"))
    points = np.reshape(numbers(point_set, "Points"), (int(point_set.get("count")), 3))
    offsets, axis = points - numbers(nominal, "Axis/AxisPoint"), np.array(numbers(nominal, "Axis/Direction"))
    radii = np.linalg.norm(np.cross(offsets, axis), axis=1)
    assert radii == pytest.approx(numbers(definition, "Diameter")[0] / 2 + 0.4 * offsets @ axis, abs=1e-6)
    assert numbers(measurements(root, "chamfer")[0], "Value") == pytest.approx([135], abs=1e-4)
    assert numbers(measurements(root, "pitch")[0], "Value") == pytest.approx([25 / 25.4], abs=1e-6)


def test_measured_cylinder_is_where_the_hole_was_made():
    root = parsed(judged("ASME")[1])
    hole = by_id(root, measurements(root, "pattern")[2].findtext("FeatureMeasurementIds/Id"))
    nominal = by_id(root, by_id(root, hole.findtext("FeatureItemId")).findtext("FeatureNominalId"))
    assert numbers(nominal, "Axis/AxisPoint")[:2] == [80, 45]
    assert np.subtract(*(numbers(e, "Axis/AxisPoint") for e in (hole, nominal))) == pytest.approx([0.3, 0, 0], abs=1e-4)
    assert numbers(hole, "Axis/Direction") == pytest.approx(numbers(nominal, "Axis/Direction"), abs=1e-5)
    assert numbers(hole, "Diameter") == pytest.approx([12], abs=1e-4)


def test_incomplete_characteristic_has_its_reason_and_no_value():
    good = judged("ASME")[0]
    doubted = tuple(
        replace(found, value=0.01, uncertainty=0.002).decided([], "too few points") if found.name == "flat" else found
        for found in good.characteristics
    )
    root = parsed(replace(good, characteristics=doubted))
    (base,), (flat,) = measurements(root, "base"), measurements(root, "flat")
    assert (base.findtext("Status/*"), flat.findtext("Status/*")) == ("NOT_ANALYZED", "INDETERMINATE")
    assert base.find("Value") is None and flat.find("Value") is None
    assert "table" in base.findtext("Description") and flat.findtext("Description") == "too few points"
    remarks = {entry.get("name"): entry.get("value") for entry in flat.find("Attributes")}
    assert (remarks["ProvisionalValue"], remarks["ExpandedUncertainty95"]) == ("0.01", "0.002")


def test_identity_and_hashes_are_carried_whatever_their_text():
    root = parsed(judged("ASME")[0])
    identity = [root.findtext(path) for path in (".//Part/ModelNumber", ".//Part/Version", ".//SerialNumber")]
    assert identity == ["P-100", "C", "0042"]
    assert root.findtext(".//InspectionOperator/Name").strip() == "<a & 'b'> \"Größe\" 孔径"
    assert root.xpath("//AttributeStr[@name='Input1']/@value") == [f"plan SHA-256 {'ab' * 32} plan.json"]


def test_part_text_lists_distances_and_angles():
    rows = [line.split() for line in part_text(part_listing(judged("ASME")[0].model, [])).splitlines() if line]
    assert [row[:5] for row in rows if row[0] in ("pitch", "taper")] == [
        ["pitch", "distance", "24.9", "to", "25.4"],
        ["taper", "angle", "43", "to", "44"],
    ]
