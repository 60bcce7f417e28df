"""The dialog that shows the kernel's progress and can cancel it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import FreeCADGui

from freecad_cmm.errors import Cancelled
from freecad_cmm.qt import QtCore, QtWidgets, plain_label

if TYPE_CHECKING:
    from freecad_cmm.kernel import Run

_POLL = 50  # ms


def watch(title: str, run: Run) -> None:
    """Return when `run` has ended, or raise `Cancelled`. The window goes on drawing, but takes no edits meanwhile."""
    dialog = QtWidgets.QDialog(FreeCADGui.getMainWindow())
    dialog.setObjectName("CmmProgress")
    dialog.setWindowTitle(title)
    dialog.setMinimumWidth(420)
    message, bar = plain_label(f"{title}…", "message"), QtWidgets.QProgressBar()
    bar.setRange(0, 0)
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
        message.setText(said or f"{title}…")
        if percent is not None:
            bar.setRange(0, 100)
            bar.setValue(percent)

    timer = QtCore.QTimer(dialog)
    timer.timeout.connect(poll)
    timer.start(_POLL)
    try:
        finished = (getattr(dialog, "exec", None) or dialog.exec_)()
    finally:
        timer.stop()
        dialog.deleteLater()
    if not finished:
        raise Cancelled(f"{title} was cancelled. Nothing was changed.")
