"""Which tolerances make sense. Each refusal completes a sentence that starts with the tolerance's name."""

import math
from collections.abc import Mapping

import numpy as np

from cmm_kernel.errors import InputError, listing
from cmm_kernel.geometry.tolerances import DRAWN_ANGLE, DRAWN_PLACE
from cmm_kernel.geometry.vectors import Vector, across, angle_between, length, unit
from cmm_kernel.part.annotations import FORM, LOCATION, ORIENTATION, PROFILE, RUNOUT, Tolerance
from cmm_kernel.part.features import FLAT, KINDS, Feature, described
from cmm_kernel.part.traces import turning_axis

OF_SIZE = ("cylinder", "sphere", "width")
_AXIAL = ("cylinder", "cone", "torus")
APPLIES_TO = {
    "straightness": ("plane", "cylinder", "cone", "width"),
    "flatness": FLAT,
    "circularity": (*_AXIAL, "sphere"),
    "cylindricity": ("cylinder",),
    **dict.fromkeys(ORIENTATION, ("plane", "cylinder", "cone", "width", "freeform")),
    "position": ("plane", "cylinder", "cone", "sphere", "width", "freeform"),
    "concentricity": ("cylinder", "cone", "sphere"),
    "symmetry": ("width", "cylinder", "cone"),
    **dict.fromkeys(PROFILE, KINDS),
    **dict.fromkeys(RUNOUT, (*_AXIAL, "plane", "sphere", "freeform")),
}
_TAKES_MODIFIER = ("straightness", "flatness", *ORIENTATION, "position", "concentricity", "symmetry")


def check_tolerance(tolerance: Tolerance, feature: Feature, datums: Mapping[str, Feature], standard: str) -> None:
    """Raise `InputError` with the reason if `tolerance` makes no sense on `feature`."""
    reason = (
        _feature_fault(tolerance, feature)
        or _zone_fault(tolerance, feature, standard)
        or _qualifier_fault(tolerance, feature.items[0])
        or _reference_fault(tolerance, feature, datums)
        or _geometry_fault(tolerance, feature, datums)
    )
    if reason:
        raise InputError(f'"{tolerance.name}" {reason}')


def zone_normal(tolerance: Tolerance, item: Feature, datums: Mapping[str, Feature]) -> Vector | None:
    """Return the normal of the two planes that hold an axis, or None if a cylinder does."""
    if tolerance.direction is not None or tolerance.type != "symmetry" or item.kind in FLAT:
        return tolerance.direction
    datum = next(entry[0] for entry in _frame(tolerance, datums) if _centred(item, entry))
    assert item.direction is not None and datum.direction is not None
    if datum.kind in FLAT:
        return datum.direction
    crossing = angle_between(item.direction, datum.direction) > DRAWN_ANGLE
    return unit(np.cross(item.direction, datum.direction)) if crossing else None


def own_datum(item: Feature, datum: Feature) -> Feature | None:
    """Return the one member of a datum pattern that has the item's axis, if there is just one."""
    found = [member for member in datum.items if _coaxial(item, [member])]
    return found[0] if len(found) == 1 else None


def _frame(tolerance: Tolerance, datums: Mapping[str, Feature]) -> list[list[Feature]]:
    return [[item for letter in entry.letters for item in datums[letter].items] for entry in tolerance.datums]


def _feature_fault(tolerance: Tolerance, feature: Feature) -> str | None:
    kinds = APPLIES_TO[tolerance.type]
    if feature.items[0].kind not in kinds:
        return f'is on "{feature.name}", {described(feature)}, but {tolerance.type} needs a {listing(kinds, "or")}.'
    return None


