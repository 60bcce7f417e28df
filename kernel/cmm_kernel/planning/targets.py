"""What is to be measured, and with how many points."""

from collections.abc import Iterator
from dataclasses import dataclass

from cmm_kernel.part.annotations import FORM, MOST_POINTS, PROFILE, RUNOUT
from cmm_kernel.part.coverage import RECOMMENDED, RECOMMENDED_FOR_FORM
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature, feature_of, recognise
from cmm_kernel.part.model import Part

_SECTIONS = 3  # two sections cannot show a barrel or a waist
_NEED_WHOLE_SECTIONS = ("circularity", "cylindricity", "concentricity", *RUNOUT)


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

    @property
    def title(self) -> str:
        """How messages name it."""
        own = self.feature.name
        return f'"{own}"' if own == self.name else f'"{own}" ({face_name(self.feature.faces[0])})'


def targets_of(part: Part, everything: bool) -> list[Target]:
    """Return the features that the spec speaks of, each once, and with `everything` all other faces too."""
    used = {entry.feature for entry in part.tolerances} | {size.feature for size in part.sizes}
    used |= {*part.datums.values(), *(a.feature for a in part.attributes if a.feature and a.name != "safe_plane")}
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
    return list(found.values())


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
    judged = bool(widths) or any(map(shares, part.datums.values()))
    kind, types = feature.leaves[0].kind, {tolerance.type for tolerance in tolerances}
    form = not types.isdisjoint(FORM + PROFILE + RUNOUT)
    count = recommended = max(RECOMMENDED[kind], RECOMMENDED_FOR_FORM if form else 0)
    if judged and kind in ("cylinder", "cone"):
        count = _SECTIONS * (6 if types.isdisjoint(_NEED_WHOLE_SECTIONS) else 12)

    density, margin, group = (
        part.attribute_of(feature, *names) for names in (("points", "pitch"), ("margin",), ("group",))
    )
    if density and density.name == "points":
        count = density.value
    elif density:
        area = sum(part.shape.faces[index].area for index in feature.faces) / len(feature.leaves)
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
    )


def _surfaces(part: Part) -> Iterator[tuple[str, Feature]]:
    yield from ((name, leaf) for name, feature in part.features.items() for leaf in feature.leaves)
    yield from ((feature.name, feature) for feature in recognise(part.shape))
