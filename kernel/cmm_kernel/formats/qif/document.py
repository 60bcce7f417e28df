"""A QIF document's ids, units and outline, and the elements that it is built from."""

import uuid
from collections import defaultdict
from collections.abc import Iterable, Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from cmm_kernel.formats.remarks import one_line
from cmm_kernel.formats.wording import Units, trimmed

NAMESPACE = "http://qifstandards.org/xsd/qif3"

_STANDARDS = {"ASME": "Y14.5", "ISO": "1101"}
_RADIANS_PER_DEGREE = "0.017453292519943"
_DIRECTION_PLACES = 12

Value = str | float | bool
Children = list[Element | None]


def node(tag: str, *children: Element | None, **attributes: Value) -> Element:
    """Return an element with those of the `children` that are not None."""
    element = Element(tag, {key: _text(value) for key, value in attributes.items()})
    element.extend(child for child in children if child is not None)
    return element


def leaf(tag: str, value: Value | None, **attributes: Value) -> Element | None:
    """Return an element that holds a value, or None for no value."""
    if value is None:
        return None
    element = node(tag, **attributes)
    element.text = _text(value)
    return element


def counted(tag: str, children: Iterable[Element | None]) -> Element | None:
    """Return a list that states its length, or None for an empty one, which QIF forbids."""
    present = [child for child in children if child is not None]
    return node(tag, *present, n=len(present)) if present else None


def references(tag: str, ids: Iterable[int]) -> Element | None:
    return counted(tag, (leaf("Id", number) for number in dict.fromkeys(ids)))


def direction(tag: str, components: Iterable[float] | None) -> Element | None:
    return None if components is None else leaf(tag, " ".join(trimmed(c, _DIRECTION_PLACES) for c in components))


def attributes(entries: Iterable[tuple[str, str | float | tuple[float, ...] | None]]) -> Element | None:
    """Return named text, numbers and triples for which QIF has no element. Those that are absent are left out."""
    return counted("Attributes", (_attribute(name, value) for name, value in entries if value not in (None, "")))


def _attribute(name: str, value: str | float | tuple[float, ...] | None) -> Element:
    assert value is not None
    if isinstance(value, tuple):
        return node("AttributeD3", name=name, value=" ".join(map(trimmed, value)))
    return node("AttributeStr" if isinstance(value, str) else "AttributeD1", name=name, value=value)


def _text(value: Value) -> str:
    if isinstance(value, str):
        return one_line(value)
    return str(value).lower() if isinstance(value, bool) else trimmed(value)


class Document:
    """Hands out ids, and gathers elements into the lists where the schema wants them."""

    def __init__(self, standard: str, units: Units) -> None:
        self.standard, self.units = standard, units
        self._last_id = 0
        self._lists: dict[str, list[Element]] = defaultdict(list)
        self._standard_id = self.add(
            "StandardsDefinitions",
            "Standard",
            node("Organization", leaf("StandardsOrganizationEnum", standard)),
            leaf("Designator", _STANDARDS[standard]),
        )

    def new_id(self) -> int:
        self._last_id += 1
        return self._last_id

    def add(self, list_name: str, tag: str, *children: Element | None) -> int:
        """Add an element to one of the document's lists, and return its id."""
        number = self.new_id()
        self.append(list_name, node(tag, *children, id=number))
        return number

    def append(self, list_name: str, element: Element) -> None:
        self._lists[list_name].append(element)

    def length(self, tag: str, mm: float | None) -> Element | None:
        return None if mm is None else leaf(tag, self.units.length(mm))

    def lengths(self, tag: str, mm: Iterable[float]) -> Element | None:
        return leaf(tag, " ".join(trimmed(self.units.length(value)) for value in mm))

    def add_product(self, name: str, number: str = "", revision: str = "") -> int:
        """Describe the part, and return the id of its path, by which a made part refers to it."""
        details = leaf("ModelNumber", number or None), leaf("Version", revision or None)
        part = self.new_id()
        self.append("PartSet", node("Part", *details, id=part, label=name))
        component = self.add("ComponentSet", "Component", node("Part", leaf("Id", part)))
        return self.add("AsmPaths", "AsmPath", references("ComponentIds", [component]))

    def finished(self, scope: str, created: str, body: Element) -> bytes:
        """Return the file, which ends with `body`: a plan or results. The same content gets the same QPId."""
        identifier = Element("QPId")
        characteristics = self.listed(
            *("CharacteristicDefinitions", "CharacteristicNominals", "CharacteristicItems"),
            *("CharacteristicGroups", "SimultaneousRequirementGroups"),
        )
        features = self.listed("FeatureDefinitions", "FeatureNominals", "FeatureItems", "NominalPointSets")
        standard = leaf("FormalStandardId", self._standard_id)
        root = node(
            "QIFDocument",
            identifier,
            node("Version", leaf("TimeCreated", created)),
            node("Header", node("Application", leaf("Name", "FreeCAD CMM")), leaf("Scope", scope)),
            *self.listed("StandardsDefinitions"),
            node("FileUnits", node("PrimaryUnits", *self._primary_units())),
            *self.listed("DatumDefinitions", "DatumTargetDefinitions", "DatumReferenceFrames"),
            node("Product", *self.listed("PartSet", "ComponentSet", "AsmPaths")),
            node("Features", *features) if features else None,
            *self.listed("FeatureZones"),
            node("Characteristics", standard, *characteristics) if characteristics else None,
            body,
            xmlns=NAMESPACE,
            versionQIF="3.0.0",
            idMax=self._last_id,
        )
        identifier.text = str(uuid.uuid5(uuid.NAMESPACE_URL, ElementTree.tostring(root, encoding="unicode")))
        ElementTree.indent(root)
        return ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n"

    def listed(self, *names: str) -> list[Element]:
        return [element for name in names if (element := counted(name, self._lists[name])) is not None]

    def _primary_units(self) -> list[Element]:
        units: Mapping[str, tuple[str, str, Value]] = {
            "AngularUnit": ("radian", "degree", _RADIANS_PER_DEGREE),
            "LinearUnit": ("meter", self.units.name, 1 / self.units.length(1000.0)),
        }
        return [
            node(tag, leaf("SIUnitName", si), leaf("UnitName", name), node("UnitConversion", leaf("Factor", factor)))
            for tag, (si, name, factor) in units.items()
        ]
