"""The dialog that shows the kernel's progress and can cancel it."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING

import FreeCADGui

from freecad_cmm.errors import Cancelled
from freecad_cmm.qt import QtCore, QtWidgets, plain_label, run_dialog

if TYPE_CHECKING:
    from freecad_cmm.process import Process

_POLL = 50  # ms
_LINES = 120  # pip gives no percentage, but about twice so many lines
_LONGEST = 120


def watch(title: str, run: Process, span: tuple[int, int] | None = None) -> None:
    """Return when `run` has ended, or raise `Cancelled`. The window goes on drawing, but takes no edits meanwhile."""
    dialog = QtWidgets.QDialog(QtWidgets.QApplication.activeModalWidget() or FreeCADGui.getMainWindow())
    dialog.setObjectName("CmmProgress")
    dialog.setWindowTitle(title)
    dialog.setMinimumWidth(420)
    message, bar = plain_label(f"{title}…", "message"), QtWidgets.QProgressBar()
    start, end = span or (0, 100)
    bar.setRange(0, 100 if span else 0)
    bar.setValue(start)
    buttons = QtWidgets.QDialogButtonBox(QtWidgets.QDialogButtonBox.StandardButton.Cancel)
    buttons.rejected.connect(dialog.reject)
    column = QtWidgets.QVBoxLayout(dialog)
    for widget in (message, bar, buttons):
        column.addWidget(widget)

    def poll() -> None:
        if not run.running:
            dialog.accept()
            return
        percent, said = run.progress()
        message.setText(textwrap.shorten(said, _LONGEST, placeholder="…") or f"{title}…")
        if percent is None and span:
            percent = round(100 * (1 - math.exp(-len(run.lines()) / _LINES)))
        if percent is not None:
            bar.setRange(0, 100)
            bar.setValue(start + percent * (end - start) // 100)

    timer = QtCore.QTimer(dialog)
    timer.timeout.connect(poll)
    timer.start(_POLL)
    try:
        finished = run_dialog(dialog)
    finally:
        timer.stop()
        dialog.deleteLater()
    if not finished:
        raise Cancelled(f"{title} was cancelled. Nothing was changed.")
