"""What is to be measured, and with how many points."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cmm_kernel.part.annotations import FORM, MOST_POINTS, PROFILE, RUNOUT
from cmm_kernel.part.coverage import RECOMMENDED, RECOMMENDED_FOR_FORM
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature, feature_of, recognise
from cmm_kernel.part.model import Part
from cmm_kernel.part.traces import is_of_median
from cmm_kernel.planning.patch import Candidates
from cmm_kernel.planning.strips import Strips, points_along, strips_for

_SECTIONS = 3  # two sections cannot show a barrel or a waist
_IN_A_SECTION = {"concentricity": 12, **dict.fromkeys(("circularity", "cylindricity", *PROFILE, *RUNOUT), 24)}
_USUALLY_IN_A_SECTION = 6
_IN_A_UNIT_AREA = 12


@dataclass(frozen=True, eq=False)
class Target:
    """One surface or one width, measured in one go."""

    name: str  # of the part's feature that it is, or is a member of
    feature: Feature
    count: int  # of points on each of its surfaces
    recommended: int
    exact: bool  # whether the user set the count
    judged: bool  # whether a verdict rests on it
    tolerance: float  # its widest tolerance or size range
    margin: float | None
    group: str | None
    sections: int | None = None  # round a cylinder or a cone; None for as many as suit the count
    strips: tuple[Strips, ...] = ()  # lines that come on top of the count, unless the user set that
    spots: Candidates | None = None  # the points of a datum's targets, which are touched and no others

    @property
    def title(self) -> str:
        """How messages name it."""
        own = self.feature.name
        return f'"{own}"' if own == self.name else f'"{own}" ({face_name(self.feature.faces[0])})'


def targets_of(part: Part, everything: bool) -> list[Target]:
    """Return the features that the spec speaks of, each once, and with `everything` all other faces too."""
    used = {entry.feature for entry in part.tolerances} | {size.feature for size in part.sizes}
    used |= {name for dimension in part.dimensions for name in dimension.features}
    used |= {name for letter, name in part.datums.items() if letter not in part.targets}
    used |= {a.feature for a in part.attributes if a.feature and a.name != "safe_plane"}
    found: dict[tuple[int, ...], Target] = {}
    for name, feature in part.features.items():
        for item in feature.items if name in used else ():
            found.setdefault(item.faces, target(part, name, item))
    if everything:
        covered = {index for faces in found for index in faces}
        for name, feature in _surfaces(part):
            if rest := [index for index in feature.faces if index not in covered]:
                covered.update(rest)
                whole = len(rest) == len(feature.faces)
                feature = feature if whole else feature_of(part.shape, face_name(rest[0]), rest, feature.kind)
                found[feature.faces] = target(part, name if whole else feature.name, feature)
    return [*(made for letter in part.targets for made in _of_datum_targets(part, letter)), *found.values()]


def all_surfaces(part: Part) -> list[Target]:
    """Return a target for every single surface, under the spec's name for it where there is one."""
    found: dict[tuple[int, ...], Target] = {}
    for name, feature in _surfaces(part):
        found.setdefault(feature.faces, target(part, name, feature))
    return list(found.values())


def target(part: Part, name: str, feature: Feature) -> Target:
    def shares(other: str) -> bool:
        return not set(part.features[other].faces).isdisjoint(feature.faces)

    tolerances = [tolerance for tolerance in part.tolerances if shares(tolerance.feature)]
    widths = [tolerance.width for tolerance in tolerances]
    widths += [size.limits[1] - size.limits[0] for size in part.sizes if shares(size.feature)]
    dimensions = [dimension for dimension in part.dimensions if any(map(shares, dimension.features))]
    widths += [entry.limits[1] - entry.limits[0] for entry in dimensions if entry.type == "distance"]
    judged = bool(widths or dimensions) or any(map(shares, part.datums.values()))
    kind, types = feature.leaves[0].kind, {tolerance.type for tolerance in tolerances}
    form = not types.isdisjoint(FORM + PROFILE + RUNOUT)
    count = recommended = max(RECOMMENDED[kind], RECOMMENDED_FOR_FORM if form else 0)
    sections, area = None, sum(part.shape.faces[index].area for index in feature.faces) / len(feature.leaves)
    if judged and kind in ("cylinder", "cone") and feature.direction is not None:
        medians = [points_along(t, feature, feature.direction) for t in tolerances if is_of_median(t, feature)]
        sections = max(medians, default=_SECTIONS)
        count = sections * max([_USUALLY_IN_A_SECTION, *(_IN_A_SECTION.get(type, 0) for type in types)])
    for per in (t.per for t in tolerances if t.per and (t.type == "flatness" or feature.kind == "width")):
        unit_area = per[0] * per[1] if len(per) > 1 else np.pi * per[0] ** 2 / 4
        count = max(count, round(_IN_A_UNIT_AREA * area / unit_area))
    if kind == "freeform" and judged:
        count = max(count, _USUALLY_IN_A_SECTION * len(feature.faces))
    count = min(count, MOST_POINTS)
    own = [t for t in tolerances if any(item.faces == feature.faces for item in part.features[t.feature].items)]
    families = {(s.kind, s.each, *s.direction.round(9)): s for t in own for s in strips_for(t, feature, part)}

    density, margin, group = (
        part.attribute_of(feature, *names) for names in (("points", "pitch"), ("margin",), ("group",))
    )
    if density and density.name == "points":
        count = density.value
    elif density:
        count = min(max(round(area / density.value**2), count), MOST_POINTS)
    exact = density is not None and density.name == "points"
    return Target(
        name,
        feature,
        count,
        recommended,
        exact,
        judged,
        max(widths, default=0.0),
        margin.value if margin else None,
        group.value if group else None,
        sections if density is None or ((sections or 0) > _SECTIONS and count >= 4 * (sections or 0)) else None,
        tuple(families.values()),
    )


def _of_datum_targets(part: Part, letter: str) -> Iterator[Target]:
    name, spots = part.datums[letter], part.targets[letter]
    every = Candidates.lone(
        *(np.concatenate([getattr(spot, key) for spot in spots]) for key in ("points", "normals", "faces"))
    )
    for item in part.features[name].items:
        if len(own := every.where(np.isin(every.faces, item.faces))):
            yield replace(target(part, name, item), count=len(own), recommended=0, exact=True, strips=(), spots=own)


def _surfaces(part: Part) -> Iterator[tuple[str, Feature]]:
    yield from ((name, leaf) for name, feature in part.features.items() for leaf in feature.leaves)
    yield from ((feature.name, feature) for feature in recognise(part.shape))
