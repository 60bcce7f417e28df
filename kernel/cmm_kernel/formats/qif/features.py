"""A part's nominal features in QIF, each as a definition, a nominal and an item."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from cmm_kernel.formats.qif.document import Children, Document, attributes, direction, leaf, node, references
from cmm_kernel.geometry.vectors import length
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature

_KINDS = {"width": "OppositeParallelPlanes", "freeform": "OtherSurface", "pattern": "Group"}


@dataclass(frozen=True)
class WrittenFeature:
    feature: Feature
    kind: str  # what its elements' names start with: "Cylinder"
    nominal: int
    item: int


class FeatureTable:
    """Writes each feature when it is first asked for. In a plan, `points` gives each its `PointList`."""

    def __init__(self, document: Document, points: Callable[[Feature], Element | None] = lambda _: None) -> None:
        self._document, self._points = document, points
        self._written: dict[tuple[str, tuple[int, ...]], WrittenFeature] = {}

    @property
    def written(self) -> list[WrittenFeature]:
        return list(self._written.values())

    def of(self, feature: Feature) -> WrittenFeature:
        if (key := (feature.name, feature.faces)) not in self._written:
            self._written[key] = self.added(feature, None if feature.kind == "pattern" else self._points(feature))
        return self._written[key]

    def added(self, feature: Feature, points: Element | None) -> WrittenFeature:
        """Write a feature, whether or not a like one is there."""
        document, kind = self._document, _KINDS.get(feature.kind, feature.kind.capitalize())
        if feature.kind == "pattern":
            members = references("FeatureNominalIds", [self.of(member).nominal for member in feature.members])
            shape: Children = []
            place, mode = [members], None
        else:
            shape, place = _geometry(document, feature)
            mode = node("DeterminationMode", node("Checked", node("CheckDetails", node("Measured"))))
        definition = document.add("FeatureDefinitions", f"{kind}FeatureDefinition", *shape)
        nominal = document.add(
            "FeatureNominals",
            f"{kind}FeatureNominal",
            attributes([("Faces", " ".join(map(face_name, feature.faces)))]),
            leaf("Name", feature.name),
            leaf("FeatureDefinitionId", definition),
            points,
            *place,
        )
        name = leaf("FeatureName", feature.name)
        item = document.add("FeatureItems", f"{kind}FeatureItem", leaf("FeatureNominalId", nominal), name, mode)
        return WrittenFeature(feature, kind, nominal, item)


def _geometry(document: Document, feature: Feature) -> tuple[Children, Children]:
    """Return the feature's shape, for its definition, and its place, for its nominal."""
    side = leaf("InternalExternal", "INTERNAL" if feature.inner else "EXTERNAL")
    location, surface = document.lengths("Location", feature.centre), feature.surface
    if feature.kind == "width":
        plane = node("CenterPlane", document.lengths("Point", feature.centre), direction("Normal", feature.direction))
        return [side, document.length("Width", feature.size), node("EndType", leaf("SlotEndEnum", "UNDEFINED"))], [
            plane
        ]
    if surface is None:
        return [], []
    if feature.kind == "plane":
        return [], [location, direction("Normal", surface.direction)]
    if feature.kind == "sphere":
        return [side, document.length("Diameter", feature.size)], [location]
    if feature.kind == "torus":
        minor = document.length("MinorDiameter", 2 * surface.radius)
        major = document.length("MajorDiameter", 2 * surface.ring_radius)
        return [side, minor, major], [location, direction("AxisVector", surface.direction)]
    start, end = feature.axis_ends
    axis = node("Axis", document.lengths("AxisPoint", start), direction("Direction", surface.direction))
    span = float(length(end - start))
    if feature.kind == "cylinder":
        return [side, document.length("Diameter", feature.size), document.length("Length", span)], [axis]
    small_end = 2 * math.tan(surface.half_angle) * float(length(start - surface.point))
    return [
        side,
        document.length("Diameter", small_end),
        leaf("FullAngle", math.degrees(2 * surface.half_angle)),
        document.length("LargeEndDistance", span),
        document.length("SmallEndDistance", 0.0),
    ], [axis]
