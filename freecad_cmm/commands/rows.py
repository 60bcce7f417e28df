"""A form whose rows come and go. Qt 5's own leaves a gap for each hidden row."""

from __future__ import annotations

from typing import Any

from freecad_cmm.qt import QtWidgets


class Rows:
    def __init__(self) -> None:
        self.grid = QtWidgets.QGridLayout()
        self.grid.setColumnStretch(1, 1)
        self._titles: dict[Any, Any] = {}

    def add(self, title: Any, field: Any = None) -> None:
        """Add a field after its title, which is text or a widget; or one widget across the whole row."""
        row = self.grid.rowCount()
        if field is None:
            self.grid.addWidget(title, row, 0, 1, 2)
            return
        self._titles[field] = QtWidgets.QLabel(title) if isinstance(title, str) else title
        self.grid.addWidget(self._titles[field], row, 0)
        self.grid.addWidget(field, row, 1)

    def show(self, field: Any, shown: bool) -> None:
        for widget in (field, self._titles.get(field, field)):
            widget.setVisible(shown)

    def holds(self, field: Any) -> bool:
        return field in self._titles
