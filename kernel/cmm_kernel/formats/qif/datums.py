"""A part's datums, their targets and the reference frames that they make, in QIF."""

from xml.etree.ElementTree import Element

from cmm_kernel.formats.qif.document import Document, counted, direction, leaf, node, references
from cmm_kernel.formats.qif.features import FeatureTable
from cmm_kernel.part.annotations import DatumReference
from cmm_kernel.part.datum_targets import DatumTarget
from cmm_kernel.part.model import Part

MODIFIERS = {"MMC": "MAXIMUM", "LMC": "LEAST", None: "NONE"}

_PRECEDENCE = ("PRIMARY", "SECONDARY", "TERTIARY")


class DatumTable:
    """Writes every datum at once, and each frame when it is first asked for."""

    def __init__(self, document: Document, part: Part, features: FeatureTable) -> None:
        self._document = document
        self._frames: dict[tuple[DatumReference, ...], int] = {}
        self._datums = {
            letter: document.add(
                "DatumDefinitions",
                "DatumDefinition",
                leaf("DatumLabel", letter),
                references("DatumTargetIds", _targets(document, letter, part, features.of(feature).nominal)),
                references("FeatureNominalIds", [features.of(feature).nominal]),
            )
            for letter, feature in part.datum_features.items()
        }

    def frame(self, datums: tuple[DatumReference, ...]) -> Element | None:
        """Return a reference to the frame of these datums, or None if there are none."""
        if datums and datums not in self._frames:
            ranked = (
                node("Datum", self._compartment(reference), node("Precedence", leaf("PrecedenceEnum", rank)))
                for reference, rank in zip(datums, _PRECEDENCE, strict=False)
            )
            name = leaf("Name", "|".join(map(str, datums)))
            self._frames[datums] = self._document.add(
                "DatumReferenceFrames", "DatumReferenceFrame", counted("Datums", ranked), name
            )
        return leaf("DatumReferenceFrameId", self._frames.get(datums))

    def _compartment(self, reference: DatumReference) -> Element | None:
        simple = [
            node(
                "SimpleDatum",
                leaf("DatumDefinitionId", self._datums[letter]),
                leaf("MaterialModifier", MODIFIERS[reference.modifier]),
                leaf("ReferencedComponent", "ACTUAL"),
            )
            for letter in reference.letters
        ]
        if len(simple) == 1:
            return simple[0]
        return counted("CompoundDatum", (node("Datum", d, leaf("SequenceNumber", n)) for n, d in enumerate(simple, 1)))


def _targets(document: Document, letter: str, part: Part, feature: int) -> list[int]:
    return [
        document.add(
            "DatumTargetDefinitions",
            "DatumTarget",
            leaf("DatumTargetLabel", f"{letter}{count}"),
            leaf("FeatureNominalId", feature),
            leaf("TargetZoneId", _target_zone(document, target)),
        )
        for count, target in enumerate(part.targets.get(letter, ()), 1)
    ]


def _target_zone(document: Document, target: DatumTarget) -> int:
    first, last = target.points[0], target.points[-1]
    if "to" in target.stated:
        line = node("Line", document.lengths("StartPoint", first), document.lengths("EndPoint", last))
        return document.add("FeatureZones", "FeatureZoneCurveLine", line)
    if "diameter" in target.stated:
        diameter = document.length("Diameter", target.stated["diameter"])
        circle = node(
            "Circle", document.lengths("CenterPoint", first), diameter, direction("Normal", target.normals[0])
        )
        return document.add("FeatureZones", "FeatureZoneAreaCircular", circle)
    return document.add("FeatureZones", "FeatureZonePoint", document.lengths("Point", first))