def _zone_fault(tolerance: Tolerance, feature: Feature, standard: str) -> str | None:
    if tolerance.width < 0 or (tolerance.width == 0 and not tolerance.modifier):
        return f"has a width of {tolerance.width:g}; it must be above zero, or zero at MMC or LMC."
    if tolerance.modifier and tolerance.type not in _TAKES_MODIFIER:
        return f"is at {tolerance.modifier}, which {tolerance.type} cannot be."
    if tolerance.modifier and standard == "ASME" and tolerance.type in ("concentricity", "symmetry"):
        return f"is at {tolerance.modifier}, which ASME's {tolerance.type} cannot be; use position."
    if tolerance.modifier and feature.items[0].kind not in OF_SIZE and not (tolerance.stricter and tolerance.width):
        return f'is at {tolerance.modifier}, but "{feature.name}" is {described(feature)}, which has no size.'
    if tolerance.maximum is not None and (not tolerance.modifier or tolerance.maximum < tolerance.width):
        return "has a maximum, which needs MMC or LMC and must be no less than its width."
    if tolerance.unequal is not None and standard == "ASME" and not 0 <= tolerance.unequal <= tolerance.width:
        return f"puts {tolerance.unequal:g} of its zone outside the material; in ASME that is from 0 to its width."
    if tolerance.direction is None or tolerance.type in ("straightness", *PROFILE) or tolerance.per:
        return None
    if tolerance.type in (*FORM, *RUNOUT, "concentricity"):
        return f"has a direction, which {tolerance.type} does not take."
    for item in feature.items:
        if item.direction is not None:
            angle = angle_between(item.direction, tolerance.direction)
            if item.kind in FLAT and angle > 10 * DRAWN_ANGLE:
                return f'has a direction, but the zone of "{item.name}" can only lie along the feature itself.'
            if item.kind in _AXIAL and angle < math.pi / 2 - 10 * DRAWN_ANGLE:
                return f'has a direction at {math.degrees(angle):.4g}° to the axis of "{item.name}"; it must be square.'
    return None


def _qualifier_fault(tolerance: Tolerance, item: Feature) -> str | None:
    grouped, related = ("position", *PROFILE), (*ORIENTATION, "position")
    needs = {
        "composite": (tolerance.composite, grouped, KINDS),
        "simultaneous": (tolerance.simultaneous is not None, ("position", "profile_surface"), KINDS),
        "projected": (tolerance.projected is not None, related, ("cylinder",)),
        "unequal": (tolerance.unequal is not None, PROFILE, KINDS),
        "tangent": (tolerance.tangent, (*related, "profile_surface"), ("plane",)),
        "per": (tolerance.per, ("straightness", "flatness"), KINDS),
        "individually": (tolerance.individually, (*ORIENTATION, *LOCATION, *RUNOUT), KINDS),
        "axis": (tolerance.axis, ("straightness",), ("cylinder", "cone")),
    }
    for key, (stated, types, kinds) in needs.items():
        if stated and tolerance.type not in types:
            return f"has {key}, which only {listing(types)} can have."
        if stated and item.kind not in kinds:
            return f'has {key}, which needs a {listing(kinds, "or")}, but "{item.name}" is {described(item)}.'
    if tolerance.toward is not None and tolerance.projected is None:
        return "has toward, which is the side of a projected zone, but is not projected."
    if len(tolerance.per) > 1 and tolerance.type == "straightness":
        return "is given per area, but straightness is per length."
    return None


def _reference_fault(tolerance: Tolerance, feature: Feature, datums: Mapping[str, Feature]) -> str | None:
    letters = [letter for reference in tolerance.datums for letter in reference.letters]
    if tolerance.type in FORM:
        return f"refers to datums, but {tolerance.type} is a tolerance of form and takes none." if letters else None
    if not letters:
        spacing = tolerance.type == "position" and len(feature.items) > 1
        return None if spacing or tolerance.type in PROFILE else f"needs a datum: {tolerance.type} is relative to one."
    if len(tolerance.datums) > 3:
        return f"refers to {len(tolerance.datums)} datums; a frame has three at most."
    for letter in letters:
        if letter not in datums:
            known = f"only {listing(sorted(datums))} {'are' if len(datums) > 1 else 'is'}" if datums else "none is"
            return f"refers to datum {letter}, but {known} defined."
        if letters.count(letter) > 1:
            return f"refers to datum {letter} twice."
    for reference in tolerance.datums:
        for letter in reference.letters:
            if reference.modifier and datums[letter].items[0].kind not in OF_SIZE and not tolerance.stricter:
                return f"takes datum {letter} at {reference.modifier}, but {described(datums[letter])} has no size."
    for item in feature.items if tolerance.individually else ():
        if not any(datums[letter].kind == "pattern" and own_datum(item, datums[letter]) for letter in letters):
            return f'applies individually, but no pattern among its datums has one member on the axis of "{item.name}".'
    first = tolerance.datums[0].letters
    if len(first) == 1 and datums[first[0]].faces == feature.faces and tolerance.type not in (*PROFILE, *RUNOUT):
        return f'refers first to datum {first[0]}, which is "{feature.name}" itself.'
    return None


