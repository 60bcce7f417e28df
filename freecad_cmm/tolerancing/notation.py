"""How a drawing writes an annotation. Symbols are their Unicode characters here; the views draw them without a font."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, Mapping, Sequence

from freecad_cmm import units
from freecad_cmm.objects.callouts import TYPES
from freecad_cmm.tolerancing.dimensions import axis_name, dimension
from freecad_cmm.tolerancing.features import Feature
from freecad_cmm.tolerancing.offers import ORIENTATION

SYMBOLS = dict(zip(TYPES, "⏤⏥○⌭∥⟂∠⌖◎⌯⌒⌓↗⌰"))
CIRCLED = {"M": "Ⓜ", "L": "Ⓛ", "P": "Ⓟ", "U": "Ⓤ", "T": "Ⓣ", "F": "Ⓕ", "E": "Ⓔ", "I": "Ⓘ"}
DIAMETER = "⌀"
_FREE_STATE = "free state"
_MODIFIED = re.compile(r"(.*?)(?:\(([ML])(?:M[BC])?\)|([ⓂⓁ]))?", re.DOTALL)


@dataclass(frozen=True)
class Notation:
    form: str  # "frame", "datum", or "note" for text with no box
    cells: tuple[str, ...]
    above: str = ""  # a pattern's count
    after: str = ""
    lower: bool = False  # a composite frame's lower segment, which shares the symbol of the one above

    def __str__(self) -> str:
        return " ".join(filter(None, (self.above, " | ".join(self.cells), self.after)))


def notation(section: str, fields: Mapping[str, Any], features: Sequence[Feature], standard: str) -> Notation:
    """Return an entry as a drawing has it, in the user's unit. `features` is empty if its faces are not known."""
    feature = features[0] if len(features) == 1 else ()
    count = f"{len(feature)}{'X' if standard == 'ASME' else '×'}" if len(feature) > 1 else ""
    kind = feature[0].kind if feature else ""
    if section == "datums":
        targets = len(fields["targets"]) if isinstance(fields.get("targets"), list) else 0
        after = f"{fields['letter']}{','.join(str(number + 1) for number in range(targets))}" if targets else ""
        return Notation("datum", (fields["letter"],), count, after)
    if section == "tolerances":
        datums = ["".join(split_reference(reference, CIRCLED)) for reference in fields["datums"]]
        cells = (SYMBOLS[fields["type"]], _zone(fields, kind, standard), *datums)
        return Notation("frame", cells, count, _remarks(fields), fields.get("composite") is True)
    if section in ("sizes", "distances", "angles"):
        nominal = dimension(section, features, fields).nominal if features else None
        sign = {"cylinder": DIAMETER, "sphere": f"S{DIAMETER}"}.get(kind, "") if section == "sizes" else ""
        words = [count, sign + _limits(section, fields["limits"], nominal), _circled("E", fields.get("envelope"))]
        words.append(_circled("I", fields.get("envelope") is False and standard == "ASME"))
        words.append((axis := axis_name(fields.get("direction")) or "") and f"along {axis}")
        return Notation("note", (" ".join(filter(None, words)),))
    return Notation("note", (_note(section, fields),))


def split_reference(text: str, modifiers: Mapping[str, str]) -> tuple[str, str]:
    """Return the letters of a datum reference such as "B(M)", and what `modifiers` has for its "M" or "L"."""
    match = _MODIFIED.fullmatch("".join(text.split()).upper())
    assert match is not None
    letter = match[2] or {"Ⓜ": "M", "Ⓛ": "L"}.get(match[3])
    return match[1], modifiers[letter] if letter else ""


def figure(value: Any, signed: bool = False) -> str:
    """Return a length without its unit. An option may have been edited into something else, which is shown as it is."""
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        return str(value)
    return units.length_text(value, unit=False, signed=signed)


def _zone(fields: Mapping[str, Any], kind: str, standard: str) -> str:
    type, modifier, sign = fields["type"], fields["modifier"], ""
    of_axis = type in (*ORIENTATION, "position", "concentricity")
    if not fields["direction"] and (of_axis or (type == "straightness" and (modifier or fields.get("axis")))):
        sign = {"cylinder": DIAMETER, "cone": DIAMETER, "sphere": f"S{DIAMETER}"}.get(kind, "")
    words = [sign + figure(fields["width"])]
    if per := fields.get("per"):
        sides = per if isinstance(per, list) else [per]
        words += ["/", DIAMETER * (type == "flatness" and len(sides) == 1) + "×".join(map(figure, sides))]
    words.append(CIRCLED[modifier[0]] if modifier else "")
    if (maximum := fields.get("maximum")) is not None:
        words.append(f"{sign}{figure(maximum)} MAX")
    if (height := fields.get("projected")) is not None:
        words.append(f"{CIRCLED['P']} {figure(height)}")
    if (amount := fields.get("unequal")) is not None:
        words.append(f"{CIRCLED['U']} {figure(amount)}" if standard == "ASME" else f"UZ{figure(amount, True)}")
    words += [_circled("T", fields.get("tangent")), _circled("F", _FREE_STATE in _stated_remarks(fields))]
    return " ".join(filter(None, words))


def _circled(letter: str, stated: object) -> str:
    return CIRCLED[letter] if stated else ""


def _stated_remarks(fields: Mapping[str, Any]) -> list[str]:
    return list(map(str, fields["remarks"])) if isinstance(fields.get("remarks"), list) else []


def _remarks(fields: Mapping[str, Any]) -> str:
    together = fields.get("simultaneous")
    words = [] if together is None else [{"True": "SIM REQT", "False": "SEP REQT"}.get(str(together), f"SIM{together}")]
    words += ["INDIVIDUALLY"] * bool(fields.get("individually"))
    return ", ".join([*words, *(remark for remark in _stated_remarks(fields) if remark != _FREE_STATE)])


def _limits(section: str, limits: Sequence[float], nominal: float | None) -> str:
    def text(value: float) -> str:
        return units.angle_text(value) if section == "angles" else figure(value)

    low, high = limits
    if nominal is not None and low < high and text((low + high) / 2) == text(nominal):
        return f"{text(nominal)} ±{text((high - low) / 2)}"
    return f"{text(low)} – {text(high)}"


def _note(section: str, fields: Mapping[str, Any]) -> str:
    if section == "walls":
        return "Wall " + ", ".join(f"{figure(fields[end])} {end.upper()}" for end in ("min", "max") if fields[end])
    if section == "unjudged":
        return f"{fields['name']}: cannot be judged"
    stated = [(key, value) for key, value in fields.items() if key != "on"]
    return ", ".join(
        f"{key.replace('_', ' ').capitalize()}: {figure(value) if isinstance(value, float) else value}"
        for key, value in stated
    )
