"""Holds what a DMIS program makes a machine do against the plan that it came from."""

import numpy as np
from cmm_kernel.planning.plan import Move, Select
from oracles.dmis_machine import Machine, turn


def lying(plan, skew=(0.0, 0.0, 0.0), number=0):
    """Return the pose of a part that lies as a set-up asks, somewhere on the table, `skew` degrees out of square."""
    pose, setup = np.eye(4), plan.setups[number]
    table = (plan.part.shape.bounds @ setup.up).min() - setup.riser
    pose[:3, :3], pose[:3, 3] = setup.axes.rotation.T, (310.0 - 70 * number, -220.0, 75.0 - table)
    return turn(0, skew[0]) @ turn(1, skew[1]) @ turn(2, skew[2]) @ pose


def assert_replays(plan, text, skew=(0.0, 0.0, 0.0)):
    """Every move and touch is the plan's own, and between set-ups the probe only rises, to clear the next one."""
    poses = [lying(plan, skew, number) for number in range(len(plan.setups))]
    machine = Machine(text, poses)
    events, tips = iter(machine.motion), iter(machine.tips)

    def expect(kind, *places):
        found = next(events)
        assert found[0] == kind
        np.testing.assert_allclose(found[1:], np.array(places) @ pose[:3, :3].T + pose[:3, 3], atol=2e-4)

    for number, (setup, pose) in enumerate(zip(plan.setups, poses, strict=True)):
        for count, (step, tool, place) in enumerate(setup.walk()):
            if isinstance(step, Select):
                kind, sensor = next(events)
                assert (kind, sensor[-1]) == ("tool", 2 * tool.tip_radius)
                assert not plan.indexed or sensor[:2] == [tool.a, tool.b]
                np.testing.assert_allclose(next(tips), -tool.pivot @ setup.axes.rotation, atol=1e-5)
                if not count:
                    expect("goto", step.at)
            elif isinstance(step, Move):
                expect("goto", place := step.to)
            else:
                expect("touch", place, step.ball_centre(tool.tip_radius), place)
        if number + 1 < len(poses):
            kind, parked = next(events)
            rise = np.linalg.solve(pose, [*parked, 1])[:3] - place
            assert kind == "goto" and rise @ setup.up > -1e-4 and np.linalg.norm(np.cross(rise, setup.up)) < 1e-3
            level = np.linalg.solve(poses[number + 1], [*parked, 1])[:3] @ plan.setups[number + 1].up
            assert level > plan.setups[number + 1].safe_plane - 1e-3
    assert next(events, None) is None
    return machine
