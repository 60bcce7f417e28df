"""A scan's deviations in the 3D view: the kernel's coloured tiles."""

from __future__ import annotations

import re
import struct
from functools import lru_cache

from freecad_cmm.objects.results import unpacked
from freecad_cmm.views import scene

_VERTEX = struct.Struct("<3f3Bf")
_CORNERS = 6


@lru_cache(maxsize=4)
def draw_tiles(stored: str) -> scene.Node:
    """Return the tiles of a stored map. They are many, and are not made anew for each step of a dragged part."""
    header, _, body = unpacked(stored).partition(b"end_header\n")
    count = int(re.findall(rb"element vertex (\d+)", header)[0])
    by_colour: dict[tuple[int, ...], list[tuple[float, ...]]] = {}
    for vertex in _VERTEX.iter_unpack(body[: count * _VERTEX.size]):
        by_colour.setdefault(vertex[3:6], []).append(vertex[:3])
    tiles = [scene.polygons("tiles", own, _CORNERS, f"#{bytes(rgb).hex()}") for rgb, own in by_colour.items()]
    return scene.group(*tiles)
