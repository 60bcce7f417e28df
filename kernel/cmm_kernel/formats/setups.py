"""What every output says of a plan's set-ups: how the part lies, what is measured, and where the probe waits."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from cmm_kernel.errors import InputError, listing
from cmm_kernel.formats.machine import Machine
from cmm_kernel.formats.program_text import hand_notice
from cmm_kernel.formats.styli import axis_name, lowest_ball
from cmm_kernel.geometry.vectors import Points, Vector, across
from cmm_kernel.part.annotations import Dimension, Size, Tolerance, whole_number
from cmm_kernel.part.faces import face_name
from cmm_kernel.part.features import Feature, feature_of
from cmm_kernel.part.model import Part
from cmm_kernel.planning.plan import Locator, Move, Plan, Setup, Touch

PROVE_OUT = "Prove the program out at low speed before trusting it."


@dataclass(frozen=True, eq=False)
class Run:
    """Touches that follow each other on one single feature, or on the table in its place."""

    item: Feature
    touches: tuple[Touch, ...]

    @property
    def on_table(self) -> bool:
        return self.touches[0].on_table


def chosen(plan: Plan, only: int | None = None) -> list[Setup]:
    """Return the set-ups that have touches, or `only` that one, counted from 1."""
    if not plan.touches:
        raise InputError(
            "the plan has no touches, so there is no program; it lists why under its unreachable features."
        )
    if only is None:
        return [setup for setup in plan.setups if setup.touches]
    if not (setup := plan.setups[whole_number(only, "the set-up", 1, len(plan.setups)) - 1]).touches:
        raise InputError(f"set-up {only} has no touches.")
    return [setup]


def title(plan: Plan, setup: Setup) -> str:
    return f"Set-up {plan.setups.index(setup) + 1} of {len(plan.setups)}" if plan.setups[1:] else "Set-up"


def aligning(setup: Setup) -> list[tuple[Locator, list[Touch]]]:
    touches, locators = setup.touches, setup.alignment.locators if setup.alignment else ()
    return [(locator, [touches[index] for index in locator.touches]) for locator in locators]


def measuring(setup: Setup) -> list[Touch]:
    """Return the touches that follow the alignment's."""
    return setup.touches[sum(len(touches) for _, touches in aligning(setup)) :]


def runs_of(part: Part, touches: list[Touch]) -> list[Run]:
    found = []
    for (name, _), group in groupby(touches, key=lambda touch: (touch.feature, touch.on_table)):
        own = tuple(group)
        if name in part.features:
            items = part.features[name].items
            members = groupby(own, key=lambda touch: next((i for i in items if touch.face in i.faces), items[0]))
            found += [Run(item, tuple(run)) for item, run in members]
        else:
            surface, faces = part.shape.faces[own[0].face].surface, sorted({touch.face for touch in own})
            found.append(Run(feature_of(part.shape, name, faces, surface.kind if surface else None), own))
    return found


def table_height(plan: Plan, setup: Setup) -> float:
    """Return the height of the table, along the set-up's `up`."""
    return float((plan.part.shape.bounds @ setup.up).min()) - setup.riser


def parking(plan: Plan, setup: Setup, following: Setup) -> Vector:
    """Return where the last tip waits, straight above its last place, while the part is laid for the next set-up.

    The stylus then clears the part in both, and so would the next one's on the same pivot.
    """
    step, tool, place = list(setup.walk())[-1]
    place = step.to if isinstance(step, Move) else place
    _, first, start = next(following.walk())
    heights = (
        following.safe_plane + lowest_ball(tool, setup.up),
        float((start + first.pivot) @ following.up - tool.pivot @ setup.up),
    )
    rise = max(heights) - table_height(plan, following) + table_height(plan, setup) - place @ setup.up
    return place + max(float(rise), 0.0) * setup.up


def placing(plan: Plan, setup: Setup, machine: Machine) -> str:
    """Return how the part must lie."""
    support = f"a riser {setup.riser:g} mm high that does not stick out" if setup.riser else "the table"
    size = " x ".join(f"{side:.1f}" for side in np.abs(np.ptp(plan.part.shape.bounds, axis=0) @ setup.axes.rotation))
    return (
        f"Rest the part on {support}, with its {axis_name(setup.up)} axis up and its {axis_name(setup.x)} axis "
        f"along the machine's {axis_name(machine.signs * (1, 0, 0))}, to within {setup.max_skew:g} degrees. It then "
        f"measures {size} mm along X, Y and Z."
    ) + " The probe touches the table beside the part, so both must be clean, and the part must not rock." * any(
        touch.on_table for touch in setup.touches
    )


def obstacles(plan: Plan) -> str:
    if not plan.fixtures:
        return "The path avoids only the part and what it rests on. Keep clamps and all else away from it."
    return (
        f"The path avoids only the part, what it rests on, and {listing(own.name for own in plan.fixtures)}, placed "
        "against the part as in the model. Keep all else away from it."
    )


def preface(plan: Plan, setups: list[Setup], machine: Machine) -> list[str]:
    """Return the sentences that a program of these `setups` begins with."""
    alone = [
        f"This program is of one set-up. To verify, join the readings of all {len(plan.setups)} in one file, in order."
    ]
    return [
        f"Part: {plan.part.name}.",
        *(f"{title(plan, setup)}: " * bool(plan.setups[1:]) + placing(plan, setup, machine) for setup in setups),
        *alone * (len(setups) < len(chosen(plan))),
        *hand_notice(machine),
        obstacles(plan),
        PROVE_OUT,
        *omissions(plan),
    ]


def omissions(plan: Plan) -> list[str]:
    """Return what is not measured, and the plan's warnings."""
    unreached = [f"Not measured: {entry.feature}: {entry.reason}." for entry in plan.unreachable]
    return unreached + [f"Warning: {warning}" for warning in plan.warnings]


def characteristic_names(part: Part) -> list[str]:
    """Return them in the order of their balloons."""
    entries: tuple[Tolerance | Size | Dimension, ...] = (*part.tolerances, *part.sizes, *part.dimensions)
    return [entry.name for entry in entries]


def from_corner(part: Part, setup: Setup, machine: Machine, points: Points) -> Points:
    """Return the points along the machine's axes, from the part's least X, Y and Z."""
    axes = setup.axes.rotation * machine.signs
    return points @ axes - (part.shape.bounds @ axes).min(axis=0)


def circle_of(part: Part, touch: Touch) -> tuple[Vector, float, bool]:
    """Return the centre and diameter of the round section through the touch, and whether it is a hole's."""
    surface = part.shape.faces[touch.face].surface
    assert surface is not None
    return touch.point - across(touch.point - surface.point, surface.direction), 2 * surface.radius, surface.inner


def located_surface(part: Part, setup: Setup, machine: Machine, locator: Locator, touch: Touch) -> str:
    """Return the words for what a locator touches, to follow "Touch"."""
    if touch.on_table:
        return f"the table, in place of {locator.feature},"
    surface = f"the face towards {axis_name(touch.normal @ setup.axes.rotation * machine.signs)}"
    if locator.kind == "circle":
        surface = "the hole" if circle_of(part, touch)[2] else "the round outside"
    return f"{surface} ({' '.join(dict.fromkeys((locator.feature, face_name(touch.face))))})"
