"""The part: a shape with its features, datums, tolerances, sizes and attributes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from cmm_kernel.errors import unknown
from cmm_kernel.geometry.tolerances import AT_THE_LIMIT
from cmm_kernel.geometry.vectors import as_points
from cmm_kernel.part.annotations import STANDARDS, Attribute, Dimension, Size, Tolerance, Unjudged, Wall, reach
from cmm_kernel.part.datum_targets import DatumTarget
from cmm_kernel.part.dimensions import nominal_value
from cmm_kernel.part.features import Feature
from cmm_kernel.part.shape import Shape

if TYPE_CHECKING:
    from cmm_kernel.halfspace.solid import Solid
    from cmm_kernel.nurbs.footpoints import Footpoints


@dataclass(frozen=True, eq=False, repr=False)
class Part:
    """A toleranced solid. `Part(shape)` takes a CadQuery shape in millimetres.

    A part never changes: `datum`, `tol_set`, `size`, `distance`, `angle`, `wall` and `attribute` return a new one.
    """

    shape: Shape
    name: str = field(default="part", kw_only=True)
    standard: str = field(default="ASME", kw_only=True)
    features: Mapping[str, Feature] = field(default_factory=dict, kw_only=True)
    datums: Mapping[str, str] = field(default_factory=dict, kw_only=True)  # each letter's feature
    targets: Mapping[str, tuple[DatumTarget, ...]] = field(default_factory=dict, kw_only=True)  # of some letters
    tolerances: tuple[Tolerance, ...] = field(default=(), kw_only=True)
    sizes: tuple[Size, ...] = field(default=(), kw_only=True)
    dimensions: tuple[Dimension, ...] = field(default=(), kw_only=True)  # the distances, then the angles
    walls: tuple[Wall, ...] = field(default=(), kw_only=True)
    attributes: tuple[Attribute, ...] = field(default=(), kw_only=True)
    unjudged: tuple[Unjudged, ...] = field(default=(), kw_only=True)
    notes: tuple[str, ...] = field(default=(), kw_only=True)  # on how its file's tolerances were read
    stored: Any = field(default=None, kw_only=True)  # its object in the FreeCAD document that it was read from

    def __post_init__(self) -> None:
        if self.standard not in STANDARDS:
            raise unknown("standard", self.standard, STANDARDS)
        source: Any = self.shape
        if not isinstance(source, Shape):
            object.__setattr__(self, "shape", Shape(source))
            if hasattr(source, "annotated"):  # a set-theoretic model brings its own datums and tolerances
                vars(self).update(vars(source.annotated(self)))

    def __repr__(self) -> str:
        counts = f"{len(self.datums)} datums, {len(self.tolerances)} tolerances, {len(self.sizes)} sizes"
        return f"<Part {self.name!r}: {len(self.shape.faces)} faces, {counts}>"

    @property
    def solid(self) -> Solid:
        """The divided half-space model."""
        return self.shape.conversion.solid

    def footpoints(self, points: ArrayLike, within: float = math.inf) -> Footpoints:
        """Return the nearest point of the exact faces to each of `points`, (n, 3), that has one `within` reach."""
        return self.shape.footpoints(as_points(points), reach(within))

    @property
    def datum_features(self) -> dict[str, Feature]:
        return {letter: self.features[name] for letter, name in self.datums.items()}

    @property
    def widest_tolerance(self) -> float:
        """The widest zone, or range of a size or a distance, in mm."""
        ranges = [own.limits for own in self.sizes] + [own.limits for own in self.dimensions if own.type == "distance"]
        return max([0.0, *(high - low for low, high in ranges), *(tolerance.width for tolerance in self.tolerances)])

    @property
    def problems(self) -> list[str]:
        """What is doubtful about the part, though not enough to refuse it."""
        found = [*self.shape.warnings, *self.notes]
        for entry in self.unjudged:
            what = f"datum {entry.name} cannot be used" if entry.type == "datum" else f'"{entry.name}" cannot be judged'
            found.append(f"{what}: {entry.reason}.")
        entries: tuple[Tolerance | Size, ...] = (*self.tolerances, *self.sizes)
        found += [
            f'"{entry.name}" can be passed but not failed: {entry.stricter}, which is stricter.'
            for entry in entries
            if entry.stricter
        ]
        for size in self.sizes:
            low, high = size.limits
            nominals = [item.size or 0.0 for item in self.features[size.feature].items]
            if outside := [value for value in nominals if not low - AT_THE_LIMIT <= value <= high + AT_THE_LIMIT]:
                found.append(
                    f'"{size.name}" has limits {low:g} to {high:g}, but the model\'s size is {outside[0]:.9g}.'
                )
        for dimension in self.dimensions:
            low, high = dimension.limits
            value = nominal_value(dimension, [self.features[name] for name in dimension.features])
            if not low - AT_THE_LIMIT <= value <= high + AT_THE_LIMIT:
                found.append(f'"{dimension.name}" has limits {low:g} to {high:g}, but the model has {value:.9g}.')
        for tolerance in self.tolerances:
            found += [
                f'"{tolerance.name}" takes datum {reference}, but that has no size limits, so it gets no datum shift.'
                for reference in tolerance.datums
                if reference.modifier
                if not all(
                    self.limits_of(item) for letter in reference.letters for item in self.datum_features[letter].items
                )
            ]
            items = self.features[tolerance.feature].items
            if tolerance.modifier and not all(map(self.limits_of, items)):
                found.append(
                    f'"{tolerance.name}" is at {tolerance.modifier}, but "{tolerance.feature}" has no size limits, '
                    "so it gets no bonus."
                )
            found += [
                f'"{tolerance.name}" refers to datum {later}, which is its own feature, so the frame follows it.'
                for later in tolerance.datums[1:]
                if [self.datums[letter] for letter in later.letters] == [tolerance.feature]
            ]
        return found

    def size_of(self, item: Feature) -> Size | None:
        """Return the size of one feature, under whichever name or pattern it was given."""
        for size in sorted(self.sizes, key=lambda size: size.stricter is not None):
            if any(other.faces == item.faces for other in self.features[size.feature].items):
                return size
        return None

    def limits_of(self, item: Feature) -> tuple[float, float] | None:
        return size.limits if (size := self.size_of(item)) else None

    def attribute_of(self, feature: Feature, *names: str) -> Attribute | None:
        """Return the last attribute of these `names` on any of the feature's faces, or else on the whole part."""
        named = [attribute for attribute in reversed(self.attributes) if attribute.name in names]
        own = [a for a in named if a.feature is not None and set(self.features[a.feature].faces) & set(feature.faces)]
        return next(iter(own + [attribute for attribute in named if attribute.feature is None]), None)
