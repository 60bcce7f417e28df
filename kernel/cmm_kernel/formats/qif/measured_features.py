"""One run's points in QIF, and the features that they describe. Both are in the part's own coordinates."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import mode
from xml.etree.ElementTree import Element

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.fitting.shapes import ShapeFit, fit_shape
from cmm_kernel.formats.qif.document import Children, Document, attributes, counted, direction, leaf, node
from cmm_kernel.formats.qif.features import WrittenFeature
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature
from cmm_kernel.verification.result import MeasuredPoint, Result

_FITTED = ("plane", "cylinder", "cone", "sphere")


def measured_features(
    document: Document, run: Result, features: Sequence[WrittenFeature]
) -> tuple[dict[int, Element], list[Element]]:
    """Return the measurement of each feature that was touched, by its item's id, and a point set for each face."""
    by_face: dict[str, list[MeasuredPoint]] = defaultdict(list)
    for point in run.points:
        if not point.discarded:
            by_face[point.face].append(point)
    point_sets = {face: _point_set(document, face, points) for face, points in by_face.items()}
    measured = {}
    for written in features:
        if faces := [name for name in map(face_name, written.feature.faces) if name in by_face]:
            fit = _fit(written.feature, [point for face in faces for point in by_face[face]])
            measured[written.item] = node(
                f"{written.kind}FeatureMeasurement",
                leaf("FeatureItemId", written.item),
                counted("PointList", (leaf("WholePointSetId", point_sets[face].get("id")) for face in faces)),
                *(_fitted(document, written.feature, fit) if fit else ()),
                id=document.new_id(),
            )
    return measured, list(point_sets.values())


def _point_set(document: Document, face: str, points: Sequence[MeasuredPoint]) -> Element:
    return node(
        "MeasuredPointSet",
        attributes([("Face", face)]),
        document.lengths("Points", (value for point in points for value in point.point.tolist())),
        direction("Normals", (value for point in points for value in point.normal.tolist())),
        leaf("Compensated", True),
        document.lengths("Deviations", (point.deviation for point in points)),
        id=document.new_id(),
        count=len(points),
    )


def _fit(feature: Feature, points: Sequence[MeasuredPoint]) -> ShapeFit | None:
    """Return the least-squares shape, unless the points leave it open or doubtful."""
    if feature.kind not in _FITTED:
        return None
    setup = mode(point.setup for point in points)  # each lies in a frame of its own
    try:
        fit = fit_shape(feature.kind, np.array([point.point for point in points if point.setup == setup]))
    except InputError:
        return None
    return None if fit.notes else fit


def _fitted(document: Document, feature: Feature, fit: ShapeFit) -> Children:
    algorithm = node("SubstituteFeatureAlgorithm", leaf("SubstituteFeatureAlgorithmEnum", "LEASTSQUARES"))
    diameter = document.length("Diameter", None if fit.radius is None else 2 * fit.radius)
    if fit.direction is None or feature.direction is None:
        return [algorithm, document.lengths("Location", fit.point), diameter]
    way = -fit.direction if feature.kind != "cone" and fit.direction @ feature.direction < 0 else fit.direction
    if feature.kind == "plane":
        return [algorithm, document.lengths("Location", fit.point), direction("Normal", way)]
    # A cylinder starts where its nominal does; a cone's diameter is that at the fit's own point.
    start = fit.point + (feature.kind == "cylinder") * ((feature.axis_ends[0] - fit.point) @ way) * way
    axis = node("Axis", document.lengths("AxisPoint", start), direction("Direction", way))
    return [algorithm, axis, diameter, leaf("FullAngle", fit.angle)]
