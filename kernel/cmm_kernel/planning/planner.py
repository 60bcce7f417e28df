"""From a part to a plan."""

import math
from collections.abc import Iterable

from cmm_kernel.errors import InputError, listing
from cmm_kernel.gauging.accuracy import Accuracy
from cmm_kernel.part.annotations import distance, whole_number
from cmm_kernel.part.model import Part
from cmm_kernel.planning.foresight import foreseen
from cmm_kernel.planning.locating import locate
from cmm_kernel.planning.ordering import ordered
from cmm_kernel.planning.paths import linked
from cmm_kernel.planning.plan import Plan, Setup, Unreachable
from cmm_kernel.planning.probes import VERTICAL, Probe
from cmm_kernel.planning.targets import Target, targets_of
from cmm_kernel.planning.tools import Tool
from cmm_kernel.planning.visits import Visit, visit, warnings_of
from cmm_kernel.planning.workspace import LEAST_CLEARANCE, Workspace, machine_axes
from cmm_kernel.progress import Progress, portion


def make_plan(
    part: Part,
    probe: Probe,
    *,
    everything: bool,
    up: str,
    riser: float,
    clearance: float,
    seed: int,
    accuracy: Accuracy | None,
    progress: Progress,
) -> Plan:
    """Return the plan that measures the part's datums and toleranced features, or with `everything` all its faces."""
    axes = machine_axes(up)
    riser, clearance = distance(riser, "the riser"), distance(clearance, "the clearance", LEAST_CLEARANCE, 100)
    seed = whole_number(seed, "the seed", 0, 2**53)
    if not (targets := targets_of(part, everything)):
        raise InputError(
            "the part has no datum, tolerance or size to plan for. Give it a spec, or plan all faces (--all)."
        )

    progress(0.0, "Converting the part to half-spaces")
    workspace = Workspace(part, probe, axes, riser, clearance)
    progress(0.3, "Choosing the alignment")
    alignment, locating, warnings = locate(workspace, part, seed)

    in_use = [locating[0].tool if locating else workspace.tool(probe.styli[0], VERTICAL)]
    visits: list[Visit] = []
    unreachable = []
    for count, target in enumerate(targets):
        progress(0.4 + 0.4 * count / len(targets), "Choosing tools and points")
        outcome = visit(workspace, part.shape, target, in_use, seed)
        if outcome.reason:
            unreachable += _unreachable(part, target, outcome.reason)
        else:
            warnings += warnings_of(workspace, target, outcome.visits)
        visits += outcome.visits
        in_use += [made.tool for made in outcome.visits if made.tool not in in_use]
    warnings += _clearance_note(workspace, locating + visits)
    warnings += foreseen(part, locating + visits, accuracy, seed)

    start = locating[-1].stops[-1].standoff if locating else part.shape.bounds[1]
    steps, tools = linked(workspace, locating + ordered(visits, in_use[0], start), portion(progress, 0.8, 1.0))
    setup = Setup(
        workspace.up,
        axes.rotation[:, 0],
        riser,
        workspace.safe_plane,
        _max_skew(workspace, tools.values()),
        alignment,
        tools,
        steps,
    )
    notes = (*part.problems, *part.shape.conversion.warnings, *warnings)
    return Plan(
        part,
        probe.name,
        probe.step > 0,
        seed,
        clearance,
        workspace.overtravel,
        (setup,),
        tuple(unreachable),
        notes,
        accuracy,
    )


def _unreachable(part: Part, target: Target, reason: str) -> list[Unreachable]:
    """List the target under each of the part's features that it is, or is a member of."""
    found = [
        Unreachable(name, reason if item is feature else f'member "{item.name}": {reason}')
        for name, feature in part.features.items()
        for item in feature.items
        if item.faces == target.feature.faces
    ]
    return found or [Unreachable(target.name, reason)]


def _clearance_note(workspace: Workspace, visits: list[Visit]) -> list[str]:
    tight = list(dict.fromkeys(f'"{made.target.name}"' for made in visits if any(stop.level for stop in made.stops)))
    if not tight:
        return []
    least = workspace.levels[max(stop.level for made in visits for stop in made.stops)].clearance
    names = listing(tight if len(tight) <= 6 else [*tight[:5], f"{len(tight) - 5} more"])
    return [f"the stylus has no room to keep {workspace.clearance:g} mm clear at {names}; the least is {least:g} mm."]


def _max_skew(workspace: Workspace, tools: Iterable[Tool]) -> float:
    """Return the angle, in degrees, at which a tool that stays square to the machine has used up its clearance."""
    slopes = [math.radians(1.0)]
    for tool in tools:
        stylus = max(float(tool.axis @ body.end) for body in tool.bodies if not body.rigid)
        lever = max(tool.length, workspace.top - workspace.bottom) + max(body.radius for body in tool.bodies)
        slopes += [min(workspace.stem_gap(tool), workspace.clearance) / stylus, workspace.clearance / lever]
    return math.floor(math.degrees(min(slopes)) * 1000) / 1000
