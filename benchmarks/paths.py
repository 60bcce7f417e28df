"""Travel time against the thesis's method, and the order against LKH's, on the same points.

    python benchmarks/paths.py FILES

A file's own tolerances are planned, or else all its faces. The baseline takes the nearest stop next. It finishes a
feature before it starts another, keeps its tool for as long as that has work, and goes back to the safe plane when the
straight move is blocked. LKH, from `pip install elkai`, is free for research only and is never a part of the product.
"""

import statistics
import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import cmm_kernel as cmm
import numpy as np
from cmm_kernel.formats.probe import read_probe
from cmm_kernel.geometry.vectors import Floats, Indices, length
from cmm_kernel.planning.brief import Brief
from cmm_kernel.planning.layout import lay_out
from cmm_kernel.planning.links import Link, Links
from cmm_kernel.planning.ordering import END, Problem, ordered
from cmm_kernel.planning.planner import ordering_problem
from cmm_kernel.planning.stations import Stations
from cmm_kernel.progress import silent
from elkai import _elkai

_MOST_FOR_LKH = 1500  # stops; its input is a whole matrix as text


def nearest_neighbour(problem: Problem) -> Indices:
    links, order = problem.links, list(range(max(problem.fixed, 1)))
    styli = np.array([tool.stylus for tool in links.tools])[links.tool_of]
    keys = np.vstack(
        [links.stations.visits, problem.groups[:, :-1], links.tool_of, np.unique(styli, return_inverse=True)[1]]
    )
    left = np.arange(len(order), len(links.stations))
    while len(left):
        strangeness = 2.0 ** np.arange(len(keys), 0, -1) @ (keys[:, left] != keys[:, order[-1:]])
        best = np.argmin(1e6 * strangeness + length(links.stations.places[left] - links.stations.places[order[-1]]))
        order.append(int(left[best]))
        left = np.delete(left, best)
    return np.array(order)


def by_the_safe_plane(links: Links, first: int, second: int) -> Link:
    router, (old, new) = links.router, (links.tools[links.tool_of[row]] for row in (first, second))
    a, b = (links.stations[np.array([row])] for row in (first, second))
    if old is new:
        clear = router.are_in_sight(old, a, b)[0]
        routes = [np.array([a.places[0], b.places[0]]) if clear else router.over_the_top(old, a, b)[0]]
    else:
        gate = a.backed_off(a.gates)
        pivot = router.workspace.lifted(gate + old.pivot, links.turning_height(old, new))
        down = router.over_the_top(new, Stations.in_the_open(pivot - new.pivot), b)[0]
        routes = [np.vstack([a.places, gate, pivot - old.pivot]), down[[0, 3, 4, 5]]]
    seconds = sum(float(router.times(_straightened(route))) for route in routes)
    return Link(tuple(routes), seconds + router.dynamics.change_time(old, new))


def _straightened(route: Floats) -> Floats:
    """Join the legs that run on in one line, so that the baseline does not stop where it need not."""
    kept = [route[0]]
    for place in route[1:]:
        if len(kept) > 1 and length(place - kept[-2]) > length(place - kept[-1]) + length(kept[-1] - kept[-2]) - 1e-7:
            kept.pop()
        kept.append(place)
    return np.array(kept)


def lkh(costs: Floats) -> Indices:
    """Return LKH's way from the first node to the last, from one run of 200 trials."""
    weights, count = np.rint(costs * 100).astype(np.int64), len(costs)
    # Every other edge at the two ends is so dear that the ring closes between them.
    ends = np.isin(np.arange(count), [0, count - 1])
    weights = np.where(ends[:, None] & ends, 0, weights + weights.max() * (ends[:, None] | ends))
    lines = ["TYPE : TSP", f"DIMENSION : {count}", "EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_FORMAT : FULL_MATRIX"]
    lines += ["EDGE_WEIGHT_SECTION", *(" ".join(map(str, row)) for row in weights.tolist())]
    settings = "RUNS = 1\nMAX_TRIALS = 200\nPRECISION = 10\nTIME_LIMIT = 40\nPROBLEM_FILE = :stdin:\n"
    ring = np.array(_elkai.solve_problem(settings, "\n".join([*lines, ""]))) - 1
    ring = np.roll(ring, -int(ring.argmin()))
    return ring if ring[-1] == count - 1 else np.roll(ring[::-1], 1)


def against_lkh(problem: Problem, order: Indices) -> float | None:
    """Return our seconds over LKH's under one matrix, or None where LKH does not keep the features together."""
    rows = np.array([problem.fixed - 1, *range(problem.fixed, len(order)), END])
    if not 4 < len(rows) <= _MOST_FOR_LKH:
        return None
    costs, seconds = problem.costs(rows), problem.seconds(rows)
    ways = np.array([0, *(order[problem.fixed :] - problem.fixed + 1), len(rows) - 1]), lkh(costs)
    (fined, ours), (their_fined, theirs) = ([own[way[:-1], way[1:]].sum() for own in (costs, seconds)] for way in ways)
    return float(ours / theirs) if np.isclose(fined - ours, their_fined - theirs) else None


def main(paths: list[str], with_lkh: bool) -> None:
    ratios: dict[str, list[float]] = {"travel": [], "with changes": [], "LKH": []}
    print(f"{'part':32} {'stops':>6} {'ours, s':>8} {'base, s':>8} {'travel':>7} {'with changes':>13} {'LKH':>6}")
    for path in paths:
        part, brief = cmm.load(path), Brief(read_probe("indexed"))
        layout = lay_out(part, replace(brief, everything=not part.tolerances), silent)[0][0]
        if (problem := ordering_problem(layout, brief.dynamics)) is None:
            continue
        links, order, greedy = problem.links, ordered(problem), nearest_neighbour(problem)
        totals, travels = [], []
        for own, ways in (
            (order, links.tightened(order)),
            (greedy, [by_the_safe_plane(links, *p) for p in pairwise(greedy)]),
        ):
            tools = [links.tools[number] for number in links.tool_of[own]]
            totals.append(sum(way.time for way in ways))
            travels.append(totals[-1] - sum(brief.dynamics.change_time(*pair) for pair in pairwise(tools)))
        found = travels[0] / travels[1], totals[0] / totals[1], against_lkh(problem, order) if with_lkh else None
        for column, ratio in zip(ratios.values(), found, strict=True):
            column += [] if ratio is None else [ratio]
        figures = f"{travels[0]:8.1f} {travels[1]:8.1f} {found[0]:7.3f} {found[1]:13.3f} {found[2] or np.nan:6.3f}"
        print(f"{Path(path).stem[:32]:32} {len(order):6} {figures}", flush=True)
    for name, column in ((name, column) for name, column in ratios.items() if column):
        print(f"{name}: median {statistics.median(column):.3f}, worst {max(column):.3f}, of {len(column)} parts")


if __name__ == "__main__":
    main([word for word in sys.argv[1:] if word != "--no-lkh"], "--no-lkh" not in sys.argv)
