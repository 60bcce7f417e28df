"""The plan that touches the reference sphere with each of another plan's tools.

Its part is the sphere on its stand. Its origin is the sphere's centre, and its axes point right, back and up.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from OCP.BRepAlgoAPI import BRepAlgoAPI_Fuse
from OCP.BRepPrimAPI import BRepPrimAPI_MakeCylinder, BRepPrimAPI_MakeSphere
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Floats, Mask, Points, Vector, across, basis, length, unit
from cmm_kernel.part.model import Part
from cmm_kernel.part.shape import Shape
from cmm_kernel.planning.plan import Move, Plan, Select, Setup, Step, Touch, Unreachable
from cmm_kernel.planning.reference_sphere import ReferenceSphere
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.workspace import Workspace

_CLEARANCE = 2.0
_APPROACH = 4.0  # mm; roomy, since a tool that is not yet qualified is not quite where it is thought to be
_CAPS = (90, 80, 70, 60, 50, 40)  # degrees from the stylus's axis to the outer ring of touches
_FEWEST, _MOST = 8, 13
_MOST_GAIN = 2.5  # how many times one reading's error may show in the sphere's radius or centre


@dataclass(frozen=True, eq=False)
class _Cap:
    """One tool's touches. It comes down to its hub, goes across to a gate, and from there straight in."""

    normals: Points
    hub: Vector
    gates: Points
    standoffs: Points


def qualifying_plan(plan: Plan, sphere: ReferenceSphere) -> Plan:
    """Return the plan. Each touch's feature is its tool's name; a tool that cannot get at the sphere is unreachable."""
    tools = _tools(plan)
    # So the touches stay the same when a certificate's diameter takes the place of the nominal one.
    radius = round(2 * sphere.radius, 1) / 2
    part = Part(_stand(sphere, radius), name=f"{plan.part.name} qualification")
    space = Workspace(part, Frame(), 0.0, _CLEARANCE, max(tool.tip_radius for tool in tools))
    face = next(index for index, own in part.shape.faces.items() if own.surface and own.surface.kind == "sphere")
    # The head turns, and styli change, straight above the sphere and so high that any of them could swing right round.
    pivot = np.array([0.0, 0.0, space.safe_plane + max(tool.swing for tool in tools)])

    steps: list[Step] = []
    used, unreachable = [], []
    for tool in tools:
        if cap := _best_cap(space, tool, sphere, radius, pivot - tool.pivot):
            used.append(tool)
            steps += [
                Select(tool.name, pivot - tool.pivot),
                *_visit(space, tool, cap, radius, face, pivot - tool.pivot),
            ]
        elif tool is tools[0]:
            raise InputError(f"{tool.name}, the plan's first tool, cannot get at enough of the reference sphere.")
        else:
            unreachable.append(Unreachable(tool.name, "it cannot get at enough of the sphere; a taller stand may help"))
    steps += [Select(tools[0].name, pivot - tools[0].pivot)] * (len(used) > 1)
    up, x = np.eye(3)[[2, 0]]
    setup = Setup(up, x, 0.0, space.safe_plane, 0.0, None, {tool.name: tool for tool in used}, tuple(steps))
    return Plan(part, plan.probe, plan.indexed, 0, _CLEARANCE, space.overtravel, (setup,), tuple(unreachable), ())


def _tools(plan: Plan) -> list[Tool]:
    """Return each of the plan's tools once, along the machine's axes."""
    found: dict[str, Tool] = {}
    for setup in plan.setups:
        turn = setup.axes.inverse().turn
        for tool in dict.fromkeys(tool for _, tool, _ in setup.walk() if tool.name not in found):
            bodies = tuple(replace(body, start=turn(body.start), end=turn(body.end)) for body in tool.bodies)
            found[tool.name] = replace(tool, pivot=turn(tool.pivot), bodies=bodies)
    if not found:
        raise InputError("the plan has no touches, so it has no tool to qualify.")
    return list(found.values())


def _stand(sphere: ReferenceSphere, radius: float) -> Shape:
    solid = BRepPrimAPI_MakeSphere(radius).Shape()
    for diameter, top, bottom in (
        (sphere.stem_diameter, 0.0, sphere.stem_length),
        (sphere.base_diameter, sphere.stem_length, sphere.height),
    ):
        if bottom > top:
            axes = gp_Ax2(gp_Pnt(0.0, 0.0, -bottom), gp_Dir(0.0, 0.0, 1.0))
            solid = BRepAlgoAPI_Fuse(solid, BRepPrimAPI_MakeCylinder(axes, diameter / 2, bottom - top).Shape()).Shape()
    return Shape(solid)


