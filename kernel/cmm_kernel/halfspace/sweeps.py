"""The space that one body of a probe passes through on a straight move."""

import math
from typing import NamedTuple

from cmm_kernel.halfspace.compiling import inlined, lean
from cmm_kernel.halfspace.triples import Triple, along, clamped, dot, minus, norm, scaled


class Sweep(NamedTuple):
    """A body carried along a move: a parallelogram, thickened by a disc square to the body's axis and by a ball."""

    corner: Triple
    body: Triple  # from one end of the body to the other
    move: Triple
    axis: Triple  # `body` at length one
    disc: float
    ball: float
    # An offset's products with these are its shares of `body` and of `move`, each on its own, and of `body` with both.
    per_body: Triple
    per_move: Triple
    per_both: Triple


@inlined
def sweep_of(corner: Triple, body: Triple, move: Triple, disc: float, ball: float) -> Sweep:
    per_body, per_move = _reciprocal(body), _reciprocal(move)
    aside = along(body, move, -dot(body, per_move))
    per_both = _reciprocal(aside) if dot(aside, aside) > 1e-12 * dot(body, body) else (0.0, 0.0, 0.0)
    return Sweep(corner, body, move, scaled(per_body, norm(body)), disc, ball, per_body, per_move, per_both)


@inlined
def _reciprocal(edge: Triple) -> Triple:
    square = dot(edge, edge)
    return scaled(edge, 1 / square if square > 1e-24 else 0.0)


@inlined
def extent(half: Triple, direction: Triple) -> float:
    """Return how far a box reaches from its middle along `direction`, times the length of that."""
    return half[0] * abs(direction[0]) + half[1] * abs(direction[1]) + half[2] * abs(direction[2])


@inlined
def lowest(sweep: Sweep, direction: Triple, origin: Triple) -> float:
    """Return how far from `origin` the sweep begins along `direction`, times the length of that."""
    square = dot(direction, direction)
    found = dot(direction, minus(sweep.corner, origin)) - sweep.ball * math.sqrt(square)
    found += min(dot(direction, sweep.body), 0.0) + min(dot(direction, sweep.move), 0.0)
    return found - sweep.disc * math.sqrt(max(square - dot(direction, sweep.axis) ** 2, 0.0))


@inlined
def nearest(sweep: Sweep, point: Triple) -> Triple:
    """Return the parallelogram's nearest point."""
    offset = minus(point, sweep.corner)
    s = _share(dot(offset, sweep.per_both))
    t = _share(dot(along(offset, sweep.body, -s), sweep.per_move))
    s = _share(dot(along(offset, sweep.move, -t), sweep.per_body))
    return along(along(sweep.corner, sweep.body, s), sweep.move, t)


@inlined
def core(sweep: Sweep, point: Triple) -> Triple:
    """Return a point of the sweep without its ball that is near `point`; the nearest, unless a rim is."""
    found = nearest(sweep, point)
    return along(found, _within_disc(sweep, minus(point, found)), 1.0) if sweep.disc else found


@lean
def closest(sweep: Sweep, point: Triple) -> Triple:
    """Return what `core` does, but the nearest beside a rim too, by halving the move. It takes ten times as long."""
    early, late = 0.0, 1.0
    before, after = _from_body(sweep, point, early), _from_body(sweep, point, late)
    if dot(before, sweep.move) <= 0:
        return minus(point, before)
    if dot(after, sweep.move) >= 0:
        return minus(point, after)
    for _ in range(12):
        offset = _from_body(sweep, point, (early + late) / 2)
        if dot(offset, sweep.move) > 0:
            early, before = (early + late) / 2, offset
        else:
            late, after = (early + late) / 2, offset
    change = minus(after, before)
    return minus(point, along(before, change, -dot(before, sweep.move) / dot(change, sweep.move)))


@inlined
def _from_body(sweep: Sweep, point: Triple, share: float) -> Triple:
    """Return the way to `point` from the nearest point of the cylinder, at a `share` of its move."""
    offset = along(minus(point, sweep.corner), sweep.move, -share)
    offset = along(offset, sweep.body, -_share(dot(offset, sweep.per_body)))
    return minus(offset, _within_disc(sweep, offset))


@inlined
def _within_disc(sweep: Sweep, offset: Triple) -> Triple:
    outward = along(offset, sweep.axis, -dot(offset, sweep.axis))
    size = norm(outward)
    return scaled(outward, sweep.disc / size if size > sweep.disc else 1.0)


@inlined
def apart(sweep: Sweep, low: Triple, high: Triple, near: Triple) -> bool:
    """Tell whether a plane is found between the sweep and a box. `near`, in the sweep, only suggests where to look."""
    middle, half = scaled(along(low, high, 1.0), 0.5), scaled(minus(high, low), 0.5)
    offset = minus(near, middle)
    return (
        _parts(sweep, middle, half, minus(near, clamped(near, low, high)))
        or _parts(sweep, middle, half, offset)
        or (sweep.disc > 0 and _parts(sweep, middle, half, scaled(sweep.axis, dot(offset, sweep.axis))))
    )


@inlined
def _parts(sweep: Sweep, middle: Triple, half: Triple, direction: Triple) -> bool:
    return lowest(sweep, direction, middle) > extent(half, direction) + 1e-12


@inlined
def piece_near(sweep: Sweep, middle: Triple, half: Triple) -> Sweep:
    """Return a piece of the sweep that holds all of it that is in a box. Its corner and edges alone are its own."""
    offset, u, v = minus(middle, sweep.corner), sweep.body, sweep.move
    s_low, s_high = _shares(sweep.per_body, offset, half, sweep.ball, v)
    offset, u = along(offset, u, -s_low), scaled(u, s_high - s_low)
    t_low, t_high = _shares(sweep.per_move, offset, half, sweep.ball + sweep.disc, u)
    corner, v = along(minus(middle, offset), v, t_low), scaled(v, t_high - t_low)
    return Sweep(corner, u, v, sweep.axis, sweep.disc, sweep.ball, sweep.per_body, sweep.per_move, sweep.per_both)


@inlined
def _shares(per_edge: Triple, offset: Triple, half: Triple, thickness: float, other: Triple) -> tuple[float, float]:
    """Return the shares of one edge between which a box at `offset` is within reach, anywhere along the `other`."""
    middle, lean = dot(offset, per_edge), dot(other, per_edge)
    reach = extent(half, per_edge) + thickness * norm(per_edge)
    return _share(middle - reach - max(lean, 0.0)), _share(middle + reach - min(lean, 0.0))


@inlined
def _share(value: float) -> float:
    value = value if value > 0 else 0.0
    return value if value < 1 else 1.0
