"""The Midsurface panel."""

from __future__ import annotations

from freecad_cmm.commands.files import FileField
from freecad_cmm.commands.panel import Panel, millimetres, named
from freecad_cmm.commands.selection import faces_or_part
from freecad_cmm.midsurfaces import midsurface
from freecad_cmm.qt import QtWidgets
from freecad_cmm.views import report

_KINDS = "CalculiX or Abaqus (*.inp);;VTK (*.vtu);;Gmsh (*.msh)"


class MidsurfacePanel(Panel):
    def __init__(self) -> None:
        super().__init__("Midsurface", "midsurface")
        self._size = millimetres("size", 0, 0.5)
        self._size.setSpecialValueText("automatic")
        self._graded = named(QtWidgets.QCheckBox("Smaller where a sheet is narrow"), "graded")
        self._file = FileField(
            "file", lambda name: QtWidgets.QFileDialog.getSaveFileName(self.form, "Mesh", name, _KINDS)
        )
        self._file.line.setPlaceholderText("optional: .inp, .vtu or .msh")
        self.rows.addRow("Element size", self._size)
        self.rows.addRow(self._graded)
        self.rows.addRow("Write to", self._file)

    def describe(self) -> str:
        return f"Meshes the middle of the walls of {faces_or_part()[0].Label}."

    def apply(self) -> None:
        part = faces_or_part()[0]
        size, graded = self._size.value() or None, self._graded.isChecked()
        report.show(midsurface(part, self._file.path(part), size=size, graded=graded))
