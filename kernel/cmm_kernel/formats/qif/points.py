"""The measured points of a QIF 3 results document."""

import base64
import binascii
import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from cmm_kernel.errors import InputError, located
from cmm_kernel.formats.files import xml_root
from cmm_kernel.geometry.vectors import Floats, Mask, Points
from cmm_kernel.verification.readings import Readings

_MM = {"meter": 1000.0, "metre": 1000.0, "m": 1000.0, "mm": 1.0, "millimeter": 1.0, "inch": 25.4, "in": 25.4}
_FLAGS = {"true": True, "1": True, "false": False, "0": False}


@dataclass(frozen=True, eq=False)
class QifReadings(Readings):
    nominals: tuple[int, ...] = ()  # the id of each point's nominal, where the file gives them all


def is_qif(text: str) -> bool:
    return text.lstrip().startswith("<") and re.search(r"<(\w+:)?QIFDocument\b", text) is not None


def parse_qif_points(text: str, source: str, *, joined: bool = False) -> QifReadings:
    """Return the points of every `MeasuredPointSet` as they are, in the file's order and its common frame.

    Each `MeasurementResults` is a run of its own, unless they are to be `joined`, as the set-ups of a plan.
    """
    with located(source):
        root = _root(text)
        runs = [run for run in root.iter("MeasurementResults") if run.find(".//MeasuredPointSet") is not None]
        if not runs:
            cause = "its results have no MeasuredPointSet, as QIF 3 gives them"
            cause = cause if root.find(".//MeasurementResults") is not None else "it is a plan or a model, not results"
            raise InputError(f"this QIF file holds no measured points: {cause}.")
        if runs[1:] and (not joined or len({_text(run, "ActualComponentIds/Id") for run in runs}) > 1):
            raise InputError(f"this QIF file holds the points of {len(runs)} runs, and a file must hold one.")
        by_id = {element.attrib["id"].strip(): element for element in root.iter() if "id" in element.attrib}
        sets, labels = [], []
        for run in runs:
            counts = {}
            for element in run.iter("MeasuredPointSet"):
                with located(f"MeasuredPointSet {element.get('id')}"):
                    sets.append(_point_set(element, run, root, by_id))
                counts[element] = len(sets[-1][0])
            labels += _labels(run, counts, by_id)
    points, compensated, radii, nominals = (np.concatenate(column) for column in zip(*sets, strict=True))
    return QifReadings(
        points,
        source,
        compensated=compensated,
        features=tuple(labels) if any(labels) else None,
        radii=radii if np.isfinite(radii[~compensated]).all() else None,
        nominals=tuple(nominals.astype(int).tolist()) if np.isfinite(nominals).all() else (),
    )


def _root(text: str) -> Element:
    root = xml_root(text)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _point_set(
    element: Element, run: Element, root: Element, by_id: dict[str, Element]
) -> tuple[Points, Mask, Floats, Floats]:
    """Return the points, which are compensated, and the balls' radii and the nominals' ids, which may be NaN."""
    if not (stated := element.get("count", "").strip()).isdecimal() or len(stated) > 18 or not (count := int(stated)):
        raise InputError("its count is not a whole number above zero.")
    if (points := _array(element, "Points", 3 * count)) is None:
        raise InputError("it has no Points.")
    scale = _scale(root, element.get("linearUnit"), element.find("Units"))
    points = scale * points.reshape(-1, 3)
    if (transform := _transform(element, run, by_id)) is not None:
        axes = [_array(transform, f"Rotation/{axis}Direction", 3) for axis in "XYZ"]
        rotation = np.array([unit if own is None else own for own, unit in zip(axes, np.eye(3), strict=True)])
        if not np.allclose(rotation @ rotation.T, np.eye(3), atol=1e-6) or np.linalg.det(rotation) < 0:
            raise InputError("its transform is not a rotation.")
        origin = _array(transform, "Origin", 3)
        points = points @ rotation + (0.0 if origin is None else _scale(root, transform.get("linearUnit")) * origin)
    unknown = np.full(count, np.nan)
    radii = _array(element, "ProbeRadii", count)
    radii = _array(element, "ProbeRadius", 1) if radii is None else radii
    path = "MeasurePointNominalIds/" + ("XIds" if element.find("MeasurePointNominalIds/XIds") is not None else "Ids")
    nominals = _array(element, path, count)
    return (
        points,
        _compensated(element, count),
        unknown if radii is None else scale * radii * np.ones(count),
        unknown if nominals is None else nominals,
    )


