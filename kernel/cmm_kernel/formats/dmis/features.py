"""Nominal features in DMIS, and which of them the machine can judge."""

import math
from dataclasses import dataclass, field

import numpy as np

from cmm_kernel.formats.dmis.statements import Statements
from cmm_kernel.formats.program_text import decimal, decimals
from cmm_kernel.formats.setups import Run
from cmm_kernel.part.features import Feature

_KINDS = {
    "plane": ("PLANE", 3),
    "cylinder": ("CYLNDR", 6),
    "cone": ("CONE", 6),
    "sphere": ("SPHERE", 4),
    "width": ("PARPLN", 6),
}


@dataclass
class Measured:
    """What one set-up has measured so far."""

    tables: dict[int, str]  # the labels of planes on the table, by the face that each stands in for
    labels: dict[tuple[int, ...], str | None] = field(default_factory=dict)  # by faces; None unless whole and as such
    too_few: frozenset[int] = frozenset()  # the faces that edits have left too few points for a pass

    def add(self, run: Run, label: str | None) -> None:
        if not run.on_table:
            # A verdict on one of several runs of touches would pass over the others.
            self.labels[run.item.faces] = None if run.item.faces in self.labels else label
        elif label:
            self.tables.update(dict.fromkeys(run.item.faces, label))

    def datum(self, feature: Feature) -> str | None:
        """Return the label of what a datum on this feature is taken from."""
        if self.too_few.intersection(feature.faces):
            return None
        tables = [self.tables[face] for face in feature.faces if face in self.tables and feature.kind == "plane"]
        return tables[0] if tables else self.labels.get(feature.faces)

    def obstacle(self, item: Feature) -> str | None:
        """Return why the machine cannot judge this single feature, or None if it can."""
        if self.too_few.intersection(item.faces):
            return "its edited points are too few"
        if self.labels.get(item.faces):
            return None
        if self.tables.keys() & set(item.faces):
            return "the table was touched in its place"
        return "the feature was not measured whole and as such"


def nominal(out: Statements, run: Run) -> tuple[str, str]:
    """Return the DMIS kind of what a run of touches measures, and its parameters."""
    item, faces = run.item, {touch.face for touch in run.touches}
    kind, fewest = _KINDS.get("plane" if run.on_table else item.kind, ("GSURF", 0))
    one_sided = kind == "PARPLN" and not all(faces.intersection(wall.faces) for wall in item.members)
    if kind == "GSURF" or len(run.touches) < fewest or one_sided:
        return "GSURF", ""
    if run.on_table:
        middle = np.mean([touch.point for touch in run.touches], axis=0)
        return kind, f",CART,{out.xyz(middle)},{out.xyz(run.touches[0].normal, 9)}"
    side = f",{'INNER' if item.inner else 'OUTER'},CART,"
    if item.kind == "width":
        walls = [
            f"{out.xyz(wall.surface.foot(item.centre[None])[0])},{out.xyz(wall.surface.direction, 9)}"
            for wall in item.members
            if wall.surface
        ]
        return kind, f"{side}{out.xyz(item.centre)},{','.join(walls)},{decimal(item.size or 0)}"
    assert item.surface is not None
    point, direction = out.xyz(item.surface.point), out.xyz(item.surface.direction, 9)
    if item.kind == "cylinder":
        start, end = item.axis_ends
        return kind, f"{side}{out.xyz(start)},{direction},{decimals([item.size or 0, math.dist(start, end)])}"
    if item.kind == "cone":
        return kind, f"{side}{point},{direction},{decimal(2 * math.degrees(item.surface.half_angle))}"
    if item.kind == "sphere":
        return kind, f"{side}{point},{decimal(item.size or 0)}"
    return kind, f",CART,{out.xyz(item.centre)},{direction}"
