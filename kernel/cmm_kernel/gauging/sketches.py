"""A zone's walls and the points that it must hold, as figures that can be drawn at any magnification.

Each vertex is a place on the nominal feature and a shift from there, (6,). It is drawn at the place plus so many times
the shift, just as a measured point's whisker is, so a point lies beyond a wall at every magnification or at none.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.gauging.held import Held, HeldCore, HeldSurface
from cmm_kernel.geometry.tolerances import AT_THE_LIMIT
from cmm_kernel.geometry.vectors import Floats, Indices, Mask, Points, across, basis, length
from cmm_kernel.part.mesh import coarse_mesh
from cmm_kernel.part.shape import Shape

_ROUND = 48  # sides of a circle
_WHOLE_CIRCLE = np.radians(100)  # the widest gap between points that go all round
_UNSEEN = 1e-4  # how little the points may feel a motion of the zone, for it to count as none
_NO_TRIANGLES = np.zeros((0, 3), np.int64)
_SHELLS = {"plane": "two planes", "cylinder": "two coaxial cylinders", "sphere": "two concentric spheres"}


@dataclass(frozen=True, eq=False)
class Wall:
    vertices: Floats  # (n, 6)
    triangles: Indices  # (m, 3); none where the wall is a curve
    edges: Indices  # (k, 2)


@dataclass(frozen=True, eq=False)
class Sketch:
    shape: str  # in words
    walls: tuple[Wall, ...]
    points: Floats  # (n, 6): the measured points, or those of the measured axis
    out: Mask  # (n,)
    joined: bool  # whether the points are a line, in their order


def sketches(found: Characteristic, shape: Shape) -> list[Sketch]:
    """Return each zone of a single feature's tolerance; none for a size, or where nothing was judged."""
    half = max((found.limit or 0.0) - found.overhang, 0.0) / 2
    return list(map(partial(_sketch, half, shape), found.held))


def _sketch(half: float, shape: Shape, held: Held) -> Sketch:
    return _of_core(held, half) if isinstance(held, HeldCore) else _of_surface(held, half, shape)


def _of_surface(held: HeldSurface, half: float, shape: Shape) -> Sketch:
    order, middles = np.arange(len(held.places)), held.heights - held.offsets
    if held.form == "line":
        order = _chained(held.places)
        words, pieces = "two lines", [(held.places[order], held.normals[order], _NO_TRIANGLES)]
        levels = [middles[order]]
    else:
        if held.form == "circle":
            order, *circle = _circle(held)
            words, pieces = "two circles", [(circle[0], circle[1], _NO_TRIANGLES)]
        else:
            faces = [shape.faces[face] for face in held.faces]
            alike = faces[0].surface is not None and set(held.faces) <= set(shape.same_surface(held.faces[0]))
            words = _SHELLS.get(faces[0].surface.kind if alike and faces[0].surface else "", "a band along the surface")
            pieces = list(map(coarse_mesh, faces))
        # The zone is the nominal surface, moved and grown a little. That carries its middle on past the points.
        terms = partial(_terms, about=held.places)
        amounts = np.linalg.lstsq(own := terms(held.places, held.normals), middles, _UNSEEN)[0]
        middles, levels = own @ amounts, [terms(places, normals) @ amounts for places, normals, _ in pieces]
    walls = tuple(
        Wall(np.hstack([places, (level + side)[:, None] * normals]), triangles, _rim(triangles, len(places)))
        for side in (-half, half)
        for (places, normals, triangles), level in zip(pieces, levels, strict=True)
    )
    points = np.hstack([held.places, (middles + held.offsets)[:, None] * held.normals])
    return Sketch(words, walls, points[order], _beyond(np.abs(held.offsets), half)[order], held.form != "faces")


def _terms(places: Points, normals: Points, about: Points) -> Floats:
    """Return how far each shift, each turn and a growth push the surface out at the places, (n, 7)."""
    centre = about.mean(axis=0)
    arms = (places - centre) / max(length(about - centre).max(), AT_THE_LIMIT)
    return np.column_stack([normals, np.cross(arms, normals), np.ones(len(places))])


