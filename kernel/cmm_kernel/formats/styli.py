"""What the operator and a control must know of a tool: where its balls are, and how its stylus is mounted."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.spatial.transform import Rotation

from cmm_kernel.errors import listing
from cmm_kernel.formats.machine import Machine
from cmm_kernel.geometry.vectors import Floats, Vector, length, unit
from cmm_kernel.planning.plan import Setup
from cmm_kernel.planning.tools import Tool


def tools_of(setups: Iterable[Setup]) -> list[tuple[Tool, Setup]]:
    """Return each tool once, with the first set-up that has it. Its offsets are along the part's axes there."""
    found: dict[str, tuple[Tool, Setup]] = {}
    for setup in setups:
        for name, tool in setup.tools.items():
            found.setdefault(name, (tool, setup))
    return list(found.values())


def is_plain(tool: Tool) -> bool:
    """Tell whether the stylus is one straight stem, so that it is the same however it is turned about that."""
    return tool.is_straight and not tool.tip


def head_angles(tool: Tool, machine: Machine) -> tuple[float, float]:
    """Return the head's own A and B. A straight stylus that points down needs no turn."""
    return tool.a, machine.head_b(tool.b) if tool.a or not is_plain(tool) else 0.0


def at_rest(tool: Tool, setup: Setup) -> Floats:
    """Return the matrix that takes the tool's offsets to the right, the back and the top, with the head at A0 B0."""
    head: Floats = Rotation.from_euler("ZX", [tool.b, -tool.a], degrees=True).as_matrix()
    return head.T @ setup.axes.rotation.T


def lowest_ball(tool: Tool, up: Vector) -> float:
    """Return how far the centre of the stylus's lowest ball is below this tip's."""
    balls = [body.start for body in tool.bodies if body.name.endswith("ball")]
    return max([0.0, *(-float(ball @ up) for ball in balls)])


def mounting(tools: Iterable[tuple[Tool, Setup]], machine: Machine, indexed: bool) -> list[str]:
    """Return a sentence for each cranked or star stylus: which way its tips must point."""
    tips: dict[str, dict[str, str]] = {}
    others: dict[str, list[str]] = {}
    for tool, setup in tools:
        if not is_plain(tool):
            turn = machine.signs[:, None] * at_rest(tool, setup)
            subject = f"tip {tool.tip}" if tool.tip else "its tip"
            tips.setdefault(tool.stylus, {})[direction_name(turn @ -tool.axis)] = subject
            stems = (unit(body.start - body.end) for body in tool.bodies if body.name == "other stem")
            others[tool.stylus] = [direction_name(turn @ way) for way in stems]
    head, sentences = f", with the head at A0 B{machine.head_b(0):g}," * indexed, []
    for stylus, own in tips.items():
        # The path allows for the tips that touch nothing, too.
        idle = [way for way in others[stylus] if way not in own]
        rest = f" Its other tips point {listing(idle)}." * bool(idle)
        sentences.append(f"Mount stylus {stylus} so that{head} {listing(f'{own[w]} points {w}' for w in own)}.{rest}")
    return sentences


def direction_name(direction: Vector) -> str:
    """Return "along +X", or the components of a direction that is along no axis."""
    if math.isclose(float(np.abs(direction).max()), float(length(direction)), rel_tol=1e-6):
        return f"along {axis_name(direction)}"
    return "along X{:g} Y{:g} Z{:g}".format(*direction.round(3) + 0.0)


def axis_name(direction: Vector) -> str:
    index = int(np.abs(direction).argmax())
    return ("+" if direction[index] > 0 else "-") + "XYZ"[index]
