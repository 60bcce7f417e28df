"""An inspection plan. Every coordinate is the part's own, in millimetres."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from cmm_kernel.gauging.accuracy import Accuracy
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Vector
from cmm_kernel.part.model import Part
from cmm_kernel.part.shape import Shape
from cmm_kernel.planning.tools import Tool


@dataclass(frozen=True, eq=False)
class Select:
    """Take up a tool, which leaves its tip's centre `at` a place. The head's pivot stays where it is."""

    tool: str
    at: Vector


@dataclass(frozen=True, eq=False)
class Move:
    """Take the tip's centre `to` a place in a straight line."""

    to: Vector


@dataclass(frozen=True, eq=False)
class Touch:
    """One contact of the ball: from where the probe is, against `normal` to `point`, and back."""

    feature: str
    face: int  # counted from 0; the touch serves every feature that has this face
    point: Vector
    normal: Vector  # unit, out of the material
    on_table: bool = False  # the table stands in for a datum that lies on it; `normal` is then up, against the face's

    def ball_centre(self, radius: float) -> Vector:
        return self.point + radius * self.normal


Step = Select | Move | Touch


@dataclass(frozen=True, eq=False)
class Locator:
    """A few touches that fix some freedoms of the alignment's frame.

    "level" turns its z along a plane's normal. "clock" turns its x, about z, along a line from the first touch to
    the second, or from the centre of the circle before this one to the centre of this one. "x", "y" and "z" put
    that coordinate of its origin on the plane, the line, the circle's centre or the point.
    """

    kind: str  # "plane" (3 touches), "line" (2), "circle" (3 or more, about an axis along z) or "point" (1)
    feature: str
    touches: tuple[int, ...]  # consecutive positions among the set-up's touches
    sets: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Alignment:
    """How the machine finds the part: the set-up's first touches, all with its first tool, which is vertical.

    The locators set x, y and z once each. Where none sets "level" or "clock", that comes from the machine's axes.
    """

    frame: Frame  # where the locators put the frame on the nominal part
    locators: tuple[Locator, ...]


@dataclass(frozen=True, eq=False)
class Setup:
    """The part lying one way on the table, and all that is measured so."""

    up: Vector  # the part's direction along the machine's Z
    x: Vector  # and along its X
    riser: float
    safe_plane: float  # the height, along `up`, at which the tip of a vertical tool clears everything
    max_skew: float  # degrees that the part may lie askew of the machine's axes before clearances are used up
    alignment: Alignment | None  # None where too little can be reached to find the part
    tools: Mapping[str, Tool]
    steps: tuple[Step, ...]
    judges: tuple[str, ...] | None = None  # the characteristics that are measured here, in whole or part; None for all
    cycle_time: float = 0.0  # estimated, in seconds
    seconds: tuple[float, ...] = ()  # of each step, where they are known

    @property
    def axes(self) -> Frame:
        """The machine's axes in the part's coordinates, about the part's origin."""
        return Frame.from_axes(self.up, self.x)

    @property
    def touches(self) -> list[Touch]:
        return [step for step in self.steps if isinstance(step, Touch)]

    def walk(self) -> Iterator[tuple[Step, Tool, Vector]]:
        """Yield each step, with the tool that makes it and the place of that tool's tip as the step begins."""
        if not self.steps:
            return
        first = self.steps[0]
        assert isinstance(first, Select)
        tool, place = self.tools[first.tool], first.at
        for step in self.steps:
            if isinstance(step, Select):
                tool, place = self.tools[step.tool], step.at
            yield step, tool, place
            if isinstance(step, Move):
                place = step.to


@dataclass(frozen=True)
class Unreachable:
    feature: str
    reason: str
    faces: tuple[int, ...] = field(default=(), compare=False)  # where they are not those of the feature of this name


@dataclass(frozen=True)
class TooFew:
    """A surface whose points the user's edits have left too few, or too close together, for a pass."""

    faces: tuple[int, ...]
    reason: str


@dataclass(frozen=True, eq=False)
class Edit:
    """A change that the user makes to what the planner chose. It names points by their places."""

    kind: str  # "add", "move" or "delete" of the point `at` a place; or "via", which leads the ball's centre there
    at: Vector
    to: Vector | None = None  # where the point is moved; or the touch that the via point comes before
    refused: str | None = None  # why the plan does not honour it

    def __str__(self) -> str:
        at, to = (
            ", ".join(f"{value:.6g}" for value in place.round(3) + 0.0) if place is not None else ""
            for place in (self.at, self.to)
        )
        return f"{self.kind} [{at}]" + (f" to [{to}]" if to else "")


@dataclass(frozen=True, eq=False)
class Fixture:
    """A clamp or a support, in the part's coordinates. It stays with the part in every set-up."""

    name: str
    shape: Shape


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """What to touch and how to get there. It carries its part, so it stands on its own."""

    part: Part
    probe: str
    indexed: bool  # whether the probe's head can tilt and turn
    seed: int
    clearance: float
    overtravel: float  # how far past a nominal point the probe may search
    setups: tuple[Setup, ...]
    unreachable: tuple[Unreachable, ...]
    warnings: tuple[str, ...]
    accuracy: Accuracy | None = None  # of the machine that it was planned for, if that was stated
    fixtures: tuple[Fixture, ...] = ()
    edits: tuple[Edit, ...] = ()
    too_few: tuple[TooFew, ...] = ()

    def __repr__(self) -> str:
        return f"<Plan for {self.part.name!r}: {len(self.touches)} touches, {len(self.unreachable)} unreachable>"

    @property
    def cycle_time(self) -> float:
        """The estimated seconds on the machine, without the operator's work between set-ups."""
        return round(sum(setup.cycle_time for setup in self.setups), 1)

    @property
    def falls_short(self) -> bool:
        """Whether anything that was asked for is not done, or cannot pass."""
        return bool(self.unreachable or self.too_few or any(edit.refused for edit in self.edits))

    @property
    def touches(self) -> list[Touch]:
        """Every touch, in the order of the machine's readings."""
        return [touch for setup in self.setups for touch in setup.touches]
