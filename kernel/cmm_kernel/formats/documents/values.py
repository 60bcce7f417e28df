"""The values of a document's properties."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from io import BytesIO
from types import SimpleNamespace
from typing import Any
from xml.etree.ElementTree import Element

from OCP.BinTools import BinTools
from OCP.TopAbs import TopAbs_SOLID
from OCP.TopoDS import TopoDS_Shape

from cmm_kernel.errors import InputError
from cmm_kernel.formats.brep import parse_brep
from cmm_kernel.formats.documents.placements import Placement
from cmm_kernel.part.topology import compound, indexed
from cmm_kernel.portable.sketches import NO_CURVE

_PLAIN_NUMBERS = ("App::PropertyFloat", "App::PropertyFloatConstraint", "App::PropertyPrecision")


@dataclass(frozen=True)
class Quantity:
    Value: float  # in millimetres or degrees


@dataclass(frozen=True)
class StoredShape:
    occ: Any  # at the object's placement

    @cached_property
    def Solids(self) -> range:
        return range(indexed(self.occ, TopAbs_SOLID).Extent())


def value_of(held: Element, document: Any) -> Any:
    if not len(held) or held[0].tag not in _READERS:
        raise InputError("this kind of value is not read.")
    try:
        return _READERS[held[0].tag](held[0], held, document)
    except InputError:
        raise
    except (KeyError, IndexError, ValueError, struct.error):
        raise InputError("its value is damaged.") from None


def counted(parent: Element, tag: str) -> list[Element]:
    """Return the children with this tag, which must be as many as `parent` says."""
    found = parent.findall(tag)
    if parent.get("count", parent.get("Count")) != str(len(found)):
        raise InputError(f"this document is damaged: <{parent.tag}> does not hold as many entries as it states.")
    return found


def numbers(element: Element, *names: str) -> list[float]:
    found = [float(element.attrib[name]) for name in names]
    if not all(map(math.isfinite, found)):
        raise ValueError("not a number")
    return found


def _number(element: Element, held: Element, _: Any) -> float | Quantity:
    (value,) = numbers(element, "value")
    return value if held.get("type") in _PLAIN_NUMBERS else Quantity(value)


def _whole(element: Element, held: Element, _: Any) -> int | str:
    value, choices = int(element.attrib["value"]), held.find("CustomEnumList")
    return value if choices is None else dict(enumerate(counted(choices, "Enum")))[value].attrib["value"]


def _link(element: Element, _: Element, document: Any) -> Any:
    """Return an object, or one with the paths to some things in it."""
    holder = document.linked(element.get("file")) if element.get("file") else document
    target = holder.getObject(element.attrib["name" if element.tag == "XLink" else "value"])
    paths = [own.attrib["value"] for own in element.findall("Sub")] or element.get("sub")
    return (target, paths) if target and paths else target


def _links(element: Element, held: Element, document: Any) -> list[Any]:
    found = [_link(own, held, document) for own in counted(element, "Link")]
    return [obj for obj in found if obj]


def _constraints(element: Element, *_: Any) -> list[SimpleNamespace]:
    names = ("First", "FirstPos", "Second", "Third")
    return [
        SimpleNamespace(**{name: int(own.get(name, NO_CURVE)) for name in names})
        for own in counted(element, "Constrain")
    ]


def _placements(element: Element, _: Element, document: Any) -> list[Placement]:
    data = document.member(element.attrib["file"]) if element.get("file") else bytes(4)
    return [Placement.of(row) for row in struct.iter_unpack("<7d", data[4:])]


def _vectors(element: Element, _: Element, document: Any) -> list[tuple[float, ...]]:
    data = document.member(element.attrib["file"]) if element.get("file") else bytes(4)
    return list(struct.iter_unpack("<3d", data[4:]))


def _shape(element: Element, _: Element, document: Any) -> StoredShape:
    name = element.get("file")
    data = document.member(name) if name else b""
    if not name or not data.strip():
        return StoredShape(compound([]))
    if not name.endswith(".bin"):
        return StoredShape(parse_brep(data.decode(errors="replace")))
    shape = TopoDS_Shape()
    try:
        BinTools.Read_s(shape, BytesIO(data))
    except Exception:  # OpenCASCADE's errors share no base class here
        shape = TopoDS_Shape()
    if shape.IsNull():
        raise InputError("this shape is damaged.")
    return StoredShape(shape)


_READERS: dict[str, Callable[[Element, Element, Any], Any]] = {
    "Bool": lambda element, *_: {"true": True, "false": False}[element.attrib["value"]],
    "ConstraintList": _constraints,
    "Float": _number,
    "GeometryList": lambda element, *_: counted(element, "Geometry"),
    "Integer": _whole,
    "Link": _link,
    "LinkList": _links,
    "LinkSub": _link,
    "Part": _shape,
    "PlacementList": _placements,
    "PropertyPlacement": lambda element, *_: Placement.of(numbers(element, "Px", "Py", "Pz", "Q0", "Q1", "Q2", "Q3")),
    "PropertyVector": lambda element, *_: numbers(element, "valueX", "valueY", "valueZ"),
    "String": lambda element, *_: element.attrib["value"],
    "StringList": lambda element, *_: [own.attrib["value"] for own in counted(element, "String")],
    "VectorList": _vectors,
    "XLink": _link,
}