def _array(element: Element, tag: str, count: int) -> Floats | None:
    """Return `count` numbers, from text or from base 64; None if the element has neither."""
    if (text := element.findtext(tag)) is not None:
        try:
            values = np.array(text.split(), dtype=float)
        except ValueError as error:
            raise InputError(f"its {tag} hold {str(error).rpartition(': ')[2]}, which is not a number.") from None
    elif (data := _binary(element, tag)) is None:
        return None
    elif len(data) in (4 * count, 8 * count):
        values = np.frombuffer(data, f"<f{len(data) // count}").astype(float)
    else:
        raise InputError(f"its Binary{tag} do not hold {count} numbers.")
    if len(values) != count:
        raise InputError(f"its {tag} hold {len(values)} numbers, and should hold {count}.")
    if not (np.abs(values) < 1e10).all():
        raise InputError(f"its {tag} hold a number that is not finite, or is far too large.")
    return values


def _binary(element: Element, tag: str) -> bytes | None:
    try:
        text = element.findtext(f"Binary{tag}")
        return None if text is None else base64.b64decode("".join(text.split()), validate=True)
    except (binascii.Error, ValueError):
        raise InputError(f"its Binary{tag} are not base 64.") from None


def _compensated(element: Element, count: int) -> Mask:
    if (data := _binary(element, "Compensated")) and not len(data) % count:
        return np.asarray(np.frombuffer(data, np.uint8).reshape(count, -1).any(axis=1))
    words = _text(element, "Compensations").lower().split() or [_text(element, "Compensated").lower()] * count
    if len(words) != count or not _FLAGS.keys() >= set(words):
        raise InputError("it does not say, of every point, whether that is compensated for the probe's radius.")
    return np.array([_FLAGS[word] for word in words])


def _scale(root: Element, name: str | None, own: Element | None = None) -> float:
    """Return the mm in the unit of this `name`, or else in an element's `own` unit, or else in the file's."""
    units = [*([] if own is None else own.findall("LinearUnit")), *root.findall("FileUnits/PrimaryUnits/LinearUnit")]
    if name:
        units += root.findall("FileUnits/PrimaryUnits/PMILinearUnit") + root.findall("FileUnits/OtherUnits/LinearUnit")
        units = [unit for unit in units if _text(unit, "UnitName") == name.strip()]
    if units and (factor := _array(units[0], "UnitConversion/Factor", 1)) is not None and factor[0] > 0:
        return round(1000 * float(factor[0]), 12)
    name = _text(units[0], "UnitName") if units else name or "meter"  # QIF's default is SI
    if name.strip().lower() not in _MM:
        raise InputError(f'its unit "{name}" has no factor to metres.')
    return _MM[name.strip().lower()]


def _transform(element: Element, run: Element, by_id: dict[str, Element]) -> Element | None:
    """Return what brings the set into the common frame. A frame as it was measured comes before its nominal."""
    number, system = _text(element, "TranformId") or _text(element, "TransformId"), _text(element, "CoordinateSystemId")
    for link in run.iterfind("CoordinateSystemActualTransformAssociations/*") if system else ():
        number = _text(link, "ActualTransformId") if _text(link, "CoordinateSystemId") == system else number
    if not (number or system):
        return None
    if (number or system) not in by_id:
        raise InputError(f"it is in the frame with id {number or system}, which the file does not have.")
    return by_id[number] if number else by_id[system].find("NominalTransform")


def _labels(run: Element, counts: dict[Element, int], by_id: dict[str, Element]) -> list[str]:
    """Name each point after the feature with the fewest points that cites it, such as one member of a pattern."""
    labels = {element: np.full(count, "", object) for element, count in counts.items()}
    citing = []
    for feature in run.iterfind("MeasuredFeatures/*"):
        item = by_id.get(_text(feature, "FeatureItemId"), feature)
        name, cited = _text(feature, "FeatureName") or _text(item, "FeatureName"), []
        for link in feature.iterfind("PointList/*") if name else ():
            if (own := labels.get(by_id.get((link.text or "").strip(), feature))) is not None:
                ends = [
                    int(word)
                    for word in (link.get("range") or link.get("index", "")).split()
                    if word.isdecimal() and len(word) < 19
                ]
                cited.append(own[max(ends[0], 1) - 1 : ends[-1]] if ends else own)
        citing.append((name, cited))
    for name, cited in sorted(citing, key=lambda entry: -sum(map(len, entry[1]))):
        for rows in cited:
            rows[:] = name
    for element, own in labels.items():
        # Our own results name the face of every set, also of one that no feature has.
        face = element.find("Attributes/AttributeStr[@name='Face']")
        own[own == ""] = "" if face is None else face.get("value", "")
    return [label for own in labels.values() for label in own]
