"""What machine programs have in common: plain numbers, plain text, and how the part must lie."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from cmm_kernel.errors import InputError
from cmm_kernel.formats.machine import Machine
from cmm_kernel.geometry.vectors import Floats, Vector
from cmm_kernel.planning.plan import Plan, Setup


def only_setup(plan: Plan) -> Setup:
    if not plan.touches:
        raise InputError(
            "the plan has no touches, so there is no program; it lists why under its unreachable features."
        )
    if len(plan.setups) > 1:
        raise InputError(f"the plan has {len(plan.setups)} set-ups, and a program holds one.")
    return plan.setups[0]


def decimal(value: float, places: int = 7) -> str:
    """Return a number with a decimal point, and no exponent, trailing zeros or minus zero."""
    digits = f"{round(float(value), places) + 0.0:.{places}f}".rstrip("0")
    return digits + "0" * digits.endswith(".")


def decimals(values: Iterable[float], places: int = 7) -> str:
    return ",".join(decimal(value, places) for value in values)


def plain(words: str) -> str:
    """Return users' text as one line of ASCII, which is all that older controls read."""
    letters = unicodedata.normalize("NFKD", words.replace("°", " degrees").replace("Ø", "dia ").replace("ø", "o"))
    kept = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[^ -~]", "?", " ".join(kept.split()))


def mirror_of(setup: Setup, machine: Machine) -> Floats:
    """Return the matrix that gives the part's coordinates the machine's hand.

    A left-handed machine reckons as if it were not, so it sees the part's mirror image, and must be sent that.
    """
    return setup.axes.rotation * machine.signs @ setup.axes.rotation.T


def hand_notice(machine: Machine) -> list[str]:
    """Return the warning that a left-handed machine's program bears; none for any other."""
    if not machine.left_handed:
        return []
    way = {"X": "to the left", "Y": "to the front", "Z": "down"}[machine.reversed_axis]
    return [
        f"This program is for a left-handed machine, whose {machine.reversed_axis} counts {way}. Its coordinates are "
        "mirrored to suit, and on any other machine it would crash the probe."
    ]


def how_to_place(plan: Plan, setup: Setup, machine: Machine) -> list[str]:
    """Return sentences that tell the operator how the part must lie, and what the plan warns of."""
    support = f"a riser {setup.riser:g} mm high that does not stick out" if setup.riser else "the table"
    size = " x ".join(
        f"{extent:.1f}" for extent in np.abs(np.ptp(plan.part.shape.bounds, axis=0) @ setup.axes.rotation)
    )
    return [
        f"Part: {plan.part.name}.",
        f"Rest the part on {support}, with its {axis_name(setup.up)} axis up and its {axis_name(setup.x)} axis "
        f"along the machine's {axis_name(machine.signs * (1, 0, 0))}, to within {setup.max_skew:g} degrees. It then "
        f"measures {size} mm along X, Y and Z.",
        *hand_notice(machine),
        "The path avoids only the part and what it rests on. Keep clamps and all else away from it.",
        "Prove the program out at low speed before trusting it.",
        *(f"Not measured: {entry.feature}: {entry.reason}." for entry in plan.unreachable),
        *(f"Warning: {warning}" for warning in plan.warnings),
    ]


def axis_name(direction: Vector) -> str:
    index = int(np.abs(direction).argmax())
    return ("+" if direction[index] > 0 else "-") + "XYZ"[index]


def file_stem(name: str) -> str:
    """Return a name that any control can give to a file."""
    return re.sub(r"[^A-Za-z0-9_-]+", "_", plain(name))[:40] or "results"
