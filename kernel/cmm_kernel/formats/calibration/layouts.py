"""Finding the positions and the readings in a sheet: in columns, in rows, or in a grid."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from cmm_kernel.errors import InputError, listing, unknown
from cmm_kernel.formats.calibration.cells import Row
from cmm_kernel.formats.calibration.headings import Heading, are_runs, heading, is_summary
from cmm_kernel.formats.tables.cells import is_comment, is_void
from cmm_kernel.formats.tables.numbers import is_number
from cmm_kernel.formats.tables.units import unit_scale


@dataclass(frozen=True)
class Series:
    """One coordinate, or one run's reading, of every place."""

    name: str  # for messages
    cells: tuple[tuple[str, str], ...]  # each with where it stands
    unit: str = ""


@dataclass(frozen=True)
class Layout:
    positions: tuple[Series, ...]
    readings: tuple[Series, ...]
    titles: tuple[str, ...]  # the text round the table, which may state units
    notes: tuple[str, ...] = ()
    open_axis: bool = False  # whether these are coordinates, of which any may be the reading


def find_layout(rows: Sequence[Row], kind: str, chosen: Sequence[str]) -> Layout:
    """Return where the numbers are. `chosen` are the headings of the readings, if the user named them."""
    rows = [row for row in rows if row.numbers < 2 or not is_comment(row[0])]
    if kind == "straightness":
        rows = _upright(rows)
    header = next((at for at, row in enumerate(rows[:-1]) if _is_header(row, rows[at + 1 : at + 3])), None)
    top = next((at for at, row in enumerate(rows[:-1]) if _is_top(row, rows[at + 1])), None)
    if kind == "flatness" and top is not None and (header is None or top < header or not _names_axes(rows[header])):
        return _grid(rows, top)
    first = next((at for at, row in enumerate(rows) if row.numbers >= 2 and row.numbers > len(row.texts)), None)
    if header is None and first is None:
        raise InputError(f"it holds no readings. {_advice(kind)}")
    if header is None:
        assert first is not None
        above = rows[first - 1] if first else Row("", ())
        named = not above.numbers and all(above[at] for at, cell in enumerate(rows[first].cells) if is_number(cell))
        return _columns(rows, first, above if named else None, kind, chosen)
    return _columns(rows, header + 1, rows[header], kind, chosen)


def _advice(kind: str) -> str:
    if kind == "straightness":
        return 'Head one column "position" and one "reading", or several "run 1", "run 2".'
    return "Head three columns x, y and z; or give a grid, with positions along its top and left and an empty corner."


def _roles(row: Row) -> list[str]:
    return [heading(text).role for text in row.texts]


def _names_axes(row: Row) -> bool:
    return {"x", "y"} <= set(_roles(row))


def _is_header(row: Row, below: Sequence[Row]) -> bool:
    if row.numbers or len(row.texts) < 2 or not {"position", "x", "y"} & set(_roles(row)):
        return False
    rule = not "".join(below[0].cells).strip("-=:")
    is_spoilt = below[0].numbers == 1 and len(below[0].cells) <= len(row.cells)  # it must be refused, not passed over
    return below[0].numbers >= 2 or ((rule or is_spoilt or _are_units(below[0])) and below[-1].numbers >= 2)


def _are_units(row: Row) -> bool:
    return not row.numbers and any(map(unit_scale, row.texts)) and all(len(text) <= 12 for text in row.texts)


def _upright(rows: Sequence[Row]) -> Sequence[Row]:
    """Turn a table whose positions run along a row."""
    long = [row for row in rows if row.numbers >= 3]
    if len(long) < 2 or any(len(row.texts) != 1 or is_number(row[0]) for row in long):
        return rows
    if sum(_roles(row)[0] in ("position", "x") for row in long) != 1:
        return rows
    columns = range(max(len(row.cells) for row in long))
    turned = [Row(f"column {at + 1}", tuple(row[at] for row in long)) for at in columns]
    return [*(row for row in rows if row.numbers < 2), *turned]


