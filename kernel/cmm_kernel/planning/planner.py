"""From a part to a plan."""

import math
from collections.abc import Iterable
from dataclasses import replace

from cmm_kernel.gauging.judge import NEEDS_A_SCAN
from cmm_kernel.part.model import Part
from cmm_kernel.planning.brief import Brief
from cmm_kernel.planning.edits import edited
from cmm_kernel.planning.foresight import foreseen
from cmm_kernel.planning.layout import Layout, lay_out
from cmm_kernel.planning.links import Links
from cmm_kernel.planning.ordering import Problem, ordered
from cmm_kernel.planning.paths import steps_of
from cmm_kernel.planning.plan import Plan, Setup, Unreachable
from cmm_kernel.planning.routes import Router
from cmm_kernel.planning.stances import check_travel
from cmm_kernel.planning.thinning import too_few
from cmm_kernel.planning.timing import Dynamics, times_of
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.vias import Tour, with_vias
from cmm_kernel.planning.workspace import Workspace
from cmm_kernel.progress import Progress, portion


def make_plan(part: Part, brief: Brief, progress: Progress) -> Plan:
    """Return the plan that measures the part's datums and toleranced features, or all its faces."""
    planned, unreachable = lay_out(part, brief, portion(progress, 0.0, 0.75))
    layouts, edits = edited(planned, brief.edits)
    thin, tours = too_few(planned, layouts), dict[Layout, Tour]()
    warnings = [*part.problems, *part.shape.conversion.warnings, *_fixture_notes(brief)]
    warnings += [f'"{wall.name}" is not judged by this plan: {NEEDS_A_SCAN}.' for wall in part.walls]
    listed = {entry.feature for entry in unreachable}
    for count, layout in enumerate(layouts):
        progress(0.75 + 0.25 * count / len(layouts), "Ordering and linking the touches")
        if problem := ordering_problem(layout, brief.dynamics):
            tours[layout] = _tour(problem, layout)
        own, visits = list(layout.warnings), layout.locating + layout.visits
        for entry, words in foreseen(part, visits, brief.accuracy, brief.seed, judges=layout.judges):
            if not entry.reason or entry.name not in layout.cramped:
                own.append(words)
            elif entry.feature not in listed:
                unreachable += (Unreachable(entry.feature, words.removesuffix(".")),)
        warnings += [f"set-up {count + 1}: {words}" for words in own] if len(layouts) > 1 else own
    led, edits = with_vias(list(tours.values()), edits)
    tours = dict(zip(tours, led, strict=True))
    warnings += [
        f"edit {n}, {edit}, is not honoured: {edit.refused}." for n, edit in enumerate(edits, 1) if edit.refused
    ]
    warnings += [f"{entry.reason}. Nothing that rests on them can pass." for entry in thin]
    plan = Plan(
        part,
        brief.probe.name,
        brief.probe.step > 0,
        brief.seed,
        brief.clearance,
        layouts[0].survey.workspace.overtravel,
        tuple(_setup(layout, tours.get(layout), brief.dynamics) for layout in layouts),
        unreachable,
        tuple(dict.fromkeys(warnings)),
        brief.accuracy,
        brief.fixtures,
        tuple(edits),
        thin,
    )
    check_travel(plan, brief.travel)
    return plan


def ordering_problem(layout: Layout, dynamics: Dynamics) -> Problem | None:
    if not (visits := layout.locating + layout.visits):
        return None
    links = Links(Router(layout.survey.workspace, dynamics), visits)
    return Problem(links, sum(len(visit.stops) for visit in layout.locating))


def _tour(problem: Problem, layout: Layout) -> Tour:
    links, order = problem.links, ordered(problem)
    return Tour(links, order, *steps_of(links, layout.survey.rack, order, links.tightened(order)))


def _setup(layout: Layout, tour: Tour | None, dynamics: Dynamics) -> Setup:
    space = layout.survey.workspace
    steps, tools = (tour.steps, tour.tools) if tour else ([], {})
    skew = _max_skew(space, tools.values())
    x = space.axes.rotation[:, 0]
    setup = Setup(
        space.up, x, space.riser, space.safe_plane, skew, layout.alignment, tools, tuple(steps), layout.judges
    )
    seconds = times_of(setup, dynamics)
    return replace(setup, cycle_time=round(float(seconds.sum()), 1), seconds=tuple(seconds.round(4).tolist()))


def _fixture_notes(brief: Brief) -> list[str]:
    return [
        f'the fixture "{fixture.name}": {words}'
        for fixture in brief.fixtures
        for words in (*fixture.shape.warnings, *fixture.shape.conversion.warnings)
    ]


def _max_skew(workspace: Workspace, tools: Iterable[Tool]) -> float:
    """Return the angle, in degrees, at which a tool that stays square to the machine has used up its clearance."""
    slopes = [math.radians(1.0)]
    for tool in tools:
        stem = float(tool.axis @ tool.bodies[tool.own_bodies - 1].end)
        lever = max(tool.swing, workspace.top - workspace.bottom) + max(body.radius for body in tool.bodies)
        slopes += [min(workspace.stem_gap(tool), workspace.clearance) / stem, workspace.clearance / lever]
    return math.floor(math.degrees(min(slopes)) * 1000) / 1000
