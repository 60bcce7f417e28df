"""The report dock's row of controls for a result: how it is drawn, and its report."""

from __future__ import annotations

from typing import Any

from freecad_cmm.commands.report import open_report, save_report
from freecad_cmm.objects import results
from freecad_cmm.objects.parts import is_alive
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.qt import QtWidgets
from freecad_cmm.views.results import MAGNIFICATIONS, magnification_of
from freecad_cmm.views.rows import rows_of


class _Magnification(QtWidgets.QSpinBox):
    def stepBy(self, steps: int) -> None:
        self.interpretText()
        beyond = sorted((own for own in MAGNIFICATIONS if (own - self.value()) * steps > 0), reverse=steps < 0)
        self.setValue(beyond[0] if beyond else self.value())


class Controls(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._result: DocumentObject = None
        self._row = QtWidgets.QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        opening = self._add(QtWidgets.QPushButton("Open report"), "open_report", "Show the report in the web browser")
        saving = self._add(
            QtWidgets.QPushButton("Save report…"), "save_report", "As PDF, HTML, Excel, CSV, QIF or Q-DAS"
        )
        opening.clicked.connect(lambda: open_report(self._result))
        saving.clicked.connect(lambda: save_report(self._result))
        self._row.addStretch()
        self._whiskers = self._add(QtWidgets.QCheckBox("Whiskers"), "whiskers", "Draw each point's deviation")
        self._zones = self._add(
            QtWidgets.QCheckBox("Zones"), "zones", "Draw the tolerance zones; a selected row's alone"
        )
        self._path = self._add(QtWidgets.QCheckBox("Path"), "path", "Draw the plan that the machine followed")
        self._row.addSpacing(12)
        self._row.addWidget(QtWidgets.QLabel("Magnification"))
        self._times = self._add(_Magnification(), "magnification", "How many times whiskers and zones are enlarged")
        self._times.setRange(MAGNIFICATIONS[0], MAGNIFICATIONS[-1])
        self._times.setSuffix(" ×")
        self._times.setKeyboardTracking(False)
        self._whiskers.toggled.connect(lambda shown: self._set("Whiskers", shown))
        self._zones.toggled.connect(lambda shown: self._set("Zones", shown))
        self._times.valueChanged.connect(lambda times: self._set("Magnification", float(times)))
        self._path.toggled.connect(self._show_path)

    def fill(self, result: DocumentObject) -> None:
        self._result = None  # so that filling changes nothing
        self._whiskers.setChecked(results.display(result, "Whiskers"))
        self._zones.setChecked(results.display(result, "Zones"))
        self._zones.setEnabled(any(row.zones for row in rows_of(result)))
        self._path.setVisible(result.Plan is not None)
        self._path.setChecked(result.Plan is not None and result.Plan.Visibility)
        if self._times.value() != (times := round(magnification_of(result))):
            self._times.setValue(times)
        self._result = result

    def _add(self, widget: Any, name: str, tip: str) -> Any:
        widget.setObjectName(name)
        widget.setToolTip(tip)
        self._row.addWidget(widget)
        return widget

    def _set(self, name: str, value: object) -> None:
        if is_alive(self._result):
            results.set_display(self._result, name, value)

    def _show_path(self, shown: bool) -> None:
        if is_alive(self._result) and self._result.Plan is not None:
            self._result.Plan.Visibility = shown
