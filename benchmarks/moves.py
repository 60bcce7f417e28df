"""Checking the moves of real plans in the half-space model, against python-fcl's collision calls.

    python benchmarks/moves.py FILES

A file's own tolerances are planned, or else all its faces. Both check the whole probe along each move, and along each
touch to just short of its contact, on one thread. FCL is given every help: only its `collide` calls are timed, bodies
that are far from the part and the table are ruled out for nothing, and a box is tried before each exact body.
"""

import statistics
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any
from unittest import mock

import cmm_kernel as cmm
import numpy as np
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Floats
from cmm_kernel.planning.plan import Move, Select, Setup
from cmm_kernel.planning.workspace import Workspace

sys.path.append(str(Path(__file__).parents[1] / "tests"))
sweep, triangles = import_module("oracles.sweep"), import_module("oracles.triangles")

_SHORT_OF_CONTACT = 0.15
_BATCH = 1000  # moves; so few stay on one thread

Call = Callable[[], Any]


def seconds(calls: list[Call]) -> float:
    """Return the processor time of the best of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        for call in calls:
            call()
        times.append(time.process_time() - start)
    return min(times)


def batches(setup: Setup) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Yield a tool's bodies, with the starts and the ends of some of its moves."""
    moves: dict[str, list[Any]] = {}
    for step in setup.steps:
        if isinstance(step, Select):
            tool, place = step.tool, step.at
        elif isinstance(step, Move):
            moves.setdefault(tool, []).append((place, step.to))
            place = step.to
        else:
            near = step.point + (setup.tools[tool].tip_radius + _SHORT_OF_CONTACT) * step.normal
            moves.setdefault(tool, []).append((place, near))
    for tool, own in moves.items():
        bodies = np.vstack([[0] * 7 + [setup.tools[tool].tip_radius], setup.tools[tool].rows])
        for first in range(0, len(own), _BATCH):
            starts, ends = np.array(own[first : first + _BATCH]).transpose(1, 0, 2)
            yield bodies, starts, ends


def fcl_calls(peer: Any, setup: Setup, bodies: Floats, starts: Floats, ends: Floats) -> list[Call]:
    """Return the calls of `collide` that the tests' sweep makes for these moves, with their shapes ready made."""
    rows = [
        [*start + body[:3], *start + body[3:6], *end - start, body[6] + body[7], 0.0]
        for start, end in zip(starts, ends, strict=True)
        for body in bodies
    ]
    with mock.patch.object(sweep.fcl, "collide", wraps=sweep.fcl.collide) as spy:
        if len(peer._hitting({"up": setup.up, "riser": setup.riser}, np.array(rows))):
            raise SystemExit("FCL finds a collision.")
    return [partial(sweep.fcl.collide, *call.args) for call in spy.call_args_list]


def ratios(path: str) -> tuple[float, float]:
    """Return how many times as fast the model is, with a tool's moves in one call and with a call for each."""
    part = cmm.load(path)
    plan, peer = cmm.plan(part, all=not part.tolerances), sweep.Sweep(triangles.material(path))
    theirs: list[Call] = []
    together: list[Call] = []
    singly: list[Call] = []
    for setup in plan.setups:
        world = Workspace(part, Frame.from_axes(setup.up, setup.x), setup.riser, plan.clearance, 0.0).world
        for bodies, starts, ends in batches(setup):
            check = world.grow_by(bodies).blockers
            theirs += fcl_calls(peer, setup, bodies, starts, ends)
            together.append(partial(check, starts, ends))
            singly += [partial(check, start[None], end[None]) for start, end in zip(starts, ends, strict=True)]
    refused = sum(int((call() >= 0).sum()) for call in together)
    fcl, ours, alone = (1e6 * seconds(calls) / len(singly) for calls in (theirs, together, singly))
    print(
        f"{part.name}: {len(singly)} moves, {refused} refused; FCL {fcl:.1f} µs a move in {len(theirs)} calls, "
        f"ours {ours:.2f}, or {alone:.1f} one by one: {fcl / ours:.0f} and {fcl / alone:.1f} times as fast"
    )
    return fcl / ours, fcl / alone


def main() -> None:
    if not sys.argv[1:]:
        raise SystemExit(__doc__)
    together, singly = zip(*map(ratios, sys.argv[1:]), strict=True)
    print(f"median: {statistics.median(together):.0f} times as fast, and {min(together):.0f} at the least")
    print(f"one by one: {statistics.median(singly):.1f} times, and {min(singly):.1f} at the least")


if __name__ == "__main__":
    main()
