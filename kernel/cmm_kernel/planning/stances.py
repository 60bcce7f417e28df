"""The ways in which a part can lie on the table, and whether the machine's travel takes them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from cmm_kernel.errors import InputError, listing, unknown
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Floats, Vector
from cmm_kernel.part.shape import Shape
from cmm_kernel.planning.plan import Fixture, Move, Plan, Setup, Touch

_AXES = {f"{sign}{letter}": np.eye(3)["XYZ".index(letter)] * int(f"{sign}1") + 0.0 for letter in "ZYX" for sign in "+-"}
_USUAL_RISER = 80.0  # enough for a head that is tilted past level to stay off the table
RESTING = 0.02  # mm above the table within which a point of the part rests on it
_ROOM = 20.0  # of travel that a probe needs besides the part's own size


@dataclass(frozen=True, eq=False)
class Stance:
    name: str  # of the part's axis that points up, such as "-Y"
    axes: Frame  # the machine's, in the part's coordinates
    riser: float

    @property
    def up(self) -> Vector:
        return self.axes.rotation[:, 2]


def axis_named(word: object, what: str, *others: str) -> Vector:
    """Return the unit vector of a word such as "-Y" or "z"."""
    name = str(word).strip().upper().replace("−", "-")
    if (name := name if len(name) != 1 else f"+{name}") not in _AXES:
        raise unknown(what, word, (*_AXES, *others))
    return _AXES[name].copy()


def is_auto(up: object) -> bool:
    return str(up).strip().lower() == "auto"


def stances_for(
    shape: Shape, fixtures: Sequence[Fixture], up: object, riser: float | None, travel: Sequence[float] | None
) -> list[Stance]:
    """Return the stances to choose from, the most wanted first. Without a `riser`, "auto" may use one."""
    box = bounds_with(shape, fixtures)
    if not is_auto(up):
        return [_stance(axis_named(up, "up"), riser or 0.0, box, travel)]
    found = []
    for height in (0.0, _USUAL_RISER) if riser is None else (riser,):
        for way in sorted(
            _AXES.values(), key=lambda way: (depth_below(shape, fixtures, way) > 0, not stands(shape, way))
        ):
            found.append(_stance(way, max(height, depth_below(shape, fixtures, way)), box, travel))
    distinct = {(stance.name, stance.riser): stance for stance in found}.values()
    return [stance for stance in distinct if _fits(box, stance.axes, travel)] or found[:1]


def bounds_with(shape: Shape, fixtures: Sequence[Fixture]) -> Floats:
    """Return the box round the part and its fixtures, (2, 3). It also holds their meshes, should those differ."""
    shapes = (shape, *(fixture.shape for fixture in fixtures))
    corners = np.vstack([box for own in shapes for box in (own.bounds, own.mesh_bounds)])
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def depth_below(shape: Shape, fixtures: Sequence[Fixture], up: Vector) -> float:
    """Return how far the fixtures reach below the part's lowest point."""
    depth = float((shape.bounds @ up).min() - (bounds_with(shape, fixtures) @ up).min())
    return round(depth, 3) if depth > RESTING else 0.0


def stands(shape: Shape, up: Vector) -> bool:
    """Tell whether the part's centre of gravity lies over the points that it rests on."""
    corners = np.concatenate([mesh.corners for mesh in shape.meshes.values()])
    points, level = corners.reshape(-1, 3), np.flatnonzero(up == 0)
    feet = points[points @ up < (shape.bounds @ up).min() + RESTING][:, level]
    if len(feet) < 3:
        return False
    volumes = np.einsum("ij,ij->i", corners[:, 0], np.cross(corners[:, 1], corners[:, 2]))
    centre = volumes @ corners.sum(axis=1) / (4 * volumes.sum())
    try:
        sides = ConvexHull(feet).equations
    except QhullError:
        return False
    # A shaft's mesh rests on a strip, which is no foot.
    return bool((sides @ [*centre[level], 1.0]).max() < -0.02 * np.ptp(shape.bounds @ up) - 0.5)


def span_of(setup: Setup, overtravel: float) -> Floats:
    """Return how far the machine's X, Y and Z must travel."""
    places = []
    for step, tool, place in setup.walk():
        searched = step.ball_centre(tool.tip_radius - overtravel) if isinstance(step, Touch) else place
        places.append((step.to if isinstance(step, Move) else searched) + tool.pivot)
    return np.ptp(np.array(places) @ setup.axes.rotation, axis=0) if places else np.zeros(3)


def check_travel(plan: Plan, travel: Sequence[float] | None, only: int | None = None) -> None:
    """Raise `InputError` if a set-up, or the `only` one that counts, would run an axis into its end."""
    for number, setup in enumerate(plan.setups if travel else (), 1):
        needs = span_of(setup, plan.overtravel)
        over = [
            f"{need:.0f} mm along {axis}, where the machine has {have:g}"
            for axis, need, have in zip("XYZ", needs, travel or (), strict=True)
            if need > have
        ]
        if over and only in (None, number):
            which = f"set-up {number}" if len(plan.setups) > 1 else "the plan"
            raise InputError(f"{which} needs a travel of {listing(over)}. Try another way up, or a shorter probe.")


def _stance(up: Vector, riser: float, box: Floats, travel: Sequence[float] | None) -> Stance:
    """Turn the part a quarter round if its longer side then lies along the longer axis, and there is little room."""
    axes = Frame.from_axes(up, np.eye(3)[int(up[0] != 0)])
    if travel:
        turned = Frame.from_axes(up, axes.rotation[:, 1])
        own, other = ((travel - np.ptp(box @ frame.rotation, axis=0))[:2].min() for frame in (axes, turned))
        axes = turned if own < min(other, 600.0) else axes
    return Stance(next(name for name, way in _AXES.items() if way @ up > 0.5), axes, riser)


def _fits(box: Floats, axes: Frame, travel: Sequence[float] | None) -> bool:
    return not travel or bool((np.ptp(box @ axes.rotation, axis=0) + _ROOM <= travel).all())
