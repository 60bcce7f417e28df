"""Balloons round a picture, each chain of them on a leader to its feature."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from cmm_kernel.formats.pages.drawing import INK, STRONG, WHITE, Label, Mark, Oval, Place, box, line
from cmm_kernel.formats.pages.fonts import text_width
from cmm_kernel.geometry.vectors import Floats, length

RADIUS = 7.5
MARGIN = 88.0
"""The room that balloons need to the left and to the right of a picture."""

_SIZE = 7.0
_STAND_OFF = 9.0
_PITCH = 2 * RADIUS + 3.5


@dataclass(frozen=True)
class Balloon:
    text: str
    verdict: str = ""  # empty for a datum's letter, which is boxed

    @property
    def width(self) -> float:
        return max(2 * RADIUS, text_width(self.text, _SIZE, bold=True) + 5)


@dataclass(frozen=True)
class Leader:
    chain: tuple[Balloon, ...]
    end: Place
    hidden: bool = False


def chains(balloons: Sequence[Balloon]) -> list[tuple[Balloon, ...]]:
    """Return the balloons of one feature in as few chains as the margin allows."""
    found: list[tuple[Balloon, ...]] = []
    for balloon in balloons:
        if found and sum(other.width for other in found[-1]) + balloon.width <= MARGIN - _STAND_OFF - 1:
            found[-1] += (balloon,)
        else:
            found.append((balloon,))
    return found


def side_room(height: float) -> int:
    """Return how many chains fit beside a picture of this height."""
    return 2 * int(height // _PITCH)


def arranged(leaders: Sequence[Leader], left: float, top: float, right: float, bottom: float) -> list[Mark]:
    """Return the balloons, in places round the box that make the leaders shortest. Such leaders do not cross.

    The box must have `side_room` for them all.
    """
    rows = np.linspace(top + _PITCH / 2, bottom - _PITCH / 2, side_room(bottom - top) // 2)
    slots = [(x, y, way, 0) for x, way in ((left - _STAND_OFF, -1), (right + _STAND_OFF, 1)) for y in rows]
    short = [len(leader.chain) <= 2 for leader in leaders]
    pitch = 4 + max((b.width for leader in leaders if len(leader.chain) <= 2 for b in leader.chain), default=0.0)
    columns = np.linspace(left + pitch / 2, right - pitch / 2, int((right - left) // pitch))
    slots += [(x, y, 0, way) for y, way in ((top - _STAND_OFF, -1), (bottom + _STAND_OFF, 1)) for x in columns]
    places = np.array(slots, dtype=float)
    cost = length(np.array([leader.end for leader in leaders])[:, None] - places[:, :2])
    cost[np.ix_(np.logical_not(short), places[:, 3] != 0)] = np.inf
    lines: list[Mark] = []
    balloons: list[Mark] = []
    for leader, slot in zip(leaders, places[linear_sum_assignment(cost)[1]], strict=True):
        lines += [
            line([slot[:2], leader.end], INK, 0.55, dashed=leader.hidden),
            Oval(leader.end, 1.3, INK if leader.hidden else WHITE, 0.4, WHITE if leader.hidden else INK),
        ]
        balloons += _chain(leader.chain, slot[:2], slot[2:])
    return lines + balloons


def _chain(chain: Sequence[Balloon], start: Floats, way: Floats) -> list[Mark]:
    marks: list[Mark] = []
    reach = 0.0
    for balloon in chain if way.sum() > 0 else reversed(chain):
        size = balloon.width if way[0] else 2 * RADIUS
        x, y = (start + way * (reach + size / 2)).tolist()
        reach += size
        colour, failed = STRONG[balloon.verdict], balloon.verdict == "fail"
        if balloon.verdict:
            # Fill and dashes tell the verdicts apart on a print without colour.
            stretch, dashed = balloon.width - 2 * RADIUS, balloon.verdict == "incomplete"
            marks.append(Oval((x, y), RADIUS, colour, 0.9, colour if failed else WHITE, dashed, stretch))
        else:
            marks.append(box(x - balloon.width / 2, y - RADIUS, x + balloon.width / 2, y + RADIUS, WHITE, INK))
        marks.append(Label((x, y), balloon.text, _SIZE, WHITE if failed else colour, bold=True))
    return marks
