"""Finding room on the screen: each stack of frames near its face, off the part if it can be, and never on another."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Iterator, Sequence, Tuple

Pixel = Tuple[float, float]  # to the right and down

_GAP, _STEP = 6, 8  # between stacks, and between the heights that are tried
_OFF_PART, _SHORTEST = 14, 24  # how far a stack keeps from the part, and from its own anchor
# What a place costs beyond the length of its leader.
_ON_PART, _OUT_OF_VIEW, _OBSTRUCTED = 600, 5000, 60
_FINALISTS = 24


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def middle(self) -> Pixel:
        return self.left + self.width / 2, self.top + self.height / 2

    def holds(self, pixel: Pixel) -> bool:
        return self.left <= pixel[0] < self.right and self.top <= pixel[1] < self.bottom

    def meets(self, other: Box) -> bool:
        sideways = self.left < other.right and other.left < self.right
        return sideways and self.top < other.bottom and other.top < self.bottom


@dataclass(frozen=True)
class Wish:
    anchor: Pixel
    width: int
    height: int


class Room:
    """A view, with what has been put in it so far."""

    def __init__(self, view: Box, outlines: Sequence[Sequence[Pixel]], taken: Sequence[Box]) -> None:
        """Each of `outlines` has points whose hull holds a part."""
        self._view, self._taken = view, list(taken)
        self._edges = [list(combinations(outline, 2)) for outline in outlines]
        self._levels: dict[int, list[tuple[float, float]]] = {}
        self._leaders: list[tuple[Pixel, Pixel]] = []

    def is_free(self, box: Box) -> bool:
        return not any(map(box.meets, self._taken))

    def take(self, box: Box, anchor: Pixel) -> Box:
        self._taken.append(box)
        self._leaders.append(_leader(box, anchor))
        return box

    def place(self, wish: Wish) -> Box:
        """Take the best free place. Where the view is full, that is beyond its edge."""
        if not self._view.holds(wish.anchor):  # its face is out of view, and so should it be
            x, y = wish.anchor
            left = x - _SHORTEST - wish.width if x < self._view.middle[0] else x + _SHORTEST
            box = Box(left, y - wish.height if y < self._view.middle[1] else y, wish.width, wish.height)
            return self.take(box, wish.anchor)
        found = sorted(self._candidates(wish), key=lambda candidate: candidate[0])[:_FINALISTS]
        best = min(found, key=lambda candidate: candidate[0] + _OBSTRUCTED * self._obstructions(candidate[1], wish))
        return self.take(best[1], wish.anchor)

    def _candidates(self, wish: Wish) -> Iterator[tuple[float, Box]]:
        view, x = self._view, wish.anchor[0]
        for top in range(_STEP, max(int(view.height) - wish.height, _STEP + 1), _STEP):
            beside = [box for box in self._taken if box.top - _GAP < top + wish.height and top < box.bottom + _GAP]
            spans = [(box.left - _GAP, box.right + _GAP) for box in beside]
            part = [span for level in range(top - _STEP, top + wish.height + _STEP, _STEP) for span in self._at(level)]
            for cost, blocked in ((0, spans + part), (_ON_PART, spans)):
                for low, high in _gaps(blocked, _GAP, view.width - _GAP, wish.width):
                    for left in {min(max(own, low), high) for own in (x + _SHORTEST, x - _SHORTEST - wish.width)}:
                        box = Box(round(left), top, wish.width, wish.height)
                        if not box.holds(wish.anchor):
                            yield cost + math.dist(*_leader(box, wish.anchor)), box
            *_, (left, _) = _gaps(spans, view.width, math.inf, wish.width)
            yield _OUT_OF_VIEW + left, Box(round(left), top, wish.width, wish.height)

    def _at(self, level: int) -> list[tuple[float, float]]:
        """Return the spans that the parts cover at a height."""
        if level not in self._levels:
            cuts = [
                [a + (c - a) * (level - b) / (d - b) for (a, b), (c, d) in edges if (b <= level) != (d <= level)]
                for edges in self._edges
            ]
            self._levels[level] = [(min(own) - _OFF_PART, max(own) + _OFF_PART) for own in cuts if own]
        return self._levels[level]

    def _obstructions(self, box: Box, wish: Wish) -> int:
        """Count the leaders that the box would hide, and the boxes that would hide its own."""
        own = _leader(box, wish.anchor)
        pairs = [*((own, other) for other in self._taken), *((other, box) for other in self._leaders)]
        return sum(_under(*pair) is not None for pair in pairs)


def clear_of(start: Pixel, end: Pixel, boxes: Sequence[Box]) -> list[tuple[float, float]]:
    """Return the stretches of a line that lie under none of the boxes, as shares of its length."""
    covered = [span for box in boxes if (span := _under((start, end), box))]
    return [(low, high) for low, high in _gaps(covered, 0, 1, 0) if low < high]


def _leader(box: Box, anchor: Pixel) -> tuple[Pixel, Pixel]:
    return anchor, (box.left if anchor[0] < box.middle[0] else box.right, box.middle[1])


def _under(line: tuple[Pixel, Pixel], box: Box) -> tuple[float, float] | None:
    """Return between which shares of its length a line is in the box, if it ever is."""
    low, high = 0.0, 1.0
    for start, end, least, most in zip(*line, (box.left, box.top), (box.right, box.bottom)):
        if max(start, end) < least or min(start, end) > most:
            return None
        if start != end:
            first, last = sorted(((least - start) / (end - start), (most - start) / (end - start)))
            low, high = max(low, first), min(high, last)
    return (low, high) if low < high else None


def _gaps(spans: Sequence[tuple[float, float]], start: float, end: float, width: int) -> Iterator[tuple[float, float]]:
    """Yield the least and the greatest left edge of a box in each gap between the spans that is wide enough."""
    for low, high in (*sorted(spans), (end, end)):
        if (last := min(low, end) - width) >= start:
            yield start, last
        start = max(start, high)
