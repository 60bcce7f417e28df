"""The Import panel."""

from __future__ import annotations

import FreeCADGui

from freecad_cmm import macros
from freecad_cmm.commands.files import FileField
from freecad_cmm.commands.panel import Panel
from freecad_cmm.errors import InputError
from freecad_cmm.objects.inspection import inspection_of
from freecad_cmm.qt import QtWidgets
from freecad_cmm.views import report

_FILTERS = "STEP (*.step *.stp *.STEP *.STP);;All files (*)"


class ImportPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Import", "import")
        self._file = FileField(
            "file", lambda name: QtWidgets.QFileDialog.getOpenFileName(self.form, "Import", name, _FILTERS)
        )
        self.rows.addRow("STEP file", self._file)

    def describe(self) -> str:
        return "Imports the solid with its AP242 datums, tolerances and dimensions."

    def apply(self) -> None:
        path = self._file.path(None)
        if path is None:
            raise InputError("Choose a STEP file.")
        part = macros.load(path)
        view = FreeCADGui.getDocument(part.Document.Name).ActiveView
        if hasattr(view, "viewIsometric"):
            view.viewIsometric()
            view.fitAll()
        report.show(inspection_of(part))
