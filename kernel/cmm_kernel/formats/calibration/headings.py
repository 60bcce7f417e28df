"""What a table's headings and titles say: which column is which, and the units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from cmm_kernel.formats.tables.summaries import SUMMARY
from cmm_kernel.formats.tables.units import UNIT, name_and_unit, unit_scale

_ROLES = {
    "summary": SUMMARY,
    "index": r"no|nr|n|#|id|index|point|pt|punkt|number",
    "position": r"pos(?:ition)?s?|dist(?:ance)?s?|stations?|length|location|spacing|abstand|(?:mess)?stelle|länge",
    "reading": r"readings?|dev(?:iation)?s?|heights?|errors?|values?|runs?|pass|trial|measure(?:d|ments?)?"
    r"|indicat(?:or|ion)|forward|back(?:ward)?|reverse|return|h|dz"
    r"|(?:mess)?werte?|abweichung(?:en)?|höhen?|messung|mesure|écart",
}
_RUN_WORDS = r"\d+|run|pass|trial|forward|back(?:ward)?|reverse|return|\b[a-c]\b|[\W_]"
_SURFACES = r"edge|side|face|line|track|row|plate|kante|seite|fläche|linie"
_SMALL = 0.03  # mm: a unit below this is that of readings, never of positions


@dataclass(frozen=True)
class Heading:
    text: str
    name: str  # in lower case, without the unit
    role: str  # "x", "y", "z", one of _ROLES, or ""
    unit: str  # as written, known or not


def are_runs(headings: Sequence[Heading]) -> bool:
    """Return whether these head repeats of one measurement. "Edge A" and "Edge B" must not be averaged."""
    stems = {re.sub(_RUN_WORDS, "", own.name) for own in headings} - {""}
    named = all(own.role for own in headings) or all(len(stem) == 1 for stem in stems)
    return len(headings) < 2 or (len(stems) < 2 and named and not re.search(_SURFACES, "".join(stems)))


def heading(text: str) -> Heading:
    name, unit = name_and_unit(text)
    words = re.findall(r"[^\W\d]+|#", name)
    roles = [role for role, names in _ROLES.items() if any(re.fullmatch(names, word) for word in words)]
    if len(axes := [word for word in words if word in ("x", "y", "z")]) == 1 and "summary" not in roles:
        roles = axes
    elif "index" in roles and len(roles) > 1 and not re.search(r"(no|nr|#|number)\.?$", name):
        roles.remove("index")  # as in "reading no. 2" and "point position"
    return Heading(text, name, roles[0] if roles else "", unit)


def is_summary(text: str) -> bool:
    return re.match(rf"(?:{SUMMARY})\b", text.lower()) is not None


def stated_units(text: str) -> list[tuple[str, float]]:
    """Return what a title says of units: "position", "reading" or "all", each with the mm in its unit.

    A unit after a number, as in "1000 mm straight-edge", belongs to that number alone.
    """
    found, start = [], 0
    text = text.lower().replace("_", " ")
    for match in re.finditer(rf"(?<![\w/°])(?:{UNIT})(?![\w/])|(?<=[a-z]/)(?:{UNIT})\b", text):
        before, after = text[start : match.start()], text[match.end() :]
        bare = match[0] in ("in", "m") and not (
            re.search(r"([(\[:]|\bin)\s*$", before) and not re.match(r"\s*\w", after)
        )
        if bare or (scale := unit_scale(match[0])) is None:
            continue
        start = match.end()
        if re.search(r"\d\s*$", before) or re.search(r"limit|toleran|uncertain|resolution|size", before):
            continue
        roles = {heading(word).role for word in re.findall(r"[^\W\d]+", before)}
        position, reading = bool(roles & {"position", "x", "y"}), bool(roles & {"reading", "z"})
        if position == reading:
            found.append(("reading" if scale < _SMALL else "all", scale))
        else:
            found.append(("position" if position else "reading", scale))
    return found
