"""What a geometric tolerance states, in the elements and the order that QIF gives each type."""

import math

from cmm_kernel.formats.qif.datums import MODIFIERS, DatumTable
from cmm_kernel.formats.qif.document import Children, Document, direction, leaf, node
from cmm_kernel.geometry.vectors import Vector
from cmm_kernel.part.annotations import ORIENTATION, PROFILE, Tolerance
from cmm_kernel.part.features import FLAT, Feature
from cmm_kernel.part.model import Part
from cmm_kernel.part.rules import drawn_angle, zone_normal
from cmm_kernel.part.traces import cutting_normals, is_of_median

_KINDS = {"profile_line": "LineProfile", "profile_surface": "SurfaceProfile"}


def tolerance_kind(tolerance: Tolerance, part: Part) -> str:
    """Return what the names of the tolerance's elements start with."""
    if tolerance.type in ("concentricity", "symmetry") and tolerance.modifier:
        return "Position"  # which is how ISO defines them, and QIF gives them no modifier of their own
    if tolerance.type == "concentricity" and part.standard == "ISO" and _first(tolerance, part).kind != "sphere":
        return "Coaxiality"
    return _KINDS.get(tolerance.type) or tolerance.type.title().replace("_", "")


def tolerance_definition(
    document: Document, tolerance: Tolerance, part: Part, datums: DatumTable, size: int | None
) -> Children:
    """`size` is the id of the definition that holds the feature's size limits, from which a bonus comes."""
    kind, item = tolerance_kind(tolerance, part), _first(tolerance, part)
    width, frame = document.length("ToleranceValue", tolerance.width), datums.frame(tolerance.datums)
    material = [
        leaf("MaterialCondition", MODIFIERS[tolerance.modifier]),
        leaf("SizeCharacteristicDefinitionId", size if tolerance.modifier else None),
    ]
    if kind in ("Straightness", "Flatness"):
        return _form(document, tolerance, item, material)
    projected = document.length("ProjectedToleranceZoneValue", tolerance.projected)
    tangent = leaf("AssociatedTolerancedFeatureSpecificationElement", "T" if tolerance.tangent else None)
    lower_segment = leaf("OrientationOnly", tolerance.composite or None)
    if tolerance.type in PROFILE:
        unequal = "OuterDisposition" if part.standard == "ASME" else "UnequallyDisposedZone"
        return [tangent, width, document.length(unequal, tolerance.unequal), frame, lower_segment]
    if tolerance.type in ORIENTATION:
        zone = _zone(item, tolerance.direction, "PlanarZone")
        return [width, frame, *material, *zone, leaf("TangentPlane", tolerance.tangent or None), projected]
    if kind == "Position":
        zone = _zone(item, zone_normal(tolerance, item, part.datum_features), "NonDiametricalZone")
        return [tangent, width, frame, *material, *zone, projected, lower_segment]
    if kind in ("Concentricity", "Coaxiality"):
        return [width, frame, *_zone(item, None, "NonDiametricalZone")]
    return [width, frame]


def tolerance_nominal(tolerance: Tolerance, part: Part) -> Children:
    item = _first(tolerance, part)
    if tolerance.type == "profile_line":
        return [direction("Vector", cutting_normals(tolerance, item, part.shape)[0])]
    if tolerance.type == "angularity":
        angle = drawn_angle(item, part.datum_features[tolerance.datums[0].letters[0]].items[0])
        return [leaf("Angle", None if angle is None else math.degrees(angle))]
    return []


def _first(tolerance: Tolerance, part: Part) -> Feature:
    return part.features[tolerance.feature].items[0]


def _zone(item: Feature, normal: Vector | None, two_planes: str) -> Children:
    if normal is not None or item.kind in FLAT:
        shape = node(two_planes, direction("ZoneOrientationVector", normal))
    else:
        shape = node("SphericalZone" if item.kind == "sphere" else "DiametricalZone")
    return [node("ZoneShape", shape)]


def _form(document: Document, tolerance: Tolerance, item: Feature, material: Children) -> Children:
    median, flatness = is_of_median(tolerance, item), tolerance.type == "flatness"
    width = document.length("ToleranceValuePerUnit" if tolerance.per else "ToleranceValue", tolerance.width)
    if tolerance.per and flatness:
        width = node("ToleranceZonePerUnitArea", width, *_unit_area(document, tolerance))
    elif tolerance.per:
        width = node("ToleranceZonePerUnitLength", width, document.length("UnitLength", tolerance.per[0]))
    stated = [leaf("MedianFeature", median or None), width, *material]
    if flatness:
        return stated
    if median and item.kind not in FLAT and tolerance.direction is None:
        return [*stated, node("ZoneShape", node("DiametricalZone"))]
    lines = node("NonDiametricalZone", direction("ZoneOrientationVector", tolerance.direction))
    return [*stated, node("ZoneShape", lines)]


def _unit_area(document: Document, tolerance: Tolerance) -> Children:
    if len(tolerance.per) == 1:
        return [node("CircularUnitArea", document.length("CircularUnitAreaDiameter", tolerance.per[0]))]
    sides = map(document.length, ("RectangularUnitAreaLength", "RectangularUnitAreaWidth"), tolerance.per)
    return [node("RectangularUnitArea", *sides, direction("RectangularUnitAreaOrientation", tolerance.direction))]
