"""The cells of a workbook's sheet or of a text table."""

from collections.abc import Sequence
from dataclasses import dataclass

from cmm_kernel.formats.calibration.cells import Row
from cmm_kernel.formats.files import PathLike, text_of
from cmm_kernel.formats.tables import cells
from cmm_kernel.formats.tables.workbook import is_workbook, no_sheets, read_workbook

_SAMPLE = 300  # lines, from which the separator is told


@dataclass(frozen=True)
class Sheet:
    rows: tuple[Row, ...]  # none is empty, and none ends in an empty cell
    mark: str = "\t"  # between the cells of a text
    name: str = ""  # in a workbook


def read_sheet(path: PathLike, data: bytes, name: str | None) -> Sheet:
    """Return the table in the file at `path`, whose bytes are `data`. `name` picks a workbook's sheet."""
    if is_workbook(data):
        name, rows = read_workbook(path, data, name, lambda own: sum(cells.count_numbers(r[1]) > 1 for r in own) > 1)
        return Sheet(_rows("row", rows), name=name)
    if name is not None:
        raise no_sheets(path)
    lines = cells.lines_of(text_of(data, path), str(path))
    mark = cells.mark_of({mark: cells.split(lines[:_SAMPLE], mark) for mark in cells.MARKS}, 2) or ";"
    if mark == " ":
        lines = [(line, text.strip().removeprefix("#")) for line, text in lines]
    return Sheet(_rows("line", cells.split(lines, mark)), mark)


def _rows(word: str, rows: Sequence[cells.Row]) -> tuple[Row, ...]:
    bare = ((line, list(map(cells.label_of, own))) for line, own in rows)
    return tuple(Row(f"{word} {line}", tuple(own[: cells.width_of(own)])) for line, own in bare if any(own))
