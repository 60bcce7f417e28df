"""A line for a file's name, with a button to browse for it."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Callable

import FreeCAD

from freecad_cmm.commands.panel import named
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.qt import QtWidgets


class FileField(QtWidgets.QWidget):
    def __init__(self, name: str, browse: Callable[[str], Any]) -> None:
        """`browse` takes the present name and returns what one of QFileDialog's functions does."""
        super().__init__()
        self.line = named(QtWidgets.QLineEdit(), name)
        button = QtWidgets.QToolButton()
        button.setText("…")
        button.clicked.connect(lambda: self.line.setText(browse(self.line.text())[0] or self.line.text()))
        row = QtWidgets.QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.line)
        row.addWidget(button)

    def path(self, beside: DocumentObject | None) -> Path | None:
        """Return the file, if one is named. A bare name is beside the document of `beside`, or the active one."""
        name = self.line.text().strip()
        return folder_of(beside) / os.path.expanduser(name) if name else None


def folder_of(obj: DocumentObject | None) -> Path:
    document = FreeCAD.ActiveDocument if obj is None else obj.Document
    return Path(document.FileName).parent if document is not None and document.FileName else Path.home()
