"""Where the probe is at each moment of one set-up."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, Iterator, Mapping

from FreeCAD import Vector

_APPROACH = 0.85  # of a touch's time; the way back is much quicker


@dataclass(frozen=True)
class Stretch:
    """A straight move of the tip, or a change of tool, in which the pivot stays where it is."""

    seconds: float
    start: Vector
    end: Vector
    old_tool: str
    tool: str
    words: str


class Timeline:
    def __init__(self, setup: Mapping[str, Any]) -> None:
        self._stretches = list(_stretches(setup))
        ends = list(accumulate(stretch.seconds for stretch in self._stretches))
        # A plan that does not time its steps is played at an even pace, over its cycle time if it has one.
        self.seconds = float(setup.get("cycle_time") or ends[-1])
        self._starts = [0.0, *(end * self.seconds / ends[-1] for end in ends)]

    def at(self, seconds: float) -> tuple[Stretch, float]:
        """Return what is being done, and the share of it that is done."""
        index = min(bisect_right(self._starts, seconds), len(self._stretches)) - 1
        start, end = self._starts[index : index + 2]
        return self._stretches[index], min((seconds - start) / (end - start), 1.0) if end > start else 1.0


def clock_text(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))


def _stretches(setup: Mapping[str, Any]) -> Iterator[Stretch]:
    steps, tools, count = setup["steps"], setup["tools"], 0
    tool, place, total = steps[0]["tool"], Vector(*steps[0]["at"]), sum(step["do"] == "touch" for step in steps)
    for step in steps[1:]:
        seconds, old, start = step.get("seconds", 1.0), tool, place
        if step["do"] == "touch":
            count += 1
            contact = Vector(*step["point"]) + Vector(*step["normal"]) * tools[tool]["tip_radius"]
            words = f"Touch {count} of {total}: {'the table' if step.get('on') else step['feature']}"
            yield Stretch(_APPROACH * seconds, place, contact, tool, tool, words)
            yield Stretch((1 - _APPROACH) * seconds, contact, place, tool, tool, words)
        elif step["do"] == "move":
            place = Vector(*step["to"])
            words = f"Moving to touch {count + 1} of {total}" if count < total else "Back to the safe plane"
            yield Stretch(seconds, start, place, tool, tool, words)
        else:
            tool, place = step["tool"], Vector(*step["at"])
            yield Stretch(seconds, start, place, old, tool, f"Changing to {tool}")
