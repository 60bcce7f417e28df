"""What a heading says of its column in a table of points: which axis it is of, and whether it was measured."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

from cmm_kernel.formats.tables.units import UNIT, name_and_unit, unit_scale


class Rank(IntEnum):
    """Of several columns for one axis, the highest is read."""

    DERIVED = 0  # a deviation, a tolerance or a direction
    NOMINAL = 1
    UNKNOWN = 2
    PLACE = 3  # "x position"
    BARE = 4
    MEASURED = 5


_WORDS = {
    Rank.DERIVED: r"dev\w*|abw\w*|res|resid\w*|err\w*|delta|diff\w*|d|[ul]?tol\w*|outtol|upper|lower|plus|minus|[ul]sl"
    r"|[ou]tg?|min|max|bonus|limits?|normals?|n|vec\w*|dir|direction|richtung|cosines?|ijk|sigma|std\w*|sd|unc\w*|rms"
    r"|rot\w*|angle|winkel|deg|pix\w*|counts?|steps?|speed|vel\w*|force|offset|shift|[eé]cart",
    Rank.NOMINAL: r"nom|nominal\w*|soll\w*|nenn\w*|theo\w*|targ|target|cad|design|ideal|ref|reference|planned|expected",
    Rank.MEASURED: r"meas|measured?|measurement|act|actual\w*|ist|istwert|istma(?:ss|ß)|mess\w*|gemessen|readings?"
    r"|results?|mesur\w+|r[eé]el|real|probed",
    Rank.PLACE: r"pos|position|coords?|coordinates?|koord\w*|coordonn\w+|axis|achse|axe|ax|val|values?|wert|valeur"
    r"|points?|pt|punkt|loc|location|cent(?:er|re)",
}
_PATTERNS = {rank: re.compile(words) for rank, words in _WORDS.items()}
_KNOWN = "|".join(("pos", "coord", "meas", "act", "ist", "nom", "soll", "dev", UNIT))
_GLUED = re.compile(rf"^([xyz])({_KNOWN})\b|^(pos|coord|meas|act|ist|nom|soll|dev|d|n)([xyz])\b", re.IGNORECASE)
_BREAKS = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[XYZ])(?=[A-Z][a-z])|[-:=]|\.(?=\w)")
_LATIN = str.maketrans("\u0425\u0423\u0445\u0443", "XYxy")  # Cyrillic letters that look the same
_LONGEST = 60  # letters of a heading


@dataclass(frozen=True)
class Heading:
    axis: str  # empty unless it names just one
    rank: Rank
    unit: str  # as written, known or not
    rest: tuple[str, ...]  # its other words


@lru_cache(4096)
def heading(cell: str) -> Heading:
    text = _GLUED.sub(r"\1\3 \2\4", _BREAKS.sub(" ", cell[:_LONGEST].translate(_LATIN).strip("#%/'\" ")))
    name, unit = name_and_unit(text)
    if unit and unit_scale(unit) is None and _rank(unit.split()) != Rank.UNKNOWN:
        name, unit = f"{name} {unit}", ""  # as in "x (actual)"
    words = re.findall(r"\w+|[Δ∆δ±]", name)
    axes = [word for word in words if word in ("x", "y", "z")]
    rest = [word for word in words if word not in axes]
    return Heading(axes[0] if len(axes) == 1 else "", _rank(rest), unit, tuple(rest))


def _rank(words: Sequence[str]) -> Rank:
    ranks = {
        next((rank for rank, own in _PATTERNS.items() if own.fullmatch(word)), Rank.UNKNOWN)
        if word.isalnum() and word != "δ"
        else Rank.DERIVED
        for word in words
    }
    order = (Rank.DERIVED, Rank.NOMINAL, Rank.MEASURED, Rank.UNKNOWN, Rank.PLACE)
    return next((rank for rank in order if rank in ranks), Rank.BARE)


def names_axes(cells: Sequence[str], axes: str) -> bool:
    """Tell whether a row heads each of `axes`, and does not merely mention them."""
    joined = "".join(cells).translate(_LATIN).lower()
    if not all(axis in joined for axis in axes):
        return False
    named = {(own.axis, own.rest if own.rank == Rank.UNKNOWN else ()) for own in map(heading, cells)}
    return any(all((axis, rest) in named for axis in axes) for rest in {rest for _, rest in named})


def of_blanks(cells: Sequence[str]) -> list[str]:
    """Return the headings of a line that was split at its blanks: "# x mm y mm" has two."""
    found: list[str] = []
    for cell in cells[cells[0] in ("#", "//", "%") :]:
        if found and heading(found[-1]).axis and (unit_scale(cell) or found[-1].endswith(" in")):
            found[-1] += f" {cell}"
        else:
            found.append(cell)
    return found


def are_units(cells: Sequence[str]) -> bool:
    """Tell whether the cells below the headings of the coordinates give their units, known or not."""
    return any(map(unit_scale, cells)) or all(re.fullmatch(r"[(\[].*[)\]]|ft|feet|px", cell) for cell in cells)
