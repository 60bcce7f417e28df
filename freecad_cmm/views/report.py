"""The dock that shows a result's table, or the figures and warnings of a plan, an import or a query."""

from __future__ import annotations

from typing import Any, Callable

import FreeCADGui

from freecad_cmm.objects import imported, nearness, plans, results
from freecad_cmm.objects.parts import is_alive, own_shape
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject, belonging_to
from freecad_cmm.qt import Qt, QtWidgets, plain_label
from freecad_cmm.units import unit_name
from freecad_cmm.views import answers, colours
from freecad_cmm.views.result_controls import Controls
from freecad_cmm.views.result_table import ResultTable
from freecad_cmm.views.rows import Links, rows_of
from freecad_cmm.views.scan_summary import Histogram, Shares, scan_words

NAME = "CmmReport"
_SHARE = 0.28  # of the window's height
_VERDICTS = {"fail": "does not conform", "incomplete": "could not be judged in full", "pass": "conforms"}


class Report(QtWidgets.QDockWidget):
    def __init__(self, window: Any) -> None:
        super().__init__("CMM report", window)
        self.setObjectName(NAME)
        self.subject: DocumentObject = None
        self.given_height = 0
        self._headline = plain_label(name="headline")
        self._table, self._controls = ResultTable(), Controls()
        self._notices = QtWidgets.QPlainTextEdit()
        self._notices.setObjectName("notices")
        self._notices.setReadOnly(True)
        self._shown: object = None
        page = QtWidgets.QWidget()
        column = QtWidgets.QVBoxLayout(page)
        column.setContentsMargins(4, 4, 4, 4)
        column.addWidget(self._headline)
        column.addWidget(self._controls)
        self._histogram, self._shares, self._figures = Histogram(), Shares(), QtWidgets.QSplitter()
        for widget in (self._table, self._histogram, self._shares):
            self._figures.addWidget(widget)
        self._figures.setSizes([6000, 2500, 1500])
        column.addWidget(self._figures, 4)
        column.addWidget(self._notices, 1)
        self._notices.setMinimumHeight(3 * self.fontMetrics().height())
        self._notices.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Ignored)
        self.setWidget(page)

    def fill(self, solid: Solid) -> None:
        obj = self.subject
        change = None
        if obj.CmmType in answers.WORDS:
            change = "the model has changed or moved" if nearness.is_out_of_date(obj) else None
        elif obj.CmmType != "Inspection":
            change = (plans if obj.CmmType == "Plan" else results).change_since(obj, solid)
        # Filling it again would lose the user's place in the table.
        if self._shown != (shown := (obj, obj.Label, obj.Part.Label, change, unit_name())):
            self._shown = shown
            self._fill_anew(obj, change)
        if obj.CmmType == "Result":
            self._controls.fill(obj)
            self._table.follow(Links(obj, solid))

    def needs_room(self) -> bool:
        return bool(self.subject.CmmType == "Result" or self._notices.blockCount() > 2)

    def _fill_anew(self, obj: DocumentObject, change: str | None) -> None:
        for widget in (self._controls, self._figures):
            widget.setVisible(obj.CmmType == "Result")
        kinds = {"Inspection": self._of_import, "Plan": self._of_plan, "Result": self._of_result}
        headline, colour, notices = kinds.get(obj.CmmType, self._of_answer)(obj)
        if change:
            headline, colour = f"{headline} Out of date: {change}.", colours.LOST
        self._headline.setText(headline)
        self._headline.setStyleSheet(f"background: {colour}; color: {colours.INK}; padding: 4px; font-weight: bold")
        self._notices.setPlainText("\n".join(notices))
        self._notices.setVisible(bool(notices))
        self.widget().layout().activate()  # its least height has changed

    def _of_import(self, folder: DocumentObject) -> tuple[str, str, list[str]]:
        return (
            imported.summary(folder),
            colours.VERDICTS["incomplete"] if folder.Problems else colours.DATUM,
            folder.Problems,
        )

    def _of_answer(self, obj: DocumentObject) -> tuple[str, str, list[str]]:
        headline, key = answers.WORDS[obj.CmmType](obj)
        colour = colours.VERDICTS["incomplete"] if obj.Warnings else colours.DATUM
        return headline, colour, [*obj.Warnings, *[key] * bool(key)]

    def _of_plan(self, plan: DocumentObject) -> tuple[str, str, list[str]]:
        notices = plans.notices(plan)
        return plans.summary(plan), colours.VERDICTS["incomplete"] if notices else colours.DATUM, notices

    def _of_result(self, result: DocumentObject) -> tuple[str, str, list[str]]:
        document = results.content(result.Json)
        scan = document.get("scan")
        self._table.setVisible(bool(document["characteristics"]) or not scan)
        for figure in (self._histogram, self._shares):
            figure.setVisible(bool(scan))
            if scan:
                figure.fill(scan)
        entries = document["characteristics"]
        self._table.fill(rows_of(result))
        passed = sum(entry["verdict"] == "pass" for entry in entries)
        subject = f"a simulation of {result.Part.Label}" if results.is_simulated(result) else result.Part.Label
        headline = (
            f"{result.Verdict.upper()}: {subject} {_VERDICTS[result.Verdict]}. "
            f"In tolerance: {passed} of {len(entries)}. Readings: {result.Readings}."
        )
        unreachable = [] if result.Plan is None else plans.notices(result.Plan)
        notices = [*result.Warnings, *unreachable, *(scan_words(scan) if scan else ())]
        return headline, colours.VERDICTS[result.Verdict], list(dict.fromkeys(notices))


def show(obj: DocumentObject) -> None:
    """Open the dock on a plan, a result, the answer to a query, or the folder of an imported part."""
    if obj.Part is None:
        return
    window, dock = FreeCADGui.getMainWindow(), _dock()
    if dock is None:
        dock = Report(window)
        window.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, dock)
        # A task panel keeps its whole height.
        window.setCorner(Qt.Corner.BottomLeftCorner, Qt.DockWidgetArea.LeftDockWidgetArea)
        dock.hide()
    if obj.CmmType == "Result":  # the table and the view must be of the same run
        for result in belonging_to(obj.Part, "Result"):
            if result.Visibility != (result == obj):
                result.Visibility = result == obj
    dock.subject = obj
    dock.fill(Solid(own_shape(obj.Part)))
    height = round(window.height() * _SHARE) if dock.needs_room() else 0  # as low as it will go
    if not dock.isVisible() or height != dock.given_height:
        dock.given_height = height
        dock.show()
        window.resizeDocks([dock], [max(height, 1)], Qt.Orientation.Vertical)
    dock.raise_()


def refresh(solid_of: Callable[[DocumentObject], Solid]) -> None:
    """Bring the dock up to date, or close it if what it showed is gone."""
    dock = _dock()
    if dock is not None and is_alive(dock.subject) and dock.subject.Part is not None:
        dock.fill(solid_of(dock.subject.Part))
    elif dock is not None:
        dock.hide()


def _dock() -> Report | None:
    return FreeCADGui.getMainWindow().findChild(QtWidgets.QDockWidget, NAME)
