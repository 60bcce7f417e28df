"""How much of its tolerance a value uses, as a bar and a percentage."""

import math

from cmm_kernel.formats.pages.drawing import INK, PALE_BLUE, RULE, STRONG, WHITE, Drawing, Label, Mark, box, line
from cmm_kernel.formats.wording import limits_of
from cmm_kernel.gauging.characteristic import Characteristic
from cmm_kernel.geometry.tolerances import AT_THE_LIMIT

KEY = (
    "A tolerance’s bar runs from zero to its limit, with any bonus in blue. With two limits it starts midway between "
    "them. A thin line across its end is the uncertainty. A value is that of the worst member in a pattern, and the "
    "figure nearest a limit, or farthest beyond it, in a size."
)
_WIDTH, _TRACK, _OVER = 86.0, 46.0, 6.0


def used(found: Characteristic) -> float | None:
    """Return the share of the tolerance that is used: 0 at perfect form or midway between two limits, 1 at a limit."""
    low, high = limits_of(found)
    if found.value is None or high is None:
        return None
    room = high if low is None else (high - low) / 2
    beyond = found.excess > AT_THE_LIMIT
    share = 1 + found.excess / room if room > 0 else math.inf if beyond else 1.0
    return share if beyond else min(share, 1.0)


def near_limit(found: Characteristic) -> bool:
    """Return whether a value, judged with no guard band, is within its uncertainty of a limit."""
    if found.members:
        return any(near_limit(member) for member in found.members if member.verdict == found.verdict)
    plain = found.guard_band is None and found.verdict != "incomplete"
    # The gauging's own note counts the uncertainty of the bonus too.
    noted = any(note.endswith("within its uncertainty of the limit") for note in found.notes)
    return plain and (noted or abs(found.excess) < (found.uncertainty or 0.0))


def percentage(share: float) -> str:
    if not share < 9.995:
        return ">999%"
    return ">100%" if share > 1 and round(100 * share) == 100 else f"{round(100 * share)}%"


def bar(found: Characteristic) -> Drawing | None:
    low, high = limits_of(found)
    if (share := used(found)) is None or found.value is None or high is None:
        return None
    first, start = (0.0, 0.0) if low is None else (low, (low + high) / 2)
    left, right = 0.5 if low is None else _OVER, _OVER + _TRACK

    def x(value: float) -> float:
        return min(max(left + (right - left) * (value - first) / max(high - first, 1e-12), 0.5), right + _OVER - 0.5)

    marks: list[Mark] = [box(left, 2, right, 8, WHITE, RULE)]
    if found.bonus and low is None:
        marks.append(box(x(high - found.bonus), 2, right, 8, PALE_BLUE, RULE))
    marks.append(box(x(start), 2, x(found.value), 8, STRONG[found.verdict]))
    marks += [line([(at, 0.3), (at, 9.7)], INK, 0.8) for at in ([right] if low is None else [left, right])]
    if found.uncertainty:
        marks.append(line([(x(found.value + way * found.uncertainty), 5) for way in (-1, 1)], INK, 0.7))
    marks.append(Label((_WIDTH, 5), percentage(share), 6.8, INK, "end"))
    return Drawing(_WIDTH, 10, tuple(marks), f"{percentage(share)} of the tolerance is used")
