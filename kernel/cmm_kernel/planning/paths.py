"""The steps that make the touches in turn, from the safe plane and back to it with the head upright."""

from collections.abc import Sequence

import numpy as np

from cmm_kernel.geometry.vectors import Indices, Points, Vector, length
from cmm_kernel.planning.links import Link, Links
from cmm_kernel.planning.plan import Move, Select, Step, Touch
from cmm_kernel.planning.probes import VERTICAL
from cmm_kernel.planning.rack import Rack
from cmm_kernel.planning.tools import Tool


def steps_of(links: Links, rack: Rack, order: Indices, ways: Sequence[Link]) -> tuple[list[Step], dict[str, Tool]]:
    """Return the steps, and the tools that they take up. `ways` lead from each stop of the `order` to the next."""
    stops = [(visit, stop) for visit in links.visits for stop in visit.stops]
    tools = [stops[row][0].tool for row in order]
    first, opening = _to_the_safe_plane(links, rack, int(order[0]))
    last, closing = _to_the_safe_plane(links, rack, int(order[-1]))
    opening = opening.reversed()
    steps: list[Step] = [Select(first.name, opening.routes[0][0])]
    for row, tool, link in zip(order, tools, [opening, *ways], strict=True):
        visit, stop = stops[row]
        steps += _followed(link, tool)
        steps.append(Touch(visit.target.name, stop.face, stop.point, stop.normal, stop.on_table))
    return [*steps, *_followed(closing, last)], {tool.name: tool for tool in (first, *tools, last)}


def _to_the_safe_plane(links: Links, rack: Rack, row: int) -> tuple[Tool, Link]:
    """Return the stop's tool with the head upright, and the link that ends on the safe plane with that."""
    space, tool, station = links.router.workspace, links.tools[links.tool_of[row]], links.stations[np.array([row])]
    upright, gate = rack.same_as(tool, VERTICAL), station.backed_off(station.gates)[0]
    if upright is tool:
        return tool, Link((links.route_to(row, space.lifted(gate, space.travel_height(tool))),), 0.0)
    pivot = space.lifted(gate + tool.pivot, links.turning_height(tool, upright))
    lowering = np.array([pivot - upright.pivot, space.lifted(pivot - upright.pivot, space.travel_height(upright))])
    return upright, Link((links.route_to(row, pivot - tool.pivot), lowering), 0.0)


def _followed(link: Link, tool: Tool) -> list[Step]:
    """Return the link's steps. `tool` is the one that it ends with."""
    steps = moves_along(link.routes[0])
    for route in link.routes[1:]:
        steps += [Select(tool.name, route[0]), *moves_along(route)]
    return steps


def moves_along(route: Points) -> list[Step]:
    places: list[Vector] = [
        place for place, gap in zip(route[1:], length(np.diff(route, axis=0)), strict=True) if gap > 1e-9
    ]
    return list(map(Move, places))
