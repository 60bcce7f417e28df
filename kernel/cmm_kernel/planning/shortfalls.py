"""Listing what a plan does not measure, each with its reason."""

from collections.abc import Iterable, Sequence

from cmm_kernel.errors import listing
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.model import Part
from cmm_kernel.planning.needs import Need
from cmm_kernel.planning.obstacles import WHICHEVER_WAY
from cmm_kernel.planning.plan import Unreachable
from cmm_kernel.planning.setups import primary_access
from cmm_kernel.planning.survey import Survey
from cmm_kernel.planning.targets import Target

_MOST_NAMED = 6


def shortfalls(part: Part, unmet: Sequence[Need], surveys: Sequence[Survey]) -> tuple[Unreachable, ...]:
    """Return the features that no set-up reaches, and then those that none reaches together with their datums."""
    lost: dict[Target, str] = {}
    apart = []
    for need in unmet:
        missing = [t for t in (*need.datums, *need.own) if not any(survey.of(t).grade for survey in surveys)]
        if need.primary and not any(primary_access(need.primary, survey).grade for survey in surveys):
            missing.insert(0, need.primary)
        lost |= {target: _reason(target, surveys) for target in missing if target not in lost}
        apart += [] if missing else _kept_apart(need, surveys)

    shares: dict[tuple[str, str], list[str]] = {}
    faces: dict[tuple[str, str], set[int]] = {}
    for target, reason in lost.items():
        for name, words in _places_of(part, target):
            shares.setdefault((name, reason), []).extend(words)
            faces.setdefault((name, reason), set()).update(
                target.feature.faces if words or name not in part.features else ()
            )
    found = [
        Unreachable(name, f"{some_of(own)}: {why}" if own else why, tuple(sorted(faces[name, why])))
        for (name, why), own in shares.items()
    ]
    return tuple(dict.fromkeys([*found, *apart]))


def some_of(words: Iterable[str]) -> str:
    """Return the words as a list in a sentence, which is cut short if it is long."""
    own = list(dict.fromkeys(words))
    return listing(own if len(own) <= _MOST_NAMED else [*own[: _MOST_NAMED - 1], f"{len(own) - _MOST_NAMED + 1} more"])


def _reason(target: Target, surveys: Sequence[Survey]) -> str:
    """Return the reason of the set-up that comes nearest: one in which it faces up, on a riser if any has one."""

    def promise(survey: Survey) -> tuple[int, float, float]:
        access = survey.of(target)
        own, axis = access.reach.candidates, access.reach.axis
        facing = float(own.normals.mean(axis=0) @ survey.workspace.up) if len(own) else 0.0
        return (
            access.reached,
            round(facing + (0.0 if axis is None else abs(float(axis @ survey.workspace.up)) / 2), 2),
            survey.stance.riser,
        )

    best = max(surveys, key=promise)
    reason = best.of(target).reason(best.rack)
    if len(surveys) == 1 or reason.startswith(WHICHEVER_WAY):
        return reason
    return f"no way up reaches it; with {best.stance.name} up, {reason}"


def _kept_apart(need: Need, surveys: Sequence[Survey]) -> list[Unreachable]:
    def ways(target: Target) -> str:
        access = primary_access if target is need.primary else lambda own, survey: survey.of(own)
        return listing(dict.fromkeys(survey.stance.name for survey in surveys if access(target, survey).grade), "or")

    wants = {ways(target): target.title for target in reversed(need.targets)}
    fussiest = sorted(wants, key=len)[:3]
    names = some_of(f'"{name}"' for name in need.names)
    reason = (
        f"no way up reaches at once all that {names} must be measured with: "
        f"{'; '.join(f'{wants[way]} needs {way} up' for way in fussiest)}"
    )
    return [Unreachable(name, reason) for name in dict.fromkeys(target.name for target in need.own)]


def _places_of(part: Part, target: Target) -> list[tuple[str, list[str]]]:
    """Return each of the part's features that the target is, or is in, and in words which of it that is."""
    found = [
        (name, [] if item is feature else [f'member "{item.name}"'])
        for name, feature in part.features.items()
        for item in feature.items
        if item.faces == target.feature.faces
    ]
    return found or [(target.name, list(map(face_name, target.feature.faces)) * (target.name in part.features))]