def _position(cell: str) -> str:
    return re.sub(r"^[xy]\s*[=:]\s*", "", cell, flags=re.IGNORECASE)


def _top_cells(row: Row, below: Row) -> tuple[int, tuple[str, ...]]:
    """Return the column of a grid's left positions, and its top row with a cell for the corner."""
    cells = tuple(map(_position, row.cells))
    left = next((at for at, cell in enumerate(below.cells) if is_number(_position(cell))), 0)
    return left, ("", *cells) if is_number(cells[0]) and len(cells) == len(below.cells) - 1 else cells


def _is_top(row: Row, below: Row) -> bool:
    left, cells = _top_cells(row, below)
    numeric = [at for at, cell in enumerate(cells) if is_number(cell)]
    whole = len(numeric) >= 2 and numeric == list(range(left + 1, left + 1 + len(numeric)))
    return whole and is_number(_position(below[left])) and below.numbers >= 1 and len(below.cells) <= len(cells) + 1


def _grid(rows: Sequence[Row], top: int) -> Layout:
    left, head = _top_cells(rows[top], rows[top + 1])
    columns = [at for at, cell in enumerate(head) if is_number(cell)]
    summaries = [at for at, cell in enumerate(head) if is_summary(cell)]
    titles = [text for row in rows[: top + 1] for text in row.texts]
    found, notes, empty = [], [], 0
    for row in rows[top + 1 :]:
        if tuple(map(_position, row.cells))[-len(head) + left + 1 :] == head[left + 1 :] and row.numbers <= len(
            columns
        ):
            continue  # the top of another run's grid
        if not is_number(_position(row[left])) and (row.numbers < 2 or any(map(is_summary, row.texts))):
            titles += row.texts
            notes += [f"{row.place.capitalize()} was passed over."] * bool(row.numbers)
            continue
        if any(is_number(row[at]) for at in range(columns[-1] + 1, len(row.cells)) if at not in summaries):
            raise InputError(f"{row.place}: it has more readings than {rows[top].place} has positions.")
        empty += sum(row[at] == "" for at in columns)
        found += [
            ((head[at], rows[top].place), (_position(row[left]), row.place), (row[at], f"{row.place}, column {at + 1}"))
            for at in columns
            if row[at] != ""
        ]
    if not found:
        raise InputError(f"{rows[top].place}: the grid below it holds no readings.")
    along, down, readings = zip(*found, strict=True)
    swapped = re.match(r"x\b.*[\\/|]\s*y\b", head[left].lower()) or rows[top + 1][left].lower()[0] == "x"
    x, y = (down, along) if swapped else (along, down)
    notes += [f"Empty cells of the grid, which hold no reading: {empty}."] * bool(empty)
    notes.insert(0, f"It is a grid with {'y' if swapped else 'x'} along its top.")
    return Layout((Series("x", x), Series("y", y)), (Series("the reading", readings),), tuple(titles), tuple(notes))


def _columns(rows: Sequence[Row], first: int, header: Row | None, kind: str, chosen: Sequence[str]) -> Layout:
    titles = [text for row in rows[: first - bool(header)] for text in row.texts]
    units = rows[first] if header and _are_units(rows[first]) else Row("", ())
    body = rows[first + bool(units.cells) :]
    headings = {at: heading(cell) for at, cell in enumerate(header.cells if header else ()) if cell}
    numeric = [at for at in range(max(len(row.cells) for row in body)) if any(is_number(row[at]) for row in body)]
    if header:
        positions, readings, open_axis = _named(header, headings, numeric, kind, chosen)
    else:
        positions, readings, open_axis = _unnamed(body[0], kind, chosen)
    used, data, notes = [*positions, *readings], [], []
    last = max((at for at, row in enumerate(body) if all(is_number(row[column]) for column in used)), default=len(body))
    for at, row in enumerate(body):
        has_numbers = any(is_number(row[column]) or is_void(row[column]) for column in used)
        label = row[positions[0]]
        footer = at > last and row.numbers < 2 and bool(label) and not re.search(r"\d", label) and not is_void(label)
        if not has_numbers or footer or is_summary(next(filter(None, row.cells))):
            if header is None or row.cells not in (header.cells, units.cells):
                titles += row.texts
                notes += [f"{row.place.capitalize()} was passed over."] * bool(row.numbers)
            continue
        width = len(header.cells) if header else len(body[0].cells)
        if is_number(row[width]):
            raise InputError(
                f"{row.place}: it has more numbers than {(header or body[0]).place} has columns. Head every column; "
                "and where commas are decimal marks, part the columns with semicolons."
            )
        data.append(row)

    def series(column: int, default: str) -> Series:
        own = headings.get(column)
        cells = tuple((row[column], row.place) for row in data)
        return Series(f'"{own.text}"' if own else default, cells, (own.unit if own else "") or units[column])

    names = ("x", "y") if len(positions) > 1 else ("the position",)
    ignored = [f'"{own.text}"' for at, own in headings.items() if at not in used and (at in numeric or own.role)]
    notes += [f"Not used: {listing(ignored)}."] * bool(ignored)
    found = tuple(map(series, positions, names)), tuple(series(column, "the reading") for column in readings)
    return Layout(*found, tuple(titles), tuple(notes), open_axis)


