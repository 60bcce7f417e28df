"""The Export panel."""

from __future__ import annotations

import os
from typing import Any

import FreeCAD

from freecad_cmm import macros
from freecad_cmm.commands.files import FileField, folder_of
from freecad_cmm.commands.panel import Panel, choice, choose, named
from freecad_cmm.commands.selection import chosen_plan
from freecad_cmm.errors import InputError
from freecad_cmm.objects import plans
from freecad_cmm.objects.inspection import file_stem
from freecad_cmm.qt import QtWidgets

_FORMATS = {
    ".dmi": ("DMIS", "dmis"),
    ".ngc": ("LinuxCNC G-code", "linuxcnc"),
    ".gcode": ("GRBL G-code", "grbl"),
    ".qif": ("QIF plan", "qif"),
    ".csv": ("Point list", "csv"),
    ".pdf": ("Set-up sheet", "pdf"),
    ".html": ("Set-up sheet", "html"),
}


class ExportPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Export", "export")
        self._format = choice("format", [(f"{title} ({suffix})", suffix) for suffix, (title, _) in _FORMATS.items()])
        self._file = FileField("file", self._browse)
        self._overwrite = named(QtWidgets.QCheckBox("Replace the file if it exists"), "overwrite")
        self._offered = ""
        self.rows.addRow("Format", self._format)
        self.rows.addRow("File", self._file)
        self.rows.addRow(self._overwrite)
        self._format.currentIndexChanged.connect(lambda _: self._match_name())
        self._file.line.textChanged.connect(self._match_format)

    def describe(self) -> str:
        plan = chosen_plan()
        if self._file.line.text() == self._offered:
            self._offered = str(folder_of(plan) / f"{file_stem(plan.Part)}{self._format.currentData()}")
            self._file.line.setText(self._offered)
        return plans.summary(plan)

    def apply(self) -> None:
        plan = chosen_plan()
        path = self._file.path(plan)
        if path is None:
            raise InputError("Name the file to write.")
        if os.path.exists(path) and not self._overwrite.isChecked():
            raise InputError(f"{path} exists. Choose another name, or tick the box to replace it.")
        macros.export(plan, path, format=_FORMATS[self._format.currentData()][1])
        FreeCAD.Console.PrintMessage(f"{plan.Label} was written to {path}\n")

    def _browse(self, name: str) -> Any:
        chosen = QtWidgets.QFileDialog.getSaveFileName(self.form, "Export", name, f"*{self._format.currentData()}")
        if chosen[0] and os.path.exists(chosen[0]):
            self._overwrite.setChecked(True)  # the dialog has asked already
        return chosen

    def _match_name(self) -> None:
        stem, suffix = os.path.splitext(self._file.line.text())
        if suffix.lower() in _FORMATS and suffix.lower() != self._format.currentData():
            self._file.line.setText(stem + self._format.currentData())

    def _match_format(self, name: str) -> None:
        if (suffix := os.path.splitext(name)[1].lower()) in _FORMATS:
            choose(self._format, suffix)
