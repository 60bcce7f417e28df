"""Units of length, as tables spell them."""

import re
from functools import lru_cache

_SCALES = {
    r"mm|millim[eè]t(?:er|re)s?|\u043c\u043c": 1.0,
    r"[µμu]m|microns?|mi[ck]romet(?:er|re)s?|\u043c\u043a\u043c": 1e-3,
    r"nm": 1e-6,
    r"cm|[cz]entimet(?:er|re)s?": 10.0,
    r"m|m[eè]t(?:er|re)s?": 1000.0,
    r"[µμu]in(?:ch)?|micro-?inch(?:es)?": 25.4e-6,
    r"mils?|thou": 25.4e-3,
    r"in|inch|inches|zoll|pouces?": 25.4,
}
UNIT = "|".join(_SCALES)
NAMES = {1: "mm", 1e-3: "µm", 1e-6: "nm", 10: "cm", 1000: "m", 25.4e-6: "µin", 25.4e-3: "mil", 25.4: "inches"}


@lru_cache(256)
def unit_scale(word: str) -> float | None:
    """Return the mm in a unit, or None if it is none."""
    word = word.strip("()[] .")
    return next((scale for names, scale in _SCALES.items() if re.fullmatch(names, word, re.IGNORECASE)), None)


def name_and_unit(heading: str) -> tuple[str, str]:
    """Return a heading in lower case, and apart from it the unit as it is written, known or not."""
    name = " ".join(heading.lower().replace("_", " ").strip("/ ").split())
    name = name.removeprefix("#").strip() or name
    match = re.search(rf"[(\[]\s*(?:in )?({UNIT})\.?\s*[)\]]|(?:\s+in\s+|\s*[/,]\s*|\s+)({UNIT})$", name)
    # Anything else in brackets, or that looks like a unit, must not be taken for mm.
    match = match or re.search(
        r"[(\[]([^()\[\]]*)[)\]]|[\s/](\S?m|\S{0,9}/m|arc ?sec\w*|\S?rad|div\w*|\S{0,9}\d\S{0,9}\s?mm|ft|feet|px)$",
        name,
    )
    if match is None:
        return name, ""
    return (name[: match.start()] + name[match.end() :]).strip(), match[1] or match[2] or ""
