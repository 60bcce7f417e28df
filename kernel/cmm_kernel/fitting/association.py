"""Moving nominal surfaces onto measured points, in every trial."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cmm_kernel.fitting.solvers import jacobian, least_squares, minimax
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.motions import ALL, Motions
from cmm_kernel.geometry.surfaces import Surface
from cmm_kernel.geometry.vectors import Floats

Criterion = Literal["least_squares", "minimum_zone", "outside", "inside", "outside_least_squares"]
""""outside" is the tightest envelope on the air's side of the points, and "inside" that on the material's side."""

_STEADYING = 1e-3  # an envelope that a taper leaves free to rock stays where least squares put it


@dataclass(frozen=True, eq=False)
class Wall:
    """A nominal surface and the points that were measured on it."""

    surface: Surface
    points: Floats  # (t, n, 3)
    offsets: Floats | float = 0.0  # how far out of the surface the points are meant to be, as a ball's centres are
    anchors: Floats | None = None  # if given, each point moves as its anchor does, and is not itself turned

    def carried(self, motion: Motions, trials: slice = ALL) -> Floats:
        """Return the points as `motion` moves them.

        With anchors on an axis or a middle plane, a tilt shears the points. A short feature needs that: turned as a
        rigid body, an oval ring passes for a tilted round one, and an envelope can shrink by tipping right over.
        """
        if self.anchors is None:
            return motion.place(self.points[trials])
        return self.points[trials] + motion.place(self.anchors[trials]) - self.anchors[trials]

    def moved(self, motion: Motions, *, rigidly: bool = True) -> "Wall":
        """Return the wall with its points and anchors moved; unless `rigidly`, the points as they are carried."""
        anchors = None if self.anchors is None else motion.place(self.anchors)
        return replace(self, points=motion.place(self.points) if rigidly else self.carried(motion), anchors=anchors)


@dataclass(frozen=True, eq=False)
class Fit:
    motion: Motions  # takes the nominal surfaces to the fitted ones
    growth: Floats  # (t,): how far these then move along their normals, positive for more material
    residuals: Floats  # (t, n): of the points of each wall in turn, positive out of the material
    slopes: Floats  # (n, k): how each unknown but the growth changes the first trial's least-squares residuals
    taper: Floats  # (t,): the growth of a cone for each mm along its axis

    @property
    def firmness(self) -> Floats:
        """How well the points fix each independent unknown, largest first; about 1 at best."""
        return np.linalg.svd(self.slopes, compute_uv=False) / np.sqrt(len(self.slopes))


def associate(
    walls: Sequence[Wall],
    freedoms: Freedoms,
    criterion: Criterion,
    *,
    resizing: bool = True,
    loose_shifts: Floats | None = None,
) -> Fit:
    """Fit the walls as one rigid body.

    With `resizing`, they may also grow together, and a lone cone may change its angle. `loose_shifts`, (k, 3), are
    directions in which they may move as well, without that being part of the motion.
    """
    loose = np.zeros((0, 3)) if loose_shifts is None else loose_shifts
    moves = len(freedoms) + len(loose)
    cone = walls[0].surface if resizing and len(walls) == 1 and walls[0].surface.kind == "cone" else None
    # A plane that grows has only moved.
    resizing = resizing and (len(walls) > 1 or walls[0].surface.kind != "plane")

    def distances(unknowns: Floats, trials: slice) -> Floats:
        back = freedoms.motion(unknowns[:, : len(freedoms)]).inverse()
        places = [wall.carried(back, trials) for wall in walls]
        if len(loose):
            places = [place - (unknowns[:, len(freedoms) : moves] @ loose)[:, None] for place in places]
        found = np.hstack([w.surface.distance(p) - w.offsets for w, p in zip(walls, places, strict=True)])
        if cone:
            found -= unknowns[:, -1:] * ((places[0] - freedoms.centre) @ cone.direction) / freedoms.lever
        return found

    def residuals(unknowns: Floats, trials: slice) -> Floats:
        found = distances(unknowns, trials)
        return found - found.mean(axis=1, keepdims=True) if resizing else found

    def both_signs(unknowns: Floats, trials: slice) -> Floats:
        found = distances(unknowns[:, :-1], trials) - resizing * unknowns[:, -1:]
        return np.hstack([found, -found])

    unknowns = least_squares(residuals, np.zeros((1, moves + (cone is not None))))
    slopes = jacobian(residuals, unknowns)
    if criterion == "minimum_zone":
        means = distances(unknowns, ALL).mean(axis=1, keepdims=True)
        start = np.hstack([np.broadcast_to(unknowns, (len(means), unknowns.shape[1])), means])
        unknowns = minimax(both_signs, start)[:, :-1]
    elif criterion == "outside_least_squares":
        unknowns = least_squares(distances, unknowns, nowhere_positive=True)
    elif criterion != "least_squares":
        sign = 1.0 if criterion == "outside" else -1.0
        unknowns = minimax(lambda at, trials: sign * distances(at, trials), unknowns, steadying=_STEADYING)
    found = distances(unknowns, ALL)
    high, low = found.max(axis=1), found.min(axis=1)
    growths = {"least_squares": found.mean(axis=1), "minimum_zone": (high + low) / 2, "outside": high, "inside": low}
    growth = resizing * growths.get(criterion, 0 * high)
    taper = unknowns[:, -1] / freedoms.lever if cone else 0 * high
    return Fit(freedoms.motion(unknowns[:, : len(freedoms)]), growth, found - growth[:, None], slopes, taper)
