"""Holds what a DMIS program makes a machine do against the plan that it came from."""

import numpy as np
from cmm_kernel.planning.plan import Move, Select
from oracles.dmis_machine import Machine, turn


def lying(plan, skew=(0.0, 0.0, 0.0)):
    """Return the pose of a part that lies as the plan asks, somewhere on the table, `skew` degrees out of square."""
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = plan.setups[0].axes.rotation.T, (310.0, -220.0, 75.0)
    return turn(0, skew[0]) @ turn(1, skew[1]) @ turn(2, skew[2]) @ pose


def assert_replays(plan, text, skew=(0.0, 0.0, 0.0)):
    pose = lying(plan, skew)
    machine = Machine(text, pose)
    expected = []
    for count, (step, tool, place) in enumerate(plan.setups[0].walk()):
        if isinstance(step, Select):
            sensor = [tool.a, tool.b, 0, 0, -1, tool.length] if plan.indexed else [0, 0, -tool.length, 0, 0, -1]
            expected += [("tool", [*sensor, 2 * tool.tip_radius])] + [("goto", step.at)] * (count == 0)
        elif isinstance(step, Move):
            expected.append(("goto", step.to))
        else:
            expected.append(("touch", place, step.ball_centre(tool.tip_radius), place))
    assert [event[0] for event in machine.motion] == [event[0] for event in expected]
    for (kind, *found), (_, *wanted) in zip(machine.motion, expected, strict=True):
        wanted = wanted if kind == "tool" else np.array(wanted) @ pose[:3, :3].T + pose[:3, 3]
        np.testing.assert_allclose(found, wanted, atol=2e-4)
    return machine
