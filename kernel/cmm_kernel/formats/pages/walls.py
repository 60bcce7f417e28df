"""Wall thickness as colours on the part: in a report, or on a page of its own."""

from dataclasses import replace

import numpy as np

from cmm_kernel.formats.colour_scale import COLOURS, WallScale
from cmm_kernel.formats.map_mesh import hexagons
from cmm_kernel.formats.pages.colour_maps import UNSEEN, Camera
from cmm_kernel.formats.pages.document import Block, Document, Gallery, Heading, Text, facts, sentence
from cmm_kernel.formats.pages.drawing import INK, PAGE_WIDTH, Drawing, Label, Mark, box
from cmm_kernel.formats.pages.stamp import short, software
from cmm_kernel.formats.pages.views import Triangles
from cmm_kernel.formats.thickness import wall_facts
from cmm_kernel.formats.wording import Units
from cmm_kernel.part.model import Part
from cmm_kernel.verification.walls.maps import Thickness, WallMap

_BAND = 38.0
_KEY = (
    "The wall is the diameter of the largest ball in the material that touches two opposed faces. Close to a rim it is "
    "measured along the normal. Rims and edges have no wall of their own. L and H mark the thinnest and the thickest."
)


def thickness_document(found: Thickness, units: Units) -> Document:
    blocks = wall_blocks(found.model or _tiled(found), found, units)[1:]
    blocks += [Heading("Warnings"), *(Text(sentence(words)) for words in found.warnings)] * bool(found.warnings)
    subject = ", ".join(map(short, found.subject))
    return Document("Wall thickness", subject, f"Wall thickness · {software()}", tuple(blocks))


def _tiled(found: Thickness) -> Triangles:
    """Return a scan's own surface, as one face."""
    assert found.surface is not None
    fans = hexagons(*found.surface, found.spacing)[:, [[0, 1, 2], [2, 3, 4], [4, 5, 0], [0, 2, 4]]].reshape(-1, 3, 3)
    return Triangles(fans, found.surface[1].repeat(4, axis=0), np.zeros(len(fans), np.int64))


def wall_blocks(part: Part | Triangles, found: WallMap | None, units: Units) -> list[Block]:
    if found is None or not found.extremes:
        return []
    scale, camera = WallScale.of(found, units), Camera(part, found, found.extremes)
    spots = list(zip("LH", found.extremes, strict=True))
    figures = camera.painted(found, scale.bands(found.values), spots, "The walls")
    hidden = f" Of the walls' surface, {camera.hidden:.0%} is hidden in all these views." * (camera.hidden >= 0.005)
    return [
        Heading("Wall thickness"),
        facts(*wall_facts(found, units)),
        Gallery(
            tuple(replace(figure, caption=f"Seen {figure.caption}") for figure in figures),
            _legend(
                scale, units, "no wall" if found.seen is None and isinstance(part, Part) else "no wall, or not seen"
            ),
        ),
        Text(_KEY + hidden, "quiet"),
    ]


def _legend(scale: WallScale, units: Units, grey: str) -> Drawing:
    labels, right = scale.labels(units), 1 + _BAND * len(COLOURS)
    marks: list[Mark] = [
        Label((1, 5), "thinner", anchor="start"),
        Label((right / 2, 5), f"wall, {units.symbol}"),
        Label((right, 5), "thicker", anchor="end"),
        box(PAGE_WIDTH - 56, 11, PAGE_WIDTH - 18, 22, UNSEEN),
        Label((PAGE_WIDTH - 37, 29), grey, 6.5, INK),
    ]
    for band, (colour, label) in enumerate(zip(COLOURS, labels, strict=True)):
        left = 1 + band * _BAND
        marks += [box(left, 11, left + _BAND, 22, colour), Label((left + _BAND / 2, 29), label, 6.5, INK)]
    words = f"The legend: from {labels[0]} {units.symbol} in blue to {labels[-1]} in red"
    return Drawing(PAGE_WIDTH, 38, tuple(marks), words)