def _named(
    header: Row, headings: dict[int, Heading], numeric: list[int], kind: str, chosen: Sequence[str]
) -> tuple[list[int], list[int], bool]:
    """Return the columns of the positions and of the readings, and whether the two may yet change places."""

    def having(*roles: str) -> list[int]:
        return [at for at, own in headings.items() if own.role in roles and at not in readings]

    readings: list[int] = []
    for name in chosen:
        matches = [at for at, own in headings.items() if name.strip().lower() in (own.name, own.text.lower())]
        if not matches:
            raise InputError(f"{header.place}: {unknown('column', name, (own.text for own in headings.values()))}")
        readings += [at for at in matches if at not in readings]
    # "Run" alone, beside other readings, numbers the runs of a table that has them one below the other.
    candidates = [at for at in having("reading") if at in numeric]
    candidates = [at for at in candidates if headings[at].name not in ("run", "pass", "trial") or headings[at].unit]
    axes = sorted(having("x", "y", "z"), key=lambda at: headings[at].role)
    if kind == "straightness" and having("position"):
        positions, candidates = having("position"), candidates + having("y", "z")
    elif readings or (candidates and not having("z") and len(axes) == (1 if kind == "straightness" else 2)):
        positions = axes
    elif (
        len({headings[at].role for at in axes}) == len(axes)
        and not candidates
        and len(axes) >= 2 + (kind == "flatness")
    ):
        return axes[:-1], axes[-1:], kind == "straightness"
    elif having("z") or kind == "straightness":
        last = headings[axes[-1]].role if axes else ""
        positions, candidates = [at for at in axes if headings[at].role != last], candidates + having(last or "z")
    else:
        positions = axes
    others = [at for at in numeric if at in headings and at not in positions and not headings[at].role]
    if not positions and kind == "straightness" and len(numeric) == 2 and numeric[0] in others:
        positions, others = others[:1], others[1:]
    if not readings:
        readings = candidates or others
        if not are_runs([headings[at] for at in readings]):
            names = listing((f'"{headings[at].text}"' for at in readings), "or")
            raise InputError(f"{header.place}: {names} may hold the readings. Name the column with --reading.")
    roles = [headings[at].role for at in positions]
    on_axes = len(positions) == 2 == len(set(roles)) and "position" not in roles
    if not readings or not (on_axes or (kind == "straightness" and len(positions) == 1)):
        raise InputError(f"{header.place}: the headings do not say which column is which. {_advice(kind)}")
    return positions, readings, False


def _unnamed(first: Row, kind: str, chosen: Sequence[str]) -> tuple[list[int], list[int], bool]:
    columns = [at for at, cell in enumerate(first.cells) if is_number(cell)]
    if chosen or len(columns) != (2 if kind == "straightness" else 3):
        raise InputError(f"{first.place}: these {len(columns)} columns of numbers have no headings. {_advice(kind)}")
    return columns[:-1], columns[-1:], False
