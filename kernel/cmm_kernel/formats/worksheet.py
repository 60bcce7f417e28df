"""A worksheet that is filled row by row and prints on landscape pages."""

import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from cmm_kernel.formats.remarks import one_line

_FONT, _POINTS, _LINE = "Calibri", 11, 15.0  # the default font, in which columns are measured
_TALLEST = 409.0  # a row's limit in Excel
_RULE = Side(style="thin", color="808080")
_NUMBER = Alignment(horizontal="right", vertical="top", indent=1, shrink_to_fit=True)
_BOX = Border(left=_RULE, right=_RULE, top=_RULE, bottom=_RULE)


@dataclass(frozen=True)
class Cell:
    value: str | float | None = None
    places: int = 0  # the decimals of a number
    span: int = 1  # in columns
    bold: bool = False
    fill: str | None = None  # RRGGBB


class Sheet:
    def __init__(self, book: Workbook, title: str, widths: Sequence[float]) -> None:
        """Add a sheet to `book`. The columns' `widths` are in characters."""
        self._sheet, self._widths, self._row = book.create_sheet(title), widths, 0
        for column, width in enumerate(widths, 1):
            self._sheet.column_dimensions[get_column_letter(column)].width = width
        self._sheet.sheet_view.showGridLines = False
        self._sheet.sheet_properties.pageSetUpPr.fitToPage = True
        page, margins = self._sheet.page_setup, self._sheet.page_margins
        page.orientation, page.fitToWidth, page.fitToHeight = "landscape", 1, 0
        margins.left = margins.right = margins.top = 0.4
        margins.bottom, margins.footer = 0.6, 0.3
        self._sheet.oddFooter.left.text, self._sheet.oddFooter.right.text = "&A", "Page &P of &N"

    def title(self, words: str) -> None:
        self._row += 1
        self._sheet.cell(self._row, 1, words).font = Font(name=_FONT, size=14, bold=True)
        self._sheet.row_dimensions[self._row].height = 22

    def gap(self) -> None:
        self._row += 1

    def end_heading(self) -> None:
        """Keep the rows so far at the top of the window and of every page."""
        self._sheet.print_title_rows = f"1:{self._row}"
        self._sheet.freeze_panes = f"A{self._row + 1}"

    def add(self, cells: Sequence[Cell]) -> None:
        """Add a row of boxed cells, as tall as its text needs: spreadsheets do not fit merged cells themselves."""
        self._row += 1
        column, lines = 1, 1
        for cell in cells:
            last = column + cell.span - 1
            words = self._write(column, cell)
            lines = max(lines, _line_count(words, sum(self._widths[column - 1 : last])))
            if cell.span > 1:
                self._sheet.merge_cells(start_row=self._row, end_row=self._row, start_column=column, end_column=last)
            column = last + 1
        self._sheet.row_dimensions[self._row].height = min(_LINE * lines + 3, _TALLEST)

    def _write(self, column: int, cell: Cell) -> str:
        """Write one cell, and return its text if it has any."""
        target, words = self._sheet.cell(self._row, column), ""
        if isinstance(cell.value, str):
            if words := "\n".join(map(one_line, cell.value.splitlines())):
                target.value = words
                # Otherwise "=1+1" is stored as a formula and "#N/A" as an error, or becomes one when it is edited.
                target.data_type, target.number_format = "s", "@" if len(words) < 256 else "General"
                target.quotePrefix = words[0] in "=+-@"
        elif cell.value is not None:
            target.value = round(float(cell.value), cell.places) + 0.0
            target.number_format = f"0.{'0' * cell.places}".rstrip(".")
        target.font, target.border = Font(name=_FONT, size=_POINTS, bold=cell.bold), _BOX
        target.alignment = Alignment(vertical="top", wrap_text=True) if isinstance(cell.value, str) else _NUMBER
        if cell.fill:
            target.fill = PatternFill("solid", start_color=cell.fill)
        return words


def _line_count(words: str, width: float) -> int:
    doubled = "".join("mm" if unicodedata.east_asian_width(letter) in "WF" else letter for letter in words)
    return sum(len(textwrap.wrap(line, int(width))) or 1 for line in doubled.split("\n"))
