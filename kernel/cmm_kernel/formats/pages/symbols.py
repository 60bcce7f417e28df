"""Feature control frames, drawn as lines, since few fonts have the symbols."""

import math
import re

import numpy as np

from cmm_kernel.formats.pages.drawing import INK, WHITE, Drawing, Label, Mark, Oval, box, line
from cmm_kernel.formats.pages.fonts import text_width
from cmm_kernel.formats.wording import Units, requirement, stated_width, trimmed
from cmm_kernel.gauging.characteristic import Characteristic

Stroke = list[tuple[float, float]]  # with y upwards, in a square from -1 to 1


def _arc(radius: float, turns: float = 1.0, y: float = 0.0) -> Stroke:
    return [(radius * math.cos(a), y + radius * math.sin(a)) for a in np.linspace(0, turns * math.tau, 25)]


def _arrow(x: float) -> list[Stroke]:
    return [[(x - 0.45, -0.9), (x + 0.45, 0.9)], [(x - 0.1, 0.42), (x + 0.45, 0.9), (x + 0.4, 0.17), (x - 0.1, 0.42)]]


SYMBOLS: dict[str, list[Stroke]] = {
    "straightness": [[(-1, 0), (1, 0)]],
    "flatness": [[(-1.1, -0.5), (0.5, -0.5), (1.1, 0.5), (-0.5, 0.5), (-1.1, -0.5)]],
    "circularity": [_arc(0.85)],
    "cylindricity": [_arc(0.55), [(-1.1, -0.85), (-0.15, 0.85)], [(0.15, -0.85), (1.1, 0.85)]],
    "parallelism": [[(-0.85, -0.85), (0.1, 0.85)], [(-0.1, -0.85), (0.85, 0.85)]],
    "perpendicularity": [[(-1, -0.8), (1, -0.8)], [(0, -0.8), (0, 0.9)]],
    "angularity": [[(1, -0.65), (-1, -0.65), (0.85, 0.65)]],
    "position": [_arc(0.6), [(-1, 0), (1, 0)], [(0, -1), (0, 1)]],
    "concentricity": [_arc(0.9), _arc(0.5)],
    "symmetry": [[(-1, 0), (1, 0)], [(-0.55, 0.55), (0.55, 0.55)], [(-0.55, -0.55), (0.55, -0.55)]],
    "profile_line": [_arc(1, 0.5, -0.5)],
    "profile_surface": [[*_arc(1, 0.5, -0.5), (1, -0.5)]],
    "circular_runout": _arrow(0),
    "total_runout": [*_arrow(-0.5), *_arrow(0.55), [(-0.95, -0.9), (0.1, -0.9)]],
}
_HEIGHT, _SIZE, _PAD, _RING = 12.0, 7.0, 2.5, 4.0


def control_frame(found: Characteristic, units: Units) -> Drawing | None:
    """Return the frame of a geometric tolerance; None for a size, a distance or an angle."""
    if found.type not in SYMBOLS or (width := stated_width(found)) is None:
        return None
    y, x = _HEIGHT / 2 + 0.5, 14.0
    marks: list[Mark] = [line([(7.2 + 4.2 * u, y - 4.2 * v) for u, v in stroke]) for stroke in SYMBOLS[found.type]]
    amount = trimmed(units.length(width), max(map(units.places_of, (found, *found.members))))
    sign = {"cylindrical": "Ø", "spherical": "SØ"}.get(found.zone or "", "")
    for words in (sign + amount + (f"({found.modifier[0]})" if found.modifier else ""), *found.datums):
        marks.append(line([(x, 0.5), (x, _HEIGHT + 0.5)], weight=0.5))
        x += _PAD
        for piece in filter(None, re.split(r"(\([ML]\))", words)):
            if piece in ("(M)", "(L)"):
                centre = (x + _RING + 1, y)
                marks += [Oval(centre, _RING, weight=0.5), Label(centre, piece[1], 5.5, INK)]
                x += 2 * _RING + 1
            else:
                size = text_width(piece, _SIZE)
                marks.append(Label((x + size / 2, y), piece, _SIZE, INK))
                x += size
        x += _PAD
    outline = box(0.5, 0.5, x, _HEIGHT + 0.5, WHITE, INK)
    return Drawing(x + 0.5, _HEIGHT + 1, (outline, *marks), requirement(found, units))
