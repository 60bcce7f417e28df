"""The rows of a calibration's table, and the numbers in their cells."""

from dataclasses import dataclass
from functools import cached_property

from cmm_kernel.errors import InputError
from cmm_kernel.formats.limits import COORDINATE
from cmm_kernel.formats.tables.cells import cell_at, fault_of
from cmm_kernel.formats.tables.numbers import Spelling, ambiguity, is_number, parts
from cmm_kernel.formats.tables.units import unit_scale


@dataclass(frozen=True)
class Row:
    place: str  # "line 7" or "row 7"
    cells: tuple[str, ...]

    def __getitem__(self, column: int) -> str:
        return cell_at(self.cells, column)

    @cached_property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))

    @property
    def texts(self) -> list[str]:
        return [cell for cell in self.cells if cell and not is_number(cell)]


def number_in(cell: str, spelling: Spelling, place: str, what: str) -> tuple[float, float | None]:
    """Return a cell's number, and the mm in its unit if it has one of its own."""
    if (found := parts(cell)) is None:
        raise InputError(f"{place}: {fault_of(what, cell)}.")
    if (value := spelling.value(found[0])) is None:
        raise InputError(f"{place}: {ambiguity(what, cell)}.")
    if not abs(value) < COORDINATE:
        raise InputError(f"{place}: {what} is {value:g}, which is too large.")
    return value, unit_scale(found[1])
