"""The Check panel, which lists what is missing or contradictory."""

from __future__ import annotations

from collections import Counter
from typing import Any

import FreeCADGui

from freecad_cmm.commands import editing
from freecad_cmm.commands.panel import Panel, named, sentence
from freecad_cmm.commands.selection import chosen_part
from freecad_cmm.errors import InputError, KernelError
from freecad_cmm.macros.checking import LEVELS, Finding, check
from freecad_cmm.objects.parts import is_alive
from freecad_cmm.qt import Qt, QtCore, QtWidgets, plain_label

_PICTURES = QtWidgets.QStyle.StandardPixmap
_ICONS = (_PICTURES.SP_MessageBoxCritical, _PICTURES.SP_MessageBoxWarning, _PICTURES.SP_MessageBoxInformation)
_COUNTED = {"error": ("error", "errors"), "warning": ("warning", "warnings"), "advice": ("remark", "remarks")}
_ADVICE = "Errors stop planning. Click an entry to select its annotation, or double-click to edit it."
_BESIDE = 44  # pixels of a row that its icon and margins may take


class _Wrapping(QtWidgets.QStyledItemDelegate):
    """Makes each row as high as its text needs. Qt measures it for a wider row, and then drops the last line."""

    def sizeHint(self, option: Any, index: Any) -> Any:
        view, wrap = self.parent(), Qt.TextFlag.TextWordWrap
        room = QtCore.QRect(0, 0, max(view.viewport().width() - _BESIDE, _BESIDE), 0)
        needed = view.fontMetrics().boundingRect(room, int(getattr(wrap, "value", wrap)), index.data())
        return QtCore.QSize(room.width(), needed.height() + 4)


class CheckPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Check", "check")
        self._findings: list[Finding] = []
        self._list, self._hint = named(QtWidgets.QListWidget(), "findings"), plain_label(_ADVICE, "hint")
        self._list.setWordWrap(True)
        self._list.setItemDelegate(_Wrapping(self._list))
        self._list.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # so that the width is known
        self._list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self._list.setResizeMode(QtWidgets.QListView.ResizeMode.Adjust)
        self._list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._list.setVerticalScrollMode(QtWidgets.QAbstractItemView.ScrollMode.ScrollPerPixel)
        self._list.setAlternatingRowColors(True)
        self._list.setIconSize(QtCore.QSize(16, 16))
        self._list.setSpacing(2)
        self._list.setMinimumHeight(340)
        self._list.currentRowChanged.connect(self._select)
        self._list.itemClicked.connect(self._select)
        self._list.itemDoubleClicked.connect(self._edit)
        again = named(QtWidgets.QPushButton("Check again"), "again")
        again.clicked.connect(self._run)
        for widget in (self._list, self._hint, again):
            self.rows.addRow(widget)
        self._list.hide()
        self._hint.hide()

    def getStandardButtons(self) -> int:
        button = QtWidgets.QDialogButtonBox.StandardButton.Ok
        return int(getattr(button, "value", button))

    def open(self) -> None:
        QtCore.QTimer.singleShot(0, self._run)  # so that the panel shows before the progress does

    def apply(self) -> None:
        """Do nothing: the check changes no document."""

    def _run(self, *_: object) -> None:
        self._findings = []
        self._list.clear()
        try:
            part = chosen_part()
            self._findings = check(part)
        except (InputError, KernelError) as error:
            self._subject.setText(sentence(error))
        else:
            counts = Counter(finding.level for finding in self._findings)
            words = ", ".join(f"{count} {_COUNTED[level][count > 1]}" for level, count in counts.items())
            self._subject.setText(f"{part.Label}: {words or 'nothing is missing or contradictory'}.")
        for finding in self._findings:
            icon = self.form.style().standardIcon(_ICONS[LEVELS.index(finding.level)])
            self._list.addItem(QtWidgets.QListWidgetItem(icon, sentence(InputError(finding.message))))
        self._list.setVisible(bool(self._findings))
        self._hint.setVisible(bool(self._findings))

    def _current(self) -> Any:
        row = self._list.currentRow()
        obj = self._findings[row].annotation if 0 <= row < len(self._findings) else None
        return obj if is_alive(obj) else None

    def _select(self, *_: object) -> None:
        if obj := self._current():
            FreeCADGui.Selection.clearSelection()
            FreeCADGui.Selection.addSelection(obj)

    def _edit(self, *_: object) -> None:
        if obj := self._current():
            QtCore.QTimer.singleShot(0, lambda: editing.edit(obj))  # closing the panel deletes the list
