"""What `cmm show` says of a part."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from cmm_kernel.formats.json_text import numbers
from cmm_kernel.formats.spec import spec_tables
from cmm_kernel.part.annotations import TYPES
from cmm_kernel.part.contradictions import contradictions
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature, recognise
from cmm_kernel.part.model import Part
from cmm_kernel.part.omissions import omissions


def part_listing(part: Part, refused: Sequence[str]) -> dict[str, Any]:
    """Return the spec's features and then every other surface, with the annotations and what is wrong with them."""
    named = {face for feature in part.features.values() for face in feature.faces}
    others = [feature for feature in recognise(part.shape) if not named.issuperset(feature.faces)]
    features = {**part.features, **{feature.name: feature for feature in others if feature.name not in part.features}}
    spec = spec_tables(part)
    stated = deepcopy(spec)
    lost = [entry.name for entry in part.unjudged if entry.type == "datum"]
    for entry in part.unjudged:
        own = {"name": entry.name, "feature": entry.feature, "unjudged": entry.reason}
        if entry.type in TYPES:
            frame = {"type": entry.type, "width": entry.width, "datums": list(entry.datums), "modifier": entry.modifier}
            spec["tolerances"].append(own | frame)
        elif entry.type != "datum":
            spec[f"{entry.type}s"].append(own | {"limits": entry.limits and list(entry.limits)})
    return {
        "part": part.name,
        "standard": part.standard,
        "bounds": [numbers(corner, 6) for corner in part.shape.bounds],
        "datums": sorted({*part.datums, *lost}),
        "datum_features": dict(part.datums),
        "datum_targets": {letter: spec["datums"][letter]["targets"] for letter in part.targets},
        **{section: spec[section] for section in ("tolerances", "sizes", "distances", "angles", "attributes")},
        "walls": spec.get("walls", []),
        "features": {name: _entry(feature) for name, feature in features.items()},
        "problems": [*refused, *part.problems, *contradictions(part)],
        "advice": omissions(part),
        "spec": stated,
    }


def _entry(feature: Feature) -> dict[str, Any]:
    entry = {"kind": feature.kind, "faces": list(map(face_name, feature.faces)), "centre": numbers(feature.centre, 6)}
    extras = {
        "direction": None if feature.direction is None else numbers(feature.direction, 9),
        "size": feature.size and round(feature.size, 7),
        "members": [member.name for member in feature.members] if feature.kind == "pattern" else None,
    }
    return entry | {key: value for key, value in extras.items() if value is not None}
