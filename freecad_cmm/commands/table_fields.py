"""The fields that settle what a file of points leaves open, in every panel that reads one."""

from __future__ import annotations

import re
from contextlib import contextmanager
from typing import Any, Iterator

from freecad_cmm.commands.files import FileField
from freecad_cmm.commands.panel import choice, named
from freecad_cmm.errors import InputError
from freecad_cmm.qt import QtWidgets

SCANS = "Points (*.xyz *.asc *.pts *.ply *.stl *.e57 *.txt *.csv *.xlsx);;All files (*)"
_UNITS = [("automatic", None), ("mm", "mm"), ("inch", "in"), ("m", "m"), ("cm", "cm"), ("µm", "um")]
_MARKS = [("automatic", None), ("point: 1.25", "point"), ("comma: 1,25", "comma")]
_TITLES = {
    "scan-unit": "Unit",
    "sheet": "Sheet",
    "columns": "Columns",
    "decimal": "Decimal",
    "compensated": "Surface points",
    "tip-radius": "Tip radius",
    "aligned": "Roughly aligned",
}
_OPTION = re.compile(rf"(?<!\S)--({'|'.join(_TITLES)})\b(?: (mm|cm|m|um|in|point|comma|\d[\d,.]*\d)\b)?")


class TableFields(QtWidgets.QGroupBox):
    def __init__(self) -> None:
        super().__init__("If the file does not say")
        self._unit, self._decimal = choice("unit", _UNITS), choice("decimal", _MARKS)
        self._unit.setToolTip("A file that states no unit is read in millimetres, and an E57 file in metres")
        self._sheet, self._columns = named(QtWidgets.QLineEdit(), "sheet"), named(QtWidgets.QLineEdit(), "columns")
        self._sheet.setPlaceholderText("its name")
        self._columns.setPlaceholderText("as 2,3,4")
        self._columns.setToolTip("Those of x, y and z, by heading or by number from 1. A fourth names the features.")
        self.rows = QtWidgets.QFormLayout(self)
        self.rows.addRow(_TITLES["scan-unit"], self._unit)
        self.rows.addRow(_TITLES["decimal"], self._decimal)
        self.rows.addRow(_TITLES["columns"], self._columns)
        self.rows.addRow(_TITLES["sheet"], self._sheet)

    def values(self) -> dict[str, Any]:
        """Return the macros' arguments."""
        texts = {"sheet": self._sheet.text() or None, "columns": self._columns.text().strip() or None}
        return {"scan_unit": self._unit.currentData(), "decimal": self._decimal.currentData(), **texts}


def points_field(name: str, form: Any, title: str, filters: str = SCANS) -> FileField:
    return FileField(name, lambda now: QtWidgets.QFileDialog.getOpenFileName(form, title, now, filters))


@contextmanager
def naming_fields() -> Iterator[None]:
    """Have a refusal name the panel's fields, where the kernel names its options."""

    def field(match: re.Match[str]) -> str:
        value = {"in": "inch", "um": "µm"}.get(match[2], match[2])
        return f'"{_TITLES[match[1]]}: {value}"' if value else f'"{_TITLES[match[1]]}"'

    try:
        yield
    except InputError as error:
        raise InputError(_OPTION.sub(field, str(error))) from None