def _circle(held: HeldSurface) -> tuple[Indices, Points, Points]:
    """Return the points' order round the axis, and places and normals all along their circle or arc."""
    assert held.axis is not None
    (point, direction), x = held.axis, basis(held.axis[1])[0]
    radials = across(held.places - point, direction)
    angles = np.arctan2(radials @ np.cross(direction, x), radials @ x)
    order = np.argsort(angles)
    gaps = np.diff(angles[order], append=angles[order[0]] + 2 * np.pi)
    order = np.roll(order, -1 - int(gaps.argmax()))
    whole = gaps.max() <= _WHOLE_CIRCLE
    turns = Rotation.from_rotvec(np.outer(np.linspace(0, 2 * np.pi - gaps.max() * (not whole), _ROUND + 1), direction))
    places, normals = point + turns.apply(held.places[order[0]] - point), turns.apply(held.normals[order[0]].copy())
    return np.append(order, order[: int(whole)]), places, normals


def _chained(places: Points) -> Indices:
    """Return the order in which a line runs through the places, from one of its ends."""
    order, left = [int(length(places - places.mean(axis=0)).argmax())], np.ones(len(places), bool)
    for _ in places[1:]:
        left[order[-1]] = False
        gaps = [np.where(left, length(places - places[end]), np.inf) for end in (order[0], order[-1])]
        if gaps[0].min() < gaps[1].min():
            order.reverse()
        order.append(int(np.minimum(*gaps).argmin()))
    return np.array(order)


def _rim(triangles: Indices, count: int) -> Indices:
    """Return the sides that belong to one triangle only; or, with no triangles, the steps of a curve."""
    if not len(triangles):
        return np.column_stack([np.arange(count - 1), np.arange(1, count)])
    sides, uses = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0, return_counts=True)
    return sides[uses == 1]


def _of_core(held: HeldCore, half: float) -> Sketch:
    directions, spans, centre = held.directions, held.spans, held.places.mean(axis=0)
    along = (held.places - centre) @ spans.T
    slopes = np.linalg.lstsq(np.column_stack([np.ones(len(along)), along]), held.heights - held.offsets)[0]

    def vertices(places: Points, offsets: Floats) -> Floats:
        middles = slopes[0] + (places - centre) @ spans.T @ slopes[1:]
        return np.hstack([places, (middles + offsets) @ directions])

    if len(directions) == 1:
        sides = np.array([spans[0], np.cross(spans[0], directions[0])] if len(spans) else basis(directions[0]))
        reach = (held.places - centre) @ sides.T
        margin = held.breadth / 2 * (np.arange(2) >= len(spans))
        (left, low), (right, high) = reach.min(axis=0) - margin, reach.max(axis=0) + margin
        corners = centre + np.array([[left, low], [right, low], [right, high], [left, high]]) @ sides
        square = np.array([[0, 1, 2], [0, 2, 3]])
        words = "two planes"
        walls = [Wall(vertices(corners, np.array([side])), square, _rim(square, 4)) for side in (-half, half)]
    else:
        angles = np.linspace(0, 2 * np.pi, _ROUND, endpoint=False)
        ring = np.column_stack([np.cos(angles), np.sin(angles)])
        if len(directions) == 2:
            words, ends = "a cylinder", centre + np.outer([along.min(), along.max()], spans[0])
            rings = [vertices(np.tile(end, (_ROUND, 1)), half * ring) for end in ends]
        else:
            words, climbs = "a sphere", np.linspace(-np.pi / 2, np.pi / 2, 13)
            rounds = [np.column_stack([np.cos(climb) * ring, np.full(_ROUND, np.sin(climb))]) for climb in climbs]
            rings = [vertices(np.tile(centre, (_ROUND, 1)), half * offsets) for offsets in rounds]
        walls = [_tube(rings)]
    order = np.argsort(along[:, 0]) if len(spans) == 1 else np.arange(len(along))
    points, out = vertices(held.places, held.offsets), _beyond(length(held.offsets), half)
    return Sketch(words, tuple(walls), points[order], out[order], len(spans) == 1)


def _tube(rings: list[Floats]) -> Wall:
    """Return the wall through some rings, with a few of them and four lines across them as its edges."""
    here = np.arange(len(rings) * _ROUND).reshape(-1, _ROUND)
    beside = np.roll(here, -1, axis=1)
    triangles = np.stack([here[:-1], beside[:-1], beside[1:], here[:-1], beside[1:], here[1:]], axis=2)
    around = np.stack([here, beside], axis=2)[:: max(len(rings) // 4, 1)]
    lengthwise = np.stack([here[:-1], here[1:]], axis=2)[:, :: _ROUND // 4]
    return Wall(
        np.vstack(rings), triangles.reshape(-1, 3), np.vstack([around.reshape(-1, 2), lengthwise.reshape(-1, 2)])
    )


def _beyond(distances: Floats, half: float) -> Mask:
    return 2 * distances > 2 * half + AT_THE_LIMIT
