"""The sizes, distances and angles that chosen faces have in the model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Mapping, Sequence

from FreeCAD import Vector

from freecad_cmm.objects.solid import Solid
from freecad_cmm.tolerancing.features import FLAT, Feature, Item, feature_of, surfaces_among
from freecad_cmm.tolerancing.offers import drawn_angle
from freecad_cmm.tolerancing.surfaces import DRAWN_ANGLE, DRAWN_PLACE, across

AXES = {"X": [1.0, 0.0, 0.0], "Y": [0.0, 1.0, 0.0], "Z": [0.0, 0.0, 1.0]}
_DECIMALS = 6  # of a nominal value; the rest is the modeller's rounding


@dataclass(frozen=True)
class Dimension:
    section: str  # of the spec
    features: Sequence[Feature]
    nominal: float | None  # in mm or degrees; None for a pattern whose members differ

    @property
    def title(self) -> str:
        if self.section == "sizes":
            return "Width" if self.features[0][0].kind == "width" else "Diameter"
        return self.section[:-1].title()


def dimensions_of(solid: Solid, faces: Sequence[str]) -> list[Dimension]:
    """Return what may be given limits on the faces, the likeliest first. A distance runs from the first of them."""
    feature, ends = feature_of(solid, faces), [[item] for item in surfaces_among(solid, faces)]
    found = [dimension("sizes", [feature], {})] if feature[0].size is not None else []
    found += [own for section in ("distances", "angles") if (own := dimension(section, ends, {})).nominal is not None]
    return sorted(found, key=lambda own: own.nominal is None)


def dimension(section: str, features: Sequence[Feature], fields: Mapping[str, Any]) -> Dimension:
    """Return the dimension of these features. `fields` are its entry's, if it has one yet."""
    items, value = [item for feature in features for item in feature], None
    if section == "sizes":
        sizes = {item.size and round(item.size, 3) for item in items}
        value = items[0].size if len(sizes) == 1 else None
    elif section == "distances" and len(items) == len(features) == 2:
        value = _distance(items[0], items[1], fields.get("direction"))
    elif section == "angles" and len(items) == len(features):
        value = _angle(items, sum(fields["limits"]) / 2 if "limits" in fields else None)
    decimals = 2 if any(item.doubtful for item in items) else _DECIMALS
    return Dimension(section, features, None if value is None else round(value, decimals))


def axis_name(direction: Any) -> str | None:
    return next((name for name, axis in AXES.items() if axis == direction), None)


def axes_along(ends: Sequence[Feature]) -> list[str]:
    """Return the axes along which two features are apart. There are none from a plane, which has its own normal."""
    items = [item for end in ends for item in end]
    if len(items) != 2 or any(item.kind in FLAT for item in items):
        return []
    return [
        name
        for name, axis in AXES.items()
        if all(item.direction is None or abs(item.direction.dot(Vector(*axis))) <= DRAWN_ANGLE for item in items)
        and (_distance(items[0], items[1], axis) or 0) > DRAWN_PLACE
    ]


def _distance(first: Item, second: Item, stated: Any) -> float | None:
    if {first.kind, second.kind} & {"torus", "freeform"}:
        return None
    gap, axes = second.centre - first.centre, [own.direction for own in (first, second) if own.direction is not None]
    for flat in (own for own in (first, second) if own.kind in FLAT):
        return None if (drawn_angle(first, second) or 0) > DRAWN_ANGLE else float(abs(gap.dot(flat.direction)))
    if stated is not None:
        try:
            return float(abs(gap.dot(Vector(*stated).normalize())))
        except (TypeError, RuntimeError):  # it was edited into nonsense, which the check reports
            return None
    if len(axes) == 2 and (square := axes[0].cross(axes[1])).Length > DRAWN_ANGLE:
        value = abs(gap.dot(square.normalize()))
    else:
        value = (across(gap, axes[0]) if axes else gap).Length
    return float(value) if value > DRAWN_PLACE else None


def _angle(items: Sequence[Item], near: float | None) -> float | None:
    """Return a cone's own angle, or of those that two features make the nearest to `near`."""
    if len(items) == 1:
        return 2 * math.degrees(math.atan(abs(items[0].slope))) if items[0].kind == "cone" else None
    if len(items) != 2 or any(item.kind == "torus" for item in items) or (angle := drawn_angle(*items)) is None:
        return None
    acute = math.degrees(angle)
    if near is not None:
        return min((acute, 180 - acute, 180 + acute, 360 - acute), key=lambda value: abs(value - near))
    first, second = items
    if first.kind == second.kind == "plane" and first.direction is not None:
        return 180 - math.degrees(first.direction.getAngle(second.direction))  # between the faces themselves
    return acute