def _geometry_fault(tolerance: Tolerance, feature: Feature, datums: Mapping[str, Feature]) -> str | None:
    """Find a tolerance that the nominal part itself contradicts."""
    if not tolerance.datums:
        return None
    frame = _frame(tolerance, datums)
    names = listing(tolerance.datums, "or")
    for item in feature.items:
        if item.kind == "freeform" and tolerance.type in ORIENTATION:
            if all(entry[0].direction is None for entry in frame):
                return f"refers to {names}, which has no direction."
        elif tolerance.type in ("parallelism", "perpendicularity"):
            wanted = 0.0 if tolerance.type == "parallelism" else math.pi / 2
            angles = [angle for entry in frame if (angle := drawn_angle(item, entry[0])) is not None]
            if not any(abs(angle - wanted) <= DRAWN_ANGLE for angle in angles):
                drawn = f"at {math.degrees(angles[0]):.4g}° to it; use angularity" if angles else "at no angle to it"
                return f'asks for {tolerance.type} to {names}, but "{item.name}" is drawn {drawn}.'
        elif tolerance.type == "angularity" and all(entry[0].direction is None for entry in frame):
            return f"refers to {names}, which has no direction."
        elif tolerance.type == "concentricity" and not any(_coaxial(item, entry) for entry in frame):
            return f'needs a datum with the same axis or centre as "{item.name}", which {names} is not.'
        elif tolerance.type == "symmetry" and not any(_centred(item, entry) for entry in frame):
            return f'needs a datum whose middle plane or axis is also the middle of "{item.name}", unlike {names}.'
    if tolerance.type in RUNOUT:
        if (axis := turning_axis(tolerance, datums)) is None:
            return f"needs a datum axis to turn about, which {names} is not."
        if astray := [item.name for item in feature.items if not _turns_about(item, *axis)]:
            return f'is a runout, but "{astray[0]}" is not drawn round the axis of {names}, or square to it.'
    return None


def _turns_about(item: Feature, point: Vector, direction: Vector) -> bool:
    if item.direction is not None and angle_between(item.direction, direction) > DRAWN_ANGLE:
        return False
    return item.kind in ("plane", "freeform") or bool(length(across(item.centre - point, direction)) <= DRAWN_PLACE)


def drawn_angle(first: Feature, second: Feature) -> float | None:
    """Return the angle between two planes, two axes, or an axis and a plane."""
    if first.direction is None or second.direction is None:
        return None
    angle = angle_between(first.direction, second.direction)
    return angle if (first.kind in FLAT) == (second.kind in FLAT) else math.pi / 2 - angle


def _coaxial(item: Feature, datum: list[Feature]) -> bool:
    if datum[0].kind not in (*_AXIAL, "sphere") or (drawn_angle(item, datum[0]) or 0.0) > DRAWN_ANGLE:
        return False
    offset = item.centre - sum(member.centre for member in datum) / len(datum)
    axis = datum[0].direction if datum[0].direction is not None else item.direction
    return bool(length(offset if axis is None else across(offset, axis)) <= DRAWN_PLACE)


def _centred(item: Feature, datum: list[Feature]) -> bool:
    if datum[0].direction is None or item.direction is None:
        return False
    offset = item.centre - sum(member.centre for member in datum) / len(datum)
    if (drawn_angle(item, datum[0]) or 0.0) > DRAWN_ANGLE:
        # A cross hole is symmetric about a shaft whose axis it meets.
        if item.kind in FLAT or datum[0].kind in FLAT:
            return False
        return bool(abs(offset @ unit(np.cross(item.direction, datum[0].direction))) <= DRAWN_PLACE)
    if datum[0].kind in FLAT or item.kind in FLAT:
        return bool(abs(offset @ (datum[0].direction if datum[0].kind in FLAT else item.direction)) <= DRAWN_PLACE)
    return bool(length(across(offset, item.direction)) <= DRAWN_PLACE)
