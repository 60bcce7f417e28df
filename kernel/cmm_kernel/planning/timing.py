"""How long a machine takes. It stops at the end of each move, and each axis has a speed and acceleration of its own."""

from dataclasses import dataclass

import numpy as np

from cmm_kernel.geometry.vectors import Floats, length
from cmm_kernel.planning.plan import Move, Select, Setup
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


@dataclass(frozen=True)
class Times:
    """The seconds of one set-up."""

    travel: float
    changes: float  # of head angle and stylus
    touches: float

    @property
    def total(self) -> float:
        return self.travel + self.changes + self.touches


def times_of(setup: Setup, dynamics: Dynamics) -> Times:
    moves, approaches, changes, last = [], [], 0.0, None
    for step, tool, place in setup.walk():
        if isinstance(step, Select):
            changes, last = changes + dynamics.change_time(last or tool, tool), tool
        elif isinstance(step, Move):
            moves.append(step.to - place)
        else:
            approaches.append(step.ball_centre(tool.tip_radius) - place)
    ahead, inwards = (np.reshape(rows, (-1, 3)) @ setup.axes.rotation for rows in (moves, approaches))
    touching = length(inwards).sum() / dynamics.touch_speed + dynamics.move_times(inwards).sum()
    return Times(float(dynamics.move_times(ahead).sum()), changes, float(touching))
