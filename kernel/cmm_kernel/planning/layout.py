"""The set-ups, and the tools and points of each."""

from collections.abc import Sequence
from dataclasses import dataclass

from cmm_kernel.errors import InputError
from cmm_kernel.part.model import Part
from cmm_kernel.planning.access import Access
from cmm_kernel.planning.brief import Brief
from cmm_kernel.planning.locating import locate
from cmm_kernel.planning.needs import Need, needs_of
from cmm_kernel.planning.plan import Alignment, Unreachable
from cmm_kernel.planning.pool import Pool
from cmm_kernel.planning.rack import Rack
from cmm_kernel.planning.setups import accesses_of, grade_of, share_out
from cmm_kernel.planning.shortfalls import shortfalls, some_of
from cmm_kernel.planning.stances import depth_below, is_auto, stances_for, stands
from cmm_kernel.planning.survey import Survey, with_fewest_tools
from cmm_kernel.planning.targets import Target
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.visits import Visit, visits_of, warnings_of
from cmm_kernel.planning.workspace import Workspace
from cmm_kernel.progress import Progress, portion


@dataclass(frozen=True, eq=False)
class Layout:
    """One set-up's touches, before they have an order and a path."""

    survey: Survey
    alignment: Alignment | None
    locating: list[Visit]
    visits: list[Visit]
    judges: tuple[str, ...] | None
    cramped: set[str]  # the characteristics that rest on a feature of which some is out of reach
    measured: tuple[Target, ...]  # those whose own faces the planner chose points on
    of_alignment: list[str]
    of_stance: list[str]

    @property
    def warnings(self) -> list[str]:
        space, together = self.survey.workspace, dict[tuple[Target, bool], list[Visit]]()
        for visit in self.visits:
            together.setdefault((visit.target, visit.stops[0].on_table), []).append(visit)
        # Of a face that has only the user's points, nothing more is expected.
        planned = ((t, own) for (t, on_table), own in together.items() if t.judged or on_table or t in self.measured)
        of_points = [words for target, own in planned for words in warnings_of(space, target, own)]
        return [*self.of_alignment, *of_points, *_clearance_note(space, self.locating + self.visits), *self.of_stance]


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
    alignment, locating, of_alignment = locate(survey)
    accesses = [own for own in dict.fromkeys(a for need in needs for a in accesses_of(need, survey)) if own.grade]
    free = [*(visit.tool for visit in locating[:1]), *map(survey.rack.same_as, qualified)]
    accesses = with_fewest_tools(_without_repeats(accesses), dict.fromkeys(free))
    visits, warnings = [visit for access in accesses for visit in visits_of(access)], []
    measured = tuple(access.target for access in accesses if not access.reach.on_table)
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
    return Layout(survey, alignment, locating, visits, judges, cramped, measured, of_alignment, warnings)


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


def _clearance_note(workspace: Workspace, visits: list[Visit]) -> list[str]:
    if not (tight := [f'"{made.target.name}"' for made in visits if any(stop.level for stop in made.stops)]):
        return []
    least = workspace.levels[max(stop.level for made in visits for stop in made.stops)].clearance
    names = some_of(tight)
    return [f"the stylus has no room to keep {workspace.clearance:g} mm clear at {names}; the least is {least:g} mm."]
