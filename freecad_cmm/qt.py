"""Qt, the same under Qt 5 and 6, and widgets that show users' text as text."""

from __future__ import annotations

import html
from pathlib import Path
from typing import Any

from PySide import QtCore, QtGui

try:
    from PySide import QtWidgets
except ImportError:  # FreeCAD 0.20 has the widgets in QtGui
    QtWidgets = QtGui

__all__ = ["Qt", "QtCore", "QtGui", "QtWidgets", "icon_path", "plain_label", "plain_tip", "run_dialog"]

Qt = QtCore.Qt


def icon_path(name: str) -> str:
    return str(Path(__file__).resolve().parent / "resources" / f"{name}.svg")


def plain_label(text: str = "", name: str = "") -> Any:
    """Return a label that wraps, and does not take a name such as "<b>" for markup."""
    label = QtWidgets.QLabel()
    label.setObjectName(name)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    label.setText(text)
    return label


def run_dialog(dialog: Any) -> bool:
    """Show a dialog until it is closed, and tell whether it was accepted."""
    return bool((getattr(dialog, "exec", None) or dialog.exec_)())


def plain_tip(text: str) -> str:
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>'
