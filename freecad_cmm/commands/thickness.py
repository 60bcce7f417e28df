"""The Thickness panel."""

from __future__ import annotations

from freecad_cmm.commands.panel import Panel, named
from freecad_cmm.commands.selection import faces_or_part
from freecad_cmm.commands.table_fields import TableFields, naming_fields, points_field
from freecad_cmm.qt import QtWidgets
from freecad_cmm.views import report
from freecad_cmm.walls import thickness


class ThicknessPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Thickness", "thickness")
        self._scan = points_field("scan", self.form, "Scan")
        self._scan.line.setPlaceholderText("none: the model's own walls")
        self._table = TableFields()
        self._aligned = named(QtWidgets.QCheckBox("Roughly aligned"), "aligned")
        self.rows.addRow("Scan", self._scan)
        for widget in (self._aligned, self._table):
            self.rows.addRow(widget)
            widget.hide()
            self._scan.line.textChanged.connect(lambda text, widget=widget: widget.setVisible(bool(text)))

    def describe(self) -> str:
        return f"Colours {faces_or_part()[0].Label} by its wall thickness."

    def apply(self) -> None:
        part = faces_or_part()[0]
        scan = self._scan.path(part)
        settings = {"aligned": self._aligned.isChecked(), **self._table.values()} if scan else {}
        with naming_fields():
            report.show(thickness(part, scan, **settings))
