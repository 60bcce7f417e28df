"""From a part to a plan."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from cmm_kernel.errors import InputError
from cmm_kernel.gauging.accuracy import Accuracy
from cmm_kernel.part.annotations import distance, whole_number
from cmm_kernel.part.model import Part
from cmm_kernel.planning.access import Access
from cmm_kernel.planning.foresight import foreseen
from cmm_kernel.planning.links import Links
from cmm_kernel.planning.locating import locate
from cmm_kernel.planning.needs import Need, needs_of
from cmm_kernel.planning.ordering import Problem, ordered
from cmm_kernel.planning.paths import steps_of
from cmm_kernel.planning.plan import Alignment, Fixture, Plan, Setup, Step, Unreachable
from cmm_kernel.planning.pool import Pool
from cmm_kernel.planning.probes import Probe
from cmm_kernel.planning.rack import Rack
from cmm_kernel.planning.routes import Router
from cmm_kernel.planning.setups import accesses_of, grade_of, share_out
from cmm_kernel.planning.shortfalls import shortfalls, some_of
from cmm_kernel.planning.stances import axis_named, check_travel, depth_below, is_auto, stances_for, stands
from cmm_kernel.planning.survey import Survey, with_fewest_tools
from cmm_kernel.planning.timing import Dynamics, times_of
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.visits import Visit, visits_of, warnings_of
from cmm_kernel.planning.workspace import LEAST_CLEARANCE, Workspace
from cmm_kernel.progress import Progress, portion


@dataclass(frozen=True, eq=False)
class Brief:
    """What the user asks of a plan."""

    probe: Probe
    everything: bool = False  # whether faces with no tolerance are touched too
    up: str = "+Z"  # or "auto"
    riser: float | None = None  # None for none, unless "auto" finds that one helps
    clearance: float = 2.0
    seed: int = 0
    fixtures: tuple[Fixture, ...] = ()
    accuracy: Accuracy | None = None
    dynamics: Dynamics = field(default_factory=Dynamics)
    travel: tuple[float, ...] | None = None  # of the machine's X, Y and Z

    def __post_init__(self) -> None:
        riser = None if self.riser is None else distance(self.riser, "the riser")
        clearance = distance(self.clearance, "the clearance", LEAST_CLEARANCE, 100)
        if not is_auto(self.up):
            axis_named(self.up, "direction for up", "auto")
        checked = {"riser": riser, "clearance": clearance, "seed": whole_number(self.seed, "the seed", 0, 2**53)}
        for name, value in checked.items():
            object.__setattr__(self, name, value)


@dataclass(frozen=True, eq=False)
class Layout:
    """One set-up's touches, before they have an order and a path."""

    survey: Survey
    alignment: Alignment | None
    locating: list[Visit]
    visits: list[Visit]
    judges: tuple[str, ...] | None
    cramped: set[str]  # the characteristics that rest on a feature of which some is out of reach
    warnings: list[str]


def make_plan(part: Part, brief: Brief, progress: Progress) -> Plan:
    """Return the plan that measures the part's datums and toleranced features, or all its faces."""
    layouts, unreachable = lay_out(part, brief, portion(progress, 0.0, 0.75))
    setups, warnings = [], [*part.problems, *part.shape.conversion.warnings, *_fixture_notes(brief)]
    listed = {entry.feature for entry in unreachable}
    for count, layout in enumerate(layouts):
        progress(0.75 + 0.25 * count / len(layouts), "Ordering and linking the touches")
        setups.append(_setup(layout, brief.dynamics))
        own, visits = list(layout.warnings), layout.locating + layout.visits
        for entry, words in foreseen(part, visits, brief.accuracy, brief.seed, judges=layout.judges):
            if not entry.reason or entry.name not in layout.cramped:
                own.append(words)
            elif entry.feature not in listed:
                unreachable += (Unreachable(entry.feature, words.removesuffix(".")),)
        warnings += [f"set-up {count + 1}: {words}" for words in own] if len(layouts) > 1 else own
    plan = Plan(
        part,
        brief.probe.name,
        brief.probe.step > 0,
        brief.seed,
        brief.clearance,
        layouts[0].survey.workspace.overtravel,
        tuple(setups),
        unreachable,
        tuple(dict.fromkeys(warnings)),
        brief.accuracy,
        brief.fixtures,
    )
    check_travel(plan, brief.travel)
    return plan


def lay_out(part: Part, brief: Brief, progress: Progress) -> tuple[list[Layout], tuple[Unreachable, ...]]:
    """Choose the set-ups, and the tools and points of each."""
    if not (needs := needs_of(part, brief.everything)):
        raise InputError(
            "the part has no datum, tolerance or size to plan for. Give it a spec, or plan all faces (--all)."
        )
    progress(0.0, "Converting the part to half-spaces")
    surveys = _surveys(part, brief)
    shares = share_out(needs, surveys, portion(progress, 0.3, 0.8)) if len(surveys) > 1 else {}
    met = {need for own in shares.values() for need in own}
    if not shares:
        # With no choice, whatever can be reached is touched, even without its datums.
        progress(0.3, "Choosing tools and points")
        shares, met = {surveys[0]: needs}, {need for need in needs if grade_of(need, surveys[0])}
    layouts: list[Layout] = []
    for survey, own in shares.items():
        progress(0.8 + 0.2 * len(layouts) / len(shares), "Choosing tools and points")
        qualified = [visit.tool for layout in layouts for visit in layout.locating + layout.visits]
        layouts.append(_layout(survey, own, qualified, brief, several=len(shares) > 1))
    return layouts, shortfalls(part, [need for need in needs if need not in met], surveys)


