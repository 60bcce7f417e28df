"""The 3-2-1 alignment: which touches let the machine find the part.

They are all made with one vertical stylus, so that an operator can make the same ones by hand.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.tolerances import DRAWN_ANGLE
from cmm_kernel.geometry.vectors import Indices, Vector, across, angle_between, length, unit
from cmm_kernel.part.coverage import arc_covered
from cmm_kernel.part.model import Part
from cmm_kernel.planning.plan import Alignment, Locator
from cmm_kernel.planning.reach import NEVER, Reach
from cmm_kernel.planning.spread import farthest, round_section
from cmm_kernel.planning.survey import Survey
from cmm_kernel.planning.targets import Target
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.visits import Visit
from cmm_kernel.planning.workspace import Workspace

_LEAN = np.radians(15)  # how far a locating surface may lean, as a drafted wall does; twice this as a last resort
_TRIED = {"plane": 20, "cylinder": 12}  # of the largest surfaces of each kind; 4 of any other
_ORDINALS = ("first", "second", "third")


@dataclass(frozen=True, eq=False)
class _Site:
    """A surface, and its points that the vertical tool reaches."""

    target: Target
    reach: Reach
    rows: Indices
    rank: int | None  # as a measuring datum
    worth: float

    @property
    def points(self) -> Vector:
        return self.reach.candidates.points[self.rows]


@dataclass(frozen=True, eq=False)
class _Option:
    site: _Site
    kind: str
    rows: list[int]
    place: Vector
    worth: float
    sets: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class _Scheme:
    options: tuple[_Option, ...]
    z: Vector
    x: Vector
    span: float  # the shortest lever that fixes a rotation

    @property
    def frame(self) -> Frame:
        axes = Frame.from_axes(self.z, self.x)
        places = {word: option.place @ axes.rotation for option in self.options for word in option.sets}
        return Frame(axes.rotation, axes.turn(np.array([places[word][axis] for axis, word in enumerate("xyz")])))

    @property
    def merit(self) -> tuple[int, int, float]:
        """Fixing every freedom comes first, then the user's wishes, then long levers and roomy, square surfaces."""
        rotations = sum(word in option.sets for option in self.options for word in ("level", "clock"))
        wishes = sum(option.site.rank == rank for rank, option in enumerate(self.options, 1))
        return rotations, wishes, self.span * float(np.prod([o.worth * o.site.worth for o in self.options]))


def locate(survey: Survey) -> tuple[Alignment | None, list[Visit], list[str]]:
    """Return the alignment, its visits in order, and warnings."""
    workspace, part = survey.workspace, survey.workspace.part
    reaches = {
        target: Reach(workspace, target.feature, survey.pool.for_locating(target))
        for target in _promising(part, survey.pool.surfaces, workspace.up)
    }
    found: list[tuple[_Scheme, Tool]] = []
    for tool in survey.rack.upright:
        sites = [site for target, reach in reaches.items() if (site := _site(part, target, reach, tool))]
        if scheme := max(_schemes(workspace, sites), key=lambda scheme: scheme.merit, default=None):
            found.append((scheme, tool))
            if scheme.merit[:2] == (2, sum(attribute.name == "measuring_datum" for attribute in part.attributes)):
                break
    if not found:
        return None, [], ["no alignment was found: too little of the part can be reached with a vertical stylus."]
    scheme, tool = max(found, key=lambda pair: pair[0].merit[:2])

    locators, visits, count = [], [], 0
    for option in scheme.options:
        site, touches = option.site, tuple(range(count, count + len(option.rows)))
        stops = tuple(site.reach.stop(tool, row) for row in option.rows)
        locators.append(Locator(option.kind, site.target.name, touches, option.sets))
        visits.append(Visit(site.target, tool, stops))
        count += len(stops)
    return Alignment(scheme.frame, tuple(locators)), visits, _warnings(part, scheme)


def _warnings(part: Part, scheme: _Scheme) -> list[str]:
    found = []
    if scheme.merit[0] < 2:
        missing = "its rotation about one axis" if scheme.merit[0] else "its rotations"
        found.append(
            f"the alignment finds the part's place but not {missing}, for want of suitable faces. Unless the part is "
            "the same all round, square it to the machine's axes by hand."
        )
    ranks = [option.site.rank for option in scheme.options] + [None]
    for attribute in part.attributes:
        if attribute.name == "measuring_datum" and ranks[attribute.value - 1] != attribute.value:
            found.append(
                f'"{attribute.feature}" cannot be the {_ORDINALS[attribute.value - 1]} measuring datum, so another '
                "feature is. A vertical stylus must reach it; the first must be a plane, and the others planes or "
                "cylinders square to that."
            )
    return found


def _promising(part: Part, surfaces: Sequence[Target], up: Vector) -> list[Target]:
    def area(target: Target) -> float:
        return sum(part.shape.faces[index].area for index in target.feature.faces)

    chosen, tried = [], Counter[str]()
    for target in sorted(surfaces, key=area, reverse=True):
        kind, direction = target.feature.kind, target.feature.direction
        if kind == "plane" and direction is not None and direction @ up < -0.5:
            continue
        named = part.attribute_of(target.feature, "measuring_datum") or target.name in part.datums.values()
        tried[kind] += not named
        if named or tried[kind] <= _TRIED.get(kind, 4):
            chosen.append(target)
    return chosen


