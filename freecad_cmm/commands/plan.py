"""The Plan panel, and the command that plans again without it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import FreeCADGui
from FreeCAD import Vector

from freecad_cmm.commands.fields import length
from freecad_cmm.commands.files import FileField
from freecad_cmm.commands.panel import Panel, choice, choose, named, sentence, whole_number
from freecad_cmm.commands.selection import chosen_part, chosen_plan, part_summary
from freecad_cmm.errors import InputError, KernelError
from freecad_cmm.macros.planning import plan_with, replan
from freecad_cmm.objects import fixtures
from freecad_cmm.objects.choices import Choices, choices_of, edits_of
from freecad_cmm.objects.inspection import standard_of
from freecad_cmm.objects.parts import placement_of
from freecad_cmm.objects.solid import solid_of
from freecad_cmm.objects.stored import DocumentObject, belonging_to
from freecad_cmm.qt import Qt, QtWidgets, plain_label, plain_tip
from freecad_cmm.views import report

_AXES = {"+Z": (0, 0, 1), "-Z": (0, 0, -1), "+X": (1, 0, 0), "-X": (-1, 0, 0), "+Y": (0, 1, 0), "-Y": (0, -1, 0)}
_PROBES = [
    ("Indexing head", "indexed"),
    ("Fixed, vertical", "fixed"),
    ("Indexing head, with a cranked stylus", "cranked"),
    ("Fixed head, with a star", "star"),
    ("From a file", ""),
]
_MOST_SEED = 2**31 - 1
_MOST_ROWS = 5  # of fixtures in sight


class PlanPanel(Panel):
    def __init__(self, refusal: str = "") -> None:
        super().__init__("Plan", "plan")
        self._part: DocumentObject = None
        self._last, self._opening = Choices(), refusal
        self._offered: list[fixtures.Fixture] = []
        self._probe, self._file = choice("probe", _PROBES), FileField("probe_file", self._browse)
        self._up = choice("up", [*((axis, axis) for axis in _AXES), ("Automatic", "AUTO")])
        self._up.setToolTip("The part's own axis that points away from the table. Automatic may take several set-ups.")
        self._riser, self._clearance = length("riser", 0, step=5), length("clearance", 2, step=0.5)
        self._riser.setToolTip("The height of a block under the part")
        self._clearance.setToolTip("How far every move keeps from the part, the fixtures and the table")
        self._all = named(QtWidgets.QCheckBox("Measure all faces"), "all")
        self._all.setToolTip("Also those without a tolerance")
        self._seed = whole_number("seed", 0, 0, _MOST_SEED)
        self._seed.setToolTip("Another number gives other points")
        self._standard = choice("standard", [("ASME Y14.5", "ASME"), ("ISO 1101", "ISO")])
        self._about_fixtures, self._fixtures = plain_label(), named(QtWidgets.QListWidget(), "fixtures")
        self._fixtures.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._keep = named(QtWidgets.QCheckBox(), "keep_edits")
        self.rows.addRow("Probe", self._probe)
        self.rows.addRow(self._file)
        self.rows.addRow("Up axis", self._up)
        self.rows.addRow("Riser", self._riser)
        self.rows.addRow("Clearance", self._clearance)
        self.rows.addRow("Seed", self._seed)
        self.rows.addRow("Standard", self._standard)
        for widget in (self._all, self._keep, self._about_fixtures, self._fixtures):
            self.rows.addRow(widget)
        for widget in (self._file, self._keep, self._fixtures):
            widget.hide()
        self._file.line.setPlaceholderText("The probe's TOML file")
        self._probe.currentIndexChanged.connect(lambda _: self._file.setVisible(not self._probe.currentData()))

    def open(self) -> None:
        super().open()
        self._refusal.setText(self._opening)
        self._refusal.setVisible(bool(self._opening))

    def describe(self) -> str:
        return part_summary(self._chosen())

    def apply(self) -> None:
        part = self._chosen()
        if not (probe := self._probe.currentData() or str(self._file.path(part) or "")):
            raise InputError("Name the probe's file, or choose a built-in probe.")
        rows = map(self._fixtures.item, range(len(self._offered)))
        choices = replace(
            self._last if probe == self._last.probe else Choices(probe=probe),
            all=self._all.isChecked(),
            up=self._up.currentData(),
            riser=self._riser.value(),
            clearance=self._clearance.value(),
            seed=self._seed.value(),
            fixtures=tuple(own for own, row in zip(self._offered, rows) if row.checkState() == Qt.CheckState.Checked),
        )
        edits = [edit for plan in belonging_to(part, "Plan")[-1:] for edit in edits_of(plan) if self._keep.isChecked()]
        report.show(plan_with(part, choices, edits, self._standard.currentData()))

    def _chosen(self) -> DocumentObject:
        """Return the part. A click on a bare solid, such as a clamp, does not displace a toleranced one."""
        part = chosen_part() if self._part is None or FreeCADGui.Selection.getSelection() else self._part
        if part is not self._part and (self._part is None or belonging_to(part) or not belonging_to(self._part)):
            self._part = part
            self._offer(part)
        return self._part

    def _offer(self, part: DocumentObject) -> None:
        """Start from the part's last plan, or else from the part as it stands on the screen."""
        rotation, plans = placement_of(part).Rotation, belonging_to(part, "Plan")[-1:]
        choose(self._up, max(_AXES, key=lambda axis: rotation.multVec(Vector(*_AXES[axis])).z))
        choose(self._standard, standard_of(part))
        self._last = last = choices_of(plans[0]) if plans else Choices()
        if plans:
            built_in = self._probe.findData(last.probe) >= 0
            choose(self._probe, last.probe if built_in else "")
            self._file.line.setText("" if built_in else last.probe)
            choose(self._up, last.up)
            self._riser.setValue(last.riser)
            self._clearance.setValue(last.clearance)
            self._all.setChecked(last.all)
            self._seed.setValue(min(last.seed, _MOST_SEED))
        count = len(edits_of(plans[0])) if plans else 0
        self._keep.setText(f"Keep my {count} edits of points" if count > 1 else "Keep my edit of the points")
        self._keep.setChecked(True)
        self._keep.setVisible(bool(count))
        self._list_fixtures(part)

    def _list_fixtures(self, part: DocumentObject) -> None:
        shown, ticked = dict(fixtures.on_offer(part, solid_of(part))), self._last.fixtures
        # One that is gone stays ticked, so that it is the user who gives it up.
        every = [*shown, *(own for own in ticked if own not in shown)]
        self._offered = sorted(every, key=lambda own: (own not in ticked, not shown.get(own)))
        self._fixtures.clear()
        for own in self._offered:
            row = QtWidgets.QListWidgetItem(own.label + " (hidden)" * (shown.get(own) is False))
            row.setToolTip(plain_tip(own.label))
            row.setCheckState(Qt.CheckState.Checked if own in ticked else Qt.CheckState.Unchecked)
            self._fixtures.addItem(row)
        self._fixtures.setFixedHeight(min(len(every), _MOST_ROWS) * self._fixtures.sizeHintForRow(0) + 8)
        self._fixtures.setVisible(bool(every))
        self._about_fixtures.setText(
            "Fixtures: the probe avoids only those that are ticked."
            if every
            else "Fixtures: none. Model clamps as solids in this document to keep the probe clear of them."
        )

    def _browse(self, name: str) -> Any:
        return QtWidgets.QFileDialog.getOpenFileName(self.form, "Probe", name, "*.toml")


def plan_again() -> None:
    """Make the chosen plan anew. If that is refused, open the panel with the reason."""
    try:
        report.show(replan(chosen_plan()))
    except (InputError, KernelError) as error:
        FreeCADGui.Control.showDialog(PlanPanel(sentence(error)))
