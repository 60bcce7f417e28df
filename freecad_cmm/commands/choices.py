"""A drop-down list whose entries follow the selection, and which remembers what the user chose from it."""

from __future__ import annotations

from typing import Any, Callable, Sequence

from freecad_cmm.qt import QtWidgets


class Choices(QtWidgets.QComboBox):
    def __init__(self, name: str, wanted: str | None, changed: Callable[[], None]) -> None:
        super().__init__()
        self.setObjectName(name)
        self.setSizeAdjustPolicy(QtWidgets.QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(2)
        self.setMaxVisibleItems(16)
        self.wanted = wanted
        self._changed = changed
        self._entries: Sequence[tuple[str, str]] = ()
        self.currentIndexChanged.connect(self._chosen)

    @property
    def value(self) -> str:
        return str(self.currentData() or "")

    def offer(self, entries: Sequence[tuple[str, str]], icon: Callable[[str], Any] | None = None) -> None:
        """List titles, each with its value. What the user chose is chosen again if it is there, and else the first."""
        self.blockSignals(True)
        if entries != self._entries:
            self._entries = entries
            self.clear()
            for title, value in entries:
                self.addItem(*([icon(value)] if icon else []), title, value)
            self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        self.setCurrentIndex(max(self.findData(self.wanted), 0))
        self.blockSignals(False)

    def _chosen(self, index: int) -> None:
        self.wanted = self.value
        self._changed()
