"""The part on the table, and where each tool can go there. Every answer comes from the half-space model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Floats, Indices, Mask, Points, Vector, length, unit, vector
from cmm_kernel.halfspace.solid import Solid
from cmm_kernel.part.model import Part
from cmm_kernel.planning.plan import Fixture
from cmm_kernel.planning.stances import bounds_with
from cmm_kernel.planning.tools import Tool

LEAST_CLEARANCE = 0.1
_SAFE_HEIGHT = 20.0  # of the safe plane above the part, unless an attribute sets it
_STEM_SHARE = 0.6  # of the gap between stem and ball that must be left as the ball touches
_TABLE_SIZE = 20_000.0


@dataclass(frozen=True)
class Level:
    """How near the ball and its stem may come: as they travel, and as they wait in front of a point."""

    clearance: float

    @property
    def approach(self) -> float:
        # The extra covers the model's own excess, so that the probe can travel along a face at this distance.
        return 1.02 * self.clearance + 0.1


class Workspace:
    """One set-up's obstacles. All of a tool but the ball in use and its own stem always keeps the whole clearance."""

    def __init__(
        self,
        part: Part,
        axes: Frame,
        riser: float,
        clearance: float,
        tip_radius: float,
        fixtures: Sequence[Fixture] = (),
    ) -> None:
        """`tip_radius` is that of the largest ball."""
        self.part, self.axes, self.riser, self.clearance, self.fixtures = part, axes, riser, clearance, fixtures
        self.up: Vector = axes.rotation[:, 2]
        self.bounds = bounds_with(part.shape, fixtures)
        self.bottom, self.top = float((part.shape.bounds @ self.up).min()), float((self.bounds @ self.up).max())
        # A surface may lie anywhere in its zone, and the probe must still find it.
        self.overtravel = max([2.0] + [tolerance.width for tolerance in part.tolerances])
        halvings = int(np.log2(clearance / LEAST_CLEARANCE))
        self.levels = [Level(clearance / 2**count) for count in range(halvings + 1)]
        self.approaches = vector([level.approach for level in self.levels])
        self.least_safe_plane = self.top + clearance + tip_radius + 0.5
        self.asked_safe_plane = self._asked_safe_plane()
        wanted = self.top + _SAFE_HEIGHT if self.asked_safe_plane is None else self.asked_safe_plane
        self.safe_plane = round(max(wanted, self.least_safe_plane), 4)
        self._travelling: dict[tuple[Tool, int], Solid] = {}
        self._touching: dict[Tool, tuple[Solid, Solid]] = {}
        self._heights: dict[Tool, float] = {}
        self._balls: dict[float, Solid] = {}

    @cached_property
    def table(self) -> Solid:
        """The table and the riser."""
        box = self.part.shape.bounds
        table = self.lifted(box + np.array([[-_TABLE_SIZE], [_TABLE_SIZE]]), self.bottom - self.riser)
        slabs = [(table, _TABLE_SIZE), (self.lifted(box, self.bottom), self.riser)]
        corners = [np.vstack([top, top - depth * self.up]) for top, depth in slabs if depth]
        return Solid.of_boxes(vector([[*box.min(axis=0), *box.max(axis=0)] for box in corners]))

    @cached_property
    def world(self) -> Solid:
        supports = self.table
        for fixture in self.fixtures:
            supports = supports.beside(fixture.shape.conversion.solid)
        return self.part.solid.beside(supports)

    def ball(self, radius: float) -> Solid:
        """Return the places where the centre of a lone ball may not be."""
        if radius not in self._balls:
            self._balls[radius] = self.world.grow(radius)
        return self._balls[radius]

    def travelling(self, tool: Tool, level: int = 0) -> Solid:
        """Return the places where the tip may not be, at a level of clearance. Body 0 is the ball."""
        if (tool, level) not in self._travelling:
            near = self.levels[level].clearance
            ball = [0] * 7 + [tool.tip_radius + near]
            self._travelling[tool, level] = self.world.grow_by(np.vstack([ball, self._rows(tool, near)]))
        return self._travelling[tool, level]

    def stem_gap(self, tool: Tool) -> float:
        """Return how far the stem stays from the part as the ball touches."""
        return _STEM_SHARE * (tool.tip_radius - tool.bodies[0].radius)

    def touching(self, tool: Tool, starts: Points, contacts: Points, normals: Points) -> Indices:
        """For each touch, return the first of the tool's bodies that would hit, or -1.

        The ball's own stem is checked up to the contact. The rest is checked to the end of the overtravel, where the
        machine gives up on a surface that is not there.
        """
        if tool not in self._touching:
            own, others = np.split(self._rows(tool, self.stem_gap(tool)), [tool.own_bodies])
            self._touching[tool] = self.world.grow_by(own), self.world.grow_by(others)
        stem, behind = self._touching[tool]
        first = stem.blockers(starts, contacts)
        if len(rest := np.flatnonzero(first < 0)):
            later = behind.blockers(starts[rest], contacts[rest] - self.overtravel * normals[rest])
            first[rest] = np.where(later < 0, -1, later + tool.own_bodies)
        return first

    def travel_height(self, tool: Tool) -> float:
        """Return the height of the tip at which no part of the tool hangs lower than a ball on the safe plane."""
        if tool not in self._heights:
            starts, ends, discs, balls = np.split(tool.rows, [3, 6, 7], axis=1)
            slants = length(np.cross(unit(ends - starts), self.up))
            lowest = np.minimum(starts @ self.up, ends @ self.up) - discs[:, 0] * slants - balls[:, 0]
            self._heights[tool] = self.safe_plane + max(0.0, -float(lowest.min()) - tool.tip_radius)
        return self._heights[tool]

    def lifted(self, places: Floats, height: float | Floats) -> Floats:
        """Return `places`, (..., 3), moved straight up or down to `height`."""
        return places + np.multiply.outer(height - places @ self.up, self.up)

    def can_rise(self, tool: Tool, places: Points) -> Mask:
        """Tell from which places the tool can go straight up to its travel height, with the whole clearance."""
        return self.travelling(tool).blockers(places, self.lifted(places, self.travel_height(tool))) < 0

    def _rows(self, tool: Tool, near: float) -> Floats:
        """Return the tool's bodies, rounded by `near` along its own stem and by the whole clearance elsewhere."""
        rows = tool.rows.copy()
        rows[: tool.own_bodies, 7] += near
        rows[tool.own_bodies :, 7] += self.clearance
        return rows

    def _asked_safe_plane(self) -> float | None:
        features = self.part.features
        heights = [
            attribute.value
            + (self.top if attribute.feature is None else float((features[attribute.feature].outline @ self.up).max()))
            for attribute in self.part.attributes
            if attribute.name == "safe_plane"
        ]
        return max(heights, default=None)
