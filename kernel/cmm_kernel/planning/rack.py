"""The tools that a probe offers in one set-up. Each is made once, so they can be told apart by identity."""

from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Vector, unit
from cmm_kernel.planning.probes import DOWN, VERTICAL, Angles, Arm, Probe, Stylus
from cmm_kernel.planning.tools import Tool


class Rack:
    def __init__(self, probe: Probe, axes: Frame, part_height: float) -> None:
        self.probe, self._axes, self._height = probe, axes, part_height
        self.tips = [(stylus, arm) for stylus in probe.styli for arm in stylus.arms]
        self._tools: dict[tuple[Arm, Angles], Tool] = {}
        self._angles: dict[tuple[tuple[float, ...], bool, bytes], Angles] = {}

    def tool(self, stylus: Stylus, arm: Arm, angles: Angles) -> Tool:
        if (arm, angles) not in self._tools:
            self._tools[arm, angles] = self.probe.tool(stylus, arm, angles, self._axes, self._height)
        return self._tools[arm, angles]

    def along(self, stylus: Stylus, arm: Arm, way: Vector) -> Tool:
        """Return the tool whose stem runs most nearly along `way` from the ball, in the part's axes."""
        axis = (unit(way) @ self._axes.rotation).round(3) + 0.0
        if (key := (arm.direction, stylus.is_straight, axis.tobytes())) not in self._angles:
            self._angles[key] = self.probe.nearest_angles(stylus, arm, axis)
        return self.tool(stylus, arm, self._angles[key])

    def same_as(self, tool: Tool, angles: Angles | None = None) -> Tool:
        """Return this set-up's own of another's tool, or the same tip at other `angles`."""
        stylus, arm = next(tip for tip in self.tips if (tip[0].name, tip[1].name) == (tool.stylus, tool.tip))
        return self.tool(stylus, arm, angles or (tool.a, tool.b))

    @property
    def upright(self) -> list[Tool]:
        """The tools that point straight down, or if there is none, all that the head has at rest."""
        tips = [tip for tip in self.tips if tip[1].direction == DOWN] or self.tips
        return [self.tool(*tip, VERTICAL) for tip in tips]
