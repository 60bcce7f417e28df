"""Set expressions. Complements, motions and annotations are all pushed down to the half-spaces."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.surfaces import Surface
from cmm_kernel.geometry.vectors import Floats, Points, length, unit

_DEEPEST = 200


@dataclass(frozen=True, eq=False)
class Note:
    """One call of `datum`, `tol_set`, `size` or `attribute`, kept until there are faces to make it on."""

    call: str
    arguments: Mapping[str, Any]
    place: str  # in the user's script


@dataclass(frozen=True, eq=False)
class Mark:
    """A note on one use of its sub-expression."""

    note: Note
    motion: Floats  # (4, 4): all that has moved the sub-expression since

    @property
    def use(self) -> tuple[Note, bytes]:
        """What the marks of one use share."""
        return self.note, (self.motion.round(9) + 0.0).tobytes()


@dataclass(frozen=True, eq=False)
class Leaf:
    surface: Surface
    marks: tuple[Mark, ...] = ()
    depth = 0


@dataclass(frozen=True, eq=False)
class Join:
    every: bool  # an intersection, and not a union
    operands: tuple[Set, ...]
    depth: int


Set = Leaf | Join


def join(every: bool, first: Set, second: Set) -> Join:
    """Return the intersection or the union. A run of either stays one flat list."""
    operands: list[Set] = []
    for side in (first, second):
        operands += side.operands if isinstance(side, Join) and side.every == every else [side]
    if (depth := 1 + max(operand.depth for operand in operands)) > _DEEPEST:
        raise InputError(f"the model turns between | and & or - over {_DEEPEST} times; join like pieces first.")
    return Join(every, tuple(operands), depth)


def leaves(node: Set) -> Iterator[Leaf]:
    if isinstance(node, Leaf):
        yield node
    else:
        for operand in node.operands:
            yield from leaves(operand)


def changed(node: Set, change: Callable[[Leaf], Leaf]) -> Set:
    if isinstance(node, Leaf):
        return change(node)
    return replace(node, operands=tuple([changed(operand, change) for operand in node.operands]))


def complement(node: Set) -> Set:
    if isinstance(node, Join):
        return Join(not node.every, tuple([complement(operand) for operand in node.operands]), node.depth)
    surface = node.surface
    if surface.kind == "plane":
        return Leaf(replace(surface, direction=-surface.direction), node.marks)
    return Leaf(replace(surface, inner=not surface.inner), node.marks)


def moved(node: Set, motion: Floats) -> Set:
    """Return the set after `motion`, (4, 4), which may also mirror it or scale it evenly."""
    turn, factor = motion[:3, :3], float(length(motion[:3, 0]))

    def move(leaf: Leaf) -> Leaf:
        old = leaf.surface
        surface = replace(
            old,
            point=turn @ old.point + motion[:3, 3],
            direction=unit(turn @ old.direction),
            radius=factor * old.radius,
            ring_radius=factor * old.ring_radius,
        )
        return Leaf(surface, tuple(Mark(mark.note, motion @ mark.motion) for mark in leaf.marks))

    return changed(node, move)


def level(node: Set, points: Points) -> Floats:
    """Return for each of `points`, (n, 3), a value that is negative in the set, and never steeper than one."""
    if isinstance(node, Leaf):
        return node.surface.distance(points)
    return reduce(np.maximum if node.every else np.minimum, (level(operand, points) for operand in node.operands))