def _site(part: Part, target: Target, reach: Reach, tool: Tool) -> _Site | None:
    levels = reach.levels(tool, np.arange(len(reach.candidates)))
    if not (levels < NEVER).any():
        return None
    level = np.sort(levels[levels < NEVER])[:8].max()  # the least that leaves a few points to choose from
    rank = part.attribute_of(target.feature, "measuring_datum")
    worth = (3.0 if target.name in part.datums.values() else 1.0) * (0.3 * 0.7**level if level else 1.0)
    return _Site(target, reach, np.flatnonzero(levels <= level), rank.value if rank else None, worth)


def _schemes(workspace: Workspace, sites: Sequence[_Site]) -> Iterator[_Scheme]:
    machine = workspace.axes.rotation.T
    planes = [option for site in sites if (option := _plane(site, workspace.up))]
    planes.sort(key=lambda option: (option.site.rank == 1, option.worth * option.site.worth), reverse=True)
    for primary in planes[:6]:
        z = primary.site.reach.candidates.normals[primary.rows[0]]
        others = [site for site in sites if site is not primary.site]
        circles = [option for site in others if (option := _circle(site, z))]
        lines = [option for site in others if (option := _line(site, z))]
        span, primary = primary.worth, replace(primary, worth=1.0)
        for line in lines:
            first, second = line.site.reach.candidates.points[line.rows]
            x = unit(across(second - first, z))
            lever = min(span, float(length(across(second - first, z))))
            ends = [replace(circle, sets=("x",)) for circle in circles] + _points(others, x, "x")
            yield from (_Scheme((primary, line, end), z, x, lever) for end in ends)
            yield from (_Scheme((primary, circle, replace(line, sets=("clock",))), z, x, lever) for circle in circles)
        square = unit(across(machine[np.argmin(np.abs(machine @ z).round(9))], z))
        for circle in circles:
            yield _Scheme((primary, circle), z, square, span)
            for other in circles:
                if (lever := float(length(way := across(other.place - circle.place, z)))) > 1:
                    yield _Scheme((primary, circle, replace(other, sets=("clock",))), z, unit(way), min(span, lever))
        if all(sides := [_points(others, square, "x"), _points(others, np.cross(z, square), "y")]):
            yield _Scheme((primary, sides[0][0], sides[1][0]), z, square, span / 10)
    if all(three := [_points(sites, machine[index], "xyz"[index], 2 * _LEAN) for index in (2, 1, 0)]):
        yield _Scheme(tuple(options[0] for options in three), machine[2], machine[0], 1.0)


def _plane(site: _Site, up: Vector) -> _Option | None:
    """Return three points of a plane, worth the least height of their triangle."""
    if site.target.feature.kind != "plane" or len(site.rows) < 3:
        return None
    rows = farthest(site.reach.candidates.points, site.rows, 2, [])
    first, second = site.reach.candidates.points[rows]
    heights = length(across(site.points - first, unit(second - first)))
    if heights.max() < 0.3:
        return None
    upwards = site.reach.candidates.normals[rows[0]] @ up > 0.9
    worth = float(heights.max()) * (2.0 if upwards else 1.0)
    return _Option(site, "plane", [*rows, int(site.rows[heights.argmax()])], first, worth, ("level", "z"))


def _line(site: _Site, z: Vector) -> _Option | None:
    """Return two points on a wall, far apart and at nearly one height above the primary plane."""
    feature = site.target.feature
    if feature.kind != "plane" or feature.direction is None or abs(feature.direction @ z) > np.sin(_LEAN):
        return None
    along, heights = site.points @ unit(np.cross(feature.direction, z)), site.points @ z
    scores = np.subtract.outer(along, along) - 3 * np.abs(np.subtract.outer(heights, heights))
    pair = list(np.unravel_index(scores.argmax(), scores.shape))
    if scores.max() < 0.5:
        return None
    worth = 1.0 if abs(feature.direction @ z) < DRAWN_ANGLE else 0.2
    return _Option(site, "line", site.rows[pair].tolist(), site.points[pair[0]], worth, ("clock", "y"))


def _circle(site: _Site, z: Vector) -> _Option | None:
    feature, candidates = site.target.feature, site.reach.candidates
    if feature.kind != "cylinder" or feature.direction is None or angle_between(feature.direction, z) > DRAWN_ANGLE:
        return None
    sections = candidates.sections[site.rows]
    rows = site.rows[sections == np.bincount(sections).argmax()]
    if len(rows) < 4 or (arc := arc_covered(feature, candidates.points[rows])) < 120:
        return None
    chosen = round_section(feature, candidates, rows, 4, 0.5)
    place = feature.centre + z * ((candidates.points[chosen[0]] - feature.centre) @ z)
    return _Option(site, "circle", chosen, place, 0.7 * arc / 360, ("x", "y"))


def _points(sites: Sequence[_Site], direction: Vector, sets: str, lean: float = _LEAN) -> list[_Option]:
    """Return, best first, a point on each surface that faces along `direction` or against it."""
    found = []
    for site in sites:
        facing = np.abs(site.reach.candidates.normals[site.rows] @ direction).round(9)
        if facing.max() >= np.cos(lean):
            best = np.flatnonzero(facing == facing.max())
            row = best[np.argmin(length(site.points[best] - site.points[best].mean(axis=0)))]
            square = site.target.feature.kind == "plane" and facing.max() > np.cos(DRAWN_ANGLE)
            worth = 1.0 if square else 0.05 * facing.max() ** 100
            found.append(_Option(site, "point", [int(site.rows[row])], site.points[row], worth, (sets,)))
    return sorted(found, key=lambda option: option.worth * option.site.worth, reverse=True)
