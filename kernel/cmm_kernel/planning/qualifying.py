"""The plan that touches the reference sphere with each of another plan's tools.

Its part is the sphere on its stand. Its origin is the sphere's centre, and its axes point right, back and up.
"""

from dataclasses import dataclass, replace

import numpy as np
from OCP.BRepAlgoAPI import BRepAlgoAPI_Fuse
from OCP.BRepPrimAPI import BRepPrimAPI_MakeCylinder, BRepPrimAPI_MakeSphere
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt

from cmm_kernel.errors import InputError
from cmm_kernel.geometry.frames import Frame
from cmm_kernel.geometry.vectors import Floats, Mask, Points, Vector, basis, length
from cmm_kernel.part.model import Part
from cmm_kernel.part.shape import Shape
from cmm_kernel.planning.plan import Move, Plan, Select, Setup, Step, Touch, Unreachable
from cmm_kernel.planning.reference_sphere import ReferenceSphere
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.workspace import Workspace

_CLEARANCE = 2.0
_APPROACH = 4.0  # mm; roomy, since a tool that is not yet qualified is not quite where it is thought to be
_CAPS = (90, 80, 70, 60, 50, 40)  # degrees from the stylus's axis to the outer ring of touches
_FEWEST = 8
_MOST_GAIN = 2.5  # how many times one reading's error may show in the sphere's radius or centre


@dataclass(frozen=True, eq=False)
class _Cap:
    """One tool's touches. It comes down to its hub, goes across to a gate, and from there in along its own axis."""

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
    reach = radius + tool.tip_radius
    hub = (1.05 * reach + _APPROACH + _CLEARANCE) * tool.axis
    over = space.lifted(hub, home[2])
    if not _is_clear(space, tool, np.array([home, over]), np.array([over, hub])).all():
        return None
    caps = []
    for angle in _CAPS:
        normals = _rings(tool.axis, np.radians(angle))
        standoffs = (reach + _APPROACH) * normals
        gates = standoffs + np.outer((hub - standoffs) @ tool.axis, tool.axis)
        free = _is_clear(space, tool, np.broadcast_to(hub, gates.shape), gates) & _is_clear(
            space, tool, gates, standoffs
        )
        free &= space.touching(tool, standoffs, reach * normals, normals) < 0
        free &= _is_off_the_stand(sphere, reach * normals, tool.tip_radius + _CLEARANCE)
        if free.sum() >= _FEWEST and _gain(normals[free]) <= _MOST_GAIN:
            caps.append(_Cap(normals[free], hub, gates[free], standoffs[free]))
    return min(caps, key=lambda cap: round(_gain(cap.normals), 6), default=None)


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
