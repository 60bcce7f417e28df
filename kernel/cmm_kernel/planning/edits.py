"""The user's own points. Each is proved reachable exactly as the planner's are, or is refused with the reason."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmm_kernel.geometry.vectors import Vector, length
from cmm_kernel.part.faces import face_name
from cmm_kernel.planning.layout import Layout
from cmm_kernel.planning.obstacles import obstacle
from cmm_kernel.planning.patch import Candidates, Patch
from cmm_kernel.planning.plan import Edit
from cmm_kernel.planning.reach import NEVER, Reach, Stop
from cmm_kernel.planning.survey import Survey
from cmm_kernel.planning.targets import Target
from cmm_kernel.planning.tooling import best_tool, likely_tools
from cmm_kernel.planning.visits import Visit

_NEAR = 0.5  # mm within which an edit finds its point, or its face
_SAME = 0.05  # mm within which two points are one; LinuxCNC does not log a repeated hit
_ONLY = np.zeros(1, np.int64)


class Refused(Exception):
    """An edit cannot be honoured. The message is the reason."""


def edited(layouts: Sequence[Layout], edits: Sequence[Edit]) -> tuple[list[Layout], list[Edit]]:
    """Apply the edits of points in their order. Return the set-ups, and every edit with what became of it."""
    found, outcomes = list(layouts), []
    for edit in edits:
        refused = None
        try:
            if edit.kind == "add":
                found = _with_point(found, edit.at)
            elif edit.kind == "delete":
                found = _without_point(found, edit.at)
            elif edit.kind == "move":
                found, refused = _moved(found, edit)
        except Refused as reason:
            refused = str(reason)
        outcomes.append(replace(edit, refused=refused))
    return found, outcomes


def _moved(layouts: Sequence[Layout], edit: Edit) -> tuple[list[Layout], str | None]:
    assert edit.to is not None
    if (stop := _stop_at(layouts, edit.at)) is None:
        # Other choices give other points, and the user still wants this one.
        return _with_point(layouts, edit.to), "the plan has no point there to move, so the new one is only added"
    if stop.on_table:
        raise Refused("a point on the table can be deleted, but not moved")
    return _with_point(_without_point(layouts, edit.at), edit.to), None


def _stop_at(layouts: Sequence[Layout], place: Vector) -> Stop | None:
    stops = [stop for layout in layouts for visit in layout.visits + layout.locating for stop in visit.stops]
    gaps = length(np.reshape([stop.point for stop in stops], (-1, 3)) - place)
    return stops[gaps.argmin()] if gaps.min(initial=np.inf) <= _NEAR else None


def _without_point(layouts: Sequence[Layout], place: Vector) -> list[Layout]:
    """Take the point out of every set-up that touches it."""
    if (stop := _stop_at(layouts, place)) is None:
        raise Refused("the plan has no point there")
    if any(stop in visit.stops for layout in layouts for visit in layout.locating):
        raise Refused("that touch finds the part on the machine; the attribute measuring_datum chooses such faces")

    def less(visit: Visit) -> Visit:
        kept = tuple(own for own in visit.stops if not np.array_equal(own.point, stop.point))
        if visit.target.spots is not None and len(kept) < len(visit.stops):
            raise Refused("that touch is on a datum target, whose place the drawing sets")
        return replace(visit, stops=kept)

    return [replace(layout, visits=[own for own in map(less, layout.visits) if own.stops]) for layout in layouts]


def _with_point(layouts: Sequence[Layout], place: Vector) -> list[Layout]:
    """Add the point to each set-up that measures its face and reaches it, or if none measures it, to the first."""
    spot = _spot(layouts[0].survey, place)
    face, found, reasons = int(spot.faces[0]), list(layouts), []
    if (stop := _stop_at(layouts, spot.points[0])) and length(stop.point - spot.points[0]) < _SAME:
        raise Refused("the plan has a point there already")
    homes = {
        number: target
        for number, layout in enumerate(layouts)
        for target in reversed(layout.measured)
        if face in target.feature.faces and target.spots is None
    }
    lone = {} if homes else dict.fromkeys(range(len(layouts)), _lone_target(layouts[0].survey, face))
    for number, target in (homes or lone).items():
        try:
            found[number] = _visiting(layouts[number], target, spot)
        except Refused as reason:
            reasons.append(reason)
            continue
        if lone:
            break
    if len(reasons) == len(homes or lone):
        raise reasons[0]
    return found


def _spot(survey: Survey, place: Vector) -> Candidates:
    """Return the nearest point of the exact faces."""
    shape = survey.workspace.part.shape
    foot = shape.footpoints(place[None], _NEAR)
    if foot.face[0] < 0:
        raise Refused(f"the part has no face within {_NEAR:g} mm of that place")
    if surface := shape.faces[int(foot.face[0])].surface:
        return Candidates.lone(points := surface.foot(foot.point), surface.normal(points), foot.face)
    return Candidates.lone(foot.point, foot.normal, foot.face)


def _lone_target(survey: Survey, face: int) -> Target:
    """Return the target for a face that the planner does not measure."""
    return next(target for target in survey.pool.surfaces if face in target.feature.faces)


def _visiting(layout: Layout, target: Target, spot: Candidates) -> Layout:
    survey, face = layout.survey, int(spot.faces[0])
    leaf = next(leaf for leaf in target.feature.leaves if face in leaf.faces)
    patch = Patch(survey.workspace.part.shape, leaf, target.margin, np.random.default_rng([survey.pool.seed, face]))
    if not patch.clear_of_edges(spot.points)[0]:
        raise Refused(
            f"it is within {patch.margin:.2g} mm of an edge of {face_name(face)}, where the ball could slip off; "
            "the attribute margin sets that distance"
        )
    reach = Reach(survey.workspace, target.feature, spot)
    visits = sorted(layout.visits + layout.locating, key=lambda visit: visit.target is not target)
    in_use = list(dict.fromkeys(visit.tool for visit in visits)) or survey.rack.upright[:1]
    tool = best_tool(reach, _ONLY, in_use, survey.rack, 1)
    if tool is None or reach.levels(tool, _ONLY)[0] == NEVER:
        raise Refused(obstacle(reach, likely_tools(reach, _ONLY, survey.rack), _ONLY, survey.rack.probe.balls[0]))
    stop = reach.stop(tool, 0)
    for number, visit in enumerate(layout.visits):
        if visit.target is target and visit.tool is tool and not visit.stops[0].on_table:
            longer = replace(visit, stops=(*visit.stops, stop))
            return replace(layout, visits=[*layout.visits[:number], longer, *layout.visits[number + 1 :]])
    return replace(layout, visits=[*layout.visits, Visit(target, tool, (stop,))])
