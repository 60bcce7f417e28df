"""How long a machine takes. It stops at the end of each move, and each axis has a speed and acceleration of its own."""

from dataclasses import dataclass

import numpy as np

from cmm_kernel.geometry.vectors import Floats, length
from cmm_kernel.planning.plan import Move, Select, Setup, Touch
from cmm_kernel.planning.tools import Tool


@dataclass(frozen=True)
class Dynamics:
    travel_speed: float = 200.0  # mm/s along the path, as the program asks
    touch_speed: float = 2.0
    axis_speeds: tuple[float, ...] = (200.0, 200.0, 150.0)  # mm/s along the machine's X, Y and Z
    axis_accelerations: tuple[float, ...] = (600.0, 600.0, 500.0)  # mm/s²
    head_change_time: float = 4.0  # seconds to unlock, turn and lock the head
    stylus_change_time: float = 25.0  # to go to the rack, change and come back

    def move_times(self, moves: Floats) -> Floats:
        """Return the seconds for each straight move, (..., 3) along the machine's axes, from rest to rest."""
        x, y, z = np.moveaxis(np.abs(moves), -1, 0)
        (vx, vy, vz), (ax, ay, az) = self.axis_speeds, self.axis_accelerations
        # The slowest axis sets the pace, for the others must keep to the line.
        cruise = np.maximum(np.maximum(x / vx, y / vy), np.maximum(z / vz, length(moves) / self.travel_speed))
        surge = np.maximum(np.maximum(x / ax, y / ay), z / az)
        ramp = np.minimum(surge / np.maximum(cruise, 1e-300), np.sqrt(surge))
        return ramp + np.maximum(cruise, ramp)

    def change_time(self, old: Tool, new: Tool) -> float:
        """Return the seconds from one tool to another. A star's tips at one head angle cost nothing."""
        turning = (old.a, old.b) != (new.a, new.b)
        return self.head_change_time * turning + self.stylus_change_time * (old.stylus != new.stylus)


def times_of(setup: Setup, dynamics: Dynamics) -> Floats:
    """Return the seconds of each step. A touch's are those of its approach and of its way back."""
    ways, changes, last = np.zeros((len(setup.steps), 3)), np.zeros(len(setup.steps)), None
    for row, (step, tool, place) in enumerate(setup.walk()):
        if isinstance(step, Select):
            changes[row], last = dynamics.change_time(last or tool, tool), tool
        else:
            ways[row] = (step.to if isinstance(step, Move) else step.ball_centre(tool.tip_radius)) - place
    touching = np.array([isinstance(step, Touch) for step in setup.steps], bool)
    return changes + dynamics.move_times(ways @ setup.axes.rotation) + touching * length(ways) / dynamics.touch_speed
