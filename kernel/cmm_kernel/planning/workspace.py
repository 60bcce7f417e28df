"""The part on the table, and what each tool can do there. Every answer comes from the half-space model."""

from dataclasses import dataclass

import numpy as np

from cmm_kernel.errors import InputError, unknown
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Floats, Indices, Mask, Points, Vector, across, length, unit, vector
from cmm_kernel.halfspace.solid import Solid
from cmm_kernel.part.model import Part
from cmm_kernel.planning.probes import Angles, Probe, Stylus
from cmm_kernel.planning.tools import Body, Tool

LEAST_CLEARANCE = 0.1
_SAFE_HEIGHT = 20.0  # of the safe plane above the part, unless an attribute sets it
_STEM_SHARE = 0.6  # of the gap between stem and ball that must be left as the ball touches
_TABLE_SIZE = 20_000.0


def machine_axes(up: object) -> Frame:
    """Return the machine's axes in the part's coordinates, when the part's axis `up`, such as "-Y", points up."""
    names = {f"{sign}{letter}": (sign, index) for index, letter in enumerate("XYZ") for sign in "+-"}
    word = str(up).strip().upper()
    if (word := word if len(word) != 1 else f"+{word}") not in names:
        raise unknown("direction for up", up, names)
    sign, index = names[word]
    return Frame.from_axes(np.eye(3)[index] * (1 if sign == "+" else -1), np.eye(3)[int(index == 0)])


@dataclass(frozen=True)
class Level:
    """How near the stylus may come: as it travels, and as it waits in front of a point."""

    clearance: float

    @property
    def approach(self) -> float:
        # The extra covers the model's own excess, so that the probe can travel along a face at this distance.
        return 1.02 * self.clearance + 0.1


class Workspace:
    """One set-up's obstacles, and its tools. The rigid parts of the probe always keep the whole clearance."""

    def __init__(self, part: Part, probe: Probe, axes: Frame, riser: float, clearance: float) -> None:
        self.probe, self.axes, self.riser, self.clearance = probe, axes, riser, clearance
        self.up: Vector = axes.rotation[:, 2]
        self.bounds = part.shape.bounds
        self.bottom, self.top = sorted((self.bounds @ self.up).tolist())
        # A surface may lie anywhere in its zone, and the probe must still find it.
        self.overtravel = max([2.0] + [tolerance.width for tolerance in part.tolerances])
        halvings = int(np.log2(clearance / LEAST_CLEARANCE))
        self.levels = [Level(clearance / 2**count) for count in range(halvings + 1)]
        self.safe_plane = self._safe_plane(part)
        self.table = Solid.of_boxes(self._supports())
        self.world = part.solid.beside(self.table)
        self._tools: dict[tuple[str, Angles], Tool] = {}
        self._grown: dict[tuple[str, float | None], Solid] = {}

    def tool(self, stylus: Stylus, angles: Angles) -> Tool:
        if (stylus.name, angles) not in self._tools:
            self._tools[stylus.name, angles] = self.probe.tool(stylus, angles, self.axes, self.top - self.bottom)
        return self._tools[stylus.name, angles]

    def travelling(self, tool: Tool, level: int = 0) -> Solid:
        """Return the places where the tip may not be, at a level of clearance. Body 0 is the ball."""
        key = (tool.name, self.levels[level].clearance)
        if key not in self._grown:
            bodies = [_row(body, self.clearance if body.rigid else key[1]) for body in tool.bodies]
            self._grown[key] = self.world.grow_by(vector([[0] * 7 + [tool.tip_radius + key[1]], *bodies]))
        return self._grown[key]

    def stem_gap(self, tool: Tool) -> float:
        """Return how far the stem stays from the part as the ball touches."""
        return _STEM_SHARE * (tool.tip_radius - tool.bodies[0].radius)

    def touching(self, tool: Tool, starts: Points, contacts: Points, normals: Points) -> Indices:
        """For each touch, return the first of the tool's bodies that would hit, or -1.

        The stylus is checked up to the contact. The rest is checked to the end of the overtravel, where the machine
        gives up on a surface that is not there.
        """
        stylus = [_row(body, self.stem_gap(tool)) for body in tool.bodies if not body.rigid]
        rigid = [_row(body, self.clearance) for body in tool.bodies if body.rigid]
        first = self.world.grow_by(vector(stylus)).blockers(starts, contacts)
        rest = np.flatnonzero(first < 0)
        ends = contacts[rest] - self.overtravel * normals[rest]
        later = self.world.grow_by(vector(rigid)).blockers(starts[rest], ends)
        first[rest] = np.where(later < 0, -1, later + len(stylus))
        return first

    def travel_height(self, tool: Tool) -> float:
        """Return the height of the tip at which no part of the tool hangs lower than a ball on the safe plane."""
        lowest = min(_lowest(body, self.up) for body in tool.bodies)
        return self.safe_plane + max(0.0, -lowest - tool.tip_radius)

    def lifted(self, places: Floats, height: float) -> Floats:
        """Return `places`, (..., 3), moved straight up or down to `height`."""
        return places + np.multiply.outer(height - places @ self.up, self.up)

    def can_rise(self, tool: Tool, places: Points) -> Mask:
        """Tell from which places the tool can go straight up to its travel height, with the whole clearance."""
        return self.travelling(tool).blockers(places, self.lifted(places, self.travel_height(tool))) < 0

    def _safe_plane(self, part: Part) -> float:
        least = self.top + self.clearance + max(stylus.ball for stylus in self.probe.styli) / 2 + 0.5
        heights = [
            attribute.value
            + (self.top if attribute.feature is None else (part.features[attribute.feature].outline @ self.up).max())
            for attribute in part.attributes
            if attribute.name == "safe_plane"
        ]
        if heights and max(heights) < least:
            raise InputError(
                f"safe_plane is too low: the ball's centre must travel at least {least - self.top:g} mm above the "
                f"part's highest point, and it would be at {max(heights) - self.top:.4g} mm."
            )
        return round(float(max(heights, default=max(self.top + _SAFE_HEIGHT, least))), 4)

    def _supports(self) -> Floats:
        footprint = self.lifted(self.bounds, self.bottom)
        table = self.lifted(self.bounds + np.array([[-_TABLE_SIZE], [_TABLE_SIZE]]), self.bottom - self.riser)
        slabs = [(table, _TABLE_SIZE), (footprint, self.riser)]
        corners = [np.vstack([top, top - depth * self.up]) for top, depth in slabs if depth]
        return vector([[*box.min(axis=0), *box.max(axis=0)] for box in corners])


def _row(body: Body, margin: float) -> list[float]:
    sphere = np.array_equal(body.start, body.end)
    return [*body.start, *body.end, 0.0 if sphere else body.radius, margin + (body.radius if sphere else 0.0)]


def _lowest(body: Body, up: Vector) -> float:
    """Return the height of the body's lowest point above the tip's centre."""
    overhang = body.radius * length(across(up, unit(body.end - body.start)))
    return float(np.minimum(body.start @ up, body.end @ up) - overhang)
