"""What machine programs have in common: plain numbers, plain text, and the machine's hand."""

import re
import unicodedata
from collections.abc import Iterable

from cmm_kernel.formats.machine import Machine
from cmm_kernel.geometry.vectors import Floats
from cmm_kernel.planning.plan import Setup

_SPELT = str.maketrans({"°": " degrees", "Ø": "dia ", "ø": "o", "×": "x", "±": "+/-", "−": "-", "–": "-"})
_SPELT |= str.maketrans(dict(zip("łŁđĐµ\u2018’“”„", 'lLdDu\'\'"""', strict=True)))
_SPELT |= str.maketrans({"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "⌀": "dia "})


def decimal(value: float, places: int = 7) -> str:
    """Return a number with a decimal point, and no exponent, trailing zeros or minus zero."""
    digits = f"{round(float(value), places) + 0.0:.{places}f}".rstrip("0")
    return digits + "0" * digits.endswith(".")


def decimals(values: Iterable[float], places: int = 7) -> str:
    return ",".join(decimal(value, places) for value in values)


def plain(words: str) -> str:
    """Return users' text as one line of ASCII, which is all that older controls read."""
    letters = unicodedata.normalize("NFKD", words.translate(_SPELT))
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


def file_stem(name: str) -> str:
    """Return a name that any control can give to a file."""
    return re.sub(r"[^A-Za-z0-9_-]+", "_", plain(name))[:40] or "results"
