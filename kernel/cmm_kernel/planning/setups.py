"""Choosing the fewest set-ups in which every need is met as well as it can be in any."""

from collections.abc import Sequence
from itertools import combinations

from cmm_kernel.planning.access import Access, Grade
from cmm_kernel.planning.needs import Need
from cmm_kernel.planning.survey import Survey
from cmm_kernel.planning.targets import Target
from cmm_kernel.progress import Progress


def share_out(needs: Sequence[Need], surveys: Sequence[Survey], progress: Progress) -> dict[Survey, list[Need]]:
    """Return the set-ups, the busiest first, and what each is to measure. A need that none can meet is left out.

    Surveys are dear, so only a need that the set-ups so far do not meet in whole is tried in all the others.
    """
    able: dict[Need, set[Survey]] = {}  # for each such need, the set-ups that meet it best
    chosen, waiting, done = tuple(surveys[:1]), list(reversed(needs)), 0.0
    while waiting:
        progress(done := max(done, 1 - len(waiting) / len(needs)), "Choosing the set-ups")
        if _is_met(need := waiting.pop(), chosen):
            continue
        grades = [grade_of(need, survey) for survey in surveys]
        able[need] = {
            survey for survey, grade in zip(surveys, grades, strict=True) if grade == max(grades) > Grade.NONE
        }
        if able[need] and able[need].isdisjoint(chosen):
            chosen = _fewest(surveys, [own for own in able.values() if own])
            waiting = [other for other in reversed(needs) if other not in able]

    def can(need: Need, survey: Survey) -> bool:
        return survey in able[need] if need in able else grade_of(need, survey) == Grade.WHOLE

    options = {need: [survey for survey in chosen if can(need, survey)] for need in needs}
    shares: dict[Survey, list[Need]] = {survey: [] for survey in chosen}
    touched: dict[Survey, set[Target]] = {survey: set() for survey in chosen}
    # Needs with a choice go where most of their features are touched already, and their characteristic is at home.
    for need in sorted(
        (need for need in needs if options[need]), key=lambda need: (len(options[need]), not need.names)
    ):
        home = min(
            options[need], key=lambda own: (sum(t.count for t in set(need.targets) - touched[own]), -len(shares[own]))
        )
        shares[home].append(need)
        touched[home].update(need.targets)
    return dict(sorted(((survey, own) for survey, own in shares.items() if own), key=lambda pair: -len(pair[1])))


def accesses_of(need: Need, survey: Survey) -> list[Access]:
    first = [primary_access(need.primary, survey)] if need.primary else []
    return [*first, *map(survey.of, (*need.datums, *need.own))]


def primary_access(datum: Target, survey: Survey) -> Access:
    return survey.from_table(datum) or survey.of(datum)


def grade_of(need: Need, survey: Survey) -> int:
    """Return the worst grade of its targets."""
    grade = primary_access(need.primary, survey).grade if need.primary else Grade.WHOLE
    for target in (*need.datums, *need.own):
        if not grade:
            break
        grade = min(grade, survey.of(target).grade)
    return grade


def _is_met(need: Need, surveys: Sequence[Survey]) -> bool:
    return any(grade_of(need, survey) == Grade.WHOLE for survey in surveys)


def _fewest(surveys: Sequence[Survey], wishes: Sequence[set[Survey]]) -> tuple[Survey, ...]:
    """Return the smallest set that has one of each of the `wishes`; of those, the one that is most wanted."""
    distinct = set(map(frozenset, wishes))
    for count in range(1, len(surveys)):
        fitting = [own for own in combinations(surveys, count) if not any(wish.isdisjoint(own) for wish in distinct)]
        if fitting:
            return min(fitting, key=lambda own: sum(map(surveys.index, own)))
    return tuple(surveys)
