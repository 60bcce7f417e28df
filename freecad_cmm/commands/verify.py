"""The Verify panel."""

from __future__ import annotations

from typing import Any

from freecad_cmm import kernel, macros
from freecad_cmm.commands.fields import length
from freecad_cmm.commands.panel import Panel, named, whole_number
from freecad_cmm.commands.selection import chosen_part, chosen_plan, part_summary
from freecad_cmm.commands.table_fields import TableFields, naming_fields, points_field
from freecad_cmm.errors import InputError
from freecad_cmm.objects import plans, results
from freecad_cmm.objects.parts import own_shape
from freecad_cmm.objects.solid import Solid
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.qt import QtWidgets
from freecad_cmm.views import report

_READINGS = "All files (*);;Tables (*.csv *.txt *.xlsx);;DMIS output (*.dmo *.out);;QIF results (*.qif)"
_SOLIDS = "Solids (*.step *.stp *.brep *.brp);;All files (*)"
_ANYWAY = "Use the old plan anyway"


class VerifyPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Verify", "verify")
        self._measured = named(QtWidgets.QRadioButton("Readings from the machine"), "measured")
        self._scanned = named(QtWidgets.QRadioButton("A scan, with no plan"), "scanned")
        self._simulated = named(QtWidgets.QRadioButton("Simulate a run"), "simulated")
        self._readings, self._scan = (
            points_field("readings", self.form, "Readings", _READINGS),
            points_field("scan", self.form, "Scan"),
        )
        self._readings.setToolTip("A table of points, a workbook, DMIS output, QIF results or a probe log")
        self._scan.setToolTip("XYZ, ASC, PTS, PLY, STL, E57 or a table, in any position")
        self._made = points_field("made", self.form, "As-made solid", _SOLIDS)
        self._made.line.setPlaceholderText("as drawn")
        self._made.setToolTip("A STEP or BREP file of the part as it was made, in the part's own coordinates")
        for button, title, file in (
            (self._measured, "File", self._readings),
            (self._scanned, "File", self._scan),
            (self._simulated, "As made", self._made),
        ):
            self.rows.addRow(button)
            self.rows.addRow(title, file)
            file.line.textChanged.connect(lambda text, button=button: text and button.setChecked(True))
        self._add_options()
        (self._simulated if _has_plan() else self._scanned).setChecked(True)
        for button in (self._measured, self._simulated, self._scanned):
            button.toggled.connect(self._offer)
        self._offer()

    def _add_options(self) -> None:
        self._noise, self._seed = length("noise", 0.001, step=0.001), whole_number("seed", 0, 0, 2**31 - 1)
        self._serial = named(QtWidgets.QLineEdit(), "serial")
        self._serial.setPlaceholderText("for the report")
        self._aligned = _box("Roughly aligned", "aligned", "The scan is in the part's own coordinates")
        self._skeleton = _box("By the medial axis", "skeleton", "Find the pose and judge dimensions from the corners")
        self._anyway = _box(_ANYWAY, "anyway", "For readings of the program that was written before the change")
        self._table, self._radius = TableFields(), length("tip_radius", 0, step=0.5)
        self._compensated = _box("Surface points", "compensated", "The machine has allowed for the ball's radius")
        self._radius.setSpecialValueText("none")
        self._radius.setToolTip("If the points are the centres of a ball")
        self._table.rows.addRow(self._compensated)
        self._table.rows.addRow("Tip radius", self._radius)
        for row in (("Noise", self._noise), ("Seed", self._seed), ("Serial no.", self._serial)):
            self.rows.addRow(*row)
        for widget in (self._aligned, self._skeleton, self._table):
            self.rows.addRow(widget)
        self.rows.insertRow(0, self._anyway)

    def describe(self) -> str:
        change = None
        try:
            if self._scanned.isChecked():
                return part_summary(chosen_part())
            plan = plans.checked(chosen_plan())
            change = results.change_for(plan, Solid(own_shape(plan.Part)))
            return plans.summary(plan) + (f"\nIt is out of date: {change}." if change else "")
        finally:
            self._anyway.setVisible(bool(change) and self._measured.isChecked())

    def apply(self) -> None:
        with naming_fields():
            if self._scanned.isChecked():
                result = self._verify_scan(chosen_part())
            else:
                plan = self._current(chosen_plan())
                result = self._simulate(plan) if self._simulated.isChecked() else self._verify(plan)
        report.show(result)

    def _current(self, plan: DocumentObject) -> DocumentObject:
        change, measured = results.change_for(plans.checked(plan)), self._measured.isChecked()
        if change and not (measured and self._anyway.isChecked()):
            self._anyway.setVisible(measured)
            old = f' If the machine ran this plan, tick "{_ANYWAY}": the part can then fail, but not pass.'
            raise InputError(f'"{plan.Label}" is out of date: {change}. Plan again before verifying.{old * measured}')
        return plan

    def _verify(self, plan: DocumentObject) -> DocumentObject:
        readings = self._readings.path(plan)
        if readings is None:
            raise InputError("Choose the file that the machine wrote, or simulate a run.")
        return macros.verify(plan, readings, compensated=self._compensated.isChecked(), **self._of_a_file())

    def _verify_scan(self, part: DocumentObject) -> DocumentObject:
        scan = self._scan.path(part)
        if scan is None:
            raise InputError("Choose the file of the scan.")
        pose = {"aligned": self._aligned.isChecked(), "align": "skeleton" if self._skeleton.isChecked() else None}
        return macros.verify(part, scan, tip_radius=self._radius.value() or None, **pose, **self._of_a_file())

    def _of_a_file(self) -> dict[str, Any]:
        return {"serial": self._serial.text().strip() or None, **self._table.values()}

    def _simulate(self, plan: DocumentObject) -> DocumentObject:
        made = self._made.path(plan)
        with kernel.work_folder() as folder:
            readings = folder / "simulated.csv"
            macros.simulate(plan, readings, made=made, noise=self._noise.value(), seed=self._seed.value())
            return macros.judge(plan, readings, results.SIMULATED + (made.name if made else "the nominal part"))

    def _offer(self, *change: object) -> None:
        """Show only the options of the chosen source."""
        simulated, scanned = self._simulated.isChecked(), self._scanned.isChecked()
        for widgets, shown in (
            ((self._noise, self._seed), simulated),
            ((self._serial, self._table), not simulated),
            ((self._aligned, self._skeleton, self._radius), scanned),
            ((self._compensated,), self._measured.isChecked()),
        ):
            for widget in widgets:
                label = (self._table if widget is self._radius else self).rows.labelForField(widget)
                for own in filter(None, (widget, label)):
                    own.setVisible(shown)
        self._follow()


def _box(title: str, name: str, tip: str) -> Any:
    box = named(QtWidgets.QCheckBox(title), name)
    box.setToolTip(tip)
    return box


def _has_plan() -> bool:
    try:
        return chosen_plan() is not None
    except InputError:
        return False
