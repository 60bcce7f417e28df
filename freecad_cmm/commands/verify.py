"""The Verify panel."""

from __future__ import annotations

from typing import Any

from freecad_cmm import kernel, macros
from freecad_cmm.commands.files import FileField
from freecad_cmm.commands.panel import Panel, millimetres, named, whole_number
from freecad_cmm.commands.selection import chosen_plan
from freecad_cmm.errors import InputError
from freecad_cmm.objects import plans
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.qt import QtWidgets
from freecad_cmm.views import report


class VerifyPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Verify", "verify")
        measured = named(QtWidgets.QRadioButton("Readings from the machine"), "measured")
        self._simulated = named(QtWidgets.QRadioButton("Simulate a run"), "simulated")
        self._readings = FileField("readings", self._browser("Readings", "All files (*)"))
        self._readings.setToolTip("A table of points, DMIS output or a LinuxCNC probe log")
        self._made = FileField("made", self._browser("As-made solid", "Solids (*.step *.stp *.brep *.brp);;All (*)"))
        self._made.line.setPlaceholderText("the nominal part")
        self._made.setToolTip("A STEP or BREP file of the part as it was made, in the part's own coordinates")
        self._noise, self._seed = millimetres("noise", 0.001, 0.001), whole_number("seed", 0, 0, 2**31 - 1)
        self.rows.addRow(measured)
        self.rows.addRow("File", self._readings)
        self.rows.addRow(self._simulated)
        self.rows.addRow("As made", self._made)
        self.rows.addRow("Noise", self._noise)
        self.rows.addRow("Seed", self._seed)
        self._simulated.toggled.connect(self._offer)
        measured.setChecked(True)
        self._offer(False)

    def describe(self) -> str:
        return plans.summary(chosen_plan())

    def apply(self) -> None:
        plan = chosen_plan()
        report.show(self._simulate(plan) if self._simulated.isChecked() else self._verify(plan))

    def _verify(self, plan: DocumentObject) -> DocumentObject:
        readings = self._readings.path(plan)
        if readings is None:
            raise InputError("Choose the file that the machine wrote, or simulate a run.")
        return macros.verify(plan, readings)

    def _simulate(self, plan: DocumentObject) -> DocumentObject:
        made = self._made.path(plan)
        with kernel.work_folder() as folder:
            readings = folder / "simulated.csv"
            macros.simulate(plan, readings, made=made, noise=self._noise.value(), seed=self._seed.value())
            return macros.judge(plan, readings, f"simulated on {made.name if made else 'the nominal part'}")

    def _offer(self, simulated: bool) -> None:
        self._readings.setEnabled(not simulated)
        for widget in (self._made, self._noise, self._seed):
            widget.setEnabled(simulated)

    def _browser(self, title: str, filters: str) -> Any:
        return lambda name: QtWidgets.QFileDialog.getOpenFileName(self.form, title, name, filters)
