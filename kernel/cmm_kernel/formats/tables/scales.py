"""The unit of a table's coordinates: from its headings, a row or a column of units, its cells or its titles."""

import re
from collections.abc import Sequence

from cmm_kernel.errors import listing
from cmm_kernel.formats.tables.cells import Row, cell_at
from cmm_kernel.formats.tables.columns import Unclear
from cmm_kernel.formats.tables.headings import heading
from cmm_kernel.formats.tables.numbers import parts
from cmm_kernel.formats.tables.units import NAMES, UNIT, unit_scale

_WORD = r"units?|uom|(?:ma(?:ss|ß)|längen)?einheit(?:en)?|unit[eé]s?|unidad(?:es)?"
_OF = r"dimensions?|coordinates?|koordinaten|values?|lengths?|points?|data|ma(?:ss|ß)e|werte|measurements?|readings?"
_ANY = rf"{UNIT}|ft|feet|foot|imperial|english"
_STATED = re.compile(
    rf"(?:\b(?:{_WORD})\b(?:\W+(?:are|is|of|length|linear|in(?=\W+(?:{_ANY})\b)))*\W*|\b(?:{_OF})(?:\s+\w+)?\s+in\s+"
    rf"|\b(?:{_OF}|xyz|z)\s*[(\[](?:in )?|^\W*(?:in\s+)?(?=\w+\W*$))({_ANY})\b(?!\s*/)",
    re.IGNORECASE,
)
_OTHERS = re.compile(r"tol|dev|abw|uncertain|resolution|probe|tip|stylus|rough|error", re.IGNORECASE)
_SAY_IT = "give --scan-unit"


def unit_in_title(cells: Sequence[str]) -> str:
    """Return the unit that a line such as "Units: inch" states for the coordinates; empty if it states none."""
    text = " ".join(filter(None, cells))[:500].replace("_", " ")
    match = _STATED.search(text)
    if match is None or _OTHERS.search(text[max(match.start() - 12, 0) : match.start()]):
        return ""
    # "Points in m" has a unit, and "points in M6 hole" or "unit in test" has none.
    return "" if match[1].lower() in ("in", "m") and re.match(r"\s+[a-z]+(?:\s|$)", text[match.end() :]) else match[1]


def suffix_of(row: Row, columns: Sequence[int], stated: Sequence[float | None] = ()) -> float | None:
    """Return the mm in the unit that follows each coordinate of the first row, as in "1.5 mm".

    Some may lack it, if it is the one that is `stated` for all.
    """
    scales = {unit_scale(found[1]) for at in columns if (found := parts(cell_at(row[1], at)))}
    if scales - {None} == set(stated):
        scales.discard(None)
    return scales.pop() if len(scales) == 1 else None


def scales_of(
    columns: Sequence[int],
    header: Row | None,
    units: Row | None,
    rows: Sequence[Row],
    titles: Sequence[Row],
    given: float | None,
) -> tuple[float | None, ...]:
    """Return the mm in each column's unit, or None where the table states none. `given` settles what it leaves open."""
    found = []
    shared = _column_of_units(columns, header, rows, given)
    for at in columns:
        stated = [(header[0], heading(cell_at(header[1], at)).unit)] if header else []
        stated += [(units[0], cell_at(units[1], at).strip("()[]"))] if units else []
        stated += [(rows[0][0], NAMES[suffix])] if (suffix := suffix_of(rows[0], columns)) else []
        found.append(_one_of([*stated, *shared], given))
    if None in found:
        general = _one_of([(line, unit_in_title(cells)) for line, cells in titles], given)
        if general is None and given is None and set(found) - {None, 1.0}:
            line = (units or header or rows[0])[0]
            raise Unclear(line, f"only some of the coordinates have a unit. Give each its own, or {_SAY_IT}")
        found = [scale or general for scale in found]
    return tuple(found)


def _one_of(stated: Sequence[tuple[int, str]], given: float | None) -> float | None:
    scales: dict[float, int] = {}
    for line, word in stated:
        if scale := unit_scale(word):
            scales.setdefault(scale, line)
        elif word and given is None:
            raise Unclear(
                line, f'the unit "{word}" is none of mm, cm, m, um and in. If it stands for one of those, {_SAY_IT}'
            )
    if len(scales) > 1 and given not in scales:
        names = listing(NAMES[scale] for scale in scales)
        raise Unclear(max(scales.values()), f"the table is said to be in {names}. Keep one unit, or {_SAY_IT}")
    return given if len(scales) > 1 else next(iter(scales), None)


def _column_of_units(
    columns: Sequence[int], header: Row | None, rows: Sequence[Row], given: float | None
) -> list[tuple[int, str]]:
    cells = rows[0][1]
    headed = [at for at, cell in enumerate(header[1] if header else ()) if re.fullmatch(_WORD, cell, re.IGNORECASE)]
    beside = [at + 1 for at in columns if unit_scale(cell_at(cells, at + 1))]
    own = [at for at in headed if unit_scale(cell_at(cells, at)) or re.fullmatch(_ANY, cell_at(cells, at), re.I)]
    own = beside if len(beside) == len(columns) else own
    if not own and header is None:
        own = [at for at in range(len(cells)) if all(unit_scale(cell_at(row, at)) for _, row in rows)]
        if any(cells[at].lower() in ("in", "m") for at in own):
            if given is None:
                raise Unclear(rows[0][0], f'"{cells[own[0]]}" may be the unit or may mean something else; {_SAY_IT}')
            return []
    stated = {unit_scale(word) or word: (line, word) for line, row in rows for at in own if (word := cell_at(row, at))}
    if len(stated) > 1:
        names = listing(f'"{word}"' for _, word in list(stated.values())[:3])
        raise Unclear(list(stated.values())[1][0], f"its rows are in {names}. Keep one unit")
    return list(stated.values())
