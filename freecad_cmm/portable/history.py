"""The steps by which a part was made. Geometry alone cannot tell a hole that was moved from one that took its place."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, Sequence

from .objects import DocumentObject, has, inputs_of
from .vectors import cells

SKETCHED, PRIMITIVE, DRESSING, PATTERN, OPAQUE = "sketched", "primitive", "dressing", "pattern", "opaque"
_SORTS = {
    SKETCHED: "Pad|Pocket|Hole|Revolution|Groove|Extrusion",
    PRIMITIVE: "(Additive|Subtractive)?(Box|Cylinder|Cone|Sphere|Torus|Prism|Wedge)",
    DRESSING: "Fillet|Chamfer|Draft|Thickness",
    PATTERN: "LinearPattern|PolarPattern|Mirrored|MultiTransform",
}
_KEEPING = ["Part::Cut", "Part::Fuse", "Part::MultiFuse", "Part::Common", "Part::MultiCommon", "Part::Compound"]
_KEEPING += ["Part::Fillet", "Part::Chamfer", "Part::Refine"]


@dataclass(frozen=True)
class Step:
    obj: DocumentObject
    within: Sequence[DocumentObject]  # whose placements take its shape to the part's own coordinates, outer first
    inside_out: bool  # whether it is cut away, as a boolean's tool is

    @property
    def name(self) -> str:
        # FreeCAD gives a deleted object's name to the next one, but not its number.
        return f"{self.obj.Name} {self.obj.ID}"

    @property
    def sort(self) -> str:
        type = self.obj.TypeId
        sort = next((sort for sort, types in _SORTS.items() if re.fullmatch(f"Part(Design)?::({types})", type)), OPAQUE)
        return OPAQUE if sort == SKETCHED and self.sketch is None else sort

    @property
    def sketch(self) -> DocumentObject | None:
        profile = getattr(self.obj, "Profile" if self.obj.TypeId.startswith("PartDesign::") else "Base", None)
        profile = profile[0] if isinstance(profile, tuple) else profile
        return profile if has(profile, "Geometry") else None

    @property
    def originals(self) -> list[str]:
        return [Step(obj, (), False).name for obj in getattr(self.obj, "Originals", ())]

    @property
    def counts(self) -> list[int]:
        """The numbers of a pattern's instances."""
        return [
            int(count)
            for obj in self._settings
            for name in ("Occurrences", "Occurrences2")
            if (count := getattr(obj, name, 1)) != 1
        ]

    def manner(self, is_part: bool) -> list[Any]:
        """Return the settings that decide which of the step's faces is which. Its dimensions are not among them."""
        placed = self.sketch or (self.obj if self.sort == PRIMITIVE and not is_part else None)
        turns = [obj.Placement.Rotation.Q for obj in (*self.within, placed) if obj is not None]
        backward = [bool(getattr(obj, "Reversed", False)) for obj in self._settings]
        backward.append(getattr(getattr(self.obj, "Length", 0), "Value", 0) < 0)
        # A quaternion and its negative are one rotation, and have the same products.
        products = cells([a * b for turn in turns for a in turn for b in turn], 1e-5)
        sketch = self.sketch and Step(self.sketch, (), False).name
        return [sketch, backward, list(products), getattr(self.obj, "Polygon", 0), self.counts, self.originals]

    @property
    def _settings(self) -> list[DocumentObject]:
        return [self.obj, *getattr(self.obj, "Transformations", ())]


def steps_of(source: DocumentObject) -> list[Step]:
    """Return the steps that make the shape of `source`, each after those that it builds on. It is the last itself."""
    found, seen, stack = [], set(), [Step(source, (), False)]
    while stack:
        step = stack.pop()
        obj = step.obj
        if obj.Name in seen:
            continue
        seen.add(obj.Name)
        found.append(step)
        is_feature = obj.TypeId.startswith("PartDesign::") and not has(obj, "Tip")
        if obj.TypeId in _KEEPING or (obj.TypeId.startswith("PartDesign::") and "FeatureBase" not in obj.TypeId):
            # A body's features are all in its coordinates, whatever their own placements.
            within = step.within if is_feature or obj is source else (*step.within, obj)
            tool = obj.Tool if obj.TypeId == "Part::Cut" else None
            stack += [
                Step(own, within, step.inside_out != (own is tool)) for own in inputs_of(obj) if has(own, "Shape")
            ]
    return found[::-1]