def _best_cap(space: Workspace, tool: Tool, sphere: ReferenceSphere, radius: float, home: Vector) -> _Cap | None:
    """Return the touches that fix the sphere best, of those that the tool can make."""

    def best(caps: Iterable[_Cap]) -> _Cap | None:
        sound = [cap for cap in caps if len(cap.normals) >= _FEWEST and _gain(cap.normals) <= _MOST_GAIN]
        return min(sound, key=lambda cap: round(_gain(cap.normals), 6), default=None)

    reachable = partial(_reachable, space, tool, sphere, radius, home)
    if found := best(reachable(tool.axis, _rings(tool.axis, np.radians(angle))) for angle in _CAPS):
        return found
    # A tip that points upwards would meet the stand along its own stem, so it comes in level, to wherever it can.
    ways = [unit(way) for way in across(np.array([tool.axis, unit(tool.pivot)]), space.up) if length(way) > 0.1]
    return best(_thinned(reachable(way, _all_round())) for way in ways)


def _reachable(
    space: Workspace, tool: Tool, sphere: ReferenceSphere, radius: float, home: Vector, way: Vector, normals: Points
) -> _Cap:
    """Return those of the touches that the tool can make from a hub on the side `way`."""
    reach = radius + tool.tip_radius
    hub, standoffs = (1.05 * reach + _APPROACH + _CLEARANCE) * way, (reach + _APPROACH) * normals
    over, gates = space.lifted(hub, home[2]), standoffs + np.outer((hub - standoffs) @ way, way)
    free = _is_clear(space, tool, np.broadcast_to(hub, gates.shape), gates) & _is_clear(space, tool, gates, standoffs)
    free &= _is_clear(space, tool, np.array([home, over]), np.array([over, hub])).all()
    free &= space.touching(tool, standoffs, reach * normals, normals) < 0
    free &= _is_off_the_stand(sphere, reach * normals, tool.tip_radius + _CLEARANCE)
    return _Cap(normals[free], hub, gates[free], standoffs[free])


def _thinned(cap: _Cap) -> _Cap:
    """Drop the touch that the others say most about, until there are as few as in the rings."""
    rows = np.arange(len(cap.normals))
    while len(rows) > _MOST:
        slopes = np.column_stack([cap.normals[rows], np.ones(len(rows))])
        rows = np.delete(rows, np.einsum("ij,ji->i", slopes, np.linalg.pinv(slopes)).round(9).argmin())
    return _Cap(cap.normals[rows], cap.hub, cap.gates[rows], cap.standoffs[rows])


def _all_round(count: int = 200) -> Points:
    """Return directions that are evenly spread, along a golden spiral."""
    heights, turns = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - np.sqrt(5))
    return np.column_stack([*np.sqrt(1 - heights**2) * [np.cos(turns), np.sin(turns)], heights])


def _is_off_the_stand(sphere: ReferenceSphere, centres: Points, margin: float) -> Mask:
    """Tell which balls meet the sphere alone, with `margin` from their centres to its stem and base."""
    out, down = length(centres[:, :2]), -centres[:, 2]
    off_stem = (down < 0) | (out > sphere.stem_diameter / 2 + margin)
    return off_stem & ((down < sphere.stem_length - margin) | (out > sphere.base_diameter / 2 + margin))


def _rings(axis: Vector, angle: float) -> Points:
    """Return the pole, four directions at half the `angle` from it, and eight at the whole."""
    tilts = np.repeat([0.0, angle / 2, angle], [1, 4, 8])[:, None]
    turns = np.radians([0, *range(0, 360, 90), *np.arange(22.5, 360, 45)])[:, None]
    x, y = basis(axis)
    found: Points = np.cos(tilts) * axis + np.sin(tilts) * (np.cos(turns) * x + np.sin(turns) * y)
    return found


def _gain(normals: Points) -> float:
    slopes = np.column_stack([normals, np.ones(len(normals))])
    return 1 / max(float(np.linalg.svd(slopes, compute_uv=False)[-1]), 1e-9)


def _is_clear(space: Workspace, tool: Tool, starts: Floats, ends: Floats) -> Mask:
    return space.travelling(tool).blockers(np.array(starts), np.array(ends)) < 0


def _visit(space: Workspace, tool: Tool, cap: _Cap, radius: float, face: int, home: Vector) -> list[Step]:
    """Return the steps from `home`, where the head turns, round the touches and back."""
    over = space.lifted(cap.hub, home[2])
    direct = [False, *_is_clear(space, tool, cap.gates[:-1], cap.gates[1:])]
    way: list[Vector | Touch] = [over]
    for normal, gate, standoff, straight in zip(cap.normals, cap.gates, cap.standoffs, direct, strict=True):
        way += [*([] if straight else [cap.hub]), gate, standoff, Touch(tool.name, face, radius * normal, normal), gate]
    steps: list[Step] = []
    place = home
    for item in [*way, cap.hub, over, home]:
        if isinstance(item, Touch):
            steps.append(item)
        elif length(item - place) > 1e-9:
            steps.append(Move(place := item))
    return steps
