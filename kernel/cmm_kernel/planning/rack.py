"""The tools that a probe offers in one set-up. Each is made once, so they can be told apart by identity."""

from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Points
from cmm_kernel.planning.probes import DOWN, VERTICAL, Angles, Arm, Probe, Stylus
from cmm_kernel.planning.tools import Tool


class Rack:
    def __init__(self, probe: Probe, axes: Frame, part_height: float) -> None:
        self.probe, self._axes, self._height = probe, axes, part_height
        self.tips = [(stylus, arm) for stylus in probe.styli for arm in stylus.arms]
        self._tools: dict[tuple[Arm, Angles], Tool] = {}
        self._positions: dict[tuple[float, ...], tuple[list[Angles], Points]] = {}

    def tool(self, stylus: Stylus, arm: Arm, angles: Angles) -> Tool:
        if (arm, angles) not in self._tools:
            self._tools[arm, angles] = self.probe.tool(stylus, arm, angles, self._axes, self._height)
        return self._tools[arm, angles]

    def along(self, arm: Arm, ways: Points) -> tuple[list[Angles], Points]:
        """Return the distinct head angles that best line the arm up with `ways`, and its axis at each."""
        if arm.direction not in self._positions:
            angles, axes = self.probe.positions(arm)
            self._positions[arm.direction] = angles, self._axes.turn(axes)
        angles, axes = self._positions[arm.direction]
        rows = list(dict.fromkeys((ways @ axes.T).round(9).argmax(axis=1).tolist()))
        return [angles[row] for row in rows], axes[rows]

    def same_as(self, tool: Tool, angles: Angles | None = None) -> Tool:
        """Return this set-up's own of another's tool, or the same tip at other `angles`."""
        stylus, arm = next(tip for tip in self.tips if (tip[0].name, tip[1].name) == (tool.stylus, tool.tip))
        return self.tool(stylus, arm, angles or (tool.a, tool.b))

    @property
    def upright(self) -> list[Tool]:
        """The tools that point straight down, or if there is none, all that the head has at rest."""
        tips = [tip for tip in self.tips if tip[1].direction == DOWN] or self.tips
        return [self.tool(*tip, VERTICAL) for tip in tips]
