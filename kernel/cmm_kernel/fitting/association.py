"""Moving nominal surfaces onto measured points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cmm_kernel.fitting.solvers import jacobian, least_squares, minimax
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.freedoms import Freedoms
from cmm_kernel.geometry.surfaces import Surface
from cmm_kernel.geometry.vectors import Floats, Points

Criterion = Literal["least_squares", "minimum_zone", "outside", "inside", "outside_least_squares"]
""""outside" is the tightest envelope on the air's side of the points, and "inside" that on the material's side."""

_STEADYING = 1e-3  # an envelope that a taper leaves free to rock stays where least squares put it


@dataclass(frozen=True, eq=False)
class Wall:
    """A nominal surface and the points that were measured on it."""

    surface: Surface
    points: Points
    offsets: Floats | float = 0.0  # how far out of the surface the points are meant to be, as a ball's centres are
    anchors: Points | None = None  # if given, each point moves as its anchor does, and is not itself turned

    def carried(self, motion: Frame) -> Points:
        """Return the points as `motion` moves them.

        With anchors on an axis or a middle plane, a tilt shears the points. A short feature needs that: turned as a
        rigid body, an oval ring passes for a tilted round one, and an envelope can shrink by tipping right over.
        """
        if self.anchors is None:
            return motion.place(self.points)
        return self.points + motion.place(self.anchors) - self.anchors

    def moved(self, motion: Frame, *, rigidly: bool = True) -> "Wall":
        """Return the wall with its points and anchors moved; unless `rigidly`, the points as they are carried."""
        anchors = None if self.anchors is None else motion.place(self.anchors)
        return replace(self, points=motion.place(self.points) if rigidly else self.carried(motion), anchors=anchors)


@dataclass(frozen=True, eq=False)
class Fit:
    motion: Frame  # takes the nominal surfaces to the fitted ones
    growth: float  # how far these then move along their normals: positive for more material
    residuals: Floats  # of the points of each wall in turn, positive out of the material
    firmness: Floats  # how well the points fix each independent unknown, largest first; about 1 at best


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

    def distances(unknowns: Floats) -> Floats:
        back = freedoms.motion(unknowns[: len(freedoms)]).inverse()
        places = [wall.carried(back) - unknowns[len(freedoms) : moves] @ loose for wall in walls]
        found = np.concatenate([w.surface.distance(p) - w.offsets for w, p in zip(walls, places, strict=True)])
        if cone:
            found -= unknowns[-1] * ((places[0] - freedoms.centre) @ cone.direction) / freedoms.lever
        return found

    def residuals(unknowns: Floats) -> Floats:
        found = distances(unknowns)
        return found - found.mean() if resizing else found

    def both_signs(unknowns: Floats) -> Floats:
        found = distances(unknowns[:-1]) - (unknowns[-1] if resizing else 0.0)
        return np.concatenate([found, -found])

    unknowns = least_squares(residuals, np.zeros(moves + (cone is not None)))
    firmness = np.linalg.svd(jacobian(residuals, unknowns), compute_uv=False) / np.sqrt(len(residuals(unknowns)))
    if criterion == "minimum_zone":
        unknowns = minimax(both_signs, np.append(unknowns, distances(unknowns).mean()))[:-1]
    elif criterion == "outside_least_squares":
        unknowns = least_squares(distances, unknowns, nowhere_positive=True)
    elif criterion != "least_squares":
        sign = 1.0 if criterion == "outside" else -1.0
        unknowns = minimax(lambda trial: sign * distances(trial), unknowns, steadying=_STEADYING)
    found = distances(unknowns)
    middle = (found.max() + found.min()) / 2
    growths = {"least_squares": found.mean(), "minimum_zone": middle, "outside": found.max(), "inside": found.min()}
    growth = float(growths.get(criterion, 0.0)) if resizing else 0.0
    return Fit(freedoms.motion(unknowns[: len(freedoms)]), growth, found - growth, firmness)
