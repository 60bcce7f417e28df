"""The machine's time, and the order and the routes that save it."""

from itertools import permutations

import cadquery as cq
import cmm_kernel as cmm
import numpy as np
import pytest
from cmm_kernel.planning.plan import Move, Select, Touch
from cmm_kernel.planning.timing import Dynamics
from cmm_kernel.planning.tours import shortest_way
from solids import rod


def stepped(move, dynamics):
    """Time a move in small steps, as fast as every axis allows while it can still stop at the end."""
    whole = np.linalg.norm(move)
    shares = np.abs(move) / whole + 1e-12
    fastest = min(dynamics.travel_speed, *(dynamics.axis_speeds / shares))
    push, places = min(dynamics.axis_accelerations / shares), np.linspace(0, whole, 200_001)
    speeds = np.minimum(fastest, np.sqrt(2 * push * np.minimum(places, whole - places)))
    return np.sum(2 * np.diff(places) / (speeds[1:] + speeds[:-1]))


def test_a_move_takes_what_its_slowest_axis_needs():
    dynamics = Dynamics(250, 2, (300, 200, 80), (900, 400, 150))
    assert dynamics.move_times(np.array([[1000, 0, 0], [0, 0, 6], [0, 0, 0.0]])) == pytest.approx(
        [4 + 250 / 900, 0.4, 0]
    )
    moves = np.random.default_rng(0).normal(size=(12, 3)) * np.logspace(0, 3, 12)[:, None]
    assert dynamics.move_times(moves) == pytest.approx([stepped(move, dynamics) for move in moves], rel=1e-6)


def test_the_cycle_time_adds_up_every_step(tmp_path):
    (tmp_path / "machine.toml").write_text("axis_speeds = [90, 70, 50]\naxis_accelerations = 300\nhead_change_time = 7")
    part = cmm.datum(cmm.Part(cq.Solid.makeBox(50, 50, 90).cut(rod(12, 20, (0, 25, 70), (1, 0, 0)))), [9, 31, 70], "A")
    plan = cmm.plan(part, up="+Z", machine=tmp_path / "machine.toml")
    dynamics, total = Dynamics(200, 2, (90, 70, 50), (300, 300, 300)), -7.0
    for step, tool, place in plan.setups[0].walk():
        if isinstance(step, Touch):
            way = place - step.ball_centre(tool.tip_radius)
            total += np.linalg.norm(way) / 2 + stepped(way, dynamics)
        else:
            total += 7 if isinstance(step, Select) else stepped(step.to - place, dynamics)
    assert len(plan.setups[0].tools) == 2 and plan.cycle_time == pytest.approx(total, abs=0.06)


def cost(costs, order):
    return costs[np.array(order[:-1]), np.array(order[1:])].sum()


@pytest.mark.parametrize("count", range(2, 10))
def test_a_small_tour_is_the_best_of_all(count):
    random = np.random.default_rng(count)
    places, groups = random.random((count, 3)), random.integers(3, size=(1, count))
    costs = np.linalg.norm(places[:, None] - places, axis=2) + 9 * (groups != groups.T)
    order = shortest_way(costs, groups, 100, random)
    best = min(cost(costs, [0, *inner, count - 1]) for inner in permutations(range(1, count - 1)))
    assert (order[0], order[-1], sorted(order)) == (0, count - 1, list(range(count)))
    assert cost(costs, order) == pytest.approx(best)


def test_a_shuffled_grid_is_toured_within_a_hundredth_of_its_known_best():
    random, grid = np.random.default_rng(0), np.indices((15, 15)).reshape(2, -1).T
    grid[1:-1] = random.permutation(grid[1:-1])
    costs = np.linalg.norm(grid[:, None] - grid, axis=2)
    assert 224 <= cost(costs, shortest_way(costs, np.zeros((1, 225), np.int64), 1000, random)) < 224 * 1.01


def test_the_probe_goes_round_a_tall_pin_and_from_hole_to_hole_without_climbing():
    shape = cq.Solid.makeBox(120, 60, 10).fuse(rod(20, 40, (20, 30, 10)))
    part = cmm.Part(shape.cut(*(rod(12, 10, (x, 30, 0)) for x in (60, 80, 100))))
    part = cmm.size(
        cmm.size(part, [30, 30, 20], 19.9, 20.1, name="pin"), [[x, 30, 5] for x in (66, 86, 106)], 11.9, 12.1
    )
    (setup,) = cmm.plan(part, probe="fixed").setups
    measuring = setup.touches[sum(len(locator.touches) for locator in setup.alignment.locators) :]
    for size, highest in zip(part.sizes, (50, 10 + 1.5 + 2 + 0.5), strict=True):
        rows = [setup.steps.index(touch) for touch in measuring if touch.feature == size.feature]
        assert max(step.to[2] for step in setup.steps[rows[0] : rows[-1]] if isinstance(step, Move)) < highest


def test_a_slow_axis_is_spared(tmp_path):
    part = cmm.attribute(cmm.datum(cmm.Part(cq.Solid.makeBox(200, 200, 10)), ">Z", "A"), ">Z", "points", 60)
    travelled = []
    for speeds in ([5, 200, 200], [200, 5, 200]):
        (tmp_path / "machine.toml").write_text(f"axis_speeds = {speeds}")
        points = [touch.point for touch in cmm.plan(part, machine=tmp_path / "machine.toml").touches[-60:]]
        travelled.append(np.abs(np.diff(points, axis=0)).sum(axis=0)[:2])
    assert travelled[0][0] < travelled[1][0] / 3 and travelled[1][1] < travelled[0][1] / 3


def test_a_face_of_many_points_is_toured_as_one():
    part = cmm.attribute(cmm.datum(cmm.Part(cq.Solid.makeBox(200, 200, 10)), ">Z", "A"), ">Z", "points", 1500)
    points = np.array([touch.point for touch in cmm.plan(part, probe="fixed").touches[-1500:]])
    # No way through a square grid of as many points is shorter than this.
    assert np.linalg.norm(np.diff(points, axis=0), axis=1).sum() < 1.05 * 196 * np.sqrt(1500)