def _surveys(part: Part, brief: Brief) -> list[Survey]:
    pool, found = Pool(part, brief.seed), []
    for stance in stances_for(part.shape, brief.fixtures, brief.up, brief.riser, brief.travel):
        space = Workspace(part, stance.axes, stance.riser, brief.clearance, brief.probe.balls[-1] / 2, brief.fixtures)
        if (
            not is_auto(brief.up)
            and space.asked_safe_plane is not None
            and space.asked_safe_plane < space.least_safe_plane
        ):
            raise InputError(
                f"safe_plane is too low: the ball's centre must travel at least {space.least_safe_plane - space.top:g} "
                f"mm above the part's highest point, and it would be at {space.asked_safe_plane - space.top:.4g} mm."
            )
        rack = Rack(brief.probe, stance.axes, space.top - space.bottom + stance.riser)
        found.append(Survey(stance, space, rack, pool))
    return found


def _layout(survey: Survey, needs: Sequence[Need], qualified: Sequence[Tool], brief: Brief, *, several: bool) -> Layout:
    space, shape = survey.workspace, survey.workspace.part.shape
    alignment, locating, warnings = locate(survey)
    accesses = [own for own in dict.fromkeys(a for need in needs for a in accesses_of(need, survey)) if own.grade]
    free = [*(visit.tool for visit in locating[:1]), *map(survey.rack.same_as, qualified)]
    visits = []
    for access in with_fewest_tools(_without_repeats(accesses), dict.fromkeys(free)):
        visits += (own := visits_of(access))
        warnings += warnings_of(space, access.target, own)
    warnings += _clearance_note(space, locating + visits)
    if is_auto(brief.up) and not brief.fixtures and not stands(shape, space.up):
        warnings.append(
            f"the part will not stand with {survey.stance.name} up. Whatever holds it is not in the plan, so plan "
            "this way up again with that as a fixture."
        )
    if (depth := depth_below(shape, brief.fixtures, space.up)) > space.riser:
        warnings.append(
            f"a fixture reaches {depth:g} mm below the part, and the table is taken to be {space.riser:g} mm below it. "
            f"If the fixture stands on the table, a riser of {depth:g} mm gives the probe that room."
        )
    judges = tuple(dict.fromkeys(name for need in needs for name in need.names)) if several else None
    cramped = {
        name for need in needs if any(own.is_cramped for own in accesses_of(need, survey)) for name in need.names
    }
    return Layout(survey, alignment, locating, visits, judges, cramped, warnings)


def _without_repeats(accesses: Sequence[Access]) -> list[Access]:
    """Leave out a piece of a many-faced profile that is touched anyway, as a feature or for another profile."""
    touched: set[int] = set()
    kept = set()
    for access in sorted(accesses, key=lambda own: (own.target.feature.kind == "freeform", -own.target.count)):
        target = access.target
        if target.feature.kind != "freeform" or target.recommended or not touched.issuperset(target.feature.faces):
            kept.add(access)
        if target.spots is None and not access.reach.on_table and not target.exact:
            touched.update(access.faces_reached)
    return [access for access in accesses if access in kept]


def ordering_problem(layout: Layout, dynamics: Dynamics) -> Problem | None:
    if not (visits := layout.locating + layout.visits):
        return None
    links = Links(Router(layout.survey.workspace, dynamics), visits)
    return Problem(links, sum(len(visit.stops) for visit in layout.locating))


def _setup(layout: Layout, dynamics: Dynamics) -> Setup:
    space = layout.survey.workspace
    steps, tools = list[Step](), dict[str, Tool]()
    if problem := ordering_problem(layout, dynamics):
        order = ordered(problem)
        steps, tools = steps_of(problem.links, layout.survey.rack, order, problem.links.tightened(order))
    skew = _max_skew(space, tools.values())
    x = space.axes.rotation[:, 0]
    setup = Setup(
        space.up, x, space.riser, space.safe_plane, skew, layout.alignment, tools, tuple(steps), layout.judges
    )
    return replace(setup, cycle_time=round(times_of(setup, dynamics).total, 1))


def _fixture_notes(brief: Brief) -> list[str]:
    return [
        f'the fixture "{fixture.name}": {words}'
        for fixture in brief.fixtures
        for words in (*fixture.shape.warnings, *fixture.shape.conversion.warnings)
    ]


def _clearance_note(workspace: Workspace, visits: list[Visit]) -> list[str]:
    if not (tight := [f'"{made.target.name}"' for made in visits if any(stop.level for stop in made.stops)]):
        return []
    least = workspace.levels[max(stop.level for made in visits for stop in made.stops)].clearance
    names = some_of(tight)
    return [f"the stylus has no room to keep {workspace.clearance:g} mm clear at {names}; the least is {least:g} mm."]


def _max_skew(workspace: Workspace, tools: Iterable[Tool]) -> float:
    """Return the angle, in degrees, at which a tool that stays square to the machine has used up its clearance."""
    slopes = [math.radians(1.0)]
    for tool in tools:
        stem = float(tool.axis @ tool.bodies[tool.own_bodies - 1].end)
        lever = max(tool.swing, workspace.top - workspace.bottom) + max(body.radius for body in tool.bodies)
        slopes += [min(workspace.stem_gap(tool), workspace.clearance) / stem, workspace.clearance / lever]
    return math.floor(math.degrees(min(slopes)) * 1000) / 1000
