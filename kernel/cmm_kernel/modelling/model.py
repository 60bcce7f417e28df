"""The set-theoretic model that users build."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.vectors import Floats, Mask, Vector, as_points, length, unit
from cmm_kernel.modelling import sets
from cmm_kernel.modelling.noting import with_notes
from cmm_kernel.modelling.solids import solid_of
from cmm_kernel.part.annotations import coordinates, number

if TYPE_CHECKING:
    from cmm_kernel.part.model import Part

ORIGIN = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A set of points, in mm. `a & b`, `a | b`, `a - b` and `~a` make new ones, and so does each transform."""

    root: sets.Set

    def __repr__(self) -> str:
        return f"<Model: {sum(1 for _ in sets.leaves(self.root))} half-spaces>"

    def __and__(self, other: Model) -> Model:
        return Model(sets.join(True, self.root, _operand(other)))

    def __or__(self, other: Model) -> Model:
        return Model(sets.join(False, self.root, _operand(other)))

    def __sub__(self, other: Model) -> Model:
        return Model(sets.join(True, self.root, sets.complement(_operand(other))))

    def __invert__(self) -> Model:
        return Model(sets.complement(self.root))

    def __bool__(self) -> bool:
        # `a and b` would otherwise be `b`, in silence.
        raise InputError("a model is neither true nor false; write &, | and ~ in place of and, or and not.")

    def translate(self, offset: ArrayLike) -> Model:
        motion = np.eye(4)
        motion[:3, 3] = coordinates(offset, "the offset")
        return Model(sets.moved(self.root, motion))

    def rotate(self, axis: ArrayLike, degrees: float, about: ArrayLike = ORIGIN) -> Model:
        """Return the model turned by the right-hand rule round the line through `about` along `axis`."""
        way, angle = direction(axis, "the axis"), math.radians(number(degrees, "the angle"))
        cosine, sine = round(math.cos(angle), 15), round(math.sin(angle), 15)  # quarter turns are then exact
        turn = cosine * np.eye(3) + sine * np.cross(np.eye(3), way) + (1 - cosine) * np.outer(way, way)
        return self._turned(turn, about)

    def mirror(self, normal: ArrayLike, about: ArrayLike = ORIGIN) -> Model:
        """Return the model's image in the plane through `about` with this `normal`."""
        way = direction(normal, "the normal")
        return self._turned(np.eye(3) - 2 * np.outer(way, way), about)

    def scale(self, factor: float, about: ArrayLike = ORIGIN) -> Model:
        """Return the model scaled evenly. Its tolerances keep their widths."""
        if number(factor, "the factor") <= 0:
            raise InputError(f"a model is scaled by a factor above zero, not {factor:g}.")
        for note in (mark.note for leaf in sets.leaves(self.root) for mark in leaf.marks):
            if note.call == "size" and factor != 1:
                raise InputError(f"scaling would spoil the limits of the size at {note.place}; scale first.")
        return self._turned(factor * np.eye(3), about)

    def contains(self, points: ArrayLike) -> Mask:
        """Tell for each of `points`, (n, 3) in mm, whether it is in the set, which need not be bounded."""
        return sets.level(self.root, as_points(points)) <= 0

    @cached_property
    def wrapped(self) -> Any:
        """The OpenCASCADE solid, or a compound of several, under the name that CadQuery and `Part` look for."""
        return solid_of(self.root)

    def annotated(self, part: Part) -> Part:
        """Return `part`, which was made from this model, with the model's annotations on its faces."""
        return with_notes(part, self.root)

    def _turned(self, turn: Floats, about: ArrayLike) -> Model:
        motion, centre = np.eye(4), coordinates(about, "about")
        motion[:3, :3], motion[:3, 3] = turn, centre - turn @ centre
        return Model(sets.moved(self.root, motion))


def direction(value: object, what: str) -> Vector:
    if not 1e-12 < length(found := coordinates(value, what)) < math.inf:
        raise InputError(f"{what} must point somewhere, which {value!r} does not.")
    return unit(found)


def _operand(other: object) -> sets.Set:
    if not isinstance(other, Model):
        raise InputError(f"a model combines only with another model, not with {type(other).__name__}.")
    return other.root
